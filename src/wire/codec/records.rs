//! Protobuf's outermost layer: a message is a run of numbered records.

use prost::encoding::{WireType, decode_key, decode_varint};

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub number: u32,
    /// Without its key, and without the length of a length-delimited value.
    pub payload: &'a [u8],
}

/// Ends early at a broken record, which stays in `rest`.
pub struct Records<'a> {
    rest: &'a [u8],
}

impl<'a> Records<'a> {
    pub fn of(message: &'a [u8]) -> Self {
        Self { rest: message }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        if self.rest.is_empty() {
            return None;
        }
        let mut rest = self.rest;
        let (number, wire_type) = decode_key(&mut rest).ok()?;
        let length = match wire_type {
            WireType::Varint => varint_length(rest)?,
            WireType::ThirtyTwoBit => 4,
            WireType::SixtyFourBit => 8,
            WireType::LengthDelimited => usize::try_from(decode_varint(&mut rest).ok()?).ok()?,
            WireType::StartGroup | WireType::EndGroup => return None,
        };
        let (payload, rest) = rest.split_at_checked(length)?;
        self.rest = rest;
        Some(Record { number, payload })
    }
}

pub fn varint_length(bytes: &[u8]) -> Option<usize> {
    bytes.iter().position(|byte| byte & 0x80 == 0).map(|last| last + 1)
}

pub fn are_well_formed(message: &[u8]) -> bool {
    let mut records = Records::of(message);
    records.by_ref().for_each(drop);
    records.rest.is_empty()
}
