//! The baseline: what happens if nobody re-plans.

use std::collections::HashMap;

use super::{
    Moment, OrderIndex, PathChoice, PathIndex, Plan, Quantity, Route, RouteTimer, Stop,
    VehicleIndex,
};

/// Lawful routes in which each vehicle keeps its sequence and skips the hopeless stops.
pub fn carry_on(plan: &Plan) -> Vec<Route> {
    carry_on_some(plan, &(0..plan.vehicles.len()).collect::<Vec<_>>())
}

/// The same for some vehicles, which are ascending, while the others keep all their stops.
pub fn carry_on_some(plan: &Plan, vehicles: &[VehicleIndex]) -> Vec<Route> {
    let mut owed = plan.demands();
    let deliver = |owed: &mut [Quantity], stops: &[Stop]| {
        for stop in stops {
            owed[stop.order()] = owed[stop.order()].minus(&stop.quantity);
        }
    };
    for (index, vehicle) in plan.vehicles.iter().enumerate() {
        let is_kept = vehicles.binary_search(&index).is_err();
        deliver(&mut owed, if is_kept { &vehicle.route.stops } else { vehicle.locked() });
    }
    let mut routes = Vec::with_capacity(vehicles.len());
    for &index in vehicles {
        let route = Baseline::new(plan, index).keep_sequence(&owed);
        deliver(
            &mut owed,
            route.stops.get(plan.vehicles[index].locked_stops..).unwrap_or_default(),
        );
        routes.push(route);
    }
    routes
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

    fn keep_sequence(&self, owed: &[Quantity]) -> Route {
        let vehicle = &self.plan.vehicles[self.vehicle];
        let mut from = Departure { stop: None, timer: RouteTimer::new(self.plan, vehicle) };
        let (mut stops, mut departures) = (Vec::new(), Vec::new());
        let mut on_board = vehicle.load.clone();
        for (place, planned) in vehicle.route.stops.iter().enumerate() {
            let order = &self.plan.orders[planned.order()];
            let Some((start, path, timer)) = self.leg(&from, Some(planned)) else {
                continue;
            };
            let mut quantity = planned.quantity.clone();
            if place >= vehicle.locked_stops {
                quantity = vehicle
                    .fresh_at(&quantity, start)
                    .capped_by(&on_board)
                    .capped_by(&owed[planned.order()]);
                let lawful = !quantity.is_empty()
                    && start <= order.deadline()
                    && self.plan.may_serve(self.vehicle, planned.order())
                    && (!order.indivisible || quantity == order.demand);
                if !lawful {
                    continue;
                }
            }
            on_board = on_board.minus(&quantity);
            stops.push(Stop { kind: planned.kind, quantity, path });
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
                Some(stop) => timer.visit(stop.kind, choice),
                None => timer.finish(choice),
            };
            Some((start.ok()?, path, timer))
        };
        let fastest = by(from.timer.fastest_path(stop.map(|stop| stop.kind))?)?;
        let planned = self.planned_paths.get(&(from.stop, stop.map(Stop::order)));
        let planned = planned.filter(|&&path| path != fastest.1);
        let planned = planned.and_then(|&path| by(path)).filter(|planned| planned.0 <= fastest.0);
        Some(planned.unwrap_or(fastest))
    }
}
