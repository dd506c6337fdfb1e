//! `freshroute plan`.

use serde_json::{Value, json};

use super::sheets::{ORDERS, VANS, WORKBOOK};
use super::{EXAMPLE, Run, benchmarks, import, run, stops, vroom};

fn plan(input: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    let usual = [
        "plan",
        "-",
        "--date",
        "2026-01-05",
        "--time-zone",
        "UTC",
        "--iterations",
        "1500",
        "--threads",
        "1",
    ];
    run(&[&usual, flags].concat(), input)
}

/// The plan, once `check` has found its routes lawful and complete.
#[track_caller]
fn complete(planned: &Run) -> Value {
    let json = planned.json();
    run(&["check", "-"], &planned.output).says(0, &["keep every rule: unserved 0,"]);
    json
}

/// For each van, the ids of its stops' orders, with "load" for a source.
fn routes(plan: &Value) -> Vec<Vec<&str>> {
    let vans = plan["vehicles"].as_array().unwrap().iter();
    let stops = vans.map(|van| van["route"]["stops"].as_array().into_iter().flatten());
    stops.map(|stops| stops.map(|it| it["order"].as_str().unwrap_or("load")).collect()).collect()
}

/// Shops in a row to the east of the depot, each with 10 milk and 10 minutes of service.
fn street(shops: usize) -> String {
    let rows =
        (1..=shops).map(|shop| format!("s{shop},52.38,{},,10,10\n", 4.86 + 0.002 * shop as f64));
    format!(
        "order,lat,lon,window,qty milk,service\ndepot,52.38,4.86,7:00-18:00,,\n{}",
        rows.collect::<String>()
    )
}

#[test]
fn a_workbook_becomes_routes_within_each_vans_capacity() {
    let planned = plan(WORKBOOK, &[]);
    let made = complete(&planned);
    assert!(!planned.messages.contains("Vans used"), "the table is for a terminal");
    assert!(routes(&made).concat().contains(&"load"), "880 kg need a third trip");
    assert!(routes(&made).iter().all(|stops| stops.first() != Some(&"load")));
    for (van, loaded) in made["vehicles"].as_array().unwrap().iter().zip(["06:45", "07:15"]) {
        assert!(van["route"].is_null() || van["readyTime"] == format!("2026-01-05T{loaded}:00Z"));
    }
    assert_eq!(made["orders"][0]["windows"], import(WORKBOOK, &[]).json()["orders"][0]["windows"]);
    assert_eq!(made.get("policy"), None);
    plan(WORKBOOK, &["--format", "table"])
        .says(0, &["Loads at", "Fullest", "Orders served: 8 of 8"]);
}

#[test]
fn a_single_trip_has_its_load_and_no_stop_at_a_source() {
    let made = complete(&plan(street(4), &["--vans", "1", "--one-trip"]));
    assert_eq!(made["vehicles"][0]["load"], json!({"milk": 40}));
    assert_eq!((routes(&made)[0].len(), made.get("sources")), (4, None));
}

#[test]
fn an_order_that_cannot_be_served_is_named_with_its_reason() {
    let heavy = ORDERS.replace(",212,", ",2120,");
    let why = "the goods do not fit into the vehicle";
    plan(&heavy, &VANS).says(0, &["warning: order 1003 is not served", why]);
    plan(&heavy, &[&VANS[..], &["--format", "table"]].concat())
        .says(0, &["Unserved", why, "7 of 8"]);
    plan(street(4), &["--vans", "1", "--capacity", "30", "--one-trip"])
        .says(0, &["is not served (10 milk): no van has room or time for it on one trip"]);
}

#[test]
fn a_margin_changes_the_route_but_costs_no_order_its_service() {
    // Served second, the far shop is reached with a few minutes to spare.
    let table = street(0) + "near,52.38,4.861,7:00-7:01,1,20\nfar,52.38,4.87,7:00-7:25,1,1\n";
    let vans_used = |flags: &[&str]| {
        let made = complete(&plan(&table, flags));
        routes(&made).iter().filter(|stops| !stops.is_empty()).count()
    };
    assert_eq!(vans_used(&["--vans", "2", "--van-cost", "50", "--margin", "0s"]), 1);
    assert_eq!(vans_used(&["--vans", "2", "--van-cost", "50", "--margin", "10m"]), 2);
    assert_eq!(vans_used(&["--vans", "1", "--margin", "10m", "--strict"]), 1);
}

#[test]
fn work_is_evened_out_on_request_and_a_priced_van_stays_at_home() {
    let counts = |flags: &[&str]| {
        let made = complete(&plan(street(12), &[&["--vans", "3"], flags].concat()));
        let mut counts: Vec<_> = routes(&made).iter().map(Vec::len).collect();
        counts.sort_unstable();
        counts
    };
    assert_eq!(counts(&[]), [0, 0, 12]);
    assert_eq!(counts(&["--even"]), [4, 4, 4]);
    assert_eq!(counts(&["--even", "--van-cost", "100"]), [0, 0, 12]);
}

#[test]
fn an_order_keeps_the_van_that_the_sheet_gives_it() {
    let table = stops::CLEAN.replace("a,2", "b,2");
    assert_eq!(routes(&complete(&plan(&table, &[]))), [["café"], ["inn"]]);
    assert_eq!(plan(&table, &[]).json()["orders"][0].get("allowedVehicles"), None);
    let freed = complete(&plan(&table, &["--reassign", "--van-cost", "500"]));
    assert!(routes(&freed).iter().any(Vec::is_empty));
}

#[test]
fn a_plan_with_no_routes_gets_them_and_its_depot_keeps_what_is_left() {
    let mut given = import(street(3), &["--vans", "2"]).json();
    given["sources"][0]["stock"] = json!({"milk": 45});
    assert_eq!(complete(&plan(given.to_string(), &[]))["sources"][0]["stock"], json!({"milk": 15}));
    given.as_object_mut().unwrap().remove("sources");
    complete(&plan(given.to_string(), &[]));
    plan(EXAMPLE.replace("\"orders\"", "\"ordres\""), &[]).says(1, &["ordres"]);
}

#[test]
fn other_tools_problems_are_planned_too() {
    for problem in [vroom::PROBLEM, benchmarks::SOLOMON, benchmarks::TRIPS] {
        complete(&plan(problem, &[]));
    }
}
