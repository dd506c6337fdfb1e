//! What one order is still owed.

use serde::{Deserialize, Serialize};

use crate::model::{Moment, Order, Quantity, Seconds, VehicleIndex, Window};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Account {
    pub owed: Quantity,
    /// The part of `owed` that a stop fell short by, with no time to try again. It is not planned.
    #[serde(default, skip_serializing_if = "Quantity::is_empty")]
    pub withheld: Quantity,
    pub visits: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub retry_after: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pinned: Option<VehicleIndex>,
    /// Who came last, and when that service started.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_served: Option<(VehicleIndex, f64)>,
}

impl Account {
    pub fn new(order: &Order) -> Self {
        Self {
            owed: order.demand.clone(),
            withheld: Quantity::default(),
            visits: order.prior_visits,
            retry_after: None,
            pinned: None,
            last_served: None,
        }
    }

    pub fn plannable(&self) -> Quantity {
        self.owed.minus(&self.withheld)
    }

    /// Rewrites `live` as what is left of the order that was `given`.
    pub fn restate(&self, given: &Order, live: &mut Order) {
        live.demand = self.plannable();
        // No answer can change the visits of a finished order, so they stay out of the score.
        live.prior_visits = if live.demand.is_empty() { 0 } else { self.visits };
        live.windows.clone_from(&given.windows);
        live.max_lateness = given.max_lateness;
        live.allowed_vehicles =
            self.pinned.map_or_else(|| given.allowed_vehicles.clone(), |van| vec![van]);
        if let Some(retry) = self.retry_after {
            postpone(live, retry);
        }
    }
}

/// Lets no service start before `retry`. Where that is after the last window, it opens another of
/// the same width, which keeps the order's deadline where it was. `retry` is not after that.
fn postpone(order: &mut Order, retry: f64) {
    let (deadline, width) = (order.deadline(), order.window_width());
    order.windows.retain(|window| window.end >= Moment::new(retry));
    match order.windows.first_mut() {
        Some(first) => first.start = first.start.max(Moment::new(retry)),
        None => {
            let end = (retry + width.get()).min(deadline.get());
            order.windows.push(Window { start: Moment::new(retry), end: Moment::new(end) });
            order.max_lateness = Seconds::new(deadline.get() - end);
        }
    }
}
