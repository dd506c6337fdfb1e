//! What makes a plan valid, and what its defaults are.

use serde_json::{Value, json};

use super::{assert_one_fault, at, example_plan, full_plan, plan_from, with};
use crate::model::{Moment, Policy, Quantity, Recovery, Seconds, Window};
use crate::wire::{proto, read_plan};

#[track_caller]
fn assert_faults<const N: usize>(cases: [(&str, Value, &str); N]) {
    for (path, value, fault) in cases {
        assert_one_fault(plan_from(&with(full_plan(), path, value)), fault);
    }
}

#[test]
fn what_is_left_out_gets_its_default() {
    let plan = plan_from(&with(example_plan(), "orders/2/windows", Value::Null)).unwrap();
    assert_eq!(plan.policy, Policy::default());
    let (order, vehicle) = (&plan.orders[1], &plan.vehicles[0]);
    assert_eq!(order.windows, [Window { start: Moment::START, end: Moment::new(3.0 * 3600.0) }]);
    assert_eq!((order.importance, order.max_lateness), (1.0, Seconds::INFINITY));
    assert_eq!(plan.orders[2].windows, [Window::ALWAYS]);
    assert_eq!((vehicle.driver.as_str(), vehicle.end), ("stuck-van", None));
    assert_eq!(
        (vehicle.ready_time.get(), vehicle.latest_end.get()),
        (4500.0, 4500.0 + 16.0 * 3600.0)
    );
    assert_eq!([&vehicle.load, &vehicle.route.stops[0].quantity], [&Quantity::of(0, 10); 2]);
}

#[test]
fn an_orders_own_limit_of_lateness_outranks_the_policy() {
    let plan = plan_from(&full_plan()).unwrap();
    assert_eq!(
        [plan.orders[0].max_lateness, plan.orders[1].max_lateness],
        [3600.0, 1800.0].map(Seconds::new)
    );
}

#[test]
fn unknown_and_repeated_ids_are_refused() {
    assert_faults([
        (
            "orders/0/location",
            json!("Inn"),
            r#"orders[0].location: "Inn" is not among the locations; did you mean "inn"?"#,
        ),
        ("orders/0/location", Value::Null, "orders[0].location: is missing"),
        (
            "orders/1/demand/tea",
            json!(1),
            r#"orders[1].demand["tea"]: "tea" is not among the products"#,
        ),
        ("orders/1/allowedVehicles/0", json!("v9"), r#"orders[1].allowedVehicles[0]: "v9" is not"#),
        ("vehicles/0/endLocation", json!("home"), r#"vehicles[0].endLocation: "home" is not"#),
        (
            "vehicles/0/route/stops/1/order",
            json!("z"),
            r#"vehicles[0].route.stops[1].order: "z" is not"#,
        ),
        (
            "vehicles/0/route/stops/1/order",
            json!("a"),
            r#"vehicles[0].route.stops[1].order: "a" is also stop 0"#,
        ),
        ("vehicles/1/driver", json!("kim"), r#"vehicles[1].driver: "kim" also names vehicles[0]"#),
        ("vehicles/0/driver", json!("v2"), r#"vehicles[0].driver: "v2" also names vehicles[1]"#),
        (
            "products",
            json!([{"id": "milk"}, {"id": "fish"}, {"id": "milk"}]),
            r#"products[2].id: "milk" is also"#,
        ),
        ("network/slowdowns/0/path", json!(2), "network.slowdowns[0].path: there is no path 2"),
        (
            "network/layers/0/profile/0",
            json!(2),
            "network.layers[0].profile[0]: there is no profile 2",
        ),
        ("network/estimate/profile", json!(2), "network.estimate.profile: there is no profile 2"),
    ]);
}

#[test]
fn locked_stops_have_to_be_possible() {
    assert_faults([
        ("vehicles/0/lockedStops", json!(3), "vehicles[0].lockedStops: 3 is more than"),
        (
            "vehicles/0/load/milk",
            json!(5),
            r#"vehicles[0].route.stops[0]: locks 6 of "milk", with only 5 still on board"#,
        ),
        (
            "orders/0/demand/milk",
            json!(5),
            r#"vehicles[0].route.stops[0]: locks 6 of "milk", with only 5 still owed"#,
        ),
        (
            "vehicles/0/route/stops/0/quantity/milk",
            json!(0),
            "vehicles[0].route.stops[0]: is locked and delivers nothing",
        ),
        (
            "network/layers/0/seconds/3",
            json!(-1),
            r#"vehicles[0].endLocation: there is no path from "inn" to "depot""#,
        ),
    ]);
    let both_locked = with(full_plan(), "vehicles/1/lockedStops", json!(1));
    let overlapping = with(both_locked.clone(), "orders/0/demand/milk", json!(9));
    assert_one_fault(
        plan_from(&overlapping),
        r#"vehicles[1].route.stops[0]: locks 4 of "milk", with only 3"#,
    );
    let cut_off = with(both_locked, "network/layers/0/seconds/7", json!(-1));
    assert_one_fault(plan_from(&cut_off), "vehicles[1].route.stops[0]: there is no path");
}

#[test]
fn a_route_that_is_merely_infeasible_is_accepted_and_answered() {
    for (path, value) in [
        ("vehicles/0/readyTime", json!(at("23:00"))),
        ("vehicles/0/load/milk", json!(6)),
        ("vehicles/0/route/stops/0/path", json!(u32::MAX)),
        ("vehicles/1/route/stops/0/quantity/milk", json!(400)),
        ("orders/1/allowedVehicles", json!(["v2"])),
        ("orders/1/demand/milk", json!(0)),
        ("orders/1/windows", json!([{"end": at("07:00")}])),
        ("network/layers/0/seconds/7", json!(-1)),
    ] {
        let plan = plan_from(&with(full_plan(), path, value)).unwrap();
        assert!(Recovery::carrying_on(&plan).is_ok(), "{path}");
    }
}

#[test]
fn numbers_that_arithmetic_cannot_bear_are_refused() {
    assert_faults([
        ("orders/0/importance", json!("NaN"), "orders[0].importance: NaN is out of range"),
        ("policy/costPerHour", json!(-1), "policy.costPerHour: -1 is out of range"),
        (
            "products/0/spoilageCostPerHour",
            json!(1e300),
            "products[0].spoilageCostPerHour: 1e300 is",
        ),
        ("orders/0/serviceTime", json!("-0.5s"), "orders[0].serviceTime: -0.5s is negative"),
        ("orders/0/serviceTime", json!("9999999s"), "orders[0].serviceTime: 9999999s is too long"),
        (
            "network/layers/0/seconds/5",
            json!("Infinity"),
            "network.layers[0].seconds[5]: inf is not",
        ),
        (
            "network/layers/0/seconds/5",
            json!(1e9),
            "network.layers[0].seconds[5]: 1000000000 is not",
        ),
        (
            "network/layers/0/seconds",
            json!([0, 1]),
            "network.layers[0].seconds: has 2 cells; give 9",
        ),
        ("network/layers/0/profile", json!([0, 1]), "network.layers[0].profile: has 2 entries"),
        (
            "network/profiles/0/periods/0/factor",
            json!(0),
            "network.profiles[0].periods[0].factor: 0 is",
        ),
        ("network/slowdowns/0/factor", json!(1e-300), "network.slowdowns[0].factor: 1e-300 is"),
        ("network/estimate/speedKmh", json!(0), "network.estimate.speedKmh: 0 is"),
        ("orders/0/demand/milk", json!(u32::MAX), "orders: the demands add up to 4294967301 units"),
        ("vehicles/0/load/fish", json!(u32::MAX), "vehicles: the loads add up to"),
        (
            "vehicles/1/route/stops/0/quantity/milk",
            json!(u32::MAX),
            "vehicles[1].route.stops: the quantities add",
        ),
    ]);
}

#[test]
fn what_has_no_default_is_required() {
    assert_faults([
        ("startTime", Value::Null, "startTime: is missing"),
        ("orders/1/demand", Value::Null, "orders[1].demand: is missing"),
        ("network/slowdowns/0/end", Value::Null, "network.slowdowns[0].end: is missing"),
        ("network/slowdowns/0/factor", Value::Null, "network.slowdowns[0].factor: is missing"),
        (
            "network/profiles/0/periods/1/start",
            Value::Null,
            "network.profiles[0].periods[1].start: is missing",
        ),
    ]);
}

#[test]
fn positions_are_needed_only_by_the_estimate() {
    assert!(plan_from(&with(full_plan(), "locations/1/position", Value::Null)).is_ok());
    let unplaced = with(example_plan(), "locations/1/position", Value::Null);
    assert_one_fault(plan_from(&unplaced), "locations[1].position: is missing");
}

#[test]
fn an_order_with_latitude_and_longitude_swapped_is_refused_with_a_hint() {
    let swapped = json!({"latitude": 13.4, "longitude": 52.52});
    let refusal =
        plan_from(&with(full_plan(), "locations/1/position", swapped.clone())).unwrap_err();
    assert!(
        refusal.message.starts_with(r#"locations[1].position: 13.4, 52.52 puts "inn" 5"#),
        "{refusal}"
    );
    assert!(refusal.message.contains("look swapped"));

    // With one place against one, the vehicle is believed.
    let pair = json!({
        "startTime": at("08:00"), "vehicles": [{"id": "van", "startLocation": "depot"}],
        "locations": [{"id": "inn", "position": swapped}, full_plan()["locations"][0]],
    });
    assert_one_fault(plan_from(&pair), "locations[0].position: 13.4, 52.52");
}

#[test]
fn a_far_position_is_refused_only_where_it_cannot_be_meant() {
    let lisbon = json!({"latitude": 38.72, "longitude": -9.14});
    assert!(plan_from(&with(full_plan(), "locations/1/position", lisbon)).is_ok());
    assert_faults([
        ("locations/1/position/longitude", Value::Null, "locations[1].position: 52.53, 0 puts"),
        ("locations/1/position", json!({}), r#"locations[1].position: 0, 0 puts "inn""#),
        (
            "locations/1/position/latitude",
            json!(139.7),
            "locations[1].position.latitude: 139.7 is beyond the pole",
        ),
    ]);
}

#[test]
fn every_fault_is_reported_at_once() {
    let mut document = full_plan();
    for (path, value) in [
        ("policy/splitWeight", json!(-1)),
        ("orders/1/location", json!("nowhere")),
        ("vehicles/0/load/milk", json!(1)),
    ] {
        document = with(document, path, value);
    }
    let refusal = plan_from(&document).unwrap_err();
    let fields: Vec<_> =
        refusal.message.lines().filter_map(|line| line.split(':').next()).collect();
    assert_eq!(refusal.code, "invalid_plan");
    assert_eq!(fields, ["policy.splitWeight", "orders[1].location", "vehicles[0].route.stops[0]"]);
}

#[test]
fn a_refusal_stays_short_and_safe_to_print() {
    let id = "\u{1b}[2J\n".repeat(1000);
    let refusal =
        plan_from(&with(full_plan(), "orders/1/allowedVehicles", json!(vec![id; 80]))).unwrap_err();
    assert_eq!(refusal.message.lines().count(), 51);
    assert!(refusal.message.ends_with("and 30 more") && refusal.message.len() < 20_000);
    assert!(!refusal.message.contains('\u{1b}'));
}

#[test]
fn a_plan_past_a_limit_is_refused_by_name() {
    let plan =
        proto::Plan { vehicles: vec![proto::Vehicle::default(); 2001], ..proto::Plan::default() };
    assert_one_fault(read_plan(plan), "vehicles: has 2001 entries; give at most 2000");
}
