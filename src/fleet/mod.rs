//! One fleet's live state: events in, effects out, with no I/O and no clock.
//!
//! The caller hands over inputs with [`Fleet::apply`], asks for a [`Fleet::review`] once it has
//! caught up, runs the search that this may ask for, and publishes [`Fleet::take_outputs`].
//!
//! Data flows one way through six parts: `ledger`, `tracking`, `travel`, `forecast`, `replan` and
//! `notify`. `day` passes each part's results on to the next.

mod command;
mod day;
mod forecast;
mod input;
mod ledger;
mod notify;
mod output;
mod replan;
mod settings;
pub mod state;
#[cfg(test)]
pub mod tests;
mod tracking;
mod travel;
mod wording;

use std::sync::Arc;

pub use command::{Action, Command, CommandResult};
pub use day::{Preview, PreviewStep};
pub use input::{
    Applied, Delivered, Fix, Incident, Input, Loaded, Obstruction, Place, Receipt, Report,
    ReportKind, Trace,
};
pub use notify::{OrderView, ToldChange, View};
pub use output::{
    Accuracy, Activity, Alert, AlertKind, Cause, CauseKind, Eta, EtaPart, EtaState, Horizon,
    LeftAlone, Made, Objection, Output, Proposal, ProposalState, Revision, RouteNotice,
    RouteUpdate, Status, VehicleStatus, WindowRisk,
};
pub use replan::{Answer, Search};
pub use settings::{Clock, Settings};
pub use state::State;
pub use travel::{LegRequest, RoadAnswer, RoadRequest, RoadStart};
pub use wording::instruction;

use crate::model::{Moment, Plan, Refusal, UnixTime};
use day::Day;
use ledger::Ledger;
use travel::Incidents;

pub struct Fleet {
    settings: Settings,
    /// None until the first plan, or under the wall clock the first input.
    now: Option<UnixTime>,
    incidents: Incidents,
    day: Option<Day>,
    /// A revision that drivers may have seen, though the state that had it is lost.
    highest_lost_revision: u64,
}

impl Fleet {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            now: None,
            incidents: Incidents::default(),
            day: None,
            highest_lost_revision: 0,
        }
    }

    pub fn state(&self) -> State {
        let day = self.day.as_ref().map(Day::state);
        State { now: self.now, incidents: self.incidents.state().clone(), day }
    }

    /// `plan` is the last one that was accepted before `state` was taken.
    pub fn restore(
        settings: Settings,
        state: State,
        plan: Option<Arc<Plan>>,
    ) -> Result<Self, Refusal> {
        let incidents = Incidents::restore(state.incidents);
        let restore = |day| {
            Day::restore(settings, plan, day, &incidents).ok_or_else(|| {
                let message =
                    "the stored state does not belong to the stored plan; send the plan again";
                Refusal::new("state_mismatch", message)
            })
        };
        let day = state.day.map(restore).transpose()?;
        Ok(Self { settings, now: state.now, incidents, day, highest_lost_revision: 0 })
    }

    /// A refused input changes nothing.
    pub fn apply(&mut self, input: Input, receipt: Receipt) -> Result<Applied, Refusal> {
        let command =
            if let Input::Command(command) = &input { Some(command.id.clone()) } else { None };
        let outcome = self.try_apply(input, receipt);
        if let (Some(command), Err(refusal), Some(day)) = (command, &outcome, &mut self.day) {
            day.refuse(command, refusal.clone());
        }
        outcome
    }

    fn try_apply(&mut self, input: Input, receipt: Receipt) -> Result<Applied, Refusal> {
        self.tick(receipt.time);
        let time = input.time();
        if let Some(time) = time {
            self.admit(time, receipt)?;
        }
        let applied = match input {
            Input::Plan(plan) => self.take_plan(plan, receipt),
            Input::Fix { sender, fix } => self.require_day()?.take_fix(&sender, fix, receipt)?,
            Input::Report { sender, mut report } => {
                report.time = self.settings.clock.at_latest(report.time, receipt);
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
            self.advance(time);
        }
        Ok(applied)
    }

    /// A plan may start long before its first van is ready, and nothing is heard until then.
    fn admit(&self, time: UnixTime, receipt: Receipt) -> Result<(), Refusal> {
        let admit = |now| self.settings.clock.admit(time, now, receipt);
        admit(self.now).or_else(|refusal| {
            let Some(plan) = self.plan() else { return Err(refusal) };
            let ready = plan.vehicles.iter().map(|it| it.ready_time).reduce(Moment::min);
            admit(ready.map(|it| plan.unix_time(it)).or(self.now)).or(Err(refusal))
        })
    }

    /// Moves the wall clock on. Under the event clock it does nothing.
    pub fn tick(&mut self, now: UnixTime) {
        if self.settings.clock == Clock::Wall {
            self.advance(now);
        }
    }

    /// Predicts, raises alerts, and asks for a search where one may help and none is out.
    pub fn review(&mut self) -> Option<Search> {
        self.day.as_mut()?.review()
    }

    /// What the fleet needs of the road engine, with at most two requests out. Ask after every
    /// review, until there is none.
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

    /// Takes a search's answer. It may lead to a revision.
    pub fn searched(&mut self, id: u64, answer: Answer) {
        if let Some(day) = &mut self.day {
            day.take_answer(id, answer);
        }
    }

    pub fn search_in_flight(&self) -> Option<u64> {
        self.day.as_ref()?.search_in_flight()
    }

    /// Take them after every call, since the next input may replace the plan that they refer to.
    pub fn take_outputs(&mut self) -> Vec<Output> {
        self.day.as_mut().map(Day::take_outputs).unwrap_or_default()
    }

    /// The orders as they are owed now, and the vehicles and locations that outputs refer to.
    pub fn plan(&self) -> Option<&Plan> {
        self.day.as_ref().map(|day| day.ledger().plan())
    }

    /// The work that is left, from where the vans are, as a search would be given it.
    #[cfg(test)]
    fn remaining_work(&mut self) -> Plan {
        self.day.as_mut().expect("a plan").remaining_work()
    }

    /// Whether its plan was closed, and so need not be kept.
    pub fn is_closed(&self) -> bool {
        self.day.as_ref().is_some_and(|day| day.ledger().is_closed())
    }

    pub fn revision(&self) -> u64 {
        self.day.as_ref().map_or(0, |day| day.ledger().revision())
    }

    /// The next plan's revisions will be above this one.
    pub fn number_revisions_after(&mut self, revision: u64) {
        self.highest_lost_revision = self.highest_lost_revision.max(revision);
    }

    /// Whether any van has a stop to make.
    pub fn has_work_left(&self) -> bool {
        self.day.as_ref().is_some_and(|day| day.ledger().stops_left() > 0)
    }

    pub fn status(&self) -> Option<Status> {
        self.day.as_ref().map(Day::status)
    }

    pub fn view(&self) -> Option<View> {
        self.day.as_ref().map(|day| day.view(&self.incidents))
    }

    /// A copy on which commands can be tried out.
    pub fn preview(&self) -> Result<Preview, Refusal> {
        let day = self.day.as_ref().ok_or_else(no_plan)?;
        day.ledger().require_open()?;
        Ok(Preview::of(day))
    }

    pub fn orders_at_risk(&self) -> usize {
        self.day.as_ref().map_or(0, Day::orders_at_risk)
    }

    pub fn orders_unserved(&self) -> usize {
        self.day.as_ref().map_or(0, Day::orders_unserved)
    }

    /// The vans that should be sending fixes: they are past their ready time, with stops left.
    pub fn vans_on_duty(&self) -> usize {
        self.day.as_ref().map_or(0, Day::vans_on_duty)
    }

    /// Whether an incident for all fleets is worth applying to this one, with its present plan.
    pub fn may_concern(&self, incident: &Incident) -> bool {
        self.incidents.knows(&incident.id)
            || match (&self.day, &incident.obstruction) {
                (Some(day), Some(_)) => day.is_concerned_by(incident),
                (None, Some(_)) => true,
                (_, None) => false,
            }
    }

    fn require_day(&mut self) -> Result<&mut Day, Refusal> {
        self.day.as_mut().ok_or_else(no_plan)
    }

    fn take_plan(&mut self, plan: Arc<Plan>, receipt: Receipt) -> Applied {
        if self
            .day
            .as_ref()
            .is_some_and(|day| *day.ledger().sent() == plan && !day.ledger().is_closed())
        {
            return Applied::Repeated;
        }
        if let Some(day) = self.day.as_mut().filter(|day| day.ledger().is_amended_by(&plan))
            && day.amend(&plan, &self.incidents, receipt)
        {
            return Applied::Accepted;
        }
        let now = match self.settings.clock {
            Clock::Wall => self.now.unwrap_or(receipt.time),
            Clock::Event => plan.start_time,
        };
        self.now = Some(now);
        let start = plan.moment(now);
        let begun = (Ledger::new(plan, self.revision().max(self.highest_lost_revision)), start);
        self.day =
            Some(Day::begin(self.settings, begun, &self.incidents, self.day.as_mut(), receipt));
        Applied::Accepted
    }

    fn record(&mut self, incident: Incident, receipt: Receipt) -> Result<Applied, Refusal> {
        let (id, time) = (incident.id.clone(), incident.time);
        if !self.incidents.record(incident, self.settings.incident_lifetime)? {
            return Ok(Applied::Repeated);
        }
        if self.settings.clock == Clock::Event && self.day.is_some() {
            // What lies ahead of a vehicle is judged at the incident's own time.
            self.advance(time);
        }
        if let Some(day) = &mut self.day {
            day.take_incident(&id, self.incidents.get(&id), receipt);
        }
        Ok(Applied::Accepted)
    }

    fn advance(&mut self, to: UnixTime) {
        if self.now.is_some_and(|now| now >= to) {
            return;
        }
        self.now = Some(to);
        let lapsed = self.incidents.expire(to, self.settings.incident_lifetime);
        if let Some(day) = &mut self.day {
            day.set_time(to);
            for incident in lapsed {
                day.lapse(&incident);
            }
        }
    }
}

fn no_plan() -> Refusal {
    let message = "this fleet has no plan yet; send its plan first, or check the fleet's name";
    Refusal::new("no_plan", message)
}
