//! Follows a path through `use`s and re-exports to the file that defines what it names.

use std::collections::{BTreeMap, BTreeSet};

use crate::parse::{self, Module, Path};

/// Each file, and the other files whose items it uses.
pub type Imports = BTreeMap<String, BTreeSet<String>>;

pub struct Crate {
    modules: BTreeMap<Path, Module>,
}

enum Target {
    Module(Path),
    Item { module: Path, name: String },
}

/// The names that are being looked up, and where. Globs may lead back to one of them.
type Pending = Vec<(Path, String)>;

impl Crate {
    pub fn freshroute() -> Self {
        let source = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        Self { modules: parse::modules(&|file| std::fs::read_to_string(source.join(file)).ok()) }
    }

    /// From each file's name and text.
    pub fn made_up(files: &[(&str, &str)]) -> Self {
        let read = |file: &str| files.iter().find(|it| it.0 == file).map(|it| it.1.to_owned());
        Self { modules: parse::modules(&read) }
    }

    pub fn imports(&self) -> Imports {
        let mut imports = Imports::new();
        for (at, module) in &self.modules {
            let used = module.named.iter().filter_map(|path| self.item(at, path));
            let files = used.map(|(home, _)| self.modules[&home].file.clone());
            let others = files.filter(|file| *file != module.file);
            imports.entry(module.file.clone()).or_default().extend(others);
        }
        imports
    }

    /// Each type by its full path, and the files that hold its inherent methods.
    pub fn method_files(&self) -> BTreeMap<String, BTreeSet<&str>> {
        let mut files = BTreeMap::<_, BTreeSet<_>>::new();
        for (at, module) in &self.modules {
            for (home, name) in module.implemented.iter().filter_map(|path| self.item(at, path)) {
                let path = [home, vec![name]].concat().join("::");
                files.entry(path).or_default().insert(module.file.as_str());
            }
        }
        files
    }

    /// Nothing for a module, a local variable or another crate's item.
    fn item(&self, at: &Path, path: &[String]) -> Option<(Path, String)> {
        match self.resolve(at, path, false, &mut Pending::new())? {
            Target::Item { module, name } => Some((module, name)),
            Target::Module(_) => None,
        }
    }

    /// A module and a function may share a name. `is_prefix` says that more follows the path.
    fn resolve(
        &self,
        at: &Path,
        path: &[String],
        is_prefix: bool,
        pending: &mut Pending,
    ) -> Option<Target> {
        let mut target = Target::Module(at.clone());
        for (place, name) in path.iter().enumerate() {
            // What follows an item is its variant or method.
            let Target::Module(module) = &target else { break };
            target = match name.as_str() {
                "crate" => Target::Module(Path::new()),
                "self" => Target::Module(module.clone()),
                "super" => Target::Module(module.split_last()?.1.to_vec()),
                _ => self.look_up(module, name, is_prefix || place + 1 < path.len(), pending)?,
            };
        }
        Some(target)
    }

    fn look_up(
        &self,
        at: &Path,
        name: &str,
        is_prefix: bool,
        pending: &mut Pending,
    ) -> Option<Target> {
        let (module, key) = (&self.modules[at], (at.clone(), name.to_owned()));
        let child = [at.clone(), vec![name.to_owned()]].concat();
        let child = self.modules.contains_key(&child).then_some(Target::Module(child));
        if is_prefix && child.is_some() {
            return child;
        }
        // Only a type or a module can be a prefix, and a type's name is capitalised.
        if module.defined.contains(name) && (!is_prefix || name.starts_with(char::is_uppercase)) {
            return Some(Target::Item { module: at.clone(), name: name.to_owned() });
        }
        if pending.contains(&key) {
            return None;
        }
        pending.push(key);
        let aliases = module.aliases.iter().filter(|(alias, _)| alias == name);
        let mut paths: Vec<_> = aliases.map(|(_, path)| path.clone()).collect();
        if paths.is_empty() && child.is_none() {
            paths.extend(module.globs.iter().filter_map(|glob| {
                let Target::Module(from) = self.resolve(at, glob, true, pending)? else {
                    return None;
                };
                Some([vec!["crate".to_owned()], from, vec![name.to_owned()]].concat())
            }));
        }
        let found = paths.iter().find_map(|path| self.resolve(at, path, is_prefix, pending));
        pending.pop();
        found.or(child)
    }
}

/// The files that `a.rs` imports, if this is its text.
fn imported_by(text: &str) -> Vec<String> {
    let source = Crate::made_up(&[
        ("lib.rs", "mod a; mod b; #[cfg(test)] mod absent;"),
        ("a.rs", text),
        ("b/mod.rs", "mod c; mod run; pub use c::{C as D, E}; pub use run::*; pub struct B;"),
        ("b/c.rs", "pub struct C; pub enum E { One }"),
        ("b/run.rs", "use super::*; pub fn go() {}"),
    ]);
    source.imports()["a.rs"].iter().cloned().collect()
}

#[test]
fn an_import_leads_to_the_file_that_defines_the_item() {
    for (text, file) in [
        ("use crate::b::B;", "b/mod.rs"),
        ("use super::b::{D as _};", "b/c.rs"),
        ("use crate::b::{self}; fn f() { b::go() }", "b/run.rs"),
        ("use crate::b; fn b() { b::go() }", "b/run.rs"),
        ("use crate::b::*; fn f(_: Vec<D>) { unknown() }", "b/c.rs"),
        ("fn f() { assert!(matches!(x, crate::b::E::One)) }", "b/c.rs"),
        ("pub use crate::b::D; fn f(_: D) {}", "b/c.rs"),
        ("mod inner { use super::super::b::D; }", "b/c.rs"),
    ] {
        assert_eq!(imported_by(text), [file], "{text}");
    }
}

#[test]
fn re_exports_tests_and_other_crates_are_no_imports() {
    for text in [
        "pub(crate) use crate::b::D;",
        "#[cfg(test)] mod tests { use crate::b::D; }",
        "struct A; impl A { #[cfg(test)] fn f(_: crate::b::D) {} }",
        "use crate::b::*; use other::D; fn f(_: D) { dbg!(x.go()) }",
    ] {
        assert_eq!(imported_by(text), [""; 0], "{text}");
    }
}
