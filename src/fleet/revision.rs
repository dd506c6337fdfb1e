//! Turns a decision into a revision, with an update for each driver whose work changed.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::approval::Approval;
use super::day::Day;
use super::van::Van;
use super::{
    Cause, CauseKind, CommandResult, Output, ProposalState, Receipt, Revision, RouteUpdate, wording,
};
use crate::model::{
    Recovery, Refusal, Route, RouteChange, Schedule, Score, Seconds, Stop, VehicleIndex, carry_on,
    route_changes, transfers,
};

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
            self.take_leave_of_customers(&previous);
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
        let reason = format!("Plan {plan} {}.", if is_closed { "is closed" } else { "has begun" });
        let farewell =
            if is_closed { reason.clone() } else { format!("{reason} You have no stops in it.") };
        let (schedules, number) = (self.standing(), self.state.revision);
        let mut updates: Vec<RouteUpdate> = (schedules.iter().enumerate())
            .map(|(vehicle, schedule)| {
                self.update(vehicle, schedule, Vec::new(), reason.clone()).numbered(number)
            })
            .collect();
        updates.extend(released.into_iter().map(|(driver, vehicle)| RouteUpdate {
            revision: self.state.revision,
            time: self.state.now,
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
        let recovery = self.recovery(schedules, &carry_on(&self.live));
        self.outputs.push(Output::Revision(Box::new(Revision {
            number: self.state.revision,
            time: self.state.now,
            causes: vec![cause.clone()],
            recovery,
            transfers: Vec::new(),
            lateness_before: lateness,
            lateness_after: lateness,
            updates,
            proposal: None,
        })));
        // The plan may be late or overloaded from the start.
        self.trim_routes();
        self.state.agenda.add(cause);
    }

    /// Makes `adopted` the routes that stand, and publishes them if anybody needs to know.
    pub fn publish(
        &mut self,
        standing: &[Schedule],
        adopted: Vec<Schedule>,
        idle: &[Route],
        mut causes: Vec<Cause>,
        proposal: Option<u64>,
    ) {
        if self.state.vans.iter().any(|van| van.told.is_some()) {
            // Reports that came during the search have trimmed routes, and so are causes too.
            let later = self.state.agenda.causes.iter().filter(|cause| !causes.contains(cause));
            causes.extend(later.cloned().collect::<Vec<_>>());
        }
        let routes: Vec<Route> = adopted.iter().map(|schedule| schedule.route.clone()).collect();
        let changes = self.changes_to(&routes);
        let is_news = std::mem::take(&mut self.state.agenda.must_publish) || !changes.is_empty();
        let revision = is_news.then(|| {
            self.state.revision += 1;
            let (draft, number) =
                (self.draft(standing, adopted, idle, causes), self.state.revision);
            let updates = draft.updates.into_iter().map(|update| update.numbered(number)).collect();
            Revision { number, proposal, updates, ..draft }
        });
        self.state.desk.amended.clear();
        for (vehicle, route) in routes.into_iter().enumerate() {
            if route != self.state.vans[vehicle].route {
                self.reroute(vehicle, route);
            }
            let van = &mut self.state.vans[vehicle];
            if let Some(before) = van.told.take() {
                van.remember_replaced(&before, self.state.revision);
            }
        }
        self.detect_unserved();
        let Some(revision) = revision else { return };
        for (&vehicle, changes) in &changes {
            self.await_acknowledgement(vehicle, changes);
        }
        let changed: Vec<VehicleIndex> = changes.into_keys().collect();
        let Revision { number, time, transfers, .. } = &revision;
        self.state.agenda.note_revision(*number, *time, &changed, transfers);
        self.outputs.push(Output::Revision(Box::new(revision)));
        self.refresh_all();
        self.detect();
        self.detect_safety(0.0);
        self.note_lateness();
    }

    /// The revision that would lead to `adopted`, as yet with no number.
    pub fn draft(
        &self,
        standing: &[Schedule],
        adopted: Vec<Schedule>,
        idle: &[Route],
        causes: Vec<Cause>,
    ) -> Revision {
        let routes: Vec<Route> = adopted.iter().map(|schedule| schedule.route.clone()).collect();
        let told: Vec<Route> = self.state.vans.iter().map(|van| van.told_route().clone()).collect();
        let updates = self.changes_to(&routes).into_iter().map(|(vehicle, changes)| {
            self.update(vehicle, &adopted[vehicle], changes, wording::reason(&causes, vehicle))
        });
        Revision {
            number: 0,
            time: self.state.now,
            updates: updates.collect(),
            transfers: transfers(&told, &routes),
            lateness_before: self.total_lateness(standing),
            lateness_after: self.total_lateness(&adopted),
            recovery: self.recovery(adopted, idle),
            causes,
            proposal: None,
        }
    }

    /// What is news to each driver to whom anything is.
    fn changes_to(&self, routes: &[Route]) -> BTreeMap<VehicleIndex, Vec<RouteChange>> {
        let differences = |(van, new): (&Van, &Route)| -> Vec<RouteChange> {
            let old = van.told_route();
            let kept = (self.state.desk.amended.iter())
                .filter(|&&order| old.stop_for(order).and(new.stop_for(order)).is_some());
            kept.map(|&order| RouteChange::Amended { order })
                .chain(route_changes(old, new))
                .collect()
        };
        let changes = self.state.vans.iter().zip(routes).map(differences).enumerate();
        changes.filter(|(_, changes)| !changes.is_empty()).collect()
    }

    fn total_lateness(&self, schedules: &[Schedule]) -> Seconds {
        schedules.iter().map(|schedule| self.lateness(schedule)).sum()
    }

    /// Scores the work that is left, and shows it with the stops under way and all that is withheld.
    fn recovery(&self, schedules: Vec<Schedule>, idle: &[Route]) -> Recovery {
        let idle = idle.iter().cloned().enumerate();
        let idle = idle.map(|(vehicle, route)| {
            Schedule::drive(&self.live, vehicle, route).unwrap_or_default()
        });
        let carry_on_score = Score::of(&self.live, &idle.collect::<Vec<_>>());
        let mut recovery = Recovery::describing(&self.live, schedules, Some(carry_on_score));
        for (order, account) in
            self.state.accounts.iter().enumerate().filter(|(_, it)| !it.withheld.is_empty())
        {
            match recovery.unserved.binary_search_by_key(&order, |(order, _)| *order) {
                Ok(place) => recovery.unserved[place].1.add(&account.withheld),
                Err(place) => recovery.unserved.insert(place, (order, account.withheld.clone())),
            }
            let weight = self.live.orders[order].importance * account.withheld.total() as f64;
            recovery.score.unserved += weight;
            recovery.carry_on_score.unserved += weight;
        }
        let schedules = recovery.schedules.into_iter().enumerate();
        recovery.schedules =
            schedules.map(|(vehicle, schedule)| self.as_driver_sees(vehicle, schedule)).collect();
        recovery
    }

    fn update(
        &self,
        vehicle: VehicleIndex,
        schedule: &Schedule,
        changes: Vec<RouteChange>,
        reason: String,
    ) -> RouteUpdate {
        let (van, entry) = (&self.state.vans[vehicle], &self.live.vehicles[vehicle]);
        let is_partial = |stop: &&Stop| stop.quantity != self.state.accounts[stop.order].owed;
        let under_way = van.visit_at(self.state.now).map(|visit| visit.stop.order);
        let shared = under_way.filter(|&order| !self.state.accounts[order].owed.is_empty());
        let roads = schedule.route.paths(&self.live, entry).map(|leg| self.live.network.road(leg));
        let partial = schedule.route.stops.iter().filter(is_partial).map(|stop| stop.order);
        RouteUpdate {
            revision: 0,
            time: self.state.now,
            driver: entry.driver.clone(),
            vehicle: entry.id.clone(),
            schedule: Some(self.as_driver_sees(vehicle, schedule.clone())),
            partial: shared.into_iter().chain(partial).collect(),
            end: entry.end,
            roads: under_way.map(|_| None).into_iter().chain(roads).collect(),
            changes: changes
                .into_iter()
                .map(|change| (change.clone(), wording::change(&self.live, &change)))
                .collect(),
            reason,
        }
    }
}
