//! Explains a local that the body of a `get!` uses and does not list.
//!
//! rustc's error for that advises a closure. This is only a warning before it, as the name may be that of a
//! constant in lower case.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::ToTokens;

use super::fragments::{called_macro, is, is_word};
use super::warning::warning;

/// An item for each name whose first mention is as data. A name that the body binds is first in a pattern.
pub fn warnings(listed: &[&Ident], body: &Group) -> TokenStream {
    let mut seen = Vec::from_iter(listed.iter().map(ToString::to_string));
    let mut unlisted = Vec::new();
    if search(body.stream(), Place::Code, &mut seen, &mut unlisted).is_none() {
        return TokenStream::new();
    }
    let warn = |name: Ident| {
        let message = format!(
            "the body of a `get!` sees only the variables that it lists\n\
             help: add `{name}` and its type between the bars, as in `get!(|{name}: i64| ..)`"
        );
        warning(name.span(), &message)
    };
    unlisted.into_iter().map(warn).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Code,
    /// The arguments of such as `Io::pure`, which a function's name would not be.
    Data,
    /// The arguments of a macro, which need not be Rust.
    Macro,
}

/// Gives `None` if the body has items or attributes, which can give a name another meaning.
fn search(
    tokens: TokenStream,
    place: Place,
    seen: &mut Vec<String>,
    unlisted: &mut Vec<Ident>,
) -> Option<()> {
    let tokens = Vec::from_iter(tokens);
    for (index, token) in tokens.iter().enumerate() {
        let (before, after) = (&tokens[..index], &tokens[index + 1..]);
        match token {
            TokenTree::Group(group) => {
                let inside = match before.last() {
                    _ if place == Place::Macro || called_macro(before).is_some() => Place::Macro,
                    _ if group.delimiter() != Delimiter::Parenthesis => Place::Code,
                    callee if is_among(callee, &["pure", "write", "call", "get"]) => Place::Data,
                    _ => Place::Code,
                };
                search(group.stream(), inside, seen, unlisted)?;
            }
            _ if is(Some(token), "#") => return None,
            _ if is_among(Some(token), &["const", "static", "use", "macro_rules"]) => return None,
            TokenTree::Ident(name)
                if !is(before.last(), ".'") && !seen.iter().any(|one| name == one) =>
            {
                seen.push(name.to_string());
                let is_argument = place == Place::Data && tokens.len() == 1;
                if place != Place::Macro
                    && is_variable(name)
                    && (is_argument || is_operand(before, after))
                {
                    unlisted.push(name.clone());
                }
            }
            _ => {}
        }
    }
    Some(())
}

fn is_variable(name: &Ident) -> bool {
    name.to_string().starts_with(char::is_lowercase)
        && syn::parse2::<Ident>(name.to_token_stream()).is_ok()
}

/// Whether what stands between these has a field read, a method called or arithmetic done on it.
fn is_operand(before: &[TokenTree], after: &[TokenTree]) -> bool {
    if is(before.last(), ":") || is_among(before.last(), &["as", "dyn", "impl"]) {
        return false;
    }
    let has_member = is(after.first(), ".") && matches!(after.get(1), Some(TokenTree::Ident(_)));
    let ends = after.is_empty() || is(after.first(), ",;");
    has_member || is(after.first(), "+-*/%") || is(before.last(), "+-*/%") && ends
}

fn is_among(token: Option<&TokenTree>, words: &[&str]) -> bool {
    words.iter().any(|word| is_word(token, word))
}
