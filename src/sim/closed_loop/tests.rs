use super::figures::worst_hour;
use super::goods::Goods;
use super::settings::{HOUR, LATE_START, MINUTE};
use super::trackers::{Sampler, Trigger};
use super::van::{STEP, Van};
use super::*;
use crate::model::{Moment, Point, Schedule, Seconds};

fn run(morning: &Morning, traffic: &Traffic, method: Method, stock: Stock) -> Figures {
    let trackers = Trackers::Good;
    Trial { morning, traffic, method, stock, trackers, iterations: 30 }
        .run(&mut Timeline::default())
}

fn disrupted(seed: u64) -> (Morning, Traffic) {
    let morning = Morning::new(seed, 3).unwrap();
    let traffic = Traffic::new(&morning, Kind::Disrupted);
    (morning, traffic)
}

#[test]
fn carrying_on_sends_no_revisions_and_delivers_everything() {
    let (morning, traffic) = disrupted(1000);
    let day = run(&morning, &traffic, Method::CarryOn, Stock::Exact);
    assert_eq!((day.revisions, day.route_changes), (0, 0));
    assert_eq!((day.undelivered_units, day.returned_units), (0, 0));
}

#[test]
fn every_unit_is_delivered_or_comes_back() {
    let mut revisions = 0;
    for (seed, stock) in [(1001, Stock::Exact), (1002, Stock::Spare), (1003, Stock::Spare)] {
        let (morning, traffic) = disrupted(seed);
        for method in [Method::Reorder, Method::NoSplits, Method::Full, Method::Ceiling] {
            let day = run(&morning, &traffic, method, stock);
            assert_eq!(day.delivered_units + day.undelivered_units, day.ordered_units);
            assert_eq!(day.delivered_units + day.returned_units, day.loaded_units);
            assert_eq!(day.loaded_units > day.ordered_units, stock == Stock::Spare);
            revisions += day.revisions;
        }
    }
    assert!(revisions > 0, "no day put a revision to the test");
}

/// A day of four vans, on which no unit is lost and the fleet's books are right.
fn balanced(seed: u64, kind: Kind, method: Method) -> Figures {
    let morning = Morning::new(seed, 4).unwrap().for_kind(kind).unwrap();
    let day = run(&morning, &Traffic::new(&morning, kind), method, Stock::Exact);
    assert_eq!(day.delivered_units + day.undelivered_units, day.ordered_units);
    assert_eq!(day.delivered_units + day.returned_units + day.stranded_units, day.loaded_units);
    let faults = (day.refused_inputs, day.misjudged_orders, day.misbooked_units);
    assert_eq!(faults, (0, 0, 0), "{seed}, {method:?}");
    day
}

#[test]
fn what_a_breakdown_strands_is_delivered_only_by_fetching_it_or_more() {
    for seed in [1000, 1001] {
        let [carry_on, trade, rescue, reload, both] =
            [Method::CarryOn, Method::Full, Method::Rescue, Method::Reload, Method::RescueReload]
                .map(|method| balanced(seed, Kind::Breakdown, method));
        assert_eq!(carry_on.undelivered_units, carry_on.stranded_units);
        assert!(trade.undelivered_units >= trade.stranded_units && trade.stranded_units > 0);
        assert_eq!((rescue.reloaded_units, reload.rescued_units), (0, 0));
        assert!(reload.undelivered_units < trade.undelivered_units, "{seed}");
        assert_eq!((rescue.undelivered_units, both.undelivered_units), (0, 0), "{seed}");
    }
}

#[test]
fn a_second_wave_is_loaded_at_the_depot_and_delivered_by_every_method() {
    for method in [Method::CarryOn, Method::Reorder, Method::Full, Method::Reload, Method::Ceiling]
    {
        let day = balanced(1000, Kind::SecondWave, method);
        assert!(day.reloaded_units > 0 && day.undelivered_units == 0, "{method:?}: {day:?}");
    }
}

#[test]
fn the_ceiling_is_shown_the_day_that_the_vans_drive() {
    let kinds = [Kind::Disrupted; 4].into_iter().chain([Kind::Slow, Kind::LateStart]);
    for (kind, seed) in kinds.zip(1000..) {
        let morning = Morning::new(seed, 3).unwrap();
        let traffic = Traffic::new(&morning, kind);
        let plan = traffic.reveal(&morning.plan);
        let drive = |(van, route)| Schedule::drive(&plan, van, route).unwrap().driving;
        let foreseen: Seconds = plan.present_routes().into_iter().enumerate().map(drive).sum();
        let driven = HOUR * run(&morning, &traffic, Method::CarryOn, Stock::Exact).driving_hours;
        assert!((driven / foreseen - 1.0).abs() < 0.01, "{seed}: {driven:?} and {foreseen:?}");
    }
}

#[test]
fn a_slow_day_is_the_quiet_one_with_longer_drives_and_services() {
    let morning = Morning::new(1000, 3).unwrap();
    let [quiet, slow] = [Kind::Quiet, Kind::Slow].map(|kind| Traffic::new(&morning, kind));
    let driving = quiet.free_speed(0, 1, Moment::START) / slow.free_speed(0, 1, Moment::START);
    let services = slow.service_times.iter().zip(&quiet.service_times).map(|(a, b)| *a / *b);
    assert!(services.chain([driving]).all(|ratio| (1.25..1.3).contains(&ratio)));
}

#[test]
fn two_vans_start_late_or_the_only_one() {
    for (vans, late) in [(1, 1), (4, 2)] {
        let morning = Morning::new(1000, vans).unwrap();
        let traffic = Traffic::new(&morning, Kind::LateStart);
        let delays = traffic.departures.iter().map(|&time| time - Moment::START);
        assert_eq!(delays.filter(|delay| LATE_START.contains(delay)).count(), late);
        for (index, &departure) in traffic.departures.iter().enumerate() {
            let mut van = Van::new(1000, index, &morning.plan, &traffic, Trackers::Good);
            for now in [departure - STEP, departure] {
                van.step(now, &mut Goods::new(&morning.plan), &mut Timeline::default());
            }
            assert_eq!(van.driving, STEP);
        }
    }
}

#[test]
fn each_kind_of_tracker_takes_its_own_fixes() {
    // The van drives at 10 m/s for 100 s, and stands until it drives on at 390 s.
    let fixes = |trigger| -> Vec<u32> {
        let mut sampler = Sampler::new(trigger, Moment::START);
        let takes_fix = |&second: &u32| {
            let east = 10.0 * f64::from(second.min(100) + second.saturating_sub(390));
            sampler.takes_fix(Moment::new(second.into()), Point { east, north: 0.0 })
        };
        (0..=420).filter(takes_fix).collect()
    };
    assert_eq!(fixes(Trigger::Every(3.0 * MINUTE)), [0, 180, 360]);
    assert_eq!(fixes(Trigger::SleepsAfter(0.5 * MINUTE)), [0, 30, 60, 90, 120, 420]);
    assert_eq!(fixes(Trigger::Metres(400.0)), [0, 40, 80, 410]);
}

#[test]
fn with_good_trackers_the_fleet_ends_the_day_right_about_every_order() {
    let (morning, traffic) = disrupted(1000);
    assert_eq!(run(&morning, &traffic, Method::Full, Stock::Exact).misjudged_orders, 0);
}

#[test]
fn the_worst_hour_may_begin_at_any_change() {
    assert_eq!(worst_hour(&[]), 0);
    assert_eq!(worst_hour(&[0.0, 3500.0, 3700.0, 7000.0, 7100.0].map(Moment::new)), 3);
}
