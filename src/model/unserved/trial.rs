//! Tries one more stop on one vehicle, and notes the limits of time that it would break.

use super::{Reason, Reasons};
use crate::model::{
    Hindrance, LocationIndex, Moment, Order, PathId, Plan, Quantity, Schedule, Shift, Slowdown,
    Stop, Vehicle,
};

pub struct Trial<'a> {
    pub plan: &'a Plan,
    pub vehicle: &'a Vehicle,
    pub schedule: &'a Schedule,
    pub order: &'a Order,
    pub goods: &'a Quantity,
}

#[derive(Clone, Copy, PartialEq)]
enum Roads {
    AsTheyAre,
    /// Nothing is closed, and a missing path takes no time.
    Open,
}

#[derive(Clone)]
struct Progress<'a> {
    at: LocationIndex,
    shift: Shift<'a>,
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
        let mut progress = self.after_locked_stops(Roads::AsTheyAre);
        for place in 0..=free.len() {
            let Some(from) = progress.as_mut().filter(|_| *legs > 0) else { break };
            let mut by = |roads| self.finish(from.clone(), &free[place..], roads, legs);
            // The way through the other stops may be the only one there is. Otherwise, a limit
            // that only they bring into play is a lack of room.
            let found = if alone.has(Reason::Unreachable) {
                blaming_roads(by)
            } else {
                by(Roads::AsTheyAre).filter(|&found| alone.covers(found))
            };
            best = found.filter(|found| found.distance() < best.distance()).unwrap_or(best);
            if best.is_empty() {
                break;
            }
            let served = free.get(place).and_then(|stop| self.keep(from, stop, Roads::AsTheyAre));
            progress = progress.filter(|_| served.is_some());
        }
        best
    }

    /// With no other stops than the locked ones.
    fn alone(&self) -> Reasons {
        let by = |roads| self.finish(self.after_locked_stops(roads)?, &[], roads, &mut 0);
        blaming_roads(by).unwrap_or(Reason::Unreachable.into())
    }

    fn after_locked_stops(&self, roads: Roads) -> Option<Progress<'a>> {
        let shift = Shift::new(self.vehicle.ready_time, &self.vehicle.breaks);
        let mut progress = Progress { at: self.vehicle.start, shift };
        for stop in self.vehicle.locked() {
            self.visit(&mut progress, &self.plan.orders[stop.order()], roads)?;
        }
        Some(progress)
    }

    /// Serves the order and then the `rest`. None: a path is missing, or one of the rest is lost.
    fn finish(
        &self,
        mut progress: Progress,
        rest: &[Stop],
        roads: Roads,
        legs: &mut usize,
    ) -> Option<Reasons> {
        *legs = legs.saturating_sub(3);
        let start = self.visit(&mut progress, self.order, roads)?;
        for stop in rest {
            *legs = legs.saturating_sub(1);
            self.keep(&mut progress, stop, roads)?;
        }
        if let Some(end) = self.vehicle.end {
            self.go(&mut progress, end, roads)?;
        }
        let found = Reasons::default()
            .and_if(start > self.order.deadline(), Reason::TooLate)
            .and_if(start > self.vehicle.use_by_of(self.goods), Reason::PastUseBy)
            .and_if(progress.shift.now > self.vehicle.latest_end, Reason::ShiftEnd);
        Some(found)
    }

    /// None: the stop is no longer lawful.
    fn keep(&self, progress: &mut Progress, stop: &Stop, roads: Roads) -> Option<()> {
        let order = &self.plan.orders[stop.order()];
        let limit = order.deadline().min(self.vehicle.use_by_of(&stop.quantity));
        (self.visit(progress, order, roads)? <= limit).then_some(())
    }

    fn visit(&self, progress: &mut Progress, order: &Order, roads: Roads) -> Option<Moment> {
        self.go(progress, order.location, roads)?;
        Some(progress.shift.serve(order))
    }

    fn go(&self, progress: &mut Progress, to: LocationIndex, roads: Roads) -> Option<()> {
        let (network, from) = (&self.plan.network, std::mem::replace(&mut progress.at, to));
        let driven = progress.shift.travel(|departure, pauses| {
            let by = |path| {
                network.arrival_amid(PathId { from, to, path }, departure, |slowdowns| {
                    if roads == Roads::Open {
                        slowdowns.retain(|slowdown| slowdown.hindrance != Hindrance::Factor(0.0));
                    }
                    slowdowns.extend(pauses.iter().map(Slowdown::from));
                })
            };
            (0..network.path_count()).filter_map(by).reduce(Moment::min)
        });
        driven.or((roads == Roads::Open).then_some(()))
    }
}

/// What a trial finds, with the roads named in place of the limits that are broken only by them.
fn blaming_roads(mut trial: impl FnMut(Roads) -> Option<Reasons>) -> Option<Reasons> {
    let found = trial(Roads::AsTheyAre);
    if found.is_some_and(Reasons::is_empty) {
        return found;
    }
    let Some(open) = trial(Roads::Open) else { return found };
    found.filter(|&found| open.covers(found)).or(Some(open.and(Reason::Unreachable.into())))
}
