//! What a Traccar server posts with `forward.type=json`: a position, and its device.

use serde_json::Value;

use super::{Readings, degrees, is_usable_time, note_unusable, number, parse_object};
use crate::model::{Refusal, UnixTime};
use crate::wire::faults::{Faults, Field};
use crate::wire::proto;

const MPS_PER_KNOT: f64 = 1852.0 / 3600.0;

/// Names the vehicle where `uniqueId` cannot, since a hardware tracker's is its IMEI.
const ID_ATTRIBUTE: &str = "freshrouteId";

#[derive(Debug, PartialEq)]
pub struct Forwarded {
    /// A vehicle's id, or its driver's.
    pub sender: String,
    pub position: proto::Position,
}

/// None: the device had no fix, so that the coordinates are a guess or an earlier fix's.
pub fn read_traccar(bytes: &[u8]) -> Result<Option<Forwarded>, Refusal> {
    let remedy = "in Traccar, set forward.type to json and put this address in forward.url";
    let message = parse_object(bytes, remedy)?;
    let mut faults = Faults::default();
    let (at, given) = (Field::top("position"), &message["position"]);
    if !given.is_object() {
        note_unusable(&mut faults, at, given, remedy);
        return faults.verdict("invalid_position", None);
    }
    if given["valid"] == false || given["outdated"] == true {
        return Ok(None);
    }
    let sender = sender(&mut faults, &message["device"]);
    let time = fix_time(&given["fixTime"]).filter(is_usable_time).unwrap_or_else(|| {
        let remedy = "give a time with its offset, like \"2026-01-05T08:00:00.000+00:00\"";
        note_unusable(&mut faults, at.named("fixTime"), &given["fixTime"], remedy);
        UnixTime::default()
    });
    let position = proto::LatLng {
        latitude: degrees(&mut faults, at.named("latitude"), &given["latitude"], 90.0),
        longitude: degrees(&mut faults, at.named("longitude"), &given["longitude"], 180.0),
    };
    let readings = Readings {
        speed_mps: number(&given["speed"]).map(|knots| knots * MPS_PER_KNOT),
        heading_deg: number(&given["course"]),
        accuracy_m: number(&given["accuracy"]),
    };
    let forwarded = Forwarded { sender, position: readings.into_position(time, position) };
    faults.verdict("invalid_position", Some(forwarded))
}

fn sender(faults: &mut Faults, device: &Value) -> String {
    let attributes = Field::top("device.attributes");
    let (at, given) = match &device["attributes"][ID_ATTRIBUTE] {
        chosen if !chosen.is_null() && chosen != "" => (attributes.named(ID_ATTRIBUTE), chosen),
        _ => (Field::top("device.uniqueId"), &device["uniqueId"]),
    };
    let id = match given {
        Value::String(id) => id.clone(),
        Value::Number(id) => id.to_string(),
        _ => {
            note_unusable(faults, at, given, "give the id of a vehicle or a driver in the plan");
            return String::new();
        }
    };
    faults.id(at, &id);
    id
}

fn fix_time(given: &Value) -> Option<UnixTime> {
    let time: jiff::Timestamp = given.as_str()?.trim().parse().ok()?;
    Some(UnixTime::new(time.as_millisecond() as f64 / 1e3))
}
