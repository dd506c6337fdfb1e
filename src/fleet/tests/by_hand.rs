//! What people set, undo and decline.

use super::stage::*;
use crate::fleet::*;
use crate::model::*;

/// With the default quantities.
pub fn set(routes: &[(VehicleIndex, &[OrderIndex])]) -> Action {
    let stop = |&order: &OrderIndex| Stop::delivery(order, Quantity::default(), 0);
    let route =
        |orders: &[OrderIndex]| Route { stops: orders.iter().map(stop).collect(), end_path: 0 };
    Action::SetRoutes(routes.iter().map(|(van, orders)| (*van, route(orders))).collect())
}

fn traded() -> Stage {
    let mut stage = Stage::new(pair());
    stage.delay("a", 0.1, 90.0);
    assert!(stage.is_swapped());
    stage.outputs.truncate(1);
    stage
}

/// Van b drives on for long enough that lasting trouble is searched for again.
fn assert_stands(stage: &mut Stage) {
    stage.restart();
    stage.follow("b", 1, 12, |now| (6.0, 10.0 - now / 2.0));
    assert_eq!([stage.stops("a"), stage.stops("b")], ["a1:10", "b1:10"]);
}

fn refusal(stage: &mut Stage, action: Action) -> String {
    let before = stage.fleet.state();
    let refusal = stage.apply(stage.command(1.0, action)).unwrap_err();
    assert_eq!(stage.fleet.state(), before);
    refusal.message
}

#[test]
fn a_worse_sequence_is_sent_with_what_it_costs_and_stands_past_a_hard_limit() {
    let mut plan = single();
    (plan.orders[0].windows[0].end, plan.orders[0].max_lateness) = (minute(10.0), Seconds::ZERO);
    let mut stage = Stage::new(plan);
    stage.order(set(&[(0, &[1, 0])]));
    let Revision { impact, lateness_before, .. } = *stage.last_revision();
    assert_eq!((lateness_before, impact.late_orders_after), (Seconds::ZERO, 1));
    assert!((impact.extra_driving.get() - 480.0).abs() < 5.0);
    assert_eq!(stage.fleet.status().unwrap().left_alone[0].objection, Objection::Refused);
    stage.follow("a", 0, 9, |now| (now / 2.0, 0.5));
    assert_eq!((stage.stops("a").as_str(), stage.fleet.revision()), ("a2:6 a1:4", 2));
}

#[test]
fn another_van_changes_only_to_lose_the_stop() {
    let far = [
        ((9.0, 0.0), 1, 300.0),
        ((1.0, 0.0), 1, 300.0),
        ((8.0, 0.0), 1, 300.0),
        ((2.0, 0.0), 1, 300.0),
    ];
    let mut plan = plan(&[("a", (0.0, 0.0), &far), ("b", (0.0, 0.0), &[])]);
    plan.vehicles[1].load = Quantity::of(0, 1);
    let mut stage = Stage::new(plan);
    stage.order(Action::PinOrder { order: 3, vehicle: Some(0) });
    stage.order(set(&[(1, &[3])]));
    assert_eq!([stage.stops("a"), stage.stops("b")], ["a1:1 a2:1 a3:1", "a4:1"]);
}

#[test]
fn a_stop_that_is_left_off_does_not_come_back_but_a_new_order_is_still_served() {
    let mut stage = Stage::new(single());
    stage.order(set(&[(0, &[0])]));
    let order =
        Order { id: "new".into(), demand: Quantity::of(0, 2), ..stage.plan.orders[1].clone() };
    stage.order(Action::PutOrder { products: vec![], order, location: None });
    assert_eq!(stage.stops("a"), "a1:4 new:2");
}

#[test]
fn what_cannot_be_set_is_refused_by_name() {
    let mut stage = Stage::new(pair());
    assert_eq!(
        refusal(&mut stage, set(&[(1, &[0, 1])])),
        "setRoutes.routes: van \"b\" lacks 10 milk for order \"a1\"; take other stops off that van, or correct its stock"
    );
    stage.order(Action::CancelOrder(1));
    assert!(refusal(&mut stage, set(&[(1, &[1])])).contains("stops[0]: \"b1\" is cancelled"));
}

#[test]
fn a_stop_that_was_just_made_is_ignored_and_one_that_failed_is_tried_again() {
    let mut stage = Stage::new(single());
    stage.deliver("a", 7.0, "a1", Some(0)).unwrap();
    stage.deliver("a", 18.0, "a2", None).unwrap();
    stage.order(set(&[(0, &[1, 0])]));
    assert_eq!((stage.stops("a").as_str(), stage.fleet.orders_unserved()), ("a1:4", 0));
}

#[test]
fn an_undone_trade_stands_until_there_is_news_of_one_of_its_vans() {
    let mut stage = traded();
    stage.order(Action::UndoRevision(2));
    assert_eq!(stage.told(), ["a-driver", "b-driver"]);
    assert_stands(&mut stage);
    stage.delay("a", 12.0, 200.0);
    assert!(stage.is_swapped());
}

#[test]
fn a_trade_is_not_undone_once_the_goods_are_gone() {
    let mut stage = traded();
    assert!(refusal(&mut stage, Action::UndoRevision(1)).contains("changed no route"));
    assert!(refusal(&mut stage, Action::UndoRevision(3)).contains("has not been published"));
    stage.deliver("b", 25.0, "a1", None).unwrap();
    assert!(refusal(&mut stage, Action::UndoRevision(2)).contains("van \"b\" lacks 10 milk"));
}

#[test]
fn an_undo_keeps_what_has_been_done_since() {
    let stops = [1.0, 2.0, 3.0].map(|east| ((east, 0.0), 1, 300.0));
    let mut stage = Stage::new(plan(&[("a", (0.0, 0.0), &stops)]));
    stage.order(set(&[(0, &[2, 1, 0])]));
    stage.deliver("a", 9.0, "a3", None).unwrap();
    stage.order(Action::UndoRevision(2));
    assert_eq!(stage.stops("a"), "a1:1 a2:1");
}

#[test]
fn a_declined_trade_is_put_back_in_one_revision_with_the_drivers_reason() {
    let mut stage = traded();
    stage.send(stage.report("b", 0.5, ReportKind::Declined("low on fuel".into()))).unwrap();
    assert_eq!((stage.said()[0], stage.fleet.revision()), ("route_declined", 3));
    assert!(stage.last_revision().causes[0].message.contains("(low on fuel)"));
    assert_stands(&mut stage);
}

#[test]
fn a_third_van_takes_what_the_helper_has_declined() {
    let mut plan = plan(&[
        ("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)]),
        ("b", (5.0, 1.0), &[]),
        ("c", (5.0, 6.0), &[]),
    ]);
    plan.vehicles.iter_mut().for_each(|van| van.load = Quantity::of(0, 10));
    let mut stage = Stage::new(plan);
    stage.send(stage.report("a", 0.1, ReportKind::Breakdown)).unwrap();
    for (van, next) in [("b", "a1:10"), ("c", "")] {
        assert_eq!(stage.stops(van), "a1:10");
        stage.send(stage.report(van, 0.5, ReportKind::Declined(String::new()))).unwrap();
        assert_eq!([stage.stops("b"), stage.stops("c")], ["", next]);
    }
    assert_eq!(stage.fleet.orders_unserved(), 1);
}

#[test]
fn a_failed_fridge_gives_the_stop_that_comes_too_late_to_another_van() {
    let mut plan = plan(&[("a", (0.0, 0.0), &[((20.0, 0.0), 10, 300.0)]), ("b", (0.0, 0.0), &[])]);
    plan.vehicles[1].load = Quantity::of(0, 10);
    let mut stage = Stage::new(plan);
    stage.order(Action::SetUseBy { vehicle: 0, use_by: [(0, minute(15.0))].into() });
    stage.restart();
    assert_eq!([stage.stops("a"), stage.stops("b")], ["", "a1:10"]);
    assert_eq!(stage.fleet.plan().unwrap().vehicles[0].use_by[&0], minute(15.0));
}

#[test]
fn a_withdrawn_van_comes_back_with_what_it_carries() {
    let mut stage = Stage::new(single());
    stage.order(Action::WithdrawVehicle(0));
    stage.order(Action::RejoinVehicle(0));
    assert_eq!(stage.stops("a"), "a1:4 a2:6");
}

#[test]
fn a_stranded_driver_takes_a_standby_van() {
    let mut stage = Stage::new(single());
    let Action::AddVehicle { vehicle, .. } = stage.standby("spare", 10) else { unreachable!() };
    let vehicle = Vehicle { driver: "a-driver".into(), ..vehicle };
    let add = Action::AddVehicle { vehicle, location: None };
    assert!(refusal(&mut stage, add.clone()).contains("already names a vehicle"));
    stage.send(stage.report("a", 0.1, ReportKind::Breakdown)).unwrap();
    stage.order(add);
    let updates = &stage.last_revision().updates;
    assert_eq!((stage.told(), updates[0].vehicle.as_str()), (vec!["a-driver"], "spare"));
    stage.restart();
    stage.deliver("a-driver", 9.0, "a1", None).unwrap();
    assert_eq!(stage.stops("spare"), "a2:6");
    assert!(refusal(&mut stage, Action::RejoinVehicle(0)).contains("has taken another van"));
}
