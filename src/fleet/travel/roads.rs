//! Asks a road engine for the roads that are wanted, and enters its answers in the network.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::road_request::{LegRequest, RoadAnswer, RoadRequest, RoadStart};
use crate::model::{LatLng, Layer, LocationIndex, Moment, Network, PathId, Road, Seconds, Zone};

/// How long the road engine is left alone after a failure.
const RETRY_INTERVAL: Seconds = Seconds::new(30.0);
/// At a few milliseconds each, these take seconds. A larger plan takes several requests.
const MAX_LEGS_PER_REQUEST: usize = 1000;
/// The fastest road, a road engine's three alternatives, and two detours.
const MAX_PATHS: usize = 6;

type Pair = (LocationIndex, LocationIndex);

#[derive(Default)]
pub struct RoadRequests {
    places: Arc<[LatLng]>,
    /// Each with the zones to find a way round.
    wanted_legs: BTreeMap<Pair, Vec<Zone>>,
    wanted_rows: Vec<LocationIndex>,
    /// From where each pair was last asked for, and round which zones.
    asked: BTreeMap<Pair, (LatLng, Vec<Zone>)>,
    in_flight: Option<InFlight>,
    count: u64,
    /// Set while the road engine is failing. Nothing waits for it then.
    retry_at: Option<Moment>,
}

struct InFlight {
    request: RoadRequest,
    rows: Vec<LocationIndex>,
    legs: Vec<Pair>,
}

/// What an answer has brought.
pub struct RoadsFound {
    /// The new roads that run through an incident.
    pub obstructed: Vec<PathId>,
    /// Why the road engine could not be asked.
    pub failure: Option<String>,
}

impl RoadRequests {
    /// None: the plan brings its own times, or lacks positions.
    pub fn for_network(network: &Network) -> Option<Self> {
        let places: Option<Arc<[LatLng]>> =
            network.locations.iter().map(|it| it.position).collect();
        let places = places.filter(|places| network.layers.is_empty() && !places.is_empty())?;
        Some(Self { places, ..Self::default() })
    }

    pub fn count_on_from(&mut self, previous: &Self) {
        self.count = previous.count;
    }

    pub fn is_failing(&self) -> bool {
        self.retry_at.is_some()
    }

    pub fn is_retry_due(&self, now: Moment) -> bool {
        self.in_flight.is_none() && self.retry_at.is_some_and(|due| now >= due)
    }

    pub fn is_busy(&self) -> bool {
        self.in_flight.is_some() || !(self.wanted_legs.is_empty() && self.wanted_rows.is_empty())
    }

    pub fn want_leg(&mut self, network: &Network, leg: PathId, detours: bool) {
        let Some(start) = network.locations[leg.from].position.filter(|_| leg.from != leg.to)
        else {
            return;
        };
        let is_known = network.roads.contains_key(&leg);
        let is_in_the_way = |zone: &&Zone| {
            known_roads(network, leg).any(|id| network.runs_through(id, std::slice::from_ref(zone)))
        };
        let avoid: Vec<Zone> = if detours && is_known && network.runs_through(leg, &network.zones) {
            network.zones.iter().filter(is_in_the_way).cloned().collect()
        } else {
            Vec::new()
        };
        let pair = (leg.from, leg.to);
        let was_asked = (self.asked.get(&pair)).is_some_and(|(from, zones)| {
            *from == start && avoid.iter().all(|zone| zones.contains(zone))
        });
        if !was_asked && (!is_known || !avoid.is_empty()) {
            let wanted = self.wanted_legs.entry(pair).or_default();
            *wanted = if avoid.is_empty() { std::mem::take(wanted) } else { avoid };
        }
    }

    pub fn want_row(&mut self, network: &Network, from: LocationIndex) {
        if !network.rows.contains_key(&from) && !self.wanted_rows.contains(&from) {
            self.wanted_rows.push(from);
        }
    }

    /// All that is wanted, unless a request is out.
    pub fn next(
        &mut self,
        network: &Network,
        heading: impl Fn(LocationIndex) -> Option<f64>,
    ) -> Option<RoadRequest> {
        if self.in_flight.is_some() {
            return None;
        }
        let position =
            |at: LocationIndex| network.locations[at].position.unwrap_or(LatLng::new(0.0, 0.0));
        let start = |from| RoadStart { position: position(from), heading: heading(from) };
        let rows = std::mem::take(&mut self.wanted_rows);
        let wanted = std::iter::from_fn(|| self.wanted_legs.pop_first());
        let (legs, avoid): (Vec<Pair>, Vec<Vec<Zone>>) = wanted.take(MAX_LEGS_PER_REQUEST).unzip();
        let leg = |(&(from, to), avoid): (&Pair, _)| LegRequest {
            from: start(from),
            to: position(to),
            avoid,
        };
        self.count += 1;
        let request = RoadRequest {
            id: self.count,
            table: network.layers.is_empty(),
            rows: rows.iter().map(|&from| start(from)).collect(),
            legs: legs.iter().zip(avoid).map(leg).collect(),
            places: self.places.clone(),
        };
        for (pair, leg) in legs.iter().zip(&request.legs) {
            self.asked.insert(*pair, (leg.from.position, leg.avoid.clone()));
        }
        self.in_flight = Some(InFlight { request: request.clone(), rows, legs });
        Some(request)
    }

    pub fn take_answer(
        &mut self,
        network: &mut Network,
        id: u64,
        answer: RoadAnswer,
        now: Moment,
    ) -> Option<RoadsFound> {
        let InFlight { request, rows, legs } = self.in_flight.take_if(|it| it.request.id == id)?;
        let size = request.places.len();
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
            let fits =
                |row: &Vec<f32>| row.len() == size && from >= size && is_at(network, from, start);
            if let Some(row) = row.filter(fits) {
                network.rows.insert(from, row.into());
            }
        }
        let (mut found, mut added) = (answer.legs.into_iter(), Vec::new());
        for (pair, leg) in legs.into_iter().zip(request.legs) {
            match found.next().flatten() {
                Some(roads) if is_at(network, pair.0, leg.from) => {
                    added.extend(roads.into_iter().filter_map(|it| add_road(network, pair, it)));
                }
                None if answer.failure.is_some() => drop(self.asked.remove(&pair)),
                _ => {}
            }
        }
        added.retain(|&leg| network.runs_through(leg, &network.zones));
        // A way round one incident may run into another.
        for &leg in added.iter().filter(|leg| leg.path > 0) {
            if known_roads(network, leg).all(|id| network.runs_through(id, &network.zones)) {
                self.want_leg(network, leg, true);
            }
        }
        let no_table = network.layers.is_empty().then(|| "it gave no table".to_owned());
        let failure = answer.failure.or(no_table);
        self.retry_at = failure.as_ref().map(|_| now + RETRY_INTERVAL);
        Some(RoadsFound { obstructed: added, failure })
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
