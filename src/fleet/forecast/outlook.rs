//! The whole fleet as its forecasts have it, for those who decide and those who tell.

use std::cell::OnceCell;

use super::evidence::Evidence;
use super::van::Forecast;
use crate::fleet::ledger::Ledger;
use crate::fleet::output::Activity;
use crate::fleet::settings::Settings;
use crate::fleet::tracking::{Roads, Tracker};
use crate::fleet::wording;
use crate::model::{Moment, Network, Plan, Schedule, Stop, VehicleIndex};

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

    /// The work that is left, from where the vans are, on today's roads. It is a copy, which is
    /// made when it is first asked for.
    pub fn plan(&self) -> &Plan {
        self.plan.get_or_init(|| {
            let (agreed, mut network): (_, Network) =
                (self.ledger().plan(), self.evidence.travel.network().clone());
            self.forecasts.iter().for_each(|forecast| forecast.enter(&mut network));
            Plan {
                id: agreed.id.clone(),
                start_time: agreed.start_time,
                network,
                products: agreed.products.clone(),
                orders: agreed.orders.clone(),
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

    pub fn doubtful_stop(&self, vehicle: VehicleIndex) -> Option<&'a Stop> {
        self.tracker(vehicle).doubtful_stop(self.evidence.context(vehicle), self.now())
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
                format!("Van {name} has stood still for {}.", wording::span(tracker.motion.stood()))
            }
            _ => format!("Van {name} is running late."),
        }
    }
}
