use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use super::{Forwarded, read_owntracks, read_traccar};
use crate::model::{Refusal, UnixTime};
use crate::wire::{proto, read_fix};

const EIGHT_O_CLOCK: UnixTime = UnixTime::new(1_767_600_000.0);

fn traccar() -> Value {
    json!({
        "position": {
            "id": 0, "deviceId": 7, "protocol": "osmand", "attributes": {"motion": true},
            "serverTime": "2026-01-05T08:09:00.000+00:00", "fixTime": "2026-01-05T08:00:00.000+00:00",
            "valid": true, "latitude": 52.37, "longitude": 4.9, "speed": 18.0, "course": 90.0,
            "accuracy": 0.0, "address": null,
        },
        "device": {"id": 7, "name": "Van", "uniqueId": "356938035643809", "attributes": {}},
    })
}

fn owntracks() -> Value {
    json!({
        "_type": "location", "tid": "a1", "tst": 1_767_600_000, "created_at": 1_767_600_500,
        "lat": 52.37, "lon": 4.9, "vel": 36, "cog": 90, "acc": 12, "batt": 80,
    })
}

fn changed(mut message: Value, pointer: &str, value: Value) -> Vec<u8> {
    *message.pointer_mut(pointer).unwrap() = value;
    message.to_string().into()
}

fn forwarded(pointer: &str, value: Value) -> Result<Option<Forwarded>, Refusal> {
    read_traccar(&changed(traccar(), pointer, value))
}

fn published(pointer: &str, value: Value) -> Result<Option<proto::Position>, Refusal> {
    read_owntracks(&changed(owntracks(), pointer, value))
}

#[test]
fn traccar_gives_knots_and_the_time_of_the_fix_in_any_zone() {
    for time in
        ["2026-01-05T08:00:00.000+0000", "2026-01-05T09:00:00+01:00", "2026-01-05T08:00:00Z"]
    {
        let Forwarded { sender, position } =
            forwarded("/position/fixTime", json!(time)).unwrap().unwrap();
        let fix = read_fix(position).unwrap();
        assert_eq!((sender.as_str(), fix.time), ("356938035643809", EIGHT_O_CLOCK));
        assert!((fix.speed_mps.unwrap() - 9.26).abs() < 1e-9);
        assert_eq!(fix.accuracy_m, None);
    }
}

#[test]
fn an_attribute_outranks_the_unique_id() {
    for (given, id) in [(json!("Zoë"), "Zoë"), (json!(12), "12"), (json!(""), "356938035643809")]
    {
        let read = forwarded("/device/attributes", json!({"freshrouteId": given}));
        assert_eq!(read.unwrap().unwrap().sender, id);
    }
}

#[test]
fn a_device_with_no_fix_gives_no_position() {
    assert_eq!(forwarded("/position/valid", json!(false)), Ok(None));
    assert_eq!(forwarded("/position", json!({"valid": true, "outdated": true})), Ok(None));
}

#[test]
fn owntracks_gives_kmh_and_an_impossible_reading_does_not_cost_the_fix() {
    for (given, speed) in [(json!(36), Some(10.0)), (json!("36"), Some(10.0)), (json!(-1), None)] {
        let fix = read_fix(published("/vel", given).unwrap().unwrap()).unwrap();
        assert_eq!((fix.time, fix.speed_mps, fix.accuracy_m), (EIGHT_O_CLOCK, speed, Some(12.0)));
    }
}

#[test]
fn only_a_location_is_a_fix() {
    for kind in ["lwt", "transition", "waypoint", "status", "card", "notInventedYet"] {
        assert_eq!(published("/_type", json!(kind)), Ok(None));
    }
    assert_eq!(read_owntracks(b""), Ok(None));
    assert!(published("/_type", json!(" LOCATION ")).unwrap().is_some());
    assert!(["", "location."].iter().all(|kind| published("/_type", json!(kind)).is_err()));
}

#[test]
fn a_refusal_names_the_field_as_the_tracker_does() {
    for (refusal, start) in [
        (
            published("/tst", json!(1_767_600_000_000_u64)).err(),
            "tst: 1767600000000 is not usable; ",
        ),
        (published("/lat", json!(95)).err(), "lat: 95 is out of range; "),
        (published("/lon", json!("4,9")).err(), "lon: \"4,9\" is not usable; "),
        (published("/_type", json!("encrypted")).err(), "_type: is \"encrypted\"; clear"),
        (published("/_type", Value::Null).err(), "_type: is missing; "),
        (
            forwarded("/position/fixTime", json!("2026-01-05 08:00")).err(),
            "position.fixTime: \"2026",
        ),
        (forwarded("/device", Value::Null).err(), "device.uniqueId: is missing; "),
        (forwarded("/position", Value::Null).err(), "position: is missing; in Traccar"),
        (read_traccar(b"[]").err(), "the message is not a JSON object; "),
    ] {
        let message = refusal.unwrap().message;
        assert!(message.starts_with(start), "{message}");
    }
}

#[test]
fn a_damaged_message_is_refused_with_a_remedy_or_gives_a_valid_fix() {
    let odd = json!([
        null,
        [],
        {},
        "",
        "NaN",
        "inf",
        "-inf",
        true,
        -1,
        0,
        1e308,
        -1e308,
        361,
        "\u{0}é",
        7_258_118_399.999_9,
        "9999-12-30T00:00:00Z",
        "-009999-12-30T00:00:00Z",
        u64::MAX
    ]);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    let mut accepted = 0;
    for round in 0..6000 {
        let (mut message, parent) = match round % 3 {
            0 => (owntracks(), ""),
            1 => (traccar(), "/position"),
            _ => (traccar(), "/device"),
        };
        for value in message.pointer_mut(parent).unwrap().as_object_mut().unwrap().values_mut() {
            if random.random_bool(0.2) {
                *value = odd.as_array().unwrap().choose(&mut random).unwrap().clone();
            }
        }
        let mut bytes = message.to_string().into_bytes();
        let at = random.random_range(0..bytes.len());
        match random.random_range(0..6) {
            0 => bytes.truncate(at),
            1 => bytes[at] = random.random(),
            _ => {}
        }
        let as_traccar = read_traccar(&bytes).map(|read| read.map(|read| read.position));
        for read in [read_owntracks(&bytes), as_traccar] {
            match read {
                Ok(Some(position)) => {
                    assert_eq!(read_fix(position).err(), None, "{message}");
                    accepted += 1;
                }
                Ok(None) => {}
                Err(refusal) => assert!(refusal.message.contains("; "), "{}", refusal.message),
            }
        }
    }
    assert!(accepted > 1000, "{accepted}");
}
