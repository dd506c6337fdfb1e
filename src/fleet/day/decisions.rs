//! The way from forecasts to alerts, searches and revisions.

use super::Day;
use crate::fleet::command::CommandResult;
use crate::fleet::notify;
use crate::fleet::output::{Cause, Output, ProposalState, Revision};
use crate::fleet::replan::{Decision, Replanner, Review, Search, Trouble, Verification};
use crate::model::{Refusal, Route, Schedule};

impl Day {
    /// Predicts, raises alerts, and asks for a search where one may help.
    pub fn review(&mut self) -> Option<Search> {
        self.expire_goods();
        self.situation.refresh();
        self.situation.want_new_roads();
        // The estimate would raise false alarms, and the first routes would lack their roads.
        if (self.situation.travel().lacks_table() || self.notifier.is_opening())
            && self.awaits_roads()
        {
            return None;
        }
        self.announce();
        self.situation.refresh();
        self.raise_alerts();
        self.notifier.warn_of_unacknowledged(&self.situation.outlook());
        self.review_proposal();
        let search = self.ask_for_search();
        // A time that a search is about to mend would only alarm.
        if self.replanner.is_settled() {
            self.notifier.tell_customers(&self.situation.outlook());
        }
        search
    }

    /// Sends a new plan's routes, if they have yet to go out.
    pub(super) fn announce(&mut self) {
        if !self.notifier.is_opening() {
            return;
        }
        self.situation.announce();
        let cause = self.notifier.announce(&self.situation.outlook());
        // The plan may be late or overloaded from the start.
        self.situation.trim_routes();
        cause.into_iter().for_each(|cause| self.replanner.add_cause(cause));
    }

    fn raise_alerts(&mut self) {
        let vehicles = self.situation.take_unexamined();
        for &vehicle in &vehicles {
            if let Some(is_silent) = self.situation.note_silence(vehicle) {
                if is_silent {
                    self.replanner.note_setback(vehicle, self.ledger().revision());
                }
                self.notifier.tell_of_silence(&self.situation.outlook(), vehicle, is_silent);
            }
            self.notifier.warn_of_risks(&self.situation.outlook(), vehicle);
        }
        if !vehicles.is_empty() {
            self.notifier.clear_risks(&self.situation.outlook(), false);
        }
    }

    fn replan<T>(&mut self, step: impl FnOnce(&mut Replanner, Trouble) -> T) -> T {
        let trouble =
            Trouble { outlook: &self.situation.outlook(), at_risk: self.notifier.at_risk() };
        step(&mut self.replanner, trouble)
    }

    fn ask_for_search(&mut self) -> Option<Search> {
        if self.search_in_flight().is_some() {
            return None;
        }
        let inputs = self.situation.take_inputs();
        if !self.replan(|replanner, trouble| replanner.is_due(trouble, inputs)) {
            return None;
        }
        self.situation.refresh_all();
        self.raise_alerts();
        if !self.replan(Replanner::needs_search) {
            let answered = self.replanner.rest(self.situation.now());
            self.answer(answered);
            return None;
        }
        if self.situation.travel().has_engine() && self.replanner.await_roads() {
            self.situation.want_roads_for_search();
        }
        (!self.awaits_roads()).then(|| self.replan(Replanner::begin_search))
    }

    /// Takes a search's routes, or None if it failed.
    pub fn take_answer(&mut self, id: u64, routes: Option<Vec<Route>>) {
        if self.replanner.take_answer(id, routes) {
            self.verify();
        }
    }

    /// Decides on the answer that is held, once the roads of its legs are known.
    pub(super) fn verify(&mut self) {
        if !self.replanner.is_verifying() {
            return;
        }
        self.situation.refresh_all();
        if self.situation.travel().uses_engine()
            && let Some(routes) =
                self.replan(|replanner, trouble| replanner.answer(trouble.outlook))
        {
            self.situation.want_roads_of(&routes);
            if self.awaits_roads() {
                return;
            }
        }
        self.raise_alerts();
        let Verification::Decided(mut decision) = self.replan(Replanner::verify) else { return };
        let commands = std::mem::take(&mut decision.commands);
        self.publish(std::mem::take(&mut decision.schedules), decision.causes.clone(), None);
        self.propose(decision);
        self.answer(commands);
    }

    /// Makes these the routes that stand, and publishes them if anybody needs to know.
    fn publish(&mut self, schedules: Vec<Schedule>, mut causes: Vec<Cause>, proposal: Option<u64>) {
        let ledger = self.situation.ledger();
        if ledger.vehicles().any(|vehicle| ledger.van(vehicle).told.is_some()) {
            // Reports that came during the search have trimmed routes, and so are causes too.
            let later = self.replanner.state().causes.iter().filter(|it| !causes.contains(it));
            causes.extend(later.cloned().collect::<Vec<_>>());
        }
        let routes: Vec<Route> = schedules.iter().map(|it| it.route.clone()).collect();
        let revision = notify::has_news(ledger, &schedules).then(|| Revision {
            proposal,
            ..notify::draft(&self.situation.outlook(), ledger.revision() + 1, schedules, causes)
        });
        self.situation.adopt(routes, revision.is_some());
        let unserved = self.notifier.note_unserved(self.situation.ledger());
        if !unserved.is_empty() {
            self.situation.refresh_all();
            self.notifier.warn_of_unserved(&self.situation.outlook(), unserved);
        }
        let Some(revision) = revision else { return };
        self.replanner.note_revision(&self.situation.outlook(), &revision);
        self.notifier.publish(revision);
        self.situation.refresh_all();
        self.raise_alerts();
        self.notifier.clear_risks(&self.situation.outlook(), true);
        self.replan(Replanner::note_lateness);
    }

    fn propose(&mut self, decision: Decision) {
        let replaced = self.replanner.proposal().map(|(number, _)| number);
        if !self.replan(|replanner, trouble| replanner.propose(trouble, decision)) {
            return;
        }
        if let Some(number) = replaced {
            self.end_proposal(
                number,
                ProposalState::Withdrawn,
                "A better proposal takes its place.",
            );
        }
        if let Some(open) = self.open_proposal(&self.situation.outlook()) {
            self.notifier.say(Output::Proposal(Box::new(open)));
        }
    }

    /// Publishes the open proposal if it is approved, and withdraws it if it no longer holds.
    fn review_proposal(&mut self) {
        let Some((number, offer)) = self.replanner.proposal() else { return };
        if offer.approval.is_some() {
            self.situation.refresh_all();
        }
        match self.replan(Replanner::review_proposal) {
            Some(Review::Approved { schedules, causes, command }) => {
                self.publish(schedules, causes, Some(number));
                let revision = self.ledger().revision();
                let message = format!("It has become revision {revision}.");
                self.end_proposal(number, ProposalState::Approved, &message);
                self.notifier.answer(CommandResult {
                    command,
                    outcome: Ok(revision),
                    proposal: None,
                });
            }
            Some(Review::Withdrawn { reason, command }) => {
                self.end_proposal(number, ProposalState::Withdrawn, reason);
                if let Some(command) = command {
                    let message = format!(
                        "approveProposal.proposal: events have overtaken {number}; wait for the next"
                    );
                    self.refuse(command, Refusal::new("proposal_overtaken", message));
                }
            }
            None => {}
        }
    }
}
