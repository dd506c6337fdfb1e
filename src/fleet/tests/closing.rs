use super::stage::*;
use crate::fleet::*;

fn finished() -> Stage {
    let mut stage = Stage::new(single());
    stage.deliver("a", 7.0, "a1", None).unwrap();
    stage.deliver("a", 18.0, "a2", None).unwrap();
    stage
}

#[test]
fn a_plan_with_stops_left_is_not_closed_by_accident() {
    let mut stage = Stage::new(single());
    let refusal = stage.send(stage.command(0.0, Action::ClosePlan { force: false })).unwrap_err();
    assert_eq!((refusal.code, stage.stops("a").as_str()), ("plan_unfinished", "a1:4 a2:6"));
}

#[test]
fn a_closed_plan_releases_its_drivers_and_is_restored_without_the_plan() {
    let mut stage = finished();
    let close = stage.command(20.0, Action::ClosePlan { force: false });
    stage.send(close.clone()).unwrap();
    assert_eq!(stage.said(), ["revision", "applied"]);
    assert_eq!(stage.last_revision().updates[0].schedule, None);

    stage.fleet = Fleet::restore(stage.settings, stage.fleet.state(), None).unwrap();
    let status = stage.fleet.status().unwrap();
    assert!(status.is_closed && status.vehicles.is_empty());
    assert_eq!(stage.send(close), Ok(Applied::Repeated));
    assert!(stage.send(stage.report("a-driver", 21.0, ReportKind::Acknowledged)).is_ok());
    assert_eq!(stage.fix_at("a", 21.0, BERLIN).unwrap_err().code, "plan_closed");
}

#[test]
fn revisions_count_on_after_a_closed_plan() {
    let mut stage = finished();
    stage.order(Action::ClosePlan { force: false });
    stage.send(Input::Plan(stage.plan.clone())).unwrap();
    assert_eq!((stage.fleet.revision(), stage.stops("a").as_str()), (3, "a1:4 a2:6"));
}
