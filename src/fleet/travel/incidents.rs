//! The incidents that a fleet knows of. They outlast its plans.

use std::collections::BTreeMap;

use crate::fleet::input::Incident;
use crate::fleet::wording;
use crate::model::{Refusal, Seconds, UnixTime};

/// Incidents in force at once. A large city's feed has about a thousand, roadworks included.
const MAX_OPEN: usize = 10_000;
/// Of their roads together: 100 for each, and 20 MB of a snapshot.
const MAX_POINTS: usize = 1_000_000;
/// How long an ended incident's time is kept, so that its older news cannot bring it back.
/// Longer than any broker keeps retrying.
const MEMORY: Seconds = Seconds::new(48.0 * 3600.0);
/// Ended incidents that are remembered at once; past it, the oldest are forgotten.
const MAX_ENDED: usize = 20_000;

#[derive(Default)]
pub struct Incidents {
    state: IncidentsState,
    /// Of the open incidents' roads together.
    points: usize,
    /// Nothing needs looking at before this; it spares each fix a walk through them all.
    next_sweep: Option<UnixTime>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct IncidentsState {
    pub open: BTreeMap<String, Incident>,
    /// The time of the last news of each incident that is over.
    pub ended: BTreeMap<String, UnixTime>,
}

impl Incidents {
    pub fn restore(state: IncidentsState) -> Self {
        Self { points: state.open.values().map(Incident::points).sum(), state, next_sweep: None }
    }

    pub fn state(&self) -> &IncidentsState {
        &self.state
    }

    pub fn knows(&self, id: &str) -> bool {
        self.state.open.contains_key(id) || self.state.ended.contains_key(id)
    }

    pub fn get(&self, id: &str) -> Option<&Incident> {
        self.state.open.get(id)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Incident> {
        self.state.open.values()
    }

    /// False if newer news stands, or just the same. At the same time, clearing wins.
    pub fn record(&mut self, incident: Incident, lifetime: Seconds) -> Result<bool, Refusal> {
        let standing = self.state.open.get(&incident.id);
        if standing.is_some_and(|standing| standing.time > incident.time || *standing == incident)
            || self.state.ended.get(&incident.id).is_some_and(|&ended| ended >= incident.time)
        {
            return Ok(false);
        }
        let points = self.points + incident.points() - standing.map_or(0, Incident::points);
        if points > self.points.max(MAX_POINTS) {
            let id = wording::quoted(&incident.id);
            let message = format!(
                "road.points: with {id}, the open incidents would have more than {MAX_POINTS}; \
                 clear those that are over, or draw roads with fewer points"
            );
            return Err(Refusal::new("too_many_incidents", message));
        }
        if incident.obstruction.is_none() {
            self.state.open.remove(&incident.id);
            self.remember(incident.id, incident.time);
        } else if standing.is_some() || self.state.open.len() < MAX_OPEN {
            self.state.ended.remove(&incident.id);
            self.next_sweep = self.next_sweep.map(|next| next.min(incident.expiry(lifetime)));
            self.state.open.insert(incident.id.clone(), incident);
        } else {
            let id = wording::quoted(&incident.id);
            let message = format!(
                "id: {id} would be one more than {MAX_OPEN} open incidents; clear those that are over"
            );
            return Err(Refusal::new("too_many_incidents", message));
        }
        self.points = points;
        Ok(true)
    }

    /// Ends the incidents whose time is up, and gives them.
    pub fn expire(&mut self, now: UnixTime, lifetime: Seconds) -> Vec<Incident> {
        if self.next_sweep.is_some_and(|next| now < next) {
            return Vec::new();
        }
        let over = self.state.open.extract_if(.., |_, incident| incident.expiry(lifetime) <= now);
        let over: Vec<Incident> = over.map(|(_, incident)| incident).collect();
        for incident in &over {
            self.points -= incident.points();
            self.remember(incident.id.clone(), incident.time);
        }
        self.state.ended.retain(|_, time| now - *time < MEMORY);
        let expiries = self.iter().map(|incident| incident.expiry(lifetime));
        self.next_sweep = Some(expiries.fold(now + MEMORY, UnixTime::min));
        over
    }

    fn remember(&mut self, id: String, time: UnixTime) {
        self.state.ended.insert(id, time);
        if self.state.ended.len() > MAX_ENDED {
            let oldest =
                self.state.ended.iter().min_by(|a, b| a.1.total_cmp(b.1)).map(|(id, _)| id.clone());
            self.state.ended.remove(&oldest.unwrap_or_default());
        }
    }
}
