//! Follows one van, from its fixes and its driver's reports.

mod fixes;
mod reports;

use super::belief::Beam;
use super::breaks::Breaks;
use super::context::Context;
use super::devices::{Devices, Sighting};
use super::distribution::{Mixture, TimeDistribution};
use super::explanations::{Hypothesis, Visit};
use super::progress::Progress;
use super::stand::Stand;
use super::tuning::TUNING;
use crate::fleet::ledger::VanFacts;
use crate::model::{LocationIndex, Moment, Network, OrderIndex, PathId, Road, Seconds, Vehicle};

#[derive(Clone)]
pub struct Tracker {
    state: TrackerState,
}

/// All that a tracker believes. Only the tracker changes it.
#[derive(Clone, Debug, PartialEq)]
pub struct TrackerState {
    pub devices: Devices,
    pub progress: Progress,
    pub stand: Option<Stand>,
    /// The accounts of the pauses before that stand.
    pub beam: Beam,
    /// The visits that are booked on its word, and may still be revised. Oldest first.
    pub booked: Vec<Visit>,
    /// The start of the last visit that has been passed on as finished.
    pub finished: Moment,
    /// The finished visits, and how many of them skipped a stop.
    pub turns: u32,
    pub skips: u32,
    pub is_out_of_order: bool,
    /// The stops whose doors it has driven past when their turn had come.
    pub passed: Vec<OrderIndex>,
    /// Where the leg under way began. None: it has not been all driving since.
    pub departed: Option<Departed>,
    /// Where a long hold-up began, and when. A queue that inches on is the same hold-up.
    pub held: Option<Sighting>,
    /// When it last finished a stop, or got work after having none.
    pub free_since: Moment,
    /// The longest that its tracker has said nothing while the van mostly stood.
    pub longest_sleep: Seconds,
    pub heard_at: Moment,
    pub silent: bool,
    pub breaks: Breaks,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Departed {
    pub location: LocationIndex,
    pub time: Moment,
}

/// What keeps a van where it is, for a time that is not known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wait {
    pub length: Mixture,
    pub since: Moment,
    /// It is known to have lasted until then.
    pub until: Moment,
    /// Whether its length is the driver's word.
    pub is_reported: bool,
}

impl Wait {
    /// The median.
    pub fn expected_end(&self) -> Moment {
        self.until + self.length.median_rest(self.age())
    }

    pub fn age(&self) -> Seconds {
        (self.until - self.since).max(Seconds::ZERO)
    }
}

impl Tracker {
    pub fn new(network: &Network, vehicle: &Vehicle, now: Moment) -> Self {
        let ready = vehicle.ready_time;
        Self::restore(TrackerState {
            // Loading may be done early, but what came before the plan is another day's.
            devices: Devices::new(ready.min(Moment::START.max(now))),
            progress: Progress::at(network, vehicle.start, ready),
            stand: None,
            beam: Vec::new(),
            booked: Vec::new(),
            finished: Moment::EARLIEST,
            turns: 0,
            skips: 0,
            is_out_of_order: false,
            passed: Vec::new(),
            departed: Some(Departed { location: vehicle.start, time: ready }),
            held: None,
            longest_sleep: Seconds::ZERO,
            free_since: ready,
            // Silence from before the plan arrived is nobody's fault.
            heard_at: now,
            silent: false,
            breaks: Breaks::default(),
        })
    }

    pub fn restore(mut state: TrackerState) -> Self {
        if state.beam.is_empty() {
            state.beam.push(Hypothesis::default());
        }
        Self { state }
    }

    pub fn state(&self) -> &TrackerState {
        &self.state
    }

    pub fn progress(&self) -> &Progress {
        &self.state.progress
    }

    pub fn has_fixes(&self) -> bool {
        self.state.devices.last.is_some()
    }

    /// The stops at whose door the van is, and for which no report has come.
    pub fn visits_under_way(&self) -> impl Iterator<Item = &Visit> {
        self.state.booked.iter().filter(|visit| visit.is_open)
    }

    /// The stops that are probably made, but from whose door the van has yet to drive off.
    pub fn visits_at_door(&self) -> impl Iterator<Item = &Visit> {
        let is_near =
            |visit: &Visit, seen: Sighting| visit.position.is_within(TUNING.clear_m, seen.position);
        let booked = self.state.booked.iter();
        booked.filter(move |visit| {
            visit.is_open || self.state.devices.last.is_some_and(|it| is_near(visit, it))
        })
    }

    /// Whether it has left a customer behind. Loading that nobody saw is no skipped stop.
    fn has_skipped(&self, context: Context) -> bool {
        self.state.beam[0].skipped.iter().any(|&order| !context.order(order).is_call())
    }

    /// It cannot move before this, by its last stop and its break.
    pub fn free_from(&self) -> Moment {
        self.state.free_since.max(self.state.breaks.until().unwrap_or(Moment::EARLIEST))
    }

    /// From when it has had no good reason to stand still. None: it may stand as long as it likes.
    pub fn due_to_move(&self, context: Context) -> Option<Moment> {
        let (progress, free) =
            (self.progress(), self.free_from().max(context.van.facts.held_until));
        let network = context.roads.network();
        let Some(next) = context.van.facts.route.stops.first() else {
            // Near either end of a leg, a van with nothing to do is simply parked.
            let (length, left) = progress.metres(network, progress.position?)?;
            return (left.min(length - left) > TUNING.clear_m).then_some(free);
        };
        // A van that is early may wait anywhere until it has to leave.
        let leg = progress.leg(context.van.slots).and_then(|leg| network.course(leg));
        let whole =
            leg.map_or(Seconds::ZERO, |leg| leg.clear().arrival(progress.time) - progress.time);
        let left = (1.0 - progress.share()) * whole;
        let window = context.order(next.order()).window_for(progress.time + left);
        let opens = window.start.max(next.loads.ready_time(&context.van.plan.products));
        let served = self.visits_under_way().map(|it| it.start + context.service_time(it.order));
        Some(served.fold(free.max(opens - left), Moment::max))
    }

    /// The service or the hold-up that the van is in. A stand has one clock, which neither a
    /// report of a delay nor a new route sets back.
    pub fn wait(&self, context: Context) -> Option<Wait> {
        let (state, facts) = (&self.state, context.van.facts);
        let stand = state.stand.filter(Stand::is_still);
        let seen = stand.map_or(Moment::EARLIEST, |stand| stand.last_seen);
        let said = facts.state_reported_at;
        if facts.held_until > said.max(state.free_since)
            && said.is_finite()
            && self.is_held_since(said, facts)
        {
            let length = TimeDistribution::new(facts.held_until - said, TUNING.reported_spread);
            return Some(Wait {
                length: Mixture::of(length),
                since: said,
                until: seen.max(said),
                is_reported: true,
            });
        }
        if let Some(first) = self.visits_under_way().next() {
            let expected = self.visits_under_way().map(|it| context.service_time(it.order)).sum();
            let length = TUNING.service(expected, context.missing_report_chance());
            return Some(Wait {
                length,
                since: first.start,
                until: seen.max(first.start),
                is_reported: false,
            });
        }
        let since = self.held_since()?;
        Some(Wait { length: TUNING.hold_up(), since, until: seen, is_reported: false })
    }

    /// Whether a delay that was reported at `said` still holds: it is not over, or the van has
    /// stood since before it was.
    fn is_held_since(&self, said: Moment, facts: &VanFacts) -> bool {
        let Some(stand) = self.state.stand.filter(|stand| stand.last_seen > said) else {
            return true;
        };
        let since = self.state.held.map_or(stand.since, |held| held.time.min(stand.since));
        stand.last_seen < facts.held_until || (stand.is_still() && since < facts.held_until)
    }

    /// Where the leg under way began, and for how long it has been driven, up to the present stand.
    pub fn driven_since(&self) -> Option<(Departed, Seconds)> {
        let (departed, stand) = self.state.departed.zip(self.state.stand)?;
        // A visit that is not yet passed on lies between that departure and now.
        let is_on_leg = self.state.booked.iter().all(|visit| visit.start <= self.state.finished);
        is_on_leg.then_some((departed, stand.since - departed.time))
    }

    /// Since when it has stood with no reason to.
    fn held_since(&self) -> Option<Moment> {
        let stand = self.state.stand.filter(|_| self.visits_under_way().next().is_none())?;
        let own = stand.is_still().then_some(stand.since);
        let since = self.state.held.map(|held| held.time).or(own)?.max(stand.excused_until);
        (since < stand.last_seen).then_some(since)
    }

    /// For how long it has stood with no reason to.
    pub fn held_for(&self) -> Option<Seconds> {
        Some(self.state.stand?.last_seen - self.held_since()?)
    }

    /// For how long it has been held up, once that is more likely a blockage than a light.
    pub fn stalled_for(&self) -> Option<Seconds> {
        let stood = self.held_for()?;
        (TUNING.hold_up().rare_chance(stood) > 0.75).then_some(stood)
    }

    /// Something has come from the van.
    pub fn hear(&mut self, time: Moment) {
        self.state.heard_at = self.state.heard_at.max(time);
    }

    /// False if that was known already.
    pub fn set_silent(&mut self, is_silent: bool) -> bool {
        std::mem::replace(&mut self.state.silent, is_silent) != is_silent
    }

    /// Points the van at the next place on its route.
    pub fn aim(&mut self, context: Context) {
        self.state.progress.aim(context.roads.network(), context.van.slots, context.goal());
    }

    /// Takes up a new route from where the van has got to. `idle_until`: it had no work till then.
    pub fn take_route(&mut self, context: Context, reached: Progress, idle_until: Option<Moment>) {
        let state = &mut self.state;
        state.free_since = state.free_since.max(idle_until.unwrap_or(Moment::EARLIEST));
        state.beam.iter_mut().for_each(|hypothesis| hypothesis.skipped.clear());
        state.passed.clear();
        if context.goal() != reached.goal {
            state.progress = reached;
            // The leg has a bend in it now, or may have, since a driver takes time to notice.
            state.departed = None;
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
