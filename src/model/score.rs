//! The four-level score of a set of routes.

use std::cmp::Ordering;
use std::collections::HashSet;

use super::{Plan, SECONDS_PER_HOUR, Schedule};

/// Compared field by field, in this order. Lower is better.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Score {
    pub unserved: f64,
    pub dissatisfaction: f64,
    pub cost: f64,
    pub changes: u32,
}

impl Score {
    /// Scores one schedule for each vehicle, lawful or not.
    pub fn of(plan: &Plan, schedules: &[Schedule]) -> Self {
        let policy = &plan.policy;
        let mut score = Self::default();
        let mut received = vec![(0_u64, 0_u64); plan.orders.len()];
        for (index, (vehicle, schedule)) in plan.vehicles.iter().zip(schedules).enumerate() {
            for (stop, start) in schedule.visits().filter(|(stop, _)| !stop.is_call()) {
                let (order, units) = (&plan.orders[stop.order()], stop.quantity.total());
                let (visits, served) = &mut received[stop.order()];
                (*visits, *served) = (*visits + 1, *served + units);
                let share = units as f64 / order.demand.total().max(1) as f64;
                let lateness = order.lateness(start) / order.window_width();
                score.dissatisfaction +=
                    order.importance * policy.lateness_weight * share * lateness;
            }
            score.cost += schedule.spoilage(plan, index);
            score.cost += if schedule.route.stops.is_empty() { 0.0 } else { vehicle.fixed_cost };
            if schedule.route != vehicle.route {
                let present: HashSet<_> = vehicle.route.legs().collect();
                let new = schedule.route.legs().filter(|leg| !present.contains(leg));
                score.changes += new.count() as u32;
            }
            score.cost += (policy.cost_per_hour * schedule.end.get()
                + policy.cost_per_driving_hour * schedule.driving.get())
                / SECONDS_PER_HOUR;
        }
        for (order, (visits, served)) in plan.orders.iter().zip(received) {
            let extra_visits = (visits + u64::from(order.prior_visits)).saturating_sub(1);
            score.unserved += order.importance * order.demand.total().saturating_sub(served) as f64;
            score.dissatisfaction += order.importance * policy.split_weight * extra_visits as f64;
        }
        score.cost += policy.cost_per_change * f64::from(score.changes);
        score
    }

    /// `Less` is better. Differences that rounding could cause count as level.
    pub fn compare(&self, other: &Self) -> Ordering {
        let level = |mine: f64, theirs: f64| {
            let rounding = 1e-9 + 1e-12 * mine.abs().max(theirs.abs());
            if (mine - theirs).abs() <= rounding {
                Ordering::Equal
            } else {
                mine.total_cmp(&theirs)
            }
        };
        level(self.unserved, other.unserved)
            .then(level(self.dissatisfaction, other.dissatisfaction))
            .then(level(self.cost, other.cost))
            .then(self.changes.cmp(&other.changes))
    }
}
