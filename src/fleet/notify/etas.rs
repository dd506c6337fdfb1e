//! What each customer may expect, and whether that differs enough from what they were told.

use std::collections::BTreeMap;

use crate::fleet::forecast::Outlook;
use crate::fleet::ledger::Ledger;
use crate::fleet::output::{Eta, EtaPart, EtaState};
use crate::model::{Moment, OrderIndex, Quantity, Seconds, Stop};

/// A shift matters in proportion to the wait: two minutes at the door, but not two hours ahead.
const SHARE_OF_WAIT: f64 = 0.15;
/// Nobody should come home to find that the van has been and gone, however far ahead it was.
const ALWAYS_MATTERS: Seconds = Seconds::new(900.0);

/// What a customer was last told.
#[derive(Clone, Debug, PartialEq)]
pub struct SentEta {
    pub state: EtaState,
    pub is_confirmed: bool,
    pub parts: Vec<SentPart>,
    /// The units that nobody is to bring.
    pub unserved: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SentPart {
    pub units: u64,
    pub start: Moment,
}

/// When the ETAs were last looked at, and the revision that stood.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EtasChecked {
    pub time: Moment,
    pub revision: u64,
}

impl SentEta {
    pub(super) fn of(eta: &Eta) -> Self {
        let part = |part: &EtaPart| SentPart { units: part.quantity.total(), start: part.start };
        let parts = eta.parts.iter().map(part).collect();
        Self {
            state: eta.state,
            is_confirmed: eta.is_confirmed,
            parts,
            unserved: eta.unserved.total(),
        }
    }

    pub(super) fn still_holds(&self, new: &Self, now: Moment, least: Seconds) -> bool {
        let is_close = |(old, new): (&SentPart, &SentPart)| {
            let matters = (SHARE_OF_WAIT * (old.start.min(new.start) - now)).min(ALWAYS_MATTERS);
            old.units == new.units && (old.start - new.start).abs() < matters.max(least)
        };
        (self.state, self.parts.len(), self.unserved) == (new.state, new.parts.len(), new.unserved)
            && self.is_confirmed == new.is_confirmed
            && self.parts.iter().zip(&new.parts).all(is_close)
    }
}

/// One for each order, with no ranges yet.
pub fn all(outlook: &Outlook) -> Vec<Eta> {
    let (ledger, orders) = (outlook.ledger(), &outlook.ledger().plan().orders);
    let bare = |order| {
        let (unserved, eta) =
            (ledger.account(order).owed.clone(), last_word(ledger, order, outlook.now()));
        let state = if unserved.is_empty() { eta.state } else { EtaState::Expected };
        Eta { state, unserved, is_confirmed: state == EtaState::Delivered, ..eta }
    };
    let mut etas: Vec<Eta> = (0..orders.len()).map(bare).collect();
    for vehicle in ledger.vehicles() {
        let van = ledger.van(vehicle);
        let mut add = |stop: &Stop, start: Moment, is_owed: bool| {
            let (eta, quantity) = (&mut etas[stop.order()], stop.quantity.clone());
            if is_owed {
                eta.unserved = eta.unserved.minus(&quantity);
            }
            let (lateness, place) = (
                orders[stop.order()].lateness(start),
                eta.parts.partition_point(|it| it.start <= start),
            );
            eta.parts.insert(
                place,
                EtaPart { quantity, start, earliest: start, latest: start, lateness },
            );
            (eta.state, eta.is_confirmed) = (EtaState::Expected, false);
        };
        outlook
            .forecast(vehicle)
            .schedule
            .visits()
            .for_each(|(stop, start)| add(stop, start, true));
        // The door may yet stay closed.
        for visit in outlook.tracker(vehicle).visits_at_door() {
            van.inferred_stop(visit.order)
                .into_iter()
                .for_each(|stop| add(stop, visit.start, false));
        }
        for visit in outlook.tracker(vehicle).visits_at_door() {
            etas[visit.order].visits.retain(|it| it.is_confirmed || it.vehicle != vehicle);
        }
        van.inferred.iter().for_each(|inferred| etas[inferred.stop.order()].is_confirmed = false);
    }
    etas
}

/// Gives each part of these ETAs its range.
pub fn add_ranges(outlook: &Outlook, etas: &mut BTreeMap<OrderIndex, Eta>) {
    for (vehicle, forecast) in outlook.forecasts().iter().enumerate() {
        for (place, (stop, start)) in forecast.schedule.visits().enumerate() {
            let parts = etas.get_mut(&stop.order()).into_iter().flat_map(|eta| &mut eta.parts);
            for part in parts.filter(|part| part.start == start) {
                let spread = outlook.spreads(vehicle)[place];
                (part.earliest, part.latest) = (spread.earliest, spread.latest);
            }
        }
    }
}

/// For an order to which no more vans will come.
pub fn last_word(ledger: &Ledger, order: OrderIndex, time: Moment) -> Eta {
    let account = ledger.account(order);
    let is_delivered = account.owed.is_empty() && account.last_served.is_some();
    Eta {
        order: ledger.plan().orders[order].id.clone(),
        time,
        state: if is_delivered { EtaState::Delivered } else { EtaState::Cancelled },
        is_confirmed: false,
        parts: Vec::new(),
        unserved: Quantity::default(),
        visits: account.made.clone(),
    }
}
