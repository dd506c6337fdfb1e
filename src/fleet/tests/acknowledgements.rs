use super::stage::*;
use crate::fleet::*;
use crate::model::Seconds;

fn waiting(plan: crate::model::Plan) -> Stage {
    Stage::with(plan, Settings { acknowledge_within: Some(Seconds::new(180.0)), ..routes_only() })
}

fn acknowledge(stage: &mut Stage, van: &str, minute: f64, revision: u64) {
    let mut input = stage.report(van, minute, ReportKind::Acknowledged);
    if let Input::Report { report, .. } = &mut input {
        report.revision = Some(revision);
    }
    stage.send(input).unwrap();
}

fn notices(stage: &Stage) -> Vec<(&'static str, RouteNotice)> {
    let notice = |output: &Output| match output {
        Output::Alert(Alert {
            kind: kind @ (AlertKind::RouteUnacknowledged(it) | AlertKind::RouteAcknowledged(it)),
            ..
        }) => Some((kind.label(), it.clone())),
        _ => None,
    };
    stage.outputs.iter().filter_map(notice).collect()
}

#[test]
fn a_change_that_goes_unacknowledged_raises_one_alert_that_names_the_orders_at_stake() {
    let mut stage = waiting(pair());
    stage.delay("a", 0.0, 90.0);
    acknowledge(&mut stage, "a", 0.5, 2);
    acknowledge(&mut stage, "b", 0.5, 1);
    stage.restart();
    stage.drive(1, 6, |_| 0.0);
    acknowledge(&mut stage, "b-driver", 6.0, 2);
    let notice = RouteNotice { vehicle: 1, revision: 2, orders: vec![0, 1] };
    assert_eq!(
        notices(&stage),
        [("route_unacknowledged", notice.clone()), ("route_acknowledged", notice)]
    );
    assert_eq!(stage.van("b").unacknowledged_revision, None);
}

#[test]
fn a_plans_own_routes_are_chased_only_where_apps_acknowledge() {
    let mut stage = waiting(pair());
    stage.drive(0, 5, |minute| minute / 2.0);
    assert_eq!(notices(&stage), []);
    acknowledge(&mut stage, "a", 5.0, 1);
    assert_eq!(notices(&stage)[0].1, RouteNotice { vehicle: 1, revision: 1, orders: vec![] });
}

#[test]
fn a_van_that_has_a_new_driver_can_acknowledge_by_its_own_id() {
    let mut stage = waiting(pair());
    let mut next = single();
    next.vehicles[0].driver = "relief".into();
    stage.send(Input::Plan(next.into())).unwrap();
    for released in ["a-driver", "b", "b-driver"] {
        acknowledge(&mut stage, released, 0.5, 2);
    }
    assert_eq!(stage.van("a").unacknowledged_revision, Some(2));
    acknowledge(&mut stage, "a", 1.0, 2);
    assert_eq!(stage.van("a").unacknowledged_revision, None);
}
