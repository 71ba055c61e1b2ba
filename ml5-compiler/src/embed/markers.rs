//! The Rust types that stand for worlds.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, quote};

use super::facade::Facade;
use super::lints::allow_generated;
use super::names::{camel_case, located_at};

/// The marker type of a world. Those that `worlds!` declares must be in scope.
pub fn world_marker(facade: &Facade, world: &str, span: Span) -> TokenStream {
    let marker = Ident::new(&camel_case(world), span);
    match world {
        "client" | "server" => quote!(#facade::#marker),
        "any" => quote!(#facade::__private::glue::AnyWorld),
        _ => marker.into_token_stream(),
    }
}

/// An item that does not compile unless [`world_marker`] means that world where the item stands.
pub fn confirm_in_scope(facade: &Facade, world: &str, span: Span) -> TokenStream {
    match world {
        "client" | "server" | "any" => TokenStream::new(),
        _ => {
            let marker = world_marker(facade, world, span);
            let confirmation = confirm(facade, &marker, world, span);
            let explanation =
                (!super::is_editor()).then(|| explain_if_missing(&marker, world, span));
            quote!(#confirmation #explanation)
        }
    }
}

/// An item that says how to declare a world if rustc cannot find `marker`. rustc takes a type that it cannot
/// find for any type, so only then does the inherent method apply, whose result lacks the trait with the message.
fn explain_if_missing(marker: &TokenStream, world: &str, span: Span) -> TokenStream {
    let message = format!("unknown world `{world}`");
    let label = format!(
        "declare it with `ml5::worlds!({world});`, or import `{marker}` from where it is declared"
    );
    let call = located_at(
        quote!(&Marker::<UnknownWorld>(::core::option::Option::None).__check()),
        span,
    );
    let allow = allow_generated();
    quote! {
        #allow
        const _: fn() = {
            // rustc prints the names inside, which must not hide the marker.
            type __Written<> = #marker;
            {
                #[diagnostic::on_unimplemented(message = #message, label = #label, note = "only `client` and `server` are built in")]
                trait DeclaredWorld {}
                #[diagnostic::do_not_recommend]
                impl DeclaredWorld for () {}
                struct UnknownWorld;
                struct Marker<T>(::core::option::Option<fn(&T)>);
                impl Marker<__Written> { fn __check(self) -> UnknownWorld { UnknownWorld } }
                trait Found: ::core::marker::Sized { fn __check(self) {} }
                impl Found for Marker<UnknownWorld> {}
                || { let _: &dyn DeclaredWorld = #call; }
            }
        };
    }
}

/// An item that does not compile unless `marker` is that of `world`. A macro sees only how a type is
/// spelt, and `use ml5::Client as Server` would mislead it.
pub fn confirm(facade: &Facade, marker: &TokenStream, world: &str, span: Span) -> TokenStream {
    let message = format!(
        "`{}` must be the marker of the world `{world}`, but here it is another world's; call that one by its own name",
        camel_case(world)
    );
    let (name, allow) = (Literal::byte_string(world.as_bytes()), allow_generated());
    let refusal = located_at(quote!(::core::panic!(#message)), span);
    quote! {
        #allow
        const _: () = match <#marker as #facade::World>::NAME.as_bytes() { #name => {} _ => #refusal };
    }
}
