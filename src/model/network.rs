//! The multigraph: which paths exist, and how long they are.
//!
//! This file and `path_slowdowns` only look data up. Turning it into times is done twice, in
//! `travel` and in the solver, so that the checker does not inherit the search's mistakes.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{LatLng, LocationIndex, Moment, PathIndex, Road, Seconds, Slowdown, Zones};

#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub locations: Vec<Location>,
    /// Shared, since a live fleet copies its plan for every search. Empty: use `estimate`.
    pub layers: Arc<[Layer]>,
    /// The side of each layer's square. Locations from this index on were added while the plan
    /// was running, and their paths are derived.
    pub layer_size: usize,
    /// Each in order of start. The factor is 1 before the first period.
    pub profiles: Vec<Vec<Period>>,
    pub slowdowns: BTreeMap<PathId, Vec<Slowdown>>,
    /// Incidents with a place on the map. They slow every path that runs through them.
    pub zones: Zones,
    pub estimate: Estimate,
    /// The paths whose line on the map is known. They outrank the layers, and may be paths that
    /// no layer has. Any other path is the straight line.
    pub roads: BTreeMap<PathId, Road>,
    /// One more than the highest path that [`Self::add_road`] has been given.
    pub road_paths: usize,
    /// From places in mid-leg, a road engine's times to each of the plan's own locations.
    pub rows: BTreeMap<LocationIndex, Arc<[f32]>>,
    /// Every path takes this many times its length. A live fleet learns it, and otherwise it is 1.
    pub pace: f64,
}

impl Default for Network {
    fn default() -> Self {
        Self {
            locations: Vec::new(),
            layers: Arc::default(),
            layer_size: 0,
            profiles: Vec::new(),
            slowdowns: BTreeMap::new(),
            zones: Zones::default(),
            estimate: Estimate::default(),
            roads: BTreeMap::new(),
            road_paths: 0,
            rows: BTreeMap::new(),
            pace: 1.0,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Location {
    pub id: String,
    pub label: String,
    pub position: Option<LatLng>,
    /// Set where the location is a vehicle's place in mid-leg. No path leads to such a place.
    pub between: Option<Between>,
}

/// The paper's virtual node: `share` of the way along a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Between {
    /// It may begin in mid-leg itself, where the vehicle was sent another way, but only one deep.
    pub leg: PathId,
    pub share: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layer {
    /// Row-major, at speed factor 1. Negative: there is no such path.
    pub seconds: Vec<f32>,
    /// Indices into the profiles: one for each cell, one for all, or none.
    pub profile: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Period {
    pub start: Moment,
    pub factor: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PathId {
    pub from: LocationIndex,
    pub to: LocationIndex,
    pub path: PathIndex,
}

impl PathId {
    /// The keys of every path that leaves a location.
    pub fn all_from(from: LocationIndex) -> std::ops::Range<Self> {
        let first = |from| Self { from, to: 0, path: 0 };
        first(from)..first(from + 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Path {
    /// Its length, at speed factor 1.
    pub seconds: Seconds,
    pub profile: Option<usize>,
}

/// Travel time as great-circle distance times a detour factor, at one speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub seconds_per_metre: f64,
    pub profile: Option<usize>,
}

impl Estimate {
    pub const DEFAULT_SPEED_KMH: f64 = 30.0;
    pub const DEFAULT_DETOUR_FACTOR: f64 = 1.3;

    pub fn new(speed_kmh: f64, detour_factor: f64, profile: Option<usize>) -> Self {
        Self { seconds_per_metre: detour_factor / (speed_kmh / 3.6), profile }
    }
}

impl Default for Estimate {
    fn default() -> Self {
        Self::new(Self::DEFAULT_SPEED_KMH, Self::DEFAULT_DETOUR_FACTOR, None)
    }
}

impl Network {
    /// The most paths that any pair of locations has.
    pub fn path_count(&self) -> usize {
        self.layers.len().max(self.road_paths).max(1)
    }

    /// None: there is no such path.
    pub fn path(&self, id: PathId) -> Option<Path> {
        self.path_from(&self.locations[id.from], id)
    }

    /// As if the path began at `from`, which may be a place in mid-leg that is not entered here.
    pub fn path_from(&self, from: &Location, id: PathId) -> Option<Path> {
        self.planned_from(from, id).map(|path| Path { seconds: path.seconds * self.pace, ..path })
    }

    fn planned(&self, id: PathId) -> Option<Path> {
        self.planned_from(&self.locations[id.from], id)
    }

    fn planned_from(&self, from: &Location, id: PathId) -> Option<Path> {
        let by_road = |seconds| Path { seconds, profile: self.estimate.profile };
        if let Some(road) = self.roads.get(&id) {
            return Some(by_road(road.seconds));
        }
        if id.from < self.layer_size && id.to < self.layer_size {
            return self.cell(id);
        }
        let to = &self.locations[id.to];
        if id.path >= self.path_count() || to.between.is_some() {
            return None;
        }
        if let Some(&seconds) = self.rows.get(&id.from).and_then(|row| row.get(id.to)) {
            return (id.path == 0 && seconds >= 0.0)
                .then(|| by_road(Seconds::new(f64::from(seconds))));
        }
        if let Some((road, share)) = self.road_under_way(from, id) {
            return Some(by_road((1.0 - share) * road.seconds));
        }
        match from.between {
            Some(between)
                if !self.layers.is_empty()
                    || self.roads.contains_key(&PathId { from: between.leg.from, ..id }) =>
            {
                self.mixed(between, id)
            }
            _ if id.path == 0 => {
                let metres = from.position?.metres_to(to.position?);
                let seconds = Seconds::new(metres * self.estimate.seconds_per_metre);
                Some(Path { seconds, profile: self.estimate.profile })
            }
            _ => None,
        }
    }

    /// Scales the estimate to the first layer, so that a place added later fits in with the rest.
    pub fn fit_estimate(&mut self) {
        let size = self.layer_size;
        let pairs =
            (0..size).flat_map(|from| [1, size / 2].map(|step| (from, (from + step) % size)));
        let samples = pairs.filter_map(|(from, to)| {
            let metres = self.locations[from].position?.metres_to(self.locations[to].position?);
            Some((self.cell(PathId { from, to, path: 0 })?.seconds.get(), metres))
        });
        let (seconds, metres) = samples.fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
        if seconds > 0.0 && metres > 1.0 {
            self.estimate.seconds_per_metre = seconds / metres;
        }
    }

    pub fn add_road(&mut self, id: PathId, road: Road) {
        self.road_paths = self.road_paths.max(id.path + 1);
        self.roads.insert(id, road);
    }

    /// Forgets what was known of the ways from a place that has moved.
    pub fn forget_roads_from(&mut self, from: LocationIndex) {
        self.roads.extract_if(PathId::all_from(from), |_, _| true).for_each(drop);
        self.rows.remove(&from);
    }

    /// A path's line, where it is known. From mid-leg it is the rest of the road under way, or
    /// else the road from the leg's beginning.
    pub fn road(&self, id: PathId) -> Option<Road> {
        self.road_from(&self.locations[id.from], id)
    }

    pub(super) fn road_from(&self, from: &Location, id: PathId) -> Option<Road> {
        if let Some(road) = self.roads.get(&id) {
            return Some(road.clone());
        }
        if let Some((road, share)) = self.road_under_way(from, id) {
            return Some(road.rest(share));
        }
        let Between { leg, .. } = from.between?;
        self.roads.get(&PathId { from: leg.from, ..id }).cloned()
    }

    fn road_under_way(&self, from: &Location, id: PathId) -> Option<(&Road, f64)> {
        let Between { leg, share } = from.between?;
        self.roads
            .get(&leg)
            .filter(|_| (leg.to, leg.path) == (id.to, id.path))
            .map(|road| (road, share))
    }

    fn cell(&self, id: PathId) -> Option<Path> {
        let (layer, cell) = (self.layers.get(id.path)?, id.from * self.layer_size + id.to);
        let seconds = Seconds::new(f64::from(layer.seconds[cell]));
        let profile = layer.profile.get(if layer.profile.len() > 1 { cell } else { 0 });
        (seconds >= Seconds::ZERO)
            .then(|| Path { seconds, profile: profile.map(|&index| index as usize) })
    }

    /// From mid-leg: the rows of the leg's two ends, mixed by the share driven.
    fn mixed(&self, Between { leg, share }: Between, id: PathId) -> Option<Path> {
        let row = |from, path| self.planned(PathId { from, to: id.to, path });
        let shortest = |from| {
            if from == id.to {
                return Some(Seconds::ZERO);
            }
            let paths = (0..self.path_count()).filter_map(|path| row(from, path));
            paths.map(|path| path.seconds).reduce(Seconds::min)
        };
        let onwards = |seconds: Seconds| {
            let rest = self.planned(leg).map_or(Seconds::ZERO, |path| (1.0 - share) * path.seconds);
            rest + seconds
        };
        let behind = row(leg.from, id.path);
        let ahead = if leg.to == id.to { None } else { row(leg.to, id.path) };
        if behind.is_none() && self.roads.contains_key(&leg) {
            // A road engine's numbering of one pair's roads says nothing about another pair.
            return (id.path == 0)
                .then_some(ahead?)
                .map(|path| Path { seconds: onwards(path.seconds), ..path });
        }
        let profile = behind.or(ahead)?.profile;
        let length =
            |path: Option<Path>, from| path.map(|path| path.seconds).or_else(|| shortest(from));
        let seconds = match (length(behind, leg.from), length(ahead, leg.to)) {
            (Some(behind), Some(ahead)) => (1.0 - share) * behind + share * ahead,
            (None, Some(ahead)) => onwards(ahead),
            // Reached only from the leg's start: the vehicle has to turn back.
            (Some(behind), None) => {
                behind + self.planned(leg).map_or(Seconds::ZERO, |path| share * path.seconds)
            }
            (None, None) => return None,
        };
        Some(Path { seconds, profile })
    }
}
