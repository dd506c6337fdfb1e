//! How long the way takes today: incidents, a road engine's roads, and what vans have shown.
//!
//! It keeps the network that forecasts and searches use. It knows nothing of orders or routes.

mod incidents;
mod leg_times;
mod obstacles;
mod road_request;
mod roads;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

pub use incidents::{Incidents, IncidentsState};
pub use leg_times::LegTime;
pub use obstacles::{Obstacle, leg_named};
pub use road_request::{LegRequest, RoadAnswer, RoadRequest, RoadStart};
pub use roads::RoadsFound;

use self::leg_times::is_learned;
use self::roads::RoadRequests;
use super::ledger::{Ledger, Slots};
use super::tracking::{Roads, Run, Turn};
use crate::model::{LocationIndex, Moment, Network, PathId, Road, Schedule, Seconds, Slowdown};

pub struct Travel {
    network: Network,
    /// The plan's own.
    planned_slowdowns: BTreeMap<PathId, Vec<Slowdown>>,
    /// How many locations the plan came with.
    planned_locations: usize,
    /// The incidents that lie in the plan's area, by id.
    obstacles: BTreeMap<String, Obstacle>,
    /// At most one for each stop that has been made.
    leg_times: BTreeMap<PathId, LegTime>,
    /// None: no road engine has a part in this plan.
    requests: Option<RoadRequests>,
}

/// What a restart could not work out again.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TravelState {
    pub leg_times: Vec<LearnedLeg>,
    /// The detours in use, and the roads from mid-leg.
    pub roads: Vec<KeptRoad>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LearnedLeg {
    pub leg: PathId,
    pub time: LegTime,
}

#[derive(Clone, Debug, PartialEq)]
pub struct KeptRoad {
    pub leg: PathId,
    pub road: Road,
}

impl Travel {
    pub fn new(ledger: &Ledger, has_engine: bool) -> Self {
        let (sent, mut network) = (&ledger.sent().network, ledger.plan().network.clone());
        network.fit_estimate();
        Self {
            network,
            planned_slowdowns: sent.slowdowns.clone(),
            planned_locations: sent.locations.len(),
            obstacles: BTreeMap::new(),
            leg_times: BTreeMap::new(),
            requests: RoadRequests::for_network(sent).filter(|_| has_engine),
        }
    }

    /// The vans' turns have to be in place by now, since roads begin there.
    pub fn restore(&mut self, state: TravelState) {
        self.leg_times = state.leg_times.into_iter().map(|it| (it.leg, it.time)).collect();
        self.rebuild_slowdowns();
        state.roads.into_iter().for_each(|it| self.network.add_road(it.leg, it.road));
    }

    pub fn state(&self, legs_in_use: impl Iterator<Item = PathId>) -> TravelState {
        let own = legs_in_use.filter(|leg| leg.path > 0 || leg.from >= self.planned_locations);
        TravelState {
            leg_times: self
                .leg_times
                .iter()
                .map(|(&leg, &time)| LearnedLeg { leg, time })
                .collect(),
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
        for (id, obstacle) in changes {
            match obstacle {
                Some(obstacle) => self.obstacles.insert(id, obstacle),
                None => self.obstacles.remove(&id),
            };
        }
        self.rebuild_slowdowns();
    }

    fn rebuild_slowdowns(&mut self) {
        let Network { slowdowns, zones, .. } = &mut self.network;
        slowdowns.clone_from(&self.planned_slowdowns);
        for (leg, learned) in &self.leg_times {
            slowdowns.entry(*leg).or_default().push(learned.slowdown());
        }
        zones.clear();
        for obstacle in self.obstacles.values() {
            match obstacle {
                Obstacle::Zone(zone) => zones.push(zone.clone()),
                Obstacle::Leg(leg, slowdown) => slowdowns.entry(*leg).or_default().push(*slowdown),
            }
        }
    }

    /// Learns what a leg takes. False if an incident had a part in that.
    pub fn learn(&mut self, Run { leg, left, arrived }: Run) -> bool {
        let Some(planned) = self.planned_time(leg, left).filter(|it| *it > Seconds::ZERO) else {
            return false;
        };
        let mut slowdowns = Vec::new();
        self.network.slowdowns_on(leg, planned, &mut slowdowns);
        if slowdowns.iter().any(|it| !is_learned(it) && it.start < arrived && left < it.end) {
            return false;
        }
        let learned = self.leg_times.entry(leg).or_default();
        learned.add(planned, arrived - left);
        let slowdowns = self.network.slowdowns.entry(leg).or_default();
        slowdowns.retain(|slowdown| !is_learned(slowdown));
        slowdowns.push(learned.slowdown());
        true
    }

    /// What the plan alone gives a leg at a time of day.
    fn planned_time(&self, leg: PathId, time: Moment) -> Option<Seconds> {
        let path = self.network.path(leg)?;
        let periods = path.profile.map_or(&[][..], |index| &self.network.profiles[index]);
        let period = periods.iter().rfind(|period| period.start <= time);
        Some(path.seconds / period.map_or(1.0, |period| period.factor))
    }

    /// Whether a road engine is in use, and is not failing.
    pub fn has_engine(&self) -> bool {
        self.requests.as_ref().is_some_and(|requests| !requests.is_failing())
    }

    pub fn uses_engine(&self) -> bool {
        self.requests.is_some()
    }

    /// Whether decisions are waiting for the road engine.
    pub fn awaits_roads(&self) -> bool {
        self.has_engine()
            && (self.lacks_table() || self.requests.as_ref().is_some_and(RoadRequests::is_busy))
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

    /// The next request, if none is out. `heading` is that of a van that sets off from a location.
    pub fn request(
        &mut self,
        now: Moment,
        heading: impl Fn(LocationIndex) -> Option<f64>,
    ) -> Option<RoadRequest> {
        let is_wanted = self.awaits_roads() || self.is_retry_due(now);
        self.requests.as_mut().filter(|_| is_wanted)?.next(&self.network, heading)
    }

    /// None: that request is not the one that is out.
    pub fn take_answer(&mut self, id: u64, answer: RoadAnswer, now: Moment) -> Option<RoadsFound> {
        self.requests.as_mut()?.take_answer(&mut self.network, id, answer, now)
    }

    /// Numbers requests on from the previous plan's, so that a late answer to one of those is not
    /// taken for one's own. False unless both use a road engine.
    pub fn follow_on(&mut self, previous: &Self) -> bool {
        let both = self.requests.as_mut().zip(previous.requests.as_ref());
        both.map(|(requests, previous)| requests.count_on_from(previous)).is_some()
    }
}

impl Roads for Travel {
    fn network(&self) -> &Network {
        &self.network
    }

    fn usual_time(&self, leg: PathId, time: Moment) -> Option<Seconds> {
        let learned = self.leg_times.get(&leg).map_or(1.0, |time| time.factor());
        Some(self.planned_time(leg, time)? / learned)
    }

    fn is_jammed(&self, leg: PathId, from: f64, to: f64, time: Moment) -> bool {
        let mut slowdowns = Vec::new();
        self.network.slowdowns_on(leg, Seconds::new(1.0), &mut slowdowns);
        slowdowns.iter().any(|it| {
            !is_learned(it)
                && (it.start..it.end).contains(&time)
                && it.enters <= to
                && from <= it.leaves
        })
    }
}

/// The largest change to any time of one route. Positive: later, or longer on the road.
pub fn largest_shift(before: &Schedule, after: &Schedule) -> Seconds {
    let starts = before.starts.iter().zip(&after.starts).map(|(&before, &after)| after - before);
    let shifts = starts.chain([after.end - before.end, after.driving - before.driving]);
    shifts.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_default()
}
