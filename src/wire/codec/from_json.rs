//! Streams JSON into protobuf bytes, and notes each value that does not fit the schema.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt;

use prost::encoding::{WireType, encode_key, encode_varint};

use super::cursor::{Cursor, NotJson};
use super::scalar::{Misfit, unquoted, write_delimited};
use super::schema::{FieldType, Kind, MessageType, Scalar, Shape};
use super::size_check::{MAX_PARTS, too_many_parts};
use super::text;
use crate::model::Refusal;
use crate::wire::faults::{Excerpt, Faults, Field, suggestion};

/// A length is known only after its contents, so it gets a varint of fixed width to fill in.
const LENGTH_BYTES: usize = 5;

type Step = Result<(), NotJson>;

pub fn transcode(json: &str, of: &MessageType) -> Result<Vec<u8>, Refusal> {
    let out = Vec::with_capacity(json.len());
    let mut transcoder =
        Transcoder { json: Cursor::new(json), out, faults: Faults::default(), parts: 0 };
    if transcoder.message(Field::Root, of).is_err() || !transcoder.json.is_at_end() {
        if transcoder.parts > MAX_PARTS {
            return Err(too_many_parts());
        }
        return Err(text::syntax_error(json));
    }
    transcoder.faults.verdict("invalid_json", transcoder.out)
}

struct Transcoder<'a> {
    json: Cursor<'a>,
    out: Vec<u8>,
    faults: Faults,
    /// The items of lists and maps so far, but for packed numbers.
    parts: usize,
}

impl<'a> Transcoder<'a> {
    fn message(&mut self, at: Field, of: &MessageType) -> Step {
        let (mut seen, mut oneofs_set) = (0_u64, 0_u64);
        self.object(at, |this, key| {
            let at = at.named(&key);
            let is_meant = |field: &FieldType| field.json_name == key || field.name == key;
            let Some(place) = of.fields.iter().position(is_meant) else {
                unknown_field(&mut this.faults, at, &key, of);
                return this.json.value().map(drop);
            };
            let (field, is_null) = (&of.fields[place], this.json.take("null"));
            if mark(&mut seen, place) {
                this.faults.add(at, "is given twice", "keep one");
            } else if !is_null
                && field.oneof.is_some_and(|oneof| mark(&mut oneofs_set, oneof as usize))
            {
                let rivals = of.fields.iter().filter(|other| other.oneof == field.oneof);
                let remedy = format!("keep one of {}", names(rivals));
                this.faults.add(at, "is given beside an alternative", remedy);
            }
            if is_null { Ok(()) } else { this.field(at, field) }
        })
    }

    fn field(&mut self, at: Field, field: &FieldType) -> Step {
        match (field.shape, &field.kind) {
            (Shape::Single, kind) => self.record(at, field.number, kind),
            (Shape::Map, kind) => self.map(at, field.number, kind),
            _ if !self.json.take("[") => self.mismatch(at, "a list", "write it in square brackets"),
            (_, Kind::Scalar(scalar)) if scalar.is_packed() => {
                self.delimited(field.number, |this| this.packed(at, scalar))
            }
            (_, kind) => {
                let mut index = 0;
                while self.json.has_item(index)? {
                    self.count_part()?;
                    self.record(at.item(index), field.number, kind)?;
                    index += 1;
                }
                Ok(())
            }
        }
    }

    /// Stops the reading as soon as the message is sure to be refused. It borrows [`NotJson`] for
    /// that, and [`transcode`] tells the two apart by the count.
    fn count_part(&mut self) -> Step {
        self.parts += 1;
        if self.parts > MAX_PARTS { Err(NotJson) } else { Ok(()) }
    }

    fn record(&mut self, at: Field, number: u32, kind: &Kind) -> Step {
        match kind {
            Kind::Message(of) => self.delimited(number, |this| this.message(at, of)),
            Kind::Scalar(scalar) => {
                encode_key(number, scalar.wire_type(), &mut self.out);
                let token = self.json.value()?;
                if let Err(misfit) = scalar.write(token, &mut self.out) {
                    self.misfit(at, token, &misfit);
                }
                Ok(())
            }
        }
    }

    fn map(&mut self, at: Field, number: u32, kind: &Kind) -> Step {
        let mut seen = BTreeSet::new();
        self.object(at, |this, key| {
            this.count_part()?;
            let at = at.entry(&key);
            if !seen.insert(key.clone()) {
                this.faults.add(at, "is given twice", "keep one");
            }
            this.delimited(number, |this| {
                encode_key(1, WireType::LengthDelimited, &mut this.out);
                write_delimited(key.as_bytes(), &mut this.out);
                this.record(at, 2, kind)
            })
        })
    }

    /// Notes only the first item that is wrong: a mistake in a matrix is in most of its cells.
    fn packed(&mut self, at: Field, scalar: &Scalar) -> Step {
        let (mut index, faults_before) = (0, self.faults.count());
        while self.json.has_item(index)? {
            index += self.short_integers(scalar);
            let token = self.json.value()?;
            match scalar.write(token, &mut self.out) {
                Err(_) if self.faults.count() > faults_before => {}
                Err(_) if token.starts_with('[') => {
                    self.faults.add(
                        at.item(index),
                        "is a list",
                        "write one flat list, row after row",
                    );
                }
                Err(misfit) => self.misfit(at.item(index), token, &misfit),
                Ok(()) => {}
            }
            index += 1;
        }
        Ok(())
    }

    fn short_integers(&mut self, scalar: &Scalar) -> usize {
        let out = &mut self.out;
        match scalar {
            Scalar::Float => self.json.short_integers(|value| {
                out.extend_from_slice(&(value as f32).to_le_bytes());
                true
            }),
            Scalar::Uint32 => self.json.short_integers(|value| {
                match value {
                    0..0x80 => out.push(value as u8),
                    0x80.. => encode_varint(value as u64, out),
                    _ => return false,
                }
                true
            }),
            _ => 0,
        }
    }

    /// Hands each key to `member`, which has to take its value.
    fn object(
        &mut self,
        at: Field,
        mut member: impl FnMut(&mut Self, Cow<'a, str>) -> Step,
    ) -> Step {
        if !self.json.take("{") {
            return self.mismatch(at, "an object", "write names and their values in braces");
        }
        let mut index = 0;
        while let Some(key) = self.json.key(index)? {
            member(self, unquoted(key).ok_or(NotJson)?)?;
            index += 1;
        }
        Ok(())
    }

    /// A length-delimited record of whatever `contents` writes.
    fn delimited(&mut self, number: u32, contents: impl FnOnce(&mut Self) -> Step) -> Step {
        encode_key(number, WireType::LengthDelimited, &mut self.out);
        self.out.extend([0; LENGTH_BYTES]);
        let start = self.out.len();
        contents(self)?;
        let length = (self.out.len() - start) as u64;
        for (place, byte) in self.out[start - LENGTH_BYTES..start].iter_mut().enumerate() {
            let more = if place + 1 < LENGTH_BYTES { 0x80 } else { 0 };
            *byte = (length >> (7 * place)) as u8 & 0x7f | more;
        }
        Ok(())
    }

    /// Passes over a value that is not of the kind wanted.
    fn mismatch(&mut self, at: Field, wanted: &str, remedy: &str) -> Step {
        let found = shown(self.json.value()?);
        self.faults.add(at, format_args!("{found} is not {wanted}"), remedy);
        Ok(())
    }

    fn misfit(&mut self, at: Field, token: &str, misfit: &Misfit) {
        self.faults.add(at, format_args!("{} {}", shown(token), misfit.problem), &misfit.remedy);
    }
}

fn shown(value: &str) -> Excerpt<'_> {
    Excerpt(match value.bytes().next() {
        Some(b'{') => "an object",
        Some(b'[') => "a list",
        _ => value,
    })
}

/// Sets a bit, and says whether it was set already.
fn mark(bits: &mut u64, place: usize) -> bool {
    let before = *bits;
    *bits |= 1 << place;
    *bits == before
}

fn names<'a>(fields: impl Iterator<Item = &'a FieldType>) -> String {
    fields.map(|field| field.json_name.as_str()).collect::<Vec<_>>().join(", ")
}

fn unknown_field(faults: &mut Faults, at: Field, key: &str, of: &MessageType) {
    let all = fmt::from_fn(|f| match of.fields.as_slice() {
        [] => f.write_str("leave this object empty"),
        fields => write!(f, "the fields here are {}", names(fields.iter())),
    });
    let known = of.fields.iter().map(|field| field.json_name.as_str());
    faults.add(at, "there is no such field", suggestion(key, known, all));
}
