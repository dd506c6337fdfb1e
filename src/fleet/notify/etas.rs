//! What each customer may expect, and whether that differs enough from what they were told.

use crate::fleet::forecast::Outlook;
use crate::fleet::ledger::Ledger;
use crate::fleet::output::{Eta, EtaPart, EtaState};
use crate::model::{Moment, OrderIndex, Quantity, Seconds};

/// A shift matters in proportion to the wait: two minutes at the door, but not two hours ahead.
const SHARE_OF_WAIT: f64 = 0.15;
/// Nobody should come home to find that the van has been and gone, however far ahead it was.
const ALWAYS_MATTERS: Seconds = Seconds::new(900.0);

/// What a customer was last told.
#[derive(Clone, Debug, PartialEq)]
pub struct SentEta {
    pub state: EtaState,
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
        Self { state: eta.state, parts, unserved: eta.unserved.total() }
    }

    pub(super) fn still_holds(&self, new: &Self, now: Moment, least: Seconds) -> bool {
        let is_close = |(old, new): (&SentPart, &SentPart)| {
            let matters = (SHARE_OF_WAIT * (old.start.min(new.start) - now)).min(ALWAYS_MATTERS);
            old.units == new.units && (old.start - new.start).abs() < matters.max(least)
        };
        (self.state, self.parts.len(), self.unserved) == (new.state, new.parts.len(), new.unserved)
            && self.parts.iter().zip(&new.parts).all(is_close)
    }
}

/// One for each order.
pub fn all(outlook: &Outlook) -> Vec<Eta> {
    let (ledger, orders) = (outlook.ledger(), &outlook.ledger().plan().orders);
    let bare = |order| match &ledger.account(order).owed {
        owed if owed.is_empty() => last_word(ledger, order, outlook.now()),
        owed => Eta {
            state: EtaState::Expected,
            unserved: owed.clone(),
            ..last_word(ledger, order, outlook.now())
        },
    };
    let mut etas: Vec<Eta> = (0..orders.len()).map(bare).collect();
    for (stop, start) in outlook.forecasts().iter().flat_map(|it| it.schedule.visits()) {
        let (eta, quantity) = (&mut etas[stop.order()], stop.quantity.clone());
        let lateness = orders[stop.order()].lateness(start);
        eta.unserved = eta.unserved.minus(&quantity);
        let place = eta.parts.partition_point(|part| part.start <= start);
        eta.parts.insert(place, EtaPart { quantity, start, lateness });
    }
    etas
}

/// For an order to which no more vans will come.
pub fn last_word(ledger: &Ledger, order: OrderIndex, time: Moment) -> Eta {
    let account = ledger.account(order);
    let is_delivered = account.owed.is_empty() && account.last_served.is_some();
    Eta {
        order: ledger.plan().orders[order].id.clone(),
        time,
        state: if is_delivered { EtaState::Delivered } else { EtaState::Cancelled },
        parts: Vec::new(),
        unserved: Quantity::default(),
    }
}
