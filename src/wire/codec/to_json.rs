//! Shows the protobuf bytes that prost wrote as canonical JSON, in the order of field numbers.

use prost::Message;
use prost::encoding::{WireType, decode_varint};
use prost_types::{Duration, Timestamp};
use serde::ser::{Error, Serialize, SerializeMap, Serializer};

use super::records::{Record, Records, varint_length};
use super::schema::{FieldType, Kind, MessageType, Scalar, Shape};

pub fn view<'a>(protobuf: &'a [u8], of: &'a MessageType) -> impl Serialize + 'a {
    Object { protobuf, of }
}

struct Object<'a> {
    protobuf: &'a [u8],
    of: &'a MessageType,
}

impl Serialize for Object<'_> {
    fn serialize<S: Serializer>(&self, json: S) -> Result<S::Ok, S::Error> {
        let records: Vec<_> = Records::of(self.protobuf).collect();
        let mut object = json.serialize_map(None)?;
        for records in records.chunk_by(|a, b| a.number == b.number) {
            let field =
                self.of.field(records[0].number).ok_or_else(|| Error::custom("no such field"))?;
            object.serialize_entry(&field.json_name, &Run { records, field })?;
        }
        object.end()
    }
}

/// All the records of one field.
struct Run<'a> {
    records: &'a [Record<'a>],
    field: &'a FieldType,
}

impl Serialize for Run<'_> {
    fn serialize<S: Serializer>(&self, json: S) -> Result<S::Ok, S::Error> {
        let kind = &self.field.kind;
        let value = |payload| Value { payload, kind };
        let payloads = self.records.iter().map(|record| record.payload);
        match (self.field.shape, kind) {
            (Shape::Single, _) => value(self.records[0].payload).serialize(json),
            (Shape::List, Kind::Scalar(scalar)) if scalar.is_packed() => {
                json.collect_seq(payloads.flat_map(|packed| unpack(packed, scalar)).map(value))
            }
            (Shape::List, _) => json.collect_seq(payloads.map(value)),
            (Shape::Map, _) => json.collect_map(payloads.map(|entry| {
                // A key or value that is left out has its default, as has an empty payload.
                let part = |number| {
                    let found = Records::of(entry).find(|record| record.number == number);
                    found.map_or(&[][..], |record| record.payload)
                };
                (String::from_utf8_lossy(part(1)), value(part(2)))
            })),
        }
    }
}

fn unpack<'a>(mut packed: &'a [u8], scalar: &Scalar) -> impl Iterator<Item = &'a [u8]> {
    std::iter::from_fn(move || {
        let length = match scalar.wire_type() {
            WireType::ThirtyTwoBit => 4,
            WireType::SixtyFourBit => 8,
            _ => varint_length(packed)?,
        };
        packed.split_off(..length)
    })
}

struct Value<'a> {
    payload: &'a [u8],
    kind: &'a Kind,
}

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, json: S) -> Result<S::Ok, S::Error> {
        let payload = self.payload;
        let scalar = match self.kind {
            Kind::Message(of) => return Object { protobuf: payload, of }.serialize(json),
            Kind::Scalar(scalar) => scalar,
        };
        let varint = || decode_varint(&mut { payload }).unwrap_or(0);
        match scalar {
            Scalar::Double => real(payload.try_into().map_or(0.0, f64::from_le_bytes), json),
            Scalar::Float => real(payload.try_into().map_or(0.0, f32::from_le_bytes), json),
            Scalar::Int32 => json.serialize_i32(varint() as i32),
            Scalar::Uint32 => json.serialize_u32(varint() as u32),
            // In quotes, since JavaScript would round them.
            Scalar::Int64 => json.collect_str(&(varint() as i64)),
            Scalar::Uint64 => json.collect_str(&varint()),
            Scalar::Bool => json.serialize_bool(varint() != 0),
            Scalar::Enum(values) => match values.iter().find(|value| value.1 == varint() as i32) {
                Some((name, _)) => json.serialize_str(name),
                None => json.serialize_i32(varint() as i32),
            },
            Scalar::String => json.serialize_str(&String::from_utf8_lossy(payload)),
            Scalar::Timestamp => {
                json.collect_str(&Timestamp::decode(payload).map_err(Error::custom)?)
            }
            Scalar::Duration => {
                let mut duration = Duration::decode(payload).map_err(Error::custom)?;
                // Its `Display` negates the seconds, which overflows for the least.
                duration.seconds = duration.seconds.max(-i64::MAX / 2);
                json.collect_str(&duration)
            }
        }
    }
}

fn real<S: Serializer>(
    value: impl Serialize + Into<f64> + Copy,
    json: S,
) -> Result<S::Ok, S::Error> {
    match value.into() {
        f64::INFINITY => json.serialize_str("Infinity"),
        f64::NEG_INFINITY => json.serialize_str("-Infinity"),
        other if other.is_nan() => json.serialize_str("NaN"),
        _ => value.serialize(json),
    }
}
