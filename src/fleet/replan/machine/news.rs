//! Takes in what has happened, until a search deals with it.

use super::{MAX_CAUSES, Phase, Replanner};
use crate::fleet::output::Cause;
use crate::fleet::replan::state::Statement;
use crate::fleet::replan::tuning::TUNING;
use crate::model::{Moment, Seconds, VehicleIndex};

/// Commands that wait for a search, as in a backlog. Past it the oldest, which has been carried
/// out like the rest, is answered with the revision that stands.
const MAX_UNANSWERED: usize = 10_000;

impl Replanner {
    pub fn add_cause(&mut self, cause: Cause) {
        if self.has_room_for_cause() {
            self.state.causes.push(cause);
        }
    }

    fn has_room_for_cause(&self) -> bool {
        self.state.causes.len() < self.attempt().map_or(0, |it| it.causes) + MAX_CAUSES
    }

    /// Whether no cause names this vehicle, and one more could.
    pub(super) fn lacks_cause_for(&self, vehicle: VehicleIndex) -> bool {
        self.has_room_for_cause() && self.state.causes.iter().all(|it| it.vehicle != Some(vehicle))
    }

    /// Something has happened to one vehicle, or with none named to an order or the rules. What
    /// was refused may now be wanted.
    pub fn add_news(&mut self, cause: Cause) {
        match cause.vehicle {
            Some(vehicle) => self.note_setback(vehicle),
            None => self.state.declined.clear(),
        }
        self.add_cause(cause);
    }

    /// A vehicle has stalled or gone silent.
    pub fn note_setback(&mut self, vehicle: VehicleIndex) {
        self.state.declined.retain(|group| !group.contains(&vehicle));
        self.troubled.insert(vehicle);
    }

    /// Notes what an incident costs a vehicle, or gives back. False if that is too little to matter.
    pub fn note_loss(&mut self, vehicle: VehicleIndex, loss: Seconds) -> bool {
        let matters = loss.abs().get() >= TUNING.noticeable_s;
        if matters {
            self.note_setback(vehicle);
        }
        matters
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
        self.leave_statements_to_search();
        std::mem::take(&mut self.state.unanswered)
    }

    /// Holds a person's word until its routes go out. Gives a command that can wait no longer.
    pub fn add_statement(&mut self, statement: Statement) -> Option<String> {
        self.abandon_search();
        let statements = &mut self.state.statements;
        statements.push(statement);
        (statements.len() > MAX_UNANSWERED).then(|| statements.remove(0).command)?
    }

    pub fn has_statements(&self) -> bool {
        !self.state.statements.is_empty()
    }

    /// Their routes go out now. Gives their causes and commands. What a dispatcher has left on no
    /// route waits for the next routine search, and a plan may be late from the start.
    pub fn take_statements(&mut self, now: Moment) -> (Vec<Cause>, Vec<String>) {
        self.state.search_at = Some(now + Seconds::new(TUNING.retry_interval_s));
        let (mut causes, mut commands) = (Vec::new(), Vec::new());
        for Statement { command, cause } in std::mem::take(&mut self.state.statements) {
            match command {
                Some(command) => commands.push(command),
                None => self.add_cause(cause.clone()),
            }
            causes.extend((causes.len() < MAX_CAUSES).then_some(cause));
        }
        (causes, commands)
    }

    /// Their routes go out with the next search's.
    pub fn leave_statements_to_search(&mut self) {
        for Statement { command, cause } in std::mem::take(&mut self.state.statements) {
            self.add_cause(cause);
            self.state.unanswered.extend(command);
        }
    }

    /// The answer of the search that is out could not be used. Its causes stay.
    pub fn abandon_search(&mut self) {
        if self.attempt().is_some() {
            self.phase = Phase::Idle;
        }
    }

    /// Searches in an outage had no ways round, so the next one is due at once.
    pub fn note_roads_restored(&mut self) {
        (self.state.search_at, self.appraised_at) = (None, None);
    }

    pub fn note_obstructed_road(&mut self) {
        self.attempt_mut().into_iter().for_each(|attempt| attempt.is_surprised = true);
    }
}
