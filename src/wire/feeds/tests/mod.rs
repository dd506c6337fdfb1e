mod formats;
mod ledger;
mod schedules;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use super::*;
use crate::model::{Seconds, UnixTime};
use crate::wire::{Encoding, encode, proto};

/// Monday 5 January 2026, at 08:00 UTC.
const NOW: UnixSecond = 1_767_600_000;

fn options() -> Options {
    let until = NOW + 2 * 86_400;
    Options {
        format: None,
        now: NOW,
        until,
        zone: None,
        intervals: None,
        radius_m: 50.0,
        id_prefix: String::new(),
    }
}

fn read(page: &Value) -> Feed {
    read_page(page.to_string().as_bytes(), &options()).unwrap()
}

fn as_json(incident: &proto::Incident) -> Value {
    serde_json::from_slice(&encode(incident, Encoding::Json)).unwrap()
}

fn incidents(feed: &Feed) -> Vec<Value> {
    feed.events.values().flat_map(|event| &event.incidents).map(as_json).collect()
}

fn eastward() -> Value {
    json!({"type": "LineString", "coordinates": [[4.5, 52.5], [4.75, 52.5]]})
}

fn merged(mut usual: Value, changes: Value) -> Value {
    usual.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    usual
}

fn feature(id: &str, properties: Value) -> Value {
    json!({"type": "Feature", "id": id, "geometry": eastward(), "properties": properties})
}

fn work_zone(changes: Value) -> Value {
    let usual = json!({
        "core_details": {"event_type": "work-zone", "direction": "eastbound"},
        "start_date": "2026-01-05T07:00:00Z", "end_date": "2026-01-05T17:00:00Z",
        "vehicle_impact": "all-lanes-closed",
    });
    json!({"features": [feature("w", merged(usual, changes))]})
}

fn open511(changes: Value) -> Value {
    let usual = json!({
        "id": "e", "status": "ACTIVE", "severity": "MAJOR", "geography": eastward(),
        "schedule": {"intervals": ["2026-01-05T07:00Z/"]},
    });
    json!({"events": [merged(usual, changes)]})
}

fn mutate(value: &mut Value, odd: &[Value], rng: &mut Xoshiro256PlusPlus) {
    match value {
        _ if rng.random_range(0..25) == 0 => *value = odd[rng.random_range(0..odd.len())].clone(),
        Value::Array(items) => items.iter_mut().for_each(|item| mutate(item, odd, rng)),
        Value::Object(fields) => fields.values_mut().for_each(|field| mutate(field, odd, rng)),
        _ => {}
    }
}

#[test]
fn a_mangled_feed_causes_no_panic_and_gives_only_valid_incidents() {
    let odd = json!([
        null,
        true,
        0,
        -1,
        1e308,
        -1e308,
        90,
        "",
        "é/é",
        "NaN",
        [],
        {},
        [[]],
        [[0, 90], [180, -90]],
        "9999-12-31",
        "9999-12-31T23:59:59Z",
        "-009999-01-01T00:00",
        "24:00",
        "Polygon",
        "MultiPoint",
        "GeometryCollection",
        "x".repeat(5000),
    ]);
    let rule = json!({"start_date": "2026-01-01", "end_date": "2026-02-01", "days": [1, 2],
        "daily_start_time": "22:00", "daily_end_time": "05:00"});
    let samples = [
        work_zone(json!({"reduced_speed_limit_kph": 50, "lanes": [{"status": "closed"}]})),
        open511(json!({"roads": [{"direction": "W", "state": "SOME_LANES_CLOSED",
            "lanes_open": 1, "lanes_closed": 2}]})),
        open511(json!({"timezone": "Asia/Tokyo", "schedule":
            {"recurring_schedules": [rule], "exceptions": ["2026-01-06 09:00-10:00"]}})),
        feature(
            "g",
            json!({"delay": 60, "radius_m": 9, "start": 1.7e9, "end": "2026-03-01",
            "timezone": "UTC", "name": "n"}),
        ),
    ];
    let (mut rng, mut given) = (Xoshiro256PlusPlus::seed_from_u64(4), 0);
    for mut page in samples.iter().cycle().take(4000).cloned() {
        mutate(&mut page, odd.as_array().unwrap(), &mut rng);
        let Ok(feed) = read_page(page.to_string().as_bytes(), &options()) else { continue };
        for incident in
            Ledger::default().news(&feed, UnixTime::new(NOW as f64), Seconds::new(3600.0))
        {
            crate::wire::read_incident(incident).unwrap();
            given += 1;
        }
    }
    assert!(given > 1000, "{given}");
}
