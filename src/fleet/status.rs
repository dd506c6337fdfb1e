//! The fleet as others see it.

use super::day::Day;
use super::{Status, VehicleStatus};
use crate::model::{Moment, Quantity, Schedule, Stop, VehicleIndex};

impl Day {
    pub fn status(&mut self) -> Status {
        self.refresh_all();
        let vehicles = (0..self.state.vans.len()).map(|vehicle| {
            let (van, forecast) = (&self.state.vans[vehicle], &self.forecasts[vehicle]);
            let mut on_board = van.on_board.clone();
            if let Some(visit) = van.visit_at(self.state.now) {
                on_board.add(&visit.stop.quantity);
            }
            let loaded: Quantity =
                [&self.given.vehicles[vehicle].load, &van.found].into_iter().sum();
            VehicleStatus {
                schedule: self.as_driver_sees(vehicle, forecast.schedule.clone()),
                activity: forecast.activity,
                position: van.whereabouts.position,
                delivered: loaded.minus(&on_board).minus(&van.written_off),
                written_off: van.written_off.clone(),
                frozen: van.frozen,
                unacknowledged_revision: van.unconfirmed.as_ref().map(|it| it.revision),
                on_board,
            }
        });
        let unserved = self.unserved();
        Status {
            revision: self.state.revision,
            time: Moment::new(self.state.now),
            vehicles: vehicles.collect(),
            orders_at_risk: self.state.watch.at_risk.iter().copied().collect(),
            reasons: self.reasons_for(&unserved, &self.standing()),
            unserved,
            needs_approval: self.needs_approval(),
            proposal: self.open_proposal(),
            is_closed: self.state.closed.is_some(),
        }
    }

    /// A schedule with the stop or the break that is under way at its head.
    pub fn as_driver_sees(&self, vehicle: VehicleIndex, mut schedule: Schedule) -> Schedule {
        let van = &self.state.vans[vehicle];
        let rest = van.rests.under_way(&self.given.vehicles[vehicle].breaks);
        schedule.breaks.splice(0..0, rest);
        if let Some(visit) = van.visit_at(self.state.now) {
            put_first(&mut schedule, &visit.stop, visit.start);
        }
        schedule
    }
}

/// Puts a stop that has already begun at the head of a schedule.
pub fn put_first(schedule: &mut Schedule, stop: &Stop, start: f64) {
    schedule.route.stops.insert(0, stop.clone());
    schedule.starts.insert(0, Moment::new(start));
    schedule.breaks.iter_mut().for_each(|rest| rest.before_stop += 1);
}
