use super::stage::*;
use crate::fleet::*;
use crate::model::*;

fn road(both_directions: bool, from: Km, to: Km) -> Shape {
    Shape::Road { points: vec![place(from), place(to)], both_directions }
}

fn after(incident: Incident) -> Stage {
    let mut stage = Stage::new(plan(&[("a", (0.0, 0.0), &[((5.0, 0.0), 10, 600.0)])]));
    stage.send(Input::Incident(incident)).unwrap();
    stage
}

#[test]
fn a_jam_counts_only_ahead_of_a_van() {
    let mut stage = Stage::new(pair());
    stage.drive(0, 3, |minute| minute / 2.0);
    for (id, km) in [("aside", (3.0, 5.0)), ("behind", (0.4, 0.0))] {
        stage
            .send(Input::Incident(jam(id, 3.0, circle(km), Effect::Delay(Seconds::new(3600.0)))))
            .unwrap();
    }
    assert_eq!(stage.searches, 0);
    stage
        .send(Input::Incident(jam(
            "ahead",
            3.0,
            circle((3.5, 0.0)),
            Effect::Delay(Seconds::new(3600.0)),
        )))
        .unwrap();
    assert!(stage.is_swapped());
    assert_eq!(stage.last_revision().causes[0].incident.as_deref(), Some("ahead"));
}

#[test]
fn each_effect_costs_what_it_says_on_the_part_inside() {
    after(jam("x", 0.0, circle((2.0, 0.0)), Effect::SpeedFactor(0.1))).assert_eta("a", 20.8, 0.1);
    after(jam("x", 0.0, circle((2.0, 0.2)), Effect::Delay(Seconds::new(600.0))))
        .assert_eta("a", 20.0, 0.1);
    after(jam("x", 0.0, circle((5.0, 0.0)), Effect::Delay(Seconds::new(600.0))))
        .assert_eta("a", 15.0, 0.1);
    let mut closure = jam("x", 0.0, circle((2.3, 0.0)), Effect::Closed);
    closure.obstruction.as_mut().unwrap().end = Some(at(30.0));
    after(closure).assert_eta("a", 36.0, 0.1);
}

#[test]
fn a_road_counts_in_its_direction_and_not_where_it_is_crossed() {
    let eta = |shape| {
        after(jam("x", 0.0, shape, Effect::Delay(Seconds::new(600.0)))).van("a").schedule.starts[0]
            .get()
            .round()
    };
    assert_eq!(eta(road(false, (1.0, 0.0), (2.0, 0.0))), 1200.0);
    assert_eq!(eta(road(true, (2.0, 0.0), (1.0, 0.0))), 1200.0);
    assert_eq!(eta(road(false, (2.0, 0.0), (1.0, 0.0))), 600.0);
    assert_eq!(eta(road(true, (2.0, -1.0), (2.0, 1.0))), 600.0);
    assert_eq!(eta(road(true, (1.0, 0.1), (2.0, 0.1))), 600.0);
}

#[test]
fn a_van_crawling_through_a_known_jam_loses_its_time_once() {
    let mut stage = after(jam("x", 0.0, circle((1.3, 0.0)), Effect::SpeedFactor(0.05)));
    stage
        .follow("a", 0, 14, |minute| (minute.min(2.0) / 2.0 + (minute - 2.0).max(0.0) / 40.0, 0.0));
    stage.assert_eta("a", 32.8, 1.5);
}

#[test]
fn a_closure_with_no_end_expires_unless_it_is_refreshed() {
    let closure = |minute| {
        Input::Incident(jam("x", minute, road(true, (1.0, 0.0), (2.0, 0.0)), Effect::Closed))
    };
    for (refreshed, expires) in [(None, true), (Some(200.0), false)] {
        let mut stage = Stage::new(single());
        for minute in [Some(0.0), refreshed].into_iter().flatten() {
            stage.send(closure(minute)).unwrap();
        }
        stage.fix("a", 241.0, (0.9, 0.0));
        assert_eq!(stage.said().contains(&"incident_expired"), expires);
        assert_eq!(stage.fleet.remaining_work().network.zones.is_empty(), expires);
    }
}

#[test]
fn older_news_does_not_close_a_direction_that_has_reopened() {
    let both = jam("x", 0.0, road(true, (2.0, 0.0), (1.0, 0.0)), Effect::Closed);
    let mut stage = after(both.clone());
    stage
        .send(Input::Incident(jam("x", 1.0, road(false, (2.0, 0.0), (1.0, 0.0)), Effect::Closed)))
        .unwrap();
    assert_eq!(stage.send(Input::Incident(both.clone())), Ok(Applied::Repeated));
    stage.assert_eta("a", 10.0, 0.1);
    assert_eq!(stage.fleet.remaining_work().network.zones.iter().count(), 1);

    stage
        .send(Input::Incident(Incident { id: "x".into(), time: at(2.0), obstruction: None }))
        .unwrap();
    assert_eq!(stage.send(Input::Incident(both)), Ok(Applied::Repeated));
    assert!(stage.fleet.remaining_work().network.zones.is_empty());
}

#[test]
fn incidents_outlast_a_plan() {
    let mut stage = after(jam("x", 0.0, circle((3.5, 0.0)), Effect::Delay(Seconds::new(3600.0))));
    stage.send(Input::Plan(pair().into())).unwrap();
    assert!(stage.is_swapped());
}

#[test]
fn a_closed_path_is_left_for_another_and_not_taken_up_again() {
    let mut plan = plan(&[("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0), ((5.0, 5.0), 10, 50.0)])]);
    let minutes = |cells: [f32; 9]| Layer {
        seconds: cells.map(|cell| 60.0 * cell).to_vec(),
        profile: Vec::new(),
    };
    let main_roads = minutes([0.0, 20.0, 40.0, 20.0, 0.0, 15.0, 40.0, 15.0, 0.0]);
    let back_road = minutes([-1.0, -1.0, -1.0, -1.0, -1.0, 18.0, -1.0, -1.0, -1.0]);
    (plan.network.layers, plan.network.layer_size) = ([main_roads, back_road].into(), 3);
    let mut stage = Stage::new(plan);
    stage.follow("a", 0, 8, |minute| (minute / 4.0, 0.0));
    stage.assert_eta("a", 20.0, 0.1);

    let mut closure = jam("x", 8.0, circle((0.0, 0.0)), Effect::Closed);
    let leg = |to: &str| Place::Leg { from: "a1".into(), to: to.into(), path: 0 };
    closure.obstruction.as_mut().unwrap().place = leg("nowhere");
    assert_eq!(stage.send(Input::Incident(closure.clone())).unwrap_err().code, "unknown_location");
    assert!(!stage.fleet.may_concern(&closure));
    closure.obstruction.as_mut().unwrap().place = leg("a2");
    stage.send(Input::Incident(closure)).unwrap();
    assert_eq!(stage.last_revision().updates[0].changes[0].1, "Take another road to a2.");

    stage.follow("a", 8, 23, |minute| (minute.min(20.0) / 4.0, 0.0));
    stage.follow("a", 23, 33, |minute| (5.0, 5.0 * (minute - 23.0) / 18.0));
    stage.assert_eta("a", 41.0, 0.5);
    assert_eq!((stage.fleet.revision(), stage.van("a").schedule.route.stops[0].path), (2, 1));
}

#[test]
fn the_roads_of_open_incidents_have_a_million_points_at_most() {
    let mut stage = Stage::new(single());
    let long = |id: &str, minute| {
        let points = [place((900.0, 0.0)), place((901.0, 0.0))].repeat(250_000);
        Input::Incident(jam(
            id,
            minute,
            Shape::Road { points, both_directions: true },
            Effect::Closed,
        ))
    };
    for (id, minute) in [("x", 0.0), ("y", 0.0), ("x", 1.0)] {
        assert_eq!(stage.apply(long(id, minute)), Ok(Applied::Accepted));
    }
    assert_eq!(stage.apply(long("z", 1.0)).unwrap_err().code, "too_many_incidents");
    stage
        .apply(Input::Incident(Incident { id: "y".into(), time: at(1.0), obstruction: None }))
        .unwrap();
    assert_eq!(stage.apply(long("z", 1.0)), Ok(Applied::Accepted));
}

#[test]
fn the_end_of_an_incident_concerns_only_a_fleet_that_knew_of_it() {
    let mut stage = Stage::new(single());
    let end = Incident { id: "j".into(), time: at(2.0), obstruction: None };
    assert!(!stage.fleet.may_concern(&end));
    stage.send(Input::SharedIncident(jam("j", 1.0, circle((1.0, 1.0)), Effect::Closed))).unwrap();
    assert!(stage.fleet.may_concern(&end));
}
