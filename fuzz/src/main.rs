//! One libFuzzer binary for all the parsers. `FUZZ_TARGET` names the one to run.
//!
//! It compiles the service's own source files, so they need not be public, and nothing of the
//! broker's client is built.

#![no_main]
#![allow(dead_code, unused_imports, reason = "the targets reach only a part of each module")]

#[path = "../../src/fleet/mod.rs"]
mod fleet;
#[path = "../../src/model/mod.rs"]
mod model;
#[path = "../../src/solver/mod.rs"]
mod solver;
#[path = "../../src/wire/mod.rs"]
mod wire;

#[path = "../../src/service/roads/failure.rs"]
mod failure;
#[path = "../../src/service/roads/query.rs"]
mod query;
#[path = "../../src/service/roads/reply.rs"]
mod reply;
#[path = "../../src/service/subjects.rs"]
mod subjects;

mod files;
mod messages;

use std::sync::LazyLock;

// The road client's files import it from their parent module.
use failure::Failure;

static TARGET: LazyLock<fn(&[u8])> =
    LazyLock::new(|| match std::env::var("FUZZ_TARGET").unwrap_or_default().as_str() {
        "plan" => messages::plan,
        "answer" => messages::answer,
        "messages" => messages::any,
        "day" => messages::day,
        "trackers" => files::trackers,
        "feeds" => files::feed,
        "imports" => files::import,
        "recording" => files::recording,
        "subjects" => files::subject,
        "osrm" => files::osrm_reply,
        other => panic!("FUZZ_TARGET: {other:?} is no target; scripts/fuzz lists them"),
    });

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));
