//! Finds what slows a path: the plan's own slowdowns, and the zones that it runs through.

use super::{Between, Hindrance, Location, Network, PathId, Seconds, Slowdown, Zone};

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
        self.zone_slowdowns(&self.zones, from, id, seconds, found);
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
    pub fn runs_through(&self, id: PathId, zones: &[Zone]) -> bool {
        self.runs_through_from(&self.locations[id.from], id, zones)
    }

    /// As if the path began at `from`.
    pub fn runs_through_from(&self, from: &Location, id: PathId, zones: &[Zone]) -> bool {
        let mut found = Vec::new();
        self.zone_slowdowns(zones, from, id, Seconds::new(1.0), &mut found);
        !found.is_empty()
    }

    fn zone_slowdowns(
        &self,
        zones: &[Zone],
        from: &Location,
        id: PathId,
        seconds: Seconds,
        found: &mut Vec<Slowdown>,
    ) {
        if zones.is_empty() {
            return;
        }
        let to = &self.locations[id.to];
        if let Some(road) = self.road_from(from, id) {
            let (middle, reach_m) = road.surroundings();
            for zone in zones.iter().filter(|zone| zone.is_within(reach_m, middle)) {
                zone.slow(&road.line, seconds, found);
            }
        } else if let (Some(from), Some(to)) = (from.position, to.position) {
            for zone in zones {
                zone.slow(&[from, to], seconds, found);
            }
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
