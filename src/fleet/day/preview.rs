//! Tries commands out on a copy of a day, to show what they would lead to.

use super::Day;
use crate::fleet::command::{Action, Command};
use crate::fleet::forecast::Outlook;
use crate::fleet::input::Receipt;
use crate::fleet::notify::{self, Notifier};
use crate::fleet::output::{Cause, Output, Revision};
use crate::fleet::replan::{Answer, ReplanState, Replanner, Search};
use crate::fleet::travel::{RoadAnswer, RoadRequest};
use crate::model::{Plan, Refusal};

/// It shares nothing with its fleet. [`Self::apply`] the commands, then call [`Self::step`] and
/// answer what it asks for until it gives the draft.
pub struct Preview {
    day: Day,
    commands: usize,
    /// Those of the commands, for a draft in which no route changes.
    causes: Vec<Cause>,
    draft: Option<Box<Revision>>,
}

pub enum PreviewStep {
    Search(Search),
    Roads(RoadRequest),
    /// It has 0 for a number, and refers to [`Preview::plan`].
    Draft(Box<Revision>),
}

impl Preview {
    pub(in crate::fleet) fn of(day: &Day) -> Self {
        let mut replanner =
            Replanner::restore(ReplanState { offer: None, ..day.replanner.state().clone() });
        replanner.take_unanswered();
        let notifier = Notifier::restore(day.notifier.state().clone());
        let day = Day { situation: day.situation.trial(), replanner, notifier };
        Self { day, commands: 0, causes: Vec::new(), draft: None }
    }

    /// As the commands so far have left it. The next is resolved against this.
    pub fn plan(&self) -> &Plan {
        self.day.ledger().plan()
    }

    /// A command counts as new and as given now, whatever its id and time.
    pub fn apply(&mut self, command: Command) -> Result<(), Refusal> {
        use Action::{ApproveProposal, ClosePlan, RefuseProposal, SetApproval};
        if let Ok(ClosePlan { .. } | SetApproval(_) | ApproveProposal(_) | RefuseProposal(_)) =
            command.action
        {
            let message = "closing a plan and deciding on proposals have no preview; \
                           the status shows an open proposal";
            return Err(Refusal::new("invalid_command", message));
        }
        self.commands += 1;
        // The white space keeps it apart from the ids that have been taken.
        let (id, time) =
            (format!("\n{}", self.commands), self.plan().unix_time(self.day.situation.now()));
        self.day.take_command(Command { id, time, ..command }, Receipt::new(0, time))?;
        // One draft has to show all of them.
        if !self.day.replanner.state().unanswered.is_empty() {
            self.day.replanner.leave_statements_to_search();
        }
        let state = self.day.replanner.state();
        let stated = state.statements.iter().map(|it| &it.cause);
        self.causes = state.causes.iter().chain(stated).cloned().collect();
        Ok(())
    }

    pub fn step(&mut self) -> PreviewStep {
        let search = if self.is_answered() { None } else { self.day.review() };
        if !self.is_answered() {
            if let Some(search) = search {
                return PreviewStep::Search(search);
            }
            if let Some(request) = self.day.road_request().filter(|it| it.is_awaited) {
                return PreviewStep::Roads(request);
            }
        }
        let mut draft = self.draft.take().unwrap_or_else(|| {
            let causes = std::mem::take(&mut self.causes);
            let unchanged = |it: &Outlook| notify::draft(it, 0, (it.standing(), 0.0), causes);
            Box::new(self.day.situation.with_present_outlook(unchanged))
        });
        draft.number = 0;
        draft.updates.iter_mut().for_each(|update| update.revision = 0);
        PreviewStep::Draft(draft)
    }

    pub fn searched(&mut self, id: u64, answer: Answer) {
        self.day.take_answer(id, answer);
    }

    pub fn roads_found(&mut self, id: u64, answer: RoadAnswer) {
        self.day.roads_found(id, answer);
    }

    fn is_answered(&mut self) -> bool {
        for output in self.day.take_outputs() {
            if let Output::Revision(revision) = output {
                self.draft = Some(revision);
            }
        }
        let ReplanState { unanswered, statements, .. } = self.day.replanner.state();
        unanswered.is_empty() && statements.is_empty()
    }
}
