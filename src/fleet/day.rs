//! A plan while it is being carried out.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::account::Account;
use super::agenda::{Agenda, Search};
use super::amendments::Amendments;
use super::approval::Approval;
use super::chart::Chart;
use super::closing::Closed;
use super::detection::Watch;
use super::dispatch::Desk;
use super::etas::Promises;
use super::forecast::Forecast;
use super::incidents::Incidents;
use super::leg_times::LegTime;
use super::names::Names;
use super::obstacles::Obstacle;
use super::opening::Opening;
use super::territory::Territory;
use super::van::Van;
use super::{Alert, AlertKind, Output, Settings};
use crate::model::{LatLng, Location, Moment, OrderIndex, PathId, Plan, Road, Schedule};

/// The facts. All else in a [`Day`] is derived from these and the plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DayState {
    pub now: f64,
    pub revision: u64,
    /// One for each vehicle.
    pub vans: Vec<Van>,
    /// One for each order.
    pub accounts: Vec<Account>,
    pub watch: Watch,
    pub agenda: Agenda,
    #[serde(default)]
    pub desk: Desk,
    #[serde(default)]
    pub amendments: Amendments,
    /// Set until the plan's own routes have gone out.
    pub opening: Option<Opening>,
    /// Whether the dispatcher has been told that the road engine is failing.
    #[serde(default)]
    pub roads_failing: bool,
    /// Filled in only when the state is stored.
    #[serde(default)]
    pub kept_roads: Vec<(PathId, Road)>,
    /// At most one for each stop that has been made.
    #[serde(default)]
    pub leg_times: BTreeMap<PathId, LegTime>,
    #[serde(default)]
    pub approval: Approval,
    #[serde(default)]
    pub promises: Promises,
    /// Whether any driver's app has acknowledged a route of this plan.
    #[serde(default)]
    pub apps_acknowledge: bool,
    /// The drivers, and their vehicles, who were told that this plan has nothing for them.
    #[serde(default)]
    pub released: BTreeSet<String>,
    #[serde(default)]
    pub closed: Option<Closed>,
}

impl DayState {
    pub fn new(plan: &Plan, now: f64, revision: u64) -> Self {
        Self {
            now,
            revision,
            vans: plan.vehicles.iter().map(|vehicle| Van::new(plan, vehicle, now)).collect(),
            accounts: plan.orders.iter().map(Account::new).collect(),
            watch: Watch::default(),
            agenda: Agenda::default(),
            desk: Desk::default(),
            amendments: Amendments::default(),
            opening: None,
            roads_failing: false,
            kept_roads: Vec::new(),
            leg_times: BTreeMap::new(),
            approval: Approval::default(),
            promises: Promises::default(),
            apps_acknowledge: false,
            released: BTreeSet::new(),
            closed: None,
        }
    }

    pub fn fits(&self, sent: &Arc<Plan>) -> bool {
        let plan = self.amendments.applied_to(sent);
        (self.vans.len(), self.accounts.len()) == (plan.vehicles.len(), plan.orders.len())
    }
}

pub struct Day {
    pub settings: Settings,
    pub state: DayState,
    /// The plan as it was sent.
    pub sent: Arc<Plan>,
    /// The same, with the dispatcher's amendments to its orders and vehicles.
    pub given: Arc<Plan>,
    /// The work that is left, from where the vehicles are. A search is given [`Self::brief`] of it.
    pub live: Plan,
    /// One for each vehicle.
    pub forecasts: Vec<Forecast>,
    pub search: Option<Search>,
    /// None: no road engine has a part in this plan.
    pub chart: Option<Chart>,
    pub outputs: Vec<Output>,
    /// The incidents that lie in its territory, by id.
    pub obstacles: BTreeMap<String, Obstacle>,
    pub territory: Option<Territory>,
    pub names: Names,
}

impl Day {
    pub fn resume(
        settings: Settings,
        sent: Arc<Plan>,
        state: DayState,
        incidents: &Incidents,
    ) -> Self {
        let given = state.amendments.applied_to(&sent);
        let mut live = Plan::clone(&given);
        let places = live.network.locations.len() + 2 * sent.vehicles.len();
        live.network.locations.resize(places, Location::default());
        live.network.locations.extend(state.amendments.locations.iter().cloned());
        live.network.fit_estimate();
        let chart = Chart::for_plan(&given, settings.roads && state.closed.is_none());
        let mut day = Self {
            settings,
            state,
            names: Names::of(&live),
            live,
            forecasts: vec![Forecast::default(); given.vehicles.len()],
            search: None,
            chart,
            outputs: Vec::new(),
            obstacles: BTreeMap::new(),
            territory: Territory::of(&given),
            sent,
            given,
        };
        for order in 0..day.live.orders.len() {
            day.restate(order);
        }
        day.lay_obstacles(incidents);
        for vehicle in 0..day.state.vans.len() {
            let slots = day.slots(vehicle);
            day.state.vans[vehicle].whereabouts.enter(&mut day.live.network, slots);
        }
        for (leg, road) in std::mem::take(&mut day.state.kept_roads) {
            day.live.network.add_road(leg, road);
        }
        day
    }

    pub fn stored_state(&self) -> DayState {
        DayState { kept_roads: self.roads_to_keep(), ..self.state.clone() }
    }

    /// Predicts, raises alerts, and asks for a search where one may help.
    pub fn review(&mut self) -> Option<Search> {
        self.detect_expiry();
        self.refresh();
        self.chart_news();
        // The estimate would raise false alarms, and the first routes would lack their roads.
        if (self.lacks_table() || self.state.opening.is_some()) && self.awaits_roads() {
            return None;
        }
        self.announce();
        self.refresh();
        self.detect();
        self.detect_unacknowledged();
        self.review_proposal();
        let search = self.ask_for_search();
        self.tell_customers();
        search
    }

    /// Each vehicle's predicted schedule on the route that it has.
    pub fn standing(&self) -> Vec<Schedule> {
        self.forecasts.iter().map(|forecast| forecast.schedule.clone()).collect()
    }

    pub fn position_of(&self, order: OrderIndex) -> Option<LatLng> {
        self.live.network.locations[self.live.orders[order].location].position
    }

    /// Brings an order of the live plan into line with its account.
    pub fn restate(&mut self, order: OrderIndex) {
        self.state.accounts[order].restate(&self.given.orders[order], &mut self.live.orders[order]);
    }

    pub fn alert(&mut self, kind: AlertKind, message: String) {
        self.outputs.push(Output::Alert(Alert {
            time: Moment::new(self.state.now),
            message,
            kind,
        }));
    }
}
