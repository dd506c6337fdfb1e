//! The ways to explain one pause, and how likely each is.
//!
//! A pause is a hold-up or a wait, or more of the last visit, or visits to doors nearby, one after
//! another. The evidence is how near each door is, how long the pause lasts against the service
//! that is planned, whose turn it is, the windows, known jams and the driver's reports.

use super::context::Context;
use super::distribution::{Mixture, TimeDistribution};
use super::stand::Pause;
use super::tuning::TUNING;
use crate::model::{LatLng, LocalFrame, Moment, OrderIndex, Seconds};

/// A door that is less likely than this to be served from a pause is not considered.
const MIN_NEARNESS: f64 = 2e-3;
/// The doors that may be the first of a pause, and the most that it may serve: a block of flats.
const MAX_FIRST_DOORS: usize = 6;
const MAX_DOORS: usize = 64;

/// One account of the recent pauses.
#[derive(Clone, Debug, PartialEq)]
pub struct Hypothesis {
    pub weight: f64,
    /// Those that may still be revised, oldest first.
    pub visits: Vec<Visit>,
    /// The stops that are still owed, though the van has made later ones.
    pub skipped: Vec<OrderIndex>,
    /// When the last hold-up ended.
    pub held_until: Moment,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Visit {
    pub order: OrderIndex,
    /// Where the van stood.
    pub position: LatLng,
    pub arrival: Moment,
    pub start: Moment,
    /// While the van is still there, when it was last seen.
    pub end: Moment,
    /// Whether the van was seen to stand for this stop alone.
    pub is_timed: bool,
    /// The factor that its length so far has put into the weight.
    pub likelihood: f64,
    pub is_open: bool,
}

pub struct Explainer<'a> {
    context: Context<'a>,
    pause: Pause,
    /// The stops that may have been made, in their planned order, each with its nearness.
    doors: Vec<(OrderIndex, f64)>,
    skip_chance: f64,
    /// Those whose doors the van has driven past in their turn.
    passed: &'a [OrderIndex],
}

impl Default for Hypothesis {
    fn default() -> Self {
        Self { weight: 1.0, visits: Vec::new(), skipped: Vec::new(), held_until: Moment::EARLIEST }
    }
}

impl Hypothesis {
    pub(super) fn visit(&self, order: OrderIndex) -> Option<&Visit> {
        self.visits.iter().find(|visit| visit.order == order)
    }

    pub(super) fn is_next(&self, order: OrderIndex) -> bool {
        self.visit(order).is_none() && !self.skipped.contains(&order)
    }

    /// Notes the stops that the van has left behind by going to this one.
    pub(super) fn go_to(&mut self, order: OrderIndex, itinerary: impl Iterator<Item = OrderIndex>) {
        let earlier = itinerary.take_while(|&other| other != order).filter(|&it| self.is_next(it));
        let earlier: Vec<OrderIndex> = earlier.collect();
        self.skipped.retain(|&skipped| skipped != order);
        self.skipped.extend(earlier);
    }
}

impl<'a> Explainer<'a> {
    pub fn new(
        context: Context<'a>,
        pause: Pause,
        itinerary: &[OrderIndex],
        skip_chance: f64,
        passed: &'a [OrderIndex],
    ) -> Self {
        let doors = itinerary.iter().map(|&order| (order, nearness(context, &pause, order)));
        Self { context, pause, doors: doors.collect(), skip_chance, passed }
    }

    /// Adds every continuation of a hypothesis to `found`.
    pub fn explain(&self, before: &Hypothesis, found: &mut Vec<Hypothesis>) {
        let weight = before.weight * self.standing(before);
        found.push(Hypothesis { weight, held_until: self.pause.until, ..before.clone() });
        let resumed = self.resumed(before);
        if let Some((hypothesis, served)) = &resumed {
            self.serve(hypothesis.clone(), 1, *served, found);
        }
        let is_owed =
            |door: &&(OrderIndex, f64)| door.1 >= MIN_NEARNESS && before.visit(door.0).is_none();
        let first = self.doors.iter().filter(is_owed);
        let mut first: Vec<_> =
            first.map(|&(order, near)| (order, near * self.turn(before, order))).collect();
        first.sort_by(|a, b| b.1.total_cmp(&a.1));
        for (order, chance) in first.into_iter().take(MAX_FIRST_DOORS) {
            self.serve(self.with_visit(before, order, chance), 1, Seconds::ZERO, found);
        }
    }

    /// How well a hold-up or a wait explains the pause.
    fn standing(&self, before: &Hypothesis) -> f64 {
        let (pause, facts) = (&self.pause, self.context.van.facts);
        let may_go_on = pause.may_go_on && pause.from == pause.to;
        let any_length = if may_go_on { 1.0 } else { TUNING.waiting_density };
        let is_reported = facts.state_reported_at
            >= pause.since - Seconds::new(TUNING.report_delay_s)
            && facts.state_reported_at <= pause.until + Seconds::new(TUNING.short_gap_s)
            && (facts.broken_down || facts.held_until > pause.since);
        if is_reported {
            return any_length;
        }
        let is_in_queue =
            pause.is_in_jam || (pause.since - before.held_until).get() < TUNING.short_gap_s;
        let frontages = 1.0 + pause.from.metres_to(pause.to) / TUNING.frontage_m;
        let chance = (frontages
            * if is_in_queue { TUNING.queue_chance } else { TUNING.hold_up_chance })
        .min(1.0);
        let (elapsed, unexcused) = (pause.until - pause.since, pause.until - pause.excused_until);
        let mut likelihood =
            chance * self.with_driving(TUNING.hold_up()).likelihood(elapsed, may_go_on);
        if pause.driving > Seconds::ZERO {
            likelihood += self.driving().density(elapsed);
        }
        if unexcused < elapsed {
            let overstay = TUNING.hold_up().likelihood(unexcused - pause.driving, true);
            likelihood += TUNING.waiting_chance * any_length * overstay;
        }
        likelihood
    }

    fn driving(&self) -> TimeDistribution {
        TimeDistribution::new(self.pause.driving, TUNING.driving_spread)
    }

    fn with_driving(&self, length: Mixture) -> Mixture {
        if self.pause.driving > Seconds::ZERO { length.plus(self.driving()) } else { length }
    }

    /// The chance that this stop is the one that the driver goes to next.
    fn turn(&self, before: &Hypothesis, order: OrderIndex) -> f64 {
        let ahead = || self.doors.iter().filter(|door| before.is_next(door.0));
        // A door that the van is beside now has not been left behind.
        let skip = |&(order, near): &(OrderIndex, f64)| {
            let passed = if self.passed.contains(&order) { 1.0 - near } else { 0.0 };
            self.skip_chance.max(TUNING.skip_passed_chance * passed * passed)
        };
        let reached: f64 = if before.is_next(order) {
            ahead().take_while(|door| door.0 != order).map(skip).product()
        } else {
            // Going back is like one more skip, unless nothing else is left.
            let behind = before.skipped.iter().rev().take_while(|&&other| other != order).count();
            self.skip_chance
                .powi(behind.min(MAX_DOORS) as i32 + i32::from(ahead().next().is_some()))
        };
        (1.0 - self.skip_chance) * reached + TUNING.jump_chance
    }

    /// The last visit, taken up again, and how long it had lasted.
    fn resumed(&self, before: &Hypothesis) -> Option<(Hypothesis, Seconds)> {
        let last = before.visits.last()?;
        let near = self.doors.iter().find(|door| door.0 == last.order)?.1;
        ((self.pause.since - last.end).get() < TUNING.short_gap_s && near >= MIN_NEARNESS).then(
            || {
                let weight = before.weight * TUNING.continuation_chance * near / last.likelihood;
                (
                    Hypothesis { weight, ..before.clone() },
                    (self.pause.since - last.start).max(Seconds::new(1e-3)),
                )
            },
        )
    }

    /// With one more visit, whose times are yet to be set.
    fn with_visit(&self, before: &Hypothesis, order: OrderIndex, chance: f64) -> Hypothesis {
        let (pause, mut after) = (&self.pause, before.clone());
        after.go_to(order, self.doors.iter().map(|door| door.0));
        after.weight *= chance;
        let share = self.context.door(order).map_or(1.0, |door| along(pause, door).0);
        let arrival = pause.since + share * pause.driving;
        after.visits.push(Visit {
            order,
            position: pause.from.towards(pause.to, share),
            arrival,
            start: arrival,
            end: arrival,
            is_timed: false,
            likelihood: 1.0,
            is_open: pause.is_open,
        });
        after
    }

    /// Lets the pause be the last `count` visits of a hypothesis, and those with each further door
    /// that is next and near. `served` is how long the first had lasted before the pause.
    fn serve(
        &self,
        mut hypothesis: Hypothesis,
        mut count: usize,
        served: Seconds,
        found: &mut Vec<Hypothesis>,
    ) {
        loop {
            let mut ahead = self.doors.iter().filter(|door| hypothesis.is_next(door.0));
            // A gap may hold the end of one visit and the next, which is some way on.
            let next = ahead.next().filter(|&&(order, near)| {
                let opens = self.context.service_start(order, self.pause.since);
                near >= MIN_NEARNESS && opens <= self.pause.until && count < MAX_DOORS
            });
            let goes_on = next.map_or(0.0, |door| TUNING.shared_parking_chance * door.1);
            let stops_here = if self.pause.from == self.pause.to { 1.0 - goes_on } else { 1.0 };
            found.extend(
                self.timed(&hypothesis, count, served)
                    .map(|it| Hypothesis { weight: it.weight * stops_here, ..it }),
            );
            let Some(&(order, _)) = next else { return };
            (hypothesis, count) = (self.with_visit(&hypothesis, order, goes_on), count + 1);
        }
    }

    /// Shares the pause out among the last `count` visits, and weighs its length against theirs.
    /// None: the van is still waiting for the first window.
    fn timed(&self, hypothesis: &Hypothesis, count: usize, served: Seconds) -> Option<Hypothesis> {
        let (context, pause, mut timed) = (self.context, &self.pause, hypothesis.clone());
        let place = timed.visits.len() - count;
        let visits = &mut timed.visits[place..];
        let (first, last) = (visits[0], visits[count - 1]);
        let is_resumed = served > Seconds::ZERO;
        let ready = first.arrival.max(context.van.vehicle.ready_time);
        let opens =
            if is_resumed { first.start } else { context.service_start(first.order, ready) };
        let is_at_end = last.position.is_within(TUNING.clear_m, pause.to) || pause.from == pause.to;
        let may_go_on = pause.may_go_on && is_at_end;
        let is_shared = first.position.is_within(TUNING.clear_m, last.position);
        let planned = |visit: &Visit| context.service_time(visit.order);
        let total: Seconds = visits.iter().map(planned).sum();
        // Doors that share a parking place take less than each would alone.
        let expected = if is_shared { (total + planned(&first)) / 2.0 } else { total };
        let length = self.with_driving(
            TUNING.service(expected, if may_go_on { context.missing_report_chance() } else { 1.0 }),
        );
        let lead = if is_resumed { Seconds::ZERO } else { first.arrival - pause.since };
        let weigh = |start: Moment| length.likelihood(pause.until - start + lead, may_go_on);
        let on_time = if opens <= pause.until { weigh(opens) } else { 0.0 };
        let may_be_early = opens > first.arrival && !is_resumed && !pause.is_open;
        let early = if may_be_early { TUNING.early_chance * weigh(first.arrival) } else { 0.0 };
        let mut likelihood = on_time + early;
        if likelihood <= 0.0 {
            return None;
        }
        if may_go_on && !is_shared {
            // The van has got through all but the last.
            let others = self.with_driving(TUNING.service(total - planned(&last), 1.0));
            likelihood *= 1.0 - others.likelihood(pause.until - opens + lead, true);
        }
        let mut start = if on_time >= early { opens } else { first.arrival };
        let onward = last.position.metres_to(pause.to) / pause.from.metres_to(pause.to).max(1.0);
        let until =
            if is_at_end { pause.until } else { pause.until - onward.min(1.0) * pause.driving };
        let scale =
            if total > Seconds::ZERO { (until - start).max(Seconds::ZERO) / total } else { 0.0 };
        let scale = if may_go_on && !is_shared { scale.max(1.0) } else { scale };
        for visit in visits.iter_mut() {
            let end = (start + scale * planned(visit)).min(until).max(start);
            let is_timed = count == 1
                && (pause.is_open || !pause.may_go_on)
                && pause.from == pause.to
                && (visit.is_timed || !is_resumed);
            let arrival = if visit.order == first.order { visit.arrival } else { start };
            *visit = Visit { arrival, start, end, is_timed, is_open: pause.is_open, ..*visit };
            start = end;
        }
        let last = &mut visits[count - 1];
        last.end = until.max(last.start);
        let alone = TUNING.service(planned(last), 1.0).likelihood(last.end - last.start, may_go_on);
        last.likelihood = if count == 1 { likelihood } else { alone }.max(f64::MIN_POSITIVE);
        if may_go_on && pause.from != pause.to && !(is_resumed && count == 1) {
            // A rare fix seldom falls just at a door that the van is only driving past.
            let off_m =
                context.door(last.order).map_or(f64::INFINITY, |door| door.metres_to(pause.to));
            let at_door = (-0.5 * (off_m / TUNING.parking_m.hypot(pause.accuracy_m)).powi(2)).exp();
            let spare =
                (pause.until - pause.since - pause.driving).get().min(TUNING.report_delay_s);
            likelihood *= 1.0 + at_door * spare / TUNING.min_pause_s;
        }
        timed.weight *= likelihood * if pause.is_creeping { TUNING.creeping_chance } else { 1.0 };
        Some(timed)
    }
}

/// How far along a pause's way a point lies, as a share, and how far off that way.
fn along(pause: &Pause, point: LatLng) -> (f64, f64) {
    if pause.from == pause.to {
        return (1.0, pause.to.metres_to(point));
    }
    let frame = LocalFrame::around(pause.from);
    frame.point(point).nearest_on(frame.point(pause.from), frame.point(pause.to))
}

/// How well a pause's place fits a door, from 0 to 1.
fn nearness(context: Context, pause: &Pause, order: OrderIndex) -> f64 {
    let Some(door) = context.door(order) else { return 0.0 };
    let length_m = pause.from.metres_to(pause.to);
    // The longer a gap, the further off the straight line the van may have been.
    let spare =
        if length_m > 0.0 { pause.until - pause.since - pause.driving } else { Seconds::ZERO };
    let roam_m = (TUNING.roaming_mps * spare.get()).min(TUNING.max_roaming_m);
    if !door.is_within(8.0 * TUNING.far_parking_m.max(roam_m) + 2.0 * length_m, pause.to) {
        return 0.0;
    }
    let fit = |place: LatLng| {
        let (share, off_m) = along(pause, place);
        // Between two fixes the van may have gone anywhere that the time allows.
        let bend_m = TUNING.bend * length_m * (4.0 * share * (1.0 - share)).sqrt().max(0.5);
        let [near, far] = [TUNING.parking_m, TUNING.far_parking_m]
            .map(|it| it.hypot(pause.accuracy_m).hypot(bend_m).hypot(roam_m));
        (1.0 - TUNING.far_parking_share) * (-0.5 * (off_m / near).powi(2)).exp()
            + TUNING.far_parking_share / (1.0 + (off_m / far).powi(4))
    };
    fit(door).max(context.roads.parking_place(door).map_or(0.0, fit))
}
