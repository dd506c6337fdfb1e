//! One recorded message.

use base64::prelude::{BASE64_STANDARD, Engine};
use prost::{Message, Name};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::fleet::Receipt;
use crate::model::{Refusal, UnixTime};
use crate::wire::read::limits::UNIX_SECONDS;
use crate::wire::{Encoding, decode, encode, proto};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    In,
    Out,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Entry {
    pub direction: Direction,
    /// What the subject says after the fleet's name.
    pub subject: String,
    pub sequence: u64,
    /// When the broker stored it.
    #[serde(with = "rfc3339")]
    pub time: UnixTime,
    /// It is the fleet's copy of an incident that was sent to every fleet.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub shared: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<Box<RawValue>>,
    /// The body as it came, wherever `message` does not say all of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    base64: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    content_type: Option<String>,
    /// Why the object that held its body could not be fetched.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lost: Option<String>,
}

impl Entry {
    /// With no body yet.
    pub fn new(direction: Direction, subject: &str, receipt: Receipt) -> Self {
        Self {
            direction,
            subject: subject.to_owned(),
            sequence: receipt.sequence,
            time: receipt.time,
            shared: false,
            message: None,
            base64: None,
            content_type: None,
            lost: None,
        }
    }

    pub fn with_body(mut self, bytes: &[u8], encoding: Option<Encoding>) -> Self {
        let transcribe = match (self.direction, self.kind()) {
            (Direction::In, "plan") => canonical::<proto::Plan>,
            (Direction::In, "gps") => canonical::<proto::Position>,
            (Direction::In, "incident") => canonical::<proto::Incident>,
            (Direction::In, "report") => canonical::<proto::Report>,
            (Direction::In, "command") => canonical::<proto::Command>,
            (Direction::Out, "alert") => canonical::<proto::Alert>,
            (Direction::Out, "revision") => canonical::<proto::Revision>,
            (Direction::Out, "driver") => canonical::<proto::RouteUpdate>,
            (Direction::Out, "result") => canonical::<proto::CommandResult>,
            (Direction::Out, "rejected") => canonical::<proto::Rejection>,
            (Direction::Out, "proposal") => canonical::<proto::Proposal>,
            (Direction::Out, "eta") => canonical::<proto::OrderEta>,
            _ => verbatim,
        };
        let (message, says_all) = transcribe(bytes, encoding).unzip();
        self.message = message;
        if says_all == Some(true) { self } else { self.with_bytes(bytes, encoding) }
    }

    /// Quicker than [`Self::with_body`], for an entry that no person will read.
    pub fn with_bytes(mut self, bytes: &[u8], encoding: Option<Encoding>) -> Self {
        self.base64 = Some(BASE64_STANDARD.encode(bytes));
        self.content_type = encoding.map(|encoding| encoding.content_type().to_owned());
        self
    }

    pub fn decode<M: Message + Name + Default>(&self) -> Result<M, Refusal> {
        let (bytes, encoding) = self.body()?;
        decode(&bytes, encoding).map(|(message, _)| message)
    }

    /// The bytes to decode, and their encoding if it was declared.
    pub fn body(&self) -> Result<(Vec<u8>, Option<Encoding>), Refusal> {
        match (&self.base64, &self.message) {
            (Some(text), _) => {
                let bytes = BASE64_STANDARD.decode(text).map_err(|error| {
                    Refusal::new("malformed", format!("base64: {error}; record the day again"))
                })?;
                Ok((bytes, self.content_type.as_deref().and_then(Encoding::from_content_type)))
            }
            (None, Some(message)) => Ok((message.get().into(), Some(Encoding::Json))),
            (None, None) => {
                let why = self.lost.as_deref().unwrap_or("the recording has no body for it");
                Err(Refusal::new("object_missing", why))
            }
        }
    }

    /// The subject's first word.
    pub fn kind(&self) -> &str {
        self.subject.split('.').next().unwrap_or_default()
    }

    pub fn receipt(&self) -> Receipt {
        Receipt::new(self.sequence, self.time)
    }

    pub fn to_line(&self) -> String {
        super::format::line(self)
    }
}

/// How the varints next to `i64::MIN` end. Writing a duration of that many seconds overflows.
const LEAST_INTEGERS: [u8; 5] = [0x80, 0x80, 0x80, 0x80, 0x01];

/// A body as JSON, and whether that says all of it. None: it cannot be decoded.
type Transcript = Option<(Box<RawValue>, bool)>;

fn canonical<M: Message + Name + Default>(bytes: &[u8], encoding: Option<Encoding>) -> Transcript {
    let (message, encoding) = decode::<M>(bytes, encoding).ok()?;
    let protobuf = message.encode_to_vec();
    if protobuf.windows(LEAST_INTEGERS.len()).any(|window| window == LEAST_INTEGERS) {
        return None;
    }
    let json = encode(&message, Encoding::Json);
    // Protobuf may hold fields of a newer schema, and values that JSON has no way to write.
    let says_all = (encoding == Encoding::Json || protobuf.len() == bytes.len())
        && decode::<M>(&json, Some(Encoding::Json))
            .is_ok_and(|(again, _)| again.encode_to_vec() == protobuf);
    Some((serde_json::from_slice(&json).ok()?, says_all))
}

/// For a subject with no known schema: a JSON object on one line goes in as it is.
fn verbatim(bytes: &[u8], encoding: Option<Encoding>) -> Transcript {
    let fits = encoding != Some(Encoding::Protobuf)
        && bytes.starts_with(b"{")
        && bytes.ends_with(b"}")
        && !bytes.iter().any(u8::is_ascii_control);
    fits.then(|| serde_json::from_slice(bytes).ok()).flatten().map(|message| (message, true))
}

mod rfc3339 {
    use jiff::Timestamp;
    use serde::{Deserialize, Deserializer, Serializer, de, ser};

    use super::{UNIX_SECONDS, UnixTime};

    pub fn serialize<S: Serializer>(time: &UnixTime, serializer: S) -> Result<S::Ok, S::Error> {
        let time = Timestamp::from_microsecond((time.get() * 1e6).round() as i64);
        serializer.collect_str(&format_args!("{:.6}", time.map_err(ser::Error::custom)?))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<UnixTime, D::Error> {
        let text = String::deserialize(deserializer)?;
        match text.parse::<Timestamp>() {
            Ok(time) if UNIX_SECONDS.contains(&time.as_second()) => {
                Ok(UnixTime::new(time.as_microsecond() as f64 / 1e6))
            }
            _ => Err(de::Error::custom(format_args!(
                "time: {text:?} is no RFC 3339 time from 1970 to 2199 with an offset"
            ))),
        }
    }
}
