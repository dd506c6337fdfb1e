//! Takes a driver's word, which outranks what GPS suggests, and follows the breaks.

use super::Tracker;
use crate::fleet::tracking::belief;
use crate::fleet::tracking::context::Context;
use crate::fleet::tracking::devices::{Futility, Sender};
use crate::fleet::tracking::explanations::Visit;
use crate::fleet::tracking::findings::Finding;
use crate::fleet::tracking::progress::Progress;
use crate::fleet::tracking::stand::Stand;
use crate::fleet::tracking::tuning::TUNING;
use crate::model::{LatLng, Moment, OrderIndex, Seconds, Vehicle};

impl Tracker {
    /// Takes the report, made at `time`, of a stop that the ledger has yet to book as such. Gives
    /// what follows.
    pub fn confirm(
        &mut self,
        context: Context,
        order: OrderIndex,
        [start, time]: [Moment; 2],
        was_inferred: bool,
    ) -> Vec<Finding> {
        let (itinerary, location) = (self.itinerary(context), context.order(order).location);
        let booked = self.state.booked.iter().find(|visit| visit.order == order).copied();
        // The van has stood here since before the report, and so for that stop.
        let here =
            self.state.stand.filter(|it| it.is_still() && it.since < time && it.stray.is_none());
        let is_near =
            |door: LatLng, it: &Stand| door.is_within(4.0 * TUNING.far_parking_m, it.position);
        let here = here
            .filter(|it| context.door(order).is_some_and(|door| is_near(door, it)))
            .filter(|_| booked.is_none_or(|visit| visit.is_open));
        let is_alone = self.visits_under_way().all(|visit| visit.order == order);
        let visit = match (booked, here) {
            (Some(visit), _) if visit.is_open => {
                Visit { end: time.max(visit.start), is_timed: is_alone, ..visit }
            }
            (Some(visit), _) if visit.is_timed => visit,
            (Some(visit), _) => {
                let start = time - context.order(order).service_time;
                Visit { arrival: start, start, end: time, ..visit }
            }
            (None, stand) => {
                let arrival = stand.map_or(start, |stand| stand.since);
                // It may have been held up there first, so only the place is sure.
                let start =
                    stand.map_or(start, |_| context.service_start(order, arrival).min(time));
                let position = stand
                    .map(|it| it.position)
                    .or(context.door(order))
                    .unwrap_or(LatLng::new(0.0, 0.0));
                Visit {
                    order,
                    position,
                    arrival,
                    start,
                    end: time,
                    is_timed: stand.is_some(),
                    likelihood: 1.0,
                    is_open: false,
                }
            }
        };
        belief::settle(&mut self.state.beam, order, true, &itinerary);
        self.state.booked.retain(|visit| visit.order != order);
        let mut findings = Vec::new();
        if visit.start > self.state.finished && !(was_inferred && booked.is_none()) {
            let may_have_waited =
                context.order(order).window_for(start).start > self.state.free_since;
            self.state.departed.take_if(|_| booked.is_none() && here.is_none() && may_have_waited);
            let is_in_turn = !itinerary.contains(&order) || !self.has_skipped(context);
            self.finish(context, &visit, is_in_turn, &mut findings);
        }
        let state = &mut self.state;
        if let Some(stand) = here {
            // What is left of the stand is a new pause, for the next door or for no reason.
            let last_seen = stand.last_seen.max(time);
            state.stand = Some(Stand { since: time, last_seen, has_halted: Some(true), ..stand });
            state
                .booked
                .iter_mut()
                .filter(|it| it.is_open)
                .for_each(|it| (it.start, it.end) = (time, last_seen));
            state.held = None;
        }
        let is_known = was_inferred && here.is_none();
        if !is_known && time >= state.free_since.min(state.progress.time) {
            state.progress = Progress::at(context.roads.network(), location, time);
            state.free_since = time;
            state.devices.known_until = state.devices.known_until.max(time);
            state.stand.take_if(|stand| here.is_none() && stand.last_seen <= time);
        }
        findings
    }

    /// The ledger no longer takes its word for this stop: a report has proved it wrong, or the
    /// order has changed.
    pub fn forget(&mut self, order: OrderIndex) {
        belief::settle(&mut self.state.beam, order, false, &[]);
        self.state.booked.retain(|visit| visit.order != order);
    }

    /// The driver has reported a delay or a breakdown, where the van had got to by then.
    pub fn hold(&mut self, reached: Progress) {
        (self.state.progress, self.state.departed) = (reached, None);
    }

    /// The driver says that the van can move again, so its stand so far is over.
    pub fn release(&mut self, time: Moment) {
        self.state.stand.iter_mut().for_each(|it| it.excused_until = it.excused_until.max(time));
    }

    /// Notes the date of a report that came at `now`. Gives how far behind its clock is, once.
    pub fn note_report_date(
        &mut self,
        sender: Sender,
        dated: Moment,
        now: Moment,
        is_lost: bool,
    ) -> Option<Seconds> {
        // An app that was out of reach sends its reports late, and they still count.
        is_lost.then(|| self.state.devices.note_date(sender, dated, now, Futility::LostReport))?
    }

    /// Begins or ends a break by what the latest fix shows.
    pub(super) fn follow_break(&mut self, context: Context) {
        let (sure, facts) = (Seconds::new(TUNING.sure_break_s), context.van.facts);
        let (Some(stand), state) = (self.state.stand, &mut self.state) else { return };
        if let Some(rest) = state.breaks.current {
            // After reporting a break, a driver may still be looking for a place to park.
            if stand.since > rest.start + if rest.is_reported { sure } else { Seconds::ZERO } {
                state.breaks.current = None;
                if rest.is_reported
                    || stand.since - rest.start >= TUNING.enough_of_break * (rest.end - rest.start)
                {
                    state.breaks.done.insert(rest.index);
                }
                state.free_since = state.free_since.max(stand.since.min(rest.end));
            }
            return;
        }
        let Some((index, next)) = state.breaks.due(&context.van.vehicle.breaks).next() else {
            return;
        };
        let free = stand.since.max(state.free_since).max(facts.held_until);
        let start = free.max(next.window.start - sure);
        // A van that was stuck before its break could begin is still stuck.
        let was_stuck = start - free.max(stand.excused_until) > sure;
        if stand.last_seen - start >= sure.min(TUNING.enough_of_break * next.length)
            && stand.last_seen >= next.window.start
            && !was_stuck
            && !stand.pause(context.roads).is_in_jam
        {
            self.begin_break(context.van.vehicle, *self.progress(), index, start, false);
        }
    }

    /// Moves the breaks on with the clock. Gives one that the driver has begun, with its start, if
    /// there has been no word to the contrary.
    pub fn time_breaks(&mut self, context: Context, now: Moment) -> Option<(usize, Moment)> {
        let is_serving = self.visits_under_way().next().is_some();
        let state = &mut self.state;
        if let Some(rest) = state.breaks.current.take_if(|rest| rest.end <= now) {
            state.breaks.done.insert(rest.index);
            state.free_since = state.free_since.max(rest.end);
        }
        while state.breaks.current.is_none() && !is_serving {
            let (index, next) = state.breaks.due(&context.van.vehicle.breaks).next()?;
            let latest = next.window.end.max(state.free_since).max(context.van.facts.held_until);
            if now > latest && state.progress.time <= latest {
                return Some((index, latest));
            } else if now <= latest || (now - next.window.end).get() <= TUNING.skipped_break_s {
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
        (self.state.progress, self.state.departed, self.state.held) = (reached, None, None);
        self.release(self.state.stand.map_or(start, |stand| stand.last_seen.max(start)));
    }
}
