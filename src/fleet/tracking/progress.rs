//! How far a vehicle has got on the leg under way.

use crate::fleet::ledger::Slots;
use crate::model::{
    Between, LatLng, Location, LocationIndex, Moment, Network, PathId, PathIndex, Road,
};

/// On a shorter leg the scatter of fixes is larger than any progress.
const MIN_MEASURABLE_M: f64 = 50.0;
/// Further from a road than a fix scatters, or than its other carriageway lies.
const OFF_ROAD_M: f64 = 80.0;
/// A road that was found from where a van was half a minute ago is still its road.
const ROAD_STILL_HOLDS_M: f64 = 400.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    /// The last of the plan's locations that it was at.
    pub from: LocationIndex,
    /// Where it was sent another way since then. The leg under way begins there.
    pub turn: Option<Turn>,
    pub goal: Option<Goal>,
    /// None: it has not been seen to leave the beginning of the leg.
    pub share: Option<f64>,
    pub position: Option<LatLng>,
    /// When all this was so.
    pub time: Moment,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Goal {
    pub location: LocationIndex,
    pub path: PathIndex,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Turn {
    pub slot: LocationIndex,
    pub heading: Option<f64>,
    pub between: Option<Between>,
    pub position: Option<LatLng>,
}

/// The location from which a vehicle goes on.
#[derive(Clone, Debug, Default)]
pub struct Start {
    pub location: LocationIndex,
    /// Set where that is its place in mid-leg, which the network does not hold.
    pub place: Option<Location>,
}

impl Progress {
    pub fn at(network: &Network, location: LocationIndex, time: Moment) -> Self {
        let position = network.locations[location].position;
        Self { from: location, turn: None, goal: None, share: None, position, time }
    }

    /// At a place that is on no leg of the plan, as after a stop that turns out not to be one.
    pub fn off_the_plan(&self, slots: Slots, position: LatLng, time: Moment) -> Self {
        let position = Some(position);
        let turn = Some(Turn { slot: slots.turn, heading: None, between: None, position });
        Self { from: self.from, turn, goal: None, share: None, position, time }
    }

    /// Heads for another goal from where it is. False if that was its goal already.
    pub fn aim(&mut self, network: &Network, slots: Slots, goal: Option<Goal>) -> bool {
        if goal == self.goal {
            return false;
        }
        let is_known = Self { goal, ..*self }.road(network).is_some();
        if is_known && self.metres_driven(network) <= ROAD_STILL_HOLDS_M {
            self.goal = goal;
            self.measure_again(network);
            return true;
        }
        if self.share.is_some() && (self.goal.is_some() || network.layers.is_empty()) {
            self.turn_here(network, slots);
        }
        (self.goal, self.share) = (goal, None);
        true
    }

    /// Lets the leg begin where the vehicle is, so that a road engine can be asked from there.
    /// Gives the rest of its road, unless it has left that.
    pub fn begin_anew(&mut self, network: &Network, slots: Slots) -> Option<(PathId, Road)> {
        let road = self.road(network).filter(|_| !self.has_left_road(network));
        let rest = road.map(|road| road.rest(self.share()));
        self.turn_here(network, slots);
        self.leg(slots).zip(rest)
    }

    fn turn_here(&mut self, network: &Network, slots: Slots) {
        let mut share = self.share();
        let road = self.road(network).filter(|_| !self.has_left_road(network));
        let heading = road.and_then(|road| road.rest(share).heading());
        // Turns do not nest: an earlier one is folded into the leg, or its nearer end stands in.
        if let Some(Between { leg, share: before }) = self.turn.and_then(|turn| turn.between) {
            if self.goal.is_some_and(|goal| goal.location == leg.to) {
                share = before + share * (1.0 - before);
            } else if before > 0.5 {
                self.from = leg.to;
            }
        }
        let between = self.goal.map(|goal| Between { leg: goal.leg_from(self.from), share });
        self.turn = Some(Turn { slot: slots.turn, between, position: self.position, heading });
        self.share = None;
    }

    fn road<'a>(&self, network: &'a Network) -> Option<&'a Road> {
        network.roads.get(&self.goal?.leg_from(self.turn.map_or(self.from, |turn| turn.slot)))
    }

    fn beginning(&self, network: &Network) -> Option<LatLng> {
        self.turn.map_or(network.locations[self.from].position, |turn| turn.position)
    }

    fn metres_driven(&self, network: &Network) -> f64 {
        self.beginning(network).zip(self.position).map_or(0.0, |(from, to)| from.metres_to(to))
    }

    /// Whether it is too far from the beginning of the leg for the times from there to hold.
    pub fn has_set_off(&self, network: &Network) -> bool {
        self.metres_driven(network) > OFF_ROAD_M
    }

    /// Whether it is on another road than the leg's. Near either end it is parking.
    pub fn has_left_road(&self, network: &Network) -> bool {
        let (Some(road), Some(position), Some(goal)) =
            (self.road(network), self.position, self.goal)
        else {
            return false;
        };
        let to_goal =
            network.locations[goal.location].position.map_or(0.0, |goal| goal.metres_to(position));
        self.metres_driven(network).min(to_goal) > 2.0 * OFF_ROAD_M
            && road.foot(position, self.share()).off_m > OFF_ROAD_M
    }

    /// The length of the leg, and what is left of it from a position: along its road where that
    /// is known, and otherwise straight.
    pub fn metres(&self, network: &Network, position: LatLng) -> Option<(f64, f64)> {
        let (length, left) = match self.road(network) {
            Some(road) => {
                (road.metres(), road.metres() * (1.0 - road.foot(position, self.share()).share))
            }
            None => {
                let goal = network.locations[self.goal?.location].position?;
                (self.beginning(network)?.metres_to(goal), position.metres_to(goal))
            }
        };
        (length >= MIN_MEASURABLE_M).then_some((length, left))
    }

    /// Takes a trusted fix.
    pub fn locate(&mut self, network: &Network, position: LatLng, time: Moment) {
        let measured =
            self.metres(network, position).map(|(length, left)| (1.0 - left / length).max(0.0));
        self.share = measured.or(self.share).or(Some(0.0));
        (self.position, self.time) = (Some(position), time);
    }

    /// Finds its share of a leg whose road has changed, or has become known.
    pub fn measure_again(&mut self, network: &Network) {
        if let Some(position) = self.position.filter(|_| self.share.is_some()) {
            if self.metres_driven(network) <= ROAD_STILL_HOLDS_M {
                self.share = Some(0.0);
            }
            self.locate(network, position, self.time);
        }
    }

    pub fn share(&self) -> f64 {
        self.share.unwrap_or(0.0)
    }

    /// Where it is at `time`, having driven `share` of what was left of the leg.
    pub fn advanced(mut self, network: &Network, share: f64, time: Moment) -> Self {
        if let Some(goal) = self.goal.filter(|_| share > 0.0) {
            let ends = self.position.zip(network.locations[goal.location].position);
            self.share = Some(self.share() + share * (1.0 - self.share()));
            let on_road =
                self.road(network).and_then(|road| road.rest(self.share()).line.first().copied());
            self.position = on_road.or(ends.map(|(from, to)| from.towards(to, share)));
        }
        self.time = time;
        self
    }

    /// The whole of the leg under way.
    pub fn leg(&self, slots: Slots) -> Option<PathId> {
        Some(self.goal?.leg_from(self.origin(slots)))
    }

    pub fn start(&self, network: &Network, slots: Slots) -> Start {
        let between = self.leg(slots).zip(self.share).map(|(leg, share)| Between { leg, share });
        if between.is_none() && (self.share.is_none() || !network.layers.is_empty()) {
            return Start { location: self.origin(slots), place: None };
        }
        let place = Location { between, position: self.position, ..Location::default() };
        Start { location: slots.here, place: Some(place) }
    }

    /// The location at which the leg under way begins.
    pub fn origin(&self, slots: Slots) -> LocationIndex {
        if self.turn.is_some() { slots.turn } else { self.from }
    }
}

impl Goal {
    pub fn leg_from(self, from: LocationIndex) -> PathId {
        PathId { from, to: self.location, path: self.path }
    }
}
