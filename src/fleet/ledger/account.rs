//! What one order is still owed.

use crate::model::{Moment, Order, Quantity, VehicleIndex, Window};

#[derive(Clone, Debug, PartialEq)]
pub struct Account {
    pub owed: Quantity,
    /// The part of `owed` that a stop fell short by, with no time to try again. It is not planned.
    pub withheld: Quantity,
    pub visits: u32,
    pub retry_after: Option<Moment>,
    pub pinned: Option<VehicleIndex>,
    pub last_served: Option<Served>,
}

/// Who came, and when that service started.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Served {
    pub vehicle: VehicleIndex,
    pub start: Moment,
}

impl Account {
    pub(super) fn new(order: &Order) -> Self {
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

    /// What is left of an order with these terms.
    pub(super) fn remainder(&self, terms: &Order) -> Order {
        let mut left = Order { demand: self.plannable(), ..terms.clone() };
        // No answer can change the visits of a finished order, so they stay out of the score.
        left.prior_visits = if left.demand.is_empty() { 0 } else { self.visits };
        if let Some(vehicle) = self.pinned {
            left.allowed_vehicles = vec![vehicle];
        }
        if let Some(retry) = self.retry_after {
            postpone(&mut left, retry);
        }
        left
    }
}

/// Lets no service start before `retry`. Where that is after the last window, it opens another of
/// the same width, which keeps the order's deadline where it was. `retry` is not after that.
fn postpone(order: &mut Order, retry: Moment) {
    let (deadline, width) = (order.deadline(), order.window_width());
    order.windows.retain(|window| window.end >= retry);
    match order.windows.first_mut() {
        Some(first) => first.start = first.start.max(retry),
        None => {
            let end = (retry + width).min(deadline);
            order.windows.push(Window { start: retry, end });
            order.max_lateness = deadline - end;
        }
    }
}
