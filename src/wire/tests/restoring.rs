//! A stored plan is held to no rule, since the rule may be newer than the plan.

use prost::Message;
use serde_json::{Value, json};

use super::{at, full_plan};
use crate::model::{Plan, Refusal};
use crate::wire::{decode, proto, read_plan, restore_plan};

/// The full plan with one value replaced, as a new input and as a stored plan.
fn read_both(pointer: &str, value: Value) -> (Result<Plan, Refusal>, Result<Plan, Refusal>) {
    let mut plan = full_plan();
    *plan.pointer_mut(pointer).unwrap() = value;
    let (plan, _): (proto::Plan, _) = decode(plan.to_string().as_bytes(), None).unwrap();
    (read_plan(plan.clone()), restore_plan(&plan.encode_to_vec()))
}

fn restored(pointer: &str, value: Value) -> Plan {
    let (new, stored) = read_both(pointer, value);
    assert!(new.is_err(), "{pointer} breaks no rule");
    stored.unwrap_or_else(|refusal| panic!("{pointer}: {}", refusal.message))
}

#[test]
fn a_valid_plan_is_restored_as_it_was_read() {
    let (new, stored) = read_both("/id", json!("monday"));
    assert_eq!(new.unwrap(), stored.unwrap());
}

#[test]
fn a_plan_that_breaks_a_rule_is_restored_with_nothing_replaced_or_cut() {
    assert_eq!(restored("/id", json!("x".repeat(300))).id.len(), 300);
    assert_eq!(restored("/orders/0/importance", json!(1e7)).orders[0].importance, 1e7);
    assert_eq!(
        restored("/orders/0/serviceTime", json!("700000s")).orders[0].service_time.get(),
        7e5
    );
    assert_eq!(restored("/startTime", json!("1969-12-31T23:59:00Z")).start_time.get(), -60.0);
    assert_eq!(restored("/vehicles/0/load/milk", json!(1)).vehicles[0].locked_stops, 1);
    assert_eq!(restored("/vehicles/0/driver", json!("v2")).vehicles.len(), 2);
    let swapped = restored("/locations/2/position", json!({"latitude": 13.38, "longitude": 52.5}));
    assert_eq!(swapped.network.locations[2].position.unwrap().latitude, 13.38);

    let many = |count, item: Value| Value::Array(vec![item; count]);
    let windows = many(101, json!({"start": at("08:00"), "end": at("09:00")}));
    assert_eq!(restored("/orders/0/windows", windows).orders[0].windows.len(), 101);
    let breaks = many(17, json!({"id": "tea", "window": {"end": at("09:00")}, "length": "60s"}));
    assert_eq!(restored("/vehicles/0/breaks", breaks).vehicles[0].breaks.len(), 17);
    let periods = many(2017, json!({"start": at("08:00"), "factor": 500}));
    let profiles = restored("/network/profiles/0/periods", periods).network.profiles;
    assert_eq!((profiles[0].len(), profiles[0][0].factor), (2017, 500.0));
    let products = ["milk".to_owned(), "fish".to_owned()]
        .into_iter()
        .chain((0..1000).map(|it| it.to_string()));
    assert_eq!(
        restored("/products", products.map(|id| json!({"id": id})).collect()).products.len(),
        1002
    );
}

#[test]
fn a_plan_that_cannot_be_worked_with_is_not_restored() {
    for (pointer, value) in [
        ("/orders/0/location", json!("nowhere")),
        ("/orders/0/demand", json!({"salt": 1})),
        ("/orders/0/demand/milk", json!(4_000_000_000_u32)),
        ("/orders/0/importance", json!("NaN")),
        ("/vehicles/0/route/stops/0/order", json!("")),
        ("/vehicles/0/lockedStops", json!(3)),
        ("/network/layers/0/seconds", json!([0, 1])),
        ("/network/layers/0/seconds/1", json!("Infinity")),
        ("/network/layers/0/profile", json!([2])),
        ("/network/layers/0/profile", json!([0, 0])),
        ("/network/profiles/0/periods/0/factor", json!(0)),
        ("/network/slowdowns/0/factor", json!(-1)),
        ("/network/estimate/speedKmh", json!(0)),
    ] {
        let (new, stored) = read_both(pointer, value);
        assert!(new.is_err() && stored.is_err(), "{pointer}");
    }
    assert_eq!(restore_plan(b"\xff").unwrap_err().code, "malformed");
}
