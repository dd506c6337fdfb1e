use super::figures::worst_hour;
use super::settings::HOUR;
use super::*;
use crate::model::{Moment, Schedule, Seconds};

fn run(morning: &Morning, traffic: &Traffic, method: Method, stock: Stock) -> Figures {
    Trial { morning, traffic, method, stock, iterations: 30 }.run(&mut Timeline::default())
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

#[test]
fn the_ceiling_is_shown_the_day_that_the_vans_drive() {
    for seed in 1000..1004 {
        let (morning, traffic) = disrupted(seed);
        let plan = traffic.reveal(&morning.plan);
        let drive = |(van, route)| Schedule::drive(&plan, van, route).unwrap().driving;
        let foreseen: Seconds = plan.present_routes().into_iter().enumerate().map(drive).sum();
        let driven = HOUR * run(&morning, &traffic, Method::CarryOn, Stock::Exact).driving_hours;
        assert!((driven / foreseen - 1.0).abs() < 0.01, "{seed}: {driven:?} and {foreseen:?}");
    }
}

#[test]
fn the_worst_hour_may_begin_at_any_change() {
    assert_eq!(worst_hour(&[]), 0);
    assert_eq!(worst_hour(&[0.0, 3500.0, 3700.0, 7000.0, 7100.0].map(Moment::new)), 3);
}
