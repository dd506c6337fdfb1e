//! Seeded days of arbitrary inputs, on arbitrary plans.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::stage::*;
use crate::fleet::*;
use crate::model::*;

type Generator = Xoshiro256PlusPlus;

fn somewhere(rng: &mut Generator) -> Km {
    (rng.random_range(-3.0..3.0), rng.random_range(-3.0..3.0))
}

fn random_plan(rng: &mut Generator) -> Plan {
    let mut stops = || -> Vec<(Km, u32, f64)> {
        let count = rng.random_range(0..4);
        (0..count)
            .map(|_| (somewhere(rng), rng.random_range(1..9), rng.random_range(10.0..120.0)))
            .collect()
    };
    let (a, b, c) = (stops(), stops(), [((1.0, 1.0), 5, 40.0)]);
    let mut plan = plan(&[("a", (0.0, 0.0), &a), ("b", (1.0, 0.0), &b), ("c", (0.0, 2.0), &c)]);
    for order in &mut plan.orders {
        order.indivisible = rng.random_bool(0.2);
        order.service_time = if rng.random_bool(0.3) { Seconds::ZERO } else { Seconds::new(180.0) };
        order.max_lateness =
            if rng.random_bool(0.3) { Seconds::new(600.0) } else { Seconds::INFINITY };
    }
    for vehicle in &mut plan.vehicles {
        vehicle.end = rng.random_bool(0.5).then_some(vehicle.start);
        if rng.random_bool(0.4) {
            let start = rng.random_range(0.0..3000.0);
            let window = Window {
                start: Moment::new(start),
                end: Moment::new(start + rng.random_range(0.0..900.0)),
            };
            vehicle.breaks.push(Break { id: "lunch".into(), window, length: Seconds::new(900.0) });
        }
        vehicle
            .use_by
            .extend(rng.random_bool(0.2).then(|| (0, Moment::new(rng.random_range(0.0..6000.0)))));
        vehicle.load.add(&Quantity::of(0, rng.random_range(0..3)));
    }
    if rng.random_bool(0.5) {
        let size = plan.network.locations.len();
        let mut layer = |missing| {
            let mut length = |cell: usize| match cell % (size + 1) {
                0 => 0.0,
                _ if rng.random_bool(missing) => -1.0,
                _ => rng.random_range(60.0..900.0),
            };
            Layer { seconds: (0..size * size).map(&mut length).collect(), profile: Vec::new() }
        };
        (plan.network.layers, plan.network.layer_size) = ([layer(0.3), layer(0.6)].into(), size);
    }
    plan
}

fn random_input(stage: &mut Stage, rng: &mut Generator, minute: f64) -> Input {
    let van = ["a", "b", "c"][rng.random_range(0..3)];
    let minute = minute - if rng.random_bool(0.1) { 8.0 } else { 0.0 };
    let next = stage.van(van).schedule.route.stops.first().map(|stop| stop.order());
    let any = rng.random_range(0..stage.plan.orders.len());
    let order = &stage.plan.orders[next.filter(|_| rng.random_bool(0.8)).unwrap_or(any)];
    match rng.random_range(0..20) {
        0 => stage.report(
            van,
            minute,
            ReportKind::Delayed { until: at(minute + rng.random_range(-5.0..60.0)) },
        ),
        1 if rng.random_bool(0.3) => stage.report(van, minute, ReportKind::Breakdown),
        2 | 3 => {
            let units = rng.random_bool(0.5).then(|| rng.random_range(0..6));
            stage.delivery(
                van,
                minute,
                &order.id,
                units,
                rng.random_bool(0.5).then_some(minute + 10.0),
            )
        }
        4 => {
            let effect =
                [Effect::Closed, Effect::Delay(Seconds::new(900.0)), Effect::SpeedFactor(0.2)]
                    [rng.random_range(0..3)];
            let mut incident =
                jam(["x", "y"][rng.random_range(0..2)], minute, circle(somewhere(rng)), effect);
            incident.obstruction.take_if(|_| rng.random_bool(0.3));
            Input::Incident(incident)
        }
        9 if rng.random_bool(0.3) => stage.report(van, minute, ReportKind::BreakBegun(None)),
        7 if rng.random_bool(0.5) => stage.report(van, minute, ReportKind::Declined(String::new())),
        7 => stage.report(van, minute, ReportKind::Acknowledged),
        5 | 6 | 8 => {
            let vehicle = rng.random_range(0..stage.fleet.plan().unwrap().vehicles.len());
            let open = stage.fleet.status().unwrap().proposal.map(|proposal| proposal.number);
            let action = match rng.random_range(0..8) {
                _ if open.is_some() && rng.random_bool(0.2) => {
                    Action::RefuseProposal(open.unwrap())
                }
                _ if open.is_some() => Action::ApproveProposal(open.unwrap()),
                0 => Action::CorrectStock {
                    vehicle,
                    counted: vec![(
                        0,
                        stage.fleet.status().unwrap().vehicles[vehicle].on_board.get(0) / 2,
                    )],
                },
                1 if rng.random_bool(0.3) => Action::WithdrawVehicle(vehicle),
                2 => Action::FreezeRoute { vehicle, frozen: rng.random_bool(0.5) },
                3 => stage.standby(&format!("standby-{}", rng.random::<u64>()), 6),
                4 => {
                    let revision = stage.fleet.revision();
                    Action::UndoRevision(rng.random_range(revision.saturating_sub(2)..=revision))
                }
                5 => {
                    let stops = stage
                        .fleet
                        .status()
                        .unwrap()
                        .vehicles
                        .swap_remove(vehicle)
                        .schedule
                        .route
                        .stops;
                    let mut orders: Vec<_> =
                        stops.iter().map(Stop::order).filter(|&it| it != any).collect();
                    orders.truncate(rng.random_range(0..4));
                    orders.insert(0, any);
                    super::by_hand::set(&[(vehicle, &orders)])
                }
                _ => Action::PinOrder {
                    order: any,
                    vehicle: rng.random_bool(0.7).then_some(vehicle),
                },
            };
            stage.command(minute, action)
        }
        _ => {
            let door = stage.plan.network.locations[order.location].position.unwrap();
            let position = if rng.random_bool(0.7) { door } else { place(somewhere(rng)) };
            Input::Fix {
                sender: van.into(),
                fix: Fix { time: at(minute), position, speed_mps: None, accuracy_m: None },
            }
        }
    }
}

fn assert_stock_adds_up(stage: &mut Stage, seed: u64) {
    let status = stage.fleet.status().unwrap();
    let mut accounted: u64 = status.unserved.iter().map(|(_, quantity)| quantity.total()).sum();
    let loads =
        stage.plan.vehicles.iter().map(|vehicle| vehicle.load.total()).chain(std::iter::repeat(6));
    for (van, load) in status.vehicles.iter().zip(loads) {
        let planned = van.schedule.route.quantity().total();
        assert_eq!(
            van.on_board.total() + van.delivered.total() + van.written_off.total(),
            load,
            "seed {seed}"
        );
        assert!(planned <= van.on_board.total(), "seed {seed}: more is planned than is on board");
        accounted += planned + van.delivered.total();
    }
    let ordered: u64 = stage.plan.orders.iter().map(|order| order.demand.total()).sum();
    assert_eq!(
        accounted, ordered,
        "seed {seed}: delivered, planned and unserved are not what was ordered"
    );
    assert!(
        Recovery::carrying_on(&stage.fleet.remaining_work()).is_ok(),
        "seed {seed}: the live plan is invalid"
    );
}

/// Runs a step that may publish, and has the checker judge each revision on the plan as it was.
/// Gives their number.
fn checked(stage: &mut Stage, seed: u64, step: impl FnOnce(&mut Stage)) -> usize {
    let (mut plan, said) = (stage.fleet.remaining_work(), stage.outputs.len());
    let serving = stage.fleet.status().unwrap().vehicles;
    step(stage);
    let is_news = |output: &&Output| matches!(output, Output::Revision(it) if it.number > 1);
    let Some(Output::Revision(revision)) = stage.outputs[said..].iter().find(is_news) else {
        return 0;
    };
    let mut routes = revision.recovery.routes();
    for ((route, vehicle), status) in routes.iter_mut().zip(&mut plan.vehicles).zip(serving) {
        // The stop under way is booked already, and a route that stands may be late.
        route.stops.drain(..status.schedule.route.stops.len() - vehicle.route.stops.len());
        if *route == vehicle.route {
            vehicle.locked_stops = route.stops.len();
        }
    }
    assert_eq!(check(&plan, routes).err(), None, "seed {seed}");
    1
}

#[test]
fn stock_is_conserved_and_every_revision_is_lawful_whatever_comes() {
    let (mut revisions, mut approvals) = (0, 0);
    for seed in 0..60 {
        let rng = &mut Generator::seed_from_u64(seed);
        let mut stage = Stage::with(
            random_plan(rng),
            Settings {
                clock: Clock::Event,
                roads: seed % 2 == 0,
                approval: seed % 3 == 0,
                ..Settings::default()
            },
        );
        let mut request: Option<RoadRequest> = None;
        let mut search: Option<Search> = None;
        for step in 0..80 {
            let input = random_input(&mut stage, rng, f64::from(step));
            let _refused_or_not = stage.apply(input);
            // Searches end some inputs later, as they do in the service.
            if let Some(search) = search.take_if(|_| rng.random_bool(0.5)) {
                revisions += checked(&mut stage, seed, |stage| stage.finish(&search));
            }
            if rng.random_bool(0.05) {
                stage.restart();
                (search, request) = (None, None);
            }
            if let Some(request) = request.take_if(|_| rng.random_bool(0.8)) {
                let engine =
                    if rng.random_bool(0.9) { super::roads::grid } else { super::roads::down };
                stage.fleet.roads_found(request.id, engine(&request));
            }
            approvals += checked(&mut stage, seed, |stage| {
                search = search.take().or(stage.fleet.review());
                stage.outputs.extend(stage.fleet.take_outputs());
            });
            request = request.or(stage.fleet.road_request());
            assert_stock_adds_up(&mut stage, seed);
        }
    }
    assert!(revisions > 60 && approvals > 5, "only {revisions} and {approvals} were exercised");
}

/// Every route, stock and order's state, by ids.
fn facts(stage: &Stage) -> Vec<String> {
    let (plan, view) = (stage.fleet.plan().unwrap(), stage.fleet.view().unwrap());
    let view = crate::wire::write_view(plan, &view);
    let status = view.status.unwrap();
    let routes = view.routes.iter().map(|it| {
        let stops = it.route.iter().flat_map(|route| &route.stops);
        let stops: Vec<_> = stops.map(|it| (&it.order, &it.quantity, it.path)).collect();
        format!("{} {} {stops:?} {:?}", it.vehicle, it.revision, it.changes)
    });
    let orders = view.orders.iter().map(|it| {
        let stop = it.stop.as_ref().map(|stop| (&stop.order, &stop.quantity, &stop.windows));
        format!("{stop:?} {:?} {} {}", it.visits, it.cancelled, it.pinned_vehicle)
    });
    let vans = status.vehicles.iter().map(|it| format!("{it:?}"));
    let unserved = status.unserved.iter().map(|it| format!("{} {:?}", it.order, it.quantity));
    let mut facts: Vec<_> = routes.chain(orders).chain(vans).chain(unserved).collect();
    facts.extend(status.orders_at_risk.iter().cloned());
    facts.sort();
    facts
}

#[test]
fn sending_the_plan_again_with_other_labels_alters_nothing_at_any_moment() {
    for seed in 0..18 {
        let rng = &mut Generator::seed_from_u64(seed);
        let settings =
            Settings { clock: Clock::Event, approval: seed % 3 == 0, ..Settings::default() };
        let plan = random_plan(rng);
        let [mut stage, mut resent] = [(); 2].map(|()| Stage::with(plan.clone(), settings));
        for step in 0..60 {
            let input = random_input(&mut stage, rng, f64::from(step));
            let _refused_or_not = [&mut stage, &mut resent].map(|it| it.send(input.clone()));
            let mut plan = Plan::clone(&resent.plan);
            plan.network.locations[0].label = format!("label {step}");
            let said = resent.outputs.len();
            assert_eq!(resent.apply(Input::Plan(plan.into())), Ok(Applied::Accepted));
            assert_eq!(facts(&resent), facts(&stage), "seed {seed}, step {step}");
            // Both lose what is not stored, so they have to go on alike.
            [&mut stage, &mut resent].into_iter().for_each(Stage::restart);
            assert_eq!(resent.outputs[said..], [], "seed {seed}, step {step}");
        }
    }
}

#[test]
fn the_order_in_which_an_amendment_lists_things_alters_nothing() {
    for seed in 0..18 {
        let rng = &mut Generator::seed_from_u64(seed);
        let settings =
            Settings { clock: Clock::Event, approval: seed % 3 == 0, ..Settings::default() };
        let mut stage = Stage::with(random_plan(rng), settings);
        for step in 0..60 {
            let input = random_input(&mut stage, rng, f64::from(step));
            let _refused_or_not = stage.send(input);
            let (plan, before) = (stage.plan.clone(), facts(&stage));
            for plan in [relisted(&plan).into(), plan] {
                stage.apply(Input::Plan(plan)).unwrap();
                stage.restart();
                assert_eq!(facts(&stage), before, "seed {seed}, step {step}");
            }
        }
    }
}
