use super::stage::*;
use crate::fleet::*;
use crate::model::*;

/// A van with 40 minutes to drive, and a 30-minute break that may start between two minutes.
fn lunch(from: f64, to: f64) -> Stage {
    let mut plan = plan(&[("a", (0.0, 0.0), &[((20.0, 0.0), 4, 75.0)])]);
    let window = Window { start: Moment::new(60.0 * from), end: Moment::new(60.0 * to) };
    plan.vehicles[0].breaks.push(Break {
        id: "lunch".into(),
        window,
        length: Seconds::new(1800.0),
    });
    Stage::new(plan)
}

fn breaks(stage: &mut Stage) -> Vec<f64> {
    stage.van("a").schedule.breaks.iter().map(|rest| (rest.start.get() / 60.0).round()).collect()
}

#[test]
fn a_fixed_break_goes_to_the_driver_and_taking_it_as_planned_changes_nothing() {
    let mut stage = lunch(20.0, 20.0);
    let sent = stage.last_revision().updates[0].schedule.clone().unwrap();
    assert_eq!((sent.breaks[0].start.get(), sent.starts[0].get().round()), (1200.0, 4200.0));
    let east = |minute: f64| (minute.min(20.0) + (minute - 50.0).max(0.0)) / 2.0;
    for minute in 0..60 {
        stage.follow("a", minute, minute + 1, |now| (east(now), 0.0));
        stage.assert_eta("a", 70.0, 5.0);
    }
    assert_eq!((stage.said(), breaks(&mut stage)), (vec![], vec![]));
}

#[test]
fn a_reported_break_is_not_planned_again_even_after_a_restart() {
    let mut stage = lunch(5.0, 30.0);
    stage.send(stage.report("a", 6.0, ReportKind::BreakBegun(None))).unwrap();
    stage.restart();
    assert_eq!((stage.van("a").activity, breaks(&mut stage)), (Activity::OnBreak, vec![6.0]));
    stage.fix("a", 38.0, (4.0, 0.0));
    stage.assert_eta("a", 70.0, 0.5);
    assert!(breaks(&mut stage).is_empty());
    let again = stage.send(stage.report("a", 39.0, ReportKind::BreakBegun(None)));
    assert_eq!(again.unwrap_err().code, "unknown_break");
}

#[test]
fn standing_inside_the_window_is_the_break_and_no_stall() {
    let mut stage = lunch(5.0, 30.0);
    stage.follow("a", 0, 25, |minute| (minute.min(10.0) / 2.0, 0.0));
    assert_eq!((stage.van("a").activity, breaks(&mut stage)), (Activity::OnBreak, vec![10.0]));
    stage.assert_eta("a", 70.0, 0.5);
    assert!(stage.said().is_empty());
}

#[test]
fn a_short_stand_is_not_the_break() {
    let mut stage = lunch(5.0, 30.0);
    stage.follow("a", 0, 20, |minute| ((minute.min(10.0) + (minute - 17.0).max(0.0)) / 2.0, 0.0));
    assert_eq!(breaks(&mut stage), [30.0]);
}

#[test]
fn a_driver_who_is_not_heard_is_taken_to_rest_as_planned() {
    let mut stage = lunch(20.0, 20.0);
    stage.settings.silent_after = Seconds::INFINITY;
    stage.restart();
    for minute in [25.0, 55.0] {
        stage.send(stage.report("a", minute, ReportKind::Acknowledged)).unwrap();
        stage.assert_eta("a", 70.0, 0.1);
    }
}
