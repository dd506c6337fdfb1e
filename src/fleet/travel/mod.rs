//! How long the way takes today: incidents, a road engine's roads, and what vans have shown.
//!
//! It keeps the network that forecasts and searches use. It knows nothing of orders or routes.

mod factor;
mod incidents;
mod jams;
mod learning;
mod memory;
mod obstacles;
mod road_request;
mod roads;
#[cfg(test)]
mod tests;
mod times;
mod tuning;

use std::collections::BTreeMap;

pub use factor::Factor;
pub use incidents::{Incidents, IncidentsState};
pub use jams::Cell;
pub use learning::{Estimates, Learned, LearnedLeg, Pace, driving_spread, pace_of_leg};
pub use memory::{Door, Memory};
pub use obstacles::{Obstacle, leg_named};
pub use road_request::{LegRequest, RoadAnswer, RoadRequest, RoadStart};
pub use roads::RoadsFound;

use self::jams::Jams;
use self::roads::RoadRequests;
use super::ledger::{Ledger, Renumbering, Slots};
use super::settings::Settings;
use super::tracking::Turn;
use crate::model::{
    LatLng, LocationIndex, Moment, Network, PathId, Road, Schedule, Seconds, Slowdown, UnixTime,
    Zone,
};

#[derive(Clone)]
pub struct Travel {
    network: Network,
    /// The plan's own.
    planned_slowdowns: BTreeMap<PathId, Vec<Slowdown>>,
    /// How many locations the plan came with.
    planned_locations: usize,
    /// The incidents that lie in the plan's area, by id.
    obstacles: BTreeMap<String, Obstacle>,
    /// Those of the network's zones that are jams which vans have found.
    jam_zones: Vec<Zone>,
    learned: Learned,
    jams: Jams,
    /// Whether what is learned of doors and hours is kept for later plans.
    remembers: bool,
    start_time: UnixTime,
    /// The moment for which the network has the learned times, and the fleet's factors then.
    time: Moment,
    fleet: Estimates,
    /// Whether something has been learned since.
    has_news: bool,
    /// None: no road engine has a part in this plan.
    requests: Option<RoadRequests>,
}

/// What a restart could not work out again.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TravelState {
    pub learned: Learned,
    pub jams: Vec<Cell>,
    /// The detours in use, and the roads from mid-leg.
    pub roads: Vec<KeptRoad>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct KeptRoad {
    pub leg: PathId,
    pub road: Road,
}

impl Travel {
    pub fn new(ledger: &Ledger, settings: &Settings) -> Self {
        let (sent, mut network) = (&ledger.sent().network, ledger.plan().network.clone());
        network.fit_estimate();
        Self {
            jams: Jams::new(origin(&network), Vec::new()),
            network,
            planned_slowdowns: sent.slowdowns.clone(),
            planned_locations: sent.locations.len(),
            obstacles: BTreeMap::new(),
            jam_zones: Vec::new(),
            learned: Learned::default(),
            remembers: settings.remembers_places,
            start_time: ledger.plan().start_time,
            time: Moment::EARLIEST,
            fleet: Learned::default().fleet(ledger.plan().start_time),
            has_news: false,
            requests: RoadRequests::for_network(sent)
                .filter(|_| settings.roads && !ledger.is_closed()),
        }
    }

    /// The vans' turns have to be in place by now, since roads begin there.
    pub fn restore(&mut self, state: TravelState) {
        (self.learned, self.jams) = (state.learned, Jams::new(origin(&self.network), state.jams));
        if !self.remembers {
            self.learned.memory = Memory::default();
        }
        self.has_news = true;
        state.roads.into_iter().for_each(|it| self.network.add_road(it.leg, it.road));
    }

    pub fn state(&self, legs_in_use: impl Iterator<Item = PathId>) -> TravelState {
        let own = legs_in_use.filter(|leg| leg.path > 0 || leg.from >= self.planned_locations);
        TravelState {
            learned: self.learned.clone(),
            jams: self.jams.cells(),
            roads: own
                .filter_map(|leg| {
                    Some(KeptRoad { leg, road: self.network.roads.get(&leg)?.clone() })
                })
                .collect(),
        }
    }

    /// Takes in the locations that commands have added.
    pub fn add_locations(&mut self, ledger: &Ledger) {
        let added = &ledger.plan().network.locations[self.network.locations.len()..];
        self.network.locations.extend_from_slice(added);
    }

    /// Makes the place where a van was sent another way a location, from which roads can begin.
    pub fn place_turn(&mut self, slots: Slots, turn: Turn) {
        if self.network.locations[slots.turn].position != turn.position {
            self.network.forget_roads_from(slots.turn);
        }
        let slot = &mut self.network.locations[slots.turn];
        (slot.between, slot.position) = (turn.between, turn.position);
    }

    pub fn add_road(&mut self, leg: PathId, road: Road) {
        self.network.add_road(leg, road);
    }

    pub fn obstacle(&self, id: &str) -> Option<&Obstacle> {
        self.obstacles.get(id)
    }

    pub fn obstacle_ids(&self) -> impl Iterator<Item = &String> {
        self.obstacles.keys()
    }

    /// Lays, replaces or with None removes each of these obstacles.
    pub fn set_obstacles(&mut self, changes: impl IntoIterator<Item = (String, Option<Obstacle>)>) {
        let mut names_a_leg = false;
        for (id, new) in changes {
            match self.obstacles.remove(&id) {
                Some(Obstacle::Zone(zone)) => self.network.zones.remove(zone),
                old => names_a_leg |= old.is_some(),
            }
            match &new {
                Some(Obstacle::Zone(zone)) => self.network.zones.insert(zone.clone()),
                new => names_a_leg |= new.is_some(),
            }
            self.obstacles.extend(new.map(|new| (id, new)));
        }
        if names_a_leg {
            self.rebuild_slowdowns();
        }
    }

    /// Whether a road engine is in use, and is not failing.
    pub fn has_engine(&self) -> bool {
        self.requests.as_ref().is_some_and(|requests| !requests.is_failing())
    }

    /// Whether decisions are waiting for the road engine.
    pub fn awaits_roads(&self) -> bool {
        self.requests.as_ref().is_some_and(|requests| requests.is_awaited(&self.network))
    }

    pub fn lacks_table(&self) -> bool {
        self.requests.is_some() && self.network.layers.is_empty()
    }

    /// Whether a failing road engine is to be tried again.
    pub fn is_retry_due(&self, now: Moment) -> bool {
        self.requests.as_ref().is_some_and(|requests| requests.is_retry_due(now))
    }

    /// Asks for a leg's road, if it has none. With `detours`, also for ways round what lies on it.
    pub fn want_leg(&mut self, leg: PathId, detours: bool) {
        self.requests.iter_mut().for_each(|it| it.want_leg(&self.network, leg, detours));
    }

    /// Asks for the times from one place to all others.
    pub fn want_row(&mut self, from: LocationIndex) {
        self.requests.iter_mut().for_each(|it| it.want_row(&self.network, from));
    }

    /// The next request, if one is due. `heading` is that of a van that sets off from a location.
    pub fn request(
        &mut self,
        now: Moment,
        may_defer_table: bool,
        heading: impl Fn(LocationIndex) -> Option<f64>,
    ) -> Option<RoadRequest> {
        self.requests.as_mut()?.next(&self.network, (now, may_defer_table), heading)
    }

    /// None: that request is not the one that is out.
    pub fn take_answer(&mut self, id: u64, answer: RoadAnswer, now: Moment) -> Option<RoadsFound> {
        self.requests.as_mut()?.take_answer(&mut self.network, id, answer, now)
    }

    /// Takes over all that the previous version of the plan has learned and fetched. The vans' turns
    /// have to be in place by now.
    pub fn take_over(&mut self, previous: &Self, by: &Renumbering) {
        let mut learned = previous.learned.clone();
        learned.vans = by.by_vehicle(learned.vans);
        learned.legs.retain_mut(|it| by.same_path(it.leg).map(|leg| it.leg = leg).is_some());
        learned.legs.sort_by_key(|it| it.leg);
        // Jams lie on a grid around the first location, and are soon found again.
        let has_same_grid = origin(&self.network) == origin(&previous.network);
        let jams = if has_same_grid { previous.jams.cells() } else { Vec::new() };
        self.restore(TravelState { learned, jams, roads: Vec::new() });
        let Some((requests, earlier)) = self.requests.as_mut().zip(previous.requests.as_ref())
        else {
            return;
        };
        requests.count_on_from(earlier);
        let Network { layers, layer_size, roads, .. } = &previous.network;
        if requests.has_places_of(earlier)
            && self.network.estimate.profile == previous.network.estimate.profile
        {
            (self.network.layers, self.network.layer_size) = (layers.clone(), *layer_size);
            self.network.fit_estimate();
        }
        for (leg, road) in roads.iter().filter_map(|(&leg, it)| Some((by.same_path(leg)?, it))) {
            self.network.add_road(leg, road.clone());
        }
    }

    /// For a copy, to which the answer to the request that is out will not come.
    pub fn forget_request(&mut self) {
        self.requests.iter_mut().for_each(RoadRequests::forget_request);
    }

    /// Takes over what the previous plan has learned of places and hours. Numbers requests on from
    /// its, so that a late answer to one of those is not taken for one's own. False unless both
    /// use a road engine.
    pub fn follow_on(&mut self, previous: &Self) -> bool {
        if self.remembers {
            (self.learned, self.has_news) = (previous.learned.remembered(), true);
        }
        let both = self.requests.as_mut().zip(previous.requests.as_ref());
        both.map(|(requests, previous)| requests.count_on_from(previous)).is_some()
    }
}

fn origin(network: &Network) -> LatLng {
    network.locations.iter().find_map(|it| it.position).unwrap_or(LatLng::new(0.0, 0.0))
}

/// The largest change to any time of one route. Positive: later, or longer on the road.
pub fn largest_shift(before: &Schedule, after: &Schedule) -> Seconds {
    let starts = before.starts.iter().zip(&after.starts).map(|(&before, &after)| after - before);
    let shifts = starts.chain([after.end - before.end, after.driving - before.driving]);
    shifts.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_default()
}
