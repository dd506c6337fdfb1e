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
mod stakes;

use std::collections::{BTreeMap, BTreeSet};

use super::appraisal::Appraiser;
use super::choice::{Choice, choose};
use super::neighbourhood::{VanTimes, helpers};
use super::search::{Answer, Search};
use super::state::ReplanState;
use super::tuning::TUNING;
use crate::fleet::forecast::Outlook;
use crate::fleet::output::{Cause, CauseKind, Objection, Revision};
use crate::model::{Moment, Schedule, Seconds, VehicleIndex};

/// A revision names at most this many causes: the oldest.
const MAX_CAUSES: usize = 32;
/// After this many searches in a row that failed or came too late, the next waits for its turn.
const MAX_OVERTAKEN: u32 = 3;
/// Each search that a new road voids has learnt more roads. After this many, the answer is judged
/// on the true roads as it is, so that a closed bridge cannot keep drivers waiting.
const MAX_REPEATS: u8 = 5;

#[derive(Default)]
pub struct Replanner {
    state: ReplanState,
    phase: Phase,
    /// When the stakes of all vans were last weighed.
    appraised_at: Option<Moment>,
    /// The vans that the next search is about.
    troubled: BTreeSet<VehicleIndex>,
    /// Whether all trouble that lasts is among them.
    is_retrying: bool,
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
    Verifying(Attempt, Answer),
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
    /// Those that were searched.
    pub vehicles: Vec<VehicleIndex>,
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
        self.attempt().is_none() && self.state.causes.is_empty() && !self.has_statements()
    }

    /// There is nothing to mend. Gives the commands that are answered by that.
    pub fn rest(&mut self) -> Vec<String> {
        self.phase = Phase::Idle;
        self.state.causes.clear();
        self.troubled.clear();
        std::mem::take(&mut self.state.unanswered)
    }

    /// True if the roads for the next search have yet to be asked for.
    pub fn await_roads(&mut self) -> bool {
        let is_new = matches!(self.phase, Phase::Idle);
        if is_new {
            self.phase = Phase::AwaitingRoads { repeats: 0 };
        }
        is_new
    }

    /// The vans of the next search's first two rounds, which is as far as most go.
    pub fn likely_vehicles(&self, outlook: &Outlook) -> Vec<VehicleIndex> {
        if outlook.settings().is_thorough {
            return outlook.ledger().vehicles().collect();
        }
        let mut vehicles: Vec<_> = self.troubled.iter().copied().collect();
        let times: Vec<_> = outlook.forecasts().iter().map(VanTimes::of).collect();
        let count = 2 * TUNING.helpers as usize * vehicles.len().max(1);
        vehicles.extend(helpers(outlook.plan(), &times, &vehicles).into_iter().take(count));
        vehicles
    }

    pub fn begin_search(&mut self, outlook: &Outlook) -> Search {
        let (appraiser, state) = (Appraiser::new(outlook, &self.state), &mut self.state);
        state.searches += 1;
        // Unique across plans, since every plan is a revision.
        let id = (outlook.ledger().revision() << 32) | (state.searches & u64::from(u32::MAX));
        let troubled = self.troubled.iter().copied().collect();
        let search = Search::new(
            id,
            outlook.shared_plan().clone(),
            appraiser.pricing().clone(),
            outlook.now(),
            outlook.forecasts().iter().map(VanTimes::of).collect(),
            troubled,
            outlook.settings().is_thorough,
        );
        let (causes, commands) = (state.causes.len(), state.unanswered.len());
        let repeats = if let Phase::AwaitingRoads { repeats } = self.phase { repeats } else { 0 };
        let attempt =
            Attempt { search: search.clone(), causes, commands, repeats, is_surprised: false };
        self.phase = Phase::Searching(attempt);
        search
    }

    /// False: that search is no longer wanted.
    pub fn take_answer(&mut self, id: u64, answer: Answer) -> bool {
        match std::mem::take(&mut self.phase) {
            Phase::Searching(attempt) if attempt.search.id == id => {
                self.phase = Phase::Verifying(attempt, answer);
                true
            }
            other => {
                self.phase = other;
                false
            }
        }
    }

    pub fn is_verifying(&self) -> bool {
        self.vehicles_to_verify().is_some()
    }

    /// Those of the answer that is held.
    pub fn vehicles_to_verify(&self) -> Option<&[VehicleIndex]> {
        if let Phase::Verifying(_, answer) = &self.phase { Some(&answer.vehicles) } else { None }
    }

    /// What would be taken of the answer as things are now.
    pub fn choose(&self, outlook: &Outlook) -> Option<Choice> {
        let Phase::Verifying(attempt, answer) = &self.phase else { return None };
        let appraiser = Appraiser::new(outlook, &self.state);
        let mut choice = choose(&appraiser, attempt.search.plan(), answer, &self.state.declined);
        let says_nothing = answer.is_hurried && choice.groups.is_empty();
        choice.is_overtaken |= answer.candidates.is_empty() || says_nothing;
        Some(choice)
    }

    /// Ends the search with a choice whose roads are known. None: it is to be run again on those.
    pub fn decide(&mut self, outlook: &Outlook, choice: Choice) -> Option<Decision> {
        let Phase::Verifying(attempt, answer) = std::mem::take(&mut self.phase) else {
            return None;
        };
        if attempt.is_surprised && attempt.repeats < MAX_REPEATS {
            self.phase = Phase::AwaitingRoads { repeats: attempt.repeats + 1 };
            return None;
        }
        let (state, retry) =
            (&mut self.state, outlook.now() + Seconds::new(TUNING.retry_interval_s));
        // Trouble elsewhere keeps its turn.
        let is_whole = self.is_retrying || answer.vehicles.len() == outlook.forecasts().len();
        let retry = state.search_at.filter(|_| !is_whole).unwrap_or(retry);
        state.search_at = Some(choice.wait_until.map_or(retry, |until| until.min(retry)));
        state.overtaken =
            if choice.is_overtaken { (state.overtaken + 1) % (MAX_OVERTAKEN + 1) } else { 0 };
        let known = attempt.causes.min(state.causes.len());
        let mut causes = state.causes[..known].to_vec();
        // The search may have helped a neighbour whose trouble is older.
        let appraiser = Appraiser::new(outlook, state);
        for &van in choice.groups.iter().flatten() {
            let is_named = causes.iter().any(|cause| cause.vehicle == Some(van));
            if !is_named && causes.len() < MAX_CAUSES && appraiser.is_troubled(van) {
                causes.push(outlook.cause(van));
            }
        }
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
            self.troubled.retain(|van| answer.vehicles.binary_search(van).is_err());
            state.causes.drain(..known);
            commands.extend(state.unanswered.drain(..attempt.commands.min(state.unanswered.len())));
        }
        let Choice { schedules, groups, gain, rejected, .. } = choice;
        let vehicles = answer.vehicles;
        Some(Decision { schedules, groups, vehicles, gain, causes, rejected, commands, is_final })
    }

    /// Remembers what a revision has put drivers through.
    pub fn note_revision(&mut self, revision: &Revision) {
        for (vehicle, _) in &revision.replaced {
            self.state.disturbances.entry(*vehicle).or_default().add_change(revision.time);
        }
    }
}
