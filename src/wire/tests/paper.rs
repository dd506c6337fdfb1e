//! Table 1 of Wu and Ma's paper on split-delivery recovery. Demands are those of Solomon's R101.

use serde_json::json;

use super::{at, plan_from};
use crate::model::{Quantity, Recovery, Route, Score, Stop};

/// For each vehicle, the customers that it has left and the units for each.
type Routes = [&'static [(u32, u32)]; 7];

const INITIAL: Routes = [
    &[(9, 16), (20, 9), (1, 10)],
    &[(16, 19), (6, 3), (13, 23)],
    &[(23, 29), (3, 13), (4, 19), (25, 6)],
    &[(19, 17), (8, 9), (17, 2)],
    &[(7, 5), (18, 12), (10, 16)],
    &[(15, 8), (22, 18), (24, 3)],
    &[],
];

// The paper prints no quantities. These are the only ones that keep every vehicle's load.
const RECOVERY: Routes = [
    INITIAL[0],
    INITIAL[1],
    &[(23, 29), (22, 18), (4, 19), (25, 1)],
    &[(19, 17), (7, 5), (8, 4), (17, 2)],
    &[(18, 12), (8, 5), (10, 16)],
    &[(15, 8), (3, 13), (24, 3), (25, 5)],
    &[],
];

const RESCHEDULING: Routes = [
    INITIAL[0],
    &[(16, 19), (6, 1), (17, 2), (13, 23)],
    &[(23, 29), (22, 18), (4, 14), (25, 6)],
    &[(19, 17), (8, 9), (6, 2)],
    &[(18, 12), (7, 5), (10, 16)],
    &[(15, 8), (3, 13), (24, 3), (4, 5)],
    &[],
];

/// The paper's network was never published, and changes do not depend on it: one place serves.
fn score(routes: Routes) -> Score {
    let customers = INITIAL.concat();
    let orders = customers.iter().map(|(customer, units)| {
        json!({"id": customer.to_string(), "location": "here", "demand": {"goods": units}})
    });
    let vehicles = INITIAL.iter().enumerate().map(|(index, visits)| {
        let stops: Vec<_> = visits.iter().map(|visit| json!({"order": visit.0.to_string()})).collect();
        json!({"id": index.to_string(), "startLocation": "here", "endLocation": "here", "route": {"stops": stops}})
    });
    let plan = plan_from(&json!({
        "startTime": at("08:00"), "locations": [{"id": "here", "position": {}}], "products": [{"id": "goods"}],
        "orders": orders.collect::<Vec<_>>(), "vehicles": vehicles.collect::<Vec<_>>(),
    }))
    .unwrap();
    let stop = |&(customer, units): &(u32, u32)| {
        Stop::delivery(
            customers.iter().position(|known| known.0 == customer).unwrap(),
            Quantity::of(0, units),
            0,
        )
    };
    let routes =
        routes.map(|visits| Route { stops: visits.iter().map(stop).collect(), end_path: 0 });
    Recovery::carrying_on(&plan).unwrap().with_routes(&plan, routes.into()).unwrap().score
}

#[test]
fn the_papers_routes_are_lawful_with_two_splits_and_score_11_and_13_changes() {
    for (routes, changes) in [(RECOVERY, 11), (RESCHEDULING, 13)] {
        let score = score(routes);
        assert_eq!((score.unserved, score.dissatisfaction, score.changes), (0.0, 0.2, changes));
    }
}
