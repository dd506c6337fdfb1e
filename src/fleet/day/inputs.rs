//! Takes each kind of input, and tells re-planning and the dispatcher what it means.

use std::sync::Arc;

use super::Day;
use crate::fleet::command::{Action, Command};
use crate::fleet::input::{Applied, DropReason, Fix, Incident, Receipt, Report, ReportKind};
use crate::fleet::ledger::{Change, Conflict};
use crate::fleet::notify::Notifier;
use crate::fleet::output::{AlertKind, Cause, CauseKind, ProposalState, RouteNotice};
use crate::fleet::replan::{Approval, Replanner, Statement};
use crate::fleet::tracking::{Finding, Sender};
use crate::fleet::travel::Incidents;
use crate::fleet::wording;
use crate::model::{Moment, Plan, Refusal, Seconds, VehicleIndex};

/// The alerts for one amendment. A dispatcher who has read so many knows what is wrong with it.
const MAX_CONFLICTS: usize = 100;

impl Day {
    pub fn take_fix(
        &mut self,
        sender: &str,
        fix: Fix,
        receipt: Receipt,
    ) -> Result<Applied, Refusal> {
        self.ledger().require_open()?;
        let vehicle = self.ledger().vehicle_named(sender)?;
        let (source, dated) = (self.source(vehicle, sender), self.ledger().plan().moment(fix.time));
        let outcome = self.situation.take_fix(source, fix, receipt)?;
        let is_stale = outcome.as_ref().is_err_and(|reason| *reason == DropReason::Stale);
        let behind = self.situation.note_fix_date(source, dated, is_stale);
        self.warn_of_clock(vehicle, behind);
        Ok(outcome.map_or_else(Applied::DroppedFix, |findings| {
            self.take_findings(vehicle, findings);
            Applied::Accepted
        }))
    }

    fn source(&self, vehicle: VehicleIndex, sender: &str) -> (VehicleIndex, Sender) {
        let is_own = self.ledger().plan().vehicles[vehicle].id == sender;
        (vehicle, if is_own { Sender::Vehicle } else { Sender::Driver })
    }

    fn warn_of_clock(&mut self, vehicle: VehicleIndex, behind: Option<Seconds>) {
        if let Some(behind) = behind {
            let message = wording::clock_behind(self.ledger().plan(), vehicle, behind);
            self.alert(AlertKind::ClockWrong(vehicle), message);
        }
    }

    /// Tells those whom a tracker's findings concern. The ledger has them already.
    fn take_findings(&mut self, vehicle: VehicleIndex, findings: Vec<Finding>) {
        for finding in findings {
            match finding {
                Finding::Stalled => self.note_setback(vehicle),
                Finding::OutOfOrder(order) => {
                    let message = wording::out_of_order(self.ledger().plan(), vehicle, order);
                    self.alert(AlertKind::OutOfOrder { vehicle, order }, message);
                }
                Finding::Finished { order, start, .. } if !self.ledger().terms(order).is_call() => {
                    let is_late =
                        self.ledger().plan().orders[order].lateness(start) > Seconds::ZERO;
                    for has_held in self.notifier.score(order, start, is_late) {
                        self.situation.score_range(has_held);
                    }
                }
                _ => {}
            }
        }
    }

    /// What drivers say outranks what GPS suggests.
    pub fn take_report(
        &mut self,
        sender: &str,
        report: Report,
        receipt: Receipt,
    ) -> Result<Applied, Refusal> {
        let ledger = self.situation.ledger();
        // A released driver's van may be in this plan, with another driver.
        let has_left = self.notifier.has_released(sender) && ledger.vehicle_named(sender).is_err();
        if report.kind == ReportKind::Acknowledged && has_left {
            // An app acknowledges an empty route like any other.
            return Ok(Applied::Repeated);
        }
        let Some(vehicle) = ledger.admit_report(sender, &report)? else {
            return Ok(Applied::Repeated);
        };
        let (time, mut seen) = (ledger.plan().moment(report.time), report.revision);
        let news = match report.kind {
            ReportKind::Acknowledged => {
                self.notifier.note_that_apps_acknowledge();
                seen = seen.or(Some(ledger.revision()));
                None
            }
            ReportKind::BreakBegun(id) => {
                self.situation.begin_break(vehicle, id.as_deref(), time)?;
                None
            }
            ReportKind::Delivered(delivered) => {
                let (findings, news) =
                    self.situation.deliver(vehicle, &delivered, report.revision, time)?;
                self.take_findings(vehicle, findings);
                news
            }
            ReportKind::Loaded(loaded) => {
                let (findings, news) =
                    self.situation.load(vehicle, &loaded, report.revision, time)?;
                self.take_findings(vehicle, findings);
                news
            }
            ReportKind::Delayed { until } => {
                let until = ledger.plan().moment(until);
                let behind =
                    self.situation.note_delay_date(self.source(vehicle, sender), time, until);
                self.warn_of_clock(vehicle, behind);
                self.hold(vehicle, time, Some(until))
            }
            ReportKind::Breakdown => self.hold(vehicle, time, None),
            ReportKind::Declined(reason) => {
                self.decline(vehicle, seen, &reason, receipt);
                None
            }
        };
        // Any report that names a revision shows that the driver has it.
        if let Some(revision) = seen {
            self.notifier.acknowledge(&self.situation.outlook(), vehicle, revision);
        }
        self.situation.note_report(vehicle, report.id, time, receipt);
        if let Some(message) = news {
            self.situation.trim_routes();
            self.add_news(CauseKind::Report, message, Some(vehicle), Some(receipt));
        }
        Ok(Applied::Accepted)
    }

    /// The van gets its stops back at once, and a search finds a place for what it gives up.
    fn decline(
        &mut self,
        vehicle: VehicleIndex,
        seen: Option<u64>,
        reason: &str,
        receipt: Receipt,
    ) {
        let declined = self.situation.decline(vehicle, seen);
        let (van, reason) = (self.ledger().name_of(vehicle), wording::aside(reason));
        let mut message = format!("The driver of van {van} has declined a change{reason}.");
        if declined.is_some() {
            let cause = Cause::new(CauseKind::Report, message.clone(), Some(vehicle));
            self.replanner.add_cause(Cause { input: Some(receipt), ..cause });
            self.replanner.abandon_search();
        } else {
            message += " Nothing of it can be put back, so call the driver.";
        }
        let (revision, orders) =
            declined.unwrap_or((seen.unwrap_or(self.ledger().revision()), Vec::new()));
        self.alert(AlertKind::RouteDeclined(RouteNotice { vehicle, revision, orders }), message);
    }

    /// Holds a vehicle until a time, or with None takes it out. Gives the news, if it is any.
    fn hold(
        &mut self,
        vehicle: VehicleIndex,
        time: Moment,
        until: Option<Moment>,
    ) -> Option<String> {
        let (name, was_broken_down) =
            (self.ledger().name_of(vehicle), self.ledger().van(vehicle).broken_down);
        if !self.situation.hold(vehicle, time, until) {
            if until.is_none() && !was_broken_down {
                let early = self.ledger().van(vehicle).state_reported_at - time;
                let message = wording::outdated_breakdown(self.ledger().plan(), vehicle, early);
                self.alert(AlertKind::ClockWrong(vehicle), message);
            }
            return None;
        }
        let message = match until {
            Some(until) if until > time => {
                format!("Van {name} is held up for {}.", wording::span(until - time))
            }
            Some(_) => format!("Van {name} can move again."),
            None => format!("Van {name} has broken down."),
        };
        if until.is_none() && !was_broken_down {
            self.alert(AlertKind::VehicleBrokenDown(vehicle), message.clone());
        }
        Some(message)
    }

    /// A command that changes the work is answered once a search has taken it into account.
    pub fn take_command(&mut self, command: Command, receipt: Receipt) -> Result<Applied, Refusal> {
        let Command { id, time, plan, action } = command;
        self.ledger().require_plan(plan.as_deref())?;
        if self.ledger().has_taken_command(&id) {
            return Ok(Applied::Repeated);
        }
        self.ledger().require_open()?;
        match action? {
            Action::ClosePlan { force } => {
                self.close(force, receipt)?;
                self.answer([id.clone()]);
            }
            Action::RefuseProposal(number) => {
                self.replanner.refuse(number)?;
                self.end_proposal(number, ProposalState::Refused, "The dispatcher has refused it.");
                self.answer([id.clone()]);
            }
            Action::ApproveProposal(number) => {
                let message = format!("The dispatcher has approved proposal {number}.");
                let cause =
                    Cause { input: Some(receipt), ..Cause::new(CauseKind::Command, message, None) };
                self.replanner.approve(number, Approval { command: id.clone(), cause })?;
            }
            action => {
                self.carry_out(id.clone(), action, self.ledger().plan().moment(time), receipt)?
            }
        }
        self.situation.remember_command(id);
        Ok(Applied::Accepted)
    }

    fn carry_out(
        &mut self,
        id: String,
        action: Action,
        time: Moment,
        receipt: Receipt,
    ) -> Result<(), Refusal> {
        let is_stated = matches!(action, Action::SetRoutes(_) | Action::UndoRevision(_));
        let is_new_van = matches!(action, Action::AddVehicle { .. });
        // These only hold a van to what it has.
        let confirms = match action {
            Action::FreezeRoute { frozen, .. } => frozen,
            Action::PinOrder { order, vehicle } => {
                self.ledger().holders(order) == vehicle.as_slice()
            }
            _ => false,
        };
        let Some(Change { message, vehicle }) = self.situation.carry_out(action, time)? else {
            return Ok(());
        };
        let cause =
            Cause { input: Some(receipt), ..Cause::new(CauseKind::Command, message, vehicle) };
        if is_new_van {
            // The search that is out has no route for it.
            self.replanner.abandon_search();
        }
        let overdue = if is_stated {
            self.replanner.add_statement(Statement { command: Some(id), cause })
        } else {
            vehicle.filter(|_| !confirms).into_iter().for_each(|van| self.situation.release(van));
            self.replanner.add_news(cause);
            self.replanner.await_search(id)
        };
        self.answer(overdue);
        Ok(())
    }

    /// Takes the next version of the plan. False: both together are too large, and nothing has changed.
    pub fn amend(&mut self, plan: &Arc<Plan>, incidents: &Incidents, receipt: Receipt) -> bool {
        let Some((situation, by, amended)) = self.situation.amended(plan, incidents) else {
            return false;
        };
        self.situation = situation;
        // The search that is out goes on if it can, or a sender that amends often would starve it.
        if !by.keeps_routes() {
            self.replanner = Replanner::restore(self.replanner.state().clone().renumbered(&by));
        }
        self.notifier = Notifier::restore(self.notifier.state().clone().renumbered(&by));
        let more = amended.conflicts.len().saturating_sub(MAX_CONFLICTS);
        for Conflict { vehicle, order, message } in
            amended.conflicts.into_iter().take(MAX_CONFLICTS)
        {
            self.alert(AlertKind::AmendmentConflict { vehicle, order }, message);
        }
        if more > 0 {
            let message =
                format!("The amended plan contradicts the facts in {more} further places.");
            self.alert(AlertKind::AmendmentConflict { vehicle: None, order: None }, message);
        }
        if let Some(message) = amended.news {
            let cause =
                Cause { input: Some(receipt), ..Cause::new(CauseKind::Plan, message, None) };
            self.notifier.recheck_etas();
            if amended.has_stated_routes {
                let overdue = self.replanner.add_statement(Statement { command: None, cause });
                self.answer(overdue);
            } else {
                self.replanner.add_cause(cause);
            }
        }
        true
    }

    /// What takes the plan's place is one with nothing in it, which keeps only the counters.
    fn close(&mut self, force: bool, receipt: Receipt) -> Result<(), Refusal> {
        if !force {
            self.ledger().require_finished()?;
        }
        let unanswered = self.replanner.take_unanswered();
        self.answer(unanswered);
        let (settings, empty) =
            (self.situation.settings(), (self.ledger().closed(), self.situation.now()));
        *self = Self::begin(settings, empty, &Incidents::default(), Some(self), receipt);
        Ok(())
    }

    pub fn require_known_place(&self, incident: &Incident) -> Result<(), Refusal> {
        self.situation.require_known_place(incident)
    }

    /// Takes in news of one incident, or with None that it is over.
    pub fn take_incident(&mut self, id: &str, news: Option<&Incident>, receipt: Receipt) {
        let Some(losses) = self.situation.take_incident(id, news) else { return };
        let mut worst: Option<(VehicleIndex, Seconds)> = None;
        for (vehicle, loss) in losses {
            if self.replanner.note_loss(vehicle, loss) {
                self.situation.release(vehicle);
                worst = worst.filter(|(_, most)| *most >= loss).or(Some((vehicle, loss)));
            }
        }
        let obstruction = news.and_then(|incident| incident.obstruction.as_ref());
        // An incident that is over may have been all that kept an order from being served.
        if worst.is_some() || (obstruction.is_none() && self.orders_at_risk() > 0) {
            self.replanner.add_cause(Cause {
                kind: CauseKind::Incident,
                message: wording::incident(self.ledger().plan(), id, obstruction, worst),
                vehicle: worst.map(|(vehicle, _)| vehicle),
                incident: Some(id.to_owned()),
                input: Some(receipt),
            });
        }
    }

    /// An incident's time is up.
    pub fn lapse(&mut self, incident: &Incident) {
        let had_no_end = incident.obstruction.as_ref().is_some_and(|it| it.end.is_none());
        if self.situation.remove_incident(&incident.id) && had_no_end {
            let lifetime = wording::span(self.situation.settings().incident_lifetime);
            let id = wording::name(&incident.id);
            let message = format!(
                "Incident {id} has not been refreshed for {lifetime}, and no longer counts."
            );
            self.alert(AlertKind::IncidentExpired(incident.id.clone()), message);
        }
    }

    /// Takes goods out of play once their use-by time has passed.
    pub(super) fn expire_goods(&mut self) {
        for vehicle in self.ledger().vehicles() {
            let quantity = self.situation.expire_goods(vehicle);
            if quantity.is_empty() {
                continue;
            }
            let (van, goods) =
                (self.ledger().name_of(vehicle), wording::goods(self.ledger().plan(), &quantity));
            let message = format!("On van {van}, {goods} passed the use-by time.");
            self.alert(AlertKind::GoodsExpired { vehicle, quantity }, message.clone());
            self.situation.trim_routes();
            self.add_news(CauseKind::UseBy, message, Some(vehicle), None);
        }
    }

    fn add_news(
        &mut self,
        kind: CauseKind,
        message: String,
        vehicle: Option<VehicleIndex>,
        input: Option<Receipt>,
    ) {
        let cause = Cause { input, ..Cause::new(kind, message, vehicle) };
        vehicle.into_iter().for_each(|vehicle| self.situation.release(vehicle));
        self.replanner.add_news(cause);
    }

    /// A van has stalled or gone silent.
    pub(super) fn note_setback(&mut self, vehicle: VehicleIndex) {
        self.situation.release(vehicle);
        self.replanner.note_setback(vehicle);
    }

    fn alert(&mut self, kind: AlertKind, message: String) {
        self.notifier.alert(self.situation.now(), kind, message);
    }
}
