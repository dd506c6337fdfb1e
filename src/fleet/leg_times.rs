//! Learns what a leg really takes from the vans that have driven it, for those that have yet to.

use serde::{Deserialize, Serialize};

use super::day::Day;
use crate::model::{Hindrance, Moment, OrderIndex, PathId, Seconds, Slowdown, VehicleIndex};

/// The plan's time has the weight of this many runs. On real buses, 2 and 3 did a little worse.
const PLAN_WEIGHT: f64 = 1.0;
/// Each run leaves this much weight to those before it, since traffic changes through the day.
const KEPT: f64 = 0.95;
/// A run counts as at most twice the usual time and this much. More is that van's own trouble.
const MAX_EXTRA: f64 = 90.0;
/// Earlier than any incident can start, which tells a learned speed from one.
const ALWAYS: f64 = -1e12;

/// Decaying sums over the runs of one leg.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LegTime {
    runs: f64,
    planned: f64,
    took: f64,
}

impl LegTime {
    fn add(&mut self, planned: f64, took: f64) {
        self.runs = KEPT * self.runs + 1.0;
        self.planned = KEPT * self.planned + planned;
        self.took = KEPT * self.took + took.min(2.0 * planned + MAX_EXTRA);
    }

    /// Speed as a share of the planned.
    pub fn factor(self) -> f64 {
        let prior = PLAN_WEIGHT * self.planned / self.runs;
        (self.planned + prior) / (self.took + prior)
    }

    pub fn slowdown(self) -> Slowdown {
        Slowdown::throughout(
            Moment::new(ALWAYS),
            Moment::new(-ALWAYS),
            Hindrance::Factor(self.factor()),
        )
    }
}

pub fn is_learned(slowdown: &Slowdown) -> bool {
    slowdown.start == Moment::new(ALWAYS)
}

impl Day {
    /// Learns from the leg that ends with this service, while the van is still aimed at it.
    pub fn learn_leg(&mut self, vehicle: VehicleIndex, order: OrderIndex, start: f64) {
        let Some((leg, planned, took)) = self.plain_run(vehicle, order, start) else { return };
        // Any slowdown costs a search its fastest look-ups, so none is laid that nobody needs.
        let followers: Vec<VehicleIndex> = (0..self.state.vans.len())
            .filter(|&other| other != vehicle && self.has_ahead(other, leg))
            .collect();
        if followers.is_empty() {
            return;
        }
        let learned = self.state.leg_times.entry(leg).or_default();
        learned.add(planned, took);
        let slowdowns = self.live.network.slowdowns.entry(leg).or_default();
        slowdowns.retain(|slowdown| !is_learned(slowdown));
        slowdowns.push(learned.slowdown());
        for follower in followers {
            self.forecasts[follower].outdate(None);
        }
    }

    /// The leg with its planned and its real time, unless more than traffic had a part in that.
    fn plain_run(
        &self,
        vehicle: VehicleIndex,
        order: OrderIndex,
        start: f64,
    ) -> Option<(PathId, f64, f64)> {
        let (van, order) = (&self.state.vans[vehicle], &self.live.orders[order]);
        let (leg, left) = (van.whereabouts.leg(self.slots(vehicle))?, van.free_since);
        let planned = self.planned_time(leg, left)?;
        let mut slowdowns = Vec::new();
        self.live.network.slowdowns_on(leg, Seconds::new(planned), &mut slowdowns);
        let met_incident = slowdowns
            .iter()
            .any(|it| !is_learned(it) && it.start < Moment::new(start) && left < it.end.get());
        // A van's first leg is held too, since nobody knows when it really set off.
        let was_held = van.held_until >= left || van.state_reported_at >= left;
        let may_have_rested = (self.given.vehicles[vehicle].breaks.iter()).any(|rest| {
            rest.window.start < Moment::new(start) && left <= (rest.window.end + rest.length).get()
        });
        let may_have_waited = order.window_for(Moment::new(start)).start > Moment::new(left);
        let is_whole = leg.to == order.location && planned > 0.0 && start > left;
        (is_whole && !met_incident && !was_held && !may_have_rested && !may_have_waited)
            .then_some((leg, planned, start - left))
    }

    fn has_ahead(&self, vehicle: VehicleIndex, leg: PathId) -> bool {
        let van = &self.state.vans[vehicle];
        let location = |order: OrderIndex| self.live.orders[order].location;
        van.whereabouts.leg(self.slots(vehicle)) == Some(leg)
            || van.route.stops.windows(2).any(|pair| {
                let (from, to) = (location(pair[0].order()), location(pair[1].order()));
                PathId { from, to, path: pair[1].path } == leg
            })
    }
}
