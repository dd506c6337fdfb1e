//! Trackers and drivers as they really are.

use super::stage::*;
use super::trip::{Reporting, TRACKERS, Trip};
use crate::fleet::*;
use crate::model::*;

const DOORS: [Km; 4] = [(2.0, 0.0), (2.0, 2.0), (0.0, 2.0), (-6.0, 2.0)];
const OFTEN: Reporting = Reporting::Seconds(15.0);

/// One van with 10 milk for each door, in their order.
fn round(doors: &[Km], service_minutes: f64) -> Plan {
    let stops: Vec<_> = doors.iter().map(|&door| (door, 10, 120.0)).collect();
    let mut plan = plan(&[("a", (0.0, 0.0), &stops)]);
    plan.orders.iter_mut().for_each(|it| it.service_time = Seconds::new(60.0 * service_minutes));
    plan
}

/// Three stops are served, and the van is 2 km on its way to the fourth.
fn usual(leaves: f64, stays: f64) -> Trip {
    let trip = DOORS[..3].iter().fold(Trip::leaving_at(leaves), |trip, &door| trip.to(door, stays));
    trip.to((-2.0, 2.0), 0.0)
}

fn telling(plan: Plan) -> Stage {
    Stage::with(plan, Settings { min_eta_change: Some(Seconds::new(120.0)), ..routes_only() })
}

impl Stage {
    fn track(&mut self, sender: &str, fixes: impl IntoIterator<Item = Fix>) {
        for fix in fixes {
            self.send(Input::Fix { sender: sender.into(), fix }).unwrap();
        }
    }

    fn travel(&mut self, trip: &Trip) {
        self.track("a", trip.fixes(OFTEN, true, 0));
    }

    fn predicted(&mut self, van: &str, stop: usize) -> f64 {
        self.van(van).schedule.starts[stop].get() / 60.0
    }

    fn alerts(&self) -> Vec<&'static str> {
        self.said().into_iter().filter(|&said| said != "eta").collect()
    }

    fn etas_of(&self, order: &str) -> Vec<&Eta> {
        let etas = self
            .outputs
            .iter()
            .filter_map(|it| if let Output::Eta(eta) = it { Some(eta) } else { None });
        etas.filter(|eta| eta.order == order).collect()
    }
}

/// Every tracker, with speeds and without, has to leave just these stops.
#[track_caller]
fn assert_leaves(plan: &Plan, trip: &Trip, trackers: &[Reporting], left: &str) {
    let mut wrong = Vec::new();
    for (&reporting, has_speed) in trackers.iter().flat_map(|it| [(it, true), (it, false)]) {
        let mut stage = Stage::new(plan.clone());
        stage.track("a", trip.fixes(reporting, has_speed, 1));
        if stage.stops("a") != left || stage.said().contains(&"window_at_risk") {
            wrong.push(format!("{reporting:?}, speed {has_speed}: {:?}", stage.stops("a")));
        }
    }
    assert!(wrong.is_empty(), "{left:?} should be left, but: {wrong:#?}");
}

#[test]
fn stops_that_were_made_are_booked_whatever_the_tracker() {
    assert_leaves(&round(&DOORS, 5.0), &usual(0.0, 5.0), &TRACKERS, "a4:10");
    assert_leaves(&round(&DOORS, 10.0), &usual(0.0, 7.0), &TRACKERS, "a4:10");
}

#[test]
fn stops_that_were_only_driven_past_are_not() {
    assert_leaves(&round(&DOORS, 5.0), &usual(0.0, 0.0), &TRACKERS, "a1:10 a2:10 a3:10 a4:10");
    let trip = Trip::leaving_at(0.0).to(DOORS[0], 5.0).to(DOORS[1], 0.0).to(DOORS[2], 5.0);
    assert_leaves(&round(&DOORS, 5.0), &trip.to((-2.0, 2.0), 0.0), &TRACKERS[..3], "a2:10 a4:10");
}

#[test]
fn a_red_light_in_front_of_a_later_door_is_no_delivery() {
    let plan = round(&[DOORS[0], DOORS[1], (1.0, 0.02)], 5.0);
    let trip = Trip::leaving_at(0.0).to((1.0, 0.0), 1.5).to(DOORS[0], 5.0).to((2.0, 1.0), 0.0);
    assert_leaves(&plan, &trip, &TRACKERS[..3], "a2:10 a3:10");
}

#[test]
fn a_long_stand_far_from_any_door_is_no_delivery() {
    let trip = Trip::leaving_at(0.0).to((1.0, 0.0), 6.0).to((1.6, 0.0), 0.0);
    assert_leaves(&round(&DOORS, 5.0), &trip, &TRACKERS[..3], "a1:10 a2:10 a3:10 a4:10");
}

#[test]
fn a_van_may_park_120_m_from_the_pin() {
    let plan = round(&[(2.085, -0.085), DOORS[1], DOORS[2], DOORS[3]], 5.0);
    assert_leaves(&plan, &usual(0.0, 5.0), &TRACKERS, "a4:10");
}

#[test]
fn a_van_may_leave_before_its_ready_time() {
    let mut plan = round(&DOORS, 5.0);
    plan.vehicles[0].ready_time = minute(60.0);
    assert_leaves(&plan, &usual(45.0, 5.0), &TRACKERS[..3], "a4:10");
}

#[test]
fn creeping_past_a_door_in_a_known_jam_is_no_delivery() {
    for km_an_hour in [2.5, 6.0] {
        let mut stage = Stage::new(round(&[DOORS[0], DOORS[1], (1.0, 0.02)], 10.0));
        let effect = Effect::SpeedFactor(km_an_hour / 30.0);
        stage.send(Input::Incident(jam("jam", 0.0, circle((1.0, 0.0)), effect))).unwrap();
        let trip =
            Trip::leaving_at(0.0).to((0.75, 0.0), 0.0).at_speed((1.25, 0.0), km_an_hour / 60.0);
        stage.travel(&trip.to(DOORS[0], 10.0).to((2.0, 1.0), 0.0));
        assert_eq!(stage.van("a").delivered.total(), 10, "at {km_an_hour} km/h");
    }
}

#[test]
fn one_building_is_served_from_one_place_but_for_the_window_that_is_not_open() {
    let mut plan = round(&[(2.0, 0.0), (2.0, 0.0), (2.03, 0.0), (2.0, 2.0), (2.0, 0.0)], 5.0);
    plan.orders[4].windows = vec![Window { start: minute(300.0), end: minute(360.0) }];
    let trip = Trip::leaving_at(0.0).to((2.0, 0.0), 6.0).to((2.0, 2.0), 5.0).to((2.0, 1.0), 0.0);
    assert_leaves(&plan, &trip, &TRACKERS[..3], "a5:10");
}

#[test]
fn a_driver_who_goes_round_the_other_way_is_followed_and_the_dispatcher_is_told_once() {
    for service in [2.5, 5.0] {
        let mut stage = Stage::new(round(&DOORS, service));
        let trip =
            DOORS[..3].iter().rev().fold(Trip::leaving_at(0.0), |it, &door| it.to(door, service));
        stage.travel(&trip.to((0.0, 0.5), 0.0));
        assert_eq!((stage.stops("a").as_str(), stage.alerts()), ("a4:10", vec!["out_of_order"]));
    }
}

#[test]
fn a_standby_van_is_not_sent_to_a_customer_whom_a_sleeping_tracker_has_served() {
    let stops = [(DOORS[0], 10, 30.0), (DOORS[1], 10, 45.0), (DOORS[2], 10, 60.0)];
    let mut plan = plan(&[("a", (0.0, 0.0), &stops), ("b", (0.0, 0.0), &[])]);
    plan.vehicles[1].load = Quantity::of(0, 30);
    let mut stage = Stage::new(plan);
    stage.track("a", usual(0.0, 5.0).fixes(Reporting::Ignition, true, 0));
    assert_eq!((stage.fleet.revision(), stage.van("a").delivered.total()), (1, 30));
}

#[test]
fn a_customer_hears_delivered_only_once_the_van_has_left_and_then_that_it_is_confirmed() {
    let (mut stage, trip) = (telling(round(&DOORS, 5.0)), Trip::leaving_at(0.0).to(DOORS[0], 12.0));
    let told = |stage: &Stage| stage.etas_of("a1").last().map(|it| (it.state, it.is_confirmed));
    stage.travel(&trip);
    assert_eq!(told(&stage), Some((EtaState::Expected, false)));
    stage.track("a", trip.to((2.0, 1.0), 0.0).fixes(OFTEN, true, 0).split_off(64));
    assert_eq!(told(&stage), Some((EtaState::Delivered, false)));
    stage.deliver("a", 19.0, "a1", None).unwrap();
    assert_eq!(told(&stage), Some((EtaState::Delivered, true)));
}

#[test]
fn a_customer_whose_door_stayed_closed_is_never_told_delivered() {
    let mut stage = telling(round(&DOORS, 5.0));
    stage.travel(&Trip::leaving_at(0.0).to(DOORS[0], 4.0));
    stage.deliver("a", 8.0, "a1", Some(0)).unwrap();
    assert!(stage.etas_of("a1").iter().all(|eta| eta.state == EtaState::Expected));
}

#[test]
fn an_order_that_is_cancelled_at_the_door_stays_cancelled() {
    let mut stage = Stage::new(round(&DOORS, 5.0));
    stage.travel(&Trip::leaving_at(0.0).to(DOORS[0], 3.0));
    stage.send(stage.command(7.0, Action::CancelOrder(0))).unwrap();
    stage.send(stage.delivery("a", 7.5, "a1", Some(0), Some(20.0))).unwrap();
    assert_eq!(
        (stage.stops("a").as_str(), stage.van("a").on_board.total()),
        ("a2:10 a3:10 a4:10", 40)
    );
}

#[test]
fn a_long_stop_that_is_reported_is_no_stall() {
    let mut stage = Stage::new(round(&[(1.0, 0.0), (3.0, 0.0)], 10.0));
    stage.travel(&Trip::leaving_at(0.0).to((1.0, 0.0), 19.0));
    stage.deliver("a", 21.0, "a1", None).unwrap();
    stage.fix("a", 21.2, (1.0, 0.0));
    stage.assert_eta("a", 25.5, 1.0);
}

#[test]
fn a_van_that_stands_past_the_time_its_driver_gave_is_not_about_to_leave() {
    let mut stage = Stage::new(round(&[(3.0, 0.0)], 5.0));
    let mut fixes = Trip::leaving_at(0.0).to((0.5, 0.0), 31.0).fixes(OFTEN, true, 0);
    let later = fixes.split_off(24);
    stage.track("a", fixes);
    stage.delay("a", 6.0, 30.0);
    stage.track("a", later);
    assert!(stage.predicted("a", 0) > 40.0, "{}", stage.predicted("a", 0));
}

#[test]
fn a_van_that_drives_off_before_that_time_is_no_longer_held() {
    let mut stage = Stage::new(round(&[(3.0, 0.0)], 5.0));
    let mut fixes =
        Trip::leaving_at(0.0).to((0.5, 0.0), 14.0).to((1.5, 0.0), 0.0).fixes(OFTEN, true, 0);
    let later = fixes.split_off(24);
    stage.track("a", fixes);
    stage.delay("a", 6.0, 40.0);
    stage.track("a", later);
    stage.assert_eta("a", 20.0, 1.0);
}

#[test]
fn a_van_whose_app_reports_deliveries_is_stuck_short_of_a_door_and_not_serving() {
    let mut stage = Stage::new(round(&DOORS, 5.0));
    let trip = Trip::leaving_at(0.0).to(DOORS[0], 5.0).to((2.0, 1.95), 40.0);
    let mut fixes = trip.fixes(OFTEN, true, 0);
    let later = fixes.split_off(36);
    stage.track("a", fixes);
    stage.deliver("a", 9.0, "a1", None).unwrap();
    stage.track("a", later);
    let van = stage.van("a");
    assert_eq!((van.activity, van.delivered.total()), (Activity::Stalled, 10));
    assert!(stage.stops("a").contains("a2:10"));
}

#[test]
fn a_wait_for_a_window_does_not_become_a_stall_with_a_new_route() {
    let mut plan = round(&DOORS, 5.0);
    plan.orders[0].windows = vec![Window { start: minute(60.0), end: minute(120.0) }];
    let mut stage = Stage::new(plan);
    stage.travel(&Trip::leaving_at(0.0).to(DOORS[0], 11.0));
    stage.send(stage.command(15.0, Action::CancelOrder(0))).unwrap();
    stage.follow("a", 15, 16, |_| DOORS[0]);
    assert_eq!((stage.van("a").activity, stage.fleet.revision()), (Activity::Driving, 2));
    stage.assert_eta("a", 20.5, 1.0);
}

#[test]
fn of_two_devices_the_one_that_moves_is_followed() {
    for (moving, left_behind) in [("a", "a-driver"), ("a-driver", "a")] {
        let mut stage = Stage::new(round(&DOORS, 5.0));
        for fix in usual(0.0, 5.0).fixes(OFTEN, true, 0) {
            let idle = Fix {
                time: fix.time - Seconds::new(5.0),
                position: BERLIN,
                speed_mps: Some(0.0),
                ..fix
            };
            stage.track(left_behind, [idle]);
            stage.track(moving, [fix]);
        }
        assert_eq!((stage.stops("a").as_str(), stage.alerts()), ("a4:10", vec![]), "{moving}");
    }
}

#[test]
fn a_clock_that_is_an_hour_slow_is_named_once() {
    let mut stage = Stage::with(single(), Settings { clock: Clock::Wall, ..routes_only() });
    for tick in 0..6 {
        let applied = stage.fix("a", f64::from(tick) / 4.0 - 60.0, (0.0, 0.0));
        assert_eq!(applied, Applied::DroppedFix(DropReason::Stale));
    }
    assert_eq!(stage.said(), ["clock_wrong"]);
    stage.delay("a-driver", -59.0, -30.0);
    assert_eq!(stage.said(), ["clock_wrong"; 2], "the phone is another device");
}

#[test]
fn goods_in_a_van_that_has_broken_down_are_not_called_promised_to_others() {
    let mut stage = Stage::new(pair());
    stage.send(stage.report("a", 1.0, ReportKind::Breakdown)).unwrap();
    assert_eq!(stage.fleet.status().unwrap().reasons, [Reason::Stranded.into()]);
}

/// Each van drives east along a street of its own, with a door every 3 km.
fn streets(vans: &[&str], doors: u32) -> Plan {
    let doors = |row: usize| {
        (1..=doors).map(|it| ((3.0 * f64::from(it), row as f64), 10, 900.0)).collect::<Vec<_>>()
    };
    let stops: Vec<_> = (0..vans.len()).map(doors).collect();
    let sketches: Vec<Sketch> =
        vans.iter().zip(&stops).map(|(van, it)| (*van, (0.0, it[0].0.1), &it[..])).collect();
    let mut plan = plan(&sketches);
    plan.orders.iter_mut().for_each(|order| order.service_time = Seconds::new(300.0));
    plan
}

#[test]
fn when_all_vans_are_slow_their_later_legs_are_expected_to_be() {
    let vans = ["a", "b", "c", "d", "e"];
    let mut stage = Stage::new(streets(&vans, 8));
    let trip = (1..4).fold(Trip::leaving_at(0.0), |it, door| {
        it.at_speed((3.0 * f64::from(door), 0.0), 0.3).standing(5.0)
    });
    for minute in (1..69).map(|half| f64::from(half) / 2.0) {
        for (row, van) in vans.into_iter().enumerate() {
            stage.fix(van, minute, (trip.at(minute).0.0, row as f64));
        }
    }
    let predicted = stage.predicted("a", 3);
    assert!((predicted - 85.0).abs() < 5.0, "{predicted}");
    stage.restart();
    assert_eq!(stage.predicted("a", 3), predicted);
}

#[test]
fn two_vans_in_a_jam_that_no_feed_knows_warn_a_third() {
    let door = |east| [((east, 0.0), 10, 900.0)];
    let mut plan = plan(&[
        ("a", (0.0, 0.0), &door(9.0)),
        ("b", (0.0, 0.0), &door(10.0)),
        ("c", (0.0, 0.0), &door(11.0)),
    ]);
    (plan.vehicles[1].ready_time, plan.vehicles[2].ready_time) = (minute(3.0), minute(22.0));
    let mut stage = Stage::new(plan);
    for minute in (1..44).map(|half| f64::from(half) / 2.0) {
        for (van, leaves) in [("a", 0.0), ("b", 3.0)] {
            let trip = Trip::leaving_at(0.0)
                .standing(leaves)
                .to((2.0, 0.0), 0.0)
                .at_speed((3.0, 0.0), 0.05);
            stage.fix(van, minute, trip.at(minute).0);
        }
    }
    assert!(
        (49.0..70.0).contains(&stage.predicted("c", 0)),
        "44 is clear, 62 true: {}",
        stage.predicted("c", 0)
    );
}

#[test]
fn a_slow_door_and_its_parking_place_are_remembered_for_later_plans_unless_that_is_off() {
    let days_to_second_stop = |remembers_places| {
        let first = round(&[(2.0, 0.1), (4.0, 0.0)], 5.0);
        let mut stage = Stage::with(first.clone(), Settings { remembers_places, ..routes_only() });
        for day in 0..4 {
            let start = 1440.0 * f64::from(day);
            stage.plan = Plan { start_time: at(start), ..first.clone() }.into();
            stage.send(Input::Plan(stage.plan.clone())).unwrap();
            if day < 3 {
                stage.travel(&Trip::leaving_at(start).to((2.0, 0.0), 10.0).to((3.0, 0.0), 0.0));
            }
        }
        stage.restart();
        stage.predicted("a", 1)
    };
    let [without, with] = [false, true].map(days_to_second_stop);
    assert!((without - 13.0).abs() < 0.1 && with > 14.0, "{without} and {with}");
}

#[test]
fn a_range_widens_with_the_wait_and_each_is_scored_when_the_stop_is_made() {
    let mut stage = telling(round(&DOORS, 5.0));
    let widths = ["a1", "a4"].map(|order| {
        let part = &stage.etas_of(order)[0].parts[0];
        assert!(part.earliest < part.start && part.start < part.latest);
        part.latest - part.earliest
    });
    assert!(widths[1] > 2.0 * widths[0], "{widths:?}");
    stage.travel(&usual(0.0, 5.0));
    let is_hit = |it: &&Output| matches!(it, Output::Accuracy(Accuracy::Eta { is_inside: true, error, .. }) if error.get() < 30.0);
    assert_eq!(stage.outputs.iter().filter(is_hit).count(), 3);
}
