//! Carries what a tracker believes over to the next version of its plan.

use super::breaks::BreakUnderWay;
use super::progress::Progress;
use super::tracker::TrackerState;
use crate::fleet::ledger::Renumbering;
use crate::model::{LocationIndex, Vehicle};

impl TrackerState {
    /// Those that it refers to.
    pub fn locations(&self) -> impl Iterator<Item = LocationIndex> {
        let Progress { from, turn, goal, .. } = self.progress;
        let leg = turn.and_then(|turn| turn.between).map(|between| between.leg);
        let others = [goal.map(|it| it.location), self.departed.map(|it| it.location)];
        leg.into_iter()
            .flat_map(|leg| [leg.from, leg.to])
            .chain([from])
            .chain(others.into_iter().flatten())
    }

    /// `old` and `new` are its vehicle in the two versions.
    pub fn renumbered(mut self, by: &Renumbering, old: &Vehicle, new: &Vehicle) -> Self {
        let progress = &mut self.progress;
        if by.is_cut_off(progress.from) {
            // There are no times from where it is, so the start that is given has to stand in.
            *progress =
                Progress { from: new.start, turn: None, goal: None, share: None, ..*progress };
            self.departed = None;
        } else {
            progress.from = by.location(progress.from);
        }
        if let Some(turn) = &mut progress.turn {
            turn.slot = by.location(turn.slot);
            turn.between.iter_mut().for_each(|between| between.leg = by.path(between.leg));
        }
        progress.goal.iter_mut().for_each(|goal| goal.location = by.location(goal.location));
        self.departed.iter_mut().for_each(|it| it.location = by.location(it.location));
        self.beam.iter_mut().for_each(|it| it.skipped = by.orders(&it.skipped));
        let visits = self.beam.iter_mut().flat_map(|it| &mut it.visits).chain(&mut self.booked);
        visits.for_each(|visit| visit.order = by.order(visit.order));
        self.passed = by.orders(&self.passed);
        let place = |index: usize| {
            let id = &old.breaks.get(index)?.id;
            new.breaks.iter().position(|it| it.id == *id)
        };
        self.breaks.done = self.breaks.done.iter().copied().filter_map(place).collect();
        self.breaks.current = self
            .breaks
            .current
            .and_then(|it| Some(BreakUnderWay { index: place(it.index)?, ..it }));
        self
    }
}
