//! Turns a decision into a revision, with an update for each driver whose work changed.

use std::collections::BTreeMap;

use super::day::Day;
use super::status::put_first;
use super::van::Van;
use super::{Cause, Output, Revision, RouteUpdate, wording};
use crate::model::{
    Moment, Reasons, Recovery, Route, RouteChange, Schedule, Score, Seconds, Stop, VehicleIndex,
    route_changes, transfers,
};

impl Day {
    /// Makes `adopted` the routes that stand, and publishes them if anybody needs to know.
    /// `baseline` has the routes of carrying on, whose score is shown beside theirs.
    pub fn publish(
        &mut self,
        standing: &[Schedule],
        adopted: Vec<Schedule>,
        baseline: &[Route],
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
                (self.draft(standing, adopted, baseline, causes), self.state.revision);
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
        self.state.agenda.note_revision(*number, (*time).get(), &changed, transfers);
        self.note_handovers(transfers);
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
        baseline: &[Route],
        causes: Vec<Cause>,
    ) -> Revision {
        let routes: Vec<Route> = adopted.iter().map(|schedule| schedule.route.clone()).collect();
        let told: Vec<Route> = self.state.vans.iter().map(|van| van.told_route().clone()).collect();
        let changes = self.changes_to(&routes);
        let replaced = changes.keys().map(|&it| (it, self.as_told(it, &standing[it]))).collect();
        let updates = changes.into_iter().map(|(vehicle, changes)| {
            let reason = wording::reason(&causes, vehicle);
            self.route_update(vehicle, &adopted[vehicle], changes, reason)
        });
        let (updates, lateness_after) = (updates.collect(), self.total_lateness(&adopted));
        let (recovery, reasons) = self.recovery(adopted, baseline);
        Revision {
            number: 0,
            time: Moment::new(self.state.now),
            updates,
            replaced,
            transfers: transfers(&told, &routes),
            lateness_before: Seconds::new(self.total_lateness(standing)),
            lateness_after: Seconds::new(lateness_after),
            recovery,
            reasons,
            causes,
            proposal: None,
        }
    }

    /// The route that a driver knows, which may still have stops that are trimmed from `standing`.
    fn as_told(&self, vehicle: VehicleIndex, standing: &Schedule) -> Schedule {
        let route = self.state.vans[vehicle].told_route().clone();
        let predicted: BTreeMap<_, _> =
            standing.visits().map(|(stop, start)| (stop.order(), start)).collect();
        let start = |stop: &Stop| predicted.get(&stop.order()).copied().unwrap_or(Moment::NEVER);
        let starts = route.stops.iter().map(start).collect();
        let told = Schedule { route, starts, end: standing.end, ..Schedule::default() };
        self.as_driver_sees(vehicle, told)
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

    pub fn total_lateness(&self, schedules: &[Schedule]) -> f64 {
        schedules.iter().map(|schedule| self.lateness(schedule)).sum()
    }

    /// Scores the work that is left, and shows it with the stops under way and all that is withheld.
    pub fn recovery(
        &self,
        schedules: Vec<Schedule>,
        baseline: &[Route],
    ) -> (Recovery, Vec<Reasons>) {
        let baseline = baseline.iter().cloned().enumerate();
        let baseline = baseline.map(|(vehicle, route)| {
            Schedule::drive(&self.live, vehicle, route).unwrap_or_default()
        });
        let carry_on_score = Score::of(&self.live, &baseline.collect::<Vec<_>>());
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
        let reasons = self.reasons_for(&recovery.unserved, &recovery.schedules);
        let schedules = recovery.schedules.into_iter().enumerate();
        recovery.schedules =
            schedules.map(|(vehicle, schedule)| self.as_driver_sees(vehicle, schedule)).collect();
        (recovery, reasons)
    }

    pub fn route_update(
        &self,
        vehicle: VehicleIndex,
        schedule: &Schedule,
        changes: Vec<RouteChange>,
        reason: String,
    ) -> RouteUpdate {
        let (van, entry) = (&self.state.vans[vehicle], &self.live.vehicles[vehicle]);
        let is_partial = |stop: &&Stop| stop.quantity != self.state.accounts[stop.order()].owed;
        let mut shown = self.as_driver_sees(vehicle, schedule.clone());
        // A route without it would make the driver skip a stop that they have yet to reach.
        let doubtful = self.doubtful_stop(vehicle);
        if let Some(stop) = doubtful {
            let start = van.free_since - self.live.orders[stop.order()].service_time.get();
            put_first(&mut shown, stop, start);
        }
        let under_way = van.visit_at(self.state.now).map(|visit| &visit.stop).or(doubtful);
        let under_way = under_way.map(|stop| stop.order());
        let shared = under_way.filter(|&order| !self.state.accounts[order].owed.is_empty());
        let roads = schedule.route.paths(&self.live, entry).map(|leg| self.live.network.road(leg));
        let partial = schedule.route.stops.iter().filter(is_partial).map(|stop| stop.order());
        RouteUpdate {
            revision: 0,
            time: Moment::new(self.state.now),
            driver: entry.driver.clone(),
            vehicle: entry.id.clone(),
            schedule: Some(shown),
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
