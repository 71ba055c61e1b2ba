//! Open functions, which other worlds call with no block.
//!
//! One is a get body whose captures are the function's parameters, matched by name. Rust callers reach it
//! through a type of the function's own name, since types and functions do not share a namespace.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;

use super::entry::{Crossing, Crossings};
use super::evolution::{self, default_hole};
use super::foreign;
use super::header::{Header, Passing};
use super::placement::Placement;
use crate::embed::facade::Facade;
use crate::embed::lints::{allow_generated, quiet, quiet_name};
use crate::embed::markers::world_marker;
use crate::embed::names::Key;
use crate::embed::{carrier, is_editor, warning};

/// The type that has `get`.
pub fn namesake(
    facade: &Facade,
    placement: &Placement,
    header: &Header,
    visibility: &TokenStream,
) -> TokenStream {
    let name = &header.name;
    let doc = format!(
        " Calls the function `{}` from another world, with `{0}::get(..)`.",
        name.unraw()
    );
    let worlds = placement
        .open
        .iter()
        .map(|world| world_marker(facade, &world.to_string(), world.span()));
    let rt = facade.private();
    // An editor may not get through the second step, which finds out whether the function's errors cross.
    let outline = is_editor().then(|| {
        get(
            facade,
            header,
            None,
            &header.result.to_token_stream(),
            &quote!(loop {}),
        )
    });
    let (allow, visibility, name) = (allow_generated(), quiet(visibility), quiet_name(name));
    quote! {
        #[doc = #doc]
        #allow
        #visibility enum #name {}
        #(#[doc(hidden)] impl #rt::glue::OpenTo<#worlds> for #name {})*
        #outline
    }
}

/// The `get` of a function that has an error. Its type is that error, so rustc says nothing of its calls.
pub fn broken_get(name: &Ident, key: Key) -> TokenStream {
    let error = carrier::error_type(key);
    quote!(impl #name { pub const get: #error = loop {}; })
}

fn get(
    facade: &Facade,
    header: &Header,
    deprecated: Option<&str>,
    result: &TokenStream,
    body: &TokenStream,
) -> TokenStream {
    let (rt, name) = (facade.private(), &header.name);
    let parameters = header.passed().map(|parameter| {
        let (name, declared) = (&parameter.name, &parameter.declared);
        match parameter.lent().map(foreign::crossing) {
            Some(lent) => quote!(#name: impl #rt::glue::Lend<#lent>),
            None => quote!(#name: #declared),
        }
    });
    let deprecated = deprecated.map(warning::deprecation);
    quote! {
        impl #name {
            /// Runs the function at its world and brings the result back.
            #deprecated
            pub fn get<At: #facade::World>(#(#parameters),*) -> #facade::Io<At, #result>
            where
                Self: #rt::glue::OpenTo<At>,
            {
                #body
            }
        }
    }
}

/// The code that peers name, and `get`. The function's origin is in the static `origin`.
pub fn glue(
    facade: &Facade,
    key: Key,
    placement: &Placement,
    header: &Header,
    crossings: &Crossings,
    origin: &Ident,
    deprecated: Option<&str>,
) -> syn::Result<TokenStream> {
    evolution::check_distinct(header.passed().map(|parameter| {
        (
            parameter.wire_name(),
            syn::spanned::Spanned::span(&parameter.declared),
        )
    }))?;
    let crate_name = std::env::var("CARGO_CRATE_NAME").unwrap_or_default();
    let name = placement
        .name_given
        .clone()
        .unwrap_or_else(|| format!("{crate_name}::{}", header.name.unraw()));
    let (world, senders) = (
        placement.name(),
        placement.open.iter().map(ToString::to_string),
    );
    let (mut parts, mut arguments) = (Vec::new(), Vec::new());
    for (parameter, Crossing { converter, rust }) in header.passed().zip(&crossings.parameters) {
        let default = parameter
            .evolution
            .default
            .map(|span| default_hole(converter, rust, span));
        parts.push(part(&parameter.wire_name(), converter, rust, default));
        let (name, source) = (&parameter.name, format!("`{}`", parameter.wire_name()));
        let owned = match parameter.passing {
            Passing::Shared => quote!(__rt::glue::Lend::<#rust>::lend(#name)),
            _ => parameter.own(facade, quote!(#name)),
        };
        arguments.push(quote!(__rt::glue::give(__rt::convert::pick::<#converter, #rust>().converter(), #owned, &#source)));
    }
    let (converter, result) = (
        &crossings.result.converter,
        owning_text(crossings.result.rust.clone()),
    );
    parts.push(part("(result)", converter, &result, None));
    let labels = header.passed().map(|parameter| parameter.wire_name());
    let entry = quote!(|__machine, __bindings, __arguments| __machine.get_named(
        &__OPEN,
        __bindings,
        __arguments
    ));
    let get = get(
        facade,
        header,
        deprecated,
        &result,
        &quote!(__rt::glue::block::<At, #converter, #result>(#entry, [#(#arguments),*])),
    );
    let submit = |needs: TokenStream| {
        quote! {
            __rt::register! { Registration { codes: &[&__OPEN], exceptions: &[], needs: __rt::code::needs::#needs } }
        }
    };
    let registration = if placement.is_built() {
        submit(quote!(serving))
    } else {
        let submit = submit(quote!(scalars));
        let in_browser = quote!(all(target_family = "wasm", target_os = "unknown"));
        quote! {
            #[cfg(not(#in_browser))] #submit
            #[cfg(#in_browser)] __rt::register! { Unregistered(#crate_name) }
        }
    };
    Ok(quote! {
        static __OPEN: __rt::code::Code = __rt::code::Code {
            body: __rt::code::Body::Get(<__rt::convert::Key<#key> as __rt::glue::Provides<_>>::call),
            identity: __rt::code::Identity {
                digest: 0, type_names: 0, types: 0, given_name: ::core::option::Option::Some(#name), home: &#origin, origins: &[],
            },
            file: ::core::file!(),
            line: ::core::line!(),
            column: ::core::column!(),
            senders: ::core::option::Option::Some(&[#(#senders),*]),
            world: ::core::option::Option::Some(#world),
            reads_bindings: true,
            type_params: 0,
            captures: &[#(#labels),*],
            seals: &[],
            signature: __rt::shape::StaticShape::computed(|| __rt::convert::Graph::signature(&[#(#parts),*], true)),
            registered: __rt::code::OnceLock::new(),
        };
        #registration
        #get
    })
}

/// A parameter or the result in a signature that rustc works out.
pub fn part(
    name: &str,
    converter: &TokenStream,
    rust: &TokenStream,
    default: Option<TokenStream>,
) -> TokenStream {
    let default = default.unwrap_or(quote!(__rt::shape::Hole::Empty));
    quote! {
        __rt::convert::Part {
            name: #name,
            describe: <#converter as __rt::convert::FromValue<#rust>>::describe,
            rust_type: __rt::shape::Hole::Rust(|| __rt::convert::pick_received::<#converter, #rust>().rust_type()),
            default: #default,
        }
    }
}

/// A type with `String` for each `&'static str`, which no caller on another node could be given.
fn owning_text(ty: TokenStream) -> TokenStream {
    let mut tokens = Vec::new();
    for token in ty {
        match token {
            TokenTree::Group(group) => tokens.push(
                proc_macro2::Group::new(group.delimiter(), owning_text(group.stream())).into(),
            ),
            TokenTree::Ident(word)
                if word == "str"
                    && matches!(&tokens[..], [.., TokenTree::Punct(and), _, _] if and.as_char() == '&') =>
            {
                tokens.truncate(tokens.len() - 3);
                tokens.extend(quote!(::std::string::String));
            }
            other => tokens.push(other),
        }
    }
    tokens.into_iter().collect()
}
