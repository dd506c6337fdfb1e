//! What a search is given: the work that is left, narrowed so that its answer is calm and holds up.

use super::threshold::Threshold;
use crate::fleet::output::{Activity, Cause, CauseKind};
use crate::model::{Moment, OrderIndex, Plan, Seconds, VehicleIndex};

/// A guess at a stall is as often too short as too long. Planning for twice the guess, up to this
/// much more, gives a stuck van only work that can wait, so that one revision does the job of three.
const MAX_CAUTION: Seconds = Seconds::new(1800.0);

pub fn problem(threshold: Threshold, causes: &[Cause]) -> Plan {
    let (trouble, outlook) = (threshold.trouble, threshold.trouble.outlook);
    let (ledger, mut plan) = (outlook.ledger(), outlook.plan().clone());
    for (index, order) in plan.orders.iter_mut().enumerate() {
        let barred = barred_from(threshold, causes, index);
        if barred.is_empty() {
            continue;
        }
        let allowed: Vec<VehicleIndex> =
            ledger.vehicles().filter(|&van| order.allows(van) && !barred.contains(&van)).collect();
        if !allowed.is_empty() {
            order.allowed_vehicles = allowed;
        }
    }
    // No order goes unserved for the sake of calm.
    let is_pressing = threshold.is_commanded
        || ledger.has_unplanned_work()
        || ledger.vehicles().any(|vehicle| trouble.breaks_rule(vehicle, Seconds::ZERO));
    for (vehicle, entry) in plan.vehicles.iter_mut().enumerate().filter(|_| !is_pressing) {
        if threshold.is_weary(vehicle) && !trouble.affects(vehicle) {
            (entry.locked_stops, entry.takes_new_orders) = (entry.route.stops.len(), false);
        }
        // Where it would break a rule, caution would give up stops that can be kept.
        let caution = outlook.forecast(vehicle).guess.min(MAX_CAUTION);
        if !trouble.breaks_rule(vehicle, -caution) {
            entry.ready_time += caution;
        }
    }
    plan
}

/// No order goes back to a van that it left, unless something new has happened to that van or to
/// one that has the order now.
fn barred_from(threshold: Threshold, causes: &[Cause], order: OrderIndex) -> Vec<VehicleIndex> {
    let ledger = threshold.trouble.outlook.ledger();
    let holders = || ledger.vehicles().filter(|&it| ledger.van(it).route.stop_for(order).is_some());
    // A fact, and not a prediction.
    let has_fact = |vehicle| {
        use CauseKind::{Command, Incident, Report, UseBy};
        let is_fact = |cause: &&Cause| matches!(cause.kind, Incident | Report | Command | UseBy);
        causes.iter().filter(is_fact).any(|cause| cause.vehicle == Some(vehicle))
    };
    let is_barred = |&(vehicle, since): &(VehicleIndex, Moment)| {
        holders().next().is_some()
            && !has_fact(vehicle)
            && !holders()
                .any(|it| it == vehicle || has_fact(it) || has_setback(threshold, it, order, since))
    };
    let handovers = threshold.history.handovers_of(order).iter();
    let left = handovers.filter_map(|handover| Some((handover.vehicle, handover.lost_at?)));
    left.filter(is_barred).map(|(vehicle, _)| vehicle).collect()
}

/// Whether it has come to a long stand, or gone silent, since it got the order.
fn has_setback(
    threshold: Threshold,
    vehicle: VehicleIndex,
    order: OrderIndex,
    since: Moment,
) -> bool {
    let outlook = threshold.trouble.outlook;
    let tracker = outlook.tracker(vehicle).state();
    match outlook.forecast(vehicle).activity {
        Activity::Stalled => {
            // A van may be stuck already when it takes an order over, and that is no new cause.
            let own = threshold.history.handovers_of(order).iter().find(|it| it.vehicle == vehicle);
            let is_there =
                |at| tracker.progress.position.is_some_and(|now| now.is_within(200.0, at));
            outlook
                .tracker(vehicle)
                .stalled_for()
                .is_some_and(|it| it.get() >= 600.0 && outlook.now() - it > since)
                && !own.and_then(|it| it.gained_at).is_some_and(is_there)
        }
        Activity::Silent => tracker.heard_at >= since,
        Activity::BrokenDown | Activity::Held => {
            outlook.ledger().van(vehicle).state_reported_at >= since
        }
        _ => false,
    }
}
