//! A fleet as it stands.

use super::{alert, parts, write_proposal};
use crate::fleet::{Activity, Status, VehicleStatus};
use crate::model::{Moment, Plan, Source, Vehicle};
use crate::wire::proto::{self, vehicle_status};

/// Leaves `input_sequence` and `solving` to the service, which alone knows them.
pub fn write_status(plan: &Plan, status: &Status) -> proto::FleetStatus {
    let vehicles = plan.vehicles.iter().zip(&status.vehicles);
    proto::FleetStatus {
        plan: plan.id.clone(),
        revision: status.revision,
        routes: parts::routes(plan, status.vehicles.iter().map(|vehicle| &vehicle.schedule)),
        time: parts::time(plan, status.time),
        vehicles: vehicles.map(|(each, status)| vehicle(plan, each, status)).collect(),
        orders_at_risk: status
            .orders_at_risk
            .iter()
            .map(|&order| plan.orders[order].id.clone())
            .collect(),
        unserved: parts::all_unserved(plan, &status.unserved, &status.reasons),
        left_alone: status.left_alone.iter().map(|it| alert::left_alone(plan, it)).collect(),
        approval_required: status.needs_approval,
        proposal: status.proposal.as_ref().map(|proposal| write_proposal(plan, proposal)),
        closed: status.is_closed,
        start_time: parts::time(plan, Moment::START),
        first_revision: status.first_revision,
        sources: status.sources.iter().map(|it| source(plan, it)).collect(),
        ..proto::FleetStatus::default()
    }
}

fn source(plan: &Plan, source: &Source) -> proto::SourceStatus {
    let (stock, orders) = parts::loads(plan, &source.stock);
    proto::SourceStatus { source: source.id.clone(), stock, orders, unlimited: source.is_unlimited }
}

fn vehicle(plan: &Plan, vehicle: &Vehicle, status: &VehicleStatus) -> proto::VehicleStatus {
    let activity = match status.activity {
        Activity::Driving => vehicle_status::Activity::Driving,
        Activity::Serving => vehicle_status::Activity::Serving,
        Activity::Stalled => vehicle_status::Activity::Stalled,
        Activity::Held => vehicle_status::Activity::Held,
        Activity::Silent => vehicle_status::Activity::Silent,
        Activity::Idle => vehicle_status::Activity::Idle,
        Activity::Withdrawn => vehicle_status::Activity::Withdrawn,
        Activity::OnBreak => vehicle_status::Activity::OnBreak,
        Activity::BrokenDown => vehicle_status::Activity::BrokenDown,
    };
    proto::VehicleStatus {
        vehicle: vehicle.id.clone(),
        activity: activity.into(),
        position: status.position.map(Into::into),
        on_board: parts::quantity(plan, &status.on_board),
        delivered: parts::quantity(plan, &status.delivered),
        written_off: parts::quantity(plan, &status.written_off),
        frozen: status.frozen,
        collected: parts::collected(plan, &status.on_board),
        kept: status.is_kept,
        held_until: status.held_until.and_then(|until| parts::time(plan, until)),
        unacknowledged_revision: status.unacknowledged_revision.unwrap_or(0),
    }
}
