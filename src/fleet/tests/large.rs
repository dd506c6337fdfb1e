//! Work follows the trouble, and not the size of the fleet.

use super::stage::*;
use crate::fleet::*;
use crate::model::*;
use crate::solver;

/// The two vans of [`pair`], and a row of others further and further east.
fn town(others: usize) -> Plan {
    let names: Vec<_> = (0..others).map(|van| format!("v{van}-")).collect();
    let stops: Vec<_> = (0..others).map(|van| [((40.0 + van as f64, 2.0), 10, 35.0)]).collect();
    let mut vans: Vec<Sketch> = vec![
        ("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)]),
        ("b", (6.0, 10.0), &[((6.0, -10.0), 10, 300.0)]),
    ];
    let other = |van: usize| (&names[van][..], (40.0 + van as f64, 0.0), &stops[van][..]);
    vans.extend((0..others).map(other));
    plan(&vans)
}

/// Holds a van for an hour and a half, and gives the answer of the search that follows.
fn delay(stage: &mut Stage, van: &str) -> Answer {
    stage.apply(stage.report(van, 0.1, ReportKind::Delayed { until: at(90.0) })).unwrap();
    let search = stage.fleet.review().unwrap();
    let answer = search.run(&solver::Options { time_limit: None, ..Default::default() });
    stage.fleet.searched(search.id, answer.clone());
    stage.settle();
    answer
}

#[test]
fn one_delay_takes_the_same_work_among_30_vans_as_among_300() {
    let [few, many] = [30, 300].map(|others| {
        let mut stage = Stage::new(town(others));
        let answer = delay(&mut stage, "a");
        assert!(stage.is_swapped());
        (answer.vehicles.len(), answer.iterations)
    });
    assert!(few == many && few.0 < 30 && few.1 < 2000, "{few:?} and {many:?}");
}

#[test]
fn the_only_van_with_goods_to_spare_is_found_however_many_are_nearer() {
    let mut plan = town(100);
    plan.vehicles[101].load = Quantity::of(0, 20);
    let mut stage = Stage::new(plan);
    stage.send(stage.report("a", 0.1, ReportKind::Breakdown)).unwrap();
    assert_eq!(stage.van("v99-").schedule.starts.len(), 2);
    assert_eq!(stage.fleet.status().unwrap().unserved, []);
}

#[test]
fn trouble_that_lasts_elsewhere_is_not_searched_again_and_keeps_its_reason() {
    let mut plan = town(100);
    plan.orders[101].allowed_vehicles = vec![101];
    let mut stage = Stage::new(plan);
    delay(&mut stage, "v99-");
    let answer = delay(&mut stage, "a");
    assert!(stage.is_swapped() && !answer.vehicles.contains(&101));
    let reasons = stage.fleet.status().unwrap().left_alone;
    assert!(matches!(reasons[..], [LeftAlone { order: 101, objection: Objection::NoGoods, .. }]));
}

#[test]
fn a_thorough_search_looks_at_every_van() {
    let mut stage = Stage::with(town(30), Settings { is_thorough: true, ..routes_only() });
    stage.apply(stage.report("a", 0.1, ReportKind::Delayed { until: at(90.0) })).unwrap();
    let options = solver::Options { time_limit: None, iterations: Some(50), ..Default::default() };
    assert_eq!(stage.fleet.review().unwrap().run(&options).vehicles.len(), 32);
}

#[test]
fn a_hurried_search_that_finds_nothing_is_run_again() {
    let mut stage = Stage::new(pair());
    stage.apply(stage.report("a", 0.1, ReportKind::Delayed { until: at(90.0) })).unwrap();
    let search = stage.fleet.review().unwrap();
    let no_time = solver::Options { time_limit: Some(Default::default()), ..Default::default() };
    let answer = search.run(&no_time);
    assert!(answer.is_hurried && answer.failures.len() == 1);
    let unchanged = vec![pair().present_routes()];
    stage.fleet.searched(search.id, Answer { candidates: unchanged, ..answer });
    stage.settle();
    assert!(stage.is_swapped());
}

#[test]
fn a_van_that_helps_is_not_the_occasion_to_shorten_its_neighbours_routes() {
    // Van b can take a's stop. It and c would each drive 36 km less with the other's last stop.
    let mut stage = Stage::new(plan(&[
        ("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)]),
        ("b", (6.0, 10.0), &[((6.0, -10.0), 10, 300.0), ((30.0, -10.0), 7, 600.0)]),
        ("c", (30.0, -30.0), &[((6.0, -12.0), 7, 600.0)]),
    ]));
    let before = stage.stops("c");
    delay(&mut stage, "a");
    assert_eq!((stage.fleet.revision(), stage.stops("c")), (2, before));
}
