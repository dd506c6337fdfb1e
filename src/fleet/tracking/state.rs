//! All that a tracker believes. Only the tracker changes it.

use super::breaks::Breaks;
use super::context::Context;
use super::fix_filter::FixFilter;
use super::motion::Motion;
use super::progress::{Goal, Progress};
use crate::model::{Moment, OrderIndex, PathId, Stop};

#[derive(Clone, Debug, PartialEq)]
pub struct TrackerState {
    pub progress: Progress,
    pub filter: FixFilter,
    pub motion: Motion,
    pub visit: Option<Visit>,
    pub dwell: Option<Dwell>,
    /// A stop at which it stood and then left before the window opened.
    pub left_early: Option<OrderIndex>,
    /// Stops that it drove past when their turn had come. They are still owed.
    pub passed: Vec<OrderIndex>,
    /// When it last finished a stop, or got work after having none.
    pub free_since: Moment,
    pub heard_at: Moment,
    pub silent: bool,
    pub breaks: Breaks,
}

/// A stop that is being served. Its goods are already booked as delivered.
#[derive(Clone, Debug, PartialEq)]
pub struct Visit {
    pub stop: Stop,
    pub start: Moment,
    pub end: Moment,
}

/// A stay near a stop that does not yet count as a visit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dwell {
    pub order: OrderIndex,
    pub since: Moment,
    pub last_seen: Moment,
    /// The least distance from the door so far.
    pub nearest_m: f64,
}

/// A whole leg that was driven with nothing but traffic in the way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    pub leg: PathId,
    pub left: Moment,
    pub arrived: Moment,
}

impl TrackerState {
    pub(super) fn aim(&mut self, context: Context, goal: Option<Goal>) {
        if self.progress.aim(context.roads.network(), context.van.slots, goal) {
            self.motion.forget_pace();
        }
    }

    /// The leg under way, if it ends with a service for this order that began at `start`.
    pub(super) fn run_to(
        &self,
        context: Context,
        held_until: Moment,
        order: OrderIndex,
        start: Moment,
    ) -> Option<Run> {
        let (van, order) = (context.van, context.order(order));
        let (leg, left) = (self.progress.leg(van.slots)?, self.free_since);
        // A van's first leg is held too, since nobody knows when it really set off.
        let was_held = held_until >= left || van.facts.state_reported_at >= left;
        let may_have_rested = (van.vehicle.breaks.iter())
            .any(|rest| rest.window.start < start && left <= rest.window.end + rest.length);
        let may_have_waited = order.window_for(start).start > left;
        let is_whole = leg.to == order.location && start > left;
        (is_whole && !was_held && !may_have_rested && !may_have_waited).then_some(Run {
            leg,
            left,
            arrived: start,
        })
    }
}
