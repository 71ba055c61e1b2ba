//! `worlds!`.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};

use crate::embed::carrier;
use crate::embed::facade::Facade;
use crate::embed::lints::quiet_name;
use crate::embed::names::{Key, camel_case, is_capitalized};
use crate::embed::signature::{Provided, Signature};

pub fn worlds(input: TokenStream) -> TokenStream {
    let one = |input: ParseStream<'_>| {
        Ok((
            syn::Attribute::parse_outer(input)?,
            Ident::parse_any(input)?.unraw(),
        ))
    };
    let all = |input: ParseStream<'_>| input.parse_terminated(one, syn::Token![,]);
    let facade = Facade::find();
    match all.parse2(input) {
        Ok(worlds) => worlds
            .iter()
            .map(|(attributes, world)| declare(&facade, attributes, world))
            .collect(),
        Err(error) => syn::Error::new(
            error.span(),
            "list the worlds' names, as in `worlds!(db, worker)`",
        )
        .into_compile_error(),
    }
}

fn declare(facade: &Facade, attributes: &[syn::Attribute], world: &Ident) -> TokenStream {
    let name = world.to_string();
    let refusal = match name.as_str() {
        "client" | "server" => Some(format!("`{name}` is built in; leave it out")),
        "any" => Some("`any` means every world, so it cannot name one".into()),
        _ if is_capitalized(world) => Some(format!(
            "worlds have lower-case names: write `{}`",
            name.to_lowercase()
        )),
        _ => None,
    };
    if let Some(message) = refusal {
        return syn::Error::new(world.span(), message).into_compile_error();
    }
    let marker = quiet_name(&Ident::new(&camel_case(&name), world.span()));
    let signature = Signature::of(&name, Provided::World(name.as_str().into()));
    let carrier = carrier::beside(Key::new(&name), &quote!(pub), &marker, &signature);
    let doc = format!(" The world `{name}`.");
    quote! {
        #[doc = #doc]
        #[doc = ""]
        #(#attributes)*
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::default::Default)]
        #[derive(::core::cmp::PartialEq, ::core::cmp::Eq)]
        pub struct #marker;

        impl #facade::World for #marker {
            const NAME: &'static ::core::primitive::str = #name;
        }

        #carrier
    }
}
