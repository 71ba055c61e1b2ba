//! Keeping lints quiet about generated code.
//!
//! An `#[allow(..)]` is an error in a crate that forbids the same lint, so generated code has none of
//! rustc's. Most lints pass over what another crate's macro wrote. The code is spelt so that they can
//! tell that it did, and gives the other lints no cause.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::fragments::{is, with_contents};
use super::is_editor;

/// Silences clippy. Under a `forbid` of one of its groups, that is only a warning.
pub fn allow_generated() -> TokenStream {
    // An editor judges a name by where it is written, not by who wrote it.
    let of_names =
        is_editor().then(|| quote!(non_camel_case_types, non_snake_case, non_upper_case_globals));
    quote!(#[allow(clippy::all, clippy::pedantic, clippy::nursery, #of_names)])
}

fn written_here(span: Span) -> Span {
    match is_editor() {
        true => span,
        false => Span::call_site().located_at(span),
    }
}

/// A user's name for a generated item, which lints then take for the macro's.
pub fn quiet_name(name: &Ident) -> Ident {
    super::names::rust_ident(&name.to_string(), written_here(name.span()))
}

/// The same for tokens that name no variable of the user's.
pub fn quiet(tokens: impl ToTokens) -> TokenStream {
    let respan = |mut token: TokenTree| {
        match &token {
            // Its span says which crate it means.
            TokenTree::Ident(name) if name == "$crate" => return token,
            TokenTree::Group(group) => token = with_contents(group, quiet(group.stream())).into(),
            _ => {}
        }
        token.set_span(written_here(token.span()));
        token
    };
    tokens.into_token_stream().into_iter().map(respan).collect()
}

/// An `allow` for each lint that an attribute among the tokens allows or expects. Generated code repeats
/// parts of an item, and must not bring back a warning that the user has turned off.
pub fn excuses(tokens: impl ToTokens) -> TokenStream {
    let mut excuses = TokenStream::new();
    for attribute in attributes(tokens.into_token_stream()) {
        if let [TokenTree::Ident(level), TokenTree::Group(lints)] = &attribute[..]
            && (level == "allow" || level == "expect")
        {
            excuses.extend(quote!(#[allow #lints]));
        }
    }
    excuses
}

/// The same for a type, whose conversions also mention the parts of it that are deprecated.
pub fn excuses_of_type(item: impl ToTokens) -> TokenStream {
    let is_deprecation = |attribute: &Vec<TokenTree>| {
        (attribute.first()).is_some_and(|name| name.to_string() == "deprecated")
    };
    let has_deprecated = attributes(item.to_token_stream())
        .iter()
        .any(is_deprecation);
    let (deprecated, others) = (
        has_deprecated.then(|| quote!(#[allow(deprecated)])),
        excuses(item),
    );
    quote!(#deprecated #others)
}

/// The contents of every outer attribute, at any depth.
fn attributes(tokens: TokenStream) -> Vec<Vec<TokenTree>> {
    let (mut found, mut previous) = (Vec::new(), None);
    for token in tokens {
        match &token {
            TokenTree::Group(group)
                if group.delimiter() == Delimiter::Bracket && is(previous.as_ref(), "#") =>
            {
                found.push(super::fragments::flatten(group.stream()));
            }
            TokenTree::Group(group) => found.extend(attributes(group.stream())),
            _ => {}
        }
        previous = Some(token);
    }
    found
}
