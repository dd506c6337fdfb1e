//! The baseline: what happens if nobody re-plans.

use std::collections::HashMap;

use super::{
    Cargo, Moment, OrderIndex, Packing, PathChoice, PathIndex, Plan, Quantity, Route, RouteTimer,
    Source, Stop, VehicleIndex,
};

/// Lawful routes in which each vehicle keeps its sequence and skips the hopeless stops.
pub fn carry_on(plan: &Plan) -> Vec<Route> {
    carry_on_some(plan, &(0..plan.vehicles.len()).collect::<Vec<_>>())
}

/// The same for some vehicles, which are ascending, while the others keep all their stops.
pub fn carry_on_some(plan: &Plan, vehicles: &[VehicleIndex]) -> Vec<Route> {
    let mut left = Left { owed: plan.demands(), sources: plan.sources.clone() };
    for (index, vehicle) in plan.vehicles.iter().enumerate() {
        let is_kept = vehicles.binary_search(&index).is_err();
        left.book(plan, if is_kept { &vehicle.route.stops } else { vehicle.locked() });
    }
    let (mut routes, packing) = (Vec::with_capacity(vehicles.len()), Packing::of(plan));
    for &index in vehicles {
        let route = Baseline::new(plan, index).keep_sequence(&left, &packing);
        left.book(plan, route.stops.get(plan.vehicles[index].locked_stops..).unwrap_or_default());
        routes.push(route);
    }
    routes
}

/// What the routes so far leave of each order and each source.
struct Left {
    owed: Vec<Quantity>,
    sources: Vec<Source>,
}

impl Left {
    fn book(&mut self, plan: &Plan, stops: &[Stop]) {
        for stop in stops {
            self.owed[stop.order()] = self.owed[stop.order()].minus(&stop.quantity);
            if let Some(source) = plan.source_at(stop.order()) {
                self.sources[source].take(&plan.products, &stop.loads);
            }
        }
    }
}

struct Baseline<'a> {
    plan: &'a Plan,
    vehicle: VehicleIndex,
    planned_paths: HashMap<(Option<OrderIndex>, Option<OrderIndex>), PathIndex>,
}

/// Where and when a vehicle sets off, and from which stop.
#[derive(Clone)]
struct Departure<'a> {
    stop: Option<OrderIndex>,
    timer: RouteTimer<'a>,
}

impl<'a> Baseline<'a> {
    fn new(plan: &'a Plan, vehicle: VehicleIndex) -> Self {
        let legs = plan.vehicles[vehicle].route.legs();
        Self {
            plan,
            vehicle,
            planned_paths: legs.map(|(from, to, path)| ((from, to), path)).collect(),
        }
    }

    fn keep_sequence(&self, left: &Left, packing: &Packing) -> Route {
        let vehicle = &self.plan.vehicles[self.vehicle];
        let mut from = Departure { stop: None, timer: RouteTimer::new(self.plan, vehicle) };
        let (mut stops, mut departures) = (Vec::new(), Vec::new());
        let mut cargo = Cargo::new(self.plan, &vehicle.capacity, vehicle.load.clone());
        let has_calls = vehicle.route.stops.iter().any(Stop::is_call);
        let mut sources = if has_calls { left.sources.clone() } else { Vec::new() };
        for (place, planned) in vehicle.route.stops.iter().enumerate() {
            let order = &self.plan.orders[planned.order()];
            let (is_free, mut stop) = (place >= vehicle.locked_stops, planned.clone());
            let source = self.plan.source_at(stop.order()).filter(|_| is_free);
            if let Some(source) = source {
                let offer = sources[source].offer(&self.plan.products, &stop.loads);
                stop = cargo.fit(&Stop { loads: packing.whole_orders(&offer), ..stop });
            }
            let Some((start, path, timer)) = self.leg(&from, Some(&stop)) else {
                continue;
            };
            if is_free {
                stop.quantity =
                    vehicle.fresh_at(&stop.quantity, start).capped_by(&left.owed[stop.order()]);
                stop = cargo.fit(&stop);
                let lawful = (stop.is_call() || !stop.quantity.is_empty())
                    && start <= order.deadline()
                    && self.plan.may_serve(self.vehicle, planned.order())
                    && (!order.indivisible || stop.quantity == order.demand);
                if !lawful {
                    continue;
                }
            }
            if let Some(source) = source {
                sources[source].take(&self.plan.products, &stop.loads);
            }
            let _fits_or_is_locked = cargo.serve(&stop);
            stops.push(Stop { path, ..stop });
            let next = Departure { stop: Some(planned.order()), timer };
            departures.push(std::mem::replace(&mut from, next));
        }
        loop {
            let (back, end_path) = match vehicle.end {
                Some(_) => {
                    self.leg(&from, None).map_or((Moment::NEVER, 0), |(back, path, _)| (back, path))
                }
                None => (
                    from.timer.now(),
                    self.planned_paths.get(&(from.stop, None)).copied().unwrap_or(0),
                ),
            };
            if back <= vehicle.latest_end || stops.len() <= vehicle.locked_stops {
                return Route { stops, end_path };
            }
            stops.pop();
            from = departures[stops.len()].clone();
        }
    }

    /// When service at `stop` can start, by the fastest path or the planned one if that is as
    /// early; that path; and the timer once the service is over.
    fn leg(
        &self,
        from: &Departure<'a>,
        stop: Option<&Stop>,
    ) -> Option<(Moment, PathIndex, RouteTimer<'a>)> {
        let by = |path| {
            let (mut timer, choice) = (from.timer.clone(), PathChoice::Given(path));
            let start = match stop {
                Some(stop) => timer.visit(stop, choice),
                None => timer.finish(choice),
            };
            Some((start.ok()?, path, timer))
        };
        let fastest = by(from.timer.fastest_path(stop)?)?;
        let planned = self.planned_paths.get(&(from.stop, stop.map(Stop::order)));
        let planned = planned.filter(|&&path| path != fastest.1);
        let planned = planned.and_then(|&path| by(path)).filter(|planned| planned.0 <= fastest.0);
        Some(planned.unwrap_or(fastest))
    }
}
