//! `name.clone()`, which lets a block capture a copy of a Rust local. rustc suggests it for a local that
//! is used after a block has moved it. ML5's own values need no copying, so there it means `name`.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::embed::fragments::{is, with_contents};

/// The names and fields that have a `.clone()`, each with a dot at its end.
#[derive(Default)]
pub struct Clones(Vec<String>);

impl Clones {
    /// `place` is a local or a field of one, such as `order.items`.
    pub fn cover(&self, place: &str) -> bool {
        let place = format!("{}.", place.replace("r#", ""));
        self.0.iter().any(|cloned| place.starts_with(cloned))
    }
}

/// The block without them, and where they were.
pub fn split(block: TokenStream) -> (TokenStream, Clones) {
    let mut cloned = Vec::new();
    let stripped = strip(block.clone(), &mut cloned, 0);
    (
        if cloned.is_empty() { block } else { stripped },
        Clones(cloned),
    )
}

fn strip(tokens: TokenStream, cloned: &mut Vec<String>, depth: usize) -> TokenStream {
    let mut kept = Vec::new();
    for token in tokens {
        let TokenTree::Group(group) = &token else {
            kept.push(token);
            continue;
        };
        let is_call = group.delimiter() == Delimiter::Parenthesis && group.stream().is_empty();
        match &kept[..] {
            [before @ .., dot, TokenTree::Ident(method)]
                if is_call
                    && is(Some(dot), ".")
                    && method == "clone"
                    && let Some(place) = place(before) =>
            {
                cloned.push(place);
                kept.truncate(kept.len() - 2);
            }
            // The parser reports a block that is nested too deeply.
            _ if depth == crate::limits::NESTING => kept.push(token),
            _ => kept.push(with_contents(group, strip(group.stream(), cloned, depth + 1)).into()),
        }
    }
    kept.into_iter().collect()
}

/// The name, with any fields after it, that the tokens end in.
fn place(tokens: &[TokenTree]) -> Option<String> {
    let mut start = tokens.len().checked_sub(1)?;
    while start >= 2 && is(tokens.get(start - 1), ".") {
        start -= 2;
    }
    let text: String = tokens[start..].iter().map(ToString::to_string).collect();
    matches!(tokens[start], TokenTree::Ident(_)).then(|| text.replace("r#", "") + ".")
}
