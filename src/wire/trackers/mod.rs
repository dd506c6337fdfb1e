//! What other trackers send, as a `Position`. docs/integrating.md says how to set each one up.
//!
//! Both formats gain fields with every release, so unknown ones are passed over.

mod owntracks;
#[cfg(test)]
mod tests;
mod traccar;

use serde_json::Value;

pub use owntracks::read_owntracks;
pub use traccar::{Forwarded, read_traccar};

use super::faults::{Excerpt, Faults, Field};
use super::read::limits;
use super::{decode_text, proto};
use crate::model::{Refusal, UnixTime};

/// A broker's usual limit. The largest real message is an OwnTracks card, with its photograph.
const MAX_BYTES: usize = 1 << 20;

fn parse_object(bytes: &[u8], remedy: &str) -> Result<Value, Refusal> {
    if bytes.len() > MAX_BYTES {
        let message = format!("the message has {} bytes; send at most {MAX_BYTES}", bytes.len());
        return Err(Refusal::new("too_large", message));
    }
    let problem = match serde_json::from_str::<Value>(&decode_text(bytes)?) {
        Ok(object) if object.is_object() => return Ok(object),
        Ok(_) => "the message is not a JSON object".to_owned(),
        Err(error) => format!("the message is not JSON: {error}"),
    };
    Err(Refusal::new("malformed", format!("{problem}; {remedy}")))
}

/// Some trackers write their numbers in quotes.
fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}

fn note_unusable(faults: &mut Faults, at: Field, value: &Value, remedy: &str) {
    match value {
        Value::Null => faults.add(at, "is missing", remedy),
        _ => faults.add(at, format_args!("{} is not usable", Excerpt(&value.to_string())), remedy),
    }
}

fn degrees(faults: &mut Faults, at: Field, value: &Value, most: f64) -> f64 {
    let Some(degrees) = number(value) else {
        note_unusable(faults, at, value, "give a number of degrees, with a decimal point");
        return 0.0;
    };
    faults.number(at, degrees, -most..=most)
}

fn is_usable_time(time: &UnixTime) -> bool {
    time.is_finite() && limits::UNIX_SECONDS.contains(&super::timestamp(*time).seconds)
}

/// What a tracker may add to a fix, in our units.
struct Readings {
    speed_mps: Option<f64>,
    heading_deg: Option<f64>,
    accuracy_m: Option<f64>,
}

impl Readings {
    /// Trackers mark a reading that they lack with an impossible one, which must not cost the fix.
    fn into_position(self, time: UnixTime, position: proto::LatLng) -> proto::Position {
        proto::Position {
            time: Some(super::timestamp(time)),
            position: Some(position),
            speed_mps: self.speed_mps.filter(|speed| limits::SPEED_MPS.contains(speed)),
            heading_deg: self.heading_deg.filter(|heading| (0.0..=360.0).contains(heading)),
            accuracy_m: self
                .accuracy_m
                .filter(|&metres| metres > 0.0)
                .map(|metres| metres.min(*limits::ACCURACY_M.end())),
        }
    }
}
