//! What a customer's app is told. It names no vehicle, driver or other order.

use super::parts;
use crate::fleet::{Eta, EtaPart, EtaState, Made};
use crate::model::Plan;
use crate::wire::proto::{self, order_eta::State};

pub fn write_eta(plan: &Plan, eta: &Eta) -> proto::OrderEta {
    let state = match eta.state {
        EtaState::Expected => State::Expected,
        EtaState::Delivered => State::Delivered,
        EtaState::Cancelled => State::Cancelled,
    };
    let part = |part: &EtaPart| proto::EtaPart {
        quantity: parts::quantity(plan, &part.quantity),
        predicted_start: parts::time(plan, part.start),
        earliest: parts::time(plan, part.earliest),
        latest: parts::time(plan, part.latest),
        lateness: parts::lateness(part.lateness),
    };
    proto::OrderEta {
        plan: plan.id.clone(),
        order: eta.order.clone(),
        time: parts::time(plan, eta.time),
        state: state.into(),
        confirmed: eta.is_confirmed,
        parts: eta.parts.iter().map(part).collect(),
        unserved: parts::quantity(plan, &eta.unserved),
        visits: eta.visits.iter().map(|made| visit(plan, made)).collect(),
    }
}

/// With no vehicle and no reason.
pub(super) fn visit(plan: &Plan, made: &Made) -> proto::Visit {
    proto::Visit {
        quantity: parts::quantity(plan, &made.quantity),
        start_time: parts::time(plan, made.start),
        collected: parts::collected(plan, &made.quantity),
        confirmed: made.is_confirmed,
        ..proto::Visit::default()
    }
}
