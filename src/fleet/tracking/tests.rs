use super::distribution::{Mixture, TimeDistribution};
use super::tuning::TUNING;
use super::{Context, Finding, Roads, Sender, Tracker};
use crate::fleet::ledger::{Slots, VanFacts, VanView};
use crate::fleet::tests::sketch;
use crate::fleet::tests::trip::{Reporting, Trip};
use crate::model::{LatLng, Moment, Network, Order, Seconds};

/// Clear roads, and nothing learned.
impl Roads for Network {
    fn network(&self) -> &Network {
        self
    }

    fn seconds_per_metre(&self, _: Moment) -> f64 {
        self.estimate.seconds_per_metre
    }

    fn jam_factor(&self, _: LatLng, _: LatLng, _: Moment) -> f64 {
        1.0
    }

    fn service_time(&self, order: &Order) -> Seconds {
        order.service_time
    }

    fn parking_place(&self, _: LatLng) -> Option<LatLng> {
        None
    }
}

/// What is found of the stops, where the first door is 2 km east and takes 3 minutes.
fn findings(trip: Trip) -> Vec<Finding> {
    let plan = sketch::single();
    let (vehicle, slots) = (&plan.vehicles[0], Slots { turn: 3, here: 4 });
    let van = VanView { plan: &plan, vehicle, facts: &VanFacts::new(vehicle), slots };
    let context = Context { van, roads: &plan.network };
    let mut tracker = Tracker::new(&plan.network, vehicle, Moment::START);
    let fixes = trip.fixes(Reporting::Seconds(30.0), false, 0).into_iter();
    let all = fixes.flat_map(|fix| tracker.take_fix(context, Sender::Vehicle, fix).unwrap());
    all.filter(|finding| !matches!(finding, Finding::Stretch(_) | Finding::Run(_))).collect()
}

#[test]
fn a_stand_at_a_door_is_a_visit_whose_times_lie_between_the_fixes() {
    let found = findings(Trip::leaving_at(0.1).to((2.0, 0.0), 3.2).to((3.0, 0.0), 0.0));
    let [Finding::Made { order: 0, .. }, Finding::Finished { start, took: Some(took), .. }] =
        found[..]
    else {
        panic!("{found:?}")
    };
    assert!((start.get() - 246.0).abs() < 5.0 && (took.get() - 192.0).abs() < 8.0, "{found:?}");
}

#[test]
fn driving_past_is_nothing() {
    assert_eq!(findings(Trip::leaving_at(0.0).to((3.0, 0.0), 0.0)), []);
}

#[test]
fn the_longer_a_van_has_stood_the_longer_it_will() {
    let rest =
        [30.0, 240.0, 1800.0].map(|age| TUNING.hold_up().median_rest(Seconds::new(age)).get());
    assert!(rest[0] < 30.0 && rest[1] > 300.0 && rest[2] > rest[1], "{rest:?}");
}

#[test]
fn draws_of_what_is_left_have_the_median_that_is_predicted() {
    let [usual, rare] = [100.0, 1000.0].map(|it| TimeDistribution::new(Seconds::new(it), 0.5));
    let (mixture, age) = (Mixture::new(usual, rare, 0.2), Seconds::new(150.0));
    let (draw, median) = (mixture.rest_sampler(age), mixture.median_rest(age));
    let below = (0..1000).filter(|&it| draw((f64::from(it) + 0.5) / 1000.0) < median).count();
    assert!((495..=505).contains(&below), "{below}");
}
