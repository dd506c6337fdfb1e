use super::stage::*;
use crate::fleet::*;
use crate::model::{Plan, Seconds};

fn telling(plan: Plan) -> Stage {
    Stage::with(plan, Settings { min_eta_change: Some(Seconds::new(120.0)), ..routes_only() })
}

/// Each ETA of an order: its state, and each part's units and minute.
fn told(stage: &Stage, order: &str) -> Vec<(EtaState, Vec<(u64, f64)>)> {
    let part = |part: &EtaPart| (part.quantity.total(), (part.start.get() / 60.0).round());
    let eta = |output: &Output| match output {
        Output::Eta(eta) if eta.order == order => {
            Some((eta.state, eta.parts.iter().map(part).collect()))
        }
        _ => None,
    };
    stage.outputs.iter().filter_map(eta).collect()
}

#[test]
fn a_customer_hears_of_the_plan_a_real_delay_and_the_delivery_but_not_of_drift() {
    let mut stage = telling(single());
    stage.delay("a", 0.0, 1.0);
    stage.restart();
    stage.follow("a", 1, 2, |minute| ((minute - 1.0) / 2.0, 0.0));
    stage.delay("a", 3.0, 23.0);
    stage.deliver("a", 60.0, "a2", None).unwrap();
    let expected = |minute| (EtaState::Expected, vec![(6, minute)]);
    assert_eq!(told(&stage, "a2"), [expected(15.0), expected(36.0), (EtaState::Delivered, vec![])]);
}

#[test]
fn a_customer_is_not_alarmed_by_a_delay_that_a_revision_mends() {
    let mut stage = telling(pair());
    stage.delay("a", 1.0, 90.0);
    assert!(told(&stage, "a1").iter().all(|(_, parts)| parts[0].1 <= 35.0));
}

#[test]
fn a_split_order_has_a_time_for_each_part() {
    let mut stage = telling(plan(&[
        ("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)]),
        ("b", (5.0, 4.0), &[((5.0, 12.0), 6, 300.0)]),
        ("c", (5.0, -6.0), &[((5.0, -12.0), 4, 300.0)]),
    ]));
    stage.delay("a", 1.0, 90.0);
    let (_, parts) = told(&stage, "a1").pop().unwrap();
    assert!(matches!(parts[..], [(6, early), (4, late)] if early < late && late <= 35.0));
}

#[test]
fn a_customer_hears_of_a_cancellation_and_of_a_plan_that_ends_without_them() {
    let mut stage = telling(single());
    stage.order(Action::CancelOrder(0));
    stage.order(Action::ClosePlan { force: true });
    for order in ["a1", "a2"] {
        let states: Vec<_> = told(&stage, order).iter().map(|(state, _)| *state).collect();
        assert_eq!(states.iter().filter(|&&state| state == EtaState::Cancelled).count(), 1);
    }
}
