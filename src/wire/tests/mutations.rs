//! No input panics: valid messages are damaged at random, and whatever is accepted is used.

use std::panic::{AssertUnwindSafe, catch_unwind};

use prost::{Message, Name};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use super::{example_plan, fix, full_plan, incidents, message, reports};
use crate::model::Refusal;
use crate::solver::{Options, solve};
use crate::wire::{self, Encoding, decode, encode, proto};

type Random = Xoshiro256PlusPlus;

/// For each sample. `FRESHROUTE_MUTATIONS`, set at build time, asks for a longer run.
fn rounds() -> u64 {
    option_env!("FRESHROUTE_MUTATIONS").map_or(1500, |count| count.parse().unwrap())
}

/// Values at and beyond the limits, mostly of the same kind so that many get past decoding.
fn replacement(old: &Value, random: &mut Random) -> Value {
    let choices = match old {
        _ if random.random_bool(0.1) => {
            json!([null, [], {}, "", 0, true, [[null]], "\u{0}\u{1f69a}"])
        }
        Value::Number(_) => json!([
            0,
            -0.0,
            1,
            2,
            -1,
            0.001,
            1e-300,
            90,
            100,
            180,
            255,
            256,
            1000,
            65536,
            1e6,
            31_622_400,
            1e9,
            1_999_999_000,
            u32::MAX,
            1e308,
            "NaN",
            "Infinity",
            "-Infinity"
        ]),
        Value::String(time) if time.ends_with('Z') => json!([
            "0001-01-01T00:00:00Z",
            "1970-01-01T00:00:00Z",
            "2025-01-05T08:00:00Z",
            "2026-01-05T07:59:59.999999999Z",
            "2026-01-05T08:00:00Z",
            "2026-01-05T08:15:00-23:59",
            "2027-01-05T08:00:00Z",
            "9999-12-31T23:59:59Z",
            "2026-01-05T24:60:60+99:99"
        ]),
        Value::String(length) if length.ends_with('s') => {
            json!(["0s", "0.000000001s", "-1s", "604800s", "31622400s", "315576000000s", "1e3s"])
        }
        Value::String(clock) if clock.contains(':') => {
            json!(["00:00", "24:00", "23:00", "24:01", ":"])
        }
        Value::String(zone) if zone.contains('/') => {
            json!(["UTC", "Australia/Lord_Howe", "Etc/Unknown", "Berlin"])
        }
        Value::String(_) => {
            json!(["a", "b", "v1", "v2", "depot", "inn", "shop", "hotel", "school"])
        }
        Value::Bool(flag) => json!([!flag]),
        Value::Array(items) => {
            let reversed: Vec<_> = items.iter().rev().collect();
            json!([items.get(1..), ([&items[..], items].concat()), reversed])
        }
        Value::Object(_) | Value::Null => json!([null, {}]),
    };
    choices.as_array().unwrap().choose(random).unwrap().clone()
}

fn replace_a_value(value: &mut Value, random: &mut Random) {
    let mut children: Vec<_> = match value {
        Value::Array(items) => items.iter_mut().collect(),
        Value::Object(fields) => fields.values_mut().collect(),
        _ => Vec::new(),
    };
    if children.is_empty() || random.random_bool(0.05) {
        *value = replacement(value, random);
    } else {
        replace_a_value(children.swap_remove(random.random_range(0..children.len())), random);
    }
}

fn damage_a_byte(bytes: &mut Vec<u8>, random: &mut Random) {
    let Some(last) = bytes.len().checked_sub(1) else { return };
    let place = random.random_range(0..=last);
    match random.random_range(0..8) {
        0 => bytes.truncate(place),
        1 => bytes.insert(place, random.random()),
        2 => drop(bytes.remove(place)),
        3 => bytes[place] = 0xff,
        _ => bytes[place] ^= 1 << random.random_range(0..8),
    }
}

/// In turn: JSON with other values, JSON with other bytes, and protobuf with other bytes.
fn mutant(sample: &Value, encoded: &[Vec<u8>; 2], seed: u64) -> Vec<u8> {
    let random = &mut Random::seed_from_u64(seed);
    let count = random.random_range(1..=3);
    if let Some(bytes) = encoded.get(seed as usize % 3) {
        let mut bytes = bytes.clone();
        (0..count).for_each(|_| damage_a_byte(&mut bytes, random));
        return bytes;
    }
    let mut document = sample.clone();
    (0..count).for_each(|_| replace_a_value(&mut document, random));
    document.to_string().into_bytes()
}

pub fn survives<M: Message + Name + Default, T>(
    sample: &Value,
    consume: impl Fn(M) -> Result<T, Refusal>,
) {
    let valid: M = message(sample).unwrap();
    let encoded = [Encoding::Json, Encoding::Protobuf].map(|encoding| encode(&valid, encoding));
    let attempt = |seed| {
        let bytes = mutant(sample, &encoded, seed);
        let (message, encoding) = decode::<M>(&bytes, None)?;
        assert!(encoding == Encoding::Protobuf || serde_json::from_slice::<Value>(&bytes).is_ok());
        encode(&message, Encoding::Json);
        consume(message)
    };
    let mut accepted = 0;
    for seed in 0..rounds() {
        match catch_unwind(AssertUnwindSafe(|| attempt(seed))) {
            Ok(Ok(_)) => accepted += 1,
            Ok(Err(refusal)) => assert!(refusal.message.contains("; "), "no remedy: {refusal}"),
            Err(_) => panic!("seed {seed}: {}", mutant(sample, &encoded, seed).escape_ascii()),
        }
    }
    assert!((rounds() / 100..rounds()).contains(&accepted), "{accepted} accepted proves little");
}

#[test]
fn a_damaged_plan_is_refused_or_gets_a_finite_answer_no_worse_than_carrying_on() {
    let options = Options { time_limit: None, iterations: Some(20), ..Options::default() };
    for sample in [full_plan(), example_plan()] {
        survives(&sample, |given: proto::Plan| {
            let plan = wire::read_plan(given)?;
            let recovery = solve(&plan, &options).unwrap().recovery;
            let score = recovery.score;
            assert!((score.unserved + score.dissatisfaction + score.cost).is_finite());
            assert!(score.compare(&recovery.carry_on_score).is_le());
            let written = encode(&wire::write_recovery(&plan, &recovery), Encoding::Json);
            Ok(decode::<proto::Recovery>(&written, None).unwrap())
        });
    }
}

#[test]
fn a_damaged_event_is_refused_or_read() {
    survives(&fix(), wire::read_fix);
    for (incident, report) in incidents().iter().zip(&reports()) {
        survives(incident, wire::read_incident);
        survives(report, wire::read_report);
    }
}

#[test]
fn a_damaged_solve_request_is_refused_or_read() {
    let request = json!({"plan": full_plan(), "timeLimit": "0.500s", "seed": "7"});
    survives(&request, |given: proto::SolveRequest| {
        wire::read_plan(given.plan.unwrap_or_default())
    });
}
