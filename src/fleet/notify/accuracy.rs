//! Scores ETAs and warnings against what then happened.

use std::collections::BTreeMap;

use crate::fleet::output::{Accuracy, Eta, Horizon, WindowOutcome};
use crate::model::{Moment, OrderIndex, Seconds};

/// What has been said of the orders that are not yet served.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scores {
    pub orders: BTreeMap<OrderIndex, Foretold>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Foretold {
    /// The first of each horizon.
    pub predictions: Vec<Prediction>,
    pub is_warned: bool,
    /// Whether its route has been revised since that warning.
    pub is_revised: bool,
}

/// A time that was given for an order, kept until its service starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction {
    pub made_at: Moment,
    pub start: Moment,
    pub earliest: Moment,
    pub latest: Moment,
}

impl Prediction {
    fn horizon(&self) -> Horizon {
        Horizon::of(self.start - self.made_at)
    }

    fn score(&self, start: Moment) -> Accuracy {
        let slack = Seconds::new(1.0);
        Accuracy::Eta {
            horizon: self.horizon(),
            error: (start - self.start).abs(),
            is_inside: (self.earliest - slack..=self.latest + slack).contains(&start),
        }
    }
}

impl Scores {
    pub(super) fn note_eta(&mut self, order: OrderIndex, eta: &Eta) {
        let Some(part) = eta.parts.first().filter(|part| part.start > eta.time) else { return };
        let new = Prediction {
            made_at: eta.time,
            start: part.start,
            earliest: part.earliest,
            latest: part.latest,
        };
        let kept = &mut self.orders.entry(order).or_default().predictions;
        if kept.iter().all(|old| old.horizon() != new.horizon()) {
            kept.push(new);
        }
    }

    pub(super) fn note_warning(&mut self, order: OrderIndex) {
        self.orders.entry(order).or_default().is_warned = true;
    }

    /// Times for a route that is no longer driven cannot be scored.
    pub(super) fn note_revision(&mut self, order: OrderIndex) {
        if let Some(foretold) = self.orders.get_mut(&order) {
            foretold.predictions.clear();
            foretold.is_revised = foretold.is_warned;
        }
    }

    pub(super) fn score(
        &mut self,
        order: OrderIndex,
        start: Moment,
        is_late: bool,
    ) -> Vec<Accuracy> {
        let Foretold { predictions, is_warned, is_revised } =
            self.orders.remove(&order).unwrap_or_default();
        let outcome = match (is_warned, is_late) {
            (true, true) => Some(WindowOutcome::WarnedAndLate),
            (true, false) if is_revised => Some(WindowOutcome::Rescued),
            (true, false) => Some(WindowOutcome::WarnedAndOnTime),
            (false, true) => Some(WindowOutcome::LateUnwarned),
            (false, false) => None,
        };
        let scores = predictions.iter().map(|prediction| prediction.score(start));
        scores.chain(outcome.map(Accuracy::Window)).collect()
    }
}
