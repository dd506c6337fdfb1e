//! The states of re-planning, and what moves it from one to the next.
//!
//! ```text
//! idle ─ trouble ─▶ awaiting roads ─▶ searching ─ answer ─▶ verifying ─▶ idle, or proposed
//!                         ▲                                     │
//!                         └── an incident lies on a new road ───┘
//! ```
//!
//! Proposed is idle with an open offer. The offer stays open while a further search runs.

mod news;
mod proposals;

use std::collections::BTreeMap;

use super::appraisal::Appraiser;
use super::choice::{Choice, choose};
use super::search::{Answer, Search};
use super::state::ReplanState;
use super::tuning::TUNING;
use crate::fleet::forecast::{Outlook, quantile};
use crate::fleet::input::Receipt;
use crate::fleet::output::{Cause, CauseKind, Objection, Revision};
use crate::model::{Moment, Route, Schedule, Seconds, VehicleIndex};

/// After this many searches in a row that failed or came too late, the next waits for its turn.
const MAX_OVERTAKEN: u32 = 3;
/// Each search that a new road voids has learnt more roads. After this many, the answer is judged
/// on the true roads as it is, so that a closed bridge cannot keep drivers waiting.
const MAX_REPEATS: u8 = 5;
/// A cautious search takes each van's wait to be longer than in this share of the futures.
const LONG_WAIT: f64 = 0.8;

#[derive(Default)]
pub struct Replanner {
    state: ReplanState,
    phase: Phase,
    /// When the stakes were last weighed.
    appraised_at: Option<Moment>,
}

#[derive(Default)]
enum Phase {
    #[default]
    Idle,
    /// For each van's times from where it is, and for ways round incidents.
    AwaitingRoads {
        repeats: u8,
    },
    Searching(Attempt),
    /// The candidates that would be taken wait for the roads of their new legs.
    Verifying(Attempt, Vec<Vec<Route>>),
}

struct Attempt {
    search: Search,
    /// How many of the causes and of the unanswered commands it knows of.
    causes: usize,
    commands: usize,
    /// Searches in a row that new roads have voided.
    repeats: u8,
    /// Whether a road that came since it began runs through an incident.
    is_surprised: bool,
}

pub struct Decision {
    /// One for each vehicle, of which those of `groups` are new.
    pub schedules: Vec<Schedule>,
    pub groups: Vec<Vec<VehicleIndex>>,
    /// What that is expected to gain, net of all prices, in minutes.
    pub gain: f64,
    pub causes: Vec<Cause>,
    /// Why a change that would have helped a vehicle is not made.
    pub rejected: BTreeMap<VehicleIndex, Objection>,
    /// The commands that it answers.
    pub commands: Vec<String>,
    /// False if the search is to be run again at once.
    pub is_final: bool,
}

impl Replanner {
    pub fn restore(state: ReplanState) -> Self {
        Self { state, ..Self::default() }
    }

    /// For the next plan, whose proposals are numbered on.
    pub fn successor(&self) -> Self {
        Self::restore(ReplanState { proposals: self.state.proposals, ..ReplanState::default() })
    }

    pub fn state(&self) -> &ReplanState {
        &self.state
    }

    fn attempt(&self) -> Option<&Attempt> {
        match &self.phase {
            Phase::Searching(attempt) | Phase::Verifying(attempt, _) => Some(attempt),
            Phase::Idle | Phase::AwaitingRoads { .. } => None,
        }
    }

    fn attempt_mut(&mut self) -> Option<&mut Attempt> {
        match &mut self.phase {
            Phase::Searching(attempt) | Phase::Verifying(attempt, _) => Some(attempt),
            Phase::Idle | Phase::AwaitingRoads { .. } => None,
        }
    }

    pub fn search_in_flight(&self) -> Option<u64> {
        self.attempt().map(|attempt| attempt.search.id)
    }

    /// Whether nothing is being decided, and nothing waits to be.
    pub fn is_settled(&self) -> bool {
        self.attempt().is_none() && self.state.causes.is_empty()
    }

    /// Whether it is time to weigh what is at stake.
    pub fn is_due(&self, now: Moment) -> bool {
        let ReplanState { causes, unanswered, .. } = &self.state;
        self.attempt().is_none()
            && (!(causes.is_empty() && unanswered.is_empty())
                || self
                    .appraised_at
                    .is_none_or(|last| (now - last).get() >= TUNING.appraisal_interval_s))
    }

    /// Whether a search might pay. `inputs` has the first input about each vehicle since the last call.
    pub fn needs_search(&mut self, outlook: &Outlook, inputs: &[Option<Receipt>]) -> bool {
        let (ledger, appraiser) = (outlook.ledger(), Appraiser::new(outlook, &self.state));
        self.appraised_at = Some(outlook.now());
        let has_news = !self.state.causes.is_empty();
        let is_due = has_news || self.state.search_at.is_none_or(|due| outlook.now() >= due);
        let mut is_needed = false;
        for vehicle in ledger.vehicles() {
            let (stakes, searched) =
                (appraiser.stakes(vehicle), self.state.stakes_searched.get(&vehicle));
            let has_worsened =
                searched.is_none_or(|&was| stakes > (1.0 + TUNING.worsening) * was + 1.0);
            let is_troubled =
                appraiser.is_worth_searching(vehicle, stakes) || appraiser.is_untenable(vehicle);
            if ledger.has_news_for(vehicle) || (is_troubled && (is_due || has_worsened)) {
                is_needed = true;
                if self.state.causes.iter().all(|cause| cause.vehicle != Some(vehicle))
                    && (!has_news || is_troubled)
                {
                    self.add_cause(Cause { input: inputs[vehicle], ..outlook.cause(vehicle) });
                }
            }
        }
        if ledger.must_publish() || (is_due && ledger.has_unplanned_work()) {
            if self.state.causes.is_empty() {
                self.add_cause(Cause::new(
                    CauseKind::Lateness,
                    "An order had nobody to deliver it.".to_owned(),
                    None,
                ));
            }
            return true;
        }
        is_needed
    }

    /// There is nothing to mend. Gives the commands that are answered by that.
    pub fn rest(&mut self) -> Vec<String> {
        self.phase = Phase::Idle;
        self.state.causes.clear();
        self.take_unanswered()
    }

    /// True if the roads for the next search have yet to be asked for.
    pub fn await_roads(&mut self) -> bool {
        let is_new = matches!(self.phase, Phase::Idle);
        if is_new {
            self.phase = Phase::AwaitingRoads { repeats: 0 };
        }
        is_new
    }

    pub fn begin_search(&mut self, outlook: &Outlook) -> Search {
        let (appraiser, state) = (Appraiser::new(outlook, &self.state), &mut self.state);
        state.searches += 1;
        // Unique across plans, since every plan is a revision.
        let id = (outlook.ledger().revision() << 32) | (state.searches & u64::from(u32::MAX));
        let long_wait = |vehicle| quantile(appraiser.standing(vehicle).departures(), LONG_WAIT);
        let cautious = outlook.ledger().vehicles().map(long_wait).collect();
        let search = Search::new(
            id,
            outlook.plan().clone(),
            appraiser.pricing().clone(),
            outlook.now(),
            cautious,
        );
        let (causes, commands) = (state.causes.len(), state.unanswered.len());
        let repeats = if let Phase::AwaitingRoads { repeats } = self.phase { repeats } else { 0 };
        let attempt =
            Attempt { search: search.clone(), causes, commands, repeats, is_surprised: false };
        self.phase = Phase::Searching(attempt);
        search
    }

    /// False: that search is no longer wanted.
    pub fn take_answer(&mut self, id: u64, mut answer: Answer) -> bool {
        match std::mem::take(&mut self.phase) {
            Phase::Searching(attempt) if attempt.search.id == id => {
                answer
                    .candidates
                    .retain(|routes| routes.len() == attempt.search.plan.vehicles.len());
                self.phase = Phase::Verifying(attempt, answer.candidates);
                true
            }
            other => {
                self.phase = other;
                false
            }
        }
    }

    pub fn is_verifying(&self) -> bool {
        matches!(self.phase, Phase::Verifying(..))
    }

    /// What would be taken of the answer as things are now.
    pub fn choose(&self, outlook: &Outlook) -> Option<Choice> {
        let Phase::Verifying(attempt, candidates) = &self.phase else { return None };
        let (appraiser, searched) =
            (Appraiser::new(outlook, &self.state), attempt.search.plan.present_routes());
        let mut choice = choose(&appraiser, &searched, candidates, &self.state.declined);
        choice.is_overtaken |= candidates.is_empty();
        Some(choice)
    }

    /// Ends the search with a choice whose roads are known. None: it is to be run again on those.
    pub fn decide(&mut self, outlook: &Outlook, choice: Choice) -> Option<Decision> {
        let Phase::Verifying(attempt, _) = std::mem::take(&mut self.phase) else { return None };
        if attempt.is_surprised && attempt.repeats < MAX_REPEATS {
            self.phase = Phase::AwaitingRoads { repeats: attempt.repeats + 1 };
            return None;
        }
        let (state, retry) =
            (&mut self.state, outlook.now() + Seconds::new(TUNING.retry_interval_s));
        state.search_at = Some(choice.wait_until.map_or(retry, |until| until.min(retry)));
        state.overtaken =
            if choice.is_overtaken { (state.overtaken + 1) % (MAX_OVERTAKEN + 1) } else { 0 };
        let known = attempt.causes.min(state.causes.len());
        let mut causes = state.causes[..known].to_vec();
        // A van that is late for reasons of its own is no cause of what happens to others.
        let is_changed = |van: VehicleIndex| {
            choice.groups.iter().flatten().any(|&it| it == van)
                || outlook.ledger().has_news_for(van)
        };
        let is_true = |cause: &Cause| {
            cause.vehicle.is_none_or(is_changed)
                || matches!(cause.kind, CauseKind::Command | CauseKind::UseBy)
        };
        if causes.iter().any(is_true) {
            causes.retain(is_true);
        }
        let (is_final, mut commands) = (state.overtaken == 0, Vec::new());
        if is_final {
            state.causes.drain(..known);
            commands.extend(state.unanswered.drain(..attempt.commands.min(state.unanswered.len())));
        }
        let Choice { schedules, groups, gain, rejected, .. } = choice;
        Some(Decision { schedules, groups, gain, causes, rejected, commands, is_final })
    }

    /// Remembers what a revision has put drivers through.
    pub fn note_revision(&mut self, revision: &Revision) {
        for (vehicle, _) in &revision.replaced {
            self.state.disturbances.entry(*vehicle).or_default().add_change(revision.time);
        }
    }

    /// Takes what is at stake now as dealt with.
    pub fn note_stakes(&mut self, outlook: &Outlook) {
        let appraiser = Appraiser::new(outlook, &self.state);
        let stakes =
            outlook.ledger().vehicles().map(|vehicle| (vehicle, appraiser.stakes(vehicle)));
        self.state.stakes_searched = stakes.filter(|&(_, stakes)| stakes > 1.0).collect();
    }
}
