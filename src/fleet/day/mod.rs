//! A plan while it is being carried out. It passes each part's results on to the next, and decides
//! nothing itself.

mod decisions;
mod forecasts;
mod inputs;
mod preview;
mod roads;
mod situation;

use std::sync::Arc;

pub use self::preview::{Preview, PreviewStep};
use self::situation::Situation;
use super::command::CommandResult;
use super::forecast::Outlook;
use super::input::{Incident, Receipt};
use super::ledger::{Ledger, LedgerState};
use super::notify::{self, Notifier, NotifyState, View};
use super::output::{Output, Proposal, ProposalState, Status};
use super::replan::{ReplanState, Replanner};
use super::settings::Settings;
use super::tracking::TrackerState;
use super::travel::{Incidents, TravelState};
use crate::model::{Moment, Plan, Refusal, UnixTime};

pub struct Day {
    situation: Situation,
    replanner: Replanner,
    notifier: Notifier,
}

/// Facts, beliefs and decisions. All else in a [`Day`] is derived from these and the plan.
#[derive(Clone, Debug, PartialEq)]
pub struct DayState {
    pub now: Moment,
    pub ledger: LedgerState,
    /// One for each vehicle.
    pub trackers: Vec<TrackerState>,
    pub travel: TravelState,
    /// Of the forecasts' spreads, by how they have turned out.
    pub widening: f64,
    pub replan: ReplanState,
    pub notify: NotifyState,
}

impl Day {
    /// Takes over from the previous plan. The routes go out at once, or when their roads are known.
    pub fn begin(
        settings: Settings,
        (ledger, now): (Ledger, Moment),
        incidents: &Incidents,
        previous: Option<&mut Self>,
        receipt: Receipt,
    ) -> Self {
        let situation = Situation::new(settings, ledger, now, incidents);
        let mut day =
            Self { situation, replanner: Replanner::default(), notifier: Notifier::default() };
        let previous = previous.map(|previous| day.wind_up(previous));
        let previous = previous.map(|it| (&it.notifier, it.situation.ledger()));
        day.notifier.open(&day.situation.outlook(), previous, receipt);
        if !day.awaits_roads() {
            day.announce();
        }
        day
    }

    /// Ends what the previous plan has left open.
    fn wind_up<'a>(&mut self, previous: &'a mut Self) -> &'a Self {
        previous.take_outputs().into_iter().for_each(|output| self.notifier.say(output));
        self.replanner = previous.replanner.successor();
        let mut unanswered = previous.replanner.take_unanswered();
        if let Some((number, offer)) = previous.replanner.proposal() {
            self.end_proposal(number, ProposalState::Withdrawn, "Its plan has ended.");
            unanswered.extend(offer.approval.as_ref().map(|it| it.command.clone()));
        }
        for command in unanswered {
            let message = "plan: it ended before the command took effect; send the command again for the new plan";
            self.refuse(command, Refusal::new("other_plan", message));
        }
        if self.situation.follow_on(&previous.situation) {
            self.notifier.keep_road_health(&previous.notifier);
        }
        previous
    }

    /// None: the state is not this plan's.
    pub fn restore(
        settings: Settings,
        plan: Option<Arc<Plan>>,
        state: DayState,
        incidents: &Incidents,
    ) -> Option<Self> {
        let DayState { now, ledger, trackers, travel, widening, replan, notify } = state;
        let plan = ledger.closed.as_ref().map(|closed| closed.empty_plan()).or(plan)?;
        let ledger = Ledger::restore(plan, ledger)?;
        Some(Self {
            situation: Situation::restore(
                settings, ledger, now, incidents, trackers, travel, widening,
            )?,
            replanner: Replanner::restore(replan),
            notifier: Notifier::restore(notify),
        })
    }

    pub fn state(&self) -> DayState {
        DayState {
            now: self.situation.now(),
            ledger: self.ledger().state().clone(),
            trackers: self.situation.tracker_states(),
            travel: self.situation.travel_state(),
            widening: self.situation.widening(),
            replan: self.replanner.state().clone(),
            notify: self.notifier.state().clone(),
        }
    }

    pub fn ledger(&self) -> &Ledger {
        self.situation.ledger()
    }

    pub fn set_time(&mut self, time: UnixTime) {
        self.situation.set_time(self.ledger().plan().moment(time));
    }

    pub fn take_outputs(&mut self) -> Vec<Output> {
        self.notifier.take_outputs()
    }

    pub fn search_in_flight(&self) -> Option<u64> {
        self.replanner.search_in_flight()
    }

    pub fn orders_at_risk(&self) -> usize {
        self.notifier.orders_in_trouble()
    }

    pub fn orders_unserved(&self) -> usize {
        self.notifier.state().unserved.len()
    }

    pub fn vans_on_duty(&self) -> usize {
        let (ledger, now) = (self.ledger(), self.situation.now());
        let is_on_duty = |&vehicle: &usize| {
            let van = ledger.van(vehicle);
            ledger.plan().vehicles[vehicle].ready_time <= now
                && !van.route.stops.is_empty()
                && !van.is_out_of_service()
        };
        ledger.vehicles().filter(is_on_duty).count()
    }

    pub fn is_concerned_by(&self, incident: &Incident) -> bool {
        self.situation.obstacle(incident).is_some()
    }

    pub fn status(&self) -> Status {
        self.situation.with_present_outlook(|outlook| self.status_on(outlook))
    }

    pub fn view(&self, incidents: &Incidents) -> View {
        let nearby = self.situation.travel().obstacle_ids().filter_map(|id| incidents.get(id));
        self.situation.with_present_outlook(|it| {
            notify::view(it, (self.status_on(it), self.notifier.state()), nearby)
        })
    }

    #[cfg(test)]
    pub fn remaining_work(&mut self) -> Plan {
        self.situation.refresh_all();
        self.situation.outlook().plan().clone()
    }

    fn status_on(&self, outlook: &Outlook) -> Status {
        notify::status(outlook, self.notifier.state(), self.open_proposal(outlook))
    }

    /// The open proposal as it would work out now. None too if events have just overtaken it.
    fn open_proposal(&self, outlook: &Outlook) -> Option<Proposal> {
        let (number, offer) = self.replanner.proposal()?;
        let outcome = self.replanner.outcome(outlook, offer).ok()?;
        Some(notify::proposal(outlook, number, outcome, offer.causes.clone()))
    }

    fn end_proposal(&mut self, number: u64, state: ProposalState, message: &str) {
        self.notifier.end_proposal(self.situation.now(), number, state, message);
    }

    pub fn refuse(&mut self, command: String, refusal: Refusal) {
        self.notifier.answer(CommandResult::refused(command, refusal));
    }

    /// Answers commands with the revision that stands.
    fn answer(&mut self, commands: impl IntoIterator<Item = String>) {
        let (revision, proposal) =
            (self.ledger().revision(), self.replanner.proposal().map(|it| it.0));
        for command in commands {
            self.notifier.answer(CommandResult { command, outcome: Ok(revision), proposal });
        }
    }
}
