//! Bytes to messages and back, in protobuf or its canonical JSON.
//!
//! JSON is transcoded to and from protobuf bytes by the schema, with no tree in between: a matrix
//! cell then costs 4 bytes, where a reflective message would hold 56.

mod cursor;
mod from_json;
pub(super) mod records;
mod scalar;
mod schema;
mod size_check;
mod text;
mod to_json;
mod tree;

use prost::{Message, Name};

pub use text::decode as decode_text;
pub use tree::check_tree_size;

use crate::model::Refusal;

/// Ten times a plan of 1,000 locations with three layers as JSON, and still safe to hold.
pub const MAX_MESSAGE_BYTES: usize = 256 << 20;

/// How a message is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Protobuf,
    Json,
}

impl Encoding {
    /// None for a type that says neither, which leaves it to the bytes.
    pub fn from_content_type(header: &str) -> Option<Self> {
        let media_type = header.split(';').next()?.trim().to_ascii_lowercase();
        match media_type.as_str() {
            "application/protobuf" | "application/x-protobuf" => Some(Self::Protobuf),
            "application/json" | "application/protobuf+json" => Some(Self::Json),
            _ => None,
        }
    }

    pub fn content_type(self) -> &'static str {
        match self {
            Self::Protobuf => "application/protobuf",
            Self::Json => "application/json",
        }
    }

    /// Goes by the bytes. A broken message gets the encoding that it was most likely meant to have.
    pub fn sniff(bytes: &[u8]) -> Self {
        let is_json = if bytes.starts_with(b"{") {
            true
        } else if records::are_well_formed(bytes) {
            // A first field of 123 bytes begins with a newline and a brace, just as JSON may.
            bytes.trim_ascii_start().starts_with(b"{")
                && serde_json::from_slice::<serde::de::IgnoredAny>(bytes).is_ok()
        } else {
            text::looks_like_text(bytes)
        };
        if is_json { Self::Json } else { Self::Protobuf }
    }
}

/// Reads a message in the encoding given, or else in the one that its bytes show.
///
/// An unknown JSON field is refused, since it is most likely a typo. An unknown protobuf field
/// comes from a newer schema, and is skipped.
pub fn decode<M: Message + Name + Default>(
    bytes: &[u8],
    encoding: Option<Encoding>,
) -> Result<(M, Encoding), Refusal> {
    if bytes.len() > MAX_MESSAGE_BYTES {
        let limit = MAX_MESSAGE_BYTES >> 20;
        return Err(size_check::too_large(format_args!("more than {limit} MiB")));
    }
    let encoding = encoding.unwrap_or_else(|| Encoding::sniff(bytes));
    let message = match encoding {
        Encoding::Protobuf => from_protobuf(bytes),
        Encoding::Json => {
            from_protobuf(&from_json::transcode(&text::decode(bytes)?, schema::of::<M>())?)
        }
    };
    Ok((message?, encoding))
}

fn from_protobuf<M: Message + Name + Default>(bytes: &[u8]) -> Result<M, Refusal> {
    size_check::check(bytes, schema::of::<M>())?;
    M::decode(bytes).map_err(|error| Refusal {
        code: "malformed",
        message: format!("{error}; send a whole {} as protobuf or JSON", M::full_name()),
    })
}

/// Equal messages give equal bytes. JSON comes on one line.
pub fn encode<M: Message + Name>(message: &M, encoding: Encoding) -> Vec<u8> {
    let protobuf = message.encode_to_vec();
    match encoding {
        Encoding::Protobuf => protobuf,
        Encoding::Json => serde_json::to_vec(&to_json::view(&protobuf, schema::of::<M>()))
            .expect("a message that prost wrote follows its schema"),
    }
}

/// Canonical JSON, laid out for a person.
pub fn encode_indented<M: Message + Name>(message: &M) -> String {
    serde_json::to_string_pretty(&to_json::view(&message.encode_to_vec(), schema::of::<M>()))
        .expect("a message that prost wrote follows its schema")
}
