//! Seeded days with sources, capacities, packed orders, collections and breakdowns.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use super::stage::*;
use crate::fleet::*;
use crate::model::*;

type Generator = Xoshiro256PlusPlus;

const VANS: [&str; 3] = ["a", "b", "c"];
const STOCK: u32 = 25;

fn random_plan(rng: &mut Generator) -> Plan {
    let (mut locations, mut orders) = (json!({"depot": [0, 0]}), Vec::new());
    for id in (0..8).map(|number| format!("o{number}")) {
        locations[&id] = json!([rng.random_range(-3.0..3.0), rng.random_range(-3.0..3.0)]);
        let mut order = json!({
            "id": id, "location": id, "demand": {"milk": rng.random_range(1..7)}, "serviceTime": "120s",
            "windows": [{"end": rng.random_range(20..120)}],
        });
        if rng.random_bool(0.4) {
            (order["packed"], order["source"]) = (true.into(), "depot".into());
            order["readyTime"] = rng.random_range(0..30).into();
        }
        if rng.random_bool(0.3) {
            order["collect"] = json!({"crate": rng.random_range(1..5)});
        }
        orders.push(order);
    }
    let van = |id| json!({"id": id, "startLocation": "depot", "load": {"milk": 3}, "capacity": {"kg": 10}});
    written(json!({
        "locations": locations, "orders": orders, "vehicles": VANS.map(van).into_iter().collect::<Value>(),
        "products": [{"id": "milk", "size": {"kg": 1}}, {"id": "crate", "size": {"kg": 0.5}}],
        "sources": [{"id": "depot", "location": "depot", "serviceTime": "180s", "stock": {"milk": STOCK}}],
        "policy": {"transferTime": "120s"},
    }))
}

/// Drivers keep to their routes, and may report or only be seen.
fn play(stage: &mut Stage, rng: &mut Generator, minute: f64) {
    let van = VANS[rng.random_range(0..3)];
    let next = stage.van(van).schedule.route.stops.first().map(Stop::order);
    let plan = stage.fleet.plan().unwrap();
    let next = next.map(|order| plan.orders[order].clone());
    let door = next.as_ref().and_then(|order| plan.network.locations[order.location].position);
    let _refused_or_not = match (rng.random_range(0..16), next) {
        (0, _) => stage.send(stage.report(van, minute, ReportKind::Breakdown)),
        (1, _) => stage.send(stage.report(van, minute, ReportKind::Delayed { until: at(minute) })),
        (2, _) => stage.send(stage.report(van, minute, ReportKind::Declined(String::new()))),
        (3, _) => stage.send(stage.command(minute, Action::UndoRevision(stage.fleet.revision()))),
        (4..7, Some(call)) if call.is_call() => stage.load(van, minute, &call.id, None),
        (4..7, Some(order)) => stage.deliver(van, minute, &order.id, None),
        _ => stage.fix_at(van, minute, door.unwrap_or(BERLIN)),
    };
}

#[test]
fn every_unit_is_somewhere_no_van_is_too_full_and_boxes_reach_only_their_orders() {
    let (mut delivered, mut rescued) = (0, 0);
    for seed in 0..12 {
        let rng = &mut Generator::seed_from_u64(seed);
        let mut stage = Stage::new(random_plan(rng));
        let loads = stage.plan.vehicles.iter().map(|van| &van.load);
        let all: Quantity = loads.chain([&stage.plan.sources[0].stock]).sum();
        for minute in 0..90 {
            play(&mut stage, rng, f64::from(minute));
            if rng.random_bool(0.1) {
                stage.restart();
            }
            let (work, status) = (stage.fleet.remaining_work(), stage.fleet.status().unwrap());
            let held = status
                .vehicles
                .iter()
                .flat_map(|it| [&it.on_board, &it.delivered, &it.written_off]);
            let found: Quantity = held.chain([&status.sources[0].stock]).sum();
            assert_eq!(found.handed_over(&work.products), all, "seed {seed}, minute {minute}");
            let mut locked = work.clone();
            locked.vehicles.iter_mut().for_each(|van| van.locked_stops = van.route.stops.len());
            assert_eq!(
                check(&locked, work.present_routes()).err(),
                None,
                "seed {seed}, minute {minute}"
            );
            for stop in work.vehicles.iter().flat_map(|van| &van.route.stops) {
                let is_own = |(it, _)| stage.plan.orders[stop.order()].demand.get(it) > 0;
                assert!(stop.quantity.iter().all(is_own), "seed {seed}, minute {minute}");
            }
        }
        let vans = stage.fleet.state().day.unwrap().ledger.vans;
        rescued += vans.iter().map(|van| van.handed_on.total()).sum::<u64>();
        delivered += VANS.map(|van| stage.van(van).delivered.total()).iter().sum::<u64>();
    }
    assert!(delivered > 100 && rescued > 0, "only {delivered} and {rescued} units were exercised");
}
