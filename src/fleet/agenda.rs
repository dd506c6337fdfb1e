//! When to search, and for what reasons.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Cause;
use super::day::Day;
use crate::model::{OrderIndex, Plan, Transfer, VehicleIndex};

/// A van's lateness has to grow by this much, and by a tenth, before it is searched for again.
const WORSENING: f64 = 60.0;
/// While trouble lasts, the other vans move and new ways out appear.
const RETRY_INTERVAL: f64 = 300.0;
/// A revision names at most this many causes: the oldest.
const MAX_CAUSES: usize = 32;
/// A dispatcher who has refused this many groups with no news between has forgotten the first.
const MAX_DECLINED: usize = 64;
/// After this many answers in a row that came too late, the next search waits for its turn.
const MAX_OVERTAKEN: u8 = 3;

/// A search that the caller is to run, off the threads that take inputs.
#[derive(Clone, Debug)]
pub struct Search {
    pub id: u64,
    pub plan: Arc<Plan>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Agenda {
    /// What has happened since the last decision. They stay until a search has dealt with them,
    /// so that a restart searches again.
    pub causes: Vec<Cause>,
    /// How many of them the search that is out knows of.
    causes_searched: usize,
    /// Searches in a row that events overtook.
    pub overtaken: u8,
    /// The dispatcher needs a revision even if no route changes.
    pub must_publish: bool,
    /// Vehicles to which an incident has cost so much that a way round is wanted.
    pub hindered: BTreeSet<VehicleIndex>,
    pub searched_at: Option<f64>,
    searches: u64,
    /// Each troubled vehicle's lateness when it was last searched for.
    lateness_searched: BTreeMap<VehicleIndex, f64>,
    /// For each vehicle, the revision that stood at its latest report or incident.
    news: BTreeMap<VehicleIndex, u64>,
    /// Likewise for stalls and silences.
    setbacks: BTreeMap<VehicleIndex, u64>,
    /// The revision that last changed each vehicle's route, and when.
    revised: BTreeMap<VehicleIndex, (u64, f64)>,
    /// For each order, the vehicles that it was taken from, and by which revision.
    left: BTreeMap<OrderIndex, BTreeMap<VehicleIndex, u64>>,
    /// When each revision that moved an order was decided.
    #[serde(default)]
    moved_at: BTreeMap<u64, f64>,
    /// For each vehicle, the time of the change before its last.
    #[serde(default)]
    revised_before: BTreeMap<VehicleIndex, f64>,
    /// Groups of vehicles whose proposal was refused, and to which nothing has happened since.
    #[serde(default)]
    declined: Vec<Vec<VehicleIndex>>,
}

impl Agenda {
    pub fn add(&mut self, cause: Cause) {
        if self.causes.len() < self.causes_searched + MAX_CAUSES {
            self.causes.push(cause);
        }
    }

    /// Gives the causes that the search knew of. They stay if it is to be run again at once.
    pub fn conclude_search(&mut self, is_overtaken: bool) -> Vec<Cause> {
        self.overtaken = if is_overtaken { (self.overtaken + 1) % (MAX_OVERTAKEN + 1) } else { 0 };
        let searched = std::mem::take(&mut self.causes_searched).min(self.causes.len());
        let causes = self.causes[..searched].to_vec();
        if self.overtaken == 0 {
            self.causes.drain(..searched);
            if self.causes.is_empty() {
                self.hindered.clear();
            }
        }
        causes
    }

    pub fn note_news(&mut self, vehicle: VehicleIndex, revision: u64) {
        self.news.insert(vehicle, revision);
        self.declined.retain(|group| !group.contains(&vehicle));
    }

    pub fn note_setback(&mut self, vehicle: VehicleIndex, revision: u64) {
        self.setbacks.insert(vehicle, revision);
        self.declined.retain(|group| !group.contains(&vehicle));
    }

    pub fn decline(&mut self, groups: Vec<Vec<VehicleIndex>>) {
        self.declined.extend(groups);
        self.declined.drain(..self.declined.len().saturating_sub(MAX_DECLINED));
    }

    pub fn is_declined(&self, group: &[VehicleIndex]) -> bool {
        self.declined.iter().any(|declined| declined == group)
    }

    /// An order has changed, or the rules have, so what was refused may now be wanted.
    pub fn forget_declined(&mut self) {
        self.declined.clear();
    }

    pub fn note_revision(
        &mut self,
        revision: u64,
        now: f64,
        vehicles: &[VehicleIndex],
        transfers: &[Transfer],
    ) {
        for &vehicle in vehicles {
            let last = self.revised.insert(vehicle, (revision, now));
            self.revised_before.extend(last.map(|(_, time)| (vehicle, time)));
        }
        for transfer in transfers {
            if let (Some(from), Some(_)) = (transfer.from, transfer.to) {
                self.moved_at.insert(revision, now);
                self.left.entry(transfer.order).or_default().insert(from, revision);
            }
        }
    }

    /// Whether one of these vehicles got a new route since `recently`, and nothing has happened
    /// to any of them since.
    pub fn is_repeat(&self, vehicles: &[VehicleIndex], recently: f64) -> bool {
        let changes = vehicles.iter().filter_map(|vehicle| self.revised.get(vehicle));
        let latest =
            changes.filter(|(_, time)| *time >= recently).map(|(revision, _)| *revision).max();
        latest.is_some_and(|revision| {
            !vehicles.iter().any(|&vehicle| self.is_disturbed(vehicle, revision))
        })
    }

    /// Whether its route has changed twice since `time`.
    pub fn has_changed_twice(&self, vehicle: VehicleIndex, time: f64) -> bool {
        self.revised_before.get(&vehicle).is_some_and(|&before| before >= time)
    }

    /// The vehicles that an order was taken from, and when.
    pub fn left_by(&self, order: OrderIndex) -> impl Iterator<Item = (VehicleIndex, f64)> {
        let vehicles = self.left.get(&order).into_iter().flatten();
        vehicles.map(|(&vehicle, by)| (vehicle, self.moved_at.get(by).copied().unwrap_or(0.0)))
    }

    fn has_news(&self, vehicle: VehicleIndex, since: u64) -> bool {
        self.news.get(&vehicle).is_some_and(|&revision| revision >= since)
    }

    fn is_disturbed(&self, vehicle: VehicleIndex, since: u64) -> bool {
        self.has_news(vehicle, since)
            || self.setbacks.get(&vehicle).is_some_and(|&revision| revision >= since)
    }
}

impl Day {
    pub fn ask_for_search(&mut self) -> Option<Search> {
        if self.search.is_some() {
            return None;
        }
        for vehicle in 0..self.forecasts.len() {
            let input = self.forecasts[vehicle].input.take();
            let has_cause =
                self.state.agenda.causes.iter().any(|cause| cause.vehicle == Some(vehicle));
            if self.has_worsened(vehicle) && !has_cause {
                let cause = Cause { input, ..self.cause_of_trouble(vehicle) };
                self.state.agenda.add(cause);
            }
        }
        let agenda = &self.state.agenda;
        let is_due = agenda.searched_at.is_none_or(|last| self.state.now - last >= RETRY_INTERVAL);
        if agenda.causes.is_empty() && self.state.desk.unanswered.is_empty() && !is_due {
            return None;
        }
        self.refresh_all();
        self.detect();
        let now = self.state.now;
        let trouble = self.trouble();
        let is_needed = trouble.is_some();
        if let Some(trouble) = trouble.filter(|_| self.state.agenda.causes.is_empty()) {
            self.state.agenda.add(trouble);
        }
        if is_needed && !self.prepare_roads() {
            return None;
        }
        if let Some(chart) = &mut self.chart {
            (chart.is_prepared, chart.is_surprised) = (false, false);
        }
        self.state.desk.searched = self.state.desk.unanswered.len();
        if !is_needed {
            self.answer_commands(self.state.desk.searched);
            let agenda = &mut self.state.agenda;
            agenda.causes.clear();
            (agenda.causes_searched, agenda.searched_at) = (0, Some(now));
            return None;
        }
        self.note_lateness();
        let agenda = &mut self.state.agenda;
        (agenda.causes_searched, agenda.searched_at) = (agenda.causes.len(), Some(now));
        agenda.searches += 1;
        // Unique across plans, since every plan is a revision.
        let id = (self.state.revision << 32) | (agenda.searches & u64::from(u32::MAX));
        self.search = Some(Search { id, plan: Arc::new(self.brief()) });
        self.search.clone()
    }

    /// Takes the present lateness as dealt with.
    pub fn note_lateness(&mut self) {
        let troubled = (0..self.forecasts.len()).filter(|&vehicle| self.is_troubled(vehicle));
        self.state.agenda.lateness_searched =
            troubled.map(|vehicle| (vehicle, self.forecasts[vehicle].lateness)).collect();
    }

    fn has_worsened(&self, vehicle: VehicleIndex) -> bool {
        let searched = self.state.agenda.lateness_searched.get(&vehicle);
        self.is_troubled(vehicle)
            && (self.state.vans[vehicle].told.is_some()
                || searched.is_none_or(|&was| {
                    self.forecasts[vehicle].lateness >= was + WORSENING.max(was / 10.0)
                }))
    }
}
