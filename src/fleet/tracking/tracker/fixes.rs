//! Takes a van's fixes.

use super::{Departed, Tracker};
use crate::fleet::input::{DropReason, Fix};
use crate::fleet::tracking::belief;
use crate::fleet::tracking::context::Context;
use crate::fleet::tracking::devices::{Futility, Sender, Sighting};
use crate::fleet::tracking::explanations::{Explainer, Hypothesis, Visit};
use crate::fleet::tracking::findings::{Finding, Run, Stretch};
use crate::fleet::tracking::progress::Progress;
use crate::fleet::tracking::stand::{Move, Pause, Reading, Stand};
use crate::fleet::tracking::tuning::TUNING;
use crate::model::{LocalFrame, Moment, OrderIndex, Point, Seconds, Stop};

/// Nothing is learned from a visit that is less sure than this.
const SURE: f64 = 0.9;

impl Tracker {
    /// Takes a fix, and gives what follows from it. Once the ledger has booked that, the van is
    /// placed by [`Self::locate`].
    pub fn take_fix(
        &mut self,
        context: Context,
        sender: Sender,
        fix: Fix,
    ) -> Result<Vec<Finding>, DropReason> {
        let (van, state) = (context.van, &mut self.state);
        let seen = Sighting { time: van.plan.moment(fix.time), position: fix.position };
        let accuracy_m = fix.accuracy_m.unwrap_or(TUNING.usual_accuracy_m);
        let start = van.plan.network.locations[van.vehicle.start].position;
        let start = start.map(|position| Sighting { time: van.vehicle.ready_time, position });
        let has_jumped = state.devices.admit(sender, seen, accuracy_m, start)?;
        let (reading, was_stalled) =
            (Reading { seen, speed_mps: fix.speed_mps, accuracy_m }, self.stalled_for());
        self.hear(seen.time);
        self.excuse(context, seen.time);
        let mut findings = Vec::new();
        match self.state.stand.as_mut().filter(|_| !has_jumped) {
            Some(stand) => {
                if let Some(moved) = stand.observe(reading, context.roads) {
                    self.take_move(context, &moved, &mut findings);
                }
            }
            None => {
                self.state.stand = Some(Stand::at(reading));
                self.state
                    .departed
                    .take_if(|left| (seen.time - left.time).get() > TUNING.short_gap_s);
            }
        }
        self.revise(context, seen, &mut findings);
        self.follow_hold_up(context, &mut findings);
        if was_stalled.is_none() && self.stalled_for().is_some() {
            findings.push(Finding::Stalled);
        }
        Ok(findings)
    }

    /// Notes the date of a fix that came at `now`. Gives how far behind its clock is, once.
    pub fn note_fix_date(
        &mut self,
        sender: Sender,
        dated: Moment,
        now: Moment,
        is_dropped: bool,
    ) -> Option<Seconds> {
        let futility = if is_dropped { Futility::DroppedFix } else { Futility::None };
        self.state.devices.note_date(sender, dated, now, futility)
    }

    /// Notes for how long the van has had a reason to stand.
    fn excuse(&mut self, context: Context, time: Moment) {
        let Some(stand) = self.state.stand else { return };
        // A van that drives on needs none, and most do.
        let is_brief = !stand.is_still() && (time - stand.last_seen).get() <= TUNING.short_gap_s;
        if is_brief || self.visits_under_way().next().is_some() {
            return;
        }
        // Until a stand is long enough to be the break, it may be.
        let sure = Seconds::new(TUNING.sure_break_s);
        let mut breaks = self.state.breaks.due(&context.van.vehicle.breaks);
        let may_rest =
            breaks.next().is_some_and(|(_, next)| stand.since >= next.window.start - sure);
        let resting = if may_rest { time.min(stand.since + sure) } else { Moment::EARLIEST };
        let stand = Stand { excused_until: stand.excused_until.max(resting), ..stand };
        let excused_until =
            stand.excused_until.max(self.due_to_move(context).map_or(time, |due| due.min(time)));
        self.state.stand = Some(Stand { excused_until, ..stand });
    }

    pub(super) fn itinerary(&self, context: Context) -> Vec<OrderIndex> {
        context
            .van
            .facts
            .itinerary(|order| self.state.booked.iter().any(|visit| visit.order == order))
    }

    pub(super) fn beam_after(
        &self,
        context: Context,
        pause: Pause,
        itinerary: &[OrderIndex],
    ) -> Vec<Hypothesis> {
        let skips = f64::from(self.state.skips) + TUNING.skip_chance * TUNING.skip_evidence;
        let skip_chance = skips / (f64::from(self.state.turns) + TUNING.skip_evidence);
        belief::after(
            &self.state.beam,
            &Explainer::new(context, pause, itinerary, skip_chance, &self.state.passed),
        )
    }

    /// The van has left the place where it was last seen.
    fn take_move(&mut self, context: Context, moved: &Move, findings: &mut Vec<Finding>) {
        if let Some(gap) = moved.pauses[1].filter(|gap| gap.until - gap.since > 2.0 * gap.driving) {
            self.state.longest_sleep = self.state.longest_sleep.max(gap.until - gap.since);
        }
        // Nobody saw how a gap was shared between driving and service, so it says nothing of either.
        if moved.pauses[1].is_some()
            && self.itinerary(context).first().is_none_or(|&next| context.has_service(next))
        {
            self.state.departed = None;
        }
        let was_serving = self.visits_under_way().any(|visit| visit.end > moved.left.since);
        for pause in moved.pauses.into_iter().flatten() {
            let itinerary = self.itinerary(context);
            self.state.beam = self.beam_after(context, pause, &itinerary);
            while let Some(order) = belief::overdue(&self.state.beam, &pause) {
                let is_made = self.state.booked.iter().any(|visit| visit.order == order);
                belief::settle(&mut self.state.beam, order, is_made, &itinerary);
                self.state.booked.retain(|visit| visit.order != order);
            }
        }
        let (left, state) = (moved.left, &mut self.state);
        let Some(arrived) = state.stand else { return };
        let route = &context.van.facts.route;
        state.passed.retain(|&order| route.stop_for(order).is_some());
        let next = route.stops.iter().map(Stop::order).find(|order| !state.passed.contains(order));
        let is_passed = |&order: &OrderIndex| {
            context.door(order).is_some_and(|door| {
                let frame = LocalFrame::around(door);
                let (from, to) = (frame.point(left.position), frame.point(arrived.position));
                Point::default().nearest_on(from, to).1 <= 2.0 * TUNING.parking_m
            })
        };
        state.passed.extend(next.filter(is_passed));
        let stood = left.last_seen - left.since;
        let is_traffic = !was_serving
            && left.excused_until <= left.since
            && TUNING.hold_up().rare_chance(stood) < 0.5;
        if moved.is_seen {
            let took = arrived.since - if is_traffic { left.since } else { left.last_seen };
            let (from, to, time) = (left.position, arrived.position, arrived.since);
            findings.push(Finding::Stretch(Stretch { from, to, took, time }));
        }
        if let Some(departed) = state.departed.as_mut().filter(|_| left.is_still() && !was_serving)
        {
            let origin = context.van.plan.network.locations[departed.location].position;
            if origin.is_some_and(|origin| {
                origin.is_within(TUNING.stand_radius_m + left.accuracy_m, left.position)
            }) {
                departed.time = left.last_seen;
            } else if !is_traffic
                && !context.goal().is_some_and(|goal| {
                    let door = context.van.plan.network.locations[goal.location].position;
                    door.is_some_and(|door| door.is_within(TUNING.clear_m, left.position))
                })
            {
                state.departed = None;
            }
        }
    }

    /// Brings what is booked into line with what is now most likely.
    fn revise(&mut self, context: Context, seen: Sighting, findings: &mut Vec<Finding>) {
        let stand = self.state.stand.filter(Stand::is_still);
        let is_certain = matches!(&self.state.beam[..], [only] if only.visits.is_empty());
        if stand.is_none() && is_certain && self.state.booked.is_empty() {
            return;
        }
        let itinerary = self.itinerary(context);
        let with_stand =
            stand.map(|it| self.beam_after(context, it.pause(context.roads), &itinerary));
        let beam = with_stand.as_deref().unwrap_or(&self.state.beam);
        let mut probable =
            belief::probable_visits(beam, context, &itinerary, (seen.position, seen.time));
        probable.retain(|(visit, _)| itinerary.contains(&visit.order));
        let is_news = |list: &[Visit], visit: &Visit| list.iter().all(|it| it.order != visit.order);
        let before =
            std::mem::replace(&mut self.state.booked, probable.iter().map(|it| it.0).collect());
        let retracted = before.iter().rev().filter(|visit| is_news(&self.state.booked, visit));
        findings.extend(retracted.map(|visit| Finding::Retracted(visit.order)));
        let mut place = findings.iter().any(|it| matches!(it, Finding::Retracted(_))).then(|| {
            Progress::off_the_plan(self.progress(), context.van.slots, seen.position, seen.time)
        });
        for (visit, chance) in probable {
            if is_news(&before, &visit) {
                findings.push(Finding::Made { order: visit.order, start: visit.start });
            }
            let is_last = self.state.booked.last().is_some_and(|last| last.order == visit.order);
            if visit.is_open
                || (is_last && before.iter().all(|it| it.order != visit.order || it.is_open))
            {
                let location = context.order(visit.order).location;
                place = Some(Progress::at(context.roads.network(), location, visit.end));
                self.state.free_since = if visit.is_open { visit.start } else { visit.end };
            }
            let has_left =
                !visit.is_open && !visit.position.is_within(TUNING.clear_m, seen.position);
            // A report has better times, so one that is likely to come is waited for.
            let awaits_report = context.missing_report_chance() < 0.5
                && (seen.time - visit.end).get() <= TUNING.report_delay_s;
            if has_left && !awaits_report && chance >= SURE && visit.start > self.state.finished {
                let is_in_turn = !self.has_skipped(context);
                self.finish(context, &visit, is_in_turn, findings);
                // Its end may be a guess.
                self.state
                    .departed
                    .take_if(|_| !visit.is_timed && self.state.longest_sleep > Seconds::ZERO);
            }
        }
        self.state.progress = place.unwrap_or(self.state.progress);
        // What every account agrees on, and has been passed on, needs no more thought.
        while let [only] = &self.state.beam[..]
            && let Some(&Visit { order, start, end, .. }) = only.visits.first()
            && start <= self.state.finished
            && (seen.time - end).get() > TUNING.short_gap_s
            && self.state.booked.iter().any(|visit| visit.order == order && !visit.is_open)
        {
            belief::settle(&mut self.state.beam, order, true, &itinerary);
            self.state.booked.retain(|visit| visit.order != order);
        }
    }

    /// Passes on what a stop that is over has shown. `is_in_turn`: no stop is left behind.
    pub(super) fn finish(
        &mut self,
        context: Context,
        visit: &Visit,
        is_in_turn: bool,
        findings: &mut Vec<Finding>,
    ) {
        let (state, &Visit { order, start, end, .. }) = (&mut self.state, visit);
        let (took, parked_at) = visit.is_timed.then_some((end - start, visit.position)).unzip();
        findings.push(Finding::Finished { order, start, took, parked_at });
        let to = context.order(order).location;
        let arrived =
            if context.has_service(order) { visit.arrival } else { visit.arrival + (end - start) };
        let departed = state.departed.replace(Departed { location: to, time: end });
        if let Some(Departed { location: from, time: left }) =
            departed.filter(|it| it.time < arrived)
        {
            findings.push(Finding::Run(Run { from, to, left, arrived }));
        }
        if !is_in_turn && !state.is_out_of_order {
            findings.push(Finding::OutOfOrder(order));
        }
        (state.turns, state.skips) =
            (state.turns.saturating_add(1), state.skips.saturating_add(u32::from(!is_in_turn)));
        (state.is_out_of_order, state.finished) = (!is_in_turn, state.finished.max(start));
    }

    fn follow_hold_up(&mut self, context: Context, findings: &mut Vec<Finding>) {
        let (facts, Some(stand)) = (context.van.facts, self.state.stand) else { return };
        let is_serving = self.visits_under_way().next().is_some();
        let is_over = |held: &mut Sighting| {
            is_serving || !held.position.is_within(TUNING.clear_m, stand.position)
        };
        if self.state.held.take_if(is_over).is_some()
            && (facts.state_reported_at..facts.held_until).contains(&stand.since)
            && facts.state_reported_at.is_finite()
        {
            findings.push(Finding::MovedOff(stand.since));
        }
        let is_reported = facts.state_reported_at.is_finite() && facts.held_until > stand.last_seen;
        let is_long = TUNING.hold_up().rare_chance(stand.last_seen - stand.since) > 0.5;
        if self.state.held.is_none() && is_long && (is_reported || self.stalled_for().is_some()) {
            self.state.held = Some(Sighting {
                time: stand.since.max(stand.excused_until),
                position: stand.position,
            });
        }
    }

    /// Places the van by its latest fix, once the ledger has booked what that showed.
    pub fn locate(&mut self, context: Context) {
        self.aim(context);
        let Some(seen) = self.state.devices.last else { return };
        // Before the shift, a phone may be anywhere.
        let is_early = seen.time < context.van.vehicle.ready_time.min(context.van.facts.held_until);
        if self.visits_under_way().next().is_none()
            && !is_early
            && seen.time >= self.progress().time
        {
            self.state.progress.locate(context.roads.network(), seen.position, seen.time);
            self.follow_break(context);
        }
    }
}
