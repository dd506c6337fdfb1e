//! Which of a driver's breaks have been taken, by the driver's word or by what GPS shows.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::day::Day;
use super::motion::Motion;
use super::wording::quoted;
use crate::model::{Break, Moment, Refusal, Seconds, TimedBreak, VehicleIndex};

/// A shorter stand is more often traffic, and taking it for a break would make the next stops late.
const SURE_STAND: f64 = 300.0;
/// Drivers do not stop on the minute: one who stands this long before the window is resting too.
const EARLY: f64 = 300.0;
/// A break that is this far past its window has been skipped, and is no longer planned.
const OVERDUE: f64 = 1800.0;
/// A stand counts as the whole break from this share of its length.
const ENOUGH: f64 = 0.75;
/// After reporting a break, a driver may still be looking for a place to park.
const PARKING: f64 = 180.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rests {
    /// By their places in the vehicle's list.
    done: BTreeSet<usize>,
    current: Option<Rest>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Rest {
    index: usize,
    start: f64,
    end: f64,
    is_reported: bool,
}

impl Rests {
    /// When the break under way ends.
    pub fn until(&self) -> Option<f64> {
        self.current.map(|rest| rest.end)
    }

    /// The break under way, as the head of a schedule shows it.
    pub fn under_way(&self, breaks: &[Break]) -> Option<TimedBreak> {
        let Rest { index, start, end, .. } = self.current?;
        Some(TimedBreak {
            id: breaks[index].id.clone(),
            before_stop: 0,
            start: Moment::new(start),
            end: Moment::new(end),
        })
    }

    /// Those that are neither done nor under way, each with its place.
    pub fn due<'a>(&'a self, breaks: &'a [Break]) -> impl Iterator<Item = (usize, &'a Break)> {
        let is_begun = |index| self.current.is_some_and(|rest| rest.index == index);
        let all = breaks.iter().enumerate();
        all.filter(move |(index, _)| !self.done.contains(index) && !is_begun(*index))
    }
}

impl Day {
    /// Takes a driver's word that a break began at `time`.
    pub fn begin_break(
        &mut self,
        vehicle: VehicleIndex,
        id: Option<&str>,
        time: f64,
    ) -> Result<(), Refusal> {
        let (breaks, rests) =
            (&self.given.vehicles[vehicle].breaks, &self.state.vans[vehicle].rests);
        let presumed = rests.current.filter(|rest| !rest.is_reported).map(|rest| rest.index);
        let index = match id {
            Some(id) => breaks.iter().position(|each| each.id == id),
            None => presumed.or(rests.due(breaks).next().map(|(index, _)| index)),
        };
        let index = index.ok_or_else(|| {
            let problem = id.map_or("this vehicle has no break left".to_owned(), |id| {
                format!("{} is not a break of this vehicle", quoted(id))
            });
            let message = format!("breakBegun.id: {problem}; report any other pause as `delayed`");
            Refusal::new("unknown_break", message)
        })?;
        self.state.vans[vehicle].whereabouts = self.reckon(vehicle, time);
        self.start_rest(vehicle, index, time, true);
        Ok(())
    }

    /// Begins or ends a break by what the latest fix shows.
    pub fn follow_rest(&mut self, vehicle: VehicleIndex) {
        let (breaks, van) = (&self.given.vehicles[vehicle].breaks, &mut self.state.vans[vehicle]);
        let Some((arrived, seen)) = van.motion.standing() else { return };
        if let Some(rest) = van.rests.current {
            if arrived > rest.start + if rest.is_reported { PARKING } else { 0.0 } {
                van.rests.current = None;
                if rest.is_reported || arrived - rest.start >= ENOUGH * (rest.end - rest.start) {
                    van.rests.done.insert(rest.index);
                }
                van.free_since = van.free_since.max(arrived.min(rest.end));
            }
            return;
        }
        let Some((index, next)) = van.rests.due(breaks).next() else { return };
        let start =
            arrived.max(van.free_since).max(van.held_until).max(next.window.start.get() - EARLY);
        // A van that was stuck before its break could begin is still stuck.
        let was_stuck = van.motion.stood() > seen - start + EARLY;
        if seen - start >= SURE_STAND.min((ENOUGH * next.length).get())
            && seen >= next.window.start.get()
            && !was_stuck
            && !self.stands_in_known_jam(vehicle, seen)
        {
            self.start_rest(vehicle, index, start, false);
        }
    }

    /// Moves a vehicle's breaks on with the clock.
    pub fn time_rests(&mut self, vehicle: VehicleIndex) {
        let (given, now) = (self.given.clone(), self.state.now);
        let breaks = &given.vehicles[vehicle].breaks;
        loop {
            let van = &mut self.state.vans[vehicle];
            if let Some(rest) = van.rests.current.take_if(|rest| rest.end <= now) {
                van.rests.done.insert(rest.index);
                van.free_since = van.free_since.max(rest.end);
            }
            let next = van.rests.due(breaks).next().filter(|_| van.rests.current.is_none());
            let Some((index, next)) = next else { return };
            let latest =
                next.window.end.max(Moment::new(van.free_since)).max(Moment::new(van.held_until));
            if now <= latest.get() {
                return;
            } else if van.whereabouts.time <= latest.get() {
                // With no word to the contrary, the driver did as the route said.
                self.state.vans[vehicle].whereabouts = self.reckon(vehicle, latest.get());
                self.start_rest(vehicle, index, latest.get(), false);
            } else if now > (next.window.end + Seconds::new(OVERDUE)).get() {
                van.rests.done.insert(index);
            } else {
                return;
            }
        }
    }

    fn start_rest(&mut self, vehicle: VehicleIndex, index: usize, start: f64, is_reported: bool) {
        let end = start + self.given.vehicles[vehicle].breaks[index].length.get();
        let van = &mut self.state.vans[vehicle];
        let before = van.rests.current.replace(Rest { index, start, end, is_reported });
        van.rests.done.extend(before.filter(|rest| rest.is_reported).map(|rest| rest.index));
        van.motion = Motion::resting(van.whereabouts.position, start);
    }
}
