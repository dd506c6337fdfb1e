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

/// A table of this many places is four calls, which take less time than a search without it.
const SMALL_TABLE_PLACES: usize = 200;

type Pair = (LocationIndex, LocationIndex);

#[derive(Clone, Default)]
pub struct RoadRequests {
    places: Arc<[LatLng]>,
    /// Each with the zones to find a way round.
    wanted_legs: BTreeMap<Pair, Vec<Zone>>,
    wanted_rows: Vec<LocationIndex>,
    /// From where each pair was last asked for, and round which zones.
    asked: BTreeMap<Pair, (LatLng, Vec<Zone>)>,
    in_flight: Option<InFlight>,
    /// The id of a request for the table alone, which is out beside the other.
    table_in_flight: Option<u64>,
    table: TableWait,
    count: u64,
    /// Set while the road engine is failing. Nothing waits for it then.
    retry_at: Option<Moment>,
}

/// Whether decisions wait for the table, while there is none.
#[derive(Clone, Copy, Default, PartialEq)]
enum TableWait {
    /// Nothing has been asked yet.
    #[default]
    Undecided,
    Awaited,
    /// They wait only for their own legs. Until the table comes, a search goes by an estimate that
    /// is fitted to those, and its answer is judged on true roads like any other.
    Deferred,
}

#[derive(Clone)]
struct InFlight {
    request: RoadRequest,
    rows: Vec<LocationIndex>,
    legs: Vec<Pair>,
}

/// What an answer has brought.
pub struct RoadsFound {
    /// The new roads that run through an incident.
    pub obstructed: Vec<PathId>,
    /// Whether it is a table that searches have gone ahead without.
    pub is_late_table: bool,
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

    pub fn has_places_of(&self, other: &Self) -> bool {
        self.places == other.places
    }

    /// For a copy, to which the answer to the request that is out will not come.
    pub fn forget_request(&mut self) {
        for pair in self.in_flight.take().into_iter().flat_map(|asked| asked.legs) {
            self.asked.remove(&pair);
        }
    }

    pub fn is_failing(&self) -> bool {
        self.retry_at.is_some()
    }

    pub fn is_retry_due(&self, now: Moment) -> bool {
        self.in_flight.is_none() && self.retry_at.is_some_and(|due| now >= due)
    }

    /// Whether decisions are waiting for an answer.
    pub fn is_awaited(&self, network: &Network) -> bool {
        let awaits_table = network.layers.is_empty() && self.table != TableWait::Deferred;
        !self.is_failing() && (awaits_table || self.in_flight.is_some() || self.wants_more())
    }

    fn wants_more(&self) -> bool {
        !(self.wanted_legs.is_empty() && self.wanted_rows.is_empty())
    }

    fn goes_without_table(&self, network: &Network) -> bool {
        self.table == TableWait::Deferred && network.layers.is_empty()
    }

    pub fn want_leg(&mut self, network: &Network, leg: PathId, detours: bool) {
        let Some(start) = network.locations[leg.from].position.filter(|_| leg.from != leg.to)
        else {
            return;
        };
        let is_known = network.roads.contains_key(&leg);
        let mut avoid: Vec<Zone> = Vec::new();
        if detours && is_known && network.runs_through(leg, &network.zones) {
            for zone in known_roads(network, leg).flat_map(|id| network.zones_on(id)) {
                if !avoid.contains(&zone) {
                    avoid.push(zone);
                }
            }
        }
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
        // Rows would queue behind the table, and take a good part of its time.
        let is_known = network.rows.contains_key(&from) || self.wanted_rows.contains(&from);
        if !is_known && !self.goes_without_table(network) {
            self.wanted_rows.push(from);
        }
    }

    /// At most two requests are out: a deferred table, and all else that is wanted.
    /// `may_defer_table`: there are routes, so that all that is left is to mend them.
    pub fn next(
        &mut self,
        network: &Network,
        (now, may_defer_table): (Moment, bool),
        heading: impl Fn(LocationIndex) -> Option<f64>,
    ) -> Option<RoadRequest> {
        // It goes out even if it is empty, since the first review waits for its answer.
        let is_first = self.table == TableWait::Undecided;
        if is_first {
            let defers = may_defer_table && self.places.len() > SMALL_TABLE_PLACES;
            self.table = if defers { TableWait::Deferred } else { TableWait::Awaited };
        }
        if self.in_flight.is_some() {
            return None;
        }
        let wants_table = network.layers.is_empty() && self.table_in_flight.is_none();
        let is_deferred = self.table == TableWait::Deferred;
        let is_due = if self.is_failing() {
            self.is_retry_due(now)
        } else {
            is_first || self.wants_more() || (wants_table && !is_deferred)
        };
        if is_due {
            return Some(self.ask(network, wants_table && !is_deferred, heading));
        }
        // It is asked for last, since it would slow the legs that the first decision waits for.
        (wants_table && is_deferred).then(|| self.ask_for_table())
    }

    fn ask_for_table(&mut self) -> RoadRequest {
        self.count += 1;
        self.table_in_flight = Some(self.count);
        let places = self.places.clone();
        RoadRequest {
            id: self.count,
            places,
            table: true,
            is_awaited: false,
            rows: Vec::new(),
            legs: Vec::new(),
        }
    }

    fn ask(
        &mut self,
        network: &Network,
        table: bool,
        heading: impl Fn(LocationIndex) -> Option<f64>,
    ) -> RoadRequest {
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
            table,
            is_awaited: true,
            rows: rows.iter().map(|&from| start(from)).collect(),
            legs: legs.iter().zip(avoid).map(leg).collect(),
            places: self.places.clone(),
        };
        for (pair, leg) in legs.iter().zip(&request.legs) {
            self.asked.insert(*pair, (leg.from.position, leg.avoid.clone()));
        }
        self.in_flight = Some(InFlight { request: request.clone(), rows, legs });
        request
    }

    pub fn take_answer(
        &mut self,
        network: &mut Network,
        id: u64,
        mut answer: RoadAnswer,
        now: Moment,
    ) -> Option<RoadsFound> {
        let is_table_alone = self.table_in_flight.take_if(|it| *it == id).is_some();
        let asked = self.in_flight.take_if(|it| it.request.id == id);
        let was_table_asked = is_table_alone || asked.as_ref()?.request.table;
        let size = self.places.len();
        if let Some(seconds) = answer.table.take().filter(|table| table.len() == size * size) {
            let profile = network.estimate.profile.iter().map(|&index| index as u32).collect();
            (network.layers, network.layer_size) = ([Layer { seconds, profile }].into(), size);
            network.fit_estimate();
        }
        let failure = answer.failure.clone();
        let obstructed = asked.map_or_else(Vec::new, |it| self.enter(network, it, answer));
        let lacks_table = network.layers.is_empty();
        let no_table = lacks_table && (was_table_asked || self.is_failing());
        let failure = failure.or(no_table.then(|| "it gave no table".to_owned()));
        self.retry_at = failure.as_ref().map(|_| now + RETRY_INTERVAL);
        if self.is_failing() {
            self.table = TableWait::Awaited;
        } else if self.goes_without_table(network) && self.table_in_flight.is_none() {
            fit_estimate_to_roads(network);
        }
        Some(RoadsFound { obstructed, is_late_table: is_table_alone && !lacks_table, failure })
    }

    /// Enters the rows and the legs, and gives the new roads that run through an incident.
    fn enter(&mut self, network: &mut Network, asked: InFlight, answer: RoadAnswer) -> Vec<PathId> {
        let (InFlight { request, rows, legs }, size) = (asked, self.places.len());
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
                // Only the table can say that there is no way, and the estimate would deny it.
                Some(roads) if roads.is_empty() && answer.failure.is_none() => {
                    self.table = TableWait::Awaited;
                }
                Some(roads) if !roads.is_empty() && is_at(network, pair.0, leg.from) => {
                    added.extend(roads.into_iter().filter_map(|it| add_road(network, pair, it)));
                }
                _ if answer.failure.is_some() => drop(self.asked.remove(&pair)),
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
        added
    }
}

/// Scales the estimate to the fastest roads that are known, for want of a table to scale it to.
fn fit_estimate_to_roads(network: &mut Network) {
    let position = |at: LocationIndex| network.locations[at].position;
    let samples = network.roads.iter().filter(|(id, _)| id.path == 0).filter_map(|(id, road)| {
        Some((road.seconds.get(), position(id.from)?.metres_to(position(id.to)?)))
    });
    let (seconds, metres) = samples.fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
    if seconds > 0.0 && metres > 1.0 {
        network.estimate.seconds_per_metre = seconds / metres;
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
