//! Where the items of a declaration block go when it has to wait for its imports.
//!
//! While a module has a macro to expand, rustc cannot tell that the module lacks a macro `Uuid`. So
//! a block that waited there for a signature that mentions `Uuid` would wait for ever. It waits in
//! a module of its own instead, and its items are re-exported. Inside a function such a module
//! could not name the function's items, so there the block waits in place.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::embed::carrier;
use crate::embed::facade::Facade;
use crate::embed::gather::{self, Probe, Resumed, Stage};
use crate::embed::lints::allow_generated;
use crate::embed::names::{Key, rust_ident};

/// An export's carrier inside the module. Under the export's own name, rustdoc would list it.
pub fn nested_carrier(name: &Ident) -> Ident {
    format_ident!("__ml5_carrier_{}", name)
}

/// `asking` must end in [`deliver`].
pub fn defer(
    facade: &Facade,
    key: Key,
    exports: &[(TokenStream, Ident)],
    asking: &TokenStream,
) -> TokenStream {
    let mut reexports = TokenStream::new();
    let (module, links, witness, place) = (
        key.name("block"),
        key.name("links"),
        key.name("witness"),
        key.name("place"),
    );
    for (index, (visibility, name)) in exports.iter().enumerate() {
        if exports[..index].iter().any(|(_, earlier)| earlier == name) {
            continue;
        }
        let (item, carrier) = (
            rust_ident(&name.to_string(), name.span()),
            nested_carrier(name),
        );
        reexports.extend(quote!(#visibility use #module::#item;));
        reexports.extend(carrier::alias(&quote!(#module::#carrier), visibility, name));
    }
    // The witness is a macro beside the block. It is in `super` only if the block is in no function.
    let probe = Probe {
        path: quote!(__ml5_outside::#witness),
        may_be_missing: false,
    };
    let continuation =
        gather::continuation(Stage::Place, &[&key.to_token_stream(), &reexports], &[]);
    let placing = gather::probe(
        facade,
        key.child("place"),
        &[probe],
        &TokenStream::new(),
        &continuation,
    );
    let (rt, allow, reach) = (
        facade.private(),
        allow_generated(),
        carrier::reach(&links, &[], std::slice::from_ref(&place)),
    );
    quote! {
        const _: () = #asking;
        #allow
        use #rt::some_signature as #witness;
        #allow
        const _: () = {
            mod __ml5_outside {
                pub(in super) use super::*;
                pub struct #witness {}
            }
            #placing
        };
        #reach
        #links::#place! { @ }
    }
}

/// Defines the macro that waits for the items, now that it is known where it may.
pub fn place(resumed: &Resumed) -> TokenStream {
    let key = resumed.key();
    let is_in_module = resumed
        .answers
        .first()
        .is_some_and(|answer| answer.to_string().contains("yes"));
    let (module, reach, items) = (
        key.name("block"),
        key.name("items_links"),
        key.name("items"),
    );
    let links = carrier::reach(&reach, &[], std::slice::from_ref(&items));
    let (reexports, allow) = (resumed.part(1), allow_generated());
    let waiting = match is_in_module {
        true => {
            quote!(#allow mod #module { use super::*; #links #reach::#items! { module } } #reexports)
        }
        false => quote!(#links #reach::#items! { function }),
    };
    let (place, waiting) = (key.name("place"), quietly(&waiting));
    let definition =
        carrier::export(quote!(macro_rules! #place { () => {}; (@) => { #waiting }; }));
    quote!({ #definition })
}

/// Lints take what a `macro_rules!` of this crate expands to for the user's code, so it is written anew.
fn quietly(items: &TokenStream) -> TokenStream {
    let (rt, continuation) = (
        Facade::find().private(),
        gather::continuation(Stage::Quiet, &[items], &[]),
    );
    quote!(#rt::resume! { #continuation })
}

/// Defines the macro that a deferred block waits for. `items` is given the module that reaches
/// exported macros, and whether the items go in a module of their own.
pub fn deliver(key: Key, items: impl Fn(&Ident, bool) -> TokenStream) -> TokenStream {
    let (name, reach) = (key.name("items"), key.name("items_links"));
    let [in_module, in_function] =
        [true, false].map(|is_nested| quietly(&items(&reach, is_nested)));
    carrier::export(
        quote!(macro_rules! #name { () => {}; (module) => { #in_module }; (function) => { #in_function }; }),
    )
}
