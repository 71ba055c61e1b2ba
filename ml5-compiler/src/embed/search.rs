//! Looks for a carrier along a path that may lead nowhere.
//!
//! An import succeeds if the name exists in any namespace. So each step declares a function of the name
//! that it seeks, and goes on from an empty module if it finds nothing but that.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::fragments::{flatten, is};

/// The items of a module in which `found::carrier` is what `path` names, if anything. It cannot see
/// the items of a function.
pub fn search(path: &TokenStream) -> TokenStream {
    let tokens = flatten(path.clone());
    let mut names = Vec::from_iter(tokens.iter().filter_map(|token| match token {
        TokenTree::Ident(name) => Some(name.clone()),
        _ => None,
    }));
    let is_keyword =
        |name: &&Ident| ["self", "super", "crate", "$crate"].contains(&&*name.to_string());
    let keywords = names.iter().take_while(is_keyword).count();
    let mut scope = quote!(super::super);
    for keyword in names.drain(..keywords) {
        scope = match &*keyword.to_string() {
            "self" => scope,
            "super" => quote!(#scope::super),
            _ => quote!(#keyword),
        };
    }
    // Lints must not take these for the user's own declarations.
    names
        .iter_mut()
        .for_each(|name| name.set_span(Span::call_site()));
    let Some((last, modules)) = names.split_last() else {
        return TokenStream::new();
    };
    let mut steps = TokenStream::new();
    for (index, name) in modules.iter().enumerate() {
        let mut otherwise = format_ident!("nothing");
        let mut attempt = |purpose: &str, finding: TokenStream| {
            let (trial, step) = (
                format_ident!("try_{purpose}{index}"),
                format_ident!("{purpose}{index}"),
            );
            steps.extend(quote! {
                mod #trial { pub fn #name() {} #finding }
                mod #step { pub(super) use super::#otherwise::*; pub(super) use super::#trial::next; }
            });
            otherwise = step;
        };
        let is_first = index == 0 && keywords == 0;
        if is_first {
            attempt("dependency", quote!(pub(super) use #name as next;));
        }
        if !(is_first && is(tokens.first(), ":")) {
            attempt(
                "module",
                quote!(pub(super) use #scope::*; pub(super) use self::#name as next;),
            );
        }
        scope = quote!(super::#otherwise::next);
    }
    quote! {
        mod nothing { pub mod next {} }
        #steps
        pub mod found {
            pub(in super::super) use #scope::*;
            pub fn #last() {}
            pub(in super::super) use self::#last as carrier;
        }
    }
}
