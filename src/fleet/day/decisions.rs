//! The way from forecasts to alerts, searches and revisions.

use std::collections::BTreeMap;

use super::Day;
use crate::fleet::command::CommandResult;
use crate::fleet::forecast::Outlook;
use crate::fleet::notify;
use crate::fleet::output::{Cause, Output, ProposalState, Revision};
use crate::fleet::replan::{Answer, Decision, Replanner, Review, Search};
use crate::model::{Refusal, Route, Schedule};

impl Day {
    /// Predicts, raises alerts, and asks for a search where one may help.
    pub fn review(&mut self) -> Option<Search> {
        self.expire_goods();
        self.situation.refresh();
        self.situation.want_new_roads();
        // The estimate would raise false alarms, and the first routes would lack their roads.
        let has_routes_to_send = self.notifier.is_opening() || self.replanner.has_statements();
        if (self.situation.travel().lacks_table() || has_routes_to_send) && self.awaits_roads() {
            return None;
        }
        self.announce();
        self.situation.refresh();
        self.raise_alerts();
        self.publish_stated();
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

    /// Sends the routes that people have stated, as they are.
    fn publish_stated(&mut self) {
        if self.replanner.has_statements() {
            let (causes, commands) = self.replanner.take_statements(self.situation.now());
            self.publish((self.situation.outlook().standing(), 0.0), causes, None);
            let outlook = self.situation.outlook();
            let kept = self.notifier.unexplained(&outlook).into_iter();
            let kept = kept.filter(|&van| outlook.ledger().van(van).is_kept());
            self.notifier.explain_risks(&outlook, kept, &BTreeMap::new());
            self.answer(commands);
        }
    }

    fn raise_alerts(&mut self) {
        let vehicles = self.situation.take_unexamined();
        for &vehicle in &vehicles {
            if let Some(is_silent) = self.situation.note_silence(vehicle) {
                if is_silent {
                    self.note_setback(vehicle);
                }
                self.notifier.tell_of_silence(&self.situation.outlook(), vehicle, is_silent);
            }
            self.notifier.warn_of_risks(&self.situation.outlook(), vehicle);
        }
        if !vehicles.is_empty() {
            self.notifier.clear_risks(&self.situation.outlook(), false);
        }
    }

    fn replan<T>(&mut self, step: impl FnOnce(&mut Replanner, &Outlook) -> T) -> T {
        step(&mut self.replanner, &self.situation.outlook())
    }

    fn ask_for_search(&mut self) -> Option<Search> {
        if !self.replanner.is_due(self.situation.now()) {
            return None;
        }
        self.situation.refresh();
        self.raise_alerts();
        let inputs = self.situation.take_inputs();
        if !self.replan(|replanner, outlook| replanner.needs_search(outlook, &inputs)) {
            let answered = self.replanner.rest();
            self.explain_small_risks();
            self.answer(answered);
            return None;
        }
        if self.situation.travel().has_engine() && self.replanner.await_roads() {
            let vehicles = self.replan(|replanner, outlook| replanner.likely_vehicles(outlook));
            self.situation.want_roads_for_search(&vehicles);
        }
        (!self.awaits_roads()).then(|| self.replan(Replanner::begin_search))
    }

    /// Orders at risk get a reason even where no search is made for them.
    fn explain_small_risks(&mut self) {
        let outlook = self.situation.outlook();
        let unexplained = self.notifier.unexplained(&outlook);
        if !unexplained.is_empty() {
            let reasons = self.replanner.not_worth_searching(&outlook, unexplained);
            self.notifier.explain_risks(&outlook, reasons.keys().copied(), &reasons);
        }
    }

    pub fn take_answer(&mut self, id: u64, answer: Answer) {
        if self.replanner.take_answer(id, answer) {
            self.verify();
        }
    }

    /// Decides on the answer that is held, once the roads of what would be taken are known.
    pub(super) fn verify(&mut self) {
        let Some(vehicles) = self.replanner.vehicles_to_verify() else { return };
        self.situation.refresh_for(vehicles);
        let Some(choice) = self.replan(|replanner, outlook| replanner.choose(outlook)) else {
            return;
        };
        for &vehicle in choice.groups.iter().flatten() {
            self.situation.want_roads_along(vehicle, &choice.schedules[vehicle].route);
        }
        if self.awaits_roads() {
            return;
        }
        self.raise_alerts();
        let Some(decision) = self.replan(|replanner, outlook| replanner.decide(outlook, choice))
        else {
            return;
        };
        let outlook = self.situation.outlook();
        if outlook.needs_approval() && !decision.groups.is_empty() {
            self.publish((outlook.standing(), 0.0), decision.causes.clone(), None);
            self.propose(&decision);
        } else {
            decision
                .groups
                .iter()
                .for_each(|group| self.notifier.warn_before_change(&outlook, group));
            self.publish((decision.schedules, decision.gain), decision.causes, None);
        }
        self.replan(|replanner, outlook| replanner.note_stakes(outlook, &decision.vehicles));
        // A search that went ahead of the table runs again with it, and may yet find a way.
        let travel = self.situation.travel();
        let is_provisional = travel.has_engine() && travel.lacks_table();
        if decision.is_final && !is_provisional && self.replanner.proposal().is_none() {
            let vehicles = decision.vehicles.iter().copied();
            self.notifier.explain_risks(&self.situation.outlook(), vehicles, &decision.rejected);
        }
        self.answer(decision.commands);
    }

    /// Makes these the routes that stand, and publishes them if anybody needs to know.
    fn publish(
        &mut self,
        (schedules, gain): (Vec<Schedule>, f64),
        mut causes: Vec<Cause>,
        proposal: Option<u64>,
    ) {
        let ledger = self.situation.ledger();
        if ledger.vehicles().any(|vehicle| ledger.van(vehicle).told.is_some()) {
            // Reports that came during the search have trimmed routes, and so are causes too.
            let later = self.replanner.state().causes.iter().filter(|it| !causes.contains(it));
            causes.extend(later.cloned().collect::<Vec<_>>());
        }
        let routes: Vec<Route> = schedules.iter().map(|it| it.route.clone()).collect();
        let revision = notify::has_news(ledger, &schedules).then(|| Revision {
            proposal,
            ..notify::draft(
                &self.situation.outlook(),
                ledger.revision() + 1,
                (schedules, gain),
                causes,
            )
        });
        self.situation.adopt(routes, revision.is_some());
        self.situation.refresh();
        let unserved = self.notifier.note_unserved(self.situation.ledger());
        self.notifier.warn_of_unserved(&self.situation.outlook(), unserved);
        let Some(revision) = revision else { return };
        self.replanner.note_revision(&revision);
        self.notifier.publish(revision);
        self.raise_alerts();
        self.notifier.clear_risks(&self.situation.outlook(), true);
    }

    fn propose(&mut self, decision: &Decision) {
        let replaced = self.replanner.proposal().map(|(number, _)| number);
        if !self.replan(|replanner, outlook| replanner.propose(outlook, decision)) {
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
        let vehicles = offer.groups.concat();
        if offer.approval.is_some() {
            self.situation.refresh_for(&vehicles);
        }
        match self.replan(Replanner::review_proposal) {
            Some(Review::Approved { schedules, gain, causes, command }) => {
                self.publish((schedules, gain), causes, Some(number));
                self.replan(|replanner, outlook| replanner.note_stakes(outlook, &vehicles));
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
