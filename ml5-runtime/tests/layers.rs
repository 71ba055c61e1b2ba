//! Reads the runtime's sources, and checks that each layer names only itself and those below it.

use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};

/// From the bottom up.
const LAYERS: [&str; 7] = [
    "base",
    "protocol",
    "machine",
    "codec",
    "rust",
    "transport",
    "node",
];
const _: () = assert!(LAYERS.len() <= 10, "ten layers is the most");

fn sources() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
}

fn files(path: PathBuf) -> Vec<PathBuf> {
    if path.is_dir() {
        entries(&path).flat_map(files).collect()
    } else {
        vec![path]
    }
}

/// The tokens of some Rust, with each bracket and each character of an operator on its own.
fn words(tokens: TokenStream) -> Vec<String> {
    let split = |token| match token {
        TokenTree::Group(group) => {
            let (open, close) = match group.delimiter() {
                proc_macro2::Delimiter::Brace => ("{", "}"),
                _ => ("(", ")"),
            };
            [vec![open.into()], words(group.stream()), vec![close.into()]].concat()
        }
        other => vec![other.to_string().trim_start_matches("r#").into()],
    };
    tokens.into_iter().flat_map(split).collect()
}

/// What a module `depth` levels below the crate's root takes from that root. A way of reaching the root
/// that names nothing, such as an alias for it, is given as it is written.
fn taken_from_root(source: &str, depth: usize) -> Vec<String> {
    let words = words(source.parse().unwrap());
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    let mut taken = Vec::new();
    // For each open brace: the depth of the module inside it, and where a path that begins in it starts.
    let mut scopes = vec![(depth, depth)];
    let mut level = depth;
    for (at, &word) in words.iter().enumerate() {
        let (before, after) = (&words[..at], &words[at + 1..]);
        let &(module, start) = scopes.last().unwrap();
        let continues_path = before.ends_with(&[":", ":"]);
        if !continues_path && word != ":" {
            level = start;
        }
        match (before, word, after) {
            ([.., "mod", _], "{", _) => scopes.push((module + 1, module + 1)),
            (_, "{", _) => scopes.push((module, if continues_path { level } else { module })),
            (_, "}", _) => drop(scopes.pop()),
            ([.., "pub", "("], "crate" | "super", [")", ..]) => {}
            (_, "path", ["=", file, ..]) if file.contains("..") => taken.push(file.to_string()),
            (_, "include", ["!", ..]) => taken.push("include!".into()),
            (_, "crate" | "super" | "ml5_runtime", _) => {
                level = if word == "super" {
                    level.saturating_sub(1)
                } else {
                    0
                };
                if level == 0 && !after.starts_with(&[":", ":"]) {
                    taken.push(word.into());
                }
            }
            (_, ":" | "," | "as", _) | ([.., "as"], _, _) => {}
            _ if level == 0 => {
                taken.push(word.into());
                level = 1;
            }
            _ => {}
        }
    }
    taken
}

#[test]
fn the_root_holds_only_the_layers() {
    let mut found: Vec<_> = entries(&sources()).collect();
    let mut expected: Vec<_> = LAYERS
        .iter()
        .chain(&["lib.rs"])
        .map(|name| sources().join(name))
        .collect();
    found.sort();
    expected.sort();
    assert_eq!(found, expected);

    let root = words(
        fs::read_to_string(sources().join("lib.rs"))
            .unwrap()
            .parse()
            .unwrap(),
    );
    let declared: Vec<_> = root
        .windows(2)
        .filter(|pair| pair[0] == "mod")
        .map(|pair| &pair[1])
        .collect();
    assert_eq!(declared, LAYERS);
}

#[test]
fn no_layer_names_one_above_it() {
    let mut faults = Vec::new();
    for (height, layer) in LAYERS.iter().enumerate() {
        for file in files(sources().join(layer)) {
            if file.extension().is_none_or(|extension| extension != "rs") {
                continue;
            }
            let path = file.strip_prefix(sources()).unwrap();
            let depth = path.iter().count() - usize::from(path.ends_with("mod.rs"));
            for name in taken_from_root(&fs::read_to_string(&file).unwrap(), depth) {
                if !LAYERS[..=height].contains(&name.as_str()) {
                    faults.push(format!("{} names `{name}`", path.display()));
                }
            }
        }
    }
    assert!(
        faults.is_empty(),
        "import from the same layer or a lower one, by its own path:\n{}",
        faults.join("\n")
    );
}

#[test]
fn every_spelling_of_an_import_is_seen() {
    let cases: [(&str, &[&str]); 14] = [
        ("use crate::node::Core;", &["node"]),
        ("use crate::{base::{Error, log}, Node};", &["base", "Node"]),
        ("fn f() { m!(crate :: r#node::get()) }", &["node"]),
        ("macro_rules! m { () => { $crate::Io } }", &["Io"]),
        ("use super::super::node;", &["node"]),
        (
            "use super::{sibling, super::{node, codec::Decoder}};",
            &["node", "codec"],
        ),
        ("use self::super::super::*;", &["*"]),
        ("use crate as root;", &["crate"]),
        ("use crate::{self as root};", &["self"]),
        ("extern crate self as root;", &["crate"]),
        (
            "#[path = \"../node/core.rs\"] mod core;",
            &["\"../node/core.rs\""],
        ),
        (
            "mod tests { use super::super::sibling; use super::super::super::node; }",
            &["node"],
        ),
        ("pub(crate) struct A; pub(super) use super::sibling;", &[]),
        (
            "/// [`crate::Node`]\nconst A: &str = \"crate::node\"; // crate::node",
            &[],
        ),
    ];
    for (source, expected) in cases {
        assert_eq!(taken_from_root(source, 2), expected, "{source}");
    }
}
