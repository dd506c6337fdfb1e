//! What is the matter with the routes that stand.

use super::day::Day;
use super::{Activity, Cause, CauseKind, wording};
use crate::model::{Seconds, VehicleIndex};

impl Day {
    /// Whether it is late for an order at risk, will overrun its shift or a use-by time, or has a
    /// repair that its driver has yet to hear of.
    pub fn is_troubled(&self, vehicle: VehicleIndex) -> bool {
        let forecast = &self.forecasts[vehicle];
        let is_at_risk = |order| self.state.watch.at_risk.contains(&order);
        (forecast.lateness > 0.0
            && forecast.schedule.route.stops.iter().any(|stop| is_at_risk(stop.order())))
            || self.state.vans[vehicle].told.is_some()
            || self.overruns_shift(vehicle, 0.0)
            || forecast
                .schedule
                .visits()
                .any(|(stop, start)| start > self.live.vehicles[vehicle].use_by_of(&stop.quantity))
    }

    /// Whether the route that stands breaks a rule; a limit in time by more than `margin`.
    pub fn breaks_rule(&self, vehicle: VehicleIndex, margin: f64) -> bool {
        let entry = &self.live.vehicles[vehicle];
        let locked = entry.locked_stops;
        self.overruns_shift(vehicle, margin)
            || self.forecasts[vehicle].schedule.visits().skip(locked).any(|(stop, start)| {
                let order = &self.live.orders[stop.order()];
                start > order.deadline().min(entry.use_by_of(&stop.quantity)) + Seconds::new(margin)
                    || !self.live.may_serve(vehicle, stop.order())
                    || (order.indivisible && stop.quantity != order.demand)
            })
    }

    fn overruns_shift(&self, vehicle: VehicleIndex, margin: f64) -> bool {
        let entry = &self.live.vehicles[vehicle];
        entry.route.stops.len() > entry.locked_stops
            && self.forecasts[vehicle].schedule.end > entry.latest_end + Seconds::new(margin)
    }

    /// Something that a search might mend.
    pub fn trouble(&self) -> Option<Cause> {
        let agenda = &self.state.agenda;
        let needs_help = |&vehicle: &VehicleIndex| {
            self.is_troubled(vehicle)
                || self.state.vans[vehicle]
                    .route
                    .stops
                    .iter()
                    .any(|stop| self.state.desk.amended.contains(&stop.order()))
                || agenda.hindered.contains(&vehicle)
                || self.breaks_rule(vehicle, 0.0)
        };
        if let Some(vehicle) = (0..self.forecasts.len()).find(needs_help) {
            return Some(self.cause_of_trouble(vehicle));
        }
        (agenda.must_publish || self.has_unplanned_work()).then(|| {
            let message = "An order had nobody to deliver it.".to_owned();
            Cause::new(CauseKind::Lateness, message, None)
        })
    }

    pub fn cause_of_trouble(&self, vehicle: VehicleIndex) -> Cause {
        let kind = match self.forecasts[vehicle].activity {
            Activity::Silent => CauseKind::Silence,
            Activity::Stalled => CauseKind::Stall,
            _ => CauseKind::Lateness,
        };
        Cause::new(kind, self.describe(vehicle), Some(vehicle))
    }

    /// What is the matter with a vehicle, as a sentence.
    pub fn describe(&self, vehicle: VehicleIndex) -> String {
        let (van, name) =
            (&self.state.vans[vehicle], wording::name(&self.live.vehicles[vehicle].id));
        match self.forecasts[vehicle].activity {
            Activity::Silent => {
                format!(
                    "Van {name} has not been heard for {}.",
                    wording::span(self.state.now - van.heard_at)
                )
            }
            Activity::Stalled => {
                format!("Van {name} has stood still for {}.", wording::span(van.motion.stood()))
            }
            _ => format!("Van {name} is running late."),
        }
    }
}
