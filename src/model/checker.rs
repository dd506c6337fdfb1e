//! Judges an answer by the rules alone. The search shares none of this code.

use std::collections::{BTreeMap, HashSet};

use super::{
    Cargo, Misfit, OrderIndex, Packing, Plan, Quantity, Route, Schedule, Seconds, Stop,
    VehicleIndex,
};

/// Rounding that is allowed at a hard limit.
const LIMIT_SLACK: Seconds = Seconds::new(0.005);

/// A rule that an answer breaks.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Violation {
    #[error("there are {routes} routes for {vehicles} vehicles")]
    RouteCount { routes: usize, vehicles: usize },
    #[error("vehicle {vehicle:?} {problem}")]
    Vehicle { vehicle: String, problem: &'static str },
    #[error("the stop of vehicle {vehicle:?} for order {order:?} {problem}")]
    Stop { vehicle: String, order: String, problem: &'static str },
    #[error("order {order:?} gets more than it is owed")]
    Oversupplied { order: String },
    #[error("source {id:?} gives more than it has")]
    Overdrawn { id: String },
}

/// The times of lawful routes, one for each vehicle; or every rule that they break.
pub fn check(plan: &Plan, routes: Vec<Route>) -> Result<Vec<Schedule>, Vec<Violation>> {
    if routes.len() != plan.vehicles.len() {
        return Err(vec![Violation::RouteCount {
            routes: routes.len(),
            vehicles: plan.vehicles.len(),
        }]);
    }
    let mut owed = plan.demands();
    check_routes(plan, routes.into_iter().enumerate(), |stop| {
        take(&mut owed[stop.order()], &stop.quantity)
    })
}

/// The same for some of the vehicles. `owed` gives what the others leave of an order. What they
/// take from a source is not counted.
pub fn check_some(
    plan: &Plan,
    routes: &[(VehicleIndex, Route)],
    owed: impl Fn(OrderIndex) -> Quantity,
) -> Result<Vec<Schedule>, Vec<Violation>> {
    let mut left = BTreeMap::new();
    check_routes(plan, routes.iter().cloned(), |stop| {
        take(left.entry(stop.order()).or_insert_with(|| owed(stop.order())), &stop.quantity)
    })
}

/// `book` takes a stop's goods off what is owed, and says whether that much was.
fn check_routes(
    plan: &Plan,
    routes: impl Iterator<Item = (VehicleIndex, Route)>,
    mut book: impl FnMut(&Stop) -> bool,
) -> Result<Vec<Schedule>, Vec<Violation>> {
    let (mut violations, mut schedules) = (Vec::new(), Vec::new());
    let (mut sources, packing) = (plan.sources.clone(), Packing::of(plan));
    for (index, route) in routes {
        let broken =
            |problem| Violation::Vehicle { vehicle: plan.vehicles[index].id.clone(), problem };
        let is_known = |stop: &Stop| {
            plan.orders.get(stop.order()).is_some_and(|it| it.is_call() == stop.is_call())
                && if stop.is_call() { stop.quantity.is_empty() } else { stop.loads.is_empty() }
        };
        if !route.stops.iter().all(is_known) {
            violations.push(broken("visits an unknown order"));
            continue;
        }
        for stop in &route.stops {
            if let Some(source) = plan.source_at(stop.order()).map(|it| &mut sources[it]) {
                if !source.take(&plan.products, &stop.loads) {
                    violations.push(Violation::Overdrawn { id: source.id.clone() });
                }
            } else if !book(stop) {
                violations
                    .push(Violation::Oversupplied { order: plan.orders[stop.order()].id.clone() });
            }
        }
        let Ok(schedule) = Schedule::drive(plan, index, route) else {
            violations.push(broken("takes a path that does not exist"));
            continue;
        };
        violations.extend(vehicle_problems(plan, index, &schedule).map(broken));
        check_stops(plan, &packing, index, &schedule, &mut violations);
        schedules.push(schedule);
    }
    if violations.is_empty() { Ok(schedules) } else { Err(violations) }
}

/// Takes `wanted` out of `stock`, and says whether all of it was there.
fn take(stock: &mut Quantity, wanted: &Quantity) -> bool {
    let enough = stock.covers(wanted);
    *stock = stock.minus(wanted);
    enough
}

fn failed<const N: usize>(rules: [(bool, &'static str); N]) -> impl Iterator<Item = &'static str> {
    rules.into_iter().filter(|(holds, _)| !holds).map(|(_, problem)| problem)
}

fn vehicle_problems(
    plan: &Plan,
    index: VehicleIndex,
    schedule: &Schedule,
) -> impl Iterator<Item = &'static str> {
    let (vehicle, stops) = (&plan.vehicles[index], &schedule.route.stops);
    let locked = vehicle.locked();
    let keeps_locked = stops.len() >= locked.len()
        && locked.iter().zip(stops).all(|(a, b)| a.kind == b.kind && a.goods() == b.goods());
    let mut cargo = Cargo::new(plan, &vehicle.capacity, vehicle.load.clone());
    let misfits: Vec<Misfit> = stops.iter().filter_map(|stop| cargo.serve(stop).err()).collect();
    failed([
        (keeps_locked, "changes a locked stop"),
        (!misfits.contains(&Misfit::LacksGoods), "delivers more than it carries"),
        (!misfits.contains(&Misfit::LacksRoom), "takes on more than it holds"),
        (schedule.end.is_finite(), "never arrives"),
        (
            schedule.end <= vehicle.latest_end + LIMIT_SLACK || stops.len() == locked.len(),
            "is back too late",
        ),
    ])
}

fn check_stops(
    plan: &Plan,
    packing: &Packing,
    index: VehicleIndex,
    schedule: &Schedule,
    violations: &mut Vec<Violation>,
) {
    let vehicle = &plan.vehicles[index];
    let mut visited = HashSet::new();
    for (place, (stop, start)) in schedule.visits().enumerate() {
        let (order, locked) = (&plan.orders[stop.order()], place < vehicle.locked_stops);
        let problems = failed([
            (visited.insert(stop.order()), "is its second"),
            (stop.is_call() || !stop.quantity.is_empty(), "delivers nothing"),
            (
                locked || packing.whole_orders(&stop.loads) == stop.loads,
                "loads a part of a packed order",
            ),
            (
                locked || start <= order.deadline() + LIMIT_SLACK,
                "starts past the limit of lateness",
            ),
            (
                locked || start <= vehicle.use_by_of(&stop.quantity) + LIMIT_SLACK,
                "delivers goods past their use-by time",
            ),
            (locked || plan.may_serve(index, stop.order()), "is not allowed for that vehicle"),
            (locked || !order.indivisible || stop.quantity == order.demand, "divides it"),
        ]);
        violations.extend(problems.map(|problem| Violation::Stop {
            vehicle: vehicle.id.clone(),
            order: order.id.clone(),
            problem,
        }));
    }
}
