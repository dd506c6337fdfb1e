//! Our own messages: the codec, each reader, and what uses an accepted message.

use std::sync::{Arc, LazyLock};

use prost::{Message, Name};

use crate::fleet::{Clock, Fleet, Input, Receipt, Settings};
use crate::model::{Plan, Refusal};
use crate::solver::{Options, solve};
use crate::wire::{self, Encoding, proto};

static PLAN: LazyLock<Arc<Plan>> = LazyLock::new(|| {
    let given = decode(include_bytes!("../../tests/samples/messages/Plan.json"));
    Arc::new(given.and_then(wire::read_plan).expect("the sample is valid"))
});

/// Whatever decodes can be written as JSON.
fn decode<M: Message + Name + Default>(bytes: &[u8]) -> Result<M, Refusal> {
    let (message, _) = wire::decode(bytes, None)?;
    wire::encode(&message, Encoding::Json);
    Ok(message)
}

fn brief_search() -> Options {
    Options { time_limit: None, iterations: Some(3), ..Options::default() }
}

/// An accepted plan has a finite answer, and an export of it.
pub fn plan(bytes: &[u8]) {
    let Ok(plan) = decode(bytes).and_then(wire::read_plan) else { return };
    let recovery = solve(&plan, &brief_search()).expect("a valid plan has an answer").recovery;
    let score = recovery.score;
    assert!((score.unserved + score.dissatisfaction + score.cost).is_finite());
    wire::encode(&wire::write_recovery(&plan, &recovery), Encoding::Json);
}

pub fn answer(bytes: &[u8]) {
    drop(decode(bytes).and_then(|answer| wire::judge_answer(&PLAN, &answer)));
}

/// The bytes as each message that has no target of its own.
pub fn any(bytes: &[u8]) {
    drop(decode(bytes).and_then(wire::read_fix));
    drop(decode(bytes).and_then(wire::read_incident));
    drop(decode(bytes).and_then(wire::read_report));
    drop(decode(bytes).and_then(|command| wire::read_command(&command, Some(&PLAN))));
    drop(decode::<proto::SolveRequest>(bytes));
    drop(decode::<proto::SolveResponse>(bytes));
    drop(decode::<proto::Alert>(bytes));
    drop(decode::<proto::CommandResult>(bytes));
    drop(decode::<proto::FleetStatus>(bytes));
    drop(decode::<proto::OrderEta>(bytes));
    drop(decode::<proto::Proposal>(bytes));
    drop(decode::<proto::Rejection>(bytes));
    drop(decode::<proto::Revision>(bytes));
    drop(decode::<proto::RouteUpdate>(bytes));
}

/// Inputs to a fleet on the sample plan, with [`crate::files::SEPARATOR`] between them.
pub fn day(bytes: &[u8]) {
    let mut fleet = Fleet::new(Settings { clock: Clock::Event, ..Settings::default() });
    let receipt = |sequence| Receipt::new(sequence, PLAN.start_time);
    fleet.apply(Input::Plan(PLAN.clone()), receipt(1)).expect("the sample is valid");
    for (bytes, sequence) in crate::files::parts(bytes).zip(2..) {
        let Some(input) = input(bytes, &fleet) else { continue };
        drop(fleet.apply(input, receipt(sequence)));
        if let Some(search) = fleet.review() {
            let found = solve(&search.plan, &brief_search()).expect("a live plan is valid");
            fleet.searched(search.id, Some(found.recovery.routes()));
        }
        fleet.take_outputs();
    }
    let status = fleet.status().expect("it has a plan");
    wire::encode(&wire::write_status(fleet.plan().unwrap(), &status), Encoding::Json);
}

fn input(bytes: &[u8], fleet: &Fleet) -> Option<Input> {
    let sender = || PLAN.vehicles[0].id.clone();
    let fix = || Ok(Input::Fix { sender: sender(), fix: wire::read_fix(decode(bytes)?)? });
    let report = |_: Refusal| {
        Ok(Input::Report { sender: sender(), report: wire::read_report(decode(bytes)?)? })
    };
    let incident = |_: Refusal| wire::read_incident(decode(bytes)?).map(Input::Incident);
    let command =
        |_| wire::read_command(&decode(bytes)?, fleet.plan()).map(Box::new).map(Input::Command);
    fix().or_else(report).or_else(incident).or_else(command).ok()
}
