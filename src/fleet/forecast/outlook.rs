//! The whole fleet as its forecasts have it, for those who decide and those who tell.

use std::cell::OnceCell;

use super::evidence::Evidence;
use super::futures::Spread;
use super::van::Forecast;
use crate::fleet::ledger::Ledger;
use crate::fleet::output::Activity;
use crate::fleet::settings::Settings;
use crate::fleet::tracking::{Roads, Tracker};
use crate::fleet::wording;
use crate::model::{Moment, Network, Order, Plan, Route, Schedule, Stop, VehicleIndex};

pub struct Outlook<'a> {
    evidence: Evidence<'a>,
    /// One for each vehicle.
    forecasts: &'a [Forecast],
    plan: OnceCell<Plan>,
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
        self.plan.get_or_init(|| {
            let (agreed, mut network): (_, Network) =
                (self.ledger().plan(), self.evidence.travel.network().clone());
            self.forecasts.iter().for_each(|forecast| forecast.enter(&mut network));
            let learned = |order: &Order| Order {
                service_time: self.evidence.travel.service_time(order),
                ..order.clone()
            };
            Plan {
                id: agreed.id.clone(),
                start_time: agreed.start_time,
                network,
                products: agreed.products.clone(),
                orders: agreed.orders.iter().map(learned).collect(),
                vehicles: self.forecasts.iter().map(|it| it.vehicle.clone()).collect(),
                policy: agreed.policy,
            }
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

    /// What is the matter with a vehicle, as a sentence.
    pub fn describe(&self, vehicle: VehicleIndex) -> String {
        let (name, tracker) = (self.ledger().name_of(vehicle), self.tracker(vehicle).state());
        match self.forecasts[vehicle].activity {
            Activity::Silent => {
                let unheard = wording::span(self.now() - tracker.heard_at);
                format!("Van {name} has not been heard for {unheard}.")
            }
            Activity::Stalled => {
                format!(
                    "Van {name} has stood still for {}.",
                    wording::span(self.tracker(vehicle).stalled_for().unwrap_or_default())
                )
            }
            _ => format!("Van {name} is running late."),
        }
    }
}
