use super::{Context, Roads, Sighting, Tracker};
use crate::fleet::ledger::{Slots, VanFacts, VanView};
use crate::fleet::tests::sketch::{self, minute, place};
use crate::model::{Moment, Network, PathId, Seconds};

impl Roads for Network {
    fn network(&self) -> &Network {
        self
    }

    fn usual_time(&self, leg: PathId, _: Moment) -> Option<Seconds> {
        Some(self.path(leg)?.seconds)
    }

    fn is_jammed(&self, _: PathId, _: f64, _: f64, _: Moment) -> bool {
        false
    }
}

/// The orders that are found to be served on a track of kilometres east by the minute.
fn arrivals(track: impl Fn(f64) -> f64) -> Vec<usize> {
    let plan = sketch::single();
    let (vehicle, slots) = (&plan.vehicles[0], Slots { turn: 3, here: 4 });
    let van = VanView { plan: &plan, vehicle, facts: &VanFacts::new(vehicle), slots };
    let context = Context { van, roads: &plan.network };
    let mut tracker = Tracker::new(&plan.network, vehicle, Moment::START);
    tracker.aim(context);
    let fixes = (1..=12).map(|half| f64::from(half) / 2.0).flat_map(|now| {
        let seen = Sighting { time: minute(now), position: place((track(now), 0.0)) };
        let arrivals = tracker.follow_stops(context, seen, None).unwrap();
        tracker.follow_motion(context, seen);
        arrivals
    });
    fixes.map(|arrival| arrival.order).collect()
}

#[test]
fn standing_at_a_door_is_an_arrival_and_driving_past_is_none() {
    assert_eq!(arrivals(|now| (now / 2.0).min(2.0)), [0]);
    assert_eq!(arrivals(|now| now / 2.0), [0; 0]);
}
