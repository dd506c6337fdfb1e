//! Follows one van: from its fixes and its driver's reports to its place, pace and stalls.

use super::breaks::Breaks;
use super::context::Context;
use super::fix_filter::{FixFilter, Sighting};
use super::motion::{Motion, Step};
use super::progress::Progress;
use super::state::{Run, TrackerState, Visit};
use super::visits::{self, Arrival};
use crate::fleet::input::DropReason;
use crate::fleet::ledger::{Delivery, VanFacts};
use crate::model::{Moment, Network, OrderIndex, PathId, Road, Seconds, Stop, Vehicle};

/// Roads wind: a van that covers ground without getting nearer is on a detour, not slow.
const WINDING: f64 = 1.4;
/// Service often takes twice what was planned, and then ends at any moment, unlike a stall.
const MAX_OVERRUN: Seconds = Seconds::new(900.0);
/// An older fix does not show that the van is still at a door.
const FRESH_FIX: Seconds = Seconds::new(180.0);
/// Within this distance of either end of a leg, a van with nothing to do is simply parked.
const PARKED_M: f64 = 200.0;
/// A shorter stand is more often traffic, and taking it for a break would make the next stops late.
const SURE_STAND: Seconds = Seconds::new(300.0);
/// Drivers do not stop on the minute: one who stands this long before the window is resting too.
const EARLY: Seconds = Seconds::new(300.0);
/// A break that is this far past its window has been skipped, and is no longer planned.
const OVERDUE: Seconds = Seconds::new(1800.0);
/// A stand counts as the whole break from this share of its length.
const ENOUGH: f64 = 0.75;
/// After reporting a break, a driver may still be looking for a place to park.
const PARKING: Seconds = Seconds::new(180.0);

pub struct Tracker {
    state: TrackerState,
}

impl Tracker {
    pub fn new(network: &Network, vehicle: &Vehicle, now: Moment) -> Self {
        let (position, ready) = (network.locations[vehicle.start].position, vehicle.ready_time);
        Self::restore(TrackerState {
            progress: Progress::at(network, vehicle.start, ready),
            filter: FixFilter::starting(position, ready),
            motion: Motion::resting(position, ready),
            visit: None,
            dwell: None,
            left_early: None,
            passed: Vec::new(),
            free_since: ready,
            // Silence from before the plan arrived is nobody's fault.
            heard_at: now,
            silent: false,
            breaks: Breaks::default(),
        })
    }

    pub fn restore(state: TrackerState) -> Self {
        Self { state }
    }

    pub fn state(&self) -> &TrackerState {
        &self.state
    }

    pub fn progress(&self) -> &Progress {
        &self.state.progress
    }

    /// The stop that it is predicted to be serving at this time.
    pub fn visit_at(&self, now: Moment) -> Option<&Visit> {
        self.state.visit.as_ref().filter(|visit| now < visit.end)
    }

    /// It cannot move before this.
    pub fn free_from(&self, facts: &VanFacts) -> Moment {
        let on_break = self.state.breaks.until().unwrap_or(Moment::EARLIEST);
        facts.held_until.max(self.state.free_since).max(on_break)
    }

    /// What the whole of the leg under way takes at this time of day, without incidents.
    pub fn usual_leg_time(&self, context: Context) -> Option<Seconds> {
        let progress = self.progress();
        context.roads.usual_time(progress.leg(context.van.slots)?, progress.time)
    }

    /// From when it has had no good reason to stand still. None: it may stand as long as it likes.
    pub fn due_to_move(&self, context: Context) -> Option<Moment> {
        let (progress, free) = (self.progress(), self.free_from(context.van.facts));
        let Some(next) = context.van.facts.route.stops.first() else {
            let (length, left) = progress.metres(context.roads.network(), progress.position?)?;
            return (left > PARKED_M && length - left > PARKED_M).then_some(free);
        };
        // A van that is early may wait anywhere until it has to leave.
        let left = (1.0 - progress.share()) * self.usual_leg_time(context).unwrap_or_default();
        let window = context.order(next.order()).window_for(progress.time + left);
        Some(free.max(window.start - left))
    }

    /// A stop that only GPS calls made, at whose door the van has outstayed the service time. It
    /// may be stuck just short of it.
    pub fn doubtful_stop<'a>(&self, context: Context<'a>, now: Moment) -> Option<&'a Stop> {
        let seen = self.state.motion.last_seen().filter(|seen| now - seen.time <= FRESH_FIX)?;
        let facts = context.van.facts;
        facts.inferred.last().filter(|stop| {
            self.state.visit.is_none()
                && facts.route.stop_for(stop.order()).is_none()
                && visits::is_at_door(context, stop.order(), seen.position)
        })
    }

    /// Takes a fix, and gives the stops that it shows to have begun. Once those are booked,
    /// [`Self::follow_motion`] takes the same fix.
    pub fn follow_stops(
        &mut self,
        context: Context,
        seen: Sighting,
        accuracy_m: Option<f64>,
    ) -> Result<Vec<Arrival>, DropReason> {
        self.state.filter.admit(seen, accuracy_m)?;
        self.hear(seen.time);
        Ok(visits::follow(&mut self.state, context, seen))
    }

    /// True if the van has just been found to be stalled.
    pub fn follow_motion(&mut self, context: Context, seen: Sighting) -> bool {
        if self.visit_at(seen.time).is_some() {
            return false;
        }
        self.state.progress.locate(context.roads.network(), seen.position, seen.time);
        if let Some(step) = self.state.motion.observe(seen) {
            self.measure_pace(context, step, seen);
        }
        self.follow_break(context);
        // A van that is still at a door, with no report from there, is simply still serving.
        let served = context.van.facts.inferred.last().map(Stop::order);
        let here = served.filter(|&order| visits::is_at_door(context, order, seen.position));
        let grace =
            here.map_or(Seconds::ZERO, |it| context.order(it).service_time.min(MAX_OVERRUN));
        self.due_to_move(context).is_some_and(|due| self.state.motion.notice_stall(due + grace))
    }

    fn measure_pace(&mut self, context: Context, step: Step, seen: Sighting) {
        let (network, progress) = (context.roads.network(), self.progress());
        let (Some((length, before)), Some((_, after)), Some(usual)) = (
            progress.metres(network, step.from),
            progress.metres(network, seen.position),
            self.usual_leg_time(context),
        ) else {
            return;
        };
        if !self.is_in_known_jam(context, 1.0 - before / length, seen.time) {
            let metres = (before - after).max(step.from.metres_to(seen.position) / WINDING);
            self.state.motion.add_to_pace(usual * metres / length, step.seconds);
        }
    }

    /// Whether a slowdown explains the last step, from share `began`. It must not count twice.
    fn is_in_known_jam(&self, context: Context, began: f64, now: Moment) -> bool {
        let progress = self.progress();
        let leg = progress.leg(context.van.slots);
        leg.is_some_and(|leg| context.roads.is_jammed(leg, began, progress.share(), now))
    }

    /// Begins or ends a break by what the latest fix shows.
    fn follow_break(&mut self, context: Context) {
        let state = &mut self.state;
        let Some((arrived, seen)) = state.motion.standing() else { return };
        if let Some(rest) = state.breaks.current {
            if arrived > rest.start + if rest.is_reported { PARKING } else { Seconds::ZERO } {
                state.breaks.current = None;
                if rest.is_reported || arrived - rest.start >= ENOUGH * (rest.end - rest.start) {
                    state.breaks.done.insert(rest.index);
                }
                state.free_since = state.free_since.max(arrived.min(rest.end));
            }
            return;
        }
        let Some((index, next)) = state.breaks.due(&context.van.vehicle.breaks).next() else {
            return;
        };
        let free = state.free_since.max(context.van.facts.held_until);
        let start = arrived.max(free).max(next.window.start - EARLY);
        // A van that was stuck before its break could begin is still stuck.
        let was_stuck = state.motion.stood() > seen - start + EARLY;
        if seen - start >= SURE_STAND.min(ENOUGH * next.length)
            && seen >= next.window.start
            && !was_stuck
            && !self.is_in_known_jam(context, self.progress().share(), seen)
        {
            self.begin_break(context.van.vehicle, *self.progress(), index, start, false);
        }
    }

    /// Moves the breaks on with the clock. Gives one that the driver has begun, with its start, if
    /// there has been no word to the contrary.
    pub fn time_breaks(&mut self, context: Context, now: Moment) -> Option<(usize, Moment)> {
        let state = &mut self.state;
        if let Some(rest) = state.breaks.current.take_if(|rest| rest.end <= now) {
            state.breaks.done.insert(rest.index);
            state.free_since = state.free_since.max(rest.end);
        }
        while state.breaks.current.is_none() {
            let (index, next) = state.breaks.due(&context.van.vehicle.breaks).next()?;
            let latest = next.window.end.max(state.free_since).max(context.van.facts.held_until);
            if now > latest && state.progress.time <= latest {
                return Some((index, latest));
            } else if now <= latest || now <= next.window.end + OVERDUE {
                break;
            }
            state.breaks.done.insert(index);
        }
        None
    }

    /// The driver began a break at `start`, where the van had got to by then.
    pub fn begin_break(
        &mut self,
        vehicle: &Vehicle,
        reached: Progress,
        index: usize,
        start: Moment,
        is_reported: bool,
    ) {
        self.state.breaks.begin(&vehicle.breaks, index, start, is_reported);
        (self.state.progress, self.state.motion) =
            (reached, Motion::resting(reached.position, start));
    }

    /// The driver has reported a delay or a breakdown, where the van had got to by then.
    pub fn hold(&mut self, reached: Progress) {
        self.state.progress = reached;
        self.state.motion = Motion::resting(reached.position, reached.time);
    }

    /// Something has come from the van.
    pub fn hear(&mut self, time: Moment) {
        self.state.heard_at = self.state.heard_at.max(time);
    }

    /// False if that was known already.
    pub fn set_silent(&mut self, is_silent: bool) -> bool {
        std::mem::replace(&mut self.state.silent, is_silent) != is_silent
    }

    /// The leg that ends with a reported delivery, which the ledger has yet to book.
    pub fn run_to(&self, context: Context, delivery: &Delivery) -> Option<Run> {
        let held_until = context.van.facts.held_until;
        let run = self.state.run_to(context, held_until, delivery.order, delivery.start);
        run.filter(|_| !delivery.was_inferred)
    }

    /// A report has replaced this stop, or proved it wrong.
    pub fn retract(&mut self, order: OrderIndex) {
        self.state.visit.take_if(|visit| visit.stop.order() == order);
    }

    /// Places the van at a stop at the time of its report, unless GPS has followed it since.
    pub fn leave_stop(&mut self, context: Context, delivery: &Delivery) {
        let (state, &Delivery { order, time, .. }) = (&mut self.state, delivery);
        let network = context.roads.network();
        state.passed.retain(|&passed| passed != order);
        state.left_early.take_if(|early| *early == order);
        if delivery.was_inferred {
            // While it is still at the stop, the report tells when service really ended.
            if state.visit.is_none() && state.progress.share() == 0.0 && state.free_since > time {
                state.free_since = time;
            }
        } else if state.visit.is_none() && time >= state.free_since.min(state.progress.time) {
            state.progress = Progress::at(network, context.order(order).location, time);
            state.free_since = time;
            state.filter.supersede(time);
            state.motion = Motion::resting(state.progress.position, time);
        }
        self.aim(context);
    }

    /// Takes the last fix again, if a report has placed the van before it.
    pub fn catch_up(&mut self, network: &Network) {
        let state = &mut self.state;
        let is_later = |fix: &Sighting| fix.time > state.progress.time && state.visit.is_none();
        if let Some(fix) = state.filter.last_fix().filter(is_later) {
            state.progress.locate(network, fix.position, fix.time);
            state.motion = Motion::resting(Some(fix.position), fix.time);
        }
    }

    /// Points the van at the next place on its route.
    pub fn aim(&mut self, context: Context) {
        self.state.aim(context, context.goal(context.van.facts.route.stops.first()));
    }

    /// Takes up a new route from where the van has got to. `idle_until`: it had no work till then.
    pub fn take_route(&mut self, context: Context, reached: Progress, idle_until: Option<Moment>) {
        self.state.free_since = self.state.free_since.max(idle_until.unwrap_or(Moment::EARLIEST));
        if context.goal(context.van.facts.route.stops.first()) != reached.goal {
            self.state.progress = reached;
        }
    }

    /// Lets the leg begin where the van has got to, so that a road engine can be asked from there.
    /// Gives the rest of the road that it was on.
    pub fn begin_leg_at(&mut self, context: Context, reached: Progress) -> Option<(PathId, Road)> {
        self.state.progress = reached;
        self.state.progress.begin_anew(context.roads.network(), context.van.slots)
    }

    /// The road of the leg under way has changed, or become known.
    pub fn measure_again(&mut self, network: &Network) {
        self.state.progress.measure_again(network);
    }
}
