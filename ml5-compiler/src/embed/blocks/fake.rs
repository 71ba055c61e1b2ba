//! `fake!(path, closure)`, which finds a function as a block finds an import.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};

use super::imports;
use crate::embed::facade::Facade;
use crate::embed::gather::{self, Resumed, Stage};
use crate::embed::is_editor;
use crate::embed::names::Key;
use crate::embed::signature::Provided;
use crate::interface::Use;

const USAGE: &str = "write `fake!(path::to::function, |parameters| result)`";

pub fn fake(input: TokenStream) -> TokenStream {
    let mut tokens = input.into_iter();
    let path: TokenStream = tokens
        .by_ref()
        .take_while(|token| token.to_string() != ",")
        .collect();
    let closure: TokenStream = tokens.collect();
    let Some(function) = function(&path).filter(|_| !closure.is_empty()) else {
        return syn::Error::new(Span::call_site(), USAGE).into_compile_error();
    };
    let (facade, key) = (Facade::find(), Key::new("fake"));
    if is_editor() {
        let rt = facade.private();
        return quote!({ let _ = (#path, #closure); #rt::glue::new_fake::<0, _, (), ()>(|()| ()) });
    }
    let continuation =
        gather::continuation(Stage::Fake, &[&key.to_token_stream(), &path, &closure], &[]);
    gather::probe(
        &facade,
        key,
        &[imports::probe(&function)],
        &TokenStream::new(),
        &continuation,
    )
}

fn function(path: &TokenStream) -> Option<Use> {
    let [function] = crate::imports_of(quote!(use #path;)).try_into().ok()?;
    Some(function)
}

pub fn resume(resumed: &Resumed) -> TokenStream {
    let (facade, path, signatures) = (Facade::find(), resumed.part(1), resumed.signatures());
    let uses = Vec::from_iter(function(&path));
    let (methods, links) = (
        imports::unanswered_methods(&uses, &signatures),
        imports::unanswered(&signatures),
    );
    if !methods.is_empty() {
        return gather::follow_if_there(&facade, &methods, &resumed.again());
    } else if !links.is_empty() {
        return gather::follow(&facade, &links, &resumed.again());
    }
    let own = (uses.iter().zip(&signatures))
        .find_map(|(import, first)| imports::own_signature(import, first, &signatures));
    let (rt, closure) = (facade.private(), resumed.part(2));
    let refusal = match own.and_then(|own| own.items.first()) {
        Some((_, Provided::Value(_, key))) => {
            return quote!(#rt::glue::fake::<#rt::convert::Key<#key>, _, _, _>(#closure));
        }
        Some((_, Provided::Broken(key))) => {
            return quote!(#rt::glue::broken::<#rt::convert::Key<#key>, _>());
        }
        Some((_, Provided::Generic(..))) => {
            "a closure cannot be generic, so it cannot stand in for a generic function"
        }
        _ => "this is not a `#[world]` function or method",
    };
    syn::Error::new_spanned(path, refusal).into_compile_error()
}
