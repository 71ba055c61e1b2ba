//! The macros that carry signatures.
//!
//! `carrier! { [next] rest.. }` expands to `next! { rest.. signature }`, and `carrier! {}` to nothing.
//! So does `carrier! { else .. }`, where what stands in for a missing carrier expands to the rest.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;

use super::facade::Facade;
use super::lints::{allow_generated, quiet};
use super::names::{Key, macro_name};
use super::signature::{Link, Provided, Signature};

/// A carrier for the scope in which it stands.
pub fn local(name: &Ident, signatures: &[TokenTree]) -> TokenStream {
    quote! {
        macro_rules! #name {
            ($(else $($_:tt)*)?) => {};
            ([$($next:tt)*] $($rest:tt)*) => { $($next)*! { $($rest)* #(#signatures)* } };
        }
    }
}

/// Puts the macro that `definition` defines at the root of the crate.
pub fn export(definition: TokenStream) -> TokenStream {
    // Directly inside a function or a constant it would trip the lint `non_local_definitions`.
    let module = Key::new(definition.to_string()).name("export");
    quote!(#[macro_use] mod #module { #[doc(hidden)] #[macro_export] #definition })
}

pub fn exported(name: &Ident, signature: &Signature) -> TokenStream {
    export(local(name, &[signature.to_token()]))
}

/// Makes the carrier at `path` go wherever the item `name` is imported.
pub fn alias(path: &TokenStream, visibility: &TokenStream, name: &Ident) -> TokenStream {
    let name = macro_name(name);
    quiet(quote!(#[doc(hidden)] #visibility use #path as #name;))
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
        #[allow(clippy::wildcard_imports, clippy::redundant_pub_crate)]
        mod #module {
            // The first to bring a name counts as used, and only these would be warned of.
            #(pub use #roots::*;)*
            pub use crate::*;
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

/// The type that [`broken`] defines beside an item.
pub fn error_type(key: Key) -> Ident {
    key.name("error")
}

/// Reports `error` as the type of something that importers of the item can name. A value of that
/// type silences rustc, so importers add no errors of their own.
pub fn broken(facade: &Facade, key: Key, error: syn::Error) -> (TokenStream, Provided) {
    let (rt, allow) = (facade.private(), allow_generated());
    let mut errors = error.into_iter().map(syn::Error::into_compile_error);
    let (first, error) = (errors.next(), error_type(key));
    let tokens = quote! {
        #allow
        type #error = [(); #first];
        #allow
        const _: () = {
            pub struct __Marker;
            impl #rt::glue::Broken<__Marker> for #rt::convert::Key<#key> { type Error = #error; }
            #(#errors)*
        };
    };
    (tokens, Provided::Broken(key))
}
