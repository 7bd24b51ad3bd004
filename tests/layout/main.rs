//! The source has the shape that "Layout" in `docs/rust.md` describes.

mod imports;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::Path;

use imports::Tree;

const ROOTS: [&str; 2] = ["src/lib.rs", "src/main.rs"];

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

#[track_caller]
fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

/// The shortest cycle through each file that lies on one.
fn cycles(root: &Path) -> Vec<String> {
    let edges = Tree::read(root).edges();
    let mut graph = BTreeMap::<&str, BTreeMap<&str, Vec<&str>>>::new();
    for edge in edges.iter().filter(|edge| edge.needed) {
        graph.entry(&edge.from).or_default().entry(&edge.to).or_default().push(&edge.name);
    }
    let shortest = |start| {
        let (mut chains, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
        while let Some(mut chain) = chains.pop_front() {
            let Some(next) = graph.get(chain[chain.len() - 1]) else { continue };
            if next.contains_key(start) {
                let first = (0..chain.len()).min_by_key(|&i| chain[i])?;
                chain.rotate_left(first);
                chain.push(chain[0]);
                return Some(chain);
            }
            chains.extend(next.keys().filter(|&&to| seen.insert(to)).map(|&to| [&chain[..], &[to]].concat()));
        }
        None
    };
    let step = |pair: &[&str]| format!(" -> {} ({})", pair[1], graph[pair[0]][pair[1]].join(", "));
    let chains: BTreeSet<_> = graph.keys().copied().filter_map(shortest).collect();
    chains.iter().map(|chain| chain[0].to_owned() + &chain.windows(2).map(step).collect::<String>()).collect()
}

/// The paths in the table, each with its row, from the top.
fn layers(root: &Path) -> Vec<(usize, String)> {
    let text = fs::read_to_string(root.join("docs/rust.md")).unwrap();
    let section = text.lines().skip_while(|&line| line != "## Layout").skip(1);
    let section = section.take_while(|line| !line.starts_with("## "));
    let table = section.skip_while(|line| !line.starts_with('|')).take_while(|line| line.starts_with('|'));
    let cells = table.filter_map(|line| line.split('|').nth(1)).enumerate();
    cells.flat_map(|(row, cell)| cell.split('`').skip(1).step_by(2).map(move |path| (row, path.into()))).collect()
}

fn rust_files(root: &Path, path: &str) -> Vec<String> {
    if !root.join(path).is_dir() {
        return Vec::from_iter(path.ends_with(".rs").then(|| path.into()));
    }
    let names = fs::read_dir(root.join(path)).unwrap().map(|entry| entry.unwrap().file_name());
    names.flat_map(|name| rust_files(root, &format!("{path}/{}", name.display()))).collect()
}

/// Where the files and their imports depart from the table.
fn layer_faults(root: &Path) -> Vec<String> {
    let layers = layers(root);
    let homes = |file: &str| layers.iter().filter(|layer| Path::new(file).starts_with(&layer.1)).collect::<Vec<_>>();
    let mut faults = BTreeSet::new();
    for (_, path) in layers.iter().filter(|layer| !root.join(&layer.1).exists()) {
        faults.insert(format!("{path} is listed, but does not exist"));
    }
    for file in rust_files(root, "src") {
        if homes(&file).len() != 1 && !ROOTS.contains(&file.as_str()) {
            faults.insert(format!("{file} lies in {} listed paths", homes(&file).len()));
        }
    }
    for edge in Tree::read(root).edges() {
        let allowed = match (&homes(&edge.from)[..], &homes(&edge.to)[..]) {
            ([from], [to]) => from == to || from.0 < to.0,
            // The roots are above every row.
            _ => ROOTS.contains(&edge.from.as_str()) || !ROOTS.contains(&edge.to.as_str()),
        };
        if !allowed {
            faults.insert(format!("{} may not use {} ({})", edge.from, edge.to, edge.name));
        }
    }
    faults.into_iter().collect()
}

#[test]
fn no_files_depend_on_each_other_in_a_cycle() {
    assert_none(&cycles(repository()));
}

#[test]
fn imports_run_down_the_documented_layers() {
    assert_none(&layer_faults(repository()));
}

#[test]
fn the_checks_find_the_faults_of_a_made_up_tree() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    for (file, text) in [
        ("docs/rust.md", "## Layout\n| `src/top` | |\n| `src/left.rs`, `src/right.rs`, `gone` | |"),
        ("src/main.rs", "fn main() {}"),
        ("src/lib.rs", "mod left; mod right; mod stray; mod top; pub use top::Renamed;"),
        ("src/top/mod.rs", "mod a; mod b; mod c; pub use a::A as Renamed; pub(crate) use c::call;"),
        ("src/top/a.rs", "use super::b; pub struct A(b::B); layouts! { Twin in SHADER {} }"),
        ("src/top/b.rs", "pub struct B; mod tests { use crate::{Renamed}; struct Twin; }"),
        ("src/top/c.rs", "macro_rules! call { () => { $crate::left::f() } } pub(crate) use call;"),
        ("src/left.rs", "/// [`crate::Renamed`]\npub fn f() { println!(\"{}\", crate::top::call!()); }"),
        ("src/right.rs", "pub use crate::left::Generated;"),
        ("src/stray.rs", "enum Twin {} fn f() { struct A; }"),
    ] {
        fs::create_dir_all(root.join(file).parent().unwrap()).unwrap();
        fs::write(root.join(file), text).unwrap();
    }
    assert_eq!(
        cycles(root),
        [
            "src/left.rs -> src/top/c.rs (call) -> src/left.rs (f)",
            "src/top/a.rs -> src/top/b.rs (B) -> src/top/a.rs (A)"
        ]
    );
    assert_eq!(
        layer_faults(root),
        [
            "gone is listed, but does not exist",
            "src/left.rs may not use src/top/c.rs (call)",
            "src/left.rs may not use src/top/mod.rs (crate::top::call)",
            "src/right.rs may not use src/left.rs (Generated)",
            "src/right.rs may not use src/left.rs (crate::left::Generated)",
            "src/stray.rs lies in 0 listed paths",
        ]
    );
}
