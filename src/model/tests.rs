use super::sample::{order, plan, random_plan, vehicle};
use super::*;

fn close(one: f64, other: f64) -> bool {
    (one - other).abs() < 1e-6
}

/// One van and two orders on a line, ten minutes apart.
fn two_stops() -> Plan {
    let orders = vec![order(1, 4, [0.0, 5.0]), order(2, 6, [30.0, 60.0])];
    plan([[0, 10, 20], [10, 0, 10], [20, 10, 0]], orders, vec![vehicle(0, &[(0, 4), (1, 6)])])
}

fn complaints(plan: &Plan, change: impl FnOnce(&mut Route)) -> String {
    let mut routes = plan.present_routes();
    change(&mut routes[0]);
    check(plan, routes).unwrap_err().iter().map(ToString::to_string).collect()
}

#[test]
fn leaving_later_never_arrives_earlier() {
    for seed in 0..60 {
        let network = random_plan(seed).network;
        let places = network.locations.len();
        for (from, to) in (0..places * places).map(|cell| (cell / places, cell % places)) {
            let id = PathId { from, to, path: seed as usize % network.path_count() };
            let arrivals: Vec<_> = (0..30)
                .filter_map(|step| network.arrival(id, Moment::new(f64::from(step) * 311.0)))
                .collect();
            assert!(
                arrivals.is_sorted_by(|a, b| *a <= *b + Seconds::new(1e-6)),
                "seed {seed}, {id:?}"
            );
        }
    }
}

#[test]
fn a_path_is_used_up_period_by_period() {
    let mut network = two_stops().network;
    network.layers = [Layer { profile: vec![0], ..network.layers[0].clone() }].into();
    network.profiles = vec![vec![Period { start: Moment::new(300.0), factor: 0.5 }]];
    let id = PathId { from: 0, to: 1, path: 0 };
    assert_eq!(network.arrival(id, Moment::START), Some(Moment::new(900.0)));
    network.slowdowns.insert(
        id,
        vec![Slowdown::throughout(Moment::new(100.0), Moment::new(300.0), Hindrance::Factor(0.0))],
    );
    assert_eq!(network.arrival(id, Moment::START), Some(Moment::new(1300.0)));
}

#[test]
fn the_score_adds_up_as_worked_by_hand() {
    let mut plan = two_stops();
    plan.products[0].spoilage_cost_per_hour = 6.0;
    plan.orders[1].prior_visits = 1;
    plan.orders[1].demand = Quantity::of(0, 8);
    let score = Recovery::carrying_on(&plan).unwrap().score;
    assert_eq!((score.unserved, score.changes), (2.0, 0));
    assert!(close(score.dissatisfaction, 0.9 * 5.0 / 5.0 + 0.1), "{score:?}");
    assert!(close(score.cost, 30.0 + 20.0 / 3.0 + 0.1 * (4.0 * 10.0 + 6.0 * 30.0)), "{score:?}");
}

#[test]
fn the_checker_names_each_broken_rule() {
    let mut plan = two_stops();
    assert!(
        complaints(&plan, |route| route.stops[0].quantity = Quantity::of(0, 5))
            .contains("more than it is owed")
    );
    assert!(
        complaints(&plan, |route| route.stops[0].quantity = Quantity::default())
            .contains("delivers nothing")
    );
    assert!(
        complaints(&plan, |route| route.stops[0].kind = StopKind::Delivery(1))
            .contains("is its second")
    );
    assert!(complaints(&plan, |route| route.stops[0].path = 1).contains("does not exist"));
    plan.orders[0].max_lateness = Seconds::new(60.0);
    plan.orders[1].indivisible = true;
    plan.vehicles[0].latest_end = Moment::new(600.0);
    plan.vehicles[0].load = Quantity::of(0, 5);
    let all = complaints(&plan, |route| route.stops[1].quantity = Quantity::of(0, 2));
    for rule in ["limit of lateness", "divides it", "back too late", "more than it carries"] {
        assert!(all.contains(rule), "{rule}: {all}");
    }
    plan.vehicles[0].locked_stops = 1;
    assert!(complaints(&plan, |route| route.stops.clear()).contains("changes a locked stop"));
}

#[test]
fn carrying_on_is_lawful_and_accounts_for_every_unit() {
    for seed in 0..500 {
        let plan = random_plan(seed);
        let recovery = Recovery::carrying_on(&plan).unwrap_or_else(|why| panic!("{seed}: {why:?}"));
        let stops = recovery.schedules.iter().flat_map(|schedule| &schedule.route.stops);
        let delivered: u64 = stops.map(|stop| stop.quantity.total()).sum();
        let unserved: u64 = recovery.unserved.iter().map(|(_, left)| left.total()).sum();
        let owed: u64 = plan.orders.iter().map(|order| order.demand.total()).sum();
        assert_eq!(delivered + unserved, owed, "seed {seed}");
    }
}

#[test]
fn of_a_pile_of_slowdowns_on_one_path_the_worst_count() {
    let (mut network, id) = (two_stops().network, PathId { from: 0, to: 1, path: 0 });
    let free = network.arrival(id, Moment::START).unwrap() - Moment::START;
    let slowdown = |end, factor| {
        Slowdown::throughout(Moment::START, Moment::new(end), Hindrance::Factor(factor))
    };
    let pile = (1..10_000).map(|end| slowdown(f64::from(end) / 1e3, 0.5));
    network.slowdowns.insert(id, pile.chain([slowdown(900.0, 0.0)]).collect());
    let mut found = Vec::new();
    network.slowdowns_on(id, free, &mut found);
    assert_eq!(found.len(), 256);
    assert!(close(network.arrival(id, Moment::START).unwrap().get(), 900.0 + free.get()));
}

#[test]
fn an_excerpt_times_routes_as_the_whole_does_and_its_lawful_routes_are_lawful_there() {
    for seed in 0..300 {
        let mut whole = random_plan(seed);
        let lawful = carry_on(&whole);
        whole.vehicles.iter_mut().zip(lawful).for_each(|(vehicle, route)| vehicle.route = route);
        let vans: Vec<_> = (0..whole.vehicles.len()).filter(|van| seed >> van & 1 == 1).collect();
        let excerpt = Excerpt::new(&whole, &vans);
        let mut routes = whole.present_routes();
        for (&van, part) in
            vans.iter().zip(check(excerpt.plan(), carry_on(excerpt.plan())).unwrap())
        {
            routes[van] = excerpt.outward(&part.route);
            assert_eq!(excerpt.inward(&routes[van]), part.route);
            let timed = Schedule::drive(&whole, van, routes[van].clone()).unwrap();
            assert_eq!((timed.starts, timed.end), (part.starts, part.end), "seed {seed}");
        }
        assert_eq!(routes, whole.present_routes(), "seed {seed}");
    }
}
