//! Finds what slows a path: the plan's own slowdowns, and the zones that it runs through.

use super::{
    Between, Hindrance, LatLng, Location, Network, PathId, Seconds, Slowdown, Zone, ZoneSet,
};

/// Driving a path takes time by the square of what slows it, so only the worst this many count.
/// A plan may name 100, and a path through a city in a snowstorm meets a few dozen incidents.
const MAX_SLOWDOWNS: usize = 256;

impl Network {
    /// Whether [`Self::slowdowns_on`] can find anything on any path.
    pub fn has_slowdowns(&self) -> bool {
        !(self.slowdowns.is_empty() && self.zones.is_empty())
    }

    /// Replaces the contents of `found` with all that slows a path of this length.
    pub fn slowdowns_on(&self, id: PathId, seconds: Seconds, found: &mut Vec<Slowdown>) {
        self.slowdowns_from(&self.locations[id.from], id, seconds, found);
    }

    pub(super) fn slowdowns_from(
        &self,
        from: &Location,
        id: PathId,
        seconds: Seconds,
        found: &mut Vec<Slowdown>,
    ) {
        found.clear();
        self.named_slowdowns(from, id, found);
        if !self.zones.is_empty() {
            let named = found.len();
            self.zone_slowdowns(&self.zones, from, id, seconds, found);
            // The index's own order depends on how the zones came, which a restart changes.
            found[named..].sort_by(|a, b| a.enters.total_cmp(&b.enters));
        }
        if found.len() > MAX_SLOWDOWNS {
            // By the time that each would add on its own, which for a closure has no end.
            let loss = |slowdown: &Slowdown| match slowdown.hindrance {
                Hindrance::Factor(0.0) => f64::INFINITY,
                Hindrance::Factor(factor) => {
                    (slowdown.leaves - slowdown.enters) * (1.0 / factor - 1.0)
                }
                Hindrance::Drag(drag) => (slowdown.leaves - slowdown.enters) * drag,
            };
            found.sort_by(|a, b| loss(b).total_cmp(&loss(a)));
            found.truncate(MAX_SLOWDOWNS);
        }
    }

    /// Whether any part of a path lies in one of these zones.
    pub fn runs_through(&self, id: PathId, zones: &(impl ZoneSet + ?Sized)) -> bool {
        self.runs_through_from(&self.locations[id.from], id, zones)
    }

    /// As if the path began at `from`.
    pub fn runs_through_from(
        &self,
        from: &Location,
        id: PathId,
        zones: &(impl ZoneSet + ?Sized),
    ) -> bool {
        let mut found = Vec::new();
        self.zone_slowdowns(zones, from, id, Seconds::new(1.0), &mut found);
        !found.is_empty()
    }

    /// The network's zones in which a part of a path lies.
    pub fn zones_on(&self, id: PathId) -> Vec<Zone> {
        let mut zones = Vec::new();
        self.with_line(&self.locations[id.from], id, |line| {
            let is_on = |zone: &&Zone| self.runs_through(id, std::slice::from_ref(*zone));
            zones.extend(self.zones.beside(line).filter(is_on).cloned());
        });
        zones
    }

    fn zone_slowdowns(
        &self,
        zones: &(impl ZoneSet + ?Sized),
        from: &Location,
        id: PathId,
        seconds: Seconds,
        found: &mut Vec<Slowdown>,
    ) {
        self.with_line(from, id, |line| {
            zones.beside(line).for_each(|zone| zone.slow(line, seconds, found));
        });
    }

    /// Reads a path's road, or else its straight line. One with no positions has neither.
    pub fn with_line(&self, from: &Location, id: PathId, read: impl FnOnce(&[LatLng])) {
        if let Some(road) = self.road_from(from, id) {
            read(&road.line);
        } else if let (Some(from), Some(to)) = (from.position, self.locations[id.to].position) {
            read(&[from, to]);
        }
    }

    /// A path from mid-leg shares the slowdowns of the paths that it is mixed from. Otherwise a
    /// closed path would seem to reopen as soon as a vehicle has driven a few metres.
    fn named_slowdowns(&self, from: &Location, id: PathId, found: &mut Vec<Slowdown>) {
        found.extend(self.slowdowns.get(&id).into_iter().flatten());
        if let Some(Between { leg, share }) = from.between {
            self.named_slowdowns(&self.locations[leg.from], PathId { from: leg.from, ..id }, found);
            if share > 0.5 && leg.to != id.to {
                self.named_slowdowns(&self.locations[leg.to], PathId { from: leg.to, ..id }, found);
            }
        }
    }
}
