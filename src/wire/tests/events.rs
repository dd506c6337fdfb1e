//! Fixes, incidents and reports.

use serde_json::{Value, json};

use super::{assert_one_fault, at, fix, incidents, message, reports, with};
use crate::fleet::{Delivered, Fix, Incident, Place, Report, ReportKind};
use crate::model::{Effect, LatLng, Refusal, Seconds, Shape, UnixTime};
use crate::wire::{read_fix, read_incident, read_report};

/// 08:10 on the samples' day.
const SENT: UnixTime = UnixTime::new(1_767_600_600.0);

fn after(seconds: f64) -> UnixTime {
    SENT + Seconds::new(seconds)
}

fn fix_with(path: &str, value: Value) -> Result<Fix, Refusal> {
    read_fix(message(&with(fix(), path, value))?)
}

fn incident_with(sample: usize, path: &str, value: Value) -> Result<Incident, Refusal> {
    read_incident(message(&with(incidents()[sample].clone(), path, value))?)
}

fn report_with(sample: usize, path: &str, value: Value) -> Result<Report, Refusal> {
    read_report(message(&with(reports()[sample].clone(), path, value))?)
}

#[test]
fn a_fix_with_unknown_readings_or_at_null_island_is_left_to_tracking() {
    let position = LatLng::new(52.52, 13.4);
    let expected = Fix { time: SENT, position, speed_mps: None, accuracy_m: Some(12.0) };
    assert_eq!(fix_with("speedMps", json!(-1)), Ok(expected));
    assert!(fix_with("headingDeg", json!("NaN")).is_ok());
    assert_eq!(fix_with("position", json!({})).unwrap().position, LatLng::new(0.0, 0.0));
}

#[test]
fn a_bad_fix_is_refused_by_name() {
    for (path, value, fault) in [
        ("time", Value::Null, "time: is missing"),
        ("time", json!("9999-01-01T00:00:00Z"), "time: 9999-01-01T00:00:00Z is out of range"),
        ("position", Value::Null, "position: is missing"),
        ("position/longitude", json!("NaN"), "position.longitude: NaN is out of range"),
        ("accuracyM", json!(-5), "accuracyM: -5 is out of range"),
    ] {
        assert_one_fault(fix_with(path, value), fault);
    }
}

#[test]
fn an_incident_keeps_its_place_effect_and_times() {
    let [area, road, leg] = incidents()
        .map(|sample| read_incident(message(&sample).unwrap()).unwrap().obstruction.unwrap());
    let circle = Shape::Circle { center: LatLng::new(52.52, 13.4), radius_m: 300.0 };
    assert_eq!((area.place, area.effect), (Place::Map(circle), Effect::Delay(Seconds::new(600.0))));
    assert_eq!((area.start, area.end), (SENT, None));
    assert!(matches!(road.place, Place::Map(Shape::Road { both_directions: true, .. })));
    assert_eq!(road.effect, Effect::SpeedFactor(0.25));
    assert_eq!(leg.place, Place::Leg { from: "inn".into(), to: "shop".into(), path: 1 });
    assert_eq!(
        (leg.effect, leg.start, leg.end),
        (Effect::Closed, after(1200.0), Some(after(4800.0)))
    );
}

#[test]
fn clearing_needs_only_an_id_and_a_time() {
    let cleared = message(&json!({"id": "i1", "time": at("08:10"), "cleared": true})).unwrap();
    assert_eq!(
        read_incident(cleared),
        Ok(Incident { id: "i1".into(), time: SENT, obstruction: None })
    );
}

#[test]
fn an_incident_may_be_over_already_or_last_for_ever() {
    let ending = |end| incident_with(0, "end", end).unwrap().obstruction.unwrap();
    let over = ending(json!(at("08:00")));
    assert_eq!((over.start, over.end), (after(-600.0), Some(after(-600.0))));
    assert_eq!(ending(json!("9999-12-31T23:59:59Z")).end, Some(after(366.0 * 86_400.0)));
}

#[test]
fn a_bad_incident_is_refused_by_name() {
    for (sample, path, value, fault) in [
        (0, "id", Value::Null, "id: is missing"),
        (0, "area", Value::Null, "the message: has no place"),
        (0, "delay", Value::Null, "the message: has no effect"),
        (0, "delay", json!("-5s"), "delay: -5s is negative"),
        (0, "area/radiusM", json!(0), "area.radiusM: 0 is out of range"),
        (0, "description", json!("x".repeat(5000)), "description: \"xxx"),
        (1, "speedFactor", json!(30), "speedFactor: 30 is out of range"),
        (1, "road/points/1/longitude", json!(13.4), "road.points: a line cannot be drawn"),
        (2, "closed", json!(false), "closed: false is no effect"),
        (2, "end", json!(at("08:20")), "end: 2026-01-05T08:20:00Z is before the start"),
    ] {
        assert_one_fault(incident_with(sample, path, value), fault);
    }
}

#[test]
fn a_report_keeps_its_zeros_and_the_revision_that_the_driver_saw() {
    let [delivered, delayed, broken] =
        reports().map(|sample| read_report(message(&sample).unwrap()).unwrap());
    let quantity = [("fish".to_owned(), 0), ("milk".to_owned(), 4)].into();
    let expected = Delivered {
        reason: String::new(),
        collected: Default::default(),
        order: "a".into(),
        quantity,
        retry_after: Some(after(3000.0)),
    };
    assert_eq!(delivered.kind, ReportKind::Delivered(expected));
    assert_eq!((delivered.plan.as_deref(), delivered.revision), (Some("monday"), Some(3)));
    assert_eq!(delayed.kind, ReportKind::Delayed { until: after(1800.0) });
    assert_eq!((broken.kind, broken.plan, broken.revision), (ReportKind::Breakdown, None, None));
}

#[test]
fn a_bad_report_is_refused_by_name() {
    for (sample, path, value, fault) in [
        (0, "id", Value::Null, "id: is missing"),
        (0, "delivered/order", Value::Null, "delivered.order: is missing"),
        (0, "delivered/quantity/fish", json!(u32::MAX), "delivered.quantity: the products add up"),
        (1, "delayed/until", Value::Null, "delayed.until: is missing"),
        (2, "breakdown", Value::Null, "the message: reports nothing"),
    ] {
        assert_one_fault(report_with(sample, path, value), fault);
    }
}
