//! What a `#[world]` function's other attributes mean for the items that take its place.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Expr, ExprLit, Lit, Meta};

use crate::embed::fragments::is;

/// Whether an attribute is about the function that callers see.
pub fn is_for_callers(attribute: &Attribute) -> bool {
    ["doc", "deprecated", "must_use"]
        .iter()
        .any(|name| attribute.path().is_ident(name))
}

/// Those that an item's second step reads.
pub fn for_second_step<'a>(attributes: impl IntoIterator<Item = &'a Attribute>) -> TokenStream {
    let is_read = |one: &&Attribute| is_lint_level(one) || one.path().is_ident("deprecated");
    let outer = (attributes.into_iter()).filter(|one| matches!(one.style, syn::AttrStyle::Outer));
    outer
        .filter(is_read)
        .map(ToTokens::to_token_stream)
        .collect()
}

/// Whether it may silence one of ml5's warnings or make it an error.
pub fn is_lint_level(attribute: &Attribute) -> bool {
    (["allow", "warn", "deny"].iter()).any(|level| attribute.path().is_ident(level))
}

/// If the item is deprecated, its note, which may be empty.
pub fn deprecation<'a>(attributes: impl IntoIterator<Item = &'a Attribute>) -> Option<String> {
    let attribute = (attributes.into_iter()).find(|one| one.path().is_ident("deprecated"))?;
    let mut note = String::new();
    if let Meta::NameValue(pair) = &attribute.meta
        && let Expr::Lit(ExprLit {
            lit: Lit::Str(text),
            ..
        }) = &pair.value
    {
        note = text.value();
    }
    // rustc reports an attribute that is malformed.
    let _ = attribute.parse_nested_meta(|option| {
        let text: syn::LitStr = option.value()?.parse()?;
        if option.path.is_ident("note") {
            note = text.value();
        }
        Ok(())
    });
    Some(note)
}

/// The inner attributes that a body starts with, and the rest of it.
pub fn split_inner(body: TokenStream) -> (TokenStream, TokenStream) {
    let mut inner = Vec::from_iter(body);
    let is_attribute = |three: &&[_]| is(three.first(), "#") && is(three.get(1), "!");
    let rest = inner.split_off(3 * inner.chunks_exact(3).take_while(is_attribute).count());
    (inner.into_iter().collect(), rest.into_iter().collect())
}

/// Tells tracing's `#[instrument]` the name of a method, whose body has another.
pub fn name_span(attribute: &mut Attribute, method: &Ident) {
    if !super::is_called(attribute, "instrument") {
        return;
    }
    let list = attribute.meta.require_list();
    let options = list.map(|list| list.tokens.clone()).unwrap_or_default();
    let tokens = Vec::from_iter(options.clone().into_iter().map(|token| token.to_string()));
    let is_name = |option: &[String]| {
        (option.first()).is_some_and(|first| first == "name" || first.starts_with('"'))
    };
    if !tokens.split(|token| token == ",").any(is_name) {
        let (path, name) = (attribute.path(), method.unraw().to_string());
        let comma = (!options.is_empty()).then(|| quote!(,));
        attribute.meta = syn::parse_quote!(#path(name = #name #comma #options));
    }
}
