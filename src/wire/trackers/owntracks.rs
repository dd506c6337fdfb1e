//! The JSON of the OwnTracks apps.

use super::{Readings, degrees, is_usable_time, note_unusable, number, parse_object};
use crate::model::{Refusal, UnixTime};
use crate::wire::faults::{Faults, Field};
use crate::wire::proto;

const KMH_PER_MPS: f64 = 3.6;

/// None: it is one of the app's other messages, such as its last will.
///
/// A waypoint has coordinates and a time too, but they are not the phone's. A transition's are,
/// and come again in a location of their own.
pub fn read_owntracks(bytes: &[u8]) -> Result<Option<proto::Position>, Refusal> {
    // This is how MQTT clears a retained message.
    if bytes.is_empty() {
        return Ok(None);
    }
    let remedy = "send what the OwnTracks app sends, or send a Position to gps.<id>";
    let message = parse_object(bytes, remedy)?;
    let mut faults = Faults::default();
    let at = Field::top("_type");
    let is_word = |kind: &&str| !kind.is_empty() && kind.bytes().all(|b| b.is_ascii_alphanumeric());
    let kind = message["_type"].as_str().map(str::trim).filter(is_word);
    match kind.map(str::to_ascii_lowercase).as_deref() {
        Some("location") => {}
        Some("encrypted") => {
            faults.add(at, "is \"encrypted\"", "clear the app's encryption key, and use TLS");
        }
        Some(_) => return Ok(None),
        None => note_unusable(&mut faults, at, &message["_type"], remedy),
    }
    faults.verdict("invalid_position", ())?;

    let mut faults = Faults::default();
    let time =
        number(&message["tst"]).map(UnixTime::new).filter(is_usable_time).unwrap_or_else(|| {
            let remedy = "give the fix's time in seconds since 1970";
            note_unusable(&mut faults, Field::top("tst"), &message["tst"], remedy);
            UnixTime::default()
        });
    let position = proto::LatLng {
        latitude: degrees(&mut faults, Field::top("lat"), &message["lat"], 90.0),
        longitude: degrees(&mut faults, Field::top("lon"), &message["lon"], 180.0),
    };
    let readings = Readings {
        speed_mps: number(&message["vel"]).map(|kmh| kmh / KMH_PER_MPS),
        heading_deg: number(&message["cog"]),
        accuracy_m: number(&message["acc"]),
    };
    faults.verdict(
        "invalid_position",
        Some(readings.into_position(UnixTime::new(time.get()), position)),
    )
}
