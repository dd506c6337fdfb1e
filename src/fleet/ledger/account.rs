//! What one order is still owed.

use std::collections::BTreeSet;

use crate::fleet::output::Made;
use crate::model::{Moment, Order, Quantity, VehicleIndex, Window};

/// Stands in a list of allowed vehicles that would otherwise be empty, and so allow all.
const NOBODY: VehicleIndex = VehicleIndex::MAX;

#[derive(Clone, Debug, PartialEq)]
pub struct Account {
    pub owed: Quantity,
    /// The part of `owed` that a stop fell short by, with no time to try again. It is not planned.
    pub withheld: Quantity,
    pub visits: u32,
    pub retry_after: Option<Moment>,
    pub pinned: Option<VehicleIndex>,
    pub last_served: Option<Served>,
    /// The latest visits, oldest first.
    pub made: Vec<Made>,
    /// The vans from which a person has taken it, for as long as that stands.
    pub barred: BTreeSet<VehicleIndex>,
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
            made: Vec::new(),
            barred: BTreeSet::new(),
        }
    }

    pub fn plannable(&self) -> Quantity {
        self.owed.minus(&self.withheld)
    }

    /// Whether it is owed nothing though it has not had its goods.
    pub fn is_cancelled(&self) -> bool {
        self.owed.is_empty() && self.last_served.is_none()
    }

    /// What is left of an order with these terms, in a fleet of so many vans.
    pub(super) fn remainder(&self, terms: &Order, vans: usize) -> Order {
        let mut left = Order { demand: self.plannable(), ..terms.clone() };
        // No answer can change the visits of a finished order, so they stay out of the score.
        left.prior_visits = if left.demand.is_empty() { 0 } else { self.visits };
        if let Some(vehicle) = self.pinned {
            left.allowed_vehicles = vec![vehicle];
        }
        if !self.barred.is_empty() {
            let others = (0..vans).filter(|&van| left.allows(van) && !self.barred.contains(&van));
            left.allowed_vehicles = others.chain([NOBODY]).collect();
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
