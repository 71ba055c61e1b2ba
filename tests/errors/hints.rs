//! Every piece of advice in the compiler's source is given to some case in `mistakes/`, where a
//! program that follows it is checked and run.

use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The starts of advice that no case here can follow.
const EXEMPT: &[&str] = &[
    // These are for blocks past a limit, which `cases/limits.rs` has.
    "split it into several blocks",
    "name some of its parts",
    "match it in several steps",
    "split it into nested matches",
    "give part of it a name",
];

/// What the compiler calls the functions, variables and constants that hold advice.
fn is_for_advice(name: &str) -> bool {
    let name = name.to_lowercase();
    ["help", "advice", "remedy"]
        .iter()
        .any(|it| name.contains(it))
        || matches!(
            &*name,
            "habit" | "conversion" | "go_there" | "missing_argument" | "joining" | "recurse"
        )
}

/// The sentences in the strings that follow such a name: in its arguments, its value or its body.
fn collect(tokens: TokenStream, is_inside: bool, found: &mut Vec<String>) {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let text = |at: usize| {
        tokens.get(at).map_or(String::new(), |it| match it {
            TokenTree::Group(_) => String::new(),
            _ => it.to_string(),
        })
    };
    let mut keyword = String::new();
    for (at, token) in tokens.iter().enumerate() {
        let follows_name = at > 0 && is_for_advice(&text(at - 1));
        match token {
            TokenTree::Ident(word)
                if matches!(&*text(at), "let" | "const" | "fn") && is_for_advice(&text(at + 1)) =>
            {
                keyword = word.to_string();
            }
            TokenTree::Punct(sign) if sign.as_char() == ';' => keyword.clear(),
            TokenTree::Group(group) => {
                let is_call = follows_name && group.delimiter() == Delimiter::Parenthesis;
                collect(
                    group.stream(),
                    is_inside || is_call || !keyword.is_empty(),
                    found,
                );
                if keyword == "fn" && group.delimiter() == Delimiter::Brace {
                    keyword.clear();
                }
            }
            TokenTree::Literal(_) if let Some((_, help)) = text(at).split_once("help: ") => {
                found.push(help.trim_end_matches('"').into());
            }
            TokenTree::Literal(_) if is_inside || !keyword.is_empty() => {
                let literal = text(at);
                let string = literal
                    .strip_prefix('"')
                    .and_then(|it| it.strip_suffix('"'));
                let is_sentence = |it: &&str| {
                    !it.contains('$')
                        && !it.contains('%')
                        && (it.contains('`') || it.split(' ').count() > 3)
                };
                found.extend(
                    string
                        .filter(is_sentence)
                        .map(|it| it.replace("\\\"", "\"").replace("\\\\", "\\")),
                );
            }
            _ => {}
        }
    }
}

fn sources(directory: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(directory)
        .unwrap()
        .map(|it| it.unwrap().path());
    paths
        .flat_map(|it| if it.is_dir() { sources(&it) } else { vec![it] })
        .collect()
}

/// Whether `line` has the text of a format string that is outside its braces.
fn fills(mut line: &str, template: &str) -> bool {
    let template = template.replace("{{", "{}").replace("}}", "{}");
    template.split('{').enumerate().all(|(index, piece)| {
        let piece = piece
            .split_once('}')
            .filter(|_| index > 0)
            .map_or(piece, |it| it.1);
        line.split_once(piece)
            .map(|(_, rest)| line = rest)
            .is_some()
    })
}

/// The advice that none of these messages has.
pub fn untested(messages: &[String]) -> Vec<String> {
    let mut missing = Vec::new();
    for stage in ["syntax", "check", "repair"] {
        for path in sources(&Path::new("ml5-compiler/src").join(stage)) {
            let mut hints = Vec::new();
            collect(
                fs::read_to_string(&path).unwrap().parse().unwrap(),
                false,
                &mut hints,
            );
            hints.retain(|hint| !EXEMPT.iter().any(|start| hint.starts_with(start)));
            hints.retain(|hint| {
                !messages
                    .iter()
                    .flat_map(|it| it.lines())
                    .any(|line| fills(line, hint))
            });
            missing.extend(
                hints
                    .iter()
                    .map(|hint| format!("{}: no case is told: {hint}", path.display())),
            );
        }
    }
    missing
}
