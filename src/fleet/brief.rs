//! What a search is given: the live plan, narrowed so that its answer is calm and holds up.

use super::day::Day;
use super::{Activity, CauseKind};
use crate::model::{OrderIndex, Plan, Seconds, Transfer, VehicleIndex};

/// A driver gets two changes in this long. A third has to be for their own van's sake.
const PATIENCE: f64 = 3600.0;
/// A guess at a stall is as often too short as too long. Planning for twice the guess, up to this
/// much more, gives a stuck van only work that can wait, so that one revision does the job of three.
const MAX_CAUTION: f64 = 1800.0;

impl Day {
    pub fn brief(&self) -> Plan {
        let mut plan = self.live.clone();
        self.bar_returns(&mut plan);
        // A command is never damped, and no order goes unserved for the sake of calm.
        let is_pressing = self.state.desk.searched > 0
            || self.has_unplanned_work()
            || (0..plan.vehicles.len()).any(|vehicle| self.breaks_rule(vehicle, 0.0));
        for (vehicle, entry) in plan.vehicles.iter_mut().enumerate().filter(|_| !is_pressing) {
            if self.is_weary(vehicle) && !self.is_troubled(vehicle) {
                (entry.locked_stops, entry.takes_new_orders) = (entry.route.stops.len(), false);
            }
            // Where it would break a rule, caution would give up stops that can be kept.
            let caution = self.forecasts[vehicle].guess.min(MAX_CAUTION);
            if !self.breaks_rule(vehicle, -caution) {
                entry.ready_time += Seconds::new(caution);
            }
        }
        plan
    }

    /// Whether its driver has had two changes within [`PATIENCE`].
    pub fn is_weary(&self, vehicle: VehicleIndex) -> bool {
        self.state.agenda.has_changed_twice(vehicle, self.state.now - PATIENCE)
    }

    /// Lets no order go back to a van that it left, unless something new has happened to that van
    /// or to one that has the order now.
    fn bar_returns(&self, plan: &mut Plan) {
        for order in 0..plan.orders.len() {
            let barred = self.barred_from(order);
            if barred.is_empty() {
                continue;
            }
            let given = &plan.orders[order].allowed_vehicles;
            let allowed: Vec<VehicleIndex> = (0..plan.vehicles.len())
                .filter(|van| (given.is_empty() || given.contains(van)) && !barred.contains(van))
                .collect();
            if !allowed.is_empty() {
                plan.orders[order].allowed_vehicles = allowed;
            }
        }
    }

    fn barred_from(&self, order: OrderIndex) -> Vec<VehicleIndex> {
        let vans = &self.state.vans;
        let holders = || (0..vans.len()).filter(|&van| vans[van].route.stop_for(order).is_some());
        let is_barred = |&(vehicle, since): &(VehicleIndex, f64)| {
            holders().next().is_some()
                && !holders()
                    .any(|holder| holder == vehicle || self.has_setback(holder, order, since))
                && !self.has_fact_on_agenda(vehicle)
                && !holders().any(|holder| self.has_fact_on_agenda(holder))
        };
        self.state.agenda.left_by(order).filter(is_barred).map(|(vehicle, _)| vehicle).collect()
    }

    /// Whether this search follows from a fact about the vehicle, and not from a prediction.
    fn has_fact_on_agenda(&self, vehicle: VehicleIndex) -> bool {
        use CauseKind::{Command, Incident, Report, UseBy};
        self.state.agenda.causes.iter().any(|cause| {
            cause.vehicle == Some(vehicle)
                && matches!(cause.kind, Incident | Report | Command | UseBy)
        })
    }

    /// A van may be stuck already when it takes an order over, and that stand is no new cause.
    pub fn note_handovers(&mut self, transfers: &[Transfer]) {
        for transfer in transfers {
            let Some(taker) = transfer.from.and(transfer.to) else { continue };
            let van = &mut self.state.vans[taker];
            match van.motion.last_seen().filter(|_| van.visit_at(self.state.now).is_none()) {
                Some(seen) => van.took_over_at.insert(transfer.order, seen.position),
                None => van.took_over_at.remove(&transfer.order),
            };
        }
    }

    /// Whether it has come to a long stand, or gone silent, since it got the order.
    fn has_setback(&self, vehicle: VehicleIndex, order: OrderIndex, since: f64) -> bool {
        let (van, now) = (&self.state.vans[vehicle], self.state.now);
        match self.forecasts[vehicle].activity {
            Activity::Stalled => {
                van.motion.is_surely_stalled()
                    && now - van.motion.stood() > since
                    && !van.took_over_at.get(&order).is_some_and(|&at| van.motion.is_near(at))
            }
            Activity::Silent => van.heard_at >= since,
            Activity::BrokenDown | Activity::Held => van.state_reported_at >= since,
            _ => false,
        }
    }
}
