use super::Incidents;
use super::road_request::RoadAnswer;
use super::roads::RoadRequests;
use crate::fleet::input::Incident;
use crate::fleet::tests::sketch::{self, at, circle, jam, minute};
use crate::model::{Effect, PathId, Seconds};

#[test]
fn older_news_cannot_bring_a_cleared_incident_back() {
    let (mut incidents, news) =
        (Incidents::default(), jam("j", 1.0, circle((1.0, 0.0)), Effect::Closed));
    assert!(
        incidents.record(Incident { id: "j".into(), time: at(2.0), obstruction: None }).unwrap()
    );
    assert!(!incidents.record(news).unwrap());
    assert_eq!(incidents.iter().count(), 0);
}

#[test]
fn an_incident_with_no_end_lapses_after_its_lifetime() {
    let (mut incidents, lifetime) = (Incidents::default(), Seconds::new(600.0));
    incidents.record(jam("j", 1.0, circle((1.0, 0.0)), Effect::Closed)).unwrap();
    assert_eq!([10.0, 11.0].map(|now| incidents.expire(at(now), lifetime).len()), [0, 1]);
}

#[test]
fn a_leg_that_a_failing_engine_did_not_give_is_asked_for_again_later() {
    let (mut network, leg) = (sketch::single().network, PathId { from: 0, to: 1, path: 0 });
    let mut requests = RoadRequests::for_network(&network).unwrap();
    requests.want_leg(&network, leg, false);
    let first = requests.next(&network, |_| None).unwrap();
    assert!(requests.next(&network, |_| None).is_none(), "one request is out at a time");
    let failure = RoadAnswer { failure: Some("down".into()), ..RoadAnswer::default() };
    requests.take_answer(&mut network, first.id, failure, minute(1.0)).unwrap();
    assert_eq!([1.1, 2.0].map(|now| requests.is_retry_due(minute(now))), [false, true]);
    requests.want_leg(&network, leg, false);
    assert_eq!(requests.next(&network, |_| None).unwrap().legs.len(), 1);
}
