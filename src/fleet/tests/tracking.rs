use super::stage::*;
use crate::fleet::*;
use crate::model::*;

#[test]
fn a_fix_at_null_island_is_dropped_and_nothing_follows() {
    let mut stage = Stage::new(pair());
    assert_eq!(stage.fix_at("a", 0.0, BERLIN), Ok(Applied::Accepted));
    let dropped = stage.fix_at("a", 1.0 / 6.0, LatLng::new(0.0, 0.0));
    assert_eq!(dropped, Ok(Applied::DroppedFix(DropReason::NullIsland)));
    assert_eq!(stage.fix_at("a", 2.0 / 6.0, LatLng::new(52.5205, 13.40)), Ok(Applied::Accepted));
    assert!(stage.said().is_empty() && stage.searches == 0);
}

#[test]
fn a_fix_on_the_meridian_counts_in_london() {
    let mut plan = single();
    for (location, longitude) in plan.network.locations.iter_mut().zip([-0.001, 0.02, 0.05]) {
        location.position = Some(LatLng::new(51.48, longitude));
    }
    assert_eq!(Stage::new(plan).fix_at("a", 0.5, LatLng::new(51.48, 0.0)), Ok(Applied::Accepted));
}

#[test]
fn buffered_fixes_never_move_a_van_back_or_deliver_twice() {
    let mut stage = Stage::new(single());
    let (stale, duplicate) =
        (Applied::DroppedFix(DropReason::Stale), Applied::DroppedFix(DropReason::Duplicate));
    let fixes = [(10.0, 4.0), (2.0, 2.0), (11.0, 4.5), (6.0, 2.0), (11.0, 4.5)];
    let applied = fixes.map(|(minute, east)| stage.fix("a", minute, (east, 0.0)));
    assert_eq!(applied, [Applied::Accepted, stale, Applied::Accepted, stale, duplicate]);
    let van = stage.van("a");
    assert_eq!(van.position, Some(place((4.5, 0.0))));
    assert!(van.delivered.total() <= 4);
}

#[test]
fn a_fix_from_the_future_is_refused_also_after_silence_and_a_restart() {
    let mut stage = Stage::new(single());
    stage
        .send(Input::Incident(jam(
            "works",
            0.0,
            circle((4.0, 0.0)),
            Effect::Delay(Seconds::new(60.0)),
        )))
        .unwrap();
    for minute in [1.0, 61.0, 62.0] {
        let refusal = stage.fix_at("a", 73.0 * 525_600.0, place((0.2, 0.0))).unwrap_err();
        assert!(refusal.code == "future_time" && refusal.message.contains("2098"), "{refusal}");
        assert_eq!(stage.fix("a", minute, (0.2, 0.0)), Applied::Accepted);
        assert_eq!(stage.fleet.status().unwrap().time, Moment::new(60.0 * minute));
        stage.restart();
    }
    assert!(!stage.said().contains(&"incident_expired"));
}

#[test]
fn the_wall_clock_allows_five_minutes_ahead_and_moves_on_in_silence() {
    let mut stage = Stage::with(pair(), Settings { clock: Clock::Wall, ..routes_only() });
    assert_eq!(stage.fix_at("a", 6.0, BERLIN).unwrap_err().code, "future_time");
    assert_eq!(stage.fix("a", 1.0, (0.5, 0.0)), Applied::Accepted);
    stage.fleet.tick(at(12.0));
    stage.settle();
    assert_eq!(stage.said(), ["vehicle_silent", "vehicle_silent"]);
}

#[test]
fn swapped_coordinates_are_refused_with_a_hint() {
    let refusal = Stage::new(pair()).fix_at("a", 1.0, BERLIN.swapped()).unwrap_err();
    assert!(refusal.message.contains("swapped"), "{refusal}");
}

#[test]
fn one_jump_is_dropped_and_a_consistent_run_is_followed() {
    let mut stage = Stage::new(single());
    let too_far = Applied::DroppedFix(DropReason::TooFar);
    assert_eq!(stage.fix("a", 0.2, (-20.0, 0.0)), too_far);
    assert_eq!(stage.fix("a", 0.4, (0.2, 0.0)), Applied::Accepted);
    let run = [0.6, 0.8, 1.0].map(|minute| stage.fix("a", minute, (minute, 9.0)));
    assert_eq!(run, [too_far, too_far, Applied::Accepted]);
}

#[test]
fn passing_a_stop_is_not_arriving_and_parking_is_one_arrival() {
    let mut stage =
        Stage::new(plan(&[("a", (0.0, 0.0), &[((5.0, 0.0), 4, 300.0), ((2.5, 0.03), 6, 300.0)])]));
    for tick in 1..=72 {
        stage.fix("a", f64::from(tick) / 12.0, (5.0 * f64::from(tick) / 72.0, 0.0));
    }
    assert_eq!((stage.stops("a").as_str(), stage.van("a").on_board.total()), ("a1:4 a2:6", 10));
    stage.follow("a", 6, 10, |_| (5.0, 0.0));
    stage.follow("a", 10, 15, |minute| (5.0 - (minute - 10.0) / 2.0, 0.03));
    stage.follow("a", 15, 20, |minute| (2.5, if minute == 16.0 { 0.09 } else { 0.03 }));
    stage.fix("a", 20.5, (2.25, 0.03));
    assert_eq!((stage.stops("a").as_str(), stage.van("a").delivered.total()), ("", 10));
    assert_eq!(stage.fleet.plan().unwrap().orders[1].demand, Quantity::default());
    assert!(stage.said().is_empty());
}

#[test]
fn a_stop_under_way_stays_on_the_route_until_the_van_leaves() {
    let mut stage = Stage::new(single());
    stage.follow("a", 0, 6, |minute| (minute.min(4.0) / 2.0, 0.0));
    assert_eq!(
        (stage.van("a").activity, stage.stops("a").as_str()),
        (Activity::Serving, "a1:4 a2:6")
    );
    stage.follow("a", 6, 8, |minute| (2.0 + (minute - 7.0).max(0.0) / 2.0, 0.0));
    assert_eq!(stage.stops("a"), "a2:6");
    stage.assert_eta("a", 15.0, 0.1);
}

#[test]
fn neighbours_are_served_from_one_parking_place() {
    let stops = [((2.0, 0.0), 4, 300.0), ((2.0, 0.02), 1, 300.0), ((6.0, 0.0), 6, 300.0)];
    let mut stage = Stage::new(plan(&[("a", (0.0, 0.0), &stops)]));
    stage.follow("a", 0, 6, |minute| (minute.min(4.0) / 2.0, 0.0));
    stage.fix("a", 6.5, (2.25, 0.0));
    assert_eq!(stage.stops("a"), "a3:6");
}

#[test]
fn waiting_for_a_window_is_neither_a_stall_nor_a_delivery() {
    let mut plan = single();
    plan.orders[0].windows = vec![Window { start: Moment::new(3600.0), end: Moment::new(3900.0) }];
    let mut stage = Stage::new(plan);
    stage.follow("a", 0, 55, |minute| (minute.min(4.0) / 2.0, 0.0));
    stage.assert_eta("a", 60.0, 0.0);
    assert!(stage.said().is_empty() && stage.van("a").delivered.is_empty());
    stage.follow("a", 55, 64, |minute| (2.0 + (minute - 63.0).max(0.0) / 2.0, 0.0));
    assert_eq!(stage.stops("a"), "a2:6");
}

#[test]
fn the_leg_under_way_runs_at_the_live_pace_and_later_legs_do_not() {
    let mut stage =
        Stage::new(plan(&[("a", (0.0, 0.0), &[((5.0, 0.0), 4, 300.0), ((10.0, 0.0), 6, 300.0)])]));
    stage.follow("a", 0, 12, |minute| (minute / 4.0, 0.0));
    stage.assert_eta("a", 20.0, 1.0);
    let starts = stage.van("a").schedule.starts;
    assert!(
        (starts[1] - starts[0] - Seconds::new(13.0 * 60.0)).abs() < Seconds::new(5.0),
        "{starts:?}"
    );
}

#[test]
fn a_red_light_is_not_a_stall_and_ten_minutes_are() {
    let mut stage = Stage::new(plan(&[("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)])]));
    stage.follow("a", 0, 4, |minute| (minute.min(2.0) / 2.0, 0.0));
    stage.assert_eta("a", 13.0, 1.5);
    assert_eq!(stage.van("a").activity, Activity::Driving);
    stage.follow("a", 4, 12, |_| (1.0, 0.0));
    stage.assert_eta("a", 38.0, 3.0);
    assert_eq!(stage.van("a").activity, Activity::Stalled);
}

#[test]
fn between_fixes_a_van_drives_on_as_far_as_its_next_stop() {
    let mut stage = Stage::new(pair());
    stage.follow("a", 0, 6, |minute| (minute / 2.0, 0.0));
    stage.follow("b", 0, 9, |minute| (6.0, 10.0 - minute / 2.0));
    stage.assert_eta("a", 10.0, 0.1);
    stage.follow("b", 9, 15, |minute| (6.0, 10.0 - minute / 2.0));
    stage.assert_eta("a", 15.0, 0.1);
    assert_eq!(stage.stops("a"), "a1:10");
}

#[test]
fn a_stop_that_was_driven_past_stays_owed_and_does_not_hide_the_next() {
    let mut stage = Stage::new(single());
    stage.follow("a", 0, 13, |minute| (minute.min(12.0) / 2.0, 0.0));
    stage.follow("a", 13, 14, |_| (6.0, 0.0));
    stage.restart();
    stage.fix("a", 14.5, (6.0, 0.3));
    assert_eq!((stage.stops("a").as_str(), stage.van("a").delivered.total()), ("a1:4", 6));
}

#[test]
fn service_starts_when_the_van_has_stopped_driving_up() {
    let mut stage = Stage::new(single());
    for tick in 0..40 {
        let east = 1.9 + 0.015 * f64::from(tick.min(6));
        stage.fix("a", 4.0 + f64::from(tick) / 12.0 / 2.0, (east, 0.0));
    }
    assert_eq!(stage.van("a").activity, Activity::Serving);
    stage.assert_eta("a", 4.2, 0.1);
}

#[test]
fn a_short_crawl_is_not_taken_for_the_pace_of_a_long_leg() {
    let mut stage = Stage::new(pair());
    stage.follow("a", 0, 2, |minute| (minute / 8.0, 0.0));
    stage.assert_eta("a", 12.0, 0.7);
}

/// Van a reports its two stops, 8 minutes' drive apart. Gives the minutes that this leg is then
/// predicted to take van b.
fn leg_after(took: f64, meanwhile: impl Fn(&mut Stage)) -> f64 {
    let stops = [((2.0, 0.0), 4, 300.0), ((6.0, 0.0), 6, 300.0)];
    let mut plan = plan(&[("a", (0.0, 0.0), &stops), ("b", (0.0, 0.0), &stops)]);
    for order in 0..2 {
        plan.orders[order + 2].location = plan.orders[order].location;
    }
    plan.vehicles[1].ready_time = Moment::new(7200.0);
    let mut stage = Stage::new(plan);
    stage.deliver("a", 7.0, "a1", None).unwrap();
    meanwhile(&mut stage);
    stage.deliver("a", 10.0 + took, "a2", None).unwrap();
    let starts = stage.van("b").schedule.starts;
    stage.restart();
    assert_eq!(stage.van("b").schedule.starts, starts);
    ((starts[1] - starts[0]) / 60.0 - Seconds::new(3.0)).get()
}

#[test]
fn a_leg_takes_later_vans_what_it_took_earlier_ones_within_bounds() {
    for (took, predicted) in [(12.0, 11.0), (6.0, 6.6), (60.0, 16.5)] {
        let minutes = leg_after(took, |_| ());
        assert!((minutes / predicted - 1.0).abs() < 0.15, "{minutes} after {took}");
    }
}

#[test]
fn rare_fixes_do_not_hide_a_leg_between_reported_stops_that_take_no_time() {
    let stops = [((2.0, 0.0), 4, 300.0), ((6.0, 0.0), 6, 300.0)];
    let mut plan = plan(&[("a", (0.0, 0.0), &stops), ("b", (0.0, 0.0), &stops)]);
    for order in 0..4 {
        plan.orders[order].location = plan.orders[order % 2].location;
        plan.orders[order].service_time = Seconds::ZERO;
    }
    plan.vehicles[1].ready_time = Moment::new(7200.0);
    let mut stage = Stage::new(plan);
    stage.deliver("a", 4.0, "a1", None).unwrap();
    stage.fix("a", 5.0, (2.3, 0.0));
    stage.fix("a", 14.0, (5.3, 0.0));
    stage.deliver("a", 16.0, "a2", None).unwrap();
    let starts = stage.van("b").schedule.starts;
    let minutes = (starts[1] - starts[0]).get() / 60.0;
    assert!(minutes > 10.0, "{minutes} after 12, where 8 were planned");
}

#[test]
fn a_reported_delay_or_a_known_jam_teaches_nothing_about_a_leg() {
    let delayed = leg_after(12.0, |stage| stage.delay("a", 8.0, 12.0));
    let jammed = leg_after(12.0, |stage| {
        let mut incident =
            jam("works", 8.0, circle((4.0, 0.0)), Effect::Delay(Seconds::new(240.0)));
        incident.obstruction.as_mut().unwrap().end = Some(at(30.0));
        stage.send(Input::Incident(incident)).unwrap();
    });
    assert!((delayed - 8.0).abs() < 0.05 && (jammed - 8.0).abs() < 0.05, "{delayed} {jammed}");
}
