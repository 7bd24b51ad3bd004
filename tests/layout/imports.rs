//! Finds the file that defines each item that a file names.
//!
//! `cfg` is ignored, and a `use` in a block holds for its whole module. A macro is followed only if it is imported.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::TokenTree::{self, Group, Ident, Punct};
use proc_macro2::{Spacing, TokenStream};
use syn::{Item, UseTree};

const LIBRARY: &str = "discgrid";
const PROGRAM: &str = "(program)";

/// The segments of a path. A module is known by its path from `LIBRARY` or `PROGRAM`.
type Segments = Vec<String>;

/// The file `from` names something of the file `to`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: String,
    pub to: String,
    pub name: String,
    /// False for a re-export, and for a module that a path only passes through.
    pub needed: bool,
}

#[derive(Default)]
struct Module {
    file: String,
    items: BTreeSet<String>,
    /// Each path under the name that it is given, which is `*` for a glob.
    imports: Vec<(String, Segments)>,
    /// Each path that is written, and whether it is a re-export.
    paths: BTreeSet<(Segments, bool)>,
}

enum Target {
    Module(Segments),
    Item { file: String, name: String },
    OtherCrate,
}

/// The modules of the library and the program.
#[derive(Default)]
pub struct Tree {
    modules: BTreeMap<Segments, Module>,
}

impl Tree {
    pub fn read(root: &Path) -> Self {
        let mut tree = Self::default();
        for (name, file) in [(LIBRARY, "src/lib.rs"), (PROGRAM, "src/main.rs")] {
            tree.load(root, &[name.into()], file);
        }
        tree
    }

    pub fn edges(&self) -> BTreeSet<Edge> {
        let mut edges = BTreeSet::new();
        for (id, module) in &self.modules {
            for (path, reexport) in &module.paths {
                let passed = (1..path.len()).flat_map(|end| self.resolve(id, &path[..end], &[]));
                let passed = passed.filter(|target| matches!(target, Target::Module(_)));
                for target in passed.chain(self.resolve(id, path, &[])) {
                    let (to, name, needed) = match target {
                        Target::Item { file, name } => (file, name, !reexport),
                        Target::Module(id) if id.len() > 1 => (self.modules[&id].file.clone(), path.join("::"), false),
                        _ => continue,
                    };
                    if to != module.file {
                        edges.insert(Edge { from: module.file.clone(), to, name, needed });
                    }
                }
            }
        }
        edges
    }

    fn load(&mut self, root: &Path, id: &[String], file: &str) {
        let text = std::fs::read_to_string(root.join(file)).unwrap_or_else(|error| panic!("{file}: {error}"));
        let items = syn::parse_file(&text).unwrap_or_else(|error| panic!("{file}: {error}")).items;
        self.declare(root, id, file, &items);
        self.scan(id, text.parse().unwrap());
    }

    /// Records what a module defines, and loads its children.
    fn declare(&mut self, root: &Path, id: &[String], file: &str, items: &[Item]) {
        let mut names = Vec::new();
        for item in items {
            match item {
                Item::Struct(item) => names.push(item.ident.to_string()),
                Item::Enum(item) => names.push(item.ident.to_string()),
                Item::Union(item) => names.push(item.ident.to_string()),
                Item::Trait(item) => names.push(item.ident.to_string()),
                Item::Type(item) => names.push(item.ident.to_string()),
                Item::Fn(item) => names.push(item.sig.ident.to_string()),
                Item::Const(item) => names.push(item.ident.to_string()),
                Item::Static(item) => names.push(item.ident.to_string()),
                Item::Macro(item) if item.mac.path.segments.last().is_some_and(|last| last.ident == "layouts") => {
                    let words: Vec<_> = item.mac.tokens.clone().into_iter().map(|token| token.to_string()).collect();
                    names.extend(words.windows(2).filter(|pair| pair[1] == "in").map(|pair| pair[0].clone()));
                }
                Item::Macro(item) => names.extend(item.ident.as_ref().map(ToString::to_string)),
                Item::Mod(item) => {
                    let child = [id, &[item.ident.to_string()]].concat();
                    let stem = format!("src/{}", child[1..].join("/"));
                    match &item.content {
                        Some((_, items)) => self.declare(root, &child, file, items),
                        None if root.join(&stem).join("mod.rs").exists() => {
                            self.load(root, &child, &(stem + "/mod.rs"))
                        }
                        None => self.load(root, &child, &(stem + ".rs")),
                    }
                }
                _ => {}
            }
        }
        let module = self.modules.entry(id.to_vec()).or_default();
        module.file = file.into();
        module.items.extend(names);
    }

    /// Records a module's imports and paths. It reads tokens, so as to see into macros and attributes.
    fn scan(&mut self, id: &[String], tokens: TokenStream) {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let mut rest = &tokens[..];
        while let [token, after @ ..] = rest {
            let before = &tokens[..tokens.len() - rest.len()];
            let module = self.modules.get_mut(id).unwrap();
            if let Some((item, after)) = use_item(rest) {
                let reexport = matches!(before, [.., word, Group(_)] | [.., word] if is(word, "pub"));
                for (name, path) in flatten(&item.tree, &[]) {
                    module.paths.insert((path.clone(), reexport));
                    module.imports.push((name, path));
                }
                rest = after;
                continue;
            }
            rest = after;
            match (token, after) {
                (Ident(word), [Ident(name), body, after @ ..]) if word == "mod" => {
                    let child = [id, &[name.to_string()]].concat();
                    if let Group(body) = body {
                        let file = module.file.clone();
                        self.modules.entry(child.clone()).or_insert(Module { file, ..Module::default() });
                        self.scan(&child, body.stream());
                    }
                    rest = after;
                }
                (Ident(first), _) if starts_path(before, token, after) => {
                    let mut path = vec![first.to_string()];
                    while let [a, b, Ident(next), after @ ..] = rest
                        && is_separator(a, b)
                    {
                        path.push(next.to_string());
                        rest = after;
                    }
                    module.paths.insert((path, false));
                }
                (Group(group), _) => self.scan(id, group.stream()),
                _ => {}
            }
        }
    }

    /// What a path means in a module: several things, if `cfg` or namespaces share a name.
    fn resolve(&self, id: &[String], path: &[String], open: &[(&[String], &str)]) -> Vec<Target> {
        let mut targets = match path[0].as_str() {
            "crate" => vec![Target::Module(id[..1].to_vec())],
            LIBRARY => vec![Target::Module(vec![LIBRARY.into()])],
            name => self.look_up(id, name, open),
        };
        if targets.is_empty() {
            return vec![Target::OtherCrate];
        }
        for name in &path[1..] {
            let Some(Target::Module(id)) = targets.iter().find(|target| matches!(target, Target::Module(_))) else {
                break;
            };
            let file = self.modules[id].file.clone();
            targets = self.look_up(id, name, open);
            if targets.is_empty() {
                // A macro call must have defined it.
                targets.push(Target::Item { file, name: name.clone() });
            }
        }
        targets
    }

    /// What a name means in a module. `open` holds the look-ups under way, which must not begin again.
    fn look_up(&self, id: &[String], name: &str, open: &[(&[String], &str)]) -> Vec<Target> {
        let module = &self.modules[id];
        let relative = match name {
            "self" => id.to_vec(),
            "super" => id[..id.len() - 1].to_vec(),
            _ => [id, &[name.into()]].concat(),
        };
        let mut found = Vec::new();
        if self.modules.contains_key(&relative) {
            found.push(Target::Module(relative));
        }
        if module.items.contains(name) {
            found.push(Target::Item { file: module.file.clone(), name: name.into() });
        }
        if open.contains(&(id, name)) {
            return found;
        }
        let open = &[open, &[(id, name)]].concat();
        let imported = |name, open| {
            let imports = module.imports.iter().filter(move |import| import.0 == name);
            imports.flat_map(move |import| self.resolve(id, &import.1, open))
        };
        found.extend(imported(name, open));
        if found.is_empty() && !open.contains(&(id, "*")) {
            for target in imported("*", &[open, &[(id, "*")][..]].concat()) {
                if let Target::Module(source) = target {
                    found.extend(self.look_up(&source, name, open));
                }
            }
        }
        found
    }
}

fn is(token: &TokenTree, text: &str) -> bool {
    match token {
        Ident(word) => word == text,
        Punct(mark) => text.chars().eq([mark.as_char()]),
        _ => false,
    }
}

fn is_separator(a: &TokenTree, b: &TokenTree) -> bool {
    matches!(a, Punct(mark) if mark.spacing() == Spacing::Joint) && is(a, ":") && is(b, ":")
}

/// False for a field, a method, a lifetime, a macro's variable, a name being declared, and the tail of `<T>::name`.
fn starts_path(before: &[TokenTree], word: &TokenTree, after: &[TokenTree]) -> bool {
    let labels = matches!(after, [a, b, ..] if is(a, ":") && !is_separator(a, b));
    match before {
        _ if labels => false,
        _ if is(word, "crate") => true,
        [.., a, b] if is_separator(a, b) => false,
        [.., a, b] if is(a, ".") && is(b, ".") => true,
        [.., last] => ![".", "'", "$", "fn", "let"].iter().any(|text| is(last, text)),
        [] => true,
    }
}

/// The `use` item at the start of the tokens, and what follows it.
fn use_item(tokens: &[TokenTree]) -> Option<(syn::ItemUse, &[TokenTree])> {
    tokens.first().filter(|token| is(token, "use"))?;
    let (item, after) = tokens.split_at(tokens.iter().position(|token| is(token, ";"))? + 1);
    Some((syn::parse2(item.iter().filter(|token| !is(token, "$")).cloned().collect()).ok()?, after))
}

/// The paths of a `use` tree, each with the name that it is given.
fn flatten(tree: &UseTree, prefix: &[String]) -> Vec<(String, Segments)> {
    let join = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
    match tree {
        UseTree::Path(path) => flatten(&path.tree, &join(&path.ident)),
        UseTree::Group(group) => group.items.iter().flat_map(|tree| flatten(tree, prefix)).collect(),
        UseTree::Name(leaf) if leaf.ident == "self" => vec![(prefix[prefix.len() - 1].clone(), prefix.to_vec())],
        UseTree::Name(leaf) => vec![(leaf.ident.to_string(), join(&leaf.ident))],
        UseTree::Rename(leaf) => vec![(leaf.rename.to_string(), join(&leaf.ident))],
        UseTree::Glob(_) => vec![("*".into(), prefix.to_vec())],
    }
}
