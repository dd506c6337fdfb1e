//! One decision for the whole fleet.

use super::{parts, recovery};
use crate::fleet::{Cause, CauseKind, Revision};
use crate::model::{Plan, Transfer};
use crate::wire::duration;
use crate::wire::proto::{self, cause::Kind};

pub fn write_revision(plan: &Plan, revision: &Revision) -> proto::Revision {
    let (replaced, impact) = (revision.replaced.iter(), revision.impact);
    proto::Revision {
        plan: plan.id.clone(),
        revision: revision.number,
        recovery: Some(recovery::with_reasons(plan, &revision.recovery, &revision.reasons)),
        time: parts::time(plan, revision.time),
        causes: revision.causes.iter().map(|each| cause(plan, each)).collect(),
        transfers: revision.transfers.iter().map(|each| transfer(plan, each)).collect(),
        drivers: revision.updates.iter().map(|update| update.driver.clone()).collect(),
        lateness_before: Some(duration(revision.lateness_before)),
        lateness_after: Some(duration(revision.lateness_after)),
        summary: revision.summary.clone(),
        impact: (!revision.summary.is_empty()).then(|| proto::Impact {
            orders_lost: impact.orders_lost as u32,
            orders_rescued: impact.orders_rescued as u32,
            late_orders_before: impact.late_orders_before as u32,
            late_orders_after: impact.late_orders_after as u32,
            extra_driving: Some(duration(impact.extra_driving)),
            expected_gain: Some(duration(impact.expected_gain)),
        }),
        proposal: revision.proposal.unwrap_or(0),
        replaced: replaced
            .map(|(vehicle, old)| parts::vehicle_route(plan, *vehicle, old))
            .collect(),
    }
}

fn cause(plan: &Plan, cause: &Cause) -> proto::Cause {
    let kind = match cause.kind {
        CauseKind::Plan => Kind::Plan,
        CauseKind::Incident => Kind::Incident,
        CauseKind::Report => Kind::Report,
        CauseKind::Stall => Kind::Stall,
        CauseKind::Lateness => Kind::Lateness,
        CauseKind::Command => Kind::Command,
        CauseKind::UseBy => Kind::UseBy,
        CauseKind::Silence => Kind::Silence,
    };
    proto::Cause {
        kind: kind.into(),
        message: cause.message.clone(),
        vehicle: parts::vehicle_id(plan, cause.vehicle),
        incident: cause.incident.clone().unwrap_or_default(),
        input_sequence: cause.input.map_or(0, |receipt| receipt.sequence),
    }
}

fn transfer(plan: &Plan, transfer: &Transfer) -> proto::Transfer {
    proto::Transfer {
        order: plan.orders[transfer.order].id.clone(),
        from_vehicle: parts::vehicle_id(plan, transfer.from),
        to_vehicle: parts::vehicle_id(plan, transfer.to),
        quantity: parts::quantity(plan, &transfer.quantity),
    }
}
