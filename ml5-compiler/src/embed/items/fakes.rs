//! Lets a test put a closure in the place of a `#[world]` function.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::header::Header;
use crate::embed::facade::Facade;
use crate::embed::names::Key;

/// The value of the node's fake, or of `real` if it has none. It needs `__context` and the passed parameters.
pub fn fake_or(
    facade: &Facade,
    key: Key,
    header: &Header,
    result: &TokenStream,
    real: TokenStream,
) -> TokenStream {
    if !header.generics.is_empty() {
        return real;
    }
    let rt = facade.private();
    let (names, types): (Vec<_>, Vec<_>) =
        header.passed().map(|one| (&one.name, &one.owned)).unzip();
    quote! {
        match #rt::glue::fake_of::<#key, (#(#types,)*), #result>(__context) {
            ::core::option::Option::Some(__fake) => __fake.run((#(#names,)*)),
            ::core::option::Option::None => #real,
        }
    }
}

/// The impl through which `fake!` checks a closure against the function's signature.
pub fn replaceable(
    key: Key,
    marker: &Ident,
    world: Option<TokenStream>,
    header: &Header,
    result: &TokenStream,
) -> TokenStream {
    let (names, types): (Vec<_>, Vec<_>) =
        header.passed().map(|one| (&one.name, &one.owned)).unzip();
    let any = world.is_none().then(|| quote!(__W,));
    let world = world.unwrap_or(quote!(__W));
    quote! {
        #[cfg(not(target_family = "wasm"))]
        impl<#any __F> __rt::glue::Replaceable<#marker, #world, __F> for __rt::convert::Key<#key>
        where __F: ::core::ops::Fn(#(#types),*) -> #result + ::core::marker::Send + ::core::marker::Sync + 'static
        {
            fn fake(__fake: __F) -> __rt::glue::Fake<#world> {
                __rt::glue::new_fake::<#key, _, (#(#types,)*), #result>(move |(#(#names,)*)| __fake(#(#names),*))
            }
        }
    }
}
