//! The macros that carry signatures.
//!
//! `carrier! { [next] rest.. }` expands to `next! { rest.. signature }`, and `carrier! {}` to nothing.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;

use super::facade::Facade;
use super::names::{Key, allow_generated, macro_name};
use super::signature::{Link, Provided, Signature};

/// A carrier for the scope in which it stands.
pub fn local(name: &Ident, signatures: &[TokenTree]) -> TokenStream {
    quote! {
        macro_rules! #name {
            () => {};
            ([$($next:tt)*] $($rest:tt)*) => { $($next)*! { $($rest)* #(#signatures)* } };
        }
    }
}

/// Puts the macro that `definition` defines at the root of the crate.
pub fn export(definition: TokenStream) -> TokenStream {
    quote!(#[doc(hidden)] #[allow(non_local_definitions, unused_macro_rules)] #[macro_export] #definition)
}

pub fn exported(name: &Ident, signature: &Signature) -> TokenStream {
    export(local(name, &[signature.to_token()]))
}

/// Makes the carrier at `path` go wherever the item `name` is imported.
pub fn alias(path: &TokenStream, visibility: &TokenStream, name: &Ident) -> TokenStream {
    let name = macro_name(name);
    quote!(#[doc(hidden)] #[allow(unused_imports, unreachable_pub)] #visibility use #path as #name;)
}

/// The carrier of the item `name`.
pub fn beside(
    key: Key,
    visibility: &TokenStream,
    name: &Ident,
    signature: &Signature,
) -> TokenStream {
    let carrier = key.name("item");
    let (definition, alias) = (
        exported(&carrier, signature),
        alias(&quote!(#carrier), visibility, name),
    );
    quote!(#definition #alias)
}

/// A second name for the carrier of an alias called `Result`, by which it is found inside a function.
pub fn local_result() -> Ident {
    quote::format_ident!("__ml5_local_result")
}

/// A module through which the exported macros `names` can be called or imported.
///
/// rustc forbids naming a macro that a macro exported by its path from the crate root, but not
/// through a glob. The calls in the module make rustc wait for the macros rather than give up.
pub fn reach(module: &Ident, roots: &[&TokenStream], names: &[Ident]) -> TokenStream {
    quote! {
        #[doc(hidden)]
        #[allow(unused_imports, clippy::wildcard_imports, clippy::redundant_pub_crate)]
        mod #module {
            pub use crate::*;
            #(pub use #roots::*;)*
            #(self::#names! {})*
        }
    }
}

/// Like [`reach`], naming each crate once.
pub fn reach_links(module: &Ident, links: &[&Link]) -> (TokenStream, Vec<Ident>) {
    let names: Vec<Ident> = links
        .iter()
        .map(|link| quote::format_ident!("{}", &*link.name))
        .collect();
    let mut crates = links.to_vec();
    crates.sort_by_key(|link| &link.crate_identity);
    crates.dedup_by_key(|link| &link.crate_identity);
    (
        reach(
            module,
            &crates.iter().map(|link| &link.root).collect::<Vec<_>>(),
            &names,
        ),
        names,
    )
}

/// Reports `error` as the type of something that importers of the item can name. A value of that
/// type silences rustc, so importers add no errors of their own.
pub fn broken(facade: &Facade, key: Key, error: syn::Error) -> (TokenStream, Provided) {
    let (rt, allow) = (facade.private(), allow_generated());
    let mut errors = error.into_iter().map(syn::Error::into_compile_error);
    let first = errors.next();
    let tokens = quote! {
        #allow
        const _: () = {
            pub struct __Marker;
            impl #rt::glue::Broken<__Marker> for #rt::convert::Key<#key> { type Error = [(); #first]; }
            #(#errors)*
        };
    };
    (tokens, Provided::Broken(key))
}
