//! The times at which a vehicle makes its stops.

use serde::{Deserialize, Serialize};

use super::{
    Moment, PathChoice, PathId, Plan, Route, RouteTimer, Seconds, Stop, TimedBreak, VehicleIndex,
};

/// A route with its times.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Schedule {
    pub route: Route,
    /// When service starts at each stop.
    pub starts: Vec<Moment>,
    /// When the vehicle is back, or its last service ends.
    pub end: Moment,
    /// Without the breaks.
    pub driving: Seconds,
    /// Those that fall due before the route ends, in order.
    #[serde(default)]
    pub breaks: Vec<TimedBreak>,
}

impl Schedule {
    /// Drives a route by the paths that it names. The error is the first one that does not exist.
    pub fn drive(plan: &Plan, vehicle: VehicleIndex, route: Route) -> Result<Self, PathId> {
        let mut timer = RouteTimer::new(plan, &plan.vehicles[vehicle]);
        let mut starts = Vec::with_capacity(route.stops.len());
        for stop in &route.stops {
            starts.push(timer.visit(stop.kind, PathChoice::Given(stop.path))?);
        }
        let end = timer.finish(PathChoice::Given(route.end_path))?;
        Ok(Self { route, starts, end, driving: timer.driving(), breaks: timer.into_breaks() })
    }

    /// Each stop with the start of its service.
    pub fn visits(&self) -> impl Iterator<Item = (&Stop, Moment)> {
        self.route.stops.iter().zip(self.starts.iter().copied())
    }
}
