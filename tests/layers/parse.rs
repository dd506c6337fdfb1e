//! Reads what each module of a crate defines and names, leaving out test code.

use std::collections::{BTreeMap, BTreeSet};

use syn::buffer::{Cursor, TokenBuffer};
use syn::visit::{self, Visit};
use syn::{Attribute, ImplItem, Item, Type, UseTree, Visibility};

/// `a::b` is `["a", "b"]`.
pub type Path = Vec<String>;

#[derive(Default)]
pub struct Module {
    /// Relative to `src`.
    pub file: String,
    pub defined: BTreeSet<String>,
    /// Each name that a `use` brings in, and what it stands for.
    pub aliases: Vec<(String, Path)>,
    pub globs: Vec<Path>,
    /// The paths in its code and private `use`s. A re-export counts only if the code names it.
    pub named: BTreeSet<Path>,
    /// The types that it gives inherent methods.
    pub implemented: Vec<Path>,
}

/// Every module by its path from the root, which is `lib.rs`.
pub fn modules(read: &dyn Fn(&str) -> Option<String>) -> BTreeMap<Path, Module> {
    let mut found = BTreeMap::new();
    add_file(&[], &["lib.rs".to_owned()], read, &mut found);
    found
}

fn add_file(
    path: &[String],
    candidates: &[String],
    read: &dyn Fn(&str) -> Option<String>,
    found: &mut BTreeMap<Path, Module>,
) {
    let source = candidates.iter().find_map(|file| Some((file, read(file)?)));
    let (file, text) = source.unwrap_or_else(|| panic!("none of {candidates:?} exists"));
    let parsed = syn::parse_file(&text).unwrap_or_else(|error| panic!("{file}: {error}"));
    if !is_test(&parsed.attrs) {
        add_items(path, file, &parsed.items, read, found);
    }
}

fn add_items(
    path: &[String],
    file: &str,
    items: &[Item],
    read: &dyn Fn(&str) -> Option<String>,
    found: &mut BTreeMap<Path, Module>,
) {
    let mut module = Module { file: file.to_owned(), ..Module::default() };
    for item in items {
        let (attributes, name) = header(item);
        if is_test(attributes) {
            continue;
        }
        let Item::Mod(child) = item else {
            module.defined.extend(name.map(ToString::to_string));
            module.visit_item(item);
            continue;
        };
        let path = [path, &[child.ident.to_string()]].concat();
        match &child.content {
            Some((_, items)) => add_items(&path, file, items, read, found),
            None => {
                let candidates = [".rs", "/mod.rs"].map(|end| path.join("/") + end);
                add_file(&path, &candidates, read, found);
            }
        }
    }
    found.insert(path.to_vec(), module);
}

fn header(item: &Item) -> (&[Attribute], Option<&syn::Ident>) {
    match item {
        Item::Const(it) => (&it.attrs, Some(&it.ident)),
        Item::Enum(it) => (&it.attrs, Some(&it.ident)),
        Item::Fn(it) => (&it.attrs, Some(&it.sig.ident)),
        Item::Macro(it) => (&it.attrs, it.ident.as_ref()),
        Item::Static(it) => (&it.attrs, Some(&it.ident)),
        Item::Struct(it) => (&it.attrs, Some(&it.ident)),
        Item::Trait(it) => (&it.attrs, Some(&it.ident)),
        Item::Type(it) => (&it.attrs, Some(&it.ident)),
        Item::Impl(it) => (&it.attrs, None),
        Item::Mod(it) => (&it.attrs, None),
        Item::Use(it) => (&it.attrs, None),
        _ => (&[], None),
    }
}

fn is_test(attributes: &[Attribute]) -> bool {
    let mut lists = attributes.iter().filter_map(|it| it.meta.require_list().ok());
    lists.any(|it| it.path.is_ident("cfg") && it.tokens.to_string() == "test")
}

fn segments(path: &syn::Path) -> Path {
    path.segments.iter().map(|it| it.ident.to_string()).collect()
}

impl Module {
    fn add_use(&mut self, mut path: Path, tree: &UseTree, private: bool) {
        let (name, rename) = match tree {
            UseTree::Name(it) => (&it.ident, None),
            UseTree::Rename(it) => (&it.ident, Some(it.rename.to_string())),
            UseTree::Glob(_) => return self.globs.push(path),
            UseTree::Path(it) => {
                path.push(it.ident.to_string());
                return self.add_use(path, &it.tree, private);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|it| self.add_use(path.clone(), it, private));
            }
        };
        if name != "self" {
            path.push(name.to_string());
        }
        // `use a::{self}` names a module, even beside a function `a`.
        if private && name != "self" {
            self.named.insert(path.clone());
        }
        self.aliases.push((rename.or(path.last().cloned()).unwrap(), path));
    }

    /// A macro's arguments have no grammar, so any words joined by `::` are taken for a path.
    fn add_tokens(&mut self, mut cursor: Cursor) {
        let (mut path, mut marks) = (Path::new(), String::new());
        while let Some((_, next)) = cursor.token_tree() {
            if let Some((mark, _)) = cursor.punct() {
                marks.push(mark.as_char());
            } else {
                if marks != "::" {
                    self.named.insert(std::mem::take(&mut path));
                }
                if let Some((inside, ..)) = cursor.any_group() {
                    self.add_tokens(inside);
                } else if marks != "." {
                    path.extend(cursor.ident().map(|(word, _)| word.to_string()));
                }
                marks.clear();
            }
            cursor = next;
        }
        self.named.insert(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(Path::new(), &item.tree, matches!(item.vis, Visibility::Inherited));
    }

    fn visit_item_impl(&mut self, item: &syn::ItemImpl) {
        let is_method = |it: &ImplItem| matches!(it, ImplItem::Fn(it) if !is_test(&it.attrs));
        if let (None, Type::Path(it)) = (&item.trait_, &*item.self_ty)
            && item.items.iter().any(is_method)
        {
            self.implemented.push(segments(&it.path));
        }
        visit::visit_item_impl(self, item);
    }

    fn visit_impl_item_fn(&mut self, method: &syn::ImplItemFn) {
        if !is_test(&method.attrs) {
            visit::visit_impl_item_fn(self, method);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.named.insert(segments(path));
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.add_tokens(TokenBuffer::new2(call.tokens.clone()).begin());
    }
}
