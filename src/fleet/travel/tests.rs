use super::memory::MAX_DOORS;
use super::road_request::RoadAnswer;
use super::roads::RoadRequests;
use super::tuning::TUNING;
use super::{Factor, Incidents, Memory};
use crate::fleet::input::Incident;
use crate::fleet::tests::sketch::{self, at, circle, jam, minute, place};
use crate::model::{Effect, Moment, PathId, Seconds};

const HOUR: Seconds = Seconds::new(3600.0);

#[test]
fn older_news_cannot_bring_a_cleared_incident_back() {
    let (mut incidents, news) =
        (Incidents::default(), jam("j", 1.0, circle((1.0, 0.0)), Effect::Closed));
    assert!(
        incidents
            .record(Incident { id: "j".into(), time: at(2.0), obstruction: None }, HOUR)
            .unwrap()
    );
    assert!(!incidents.record(news, HOUR).unwrap());
    assert_eq!(incidents.iter().count(), 0);
}

#[test]
fn an_incident_with_no_end_lapses_after_its_lifetime() {
    let (mut incidents, lifetime) = (Incidents::default(), Seconds::new(600.0));
    incidents.record(jam("j", 1.0, circle((1.0, 0.0)), Effect::Closed), lifetime).unwrap();
    assert_eq!([10.0, 11.0].map(|now| incidents.expire(at(now), lifetime).len()), [0, 1]);
}

#[test]
fn a_leg_that_a_failing_engine_did_not_give_is_asked_for_again_later() {
    let (mut network, leg) = (sketch::single().network, PathId { from: 0, to: 1, path: 0 });
    let mut requests = RoadRequests::for_network(&network).unwrap();
    requests.want_leg(&network, leg, false);
    let first = requests.next(&network, (Moment::START, false), |_| None).unwrap();
    assert!(
        requests.next(&network, (Moment::START, false), |_| None).is_none(),
        "one request is out at a time"
    );
    let failure = RoadAnswer { failure: Some("down".into()), ..RoadAnswer::default() };
    requests.take_answer(&mut network, first.id, failure, minute(1.0)).unwrap();
    assert_eq!([1.1, 2.0].map(|now| requests.is_retry_due(minute(now))), [false, true]);
    requests.want_leg(&network, leg, false);
    assert_eq!(requests.next(&network, (minute(2.0), false), |_| None).unwrap().legs.len(), 1);
}

#[test]
fn a_factor_ignores_ordinary_noise_believes_rain_and_forgets_it() {
    let after = |ratios: &[f64], now: f64| {
        let mut factor = Factor::default();
        ratios.iter().for_each(|&it| factor.observe(TUNING.fleet_driving, it, 0.25, at(0.0)));
        factor.estimate(TUNING.fleet_driving, at(now)).ratio
    };
    assert!((after(&[1.3, 0.9, 1.1], 0.0) - 1.0).abs() < 0.03);
    assert!(after(&[1.5; 10], 0.0) > 1.4 && after(&[1.5; 10], 720.0) < 1.02);
}

#[test]
fn the_memory_of_doors_is_bounded_and_keeps_the_latest() {
    let (mut memory, door) =
        (Memory::default(), |number: usize| place((0.02 * number as f64, 0.0)));
    (0..=MAX_DOORS).for_each(|it| memory.note_visit(door(it), door(it), 1.0, at(it as f64)));
    assert!(memory.doors.len() <= MAX_DOORS);
    assert_eq!([0, MAX_DOORS].map(|it| memory.door(door(it)).is_some()), [false, true]);
}
