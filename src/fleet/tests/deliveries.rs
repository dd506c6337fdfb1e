use super::stage::*;
use crate::fleet::*;
use crate::model::*;

#[test]
fn a_delivery_as_planned_is_no_news_and_counts_once() {
    let mut stage = Stage::new(single());
    let report = stage.delivery("a", 7.0, "a1", None, None);
    assert_eq!(stage.send(report.clone()), Ok(Applied::Accepted));
    stage.restart();
    assert_eq!(stage.send(report), Ok(Applied::Repeated));
    assert_eq!((stage.stops("a").as_str(), stage.van("a").on_board.total()), ("a2:6", 6));
    stage.assert_eta("a", 15.0, 0.1);
    assert!(stage.said().is_empty());
}

#[test]
fn what_a_stop_fell_short_by_is_tried_again_after_the_time_given() {
    let mut stage = Stage::new(single());
    stage.send(stage.delivery("a", 7.0, "a1", Some(1), Some(400.0))).unwrap();
    assert_eq!(stage.stops("a"), "a2:6 a1:3");
    assert_eq!(stage.van("a").schedule.starts[1], Moment::new(400.0 * 60.0));
}

#[test]
fn a_shortfall_with_no_retry_is_listed_as_unserved() {
    let mut stage = Stage::new(single());
    stage.deliver("a", 7.0, "a1", Some(0)).unwrap();
    assert_eq!((stage.said(), stage.stops("a").as_str()), (vec!["unserved", "revision"], "a2:6"));
    let revision = stage.last_revision();
    assert_eq!(revision.recovery.unserved, [(0, Quantity::of(0, 4))]);
    assert_eq!(revision.reasons, [Reason::DeliveryFailed.into()]);
    assert!(revision.updates.is_empty() && revision.recovery.score.unserved == 4.0);
}

#[test]
fn a_report_repairs_what_gps_suggested() {
    let mut stage = Stage::new(single());
    stage.follow("a", 0, 9, |minute| ((minute.min(4.0) + (minute - 7.0).max(0.0)) / 2.0, 0.0));
    assert_eq!(stage.van("a").delivered.total(), 4);
    stage.send(stage.delivery("a", 7.0, "a1", Some(1), Some(30.0))).unwrap();
    assert_eq!(stage.van("a").delivered.total(), 1);
    assert!(stage.stops("a").contains("a1:3") && stage.stops("a").contains("a2:6"));
}

#[test]
fn a_report_that_confirms_gps_changes_nothing() {
    let mut stage = Stage::new(single());
    stage.follow("a", 0, 6, |minute| (minute.min(4.0) / 2.0, 0.0));
    stage.deliver("a", 6.0, "a1", None).unwrap();
    assert_eq!((stage.van("a").delivered.total(), stage.stops("a").as_str()), (4, "a2:6"));
    stage.assert_eta("a", 14.0, 0.1);
    assert!(stage.said().is_empty());
}

#[test]
fn a_driver_who_missed_a_swap_delivers_and_the_routes_are_put_right() {
    let mut stage = Stage::new(pair());
    stage.delay("a", 0.1, 90.0);
    stage.fix("b", 9.0, (5.5, 5.5));
    stage.deliver("a", 10.0, "a1", None).unwrap();
    assert_eq!((stage.stops("a").as_str(), stage.stops("b").as_str()), ("", "b1:10"));
    assert_eq!(stage.last_revision().updates.len(), 2);
}

#[test]
fn impossible_reports_are_refused_by_name_and_change_nothing() {
    let mut stage = Stage::new(pair());
    stage.deliver("b", 1.0, "b1", None).unwrap();
    let before = stage.fleet.state();
    let mut stale = stage.delivery("a", 2.0, "a1", None, None);
    if let Input::Report { report, .. } = &mut stale {
        report.plan = Some("sunday".into());
    }
    for (input, code) in [
        (stage.delivery("a", 2.0, "a1", Some(11), None), "more_than_owed"),
        (stage.delivery("b", 2.0, "a1", Some(1), None), "more_than_on_board"),
        (stage.delivery("b", 2.0, "b1", None, None), "not_on_route"),
        (stage.delivery("a", 2.0, "zz", None, None), "unknown_order"),
        (stage.delivery("zz", 2.0, "a1", None, None), "unknown_vehicle"),
        (stale, "other_plan"),
    ] {
        assert_eq!(stage.apply(input).unwrap_err().code, code);
        assert_eq!(stage.fleet.state(), before);
    }
}
