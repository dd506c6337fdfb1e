//! What is the matter with the routes that stand.

use std::collections::BTreeSet;

use crate::fleet::forecast::Outlook;
use crate::fleet::output::{Activity, Cause, CauseKind};
use crate::model::{OrderIndex, Seconds, VehicleIndex};

#[derive(Clone, Copy)]
pub struct Trouble<'a> {
    pub outlook: &'a Outlook<'a>,
    /// The orders of which the dispatcher has been warned.
    pub at_risk: &'a BTreeSet<OrderIndex>,
}

impl Trouble<'_> {
    /// Whether it is late for an order at risk, will overrun its shift or a use-by time, or has a
    /// repair that its driver has yet to hear of.
    pub(super) fn affects(&self, vehicle: VehicleIndex) -> bool {
        let forecast = self.outlook.forecast(vehicle);
        let (schedule, entry) = (&forecast.schedule, &forecast.vehicle);
        (forecast.lateness > Seconds::ZERO
            && schedule.route.stops.iter().any(|stop| self.at_risk.contains(&stop.order())))
            || self.outlook.ledger().van(vehicle).told.is_some()
            || self.overruns_shift(vehicle, Seconds::ZERO)
            || schedule.visits().any(|(stop, start)| start > entry.use_by_of(&stop.quantity))
    }

    /// Whether the route that stands breaks a rule; a limit in time by more than `margin`.
    pub(super) fn breaks_rule(&self, vehicle: VehicleIndex, margin: Seconds) -> bool {
        let forecast = self.outlook.forecast(vehicle);
        let entry = &forecast.vehicle;
        self.overruns_shift(vehicle, margin)
            || forecast.schedule.visits().skip(entry.locked_stops).any(|(stop, start)| {
                let order = &self.outlook.ledger().plan().orders[stop.order()];
                start > order.deadline().min(entry.use_by_of(&stop.quantity)) + margin
                    || !order.allows(vehicle)
                    || (order.indivisible && stop.quantity != order.demand)
            })
    }

    fn overruns_shift(&self, vehicle: VehicleIndex, margin: Seconds) -> bool {
        let forecast = self.outlook.forecast(vehicle);
        forecast.vehicle.route.stops.len() > forecast.vehicle.locked_stops
            && forecast.schedule.end > forecast.vehicle.latest_end + margin
    }

    /// Something that a search might mend.
    pub(super) fn find(&self, hindered: &BTreeSet<VehicleIndex>) -> Option<Cause> {
        let ledger = self.outlook.ledger();
        let needs_help = |&vehicle: &VehicleIndex| {
            self.affects(vehicle)
                || ledger.van(vehicle).route.stops.iter().any(|it| ledger.is_amended(it.order()))
                || hindered.contains(&vehicle)
                || self.breaks_rule(vehicle, Seconds::ZERO)
        };
        if let Some(vehicle) = ledger.vehicles().find(needs_help) {
            return Some(self.cause(vehicle));
        }
        (ledger.must_publish() || ledger.has_unplanned_work()).then(|| {
            Cause::new(CauseKind::Lateness, "An order had nobody to deliver it.".to_owned(), None)
        })
    }

    pub(super) fn cause(&self, vehicle: VehicleIndex) -> Cause {
        let kind = match self.outlook.forecast(vehicle).activity {
            Activity::Silent => CauseKind::Silence,
            Activity::Stalled => CauseKind::Stall,
            _ => CauseKind::Lateness,
        };
        Cause::new(kind, self.outlook.describe(vehicle), Some(vehicle))
    }
}
