//! No file imports itself, by way of however many others.

use std::collections::{BTreeSet, VecDeque};

use crate::assert_no_faults;
use crate::resolve::{Crate, Imports};

/// The shortest circle through each file that is on one, so that each such file is named.
fn circles(imports: &Imports) -> Vec<String> {
    let found = imports.keys().filter_map(|file| shortest_circle(imports, file));
    let written = found.map(|mut circle| {
        let first = (0..circle.len()).min_by_key(|&place| circle[place]).unwrap();
        circle.rotate_left(first);
        format!("{} -> {}", circle.join(" -> "), circle[0])
    });
    written.collect::<BTreeSet<_>>().into_iter().collect()
}

fn shortest_circle<'a>(imports: &'a Imports, start: &'a str) -> Option<Vec<&'a str>> {
    let (mut chains, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(chain) = chains.pop_front() {
        for next in &imports[chain[chain.len() - 1]] {
            if next == start {
                return Some(chain);
            }
            if seen.insert(next) {
                chains.push_back([&chain[..], &[next]].concat());
            }
        }
    }
    None
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    assert_no_faults(&circles(&Crate::freshroute().imports()));
}

#[test]
fn a_circle_through_re_exports_is_named_once_with_all_its_files() {
    let with = |last| {
        let source = Crate::made_up(&[
            ("lib.rs", "mod a; mod b; mod c; pub use {a::A, b::B, c::C};"),
            ("a.rs", "pub struct A(super::B);"),
            ("b.rs", "pub struct B(crate::C);"),
            ("c.rs", last),
        ]);
        circles(&source.imports())
    };
    assert_eq!(with("pub struct C(Box<crate::A>);"), ["a.rs -> b.rs -> c.rs -> a.rs"]);
    assert_eq!(with("pub struct C;"), [""; 0]);
}

#[test]
fn a_parent_that_uses_its_child_may_not_be_used_by_it() {
    let source = Crate::made_up(&[
        ("lib.rs", "mod a; struct Shared; fn run() { a::run() }"),
        ("a.rs", "use super::Shared; pub fn run() {}"),
    ]);
    assert_eq!(circles(&source.imports()), ["a.rs -> lib.rs -> a.rs"]);
}
