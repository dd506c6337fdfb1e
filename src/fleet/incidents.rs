//! The incidents that a fleet knows of. They outlast its plans.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Incident, Place, wording};
use crate::model::{Refusal, Seconds, Shape};

/// Incidents in force at once. A large city's feed has about a thousand, roadworks included.
const MAX_OPEN: usize = 10_000;
/// Of their roads together: 100 for each, and 20 MB of every commit record.
const MAX_POINTS: usize = 1_000_000;
/// How long an ended incident's time is kept, so that its older news cannot bring it back.
/// Longer than any broker keeps retrying.
const MEMORY: f64 = 48.0 * 3600.0;
/// Ended incidents that are remembered at once; past it, the oldest are forgotten.
const MAX_ENDED: usize = 20_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Incidents {
    open: BTreeMap<String, Incident>,
    /// The time of the last news of each incident that is over.
    ended: BTreeMap<String, f64>,
    /// Nothing needs looking at before this; it spares each fix a walk through them all.
    #[serde(skip)]
    swept: Unsaved,
}

/// Derived, so it does not count in comparisons.
#[derive(Clone, Debug, Default)]
struct Unsaved {
    next_sweep: Option<f64>,
}

impl PartialEq for Unsaved {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Incident {
    pub(super) fn points(&self) -> usize {
        match self.obstruction.as_ref().map(|obstruction| &obstruction.place) {
            Some(Place::Map(Shape::Road { points, .. })) => points.len(),
            _ => 0,
        }
    }

    /// When it stops counting, unless there is more news of it.
    pub(super) fn expiry(&self, lifetime: f64) -> f64 {
        self.obstruction.as_ref().map_or(self.time.get(), |obstruction| {
            obstruction
                .end
                .unwrap_or(self.time.max(obstruction.start) + Seconds::new(lifetime))
                .get()
        })
    }
}

impl Incidents {
    pub fn knows(&self, id: &str) -> bool {
        self.open.contains_key(id) || self.ended.contains_key(id)
    }

    pub fn get(&self, id: &str) -> Option<&Incident> {
        self.open.get(id)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Incident> {
        self.open.values()
    }

    /// False if newer news stands, or just the same. At the same time, clearing wins.
    pub fn record(&mut self, incident: Incident) -> Result<bool, Refusal> {
        let standing = self.open.get(&incident.id);
        if standing.is_some_and(|standing| standing.time > incident.time || *standing == incident)
            || self.ended.get(&incident.id).is_some_and(|&ended| ended >= incident.time.get())
        {
            return Ok(false);
        }
        let added = incident.points().saturating_sub(standing.map_or(0, Incident::points));
        if added > 0 && self.iter().map(Incident::points).sum::<usize>() + added > MAX_POINTS {
            let id = wording::quoted(&incident.id);
            let message = format!(
                "road.points: with {id}, the open incidents would have more than {MAX_POINTS}; \
                 clear those that are over, or draw roads with fewer points"
            );
            return Err(Refusal::new("too_many_incidents", message));
        }
        if incident.obstruction.is_none() {
            self.open.remove(&incident.id);
            self.remember(incident.id, incident.time.get());
        } else if standing.is_some() || self.open.len() < MAX_OPEN {
            self.ended.remove(&incident.id);
            self.open.insert(incident.id.clone(), incident);
        } else {
            let id = wording::quoted(&incident.id);
            let message = format!(
                "id: {id} would be one more than {MAX_OPEN} open incidents; clear those that are over"
            );
            return Err(Refusal::new("too_many_incidents", message));
        }
        self.swept.next_sweep = None;
        Ok(true)
    }

    /// Ends the incidents whose time is up, and gives them.
    pub fn expire(&mut self, now: f64, lifetime: f64) -> Vec<Incident> {
        if self.swept.next_sweep.is_some_and(|next| now < next) {
            return Vec::new();
        }
        let over = self.open.extract_if(.., |_, incident| incident.expiry(lifetime) <= now);
        let over: Vec<Incident> = over.map(|(_, incident)| incident).collect();
        for incident in &over {
            self.remember(incident.id.clone(), incident.time.get());
        }
        self.ended.retain(|_, time| now - *time < MEMORY);
        let expiries = self.iter().map(|incident| incident.expiry(lifetime));
        self.swept.next_sweep = Some(expiries.fold(now + MEMORY, f64::min));
        over
    }

    fn remember(&mut self, id: String, time: f64) {
        self.ended.insert(id, time);
        if self.ended.len() > MAX_ENDED {
            let oldest =
                self.ended.iter().min_by(|a, b| a.1.total_cmp(b.1)).map(|(id, _)| id.clone());
            self.ended.remove(&oldest.unwrap_or_default());
        }
    }
}
