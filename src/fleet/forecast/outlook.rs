//! The whole fleet as its forecasts have it, for those who decide and those who tell.

use std::cell::OnceCell;
use std::sync::Arc;

use super::evidence::Evidence;
use super::futures::{Futures, Spread};
use super::van::Forecast;
use crate::fleet::ledger::Ledger;
use crate::fleet::output::{Activity, Cause, CauseKind};
use crate::fleet::settings::Settings;
use crate::fleet::tracking::{Roads, Tracker};
use crate::fleet::wording;
use crate::model::{Moment, Network, Order, Plan, Route, Schedule, Seconds, Stop, VehicleIndex};

/// Less than these is not given as the reason why a van is late.
const NOTABLE_STAND: Seconds = Seconds::new(90.0);
const NOTABLE_JAM: Seconds = Seconds::new(360.0);
const NOTABLE_SLOWNESS: f64 = 1.12;

pub struct Outlook<'a> {
    evidence: Evidence<'a>,
    /// One for each vehicle.
    forecasts: &'a [Forecast],
    plan: OnceCell<Arc<Plan>>,
}

impl<'a> Outlook<'a> {
    pub fn new(evidence: Evidence<'a>, forecasts: &'a [Forecast]) -> Self {
        Self { evidence, forecasts, plan: OnceCell::new() }
    }

    pub fn ledger(&self) -> &'a Ledger {
        self.evidence.ledger
    }

    pub fn tracker(&self, vehicle: VehicleIndex) -> &'a Tracker {
        &self.evidence.trackers[vehicle]
    }

    pub fn settings(&self) -> &'a Settings {
        self.evidence.settings
    }

    pub fn now(&self) -> Moment {
        self.evidence.now
    }

    pub fn forecast(&self, vehicle: VehicleIndex) -> &'a Forecast {
        &self.forecasts[vehicle]
    }

    pub fn forecasts(&self) -> &'a [Forecast] {
        self.forecasts
    }

    /// The work that is left, from where the vans are, with today's times. It is a copy, which is
    /// made when it is first asked for.
    pub fn plan(&self) -> &Plan {
        self.shared_plan()
    }

    pub fn shared_plan(&self) -> &Arc<Plan> {
        self.plan.get_or_init(|| {
            let (agreed, mut network): (_, Network) =
                (self.ledger().plan(), self.evidence.travel.network().clone());
            self.forecasts.iter().for_each(|forecast| forecast.enter(&mut network));
            let learned = |order: &Order| Order {
                service_time: self.evidence.travel.service_time(order),
                ..order.clone()
            };
            let mut vehicles: Vec<_> = self.forecasts.iter().map(|it| it.vehicle.clone()).collect();
            // A route that a person has decided on takes a further stop only if nobody has that.
            let kept: Vec<_> =
                self.ledger().vehicles().filter(|&it| self.ledger().van(it).is_kept()).collect();
            if !kept.is_empty() && !self.ledger().has_unplanned_work() {
                kept.into_iter().for_each(|van| vehicles[van].takes_new_orders = false);
            }
            Arc::new(Plan {
                id: agreed.id.clone(),
                start_time: agreed.start_time,
                network,
                products: agreed.products.clone(),
                orders: agreed.orders.iter().map(learned).collect(),
                vehicles,
                sources: agreed.sources.clone(),
                policy: agreed.policy,
            })
        })
    }

    /// Each vehicle's predicted schedule on the route that it has.
    pub fn standing(&self) -> Vec<Schedule> {
        self.forecasts.iter().map(|forecast| forecast.schedule.clone()).collect()
    }

    pub fn needs_approval(&self) -> bool {
        self.ledger().state().needs_approval.unwrap_or(self.settings().approval)
    }

    /// What is likely for each stop of a van's schedule.
    pub fn spreads(&self, vehicle: VehicleIndex) -> &'a [Spread] {
        self.forecasts[vehicle].spreads(self.evidence)
    }

    /// The expected times of any route for a van. None: it takes a path that does not exist.
    pub fn schedule_of(&self, vehicle: VehicleIndex, route: Route) -> Option<Schedule> {
        self.forecasts[vehicle].schedule_of(self.evidence, route)
    }

    /// The stops at whose door a van is, each with its start. They are booked already.
    pub fn under_way(
        &self,
        vehicle: VehicleIndex,
    ) -> impl Iterator<Item = (&'a Stop, Moment)> + use<'a> {
        let (van, visits) = (self.ledger().van(vehicle), self.tracker(vehicle).visits_under_way());
        visits.filter_map(|visit| Some((van.inferred_stop(visit.order)?, visit.start)))
    }

    /// How any schedule of a van may turn out.
    pub fn futures(&self, vehicle: VehicleIndex, schedule: &Schedule) -> Futures {
        self.forecasts[vehicle].futures(self.evidence, schedule)
    }

    /// What is the matter with a vehicle.
    pub fn cause(&self, vehicle: VehicleIndex) -> Cause {
        let (tracker, forecast, span) =
            (self.tracker(vehicle), &self.forecasts[vehicle], wording::span);
        let (in_jams, fleet) = (
            self.futures(vehicle, &forecast.schedule).in_jams(),
            self.evidence.travel.fleet_factors(),
        );
        let slowness = fleet.driving.ratio.max(fleet.service.ratio);
        let (kind, news) = match forecast.activity {
            Activity::Silent => (
                CauseKind::Silence,
                format!("has not been heard for {}", span(self.now() - tracker.state().heard_at)),
            ),
            Activity::Held => (
                CauseKind::Report,
                format!(
                    "is held up for another {}",
                    span(forecast.vehicle.ready_time - self.now())
                ),
            ),
            _ if let Some(stood) = tracker.held_for().filter(|&stood| stood >= NOTABLE_STAND) => {
                (CauseKind::Stall, format!("has stood still for {}", span(stood)))
            }
            _ if in_jams >= forecast.lateness.max(NOTABLE_JAM) / 2.0 => {
                (CauseKind::Incident, format!("will lose {} in jams", span(in_jams)))
            }
            _ if slowness >= NOTABLE_SLOWNESS => {
                (CauseKind::Lateness, "is running late, on a day when all vans are slow".to_owned())
            }
            _ => (CauseKind::Lateness, "is running late".to_owned()),
        };
        Cause::new(kind, format!("Van {} {news}.", self.ledger().name_of(vehicle)), Some(vehicle))
    }
}
