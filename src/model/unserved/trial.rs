//! Tries one more stop on one vehicle, and notes the limits of time that it would break.

use super::{Reason, Reasons};
use crate::model::{OrderIndex, PathChoice, Plan, Quantity, RouteTimer, Schedule, Stop, Vehicle};

pub struct Trial<'a> {
    pub plan: &'a Plan,
    pub vehicle: &'a Vehicle,
    pub schedule: &'a Schedule,
    pub order: OrderIndex,
    pub goods: &'a Quantity,
    /// At the source from which they are fetched just before. None: they are on board.
    pub call: Option<OrderIndex>,
}

impl<'a> Trial<'a> {
    /// What keeps the vehicle from a new stop. It tries places among the other stops for as long
    /// as there are `legs` left to time.
    pub fn obstacles(&self, legs: &mut usize) -> Reasons {
        let free = self.schedule.route.stops.get(self.vehicle.locked_stops..).unwrap_or_default();
        let alone = self.alone();
        if free.is_empty() {
            return alone;
        }
        let mut best = alone.and(Reason::NoRoom.into());
        let mut timer = self.after_locked_stops(PathChoice::Earliest);
        for place in 0..=free.len() {
            let Some(from) = timer.as_mut().filter(|_| *legs > 0) else { break };
            let mut by = |paths| self.finish(from.clone(), &free[place..], paths, legs);
            // The way through the other stops may be the only one there is. Otherwise, a limit
            // that only they bring into play is a lack of room.
            let found = if alone.has(Reason::Unreachable) {
                blaming_roads(by)
            } else {
                by(PathChoice::Earliest).filter(|&found| alone.covers(found))
            };
            best = found.filter(|found| found.distance() < best.distance()).unwrap_or(best);
            if best.is_empty() {
                break;
            }
            let served =
                free.get(place).and_then(|stop| self.keep(from, stop, PathChoice::Earliest));
            timer = timer.filter(|_| served.is_some());
        }
        best
    }

    /// With no other stops than the locked ones.
    fn alone(&self) -> Reasons {
        let by = |paths| self.finish(self.after_locked_stops(paths)?, &[], paths, &mut 0);
        blaming_roads(by).unwrap_or(Reason::Unreachable.into())
    }

    fn after_locked_stops(&self, paths: PathChoice) -> Option<RouteTimer<'a>> {
        let mut timer = RouteTimer::new(self.plan, self.vehicle);
        for stop in self.vehicle.locked() {
            timer.visit(stop, paths).ok()?;
        }
        Some(timer)
    }

    /// Serves the order and then the `rest`. None: a path is missing, or one of the rest is lost.
    fn finish(
        &self,
        mut timer: RouteTimer,
        rest: &[Stop],
        paths: PathChoice,
        legs: &mut usize,
    ) -> Option<Reasons> {
        *legs = legs.saturating_sub(3);
        let mut is_closed = false;
        if let Some(call) = self.call {
            let loading = Stop::call(call, self.goods.handed_over(&self.plan.products), 0);
            is_closed = timer.visit(&loading, paths).ok()? > self.plan.orders[call].deadline();
        }
        let start = timer.visit(&Stop::delivery(self.order, self.goods.clone(), 0), paths).ok()?;
        for stop in rest {
            *legs = legs.saturating_sub(1);
            self.keep(&mut timer, stop, paths)?;
        }
        let end = timer.finish(paths).ok()?;
        let found = Reasons::default()
            .and_if(is_closed || start > self.plan.orders[self.order].deadline(), Reason::TooLate)
            .and_if(start > self.vehicle.use_by_of(self.goods), Reason::PastUseBy)
            .and_if(end > self.vehicle.latest_end, Reason::ShiftEnd);
        Some(found)
    }

    /// None: the stop is no longer lawful.
    fn keep(&self, timer: &mut RouteTimer, stop: &Stop, paths: PathChoice) -> Option<()> {
        let order = &self.plan.orders[stop.order()];
        let limit = order.deadline().min(self.vehicle.use_by_of(&stop.quantity));
        (timer.visit(stop, paths).ok()? <= limit).then_some(())
    }
}

/// What a trial finds, with the roads named in place of the limits that are broken only by them.
fn blaming_roads(mut trial: impl FnMut(PathChoice) -> Option<Reasons>) -> Option<Reasons> {
    let found = trial(PathChoice::Earliest);
    if found.is_some_and(Reasons::is_empty) {
        return found;
    }
    let Some(open) = trial(PathChoice::EarliestIfOpen) else { return found };
    found.filter(|&found| open.covers(found)).or(Some(open.and(Reason::Unreachable.into())))
}
