use std::sync::Arc;

use super::stage::*;
use crate::fleet::*;
use crate::model::*;

#[test]
fn a_stall_raises_an_alert_and_then_a_swap_with_its_cause() {
    let mut stage = Stage::new(pair());
    stage.drive(0, 26, |minute| minute.min(2.0) / 2.0);
    assert!(stage.is_swapped());
    assert_eq!(stage.said(), ["window_at_risk", "revision", "window_safe"]);
    let revision = stage.last_revision();
    assert_eq!((revision.causes[0].kind, revision.causes[0].vehicle), (CauseKind::Stall, Some(0)));
    assert!(revision.causes[0].input.is_some() && revision.lateness_after == Seconds::ZERO);
    assert_eq!(revision.transfers.len(), 2);
    let helper = &revision.updates[1];
    let words: Vec<&str> = helper.changes.iter().map(|(_, words)| words.as_str()).collect();
    assert_eq!(words, ["Skip b1.", "New stop: deliver 10 milk to a1."]);
    assert!(helper.reason.starts_with("Van a has stood still for"), "{}", helper.reason);
}

#[test]
fn two_helpers_share_an_order_that_neither_can_serve_alone() {
    let mut stage = Stage::new(plan(&[
        ("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)]),
        ("b", (5.0, 4.0), &[((5.0, 12.0), 6, 300.0)]),
        ("c", (5.0, -4.0), &[((5.0, -12.0), 6, 300.0)]),
    ]));
    stage.delay("a-driver", 0.1, 90.0);
    assert!(stage.stops("b").starts_with("a1:") && stage.stops("c").starts_with("a1:"));
    let revision = stage.last_revision();
    assert!((revision.recovery.score.dissatisfaction - 0.2).abs() < 1e-9);
    assert!(revision.updates[1].partial.contains(&0));
}

#[test]
fn a_plan_that_is_late_from_the_start_goes_out_as_given_and_is_then_mended() {
    let mut plan = pair();
    plan.vehicles[0].ready_time = Moment::new(3600.0);
    let mut stage = Stage::new(plan);
    let Output::Revision(first) = &stage.outputs[0] else { panic!() };
    assert_eq!(first.recovery.routes(), stage.plan.present_routes());
    assert!(stage.is_swapped() && stage.last_revision().number == 2);
}

#[test]
fn an_overloaded_plan_is_trimmed_and_the_shortfall_named() {
    let mut plan = single();
    plan.vehicles[0].load = Quantity::of(0, 7);
    let mut stage = Stage::new(plan);
    assert_eq!(stage.said(), ["unserved", "revision"]);
    assert_eq!(stage.van("a").schedule.route.quantity().total(), 7);
}

#[test]
fn the_same_plan_changes_nothing_and_a_new_one_releases_former_drivers() {
    let mut stage = Stage::new(pair());
    assert_eq!(stage.send(Input::Plan(Arc::new(pair()))), Ok(Applied::Repeated));
    stage.send(Input::Plan(Arc::new(Plan { id: "tuesday".into(), ..single() }))).unwrap();
    let revision = stage.last_revision();
    let sent: Vec<_> =
        revision.updates.iter().map(|it| (it.driver.as_str(), it.schedule.is_some())).collect();
    assert_eq!((revision.number, sent), (2, vec![("a-driver", true), ("b-driver", false)]));
}

#[test]
fn a_search_that_a_restart_interrupts_is_run_again() {
    let mut stage = Stage::new(pair());
    stage.apply(stage.report("a", 0.1, ReportKind::Delayed { until: at(90.0) })).unwrap();
    assert!(stage.fleet.review().is_some());
    stage.restart();
    stage.settle();
    assert!(stage.is_swapped());
    stage.restart();
    stage.settle();
    assert_eq!((stage.fleet.revision(), stage.searches), (2, 1));
}

#[test]
fn an_answer_that_a_delivery_has_overtaken_is_not_published() {
    let mut stage = Stage::new(pair());
    stage.apply(stage.report("a", 0.1, ReportKind::Delayed { until: at(90.0) })).unwrap();
    let search = stage.fleet.review().unwrap();
    stage.apply(stage.delivery("b", 0.2, "b1", None, None)).unwrap();
    stage.finish(&search);
    stage.settle();
    assert_eq!((stage.fleet.revision(), stage.stops("a").as_str()), (1, "a1:10"));
}

#[test]
fn a_stop_two_minutes_away_is_not_taken_from_a_van() {
    let mut stage = Stage::new(plan(&[
        ("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)]),
        ("b", (6.0, 0.0), &[((6.5, 0.0), 10, 300.0)]),
    ]));
    stage.delay("a", 0.1, 90.0);
    assert_eq!(stage.stops("b"), "b1:10");
}

#[test]
fn a_silent_van_gets_no_new_stops_and_later_loses_its_own() {
    let mut plan = plan(&[
        ("a", (0.0, 0.0), &[((5.0, 0.0), 10, 50.0)]),
        ("b", (6.0, 1.0), &[((6.0, 5.0), 10, 600.0)]),
    ]);
    plan.orders[1].windows[0].start = Moment::new(3.0 * 3600.0);
    plan.vehicles[1].load = Quantity::of(0, 20);
    let mut stage = Stage::new(plan);
    stage.follow("b", 0, 25, |_| (6.0, 1.0));
    assert_eq!((stage.said(), stage.stops("a").as_str()), (vec!["vehicle_silent"], "a1:10"));
    stage.follow("b", 25, 31, |_| (6.0, 1.0));
    assert_eq!((stage.stops("a").as_str(), stage.stops("b").as_str()), ("", "a1:10 b1:10"));
    stage.fix("a", 31.0, (1.0, 0.0));
    assert_eq!(stage.said().last(), Some(&"vehicle_heard"));
}

#[test]
fn a_silent_van_is_not_asked_to_help() {
    let mut stage = Stage::new(pair());
    stage.follow("a", 0, 11, |minute| (minute / 4.0, 0.0));
    stage.delay("a", 11.0, 90.0);
    assert_eq!((stage.van("b").activity, stage.stops("b").as_str()), (Activity::Silent, "b1:10"));
}

#[test]
fn a_breakdown_hands_orders_to_vans_that_carry_the_goods() {
    let mut plan = pair();
    plan.vehicles[1].load = Quantity::of(0, 20);
    let mut stage = Stage::new(plan);
    stage.send(stage.report("a", 1.0, ReportKind::Breakdown)).unwrap();
    assert_eq!((stage.stops("a").as_str(), stage.stops("b").as_str()), ("", "a1:10 b1:10"));
    assert_eq!(stage.said(), ["vehicle_broken_down", "revision"]);
}

#[test]
fn a_stop_far_past_its_limit_is_given_up_and_named() {
    let mut plan = single();
    plan.orders[0].windows[0].end = Moment::new(600.0);
    plan.orders[0].max_lateness = Seconds::new(600.0);
    let mut stage = Stage::new(plan);
    stage.delay("a", 0.1, 60.0);
    assert_eq!(
        (stage.said(), stage.stops("a").as_str()),
        (vec!["window_at_risk", "unserved", "revision"], "a2:6")
    );
}

#[test]
fn a_breakdown_counts_after_a_report_from_a_fast_phone_and_an_outdated_one_is_named() {
    let mut fleet = Fleet::new(Settings { clock: Clock::Wall, ..routes_only() });
    fleet.apply(Input::Plan(pair().into()), Receipt::new(1, START)).unwrap();
    let mut send = |id: &str, [dated, came]: [f64; 2], kind| {
        let report = Report { id: id.into(), time: at(dated), plan: None, revision: None, kind };
        fleet
            .apply(Input::Report { sender: "a".into(), report }, Receipt::new(2, at(came)))
            .unwrap();
        let label =
            |it| if let Output::Alert(alert) = it { Some(alert.kind.label()) } else { None };
        fleet.take_outputs().into_iter().filter_map(label).collect::<Vec<_>>()
    };
    send("fast", [9.0, 5.0], ReportKind::Delayed { until: at(10.0) });
    assert_eq!(send("slow", [2.0, 6.0], ReportKind::Breakdown), ["clock_wrong"]);
    assert_eq!(send("true", [6.0, 6.0], ReportKind::Breakdown), ["vehicle_broken_down"]);
}
