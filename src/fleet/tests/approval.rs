use super::stage::*;
use crate::fleet::*;
use crate::model::Seconds;

/// Van a is held up, and a swap with van b is proposed.
fn proposed() -> Stage {
    let mut stage = Stage::with(pair(), Settings { approval: true, ..routes_only() });
    stage.delay("a", 0.0, 90.0);
    assert_eq!(stage.said(), ["window_at_risk", "open"]);
    stage
}

#[test]
fn a_proposal_says_what_it_gains_and_whom_it_touches_and_changes_no_route() {
    let mut stage = proposed();
    let proposal = stage.fleet.status().unwrap().proposal.unwrap();
    let draft = proposal.draft.unwrap();
    let drivers: Vec<_> = draft.updates.iter().map(|update| update.driver.as_str()).collect();
    assert_eq!((drivers, draft.lateness_after), (vec!["a-driver", "b-driver"], Seconds::ZERO));
    assert!(
        proposal
            .message
            .starts_with("Late orders go from 1 to 0, and lateness from 1 h 5 min to 0 s")
    );
    assert_eq!((stage.stops("a").as_str(), stage.fleet.revision()), ("a1:10", 1));
}

#[test]
fn a_proposal_outlasts_a_restart_and_driving_on_and_reaches_drivers_when_approved() {
    let mut stage = proposed();
    stage.restart();
    stage.drive(0, 7, |_| 0.0);
    stage.send(stage.command(7.0, Action::ApproveProposal(1))).unwrap();
    assert_eq!(stage.said()[2..], ["revision", "window_safe", "approved", "applied"]);
    assert!(stage.is_swapped() && stage.last_revision().proposal == Some(1));
}

#[test]
fn a_proposal_is_withdrawn_once_its_trouble_is_over() {
    let mut stage = proposed();
    stage.delay("a", 1.0, 1.0);
    assert_eq!(stage.said()[2..], ["window_safe", "withdrawn"]);
    let late = stage.send(stage.command(2.0, Action::ApproveProposal(1)));
    assert_eq!(late.unwrap_err().code, "proposal_not_open");
}

#[test]
fn an_approval_is_judged_on_what_came_after_it_in_a_backlog() {
    let mut stage = proposed();
    stage.apply(stage.command(1.0, Action::ApproveProposal(1))).unwrap();
    stage.apply(stage.delivery("b", 2.0, "b1", None, None)).unwrap();
    stage.settle();
    assert_eq!(stage.said()[2..], ["withdrawn", "refused", "left_alone"]);
    assert_eq!((stage.stops("a").as_str(), stage.fleet.revision()), ("a1:10", 1));
}

#[test]
fn what_was_refused_is_not_proposed_again_until_there_is_news() {
    let mut stage = proposed();
    stage.order(Action::RefuseProposal(1));
    stage.drive(0, 12, |_| 0.0);
    assert_eq!(stage.said()[2..], ["refused", "applied", "left_alone"]);
    stage.delay("a", 12.0, 120.0);
    assert_eq!(stage.fleet.status().unwrap().proposal.unwrap().number, 2);
}

#[test]
fn a_cancelled_stop_comes_off_without_approval() {
    let mut stage = Stage::with(single(), Settings { approval: true, ..routes_only() });
    stage.order(Action::CancelOrder(1));
    assert_eq!((stage.said(), stage.stops("a").as_str()), (vec!["revision", "applied"], "a1:4"));
}

#[test]
fn turning_approval_off_lets_the_waiting_gain_through() {
    let mut stage = proposed();
    stage.order(Action::SetApproval(false));
    assert!(stage.said().contains(&"withdrawn") && stage.is_swapped());
}
