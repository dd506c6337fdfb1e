//! A commit record's body in format 1, which is CBOR. The names of the fields in this file's private
//! types are those of that format, and never change.

use bytes::Bytes;
use ciborium::Value;
use serde::Deserialize;

use super::fleet::migrate_fleet;
use crate::fleet::{Receipt, Trace};
use crate::model::UnixTime;
use crate::wire::stored::convert::Damage;
use crate::wire::stored::record::{Copied, Output, Progress, encode_state};

/// A record of format 1, in the terms of format 2.
pub struct Migrated {
    pub progress: Progress,
    /// Encoded. The rest of a record is of use even where this is damaged.
    pub state: Result<Vec<u8>, Damage>,
    pub outbox: Vec<Output>,
}

#[derive(Deserialize)]
struct OldRecord {
    revision: u64,
    input: OldInput,
    state: Value,
    outbox: Vec<OldOutput>,
}

#[derive(Deserialize)]
struct OldInput {
    sequence: u64,
    time: f64,
}

#[derive(Deserialize)]
struct OldState {
    fleet: Value,
    copied: Copied,
}

#[derive(Deserialize)]
struct OldOutput {
    id: String,
    subject: String,
    content_type: String,
    body: Bytes,
    revision: Option<u64>,
    trace: Option<OldTrace>,
}

#[derive(Deserialize)]
struct OldTrace {
    id: [u8; 16],
    span: [u8; 8],
    is_sampled: bool,
}

pub fn migrate_record(cbor: &[u8]) -> Result<Migrated, Damage> {
    let OldRecord { revision, input, state, outbox } =
        ciborium::from_reader(cbor).map_err(|error| Damage(error.to_string()))?;
    let input = Receipt::new(input.sequence, UnixTime::new(input.time));
    Ok(Migrated {
        progress: Progress { revision, input, rejected_through: None },
        state: migrate_state(&state),
        outbox: outbox.into_iter().map(output).collect(),
    })
}

fn migrate_state(state: &Value) -> Result<Vec<u8>, Damage> {
    // The record of `all` has none.
    if state.is_null() {
        return Ok(Vec::new());
    }
    let OldState { fleet, copied } =
        state.deserialized().map_err(|error| Damage(error.to_string()))?;
    Ok(encode_state(&migrate_fleet(&fleet)?, &copied))
}

fn output(OldOutput { id, subject, content_type, body, revision, trace }: OldOutput) -> Output {
    let trace = trace.map(|OldTrace { id, span, is_sampled }| Trace { id, span, is_sampled });
    Output { id, subject, content_type, body, revision, trace }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::fs;

    use super::*;
    use crate::wire::stored::record::{Body, decode_body, decode_state, encode_body};

    const SAMPLES: [&str; 5] =
        ["1-early/north", "1-full/north", "1-full/closed", "1-traced/north", "1-traced/closed"];

    /// What format 2 has no use for.
    const LEFT_OUT: [&str; 15] = [
        // This and `searched` describe a search in flight, which ends with its process.
        "state.fleet.day.agenda.causes_searched",
        // These three damped revisions: which van an order had left and when,
        // and when each van last had news. A price on each recent change does that now.
        "state.fleet.day.agenda.left.*.*",
        "state.fleet.day.agenda.moved_at.*",
        "state.fleet.day.agenda.news.*",
        // Only the revision's number. Its time sets the driver's price.
        "state.fleet.day.agenda.revised.*",
        "state.fleet.day.desk.searched",
        // Before a van's first fix, these only repeat its start from the plan.
        "state.fleet.day.vans.filter.last.position.latitude",
        "state.fleet.day.vans.filter.last.position.longitude",
        "state.fleet.day.vans.filter.last.time",
        // Running sums for the pace on one leg, which is now worked out from when it began.
        "state.fleet.day.vans.motion.covered",
        "state.fleet.day.vans.motion.lost",
        "state.fleet.day.vans.motion.spent",
        // Whether the last fix was a stray. The next one settles that.
        "state.fleet.day.vans.motion.strayed",
        // Where a van stood when it gained an order, by which the order's return was barred.
        "state.fleet.day.vans.took_over_at.*.latitude",
        "state.fleet.day.vans.took_over_at.*.longitude",
    ];

    #[allow(clippy::disallowed_methods, reason = "the samples are files")]
    fn sample(name: &str) -> Vec<u8> {
        let root = env!("CARGO_MANIFEST_DIR");
        fs::read(format!("{root}/tests/samples/commits/{name}/record.cbor")).unwrap()
    }

    /// For each number, text and flag in a value: its path, and the value with that one changed.
    fn variations(value: &Value, path: &str) -> Vec<(String, Value)> {
        let changed = match value {
            Value::Bool(flag) => Value::from(!flag),
            Value::Integer(whole) => Value::from(u64::try_from(*whole).unwrap() ^ 1),
            Value::Float(float) => Value::from(if float.is_finite() { float + 1.0 } else { 1.0 }),
            Value::Text(text) => Value::from(format!("{text}?")),
            Value::Array(items) => {
                let inside = |(place, item)| {
                    variations(item, path).into_iter().map(move |(path, changed)| {
                        let mut items = items.clone();
                        items[place] = changed;
                        (path, Value::Array(items))
                    })
                };
                return items.iter().enumerate().flat_map(inside).collect();
            }
            Value::Map(entries) => {
                let inside = |(place, (key, item)): (usize, &(Value, Value))| {
                    let path = format!("{path}.{}", key.as_text().unwrap_or("*"));
                    variations(item, &path).into_iter().map(move |(path, changed)| {
                        let mut entries = entries.clone();
                        entries[place].1 = changed;
                        (path, Value::Map(entries))
                    })
                };
                return entries.iter().enumerate().flat_map(inside).collect();
            }
            _ => return Vec::new(),
        };
        vec![(path.to_owned(), changed)]
    }

    #[test]
    fn every_value_in_a_sample_bears_on_the_migrated_state() {
        let (mut lost, mut tried) = (BTreeSet::new(), 0);
        for name in SAMPLES {
            let OldRecord { state, .. } = ciborium::from_reader(&*sample(name)).unwrap();
            let migrated = Ok(migrate_state(&state).unwrap());
            for (path, changed) in variations(&state, "state") {
                tried += 1;
                if migrate_state(&changed) == migrated {
                    lost.insert(path);
                }
            }
        }
        assert!(tried > 500, "{tried}");
        assert_eq!(Vec::from_iter(lost), LEFT_OUT);
    }

    #[test]
    fn a_migrated_record_comes_back_whole_from_format_2() {
        for name in SAMPLES {
            let Migrated { progress, state, outbox } = migrate_record(&sample(name)).unwrap();
            let (fleet, copied) = decode_state(state.as_ref().unwrap()).unwrap();
            assert_eq!(Ok(encode_state(&fleet, &copied)), state, "{name}");
            let progress = Progress { rejected_through: Some(progress.input), ..progress };
            let body = decode_body(&encode_body(progress, b"patch", &outbox));
            assert_eq!(body, Ok(Body { progress, patch: b"patch".into(), outbox }), "{name}");
        }
    }
}
