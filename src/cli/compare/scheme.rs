//! What is compared: a scheme, in the paper's word, is one method's routes.

use crate::model::{Plan, Recovery};

pub struct Scheme {
    pub title: &'static str,
    pub algorithm: &'static str,
    pub recovery: Recovery,
}

impl Scheme {
    /// For each order, how many vehicles visit it. A source has none, since it is not split.
    pub fn visits(&self, plan: &Plan) -> Vec<usize> {
        let mut visits = vec![0; plan.orders.len()];
        for stop in self.recovery.schedules.iter().flat_map(|schedule| &schedule.route.stops) {
            visits[stop.order()] += usize::from(!stop.is_call());
        }
        visits
    }
}
