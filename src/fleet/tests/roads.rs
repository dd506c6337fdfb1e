//! The conversation with a road engine. The integration tests hold it with a real one.

use super::stage::*;
use crate::fleet::*;
use crate::model::*;

/// Streets on a grid, at 500 m a minute: east or west first, or as an alternative the other way.
fn corners(from: LatLng, to: LatLng) -> [Road; 2] {
    [LatLng::new(from.latitude, to.longitude), LatLng::new(to.latitude, from.longitude)].map(
        |corner| {
            let road = Road { seconds: Seconds::ZERO, line: [from, corner, to].into() };
            Road { seconds: Seconds::new(road.metres() * 0.12), ..road }
        },
    )
}

pub fn grid(request: &RoadRequest) -> RoadAnswer {
    let row = |from: LatLng| {
        request.places.iter().map(move |&to| corners(from, to)[0].seconds.get() as f32)
    };
    let leg = |leg: &LegRequest| {
        corners(leg.from.position, leg.to)[..1 + leg.avoid.len().min(1)].to_vec()
    };
    RoadAnswer {
        table: request.table.then(|| request.places.iter().flat_map(|&from| row(from)).collect()),
        rows: request.rows.iter().map(|start| Some(row(start.position).collect())).collect(),
        legs: request.legs.iter().map(leg).map(Some).collect(),
        failure: None,
    }
}

pub fn down(_: &RoadRequest) -> RoadAnswer {
    RoadAnswer { failure: Some("connection refused".into()), ..RoadAnswer::default() }
}

fn on_roads(plan: Plan) -> Stage {
    Stage::with(plan, Settings { roads: true, ..routes_only() })
}

/// Four kilometres east and three north, and then as far again.
fn two_corners() -> Stage {
    on_roads(plan(&[("a", (0.0, 0.0), &[((4.0, 3.0), 4, 20.0), ((8.0, 6.0), 6, 40.0)])]))
}

fn close(stage: &mut Stage, minute: f64, from: Km, to: Km) {
    let shape = Shape::Road { points: vec![place(from), place(to)], both_directions: false };
    stage.send(Input::Incident(jam("works", minute, shape, Effect::Closed))).unwrap();
}

fn corner_of(stage: &Stage, driver: usize, leg: usize) -> LatLng {
    stage.last_revision().updates[driver].roads[leg].as_ref().unwrap().line[1]
}

#[test]
fn first_routes_carry_their_roads_and_progress_is_measured_along_them() {
    let mut stage = two_corners();
    assert!(corner_of(&stage, 0, 0).metres_to(place((4.0, 0.0))) < 1.0);
    stage.assert_eta("a", 14.0, 0.05);
    stage.follow("a", 0, 10, |minute| (minute.min(8.0) / 2.0, (minute - 8.0).max(0.0) / 2.0));
    stage.assert_eta("a", 14.0, 0.1);
    assert!(stage.said().is_empty());
}

#[test]
fn a_closure_on_a_later_leg_sends_the_driver_round_it_also_after_a_restart() {
    let mut stage = two_corners();
    close(&mut stage, 0.0, (5.0, 3.0), (6.0, 3.0));
    assert_eq!(stage.last_revision().updates[0].changes[0].1, "Take another road to a2.");
    assert!(corner_of(&stage, 0, 1).metres_to(place((4.0, 6.0))) < 1.0);
    let before = stage.van("a").schedule;
    stage.restart();
    stage.settle();
    assert_eq!((stage.van("a").schedule, stage.fleet.revision()), (before, 2));
}

#[test]
fn a_van_in_mid_leg_is_sent_round_from_where_it_is() {
    let mut stage = two_corners();
    stage.follow("a", 0, 2, |minute| (minute / 2.0, 0.0));
    close(&mut stage, 2.0, (2.0, 0.0), (3.0, 0.0));
    assert!(corner_of(&stage, 0, 0).metres_to(place((1.0, 3.0))) < 1.0);
    stage.follow("a", 2, 6, |minute| (1.0, (minute - 2.0) / 2.0));
    stage.assert_eta("a", 14.0, 0.1);
    assert_eq!(stage.fleet.revision(), 2);
}

#[test]
fn a_closure_beside_the_road_or_against_it_or_on_the_straight_line_changes_nothing() {
    for (from, to) in
        [((2.0, 0.1), (3.0, 0.1)), ((3.0, 0.0), (2.0, 0.0)), ((1.0, 0.75), (2.0, 1.5))]
    {
        let mut stage = two_corners();
        close(&mut stage, 0.0, from, to);
        assert!(stage.said().is_empty() && stage.searches == 0);
    }
}

#[test]
fn an_incident_counts_on_a_leg_that_only_a_new_route_would_use() {
    let mut stage = on_roads(plan(&[
        ("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)]),
        ("b", (8.0, 3.0), &[((8.0, 9.0), 10, 300.0)]),
    ]));
    close(&mut stage, 0.0, (7.0, 3.0), (6.0, 3.0));
    stage.delay("a", 0.0, 90.0);
    assert!(stage.is_swapped() && stage.fleet.revision() == 2);
    assert!(corner_of(&stage, 1, 0).metres_to(place((8.0, 0.0))) < 1.0);
}

#[test]
fn a_driver_who_takes_another_road_is_followed_on_it() {
    let mut stage = two_corners();
    close(&mut stage, 0.0, (2.0, 0.0), (2.1, 0.0));
    stage.follow("a", 0, 4, |minute| (0.0, minute / 2.0));
    stage.follow("a", 4, 8, |minute| ((minute - 4.0) / 2.0, 2.0));
    stage.assert_eta("a", 14.0, 0.7);
}

#[test]
fn the_day_goes_on_while_the_engine_is_down_and_says_so() {
    let mut stage = on_roads(pair());
    stage.engine = down;
    stage.follow("b", 0, 2, |minute| (6.0, 10.0 - minute / 2.0));
    stage.delay("a", 2.0, 90.0);
    assert!(stage.is_swapped());
    stage.engine = grid;
    stage.fix("b", 3.0, (5.5, 9.0));
    assert_eq!(
        stage.said(),
        ["window_at_risk", "roads_unavailable", "revision", "window_safe", "roads_restored"]
    );
}

#[test]
fn a_plan_goes_out_on_the_estimate_if_the_engine_is_down_from_the_start() {
    let mut stage = two_corners();
    stage.engine = down;
    stage.send(Input::Plan(pair().into())).unwrap();
    assert_eq!(
        (stage.said(), stage.fleet.awaits_roads()),
        (vec!["roads_unavailable", "revision"], false)
    );
    stage.assert_eta("b", 40.0, 0.1);
}

/// The pair, with so many further places that the table takes long. Its estimate is four times too
/// slow, so that any use of it would raise an alarm.
fn many_places() -> Plan {
    let mut plan = pair();
    plan.network.estimate = Estimate::new(7.5, 1.0, None);
    plan.network.locations.extend((0..300).map(|index| Location {
        id: format!("far{index}"),
        position: Some(place((f64::from(index) / 20.0, 12.0))),
        ..Location::default()
    }));
    plan
}

fn taken_over(settings: Settings, before: impl FnOnce(&mut Stage)) -> Stage {
    let mut stage = Stage::with(many_places(), Settings { roads: true, ..settings });
    before(&mut stage);
    stage.outputs.truncate(1);
    stage.restart();
    stage
}

/// Settles, but leaves a request for the table unanswered, and gives it.
fn settle_without_table(stage: &mut Stage) -> Option<RoadRequest> {
    let mut table = None;
    for _ in 0..40 {
        let search = stage.fleet.review();
        let requests: Vec<_> = std::iter::from_fn(|| stage.fleet.road_request()).collect();
        stage.outputs.extend(stage.fleet.take_outputs());
        if search.is_none() && requests.is_empty() {
            return table;
        }
        for request in requests {
            if request.table {
                assert!(request.legs.is_empty() && table.replace(request).is_none());
            } else {
                assert!(request.rows.is_empty());
                stage.fleet.roads_found(request.id, (stage.engine)(&request));
            }
        }
        search.inspect(|search| stage.finish(search));
    }
    panic!("the fleet keeps asking");
}

fn hold_van_a(stage: &mut Stage) {
    stage.apply(stage.report("a", 0.0, ReportKind::Delayed { until: at(90.0) })).unwrap();
}

#[test]
fn a_restored_fleet_raises_no_alarm_and_mends_a_delay_before_its_table_comes() {
    let mut stage = taken_over(routes_only(), |_| {});
    let table = settle_without_table(&mut stage).unwrap();
    assert!(stage.said().is_empty() && stage.searches == 0);

    hold_van_a(&mut stage);
    assert!(settle_without_table(&mut stage).is_none() && stage.is_swapped());
    let sent = stage.van("b").schedule;
    assert_eq!(stage.said(), ["window_at_risk", "revision", "window_safe"]);
    stage.outputs.truncate(1);

    // The times that went out were the true ones already.
    stage.fleet.roads_found(table.id, grid(&table));
    stage.settle();
    assert_eq!((stage.van("b").schedule, stage.said()), (sent, vec![]));
}

#[test]
fn a_large_plans_routes_wait_for_its_table_only_if_they_have_yet_to_be_made() {
    let mut stage = on_roads(single());
    let (mut routed, mut unrouted) = (many_places(), many_places());
    (routed.id, unrouted.id) = ("routed".into(), "unrouted".into());
    stage.apply(Input::Plan(routed.into())).unwrap();
    assert!(!settle_without_table(&mut stage).unwrap().is_awaited);
    assert_eq!((stage.fleet.revision(), stage.said()), (2, vec!["plan_replaced", "revision"]));

    unrouted.vehicles[0].route = Route::default();
    stage.apply(Input::Plan(unrouted.into())).unwrap();
    assert!(stage.fleet.road_request().is_some_and(|it| it.table && it.is_awaited));
}

#[test]
fn a_leg_that_has_no_road_is_not_sent_out_on_the_estimate() {
    let mut stage = taken_over(routes_only(), |_| {});
    settle_without_table(&mut stage).unwrap();
    stage.engine =
        |request| RoadAnswer { legs: vec![Some(Vec::new()); request.legs.len()], ..grid(request) };
    hold_van_a(&mut stage);
    settle_without_table(&mut stage);
    assert!(stage.fleet.revision() == 1 && stage.fleet.awaits_roads());
}

#[test]
fn a_proposal_outlasts_a_restart_without_the_table() {
    let settings = Settings { approval: true, ..routes_only() };
    let mut stage = taken_over(settings, |stage| stage.delay("a", 0.0, 90.0));
    let number = |stage: &Stage| stage.fleet.status().unwrap().proposal.map(|it| it.number);
    settle_without_table(&mut stage).unwrap();
    assert_eq!((number(&stage), stage.said()), (Some(1), vec![]));
}

#[test]
fn a_late_table_that_fails_is_an_outage_until_one_comes() {
    let mut stage = taken_over(routes_only(), |_| {});
    let table = settle_without_table(&mut stage).unwrap();
    stage.fleet.roads_found(table.id, down(&table));
    stage.settle();
    stage.fix("b", 1.0, (6.0, 9.5));
    assert_eq!(stage.said(), ["roads_unavailable", "roads_restored"]);
}
