//! Counts what a protobuf message holds before any of it is built, since two bytes can ask for a
//! struct of three hundred.

use prost::encoding::{WireType, decode_key};

use super::records::Records;
use super::schema::{Kind, MessageType, Scalar, Shape};
use crate::model::Refusal;
use crate::wire::read::limits;

/// Nested messages and list items. A plan of 10,000 orders has about 100,000.
pub const MAX_PARTS: usize = 2_000_000;
/// Numbers in packed lists: 512 MiB once decoded, and all that the largest JSON could hold.
const MAX_CELLS: usize = 1 << 27;
/// A message up to this size decodes to some 10 MB at worst, and is spared the count.
const SMALL_BYTES: usize = 64 << 10;
/// The lists whose items take the most memory.
const HEAVY: [(&str, usize); 3] =
    [("vehicles", limits::VEHICLES), ("orders", limits::ORDERS), ("locations", limits::LOCATIONS)];

#[derive(Default)]
struct Counts {
    parts: usize,
    cells: usize,
    heavy: [usize; HEAVY.len()],
}

pub fn check(message: &[u8], of: &MessageType) -> Result<(), Refusal> {
    if message.len() <= SMALL_BYTES {
        return Ok(());
    }
    let mut counts = Counts::default();
    counts.count(message, of)?;
    if counts.cells > MAX_CELLS {
        return Err(too_large(format_args!("more than {MAX_CELLS} matrix cells")));
    }
    match HEAVY.iter().zip(counts.heavy).find(|((_, limit), count)| count > limit) {
        Some(((list, limit), count)) => {
            let message = format!("{list}: has {count} entries; give at most {limit}");
            Err(Refusal::new("too_large", message))
        }
        None => Ok(()),
    }
}

pub fn too_many_parts() -> Refusal {
    too_large(format_args!("more than {MAX_PARTS} parts"))
}

impl Counts {
    fn count(&mut self, message: &[u8], of: &MessageType) -> Result<(), Refusal> {
        let mut records = Records::of(message);
        for record in records.by_ref() {
            let Some(field) = of.field(record.number) else { continue };
            match (&field.kind, field.shape) {
                (Kind::Scalar(_), Shape::Single) => continue,
                (Kind::Message(inner), Shape::Single | Shape::List) => {
                    if let Some(place) = HEAVY.iter().position(|(list, _)| *list == field.name) {
                        self.heavy[place] += 1;
                    }
                    self.count(record.payload, inner)?;
                }
                (Kind::Scalar(Scalar::Float), Shape::List) => {
                    self.cells += record.payload.len() / size_of::<f32>();
                }
                (Kind::Scalar(scalar), Shape::List) if scalar.is_packed() => {
                    self.cells += record.payload.iter().filter(|&&byte| byte < 0x80).count();
                }
                _ => {}
            }
            self.parts += 1;
            if self.parts > MAX_PARTS {
                return Err(too_many_parts());
            }
        }
        // The decoder would read on where the count cannot: past a group, and through the whole of
        // a record that claims to be longer than the message around it.
        match decode_key(&mut records.rest()) {
            _ if records.rest().is_empty() => Ok(()),
            Ok((_, WireType::StartGroup)) => Err(Refusal::new(
                "too_large",
                "the message has a protobuf group, whose parts cannot be counted; leave it out",
            )),
            _ => Err(Refusal::new(
                "malformed",
                "a record is cut off or damaged; send a whole message as protobuf or JSON",
            )),
        }
    }
}

pub fn too_large(size: std::fmt::Arguments) -> Refusal {
    Refusal {
        code: "too_large",
        message: format!("the message has {size}; divide the work among several fleets"),
    }
}
