use super::stage::*;
use crate::fleet::*;
use crate::model::*;

/// Van a has served its first two stops, and its third is cancelled. Van b has yet to be heard of.
fn morning() -> Stage {
    let stops = [1.0, 2.0, 3.0, 4.0].map(|east| ((east, 0.0), 10, 300.0));
    let mut plan =
        plan(&[("a", (0.0, 0.0), &stops), ("b", (0.0, 50.0), &[((0.0, 90.0), 10, 300.0)])]);
    plan.vehicles.iter_mut().for_each(|van| van.has_default_load = true);
    let mut stage = Stage::new(plan);
    stage.deliver("a", 5.0, "a1", None).unwrap();
    stage.deliver("a", 10.0, "a2", None).unwrap();
    stage.send(stage.command(10.0, Action::CancelOrder(2))).unwrap();
    stage
}

/// At the end of a van's route, with a load that follows that route.
fn add_stop(plan: &mut Plan, van: usize, id: &str, units: u32) {
    let location =
        Location { id: id.into(), position: Some(place((5.0, 0.0))), ..Location::default() };
    plan.network.locations.push(location);
    let order = sample::order(plan.network.locations.len() - 1, units, [0.0, 300.0]);
    plan.orders.push(Order { id: id.into(), ..order });
    let van = &mut plan.vehicles[van];
    van.route.stops.push(Stop::delivery(plan.orders.len() - 1, Quantity::of(0, units), 0));
    van.load = van.route.quantity();
}

fn stock(stage: &mut Stage, van: &str) -> [u64; 3] {
    let van = stage.van(van);
    [van.on_board, van.delivered, van.written_off].map(|units| units.total())
}

#[test]
fn a_further_order_goes_to_its_driver_alone_and_the_morning_is_not_forgotten() {
    let mut stage = morning();
    stage.amend(|plan| add_stop(plan, 0, "new", 10));
    assert_eq!((stage.said(), stage.told()), (vec!["revision"], vec!["a-driver"]));
    stage.restart();
    assert_eq!((stage.stops("a").as_str(), stock(&mut stage, "a")), ("a4:10 new:10", [20, 20, 0]));
}

#[test]
fn a_van_that_has_left_gets_no_goods_by_default_and_robs_nobody() {
    let mut stage = morning();
    stage.amend(|plan| {
        add_stop(plan, 0, "new", 15);
        plan.vehicles[0].route.stops.rotate_right(1);
    });
    assert_eq!(stage.said(), ["amendment_conflict", "unserved", "revision"]);
    assert_eq!(stage.stops("a"), "new:10 a4:10");
}

#[test]
fn a_van_that_is_still_loading_gets_what_its_route_needs() {
    let mut plan = single();
    plan.vehicles[0].has_default_load = true;
    let mut stage = Stage::new(plan);
    stage.amend(|plan| add_stop(plan, 0, "new", 7));
    assert_eq!(
        (stage.stops("a").as_str(), stock(&mut stage, "a")),
        ("a1:4 a2:6 new:7", [17, 0, 0])
    );
}

#[test]
fn a_load_that_is_given_and_changed_is_what_is_on_board() {
    let mut stage = morning();
    stage.amend(|plan| {
        (plan.vehicles[0].load, plan.vehicles[0].has_default_load) = (Quantity::of(0, 6), false);
    });
    assert_eq!((stage.stops("a").as_str(), stock(&mut stage, "a")), ("a4:6", [6, 20, 0]));
}

#[test]
fn the_remaining_work_goes_out_as_it_is_restated() {
    let mut stage = morning();
    let rest = [((4.0, 0.0), 10, 300.0), ((3.0, 0.0), 3, 300.0)];
    let mut restated = plan(&[("a", (2.0, 0.0), &rest)]);
    for (place, id) in ["a4", "a3"].into_iter().enumerate() {
        (restated.orders[place].id, restated.network.locations[place + 1].id) =
            (id.into(), id.into());
    }
    restated.vehicles[0].ready_time = minute(12.0);
    stage.amend(|plan| *plan = restated);
    stage.restart();
    assert_eq!((stage.stops("a").as_str(), stock(&mut stage, "a")), ("a4:10 a3:3", [13, 20, 0]));
    stage.assert_eta("a", 16.0, 0.5);
    let b = stage.van("b");
    assert_eq!((b.activity, b.schedule.route.stops.len()), (Activity::Withdrawn, 0));
    assert_eq!(stage.fleet.status().unwrap().unserved, []);
}

#[test]
fn a_restated_route_tries_a_failed_delivery_again() {
    let mut stage = Stage::new(single());
    stage.deliver("a", 7.0, "a1", Some(0)).unwrap();
    stage.amend(|plan| plan.vehicles[0].ready_time = minute(8.0));
    assert_eq!((stage.stops("a").as_str(), stage.fleet.orders_unserved()), ("a1:4 a2:6", 0));
}

#[test]
fn each_change_that_contradicts_a_fact_is_named() {
    let mut stage = morning();
    stage.amend(|plan| {
        plan.orders[0].demand = Quantity::of(0, 2);
        let delivered = plan.vehicles[0].route.stops.remove(1);
        plan.vehicles[1].route.stops.push(delivered);
    });
    let conflict = |output: &Output| match output {
        Output::Alert(it) if it.kind.label() == "amendment_conflict" => Some(it.message.clone()),
        _ => None,
    };
    assert_eq!(
        stage.outputs.iter().filter_map(conflict).collect::<Vec<_>>(),
        [
            "In the amended plan, order a1 has had 10 milk, and is now owed 2 milk more.",
            "In the amended plan, order a2 is delivered, so van b is not sent there."
        ]
    );
    assert!(stage.stops("a").contains("a1:2") && stage.stops("b") == "b1:10");
}

#[test]
fn a_revision_outlasts_a_new_quantity_and_a_command_outlasts_a_new_window() {
    let mut stage = Stage::new(pair());
    stage.delay("a", 0.1, 90.0);
    let urgent = Order { importance: 3.0, ..stage.plan.orders[0].clone() };
    stage.order(Action::PutOrder { products: vec![], order: urgent, location: None });
    stage.amend(|plan| {
        plan.orders[0].windows[0].end = minute(40.0);
        plan.orders[0].demand = Quantity::of(0, 8);
        plan.vehicles[0].route.stops[0].quantity = Quantity::of(0, 8);
    });
    assert_eq!([stage.stops("a"), stage.stops("b")], ["b1:10", "a1:8"]);
    let order = &stage.fleet.plan().unwrap().orders[0];
    assert_eq!((order.importance, order.windows[0].end), (3.0, minute(40.0)));
}

#[test]
fn a_stop_that_the_other_van_has_no_goods_for_stays_where_it_is() {
    let mut stage = morning();
    stage.amend(|plan| {
        let stop = plan.vehicles[0].route.stops.remove(3);
        plan.vehicles[1].route.stops.push(stop);
    });
    assert_eq!((stage.said(), stage.stops("a").as_str()), (vec!["amendment_conflict"], "a4:10"));
}

#[test]
fn an_order_that_is_left_out_is_cancelled_until_it_is_back() {
    let mut stage = Stage::new(single());
    stage.amend(|plan| drop((plan.orders.pop(), plan.vehicles[0].route.stops.pop())));
    assert_eq!((stage.stops("a").as_str(), stage.fleet.orders_unserved()), ("a1:4", 0));
    stage.amend(|plan| *plan = single());
    assert_eq!((stage.said(), stage.stops("a").as_str()), (vec!["revision"], "a1:4 a2:6"));
}

#[test]
fn a_new_driver_gets_the_route_and_the_former_an_empty_one() {
    let mut stage = morning();
    stage.amend(|plan| plan.vehicles[0].driver = "relief".into());
    assert_eq!(stage.told(), ["relief", "a-driver"]);
    assert_eq!(stage.last_revision().updates[1].schedule, None);
    assert!(stage.send(stage.report("a-driver", 11.0, ReportKind::Acknowledged)).is_ok());
    stage.deliver("relief", 20.0, "a4", None).unwrap();
}

#[test]
fn a_new_note_goes_to_the_driver_and_a_new_label_to_nobody() {
    let mut stage = morning();
    stage.amend(|plan| plan.network.locations[4].label = "Back door".into());
    assert_eq!(stage.said(), [""; 0]);
    stage.amend(|plan| plan.orders[3].note = "Code 1234".into());
    assert_eq!((stage.said(), stage.told()), (vec!["revision"], vec!["a-driver"]));
}

#[test]
fn a_plan_that_replaces_one_with_work_left_raises_an_alert() {
    for id in ["tuesday", ""] {
        let mut stage =
            Stage::new(Plan { id: if id.is_empty() { id } else { "monday" }.into(), ..single() });
        stage.deliver("a", 7.0, "a1", None).unwrap();
        stage
            .amend(|plan| (plan.id, plan.network.locations[0].label) = (id.into(), "Depot".into()));
        assert_eq!(stage.said(), ["plan_replaced", "revision"]);
        assert_eq!(stage.stops("a"), "a1:4 a2:6");
    }
}

#[test]
fn an_amendment_asks_for_no_road_that_is_known() {
    let mut stage = Stage::with(pair(), Settings { roads: true, ..routes_only() });
    stage.engine = |request| {
        assert!(!request.table && request.legs.is_empty(), "{request:?}");
        RoadAnswer::default()
    };
    let before = stage.van("b").schedule;
    stage.amend(|plan| plan.network.locations[0].label = "Depot".into());
    assert_eq!((stage.said(), stage.van("b").schedule), (vec![], before));
}

#[test]
fn a_van_whose_last_place_has_left_the_matrix_keeps_its_stops() {
    let mut plan = single();
    plan.network.locations.iter_mut().for_each(|location| location.position = None);
    let matrix =
        |size: usize| ([Layer { seconds: vec![300.0; size * size], profile: vec![] }].into(), size);
    (plan.network.layers, plan.network.layer_size) = matrix(3);
    let mut stage = Stage::new(plan);
    stage.deliver("a", 8.0, "a1", None).unwrap();
    stage.amend(|plan| {
        plan.network.locations.remove(1);
        (plan.network.layers, plan.network.layer_size) = matrix(2);
        plan.orders = vec![Order { location: 1, ..plan.orders[1].clone() }];
        plan.vehicles[0].route.stops = vec![Stop::delivery(0, Quantity::of(0, 6), 0)];
    });
    assert_eq!((stage.said(), stage.stops("a").as_str()), (vec![], "a2:6"));
}

#[test]
fn a_search_outlasts_an_amendment() {
    let mut stage = Stage::new(pair());
    stage.apply(stage.report("a", 0.1, ReportKind::Delayed { until: at(90.0) })).unwrap();
    let (search, mut plan) = (stage.fleet.review().unwrap(), pair());
    stage.fleet.take_outputs();
    plan.network.locations[0].label = "Depot".into();
    stage.apply(Input::Plan(plan.into())).unwrap();
    stage.finish(&search);
    assert!(stage.is_swapped());
}

#[test]
fn a_round_that_is_ready_long_after_its_plan_starts_is_heard() {
    let mut plan = single();
    plan.vehicles[0].ready_time = minute(14.0 * 60.0);
    let mut stage = Stage::new(plan);
    assert!(stage.fix_at("a", 27.0 * 60.0, BERLIN).is_err());
    assert_eq!(stage.fix("a", 14.0 * 60.0, (0.0, 0.0)), Applied::Accepted);
}
