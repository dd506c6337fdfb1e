use std::collections::HashSet;

use super::{Reason, Reasons, explain_unserved};
use crate::model::sample::{order, plan, random_plan, vehicle};
use crate::model::{
    Hindrance, LatLng, Moment, Order, OrderIndex, PathChoice, PathId, Plan, Quantity, Recovery,
    Road, Route, RouteTimer, Seconds, Stop, Vehicle, VehicleIndex, check,
};

fn reasons(plan: &Plan) -> Vec<Vec<Reason>> {
    let Recovery { schedules, unserved, .. } = Recovery::carrying_on(plan).unwrap();
    explain_unserved(plan, &schedules, &unserved).iter().map(|it| it.iter().collect()).collect()
}

/// A van ten minutes from either of two orders, which are twenty apart. It serves the first.
fn one_left_out(change: impl FnOnce(&mut Order, &mut Vehicle)) -> Vec<Reason> {
    let strict = |place| Order { max_lateness: Seconds::ZERO, ..order(place, 2, [0.0, 30.0]) };
    let (mut first, mut left_out) = (strict(1), strict(2));
    first.windows[0].end = Moment::new(600.0);
    let mut van = Vehicle { load: Quantity::of(0, 4), ..vehicle(0, &[(0, 2)]) };
    change(&mut left_out, &mut van);
    let minutes = [[0, 10, 10], [10, 0, 20], [10, 20, 0]];
    reasons(&plan(minutes, vec![first, left_out], vec![van, vehicle(0, &[])])).pop().unwrap()
}

#[test]
fn each_cause_is_named_alone_where_it_holds_alone() {
    use Reason::*;
    assert_eq!(one_left_out(|_, _| ()), [NotPlanned]);
    assert_eq!(one_left_out(|_, van| van.load = Quantity::default()), [NoStock]);
    assert_eq!(one_left_out(|_, van| van.load = Quantity::of(0, 2)), [StockPromised]);
    assert_eq!(one_left_out(|_, van| van.use_by = [(0, Moment::new(300.0))].into()), [PastUseBy]);
    assert_eq!(one_left_out(|order, _| order.windows[0].end = Moment::new(300.0)), [TooLate]);
    assert_eq!(one_left_out(|order, _| order.windows[0].end = Moment::new(900.0)), [NoRoom]);
    assert_eq!(one_left_out(|_, van| van.latest_end = Moment::new(300.0)), [ShiftEnd]);
    assert_eq!(one_left_out(|order, _| order.allowed_vehicles = vec![1]), [NotAllowed]);
    let too_large = |order: &mut Order, _: &mut Vehicle| {
        (order.indivisible, order.demand) = (true, Quantity::of(0, 5));
    };
    assert_eq!(one_left_out(too_large), [Indivisible]);
    let soon = Moment::new(300.0);
    let both = one_left_out(|order, van| (order.windows[0].end, van.latest_end) = (soon, soon));
    assert_eq!(both, [TooLate, ShiftEnd]);
}

/// The plan without these causes. The routes in it are those that are being explained.
fn lifted(mut plan: Plan, index: OrderIndex, reasons: Reasons) -> Plan {
    let demand = plan.orders[index].demand.clone();
    for reason in reasons.iter() {
        let (order, vans) = (&mut plan.orders[index], plan.vehicles.iter_mut());
        match reason {
            Reason::DeliveryFailed | Reason::Stranded => {
                panic!("a plan alone has no failed deliveries")
            }
            Reason::NoStock => vans.for_each(|van| van.load.add(&demand)),
            Reason::StockPromised => vans.for_each(|van| van.load.add(&van.load.clone())),
            Reason::PastUseBy => vans.for_each(|van| van.use_by.clear()),
            Reason::ShiftEnd => vans.for_each(|van| van.latest_end = Moment::new(f64::MAX)),
            Reason::NoCapacity => vans.for_each(|van| van.capacity.clear()),
            Reason::TooLate => order.max_lateness = Seconds::INFINITY,
            Reason::Indivisible => order.indivisible = false,
            Reason::NotAllowed => {
                order.allowed_vehicles.clear();
                vans.for_each(|van| van.takes_new_orders = true);
            }
            Reason::Unreachable => open_all_roads(&mut plan),
            // These change what may be tried, or nothing.
            Reason::NoVehicle | Reason::StopLocked | Reason::NoRoom | Reason::NotPlanned => {}
        }
    }
    plan
}

fn open_all_roads(plan: &mut Plan) {
    let network = &mut plan.network;
    for slowdowns in network.slowdowns.values_mut() {
        slowdowns.retain(|slowdown| slowdown.hindrance != Hindrance::Factor(0.0));
    }
    network.zones = network.zones.iter().filter(|zone| !zone.is_closure()).cloned().collect();
    let (places, path) = (network.locations.len(), network.path_count());
    let missing: Vec<_> = (0..places * places)
        .map(|cell| PathId { from: cell / places, to: cell % places, path })
        .filter(|id| network.fastest(id.from, id.to, Moment::START).is_none())
        .collect();
    for id in missing {
        let line = [LatLng::new(0.0, 0.0); 2].into();
        network.add_road(id, Road { seconds: Seconds::ZERO, line });
    }
}

/// The stops by the paths that serve them first. None: there is no way.
fn by_fastest_paths(plan: &Plan, van: &Vehicle, mut stops: Vec<Stop>) -> Option<Route> {
    let mut timer = RouteTimer::new(plan, van);
    let earliest = |arrival: &dyn Fn(PathChoice) -> Result<Moment, PathId>| {
        let by = |path| Some((arrival(PathChoice::Given(path)).ok()?, path));
        Some((0..plan.network.path_count()).filter_map(by).min_by(|a, b| a.0.total_cmp(&b.0))?.1)
    };
    for stop in &mut stops {
        stop.path = earliest(&|choice| timer.clone().visit(stop, choice))?;
        timer.visit(stop, PathChoice::Given(stop.path)).ok()?;
    }
    Some(Route { stops, end_path: earliest(&|choice| timer.clone().finish(choice))? })
}

/// Whether the checker lets this vehicle bring these goods too, in any way that `reasons` allow.
fn can_bring(plan: &Plan, index: VehicleIndex, extra: &Stop, reasons: Reasons) -> bool {
    let van = &plan.vehicles[index];
    let (stops, mut tries) = (&van.route.stops, Vec::new());
    if let Some(place) = stops.iter().position(|stop| stop.order() == extra.order()) {
        let mut route = van.route.clone();
        route.stops[place].quantity.add(&extra.quantity);
        tries.push(route);
    } else {
        let with = |ahead: &[Stop], behind: &[Stop]| {
            by_fastest_paths(plan, van, [ahead, std::slice::from_ref(extra), behind].concat())
        };
        let places = van.locked_stops..=stops.len();
        tries.extend(places.filter_map(|place| with(&stops[..place], &stops[place..])));
        tries.extend(with(van.locked(), &[]).filter(|_| reasons.has(Reason::NoRoom)));
    }
    tries.into_iter().any(|route| {
        let (mut plan, mut routes) = (plan.clone(), plan.present_routes());
        if reasons.has(Reason::StopLocked) && route.stops.len() == stops.len() {
            plan.vehicles[index].route = route.clone();
        }
        routes[index] = route;
        check(&plan, routes).is_ok()
    })
}

#[test]
fn removing_the_named_causes_makes_an_order_servable() {
    let mut named = HashSet::new();
    for mut plan in (0..400).map(random_plan) {
        // Loads that are doubled must not reach the largest number.
        if plan.vehicles.iter().any(|van| van.load.total() > 1 << 30) {
            continue;
        }
        let answer = Recovery::carrying_on(&plan).unwrap();
        let all_reasons = explain_unserved(&plan, &answer.schedules, &answer.unserved);
        for (van, route) in plan.vehicles.iter_mut().zip(answer.routes()) {
            // One that takes no new orders may serve those on the route that it had.
            van.takes_new_orders |= van.route.stops.len() > route.stops.len();
            van.route = route;
        }
        for ((order, left), reasons) in answer.unserved.iter().zip(all_reasons) {
            named.extend(reasons.iter().map(|reason| reason as u8));
            assert_eq!(reasons.has(Reason::NoVehicle), plan.vehicles.is_empty(), "{}", plan.id);
            let plan = lifted(plan.clone(), *order, reasons);
            let units = left.iter().map(|(product, _)| Quantity::of(product, 1));
            let is_whole = plan.orders[*order].indivisible;
            for quantity in if is_whole { vec![left.clone()] } else { units.collect() } {
                let extra = Stop::delivery(*order, quantity, 0);
                let fleet = plan.vehicles.len();
                let is_servable = (0..fleet).any(|van| can_bring(&plan, van, &extra, reasons));
                assert!(is_servable || fleet == 0, "{}, {extra:?}: {reasons}", plan.id);
            }
        }
    }
    assert_eq!(named.len(), 12, "{named:?}");
}
