//! The states of re-planning, and what moves it from one to the next.
//!
//! ```text
//! idle ─ trouble ─▶ awaiting roads ─▶ searching ─ answer ─▶ verifying ─▶ idle, or proposed
//!                         ▲                                     │
//!                         └── an incident lies on a new road ───┘
//! ```
//!
//! Proposed is idle with an open offer. The offer stays open while a further search runs.

use std::sync::Arc;

use super::adoption::{checked, groups, rebase};
use super::problem::problem;
use super::proposal::{Approval, Offer, Review};
use super::state::ReplanState;
use super::threshold::Threshold;
use super::trouble::Trouble;
use crate::fleet::forecast::Outlook;
use crate::fleet::input::Receipt;
use crate::fleet::output::{Cause, Revision};
use crate::model::{
    Moment, Plan, Recovery, Refusal, Route, Schedule, Seconds, VehicleIndex, carry_on,
};

/// A van's lateness has to grow by this much, and by a tenth, before it is searched for again.
const WORSENING: Seconds = Seconds::new(60.0);
/// While trouble lasts, the other vans move and new ways out appear.
const RETRY_INTERVAL: Seconds = Seconds::new(300.0);
/// A smaller change to a van's times is no news.
const NOTICEABLE: Seconds = Seconds::new(60.0);
/// From this loss on, a way round is worth looking for even where no window is at risk.
const COSTLY: Seconds = Seconds::new(300.0);
/// A revision names at most this many causes: the oldest.
const MAX_CAUSES: usize = 32;
/// After this many answers in a row that came too late, the next search waits for its turn.
const MAX_OVERTAKEN: u32 = 3;
/// Each search that a new road voids has learnt more roads. After this many, the answer is judged
/// on the true roads as it is, so that a closed bridge cannot keep drivers waiting.
const MAX_REPEATS: u8 = 5;
/// Commands that wait for a search, as in a backlog. Past it the oldest, which has been carried
/// out like the rest, is answered with the revision that stands.
const MAX_UNANSWERED: usize = 10_000;

/// A search that the caller is to run, off the threads that take inputs.
#[derive(Clone, Debug)]
pub struct Search {
    pub id: u64,
    pub plan: Arc<Plan>,
}

#[derive(Default)]
pub struct Replanner {
    state: ReplanState,
    phase: Phase,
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
    /// An answer waits for the roads of its new legs. None: the search failed.
    Verifying(Attempt, Option<Vec<Route>>),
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

/// What becomes of an answer whose roads are known.
pub enum Verification {
    SearchAgain,
    Decided(Decision),
}

pub struct Decision {
    /// The schedules that are to stand.
    pub schedules: Vec<Schedule>,
    pub causes: Vec<Cause>,
    /// The groups and their schedules, where these need the dispatcher's approval.
    pub offer: Option<(Vec<Vec<VehicleIndex>>, Vec<Schedule>)>,
    pub is_commanded: bool,
    /// The commands that it answers.
    pub commands: Vec<String>,
}

impl Replanner {
    pub fn restore(state: ReplanState) -> Self {
        Self { state, phase: Phase::Idle }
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

    pub fn add_cause(&mut self, cause: Cause) {
        if self.state.causes.len() < self.attempt().map_or(0, |it| it.causes) + MAX_CAUSES {
            self.state.causes.push(cause);
        }
    }

    /// Something has happened to one vehicle, or with none named to an order or the rules.
    pub fn add_news(&mut self, cause: Cause, revision: u64) {
        match cause.vehicle {
            Some(vehicle) => self.state.history.note_news(vehicle, revision),
            None => self.state.history.declined.clear(),
        }
        self.add_cause(cause);
    }

    /// A vehicle has stalled or gone silent.
    pub fn note_setback(&mut self, vehicle: VehicleIndex, revision: u64) {
        self.state.history.note_setback(vehicle, revision);
    }

    /// Notes what an incident costs a vehicle, or gives back. False if that is too little to matter.
    pub fn note_loss(&mut self, vehicle: VehicleIndex, loss: Seconds, revision: u64) -> bool {
        if loss.abs() >= NOTICEABLE {
            self.state.history.note_news(vehicle, revision);
        }
        if loss >= COSTLY {
            self.state.hindered.insert(vehicle);
        }
        loss.abs() >= NOTICEABLE
    }

    /// Holds a command until a search has taken it into account. Gives one that can wait no longer.
    pub fn await_search(&mut self, command: String) -> Option<String> {
        self.state.unanswered.push(command);
        if self.state.unanswered.len() <= MAX_UNANSWERED {
            return None;
        }
        self.attempt_mut().into_iter().for_each(|it| it.commands = it.commands.saturating_sub(1));
        Some(self.state.unanswered.remove(0))
    }

    pub fn take_unanswered(&mut self) -> Vec<String> {
        std::mem::take(&mut self.state.unanswered)
    }

    /// The answer of the search that is out could not be used. Its causes stay.
    pub fn abandon_search(&mut self) {
        if self.attempt().is_some() {
            self.phase = Phase::Idle;
        }
    }

    /// Searches in an outage had no ways round, so the next one is due at once.
    pub fn note_roads_restored(&mut self) {
        self.state.searched_at = None;
    }

    pub fn note_obstructed_road(&mut self) {
        self.attempt_mut().into_iter().for_each(|attempt| attempt.is_surprised = true);
    }

    /// Whether there is reason to look at the fleet. `inputs` has the first input about each
    /// vehicle since the last call.
    pub fn is_due(&mut self, trouble: Trouble, inputs: Vec<Option<Receipt>>) -> bool {
        for (vehicle, input) in inputs.into_iter().enumerate() {
            let has_cause = self.state.causes.iter().any(|cause| cause.vehicle == Some(vehicle));
            if !has_cause && self.has_worsened(trouble, vehicle) {
                self.add_cause(Cause { input, ..trouble.cause(vehicle) });
            }
        }
        let ReplanState { causes, unanswered, searched_at, .. } = &self.state;
        !(causes.is_empty() && unanswered.is_empty())
            || searched_at.is_none_or(|last| trouble.outlook.now() - last >= RETRY_INTERVAL)
    }

    fn has_worsened(&self, trouble: Trouble, vehicle: VehicleIndex) -> bool {
        let lateness = trouble.outlook.forecast(vehicle).lateness;
        let searched = self.state.lateness_searched.get(&vehicle);
        trouble.affects(vehicle)
            && (trouble.outlook.ledger().van(vehicle).told.is_some()
                || searched.is_none_or(|&was| lateness >= was + WORSENING.max(was / 10.0)))
    }

    /// Whether a search might mend anything.
    pub fn needs_search(&mut self, trouble: Trouble) -> bool {
        let Some(cause) = trouble.find(&self.state.hindered) else { return false };
        if self.state.causes.is_empty() {
            self.add_cause(cause);
        }
        true
    }

    /// There is nothing to mend. Gives the commands that are answered by that.
    pub fn rest(&mut self, now: Moment) -> Vec<String> {
        (self.phase, self.state.searched_at) = (Phase::Idle, Some(now));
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

    pub fn begin_search(&mut self, trouble: Trouble) -> Search {
        self.note_lateness(trouble);
        let (outlook, state) = (trouble.outlook, &mut self.state);
        (state.searches, state.searched_at) = (state.searches + 1, Some(outlook.now()));
        // Unique across plans, since every plan is a revision.
        let id = (outlook.ledger().revision() << 32) | (state.searches & u64::from(u32::MAX));
        let (causes, commands) = (state.causes.len(), state.unanswered.len());
        let plan = problem(self.threshold(trouble, commands > 0), &self.state.causes);
        let search = Search { id, plan: Arc::new(plan) };
        let repeats = if let Phase::AwaitingRoads { repeats } = self.phase { repeats } else { 0 };
        let attempt =
            Attempt { search: search.clone(), causes, commands, repeats, is_surprised: false };
        self.phase = Phase::Searching(attempt);
        search
    }

    /// Takes a search's routes, or None if it failed. False: that search is no longer wanted.
    pub fn take_answer(&mut self, id: u64, routes: Option<Vec<Route>>) -> bool {
        match std::mem::take(&mut self.phase) {
            Phase::Searching(attempt) if attempt.search.id == id => {
                let routes = routes.filter(|it| it.len() == attempt.search.plan.vehicles.len());
                self.phase = Phase::Verifying(attempt, routes);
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

    /// The routes that are being verified, as they would be now.
    pub fn answer(&self, outlook: &Outlook) -> Option<Vec<Route>> {
        let Phase::Verifying(attempt, Some(routes)) = &self.phase else { return None };
        Some(rebase(outlook.plan(), &attempt.search.plan.present_routes(), routes.clone()))
    }

    /// Takes up those parts of the answer that still hold and are worth it.
    pub fn verify(&mut self, trouble: Trouble) -> Verification {
        let (plan, answer) = (trouble.outlook.plan(), self.answer(trouble.outlook));
        let Phase::Verifying(attempt, _) = std::mem::take(&mut self.phase) else {
            return Verification::SearchAgain;
        };
        if answer.is_some() && attempt.is_surprised && attempt.repeats < MAX_REPEATS {
            self.phase = Phase::AwaitingRoads { repeats: attempt.repeats + 1 };
            return Verification::SearchAgain;
        }
        let (standing, baseline) = (trouble.outlook.standing(), carry_on(plan));
        let answer = answer.filter(|it| !attempt.is_surprised || beats_carrying_on(plan, it));
        let proposed = answer.unwrap_or_else(|| baseline.clone());
        let threshold = self.threshold(trouble, attempt.commands > 0);
        let (mut adopted, mut taken, mut is_overtaken) = (standing.clone(), Vec::new(), false);
        for group in
            groups(&attempt.search.plan.present_routes(), &plan.present_routes(), &proposed)
        {
            match checked(trouble.outlook, &adopted, &group, &proposed) {
                _ if self.state.history.declined.contains(&group) => {}
                Some(trial) if threshold.is_worthwhile(&adopted, &trial, &group, &baseline) => {
                    adopted = trial;
                    taken.push(group);
                }
                Some(_) => {}
                None => is_overtaken = true,
            }
        }
        let (causes, commands) = self.conclude(&attempt, is_overtaken);
        let (schedules, offer) = if trouble.outlook.needs_approval() && !taken.is_empty() {
            (standing, Some((taken, adopted)))
        } else {
            (adopted, None)
        };
        let is_commanded = attempt.commands > 0;
        Verification::Decided(Decision { schedules, causes, offer, is_commanded, commands })
    }

    /// Gives the causes that a search knew of, and the commands that it has answered. Both stay if
    /// it is to be run again at once.
    fn conclude(&mut self, attempt: &Attempt, is_overtaken: bool) -> (Vec<Cause>, Vec<String>) {
        let state = &mut self.state;
        state.overtaken =
            if is_overtaken { (state.overtaken + 1) % (MAX_OVERTAKEN + 1) } else { 0 };
        let known = attempt.causes.min(state.causes.len());
        if state.overtaken > 0 {
            return (state.causes[..known].to_vec(), Vec::new());
        }
        if known == state.causes.len() {
            state.hindered.clear();
        }
        let commands = attempt.commands.min(state.unanswered.len());
        (state.causes.drain(..known).collect(), state.unanswered.drain(..commands).collect())
    }

    /// Remembers what a revision has put drivers through.
    pub fn note_revision(&mut self, outlook: &Outlook, revision: &Revision) {
        let history = &mut self.state.history;
        for (vehicle, _) in &revision.replaced {
            history.note_change(*vehicle, revision.number, revision.time);
        }
        for transfer in &revision.transfers {
            let Some((from, to)) = transfer.from.zip(transfer.to) else { continue };
            history.handover(transfer.order, from).lost_at = Some(revision.time);
            let on_the_road = outlook
                .tracker(to)
                .progress()
                .position
                .filter(|_| outlook.under_way(to).next().is_none());
            history.handover(transfer.order, to).gained_at = on_the_road;
        }
    }

    /// Takes the present lateness as dealt with.
    pub fn note_lateness(&mut self, trouble: Trouble) {
        let troubled = trouble.outlook.ledger().vehicles().filter(|&it| trouble.affects(it));
        self.state.lateness_searched =
            troubled.map(|vehicle| (vehicle, trouble.outlook.forecast(vehicle).lateness)).collect();
    }

    fn threshold<'a>(&'a self, trouble: Trouble<'a>, is_commanded: bool) -> Threshold<'a> {
        let ReplanState { history, hindered, .. } = &self.state;
        Threshold { trouble, history, hindered, is_commanded }
    }

    /// The proposal that is open, with its number.
    pub fn proposal(&self) -> Option<(u64, &Offer)> {
        self.state.offer.as_ref().map(|offer| (self.state.proposals, offer))
    }

    /// Opens a proposal. False if the one that is open is about as good: dispatchers need calm too.
    pub fn propose(&mut self, trouble: Trouble, decision: Decision) -> bool {
        let Some((groups, schedules)) = decision.offer else { return false };
        if let Some(open) = &self.state.offer {
            let vehicles = [open.groups.concat(), groups.concat()].concat();
            let threshold = self.threshold(trouble, decision.is_commanded);
            let is_as_good =
                |held: Vec<Schedule>| !threshold.improves(&held, &schedules, &vehicles);
            if open.schedules(trouble).is_ok_and(is_as_good) || open.approval.is_some() {
                return false;
            }
        }
        self.state.proposals += 1;
        self.state.offer = Some(Offer {
            groups,
            standing: trouble.outlook.plan().present_routes(),
            routes: schedules.into_iter().map(|schedule| schedule.route).collect(),
            causes: decision.causes,
            approval: None,
        });
        true
    }

    pub fn approve(&mut self, number: u64, approval: Approval) -> Result<(), Refusal> {
        self.undecided("approveProposal", number)?.approval = Some(approval);
        Ok(())
    }

    pub fn refuse(&mut self, number: u64) -> Result<(), Refusal> {
        let groups = std::mem::take(&mut self.undecided("refuseProposal", number)?.groups);
        self.state.history.decline(groups);
        self.state.offer = None;
        Ok(())
    }

    fn undecided(&mut self, field: &str, number: u64) -> Result<&mut Offer, Refusal> {
        let latest = self.state.proposals;
        let remedy = match self.state.offer.as_mut().filter(|offer| offer.approval.is_none()) {
            Some(offer) if latest == number => return Ok(offer),
            Some(_) => format!("decide on proposal {latest}, which is"),
            None => "wait for the next".to_owned(),
        };
        let message = format!("{field}.proposal: {number} is not open; {remedy}");
        Err(Refusal::new("proposal_not_open", message))
    }

    /// Ends the open proposal if it is approved, or no longer holds.
    pub fn review_proposal(&mut self, trouble: Trouble) -> Option<Review> {
        let open = self.state.offer.as_ref()?;
        let outcome = match open.approval {
            None if !trouble.outlook.needs_approval() => Err("Approval is no longer required."),
            None => Err(open.schedules(trouble).err()?),
            Some(_) => open.schedules(trouble),
        };
        let Offer { mut causes, approval, .. } = self.state.offer.take()?;
        Some(match outcome {
            Ok(schedules) => {
                let Approval { command, cause } = approval?;
                causes.push(cause);
                Review::Approved { schedules, causes, command }
            }
            Err(reason) => {
                // The trouble that it was to mend is looked at again.
                causes.into_iter().for_each(|cause| self.add_cause(cause));
                Review::Withdrawn { reason, command: approval.map(|it| it.command) }
            }
        })
    }
}

fn beats_carrying_on(plan: &Plan, routes: &[Route]) -> bool {
    let found = Recovery::carrying_on(plan).and_then(|it| it.with_routes(plan, routes.to_vec()));
    found.is_ok_and(|found| found.score.compare(&found.carry_on_score).is_lt())
}
