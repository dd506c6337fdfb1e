//! What a dispatcher is told.

use super::parts;
use crate::fleet::{Alert, AlertKind, LeftAlone, Objection, RouteNotice, WindowRisk};
use crate::model::Plan;
use crate::wire::proto::{self, alert::Kind};

pub fn write_alert(plan: &Plan, alert: &Alert) -> proto::Alert {
    let notice =
        |vehicle: usize| proto::VehicleNotice { vehicle: plan.vehicles[vehicle].id.clone() };
    let kind = match &alert.kind {
        AlertKind::WindowAtRisk(risk) => Kind::WindowAtRisk(window_risk(plan, risk)),
        AlertKind::WindowSafe(risk) => Kind::WindowSafe(window_risk(plan, risk)),
        AlertKind::Unserved { order, quantity, reasons } => {
            Kind::Unserved(parts::unserved(plan, *order, quantity, *reasons))
        }
        AlertKind::VehicleSilent(vehicle) => Kind::VehicleSilent(notice(*vehicle)),
        AlertKind::VehicleHeard(vehicle) => Kind::VehicleHeard(notice(*vehicle)),
        AlertKind::VehicleBrokenDown(vehicle) => Kind::VehicleBrokenDown(notice(*vehicle)),
        AlertKind::RoadsUnavailable => Kind::RoadsUnavailable(proto::RoadsNotice {}),
        AlertKind::RoadsRestored => Kind::RoadsRestored(proto::RoadsNotice {}),
        AlertKind::RouteUnacknowledged(notice) => Kind::RouteUnacknowledged(route(plan, notice)),
        AlertKind::RouteAcknowledged(notice) => Kind::RouteAcknowledged(route(plan, notice)),
        AlertKind::GoodsExpired { vehicle, quantity } => Kind::GoodsExpired(proto::GoodsNotice {
            vehicle: plan.vehicles[*vehicle].id.clone(),
            quantity: parts::quantity(plan, quantity),
        }),
        AlertKind::OutOfOrder { vehicle, order } => Kind::OutOfOrder(proto::StopNotice {
            vehicle: plan.vehicles[*vehicle].id.clone(),
            order: plan.orders[*order].id.clone(),
        }),
        AlertKind::LeftAlone(order) => Kind::LeftAlone(left_alone(plan, order)),
        AlertKind::PlanReplaced { plan, stops_left } => Kind::PlanReplaced(proto::PlanNotice {
            plan: plan.clone(),
            stops_left: *stops_left as u32,
        }),
        AlertKind::AmendmentConflict { vehicle, order } => {
            Kind::AmendmentConflict(proto::StopNotice {
                vehicle: parts::vehicle_id(plan, *vehicle),
                order: parts::order_id(plan, *order),
            })
        }
        AlertKind::RouteDeclined(notice) => Kind::RouteDeclined(route(plan, notice)),
        AlertKind::ClockWrong(vehicle) => Kind::ClockWrong(notice(*vehicle)),
        AlertKind::IncidentExpired(id) => {
            Kind::IncidentExpired(proto::IncidentNotice { incident: id.clone() })
        }
    };
    proto::Alert {
        plan: plan.id.clone(),
        time: parts::time(plan, alert.time),
        message: alert.message.clone(),
        kind: Some(kind),
    }
}

fn route(plan: &Plan, notice: &RouteNotice) -> proto::RouteNotice {
    let vehicle = &plan.vehicles[notice.vehicle];
    proto::RouteNotice {
        vehicle: vehicle.id.clone(),
        driver: vehicle.driver.clone(),
        revision: notice.revision,
        orders: notice
            .orders
            .iter()
            .map(|&order| &plan.orders[order])
            .filter(|it| !it.is_call())
            .map(|it| it.id.clone())
            .collect(),
    }
}

fn window_risk(plan: &Plan, risk: &WindowRisk) -> proto::WindowRisk {
    proto::WindowRisk {
        order: plan.orders[risk.order].id.clone(),
        vehicle: plan.vehicles[risk.vehicle].id.clone(),
        window_end: parts::time(plan, risk.window_end),
        predicted_start: parts::time(plan, risk.predicted_start),
        probability: risk.probability,
    }
}

pub(super) fn left_alone(plan: &Plan, left: &LeftAlone) -> proto::LeftAlone {
    use proto::left_alone::Reason;
    let reason = match left.objection {
        Objection::NoGoods => Reason::NoGoods,
        Objection::NoWay => Reason::NoWay,
        Objection::TooDear { .. } => Reason::TooDear,
        Objection::TooManyDrivers => Reason::TooManyDrivers,
        Objection::Waiting { .. } => Reason::Waiting,
        Objection::Refused => Reason::Refused,
    };
    let (order, message) = (plan.orders[left.order].id.clone(), left.message.clone());
    proto::LeftAlone { order, reason: reason.into(), message }
}
