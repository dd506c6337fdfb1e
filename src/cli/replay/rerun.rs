//! Runs recorded inputs through a fleet, as the service does, but with searches that take no time.

use std::collections::BTreeMap;

use prost::{Message, Name};
use tokio::runtime::Runtime;

use super::facts::{self, Facts};
use super::settings::Setup;
use super::timeline::message;
use crate::cli::Error;
use crate::fleet::{Action, Clock, Fleet, Input, Output, Receipt, Report, ReportKind};
use crate::model::{Refusal, Seconds, UnixTime};
use crate::service::{Roads, recorded_input};
use crate::solver;
use crate::wire::recording::{self, Direction, Entry, Recording};
use crate::wire::{self, Encoding, proto};

/// The service reviews a fleet this often on the wall clock. Here, so do fixes on either clock.
const TICK: Seconds = Seconds::new(1.0);
/// A long silence is crossed in steps of this share of it, so that years take no longer than days.
const SILENCE_SHARE: f64 = 1e-3;
/// Searches and road requests that may follow from one review. It takes two or three to settle.
const MAX_ROUNDS: usize = 32;

/// Gives the outputs, each with the receipt of the last input before it.
pub fn run(recording: &Recording, facts: &Facts, setup: &Setup) -> Result<Vec<Entry>, Error> {
    let roads = setup.roads.as_ref().map(|config| {
        Ok::<_, Error>((
            Runtime::new().map_err(Error::failed)?,
            Roads::new(config).map_err(Error::failed)?,
        ))
    });
    let mut fleet = Fleet::new(setup.fleet);
    fleet.number_revisions_after(facts.earlier_revisions());
    let mut rerun = Rerun {
        facts,
        setup,
        roads: roads.transpose()?,
        fleet,
        twins: BTreeMap::new(),
        agreed: facts.earlier_revisions(),
        now: Receipt::new(0, UnixTime::default()),
        reviewed: UnixTime::new(f64::MIN),
        recorded_proposal: None,
        own_proposal: 0,
        outputs: Vec::new(),
    };
    for entry in &recording.entries {
        if entry.direction == Direction::In {
            rerun.wait_until(entry.time);
            rerun.take(entry);
        } else if entry.subject == "proposal" {
            let number = message(entry)["proposal"].as_str().and_then(|text| text.parse().ok());
            rerun.recorded_proposal = number;
        }
    }
    let end =
        recording.entries.iter().map(|entry| entry.time).fold(UnixTime::default(), UnixTime::max);
    // The tick at which the service made its last decision may lie just after one of ours.
    rerun.wait_until(end + TICK);
    rerun.settle();
    Ok(rerun.outputs)
}

struct Rerun<'a> {
    facts: &'a Facts,
    setup: &'a Setup,
    roads: Option<(Runtime, Roads)>,
    fleet: Fleet,
    /// For revisions of the record, the number of this fleet's that made the same change.
    twins: BTreeMap<u64, u64>,
    /// The revision of the record up to which both have had the same routes.
    agreed: u64,
    /// The last input, and the broker's time.
    now: Receipt,
    /// The fleet's time at the last review.
    reviewed: UnixTime,
    /// The latest of each. A dispatcher's word on the record's is taken as one on this fleet's.
    recorded_proposal: Option<u64>,
    own_proposal: u64,
    outputs: Vec<Entry>,
}

impl Rerun<'_> {
    fn wait_until(&mut self, end: UnixTime) {
        if self.setup.fleet.clock == Clock::Event || self.fleet.plan().is_none() {
            return;
        }
        let began = self.now.time;
        loop {
            let next = self.reviewed + TICK.max((self.reviewed - began) * SILENCE_SHARE);
            if next > end {
                return;
            }
            (self.now.time, self.reviewed) = (next, next);
            self.fleet.tick(next);
            self.settle();
        }
    }

    fn take(&mut self, entry: &Entry) {
        self.now = entry.receipt();
        // These went by a map, or by revisions, that only the record has.
        if let Some(refusal) = self.facts.refusals.get(&entry.sequence)
            && (entry.kind() == "plan" || refusal.code == "unknown_revision")
        {
            return self.reject(entry, refusal.clone());
        }
        let mut fix_time = None;
        let outcome = recorded_input(entry, self.fleet.plan()).and_then(|input| {
            let Some(mut input) = input else { return Ok(false) };
            match &mut input {
                Input::Report { sender, report } => {
                    let applies = self.translate(sender, report);
                    if !applies {
                        return Ok(false);
                    }
                }
                Input::Command(command) => self.translate_action(&mut command.action),
                Input::Fix { fix, .. } => fix_time = Some(fix.time),
                _ => {}
            }
            self.fleet.apply(input, entry.receipt()).map(|_| true)
        });
        self.collect();
        match (outcome, fix_time, self.setup.fleet.clock) {
            (Err(refusal), ..) if !entry.shared => {
                self.reject(entry, refusal.into());
            }
            (Ok(true), None, clock) => {
                self.reviewed =
                    if clock == Clock::Wall { entry.time } else { UnixTime::new(f64::MIN) };
                self.settle();
            }
            (Ok(true), Some(time), Clock::Event) if (time - self.reviewed).abs() >= TICK => {
                self.reviewed = time;
                self.settle();
            }
            _ => {}
        }
    }

    fn translate_action(&self, action: &mut Result<Action, Refusal>) {
        match action {
            Ok(Action::ApproveProposal(number) | Action::RefuseProposal(number)) => {
                let is_latest = self.recorded_proposal == Some(*number);
                *number = if is_latest { self.own_proposal } else { 0 };
            }
            Ok(Action::UndoRevision(number)) if self.facts.revisions.contains_key(number) => {
                let message = format!(
                    "undoRevision.revision: the rerun never made the change of the record's revision {number}, so there is nothing to undo"
                );
                let twin = self.twins.get(number).map(|&own| Action::UndoRevision(own));
                *action = twin.ok_or_else(|| Refusal::new("not_in_rerun", message));
            }
            _ => {}
        }
    }

    /// A report speaks of a route of the record. Where this fleet never had that route, a delivery
    /// "as planned" becomes the units that were really handed over, and counts against its latest.
    /// False: it declines a change that this fleet never made.
    fn translate(&self, sender: &str, report: &mut Report) -> bool {
        let revisions = &self.facts.revisions;
        let was_out = |it: &&proto::Revision| it.time.map(wire::unix_time) <= Some(report.time);
        let latest = || revisions.values().rfind(was_out).map(|revision| revision.revision);
        let seen = report.revision.or_else(latest).unwrap_or(self.agreed);
        let is_in_step = self.fleet.revision() == self.agreed;
        if seen <= self.agreed && (is_in_step || report.revision.is_some()) {
            return true;
        }
        if matches!(report.kind, ReportKind::Declined(_)) {
            let is_own = |name: &String| self.facts.vehicle(name) == self.facts.vehicle(sender);
            let told = revisions.range(..=seen).rfind(|(_, it)| it.drivers.iter().any(is_own));
            report.revision = told.and_then(|(number, _)| self.twins.get(number)).copied();
            return report.revision.is_some();
        }
        report.revision = None;
        let routes = revisions.range(..=seen).rev().flat_map(|(_, each)| recording::routes(each));
        let own = routes.filter(|(vehicle, _)| Some(*vehicle) == self.facts.vehicle(sender));
        let mut stops = own.flat_map(|(_, route)| &route.stops);
        match &mut report.kind {
            ReportKind::Delivered(delivered) if delivered.quantity.is_empty() => {
                let stop = stops.find(|stop| stop.order == delivered.order);
                delivered.quantity = stop.map(|stop| stop.quantity.clone()).unwrap_or_default();
            }
            ReportKind::Loaded(loaded)
                if loaded.quantity.is_empty() && loaded.orders.is_empty() =>
            {
                let mut calls = stops.filter(|stop| stop.source == loaded.source);
                // Where the van's stops there differ, nothing shows which of them this was.
                if let Some(call) = calls.next()
                    && calls.all(|it| (&it.quantity, &it.orders) == (&call.quantity, &call.orders))
                {
                    (loaded.quantity, loaded.orders) = (call.quantity.clone(), call.orders.clone());
                }
            }
            _ => {}
        }
        true
    }

    fn settle(&mut self) {
        for _ in 0..MAX_ROUNDS {
            let search = self.fleet.review();
            self.collect();
            if let Some(search) = search {
                // The service's seed is the search's id.
                let seed = search.id ^ self.setup.search.seed;
                let options = solver::Options { seed, ..self.setup.search.clone() };
                self.fleet.searched(search.id, search.run(&options));
            } else if let Some((runtime, roads)) = &self.roads
                && let Some(request) = self.fleet.road_request()
            {
                self.fleet.roads_found(request.id, runtime.block_on(roads.answer(&request)));
            } else {
                return;
            }
            self.collect();
        }
    }

    fn collect(&mut self) {
        for output in self.fleet.take_outputs() {
            let Some(plan) = self.fleet.plan() else { return };
            match output {
                Output::Alert(alert) => self.publish("alert", &wire::write_alert(plan, &alert)),
                Output::Revision(revision) => {
                    let revision = wire::write_revision(plan, &revision);
                    self.note_agreement(&revision);
                    self.publish("revision", &revision);
                }
                Output::Proposal(proposal) => {
                    self.own_proposal = proposal.number;
                    self.publish("proposal", &wire::write_proposal(plan, &proposal));
                }
                Output::Result(result) => {
                    self.publish("result", &wire::write_command_result(plan, &result));
                }
                Output::Eta(_) | Output::Accuracy(_) => {}
            }
        }
    }

    fn note_agreement(&mut self, revision: &proto::Revision) {
        let recorded = self.facts.revisions.get(&revision.revision);
        if revision.revision - 1 == self.agreed
            && recorded.is_some_and(|recorded| facts::have_same_routes(recorded, revision))
        {
            self.agreed = revision.revision;
        }
        let is_twin = |recorded: &&proto::Revision| {
            !self.twins.contains_key(&recorded.revision)
                && facts::make_same_change(recorded, revision)
        };
        let distance = |recorded: &&proto::Revision| {
            let [own, other] = [revision, *recorded].map(|it| it.time.unwrap_or_default().seconds);
            own.abs_diff(other)
        };
        let nearest = self.facts.revisions.values().filter(is_twin).min_by_key(distance);
        let twin = if self.agreed == revision.revision { recorded } else { nearest };
        self.twins.extend(twin.map(|recorded| (recorded.revision, revision.revision)));
    }

    fn reject(&mut self, input: &Entry, refusal: proto::Refusal) {
        let (subject, input_sequence) = (input.subject.clone(), input.sequence);
        self.publish(
            "rejected",
            &proto::Rejection { subject, input_sequence, refusal: Some(refusal) },
        );
    }

    fn publish<M: Message + Name>(&mut self, subject: &str, message: &M) {
        let entry = Entry::new(Direction::Out, subject, self.now);
        self.outputs.push(entry.with_body(&message.encode_to_vec(), Some(Encoding::Protobuf)));
    }
}
