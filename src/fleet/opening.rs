//! A plan's first revision, and the winding up of the plan before.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::approval::Approval;
use super::day::Day;
use super::{
    Cause, CauseKind, CommandResult, Output, ProposalState, Receipt, Revision, RouteUpdate, wording,
};
use crate::model::{Moment, Refusal, Seconds, carry_on};

/// A plan whose routes have yet to go out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Opening {
    receipt: Receipt,
    /// The drivers of earlier plans who are not in this one, each with a vehicle's id.
    released: BTreeMap<String, String>,
}

impl Day {
    /// Takes over from the previous plan. The routes go out at once, or when their roads are known.
    pub fn begin(&mut self, previous: Option<Day>, receipt: Receipt) {
        let mut released = BTreeMap::new();
        if let Some(previous) = previous {
            released =
                previous.state.opening.clone().map(|opening| opening.released).unwrap_or_default();
            released.extend(
                previous.given.vehicles.iter().map(|van| (van.driver.clone(), van.id.clone())),
            );
            self.state.approval = Approval::after(&previous.state.approval);
            if previous.state.approval.open().is_some() {
                self.end_proposal(ProposalState::Withdrawn, "Its plan has ended.");
            }
            let superseded = Refusal::new(
                "other_plan",
                "plan: it ended before the command took effect; send the command again for the new plan",
            );
            let unanswered = previous.state.desk.unanswered.iter().map(String::as_str);
            self.outputs.extend(unanswered.chain(previous.state.approval.approved_by()).map(
                |id| Output::Result(CommandResult::refused(id.to_owned(), superseded.clone())),
            ));
            self.send_last_etas(&previous);
            if let Some((chart, old)) = self.chart.as_mut().zip(previous.chart) {
                // So that a late answer for the previous plan is not taken for one's own.
                chart.requests = old.requests;
                self.state.roads_failing = previous.state.roads_failing;
            }
        }
        for vehicle in 0..self.state.vans.len() {
            released.remove(&self.given.vehicles[vehicle].driver);
            self.aim(vehicle);
        }
        self.state.opening = Some(Opening { receipt, released });
        if !self.awaits_roads() {
            self.announce();
        }
    }

    /// Sends a new plan's routes to its drivers, and an empty one to those who have left.
    pub fn announce(&mut self) {
        let Some(Opening { receipt, released }) = self.state.opening.take() else { return };
        self.refresh_all();
        self.state.revision += 1;
        for vehicle in 0..self.state.vans.len() {
            self.state.vans[vehicle].told = None;
            self.await_acknowledgement(vehicle, &[]);
        }
        self.state.released = released.iter().flat_map(<[_; 2]>::from).cloned().collect();
        let (plan, is_closed) = (wording::name(&self.given.id), self.state.closed.is_some());
        let plan = if plan.is_empty() { "The plan".to_owned() } else { format!("Plan {plan}") };
        let reason = format!("{plan} {}.", if is_closed { "is closed" } else { "has begun" });
        let farewell =
            if is_closed { reason.clone() } else { format!("{reason} You have no stops in it.") };
        let (schedules, number) = (self.standing(), self.state.revision);
        let mut updates: Vec<RouteUpdate> = (schedules.iter().enumerate())
            .map(|(vehicle, schedule)| {
                self.route_update(vehicle, schedule, Vec::new(), reason.clone()).numbered(number)
            })
            .collect();
        updates.extend(released.into_iter().map(|(driver, vehicle)| RouteUpdate {
            revision: self.state.revision,
            time: Moment::new(self.state.now),
            driver,
            vehicle,
            schedule: None,
            partial: Vec::new(),
            end: None,
            roads: Vec::new(),
            changes: Vec::new(),
            reason: farewell.clone(),
        }));
        let cause = Cause {
            kind: if is_closed { CauseKind::Command } else { CauseKind::Plan },
            message: reason,
            vehicle: None,
            incident: None,
            input: Some(receipt),
        };
        let lateness = self.total_lateness(&schedules);
        let (recovery, reasons) = self.recovery(schedules, &carry_on(&self.live));
        self.outputs.push(Output::Revision(Box::new(Revision {
            number: self.state.revision,
            time: Moment::new(self.state.now),
            causes: vec![cause.clone()],
            recovery,
            reasons,
            transfers: Vec::new(),
            lateness_before: Seconds::new(lateness),
            lateness_after: Seconds::new(lateness),
            updates,
            replaced: Vec::new(),
            proposal: None,
        })));
        // The plan may be late or overloaded from the start.
        self.trim_routes();
        self.state.agenda.add(cause);
    }
}
