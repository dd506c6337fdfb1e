//! The times at which a vehicle makes its stops.

use super::{
    Moment, PathChoice, PathId, Plan, Quantity, Route, RouteTimer, SECONDS_PER_HOUR, Seconds, Stop,
    TimedBreak, VehicleIndex,
};

/// A route with its times.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Schedule {
    pub route: Route,
    /// When service starts at each stop.
    pub starts: Vec<Moment>,
    /// When the vehicle is back, or its last service ends.
    pub end: Moment,
    /// Without the breaks.
    pub driving: Seconds,
    /// Those that fall due before the route ends, in order.
    pub breaks: Vec<TimedBreak>,
}

impl Schedule {
    /// Drives a route by the paths that it names. The error is the first one that does not exist.
    pub fn drive(plan: &Plan, vehicle: VehicleIndex, route: Route) -> Result<Self, PathId> {
        Self::timed(RouteTimer::new(plan, &plan.vehicles[vehicle]), route)
    }

    /// The same, from where a timer stands.
    pub fn timed(mut timer: RouteTimer, route: Route) -> Result<Self, PathId> {
        let mut starts = Vec::with_capacity(route.stops.len());
        for stop in &route.stops {
            starts.push(timer.visit(stop, PathChoice::Given(stop.path))?);
        }
        let end = timer.finish(PathChoice::Given(route.end_path))?;
        Ok(Self { route, starts, end, driving: timer.driving(), breaks: timer.into_breaks() })
    }

    /// Of all its deliveries together.
    pub fn lateness(&self, plan: &Plan) -> Seconds {
        let deliveries = self.visits().filter(|(stop, _)| !stop.is_call());
        deliveries.map(|(stop, start)| plan.orders[stop.order()].lateness(start)).sum()
    }

    /// What the goods that it delivers lose on the way, in money. A stop delivers the vehicle's own
    /// load first, and then what was loaded earliest, which spoils from then on.
    pub fn spoilage(&self, plan: &Plan, vehicle: VehicleIndex) -> f64 {
        let worth = |goods: &Quantity| -> f64 {
            let rate =
                |product: usize| plan.products[product].spoilage_cost_per_hour / SECONDS_PER_HOUR;
            goods.iter().map(|(product, units)| rate(product) * f64::from(units)).sum()
        };
        let mut cost = self.visits().map(|(stop, start)| worth(&stop.quantity) * start.get()).sum();
        if self.route.stops.iter().any(Stop::is_call) {
            let mut reloaded = self.route.quantity().minus(&plan.vehicles[vehicle].load);
            for (stop, start) in self.visits() {
                cost -= worth(&stop.loads.capped_by(&reloaded)) * start.get();
                reloaded = reloaded.minus(&stop.loads);
            }
        }
        cost
    }

    /// Each stop with the start of its service.
    pub fn visits(&self) -> impl Iterator<Item = (&Stop, Moment)> {
        self.route.stops.iter().zip(self.starts.iter().copied())
    }
}
