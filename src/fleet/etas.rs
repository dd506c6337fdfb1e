//! Tells customers when to expect their goods, and again only when that has changed enough.

use serde::{Deserialize, Serialize};

use super::day::Day;
use super::{Eta, EtaPart, EtaState, Output};
use crate::model::{Moment, OrderIndex, Quantity};

/// Every output costs a commit, so times that merely drift are looked at this seldom.
const INTERVAL: f64 = 30.0;
/// A shift matters in proportion to the wait: two minutes at the door, but not two hours ahead.
const SHARE_OF_WAIT: f64 = 0.15;
/// Nobody should come home to find that the van has been and gone, however far ahead it was.
const ALWAYS_MATTERS: f64 = 900.0;

/// What customers have been told.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Promises {
    /// By order. None: nothing yet.
    told: Vec<Option<Promise>>,
    /// The time, and the revision that stood, when they were last looked at.
    checked: Option<(f64, u64)>,
}

/// The state, each part's units and time, and the units that nobody is to bring. It has no field
/// names, since every commit holds one for each order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Promise(EtaState, Vec<(u64, f64)>, u64);

impl Promise {
    fn of(eta: &Eta) -> Self {
        let parts = eta.parts.iter().map(|part| (part.quantity.total(), part.start.get()));
        Self(eta.state, parts.collect(), eta.unserved.total())
    }

    fn still_holds(&self, new: &Self, now: f64, least: f64) -> bool {
        let is_close = |(old, new): (&(u64, f64), &(u64, f64))| {
            let wait = old.1.min(new.1) - now;
            old.0 == new.0
                && (old.1 - new.1).abs() < (SHARE_OF_WAIT * wait).min(ALWAYS_MATTERS).max(least)
        };
        (self.0, self.1.len(), self.2) == (new.0, new.1.len(), new.2)
            && self.1.iter().zip(&new.1).all(is_close)
    }
}

impl Promises {
    /// The orders whose customers are still waiting.
    fn open(&self) -> impl Iterator<Item = OrderIndex> + '_ {
        let is_open =
            |told: &Option<Promise>| matches!(told, Some(Promise(EtaState::Expected, ..)));
        (0..self.told.len()).filter(move |&order| is_open(&self.told[order]))
    }
}

impl Day {
    pub fn tell_customers(&mut self) {
        let Some(least) = self.settings.min_eta_change else { return };
        let (now, revision) = (self.state.now, self.state.revision);
        let checked = self.state.promises.checked;
        // A time that a search is about to mend would only alarm.
        if self.search.is_some()
            || !self.state.agenda.causes.is_empty()
            || checked.is_some_and(|(time, then)| then == revision && now - time < INTERVAL)
        {
            return;
        }
        let etas = self.etas();
        let promises = &mut self.state.promises;
        promises.checked = Some((now, revision));
        promises.told.resize(etas.len(), None);
        for (eta, told) in etas.into_iter().zip(&mut promises.told) {
            let promise = Promise::of(&eta);
            if !told.as_ref().is_some_and(|told| told.still_holds(&promise, now, least.get())) {
                *told = Some(promise);
                self.outputs.push(Output::Eta(eta));
            }
        }
    }

    /// A last word to the customers of the previous plan who are not in this one.
    pub fn send_last_etas(&mut self, previous: &Self) {
        for order in previous.state.promises.open() {
            let (id, account) = (&previous.live.orders[order].id, &previous.state.accounts[order]);
            if self.order_named(id).is_none() {
                let is_done = account.owed.is_empty() && account.last_served.is_some();
                let state = if is_done { EtaState::Delivered } else { EtaState::Cancelled };
                self.outputs.push(Output::Eta(self.bare_eta(id, state)));
            }
        }
    }

    /// One for each order.
    fn etas(&self) -> Vec<Eta> {
        let accounts = self.live.orders.iter().zip(&self.state.accounts);
        let mut etas: Vec<Eta> = accounts
            .map(|(order, account)| {
                let state = match account.last_served {
                    _ if !account.owed.is_empty() => EtaState::Expected,
                    Some(_) => EtaState::Delivered,
                    None => EtaState::Cancelled,
                };
                Eta { unserved: account.owed.clone(), ..self.bare_eta(&order.id, state) }
            })
            .collect();
        for (stop, start) in self.forecasts.iter().flat_map(|it| it.schedule.visits()) {
            let (eta, quantity) = (&mut etas[stop.order()], stop.quantity.clone());
            let lateness = self.live.orders[stop.order()].lateness(start);
            eta.unserved = eta.unserved.minus(&quantity);
            let place = eta.parts.partition_point(|part| part.start <= start);
            eta.parts.insert(place, EtaPart { quantity, start, lateness });
        }
        etas
    }

    fn bare_eta(&self, order: &str, state: EtaState) -> Eta {
        let (order, time) = (order.to_owned(), self.state.now);
        Eta {
            order,
            time: Moment::new(time),
            state,
            parts: Vec::new(),
            unserved: Quantity::default(),
        }
    }
}
