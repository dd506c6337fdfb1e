//! The solver's answer.

use super::parts;
use crate::model::{Plan, Recovery, Score, explain_unserved};
use crate::wire::proto;

pub fn write_recovery(plan: &Plan, recovery: &Recovery) -> proto::Recovery {
    let reasons = explain_unserved(plan, &recovery.schedules, &recovery.unserved);
    let unserved = parts::all_unserved(plan, &recovery.unserved).into_iter().zip(reasons);
    proto::Recovery {
        routes: parts::routes(plan, recovery.schedules.iter()),
        unserved: unserved.map(|(part, reasons)| parts::explained(part, reasons)).collect(),
        score: Some(score(recovery.score)),
        carry_on_score: Some(score(recovery.carry_on_score)),
    }
}

fn score(Score { unserved, dissatisfaction, cost, changes }: Score) -> proto::Score {
    proto::Score { unserved, dissatisfaction, cost, changes }
}
