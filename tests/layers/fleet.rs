//! The parts of `fleet` import one way, also through the plain files beside them.

use std::collections::BTreeSet;

use crate::assert_no_faults;
use crate::resolve::{Crate, Imports};

/// The folders of `src/fleet`. Each may use only those before it. `day` joins the six parts.
const PARTS: [&str; 7] = ["ledger", "tracking", "travel", "forecast", "replan", "notify", "day"];

fn folder(file: &str) -> Option<&str> {
    Some(file.strip_prefix("fleet/")?.split_once('/')?.0)
}

fn rank(file: &str) -> Option<usize> {
    PARTS.iter().position(|&part| Some(part) == folder(file))
}

fn faults(imports: &Imports) -> Vec<String> {
    let mut faults = Vec::new();
    for file in imports.keys().filter(|file| folder(file).is_some()) {
        let Some(own) = rank(file) else {
            faults.push(format!("{file} is in no known part"));
            continue;
        };
        let (mut chains, mut seen) = (vec![(file, file.clone())], BTreeSet::new());
        while let Some((last, chain)) = chains.pop() {
            for next in imports[last].iter().filter(|&next| seen.insert(next)) {
                let chain = format!("{chain} -> {next}");
                if rank(next) > Some(own) {
                    faults.push(chain);
                } else if next.starts_with("fleet/") && folder(next).is_none() {
                    chains.push((next, chain));
                }
            }
        }
    }
    faults
}

#[test]
fn no_part_of_fleet_uses_a_later_one() {
    let imports = Crate::freshroute().imports();
    let mut faults = faults(&imports);
    let absent = PARTS.iter().filter(|&&part| !imports.keys().any(|it| folder(it) == Some(part)));
    faults.extend(absent.map(|part| format!("fleet/{part} does not exist")));
    assert_no_faults(&faults);
}

#[test]
fn a_later_part_is_out_of_reach_even_through_a_plain_file() {
    let with = |ledger, plain| {
        let source = Crate::made_up(&[
            ("lib.rs", "mod fleet;"),
            ("fleet/mod.rs", "mod ledger; mod notify; mod plain;"),
            ("fleet/ledger/mod.rs", ledger),
            ("fleet/notify/mod.rs", "pub struct N(super::ledger::L);"),
            ("fleet/plain.rs", plain),
        ]);
        faults(&source.imports())
    };
    let through_plain = "pub struct L(super::plain::P);";
    assert_eq!(with(through_plain, "pub struct P;"), [""; 0]);
    assert_eq!(
        with(through_plain, "pub struct P(super::notify::N);"),
        ["fleet/ledger/mod.rs -> fleet/plain.rs -> fleet/notify/mod.rs"]
    );
    assert_eq!(
        with("pub struct L(super::notify::N);", ""),
        ["fleet/ledger/mod.rs -> fleet/notify/mod.rs"]
    );
}
