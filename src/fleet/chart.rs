//! Keeps the live network supplied with what a road engine knows.
//!
//! Geometry is fetched for the legs that matter: those in use, and those that a search proposes.
//! Where an incident turns out to lie on a proposed leg, the search runs again knowing it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::day::Day;
use super::{AlertKind, LegRequest, RoadAnswer, RoadRequest, RoadStart};
use crate::model::{
    LatLng, Layer, LocationIndex, Network, PathId, Plan, Road, Route, Seconds, Zone,
};

/// How long the road engine is left alone after a failure.
const RETRY_INTERVAL: f64 = 30.0;
/// At a few milliseconds each, these take seconds. A larger plan takes several requests.
const MAX_LEGS_PER_REQUEST: usize = 1000;
/// The fastest road, a road engine's three alternatives, and two detours.
const MAX_PATHS: usize = 6;

type Pair = (LocationIndex, LocationIndex);

#[derive(Default)]
pub struct Chart {
    places: Arc<[LatLng]>,
    /// Each with the zones to find a way round.
    wanted_legs: BTreeMap<Pair, Vec<Zone>>,
    wanted_rows: Vec<LocationIndex>,
    /// From where each pair was last asked for, and round which zones.
    asked: BTreeMap<Pair, (LatLng, Vec<Zone>)>,
    in_flight: Option<InFlight>,
    pub requests: u64,
    /// Set while the road engine is failing. Nothing waits for it then.
    retry_at: Option<f64>,
    /// Whether the vehicles' places have been looked up for the next search.
    pub is_prepared: bool,
    /// An answer that waits for the roads of its new legs.
    pub held: Option<Vec<Route>>,
    /// Whether a road that came since the last search began runs through an incident.
    pub is_surprised: bool,
    /// Searches in a row that such a surprise has voided.
    pub repeats: u8,
}

struct InFlight {
    request: RoadRequest,
    rows: Vec<LocationIndex>,
    legs: Vec<Pair>,
}

impl Chart {
    /// None: the plan brings its own times, or no road engine is in use.
    pub fn for_plan(plan: &Plan, has_engine: bool) -> Option<Self> {
        let places: Option<Arc<[LatLng]>> =
            plan.network.locations.iter().map(|place| place.position).collect();
        let places = places
            .filter(|places| has_engine && plan.network.layers.is_empty() && !places.is_empty())?;
        Some(Self { places, ..Self::default() })
    }

    pub fn is_failing(&self) -> bool {
        self.retry_at.is_some()
    }
}

impl Day {
    /// Whether decisions are waiting for the road engine.
    pub fn awaits_roads(&self) -> bool {
        self.chart.as_ref().is_some_and(|chart| {
            let has_wants = !(chart.wanted_legs.is_empty() && chart.wanted_rows.is_empty());
            !chart.is_failing() && (chart.in_flight.is_some() || has_wants || self.lacks_table())
        })
    }

    pub fn lacks_table(&self) -> bool {
        self.chart.is_some() && self.live.network.layers.is_empty()
    }

    /// Asks for a leg's road, if it has none. With `detours`, also for ways round what lies on it.
    pub fn want_leg(&mut self, leg: PathId, detours: bool) {
        let network = &self.live.network;
        let Some(chart) = &mut self.chart else { return };
        let Some(start) = network.locations[leg.from].position.filter(|_| leg.from != leg.to)
        else {
            return;
        };
        let is_charted = network.roads.contains_key(&leg);
        let is_in_the_way = |zone: &&Zone| {
            known_roads(network, leg).any(|id| network.runs_through(id, std::slice::from_ref(zone)))
        };
        let is_obstructed = || network.runs_through(leg, &network.zones);
        let avoid: Vec<Zone> = if detours && is_charted && is_obstructed() {
            network.zones.iter().filter(is_in_the_way).cloned().collect()
        } else {
            Vec::new()
        };
        let pair = (leg.from, leg.to);
        let was_asked = (chart.asked.get(&pair)).is_some_and(|(from, zones)| {
            *from == start && avoid.iter().all(|zone| zones.contains(zone))
        });
        if !was_asked && (!is_charted || !avoid.is_empty()) {
            let wanted = chart.wanted_legs.entry(pair).or_default();
            *wanted = if avoid.is_empty() { std::mem::take(wanted) } else { avoid };
        }
    }

    pub fn want_row(&mut self, from: LocationIndex) {
        let is_known = self.live.network.rows.contains_key(&from);
        if let Some(chart) =
            self.chart.as_mut().filter(|chart| !is_known && !chart.wanted_rows.contains(&from))
        {
            chart.wanted_rows.push(from);
        }
    }

    pub fn road_request(&mut self) -> Option<RoadRequest> {
        let chart = self.chart.as_ref().filter(|chart| chart.in_flight.is_none())?;
        let is_retry = chart.retry_at.is_some_and(|due| self.state.now >= due);
        if is_retry {
            (0..self.state.vans.len()).for_each(|vehicle| self.chart_route(vehicle));
            // Something that no cache can answer, to learn whether the engine is back.
            self.want_row(0);
        } else if !self.awaits_roads() {
            return None;
        }
        let table = self.lacks_table();
        let chart = self.chart.as_mut()?;
        let rows = std::mem::take(&mut chart.wanted_rows);
        let wanted = std::iter::from_fn(|| chart.wanted_legs.pop_first());
        let (legs, avoid): (Vec<Pair>, Vec<Vec<Zone>>) = wanted.take(MAX_LEGS_PER_REQUEST).unzip();
        chart.requests += 1;
        let (id, places) = (chart.requests, chart.places.clone());
        let leg = |(&(from, to), avoid): (&Pair, _)| LegRequest {
            from: self.road_start(from),
            to: self.road_start(to).position,
            avoid,
        };
        let request = RoadRequest {
            id,
            table,
            rows: rows.iter().map(|&from| self.road_start(from)).collect(),
            legs: legs.iter().zip(avoid).map(leg).collect(),
            places,
        };
        let chart = self.chart.as_mut()?;
        for (pair, leg) in legs.iter().zip(&request.legs) {
            chart.asked.insert(*pair, (leg.from.position, leg.avoid.clone()));
        }
        chart.in_flight = Some(InFlight { request: request.clone(), rows, legs });
        Some(request)
    }

    fn road_start(&self, from: LocationIndex) -> RoadStart {
        let position = self.live.network.locations[from].position.unwrap_or(LatLng::new(0.0, 0.0));
        let van = (0..self.state.vans.len()).find(|&vehicle| self.slots(vehicle).turn == from);
        RoadStart {
            position,
            heading: van.and_then(|vehicle| self.state.vans[vehicle].whereabouts.heading()),
        }
    }

    pub fn roads_found(&mut self, id: u64, answer: RoadAnswer) {
        let Some(chart) = &mut self.chart else { return };
        let Some(InFlight { request, rows, legs }) =
            chart.in_flight.take_if(|out| out.request.id == id)
        else {
            return;
        };
        let (network, size) = (&mut self.live.network, request.places.len());
        if let Some(seconds) = answer.table.filter(|table| table.len() == size * size) {
            let profile = network.estimate.profile.iter().map(|&index| index as u32).collect();
            (network.layers, network.layer_size) = ([Layer { seconds, profile }].into(), size);
            network.fit_estimate();
        }
        // A vehicle may have turned again since it was asked for.
        let is_at = |network: &Network, from: LocationIndex, start: RoadStart| {
            network.locations[from].position == Some(start.position)
        };
        for ((from, start), row) in rows.into_iter().zip(request.rows).zip(answer.rows) {
            if let Some(row) =
                row.filter(|row| row.len() == size && from >= size && is_at(network, from, start))
            {
                network.rows.insert(from, row.into());
            }
        }
        let mut found = answer.legs.into_iter();
        let mut added = Vec::new();
        for (pair, leg) in legs.into_iter().zip(request.legs) {
            match found.next().flatten() {
                Some(roads) if is_at(network, pair.0, leg.from) => {
                    added
                        .extend(roads.into_iter().filter_map(|road| add_road(network, pair, road)));
                }
                None if answer.failure.is_some() => drop(chart.asked.remove(&pair)),
                _ => {}
            }
        }
        added.retain(|&leg| network.runs_through(leg, &network.zones));
        chart.is_surprised |= !added.is_empty();
        let no_table = self.lacks_table().then(|| "it gave no table".to_owned());
        self.note_health(answer.failure.or(no_table));
        // A way round one incident may run into another.
        for &leg in added.iter().filter(|leg| leg.path > 0) {
            let network = &self.live.network;
            if known_roads(network, leg).all(|id| network.runs_through(id, &network.zones)) {
                self.want_leg(leg, true);
            }
        }
        self.take_up_roads(&added);
    }

    fn note_health(&mut self, failure: Option<String>) {
        if let Some(chart) = &mut self.chart {
            chart.retry_at = failure.as_ref().map(|_| self.state.now + RETRY_INTERVAL);
        }
        if std::mem::replace(&mut self.state.roads_failing, failure.is_some()) == failure.is_some()
        {
            return;
        }
        match failure {
            Some(why) => {
                let message = format!(
                    "The road engine cannot be asked ({why}). Known roads and the estimate are used."
                );
                self.alert(AlertKind::RoadsUnavailable, message);
            }
            None => {
                // Searches in the outage had no ways round, so the next one is due at once.
                self.state.agenda.searched_at = None;
                self.alert(AlertKind::RoadsRestored, "The road engine answers again.".to_owned())
            }
        }
    }

    /// The roads in use that a restart could not ask for again: detours, and those from mid-leg.
    pub fn roads_to_keep(&self) -> Vec<(PathId, Road)> {
        let legs = (0..self.state.vans.len()).flat_map(|vehicle| self.legs_in_use(vehicle));
        let own = legs.filter(|leg| leg.path > 0 || leg.from >= self.given.network.locations.len());
        own.filter_map(|leg| Some((leg, self.live.network.roads.get(&leg)?.clone()))).collect()
    }
}

/// The paths between a leg's two ends whose lines are known.
fn known_roads(network: &Network, leg: PathId) -> impl Iterator<Item = PathId> {
    let paths = PathId { path: 0, ..leg }..PathId { path: MAX_PATHS, ..leg };
    network.roads.range(paths).map(|(&id, _)| id)
}

/// Gives a road the first number that is free, so that those which drivers have keep theirs.
fn add_road(network: &mut Network, (from, to): Pair, road: Road) -> Option<PathId> {
    let mut ids = (0..MAX_PATHS).map(|path| PathId { from, to, path });
    let is_known =
        ids.clone().filter_map(|id| network.roads.get(&id)).any(|known| known.is_like(&road));
    let is_usable =
        road.line.len() >= 2 && road.seconds.is_finite() && road.seconds >= Seconds::ZERO;
    // Path 0 exists by the table, so it needs its line even if a driver has it by another number.
    let id = ids
        .find(|id| !network.roads.contains_key(id))
        .filter(|id| is_usable && (id.path == 0 || !is_known))?;
    network.add_road(id, road);
    Some(id)
}
