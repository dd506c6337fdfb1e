//! The difference between two encoded messages, as ranges of the first and literal bytes.
//!
//! It follows protobuf's framing and knows no schema, so a new field needs no code here. Any bytes
//! give a right patch, and messages that are alike give a short one.

use std::cell::LazyCell;
use std::collections::HashMap;
use std::ops::Range;

use prost::Message;
use ring::digest::{SHA256, digest};

use super::convert::Damage;
use super::record::decode;
use super::schema::{Patch, PatchStep};
use crate::wire::codec::records::{Records, are_well_formed};

/// A step costs about this much, so a shorter range is cheaper as a literal.
const MIN_COPY_BYTES: usize = 12;
/// A shorter field has no room for a range that is worth copying beside what has changed.
const MIN_SPLIT_BYTES: usize = 32;
/// Twice as deep as the stored schema. It bounds the stack on bytes that only look like messages.
const MAX_DEPTH: usize = 16;
/// Keeps a damaged patch from asking for all memory. A fleet of 500 vans has a thousandth of it.
const MAX_STATE_BYTES: usize = 1 << 30;

pub fn make_patch(snapshot: &[u8], state: &[u8]) -> Vec<u8> {
    let mut writer = Writer { snapshot, steps: Vec::new(), literal: Vec::new(), copy: 0..0 };
    writer.message(0..snapshot.len(), state, 0);
    let sha256 = digest(&SHA256, state).as_ref().to_vec();
    Patch { steps: writer.finish(), sha256 }.encode_to_vec()
}

pub fn apply_patch(snapshot: &[u8], patch: &[u8]) -> Result<Vec<u8>, Damage> {
    let Patch { steps, sha256 } = decode(patch)?;
    let misfit =
        || Damage("its patch and its snapshot do not give the state that was stored".into());
    let mut state = Vec::new();
    for PatchStep { literal, offset, length } in steps {
        let copied = (usize::try_from(offset).ok().zip(usize::try_from(length).ok()))
            .and_then(|(offset, length)| snapshot.get(offset..)?.get(..length))
            .filter(|copied| state.len() + copied.len() <= MAX_STATE_BYTES)
            .ok_or_else(misfit)?;
        state.extend_from_slice(&literal);
        state.extend_from_slice(copied);
    }
    if digest(&SHA256, &state).as_ref() == sha256 { Ok(state) } else { Err(misfit()) }
}

struct Field<'a> {
    number: u32,
    /// Where `bytes` begin in their message.
    offset: usize,
    /// With its key and length.
    bytes: &'a [u8],
    payload: &'a [u8],
}

impl Field<'_> {
    fn header_length(&self) -> usize {
        self.bytes.len() - self.payload.len()
    }
}

/// A message's fields, and the bytes after them that are none.
fn split(message: &[u8]) -> (Vec<Field<'_>>, &[u8]) {
    let (mut records, mut fields, mut offset) = (Records::of(message), Vec::new(), 0);
    while let Some(record) = records.next() {
        let end = message.len() - records.rest().len();
        let (number, payload) = (record.number, record.payload);
        fields.push(Field { number, offset, bytes: &message[offset..end], payload });
        offset = end;
    }
    (fields, records.rest())
}

struct Writer<'a> {
    snapshot: &'a [u8],
    steps: Vec<PatchStep>,
    /// The step that is being written.
    literal: Vec<u8>,
    copy: Range<usize>,
}

impl Writer<'_> {
    /// Writes `new` in terms of the message that `old` spans in the snapshot.
    ///
    /// A field's counterpart has the same number and the same place among those that have it, as
    /// in a list with an entry for each van. An entry that has moved is found by its content.
    fn message(&mut self, old: Range<usize>, new: &[u8], depth: usize) {
        let snapshot = self.snapshot;
        let ((old_fields, _), (fields, rest)) = (split(&snapshot[old.clone()]), split(new));
        let by_content = LazyCell::new(|| -> HashMap<_, _> {
            old_fields.iter().map(|field| (field.bytes, field)).collect()
        });
        let mut runs: HashMap<_, _> = (old_fields.chunk_by(|a, b| a.number == b.number))
            .map(|run| (run[0].number, run))
            .collect();
        for run in fields.chunk_by(|a, b| a.number == b.number) {
            let old_run = runs.remove(&run[0].number).unwrap_or_default();
            for (place, field) in run.iter().enumerate() {
                let counterpart = old_run.get(place);
                let same = || {
                    let in_place = counterpart.filter(|it| it.bytes == field.bytes);
                    in_place.or_else(|| by_content.get(field.bytes).copied())
                };
                if snapshot[self.copy.end..].starts_with(field.bytes) && !self.copy.is_empty() {
                    self.copy.end += field.bytes.len();
                } else if let Some(same) = same() {
                    self.copy(old.start + same.offset, same.bytes.len());
                } else if let Some(counterpart) = counterpart
                    && depth < MAX_DEPTH
                    && field.payload.len() >= MIN_SPLIT_BYTES
                    && are_well_formed(field.payload)
                {
                    self.literal(&field.bytes[..field.header_length()]);
                    let start = old.start + counterpart.offset + counterpart.header_length();
                    self.message(
                        start..start + counterpart.payload.len(),
                        field.payload,
                        depth + 1,
                    );
                } else {
                    self.literal(field.bytes);
                }
            }
        }
        if !rest.is_empty() {
            self.literal(rest);
        }
    }

    fn copy(&mut self, offset: usize, length: usize) {
        self.end_copy();
        self.copy = offset..offset + length;
    }

    fn literal(&mut self, bytes: &[u8]) {
        self.end_copy();
        self.literal.extend_from_slice(bytes);
    }

    fn end_copy(&mut self) {
        let copy = std::mem::take(&mut self.copy);
        if copy.len() < MIN_COPY_BYTES {
            self.literal.extend_from_slice(&self.snapshot[copy]);
        } else {
            let literal = std::mem::take(&mut self.literal);
            self.steps.push(PatchStep {
                literal,
                offset: copy.start as u64,
                length: copy.len() as u64,
            });
        }
    }

    fn finish(mut self) -> Vec<PatchStep> {
        self.end_copy();
        if !self.literal.is_empty() {
            self.steps.push(PatchStep { literal: self.literal, offset: 0, length: 0 });
        }
        self.steps
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus as Rng;

    use super::*;

    #[derive(Clone, PartialEq, Message)]
    struct Tree {
        #[prost(double, tag = "1")]
        value: f64,
        #[prost(message, repeated, tag = "2")]
        children: Vec<Tree>,
        #[prost(bytes, tag = "3")]
        noise: Vec<u8>,
    }

    fn noise(rng: &mut Rng, most: usize) -> Vec<u8> {
        (0..rng.random_range(0..=most)).map(|_| rng.random()).collect()
    }

    /// Half of the leaves are alike, as the accounts of orders are.
    fn tree(rng: &mut Rng, depth: u32) -> Tree {
        if depth == 0 && rng.random() {
            return Tree { value: 1.0, ..Tree::default() };
        }
        let count = if depth == 0 { 0 } else { rng.random_range(1..20) };
        let children = (0..count).map(|_| tree(rng, depth - 1)).collect();
        Tree { value: rng.random(), children, noise: noise(rng, 40) }
    }

    /// Changes a value, or adds or removes a child, somewhere in the tree.
    fn edit(rng: &mut Rng, it: &mut Tree) {
        let place = rng.random_range(0..it.children.len().max(1));
        match rng.random_range(0..8) {
            0 => it.children.insert(place, tree(rng, 0)),
            1 if !it.children.is_empty() => drop(it.children.remove(place)),
            3.. if !it.children.is_empty() => edit(rng, &mut it.children[place]),
            _ => it.value = rng.random(),
        }
    }

    #[test]
    fn a_patch_gives_the_state_back_and_one_edit_costs_little() {
        for seed in 0..200 {
            let rng = &mut Rng::seed_from_u64(seed);
            let mut tree = tree(rng, 3);
            let snapshot = tree.encode_to_vec();
            for edits in 0..6 {
                let state = tree.encode_to_vec();
                let patch = make_patch(&snapshot, &state);
                assert_eq!(apply_patch(&snapshot, &patch), Ok(state), "seed {seed}");
                assert!(
                    edits > 1 || patch.len() <= 50 + 200 * edits,
                    "seed {seed}: {}",
                    patch.len()
                );
                edit(rng, &mut tree);
            }
        }
    }

    #[test]
    fn bytes_that_are_no_message_are_patched_too() {
        for seed in 0..2000 {
            let rng = &mut Rng::seed_from_u64(seed);
            let whole = tree(rng, 1).encode_to_vec();
            let [snapshot, state] = [(); 2].map(|()| {
                let start = rng.random_range(0..whole.len());
                let mut bytes = whole.clone();
                bytes.splice(start..rng.random_range(start..=whole.len()), noise(rng, 8));
                bytes
            });
            let patch = make_patch(&snapshot, &state);
            assert_eq!(apply_patch(&snapshot, &patch), Ok(state), "seed {seed}");
        }
    }

    #[test]
    fn a_damaged_patch_or_snapshot_never_gives_another_state() {
        for seed in 0..2000 {
            let rng = &mut Rng::seed_from_u64(seed);
            let mut tree = tree(rng, 1);
            let mut snapshot = tree.encode_to_vec();
            edit(rng, &mut tree);
            let state = tree.encode_to_vec();
            let mut patch = make_patch(&snapshot, &state);
            let damaged = if rng.random() { &mut patch } else { &mut snapshot };
            let place = rng.random_range(0..damaged.len());
            damaged[place] = rng.random();
            assert!(
                apply_patch(&snapshot, &patch).ok().is_none_or(|it| it == state),
                "seed {seed}"
            );
        }
    }

    #[test]
    fn messages_that_are_nested_without_end_do_not_exhaust_the_stack() {
        let nest = |core: u8| {
            (0..5000).fold(vec![core; 40], |inner, _| {
                Tree { noise: inner, ..Tree::default() }.encode_to_vec()
            })
        };
        let (snapshot, state) = (nest(1), nest(2));
        assert_eq!(apply_patch(&snapshot, &make_patch(&snapshot, &state)), Ok(state));
    }
}
