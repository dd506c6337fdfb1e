//! One fleet's live state: events in, effects out, with no I/O and no clock.
//!
//! The caller hands over inputs with [`Fleet::apply`], asks for a [`Fleet::review`] once it has
//! caught up, runs the search that this may ask for, and publishes [`Fleet::take_outputs`].
//!
//! A running plan is a `Day` (`day`), and most files add the methods for one of its steps:
//!
//! 1. Inputs change the facts: `tracking`, `reports`, `dispatch`, `obstacles`.
//! 2. `forecast` derives the live plan and its times from them, and `repair` keeps that plan valid.
//! 3. `detection` raises alerts, `agenda` decides when to search, and `brief` on what.
//! 4. `adoption` takes the parts of an answer that are `worth` it, subject to `approval`.
//! 5. `revision` tells the drivers, and `etas` the customers.
//!
//! With a road engine, `road_needs` says which roads these steps wait for, and `chart` asks for them.

mod account;
mod acknowledgements;
mod adoption;
mod agenda;
mod amendments;
mod approval;
mod brief;
mod chart;
mod closing;
mod command;
mod day;
mod delivery;
mod detection;
mod dispatch;
mod dwell;
mod etas;
mod fix_filter;
mod forecast;
mod freshness;
mod incidents;
mod input;
mod leg_times;
mod motion;
mod names;
mod obstacles;
mod opening;
mod output;
mod repair;
mod reports;
mod rests;
mod revision;
mod road_needs;
mod road_request;
mod settings;
mod shortages;
mod status;
mod territory;
#[cfg(test)]
mod tests;
mod tracking;
mod trouble;
mod under_way;
mod van;
mod view;
mod whereabouts;
mod wording;
mod worth;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use agenda::Search;
pub use command::{Action, Command, CommandResult};
pub use input::{
    Applied, Delivered, DropReason, Fix, Incident, Input, Obstruction, Place, Receipt, Report,
    ReportKind, Trace,
};
pub use output::{
    Activity, Alert, AlertKind, Cause, CauseKind, Eta, EtaPart, EtaState, Output, Proposal,
    ProposalState, Revision, RouteNotice, RouteUpdate, Status, VehicleStatus, WindowRisk,
};
pub use road_request::{LegRequest, RoadAnswer, RoadRequest, RoadStart};
pub use settings::{Clock, Settings};
pub use view::View;

use crate::model::{Plan, Refusal, Route, UnixTime};
use day::{Day, DayState};
use incidents::Incidents;

pub struct Fleet {
    settings: Settings,
    /// None until the first plan, or under the wall clock the first input.
    now: Option<f64>,
    incidents: Incidents,
    day: Option<Day>,
}

/// All that a fleet has to remember, but for its plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct State {
    now: Option<f64>,
    incidents: Incidents,
    day: Option<DayState>,
}

impl Fleet {
    pub fn new(settings: Settings) -> Self {
        Self { settings, now: None, incidents: Incidents::default(), day: None }
    }

    pub fn state(&self) -> State {
        let day = self.day.as_ref().map(Day::stored_state);
        State { now: self.now, incidents: self.incidents.clone(), day }
    }

    /// `plan` is the last one that was accepted before `state` was taken.
    pub fn restore(
        settings: Settings,
        state: State,
        plan: Option<Arc<Plan>>,
    ) -> Result<Self, Refusal> {
        let closed = state.day.as_ref().and_then(|day| day.closed.as_ref());
        let plan = closed.map(closing::Closed::empty_plan).or(plan);
        let day = match (state.day, plan) {
            (None, _) => None,
            (Some(day), Some(plan)) if day.fits(&plan) => {
                Some(Day::resume(settings, plan, day, &state.incidents))
            }
            (Some(_), _) => {
                let message =
                    "the stored state does not belong to the stored plan; send the plan again";
                return Err(Refusal::new("state_mismatch", message));
            }
        };
        Ok(Self { settings, now: state.now, incidents: state.incidents, day })
    }

    /// A refused input changes nothing.
    pub fn apply(&mut self, input: Input, receipt: Receipt) -> Result<Applied, Refusal> {
        let command =
            if let Input::Command(command) = &input { Some(command.id.clone()) } else { None };
        let outcome = self.try_apply(input, receipt);
        if let (Some(command), Err(refusal), Some(day)) = (command, &outcome, &mut self.day) {
            day.outputs.push(Output::Result(CommandResult::refused(command, refusal.clone())));
        }
        outcome
    }

    fn try_apply(&mut self, input: Input, receipt: Receipt) -> Result<Applied, Refusal> {
        self.tick(receipt.time);
        let time = input.time();
        if let Some(time) = time {
            self.settings.clock.admit(time, self.now.map(UnixTime::new), receipt)?;
        }
        let applied = match input {
            Input::Plan(plan) => self.replace_plan(plan, receipt),
            Input::Fix { sender, fix } => self.require_day()?.take_fix(&sender, fix, receipt)?,
            Input::Report { sender, report } => {
                self.require_day()?.take_report(&sender, report, receipt)?
            }
            Input::Command(command) => self.require_day()?.take_command(*command, receipt)?,
            Input::Incident(incident) => {
                if let Some(day) = &self.day {
                    day.require_known_place(&incident)?;
                }
                self.record(incident, receipt)?
            }
            Input::SharedIncident(incident) => self.record(incident, receipt)?,
        };
        if let (Clock::Event, Applied::Accepted, Some(time), Some(_)) =
            (self.settings.clock, applied, time, &self.day)
        {
            self.advance(time.get());
        }
        Ok(applied)
    }

    /// Moves the wall clock on. Under the event clock it does nothing.
    pub fn tick(&mut self, now: UnixTime) {
        let now = now.get();
        if self.settings.clock == Clock::Wall {
            self.advance(now);
        }
    }

    /// Predicts, raises alerts, and asks for a search where one may help and none is out.
    pub fn review(&mut self) -> Option<Search> {
        self.day.as_mut()?.review()
    }

    /// What the fleet needs of the road engine, if no request is out. Ask after every review.
    pub fn road_request(&mut self) -> Option<RoadRequest> {
        self.day.as_mut()?.road_request()
    }

    /// Takes the answer to a request. It may lead to alerts and a revision.
    pub fn roads_found(&mut self, id: u64, answer: RoadAnswer) {
        if let Some(day) = &mut self.day {
            day.roads_found(id, answer);
        }
    }

    pub fn awaits_roads(&self) -> bool {
        self.day.as_ref().is_some_and(Day::awaits_roads)
    }

    /// Takes a search's routes, or None if it failed. It may lead to a revision.
    pub fn searched(&mut self, id: u64, routes: Option<Vec<Route>>) {
        if let Some(day) = &mut self.day {
            day.take_answer(id, routes);
        }
    }

    pub fn search_in_flight(&self) -> Option<u64> {
        self.day.as_ref()?.search.as_ref().map(|search| search.id)
    }

    /// Take them after every call, since the next input may replace the plan that they refer to.
    pub fn take_outputs(&mut self) -> Vec<Output> {
        self.day.as_mut().map(|day| std::mem::take(&mut day.outputs)).unwrap_or_default()
    }

    /// The plan as it stands now, which outputs and the status refer to.
    pub fn plan(&self) -> Option<&Plan> {
        self.day.as_ref().map(|day| &day.live)
    }

    /// Whether its plan was closed, and so need not be kept.
    pub fn is_closed(&self) -> bool {
        self.day.as_ref().is_some_and(|day| day.state.closed.is_some())
    }

    pub fn revision(&self) -> u64 {
        self.day.as_ref().map_or(0, |day| day.state.revision)
    }

    pub fn status(&mut self) -> Option<Status> {
        self.day.as_mut().map(Day::status)
    }

    pub fn view(&mut self) -> Option<View> {
        self.day.as_mut().map(|day| day.view(&self.incidents))
    }

    pub fn orders_at_risk(&self) -> usize {
        self.day.as_ref().map_or(0, |day| day.state.watch.order_count())
    }

    /// Whether an incident for all fleets is worth applying to this one, with its present plan.
    pub fn may_concern(&self, incident: &Incident) -> bool {
        self.incidents.knows(&incident.id)
            || match (&self.day, &incident.obstruction) {
                (Some(day), Some(obstruction)) => day.is_concerned_by(obstruction),
                _ => true,
            }
    }

    fn require_day(&mut self) -> Result<&mut Day, Refusal> {
        self.day.as_mut().ok_or_else(|| {
            Refusal::new(
                "no_plan",
                "this fleet has no plan yet; send its plan first, or check the fleet's name",
            )
        })
    }

    fn replace_plan(&mut self, plan: Arc<Plan>, receipt: Receipt) -> Applied {
        if self.day.as_ref().is_some_and(|day| day.sent == plan && day.state.closed.is_none()) {
            return Applied::Repeated;
        }
        let now = match self.settings.clock {
            Clock::Wall => self.now.unwrap_or(receipt.time.get()),
            Clock::Event => plan.start_time.get(),
        };
        self.now = Some(now);
        let state = DayState::new(&plan, now - plan.start_time.get(), self.revision());
        let mut day = Day::resume(self.settings, plan, state, &self.incidents);
        day.begin(self.day.take(), receipt);
        self.day = Some(day);
        Applied::Accepted
    }

    fn record(&mut self, incident: Incident, receipt: Receipt) -> Result<Applied, Refusal> {
        let (id, time) = (incident.id.clone(), incident.time);
        if !self.incidents.record(incident)? {
            return Ok(Applied::Repeated);
        }
        if self.settings.clock == Clock::Event && self.day.is_some() {
            // What lies ahead of a vehicle is judged at the incident's own time.
            self.advance(time.get());
        }
        if let Some(day) = &mut self.day {
            day.weigh_incident(&self.incidents, &id, Some(receipt));
        }
        Ok(Applied::Accepted)
    }

    fn advance(&mut self, to: f64) {
        if self.now.is_some_and(|now| now >= to) {
            return;
        }
        self.now = Some(to);
        let lapsed = self.incidents.expire(to, self.settings.incident_lifetime.get());
        if let Some(day) = &mut self.day {
            day.state.now = to - day.given.start_time.get();
            for incident in lapsed {
                day.lapse(&incident);
            }
        }
    }
}
