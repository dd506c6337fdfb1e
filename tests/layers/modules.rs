//! Imports between modules point one way, as docs/architecture.md lists them.

use std::fs;
use std::path::{Path, PathBuf};

/// Each may use only those after it. `api` is the library's face.
const LAYERS: [&str; 8] = ["cli", "api", "service", "sim", "wire", "fleet", "solver", "model"];
/// The runtime and the network, which the modules below `service` do without.
const SHELL_ONLY: [&str; 4] = ["tokio", "async_nats", "axum", "reqwest"];

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|it| it == "rs") => vec![path.to_owned()],
        Err(_) => Vec::new(),
    }
}

/// The first word of each path that starts at the crate's root, from a module this deep.
fn roots_named(code: &str, depth: usize) -> Vec<&str> {
    let upwards = "super::".repeat(depth);
    let tails = ["crate::", &upwards].map(|start| code.split(start).skip(1).collect::<Vec<_>>());
    tails.concat().into_iter().flat_map(heads).collect()
}

/// `a::b` has one, and `{a::{b, c}, d}` has `a` and `d`.
fn heads(tail: &str) -> Vec<&str> {
    fn word(text: &str) -> &str {
        text.trim_start().split(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap()
    }
    let (mut found, mut depth) = (vec![word(tail)], 0);
    for (place, char) in tail.char_indices() {
        depth += i32::from(char == '{') - i32::from(char == '}');
        match (depth, char) {
            (0, _) => break,
            (1, '{' | ',') => found.push(word(&tail[place + 1..])),
            _ => {}
        }
    }
    found
}

#[test]
fn no_module_uses_one_above_it_and_the_core_has_no_runtime() {
    let (source, mut faults) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new());
    for file in sources(&source) {
        let module = file.strip_prefix(&source).unwrap().with_extension("");
        let parts: Vec<_> = module.iter().map(|it| it.to_str().unwrap()).collect();
        // A test may drive its module through those above it.
        if matches!(parts[0], "lib" | "main") || parts.contains(&"tests") {
            continue;
        }
        let rank = LAYERS.iter().position(|&it| it == parts[0]).expect("a place in LAYERS");
        let text = fs::read_to_string(&file).unwrap();
        let lines = text.lines().take_while(|line| !line.starts_with("mod tests {"));
        let code = lines.filter(|line| !line.trim_start().starts_with("//")).collect::<String>();
        let depth = parts.iter().filter(|&&part| part != "mod").count();
        let mut banned: Vec<_> = roots_named(&code, depth);
        banned.retain(|root| LAYERS[..rank].contains(root));
        if !["cli", "service"].contains(&parts[0]) {
            banned.extend(SHELL_ONLY.iter().filter(|it| code.contains(&format!("{it}::"))));
        }
        faults.extend(banned.iter().map(|used| format!("{} uses {used}", module.display())));
    }
    assert_eq!(faults, Vec::<String>::new());
}

#[test]
fn every_way_to_write_an_import_is_seen() {
    let code = "use crate::{cli::{a, model}, wire}; crate::sim::f(); use super::super::service::X;";
    let mut roots = roots_named(code, 2);
    roots.retain(|root| !root.is_empty());
    assert_eq!(roots, ["cli", "wire", "sim", "service"]);
}
