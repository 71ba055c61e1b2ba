//! How ML5 code calls a `#[world]` function, and the type that it sees.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use super::header::Header;
use super::interpret::{Interpreted, Interpreter, Position};
use super::known::{self, Known};
use super::placement::Placement;
use crate::embed::carrier;
use crate::embed::names::{Key, located_at};
use crate::embed::signature::Provided;
use crate::interface::Callable;
use crate::types::{Scheme, Type, World, WorldVar};

/// Where the parts of a function are.
pub struct Target {
    /// For messages.
    pub label: String,
    /// A public type whose path identifies the function.
    pub marker: Ident,
    /// The type that has `body` and `start` as associated functions.
    pub owner: TokenStream,
    /// The user's function.
    pub body: Ident,
    /// Takes owned arguments and gives an `Io`.
    pub start: Ident,
}

/// Adds the function to the interpreter's signature and glue.
pub fn add(
    interpreter: &mut Interpreter<'_>,
    key: Key,
    placement: &Placement,
    header: &Header,
    target: &Target,
) {
    let (glue, provided) = match entry(interpreter, placement, header, target) {
        Ok((callable, body)) => (
            provides(key, &target.marker, &body),
            Provided::Value(callable, key),
        ),
        Err(error) => carrier::broken(interpreter.facade, key, error),
    };
    interpreter.glue.extend(glue);
    interpreter
        .signature
        .items
        .push((header.name.unraw().to_string().into(), provided));
}

/// Lets importers reach `body` by `key`. It can use `__machine`, `__bindings` and `__arguments`.
pub fn provides(key: Key, marker: &Ident, body: &TokenStream) -> TokenStream {
    quote! {
        impl __rt::glue::Provides<#marker> for __rt::convert::Key<#key> {
            fn call(
                __machine: &mut __rt::machine::Machine,
                __bindings: &__rt::value::Value,
                __arguments: &mut [__rt::value::Value],
            ) -> __rt::machine::Step {
                #body
            }
        }
    }
}

fn entry(
    interpreter: &mut Interpreter<'_>,
    placement: &Placement,
    header: &Header,
    target: &Target,
) -> syn::Result<(Callable, TokenStream)> {
    let world = placement.name();
    let here = Some(world.as_str()).filter(|_| !placement.is_any());
    let mut errors = Vec::new();
    let (mut types, mut conversions): (Vec<Type>, TokenStream) = Default::default();
    interpreter.position = Position::Parameter;
    for (index, parameter) in header.passed().enumerate() {
        let (name, owned) = (&parameter.name, &parameter.owned);
        match interpreter.interpret(owned, here) {
            Ok((ty, converter)) => {
                let converter = located_at(converter, parameter.declared.span());
                types.push(ty);
                conversions.extend(quote! {
                    let #name = <#converter as __rt::convert::FromValue<#owned>>::from_value(
                        __arguments[#index].take(),
                        ::core::default::Default::default(),
                    )?;
                });
            }
            Err(error) => errors.push(error),
        }
    }
    interpreter.position = Position::Result;
    let mut result = result(interpreter, header, here, &target.label);
    // The parameters' errors come first, in order.
    for mut error in errors.into_iter().rev() {
        error.extend(result.err());
        result = Err(error);
    }
    let (result, to_value) = result?;

    let (worlds, world) = match here {
        Some(world) => (Vec::new(), World::Named(world.into())),
        None => (vec![WorldVar(0)], World::Var(WorldVar(0))),
    };
    let scheme = Scheme {
        types: Vec::new(),
        worlds,
        ty: Type::function(Type::product(&types), result),
        world,
    };
    let arguments = vec![types.len().max(1)];
    let callable = Callable {
        scheme,
        shape_params: Vec::new(),
        address_params: Vec::new(),
        arguments,
    };

    let (
        marker,
        Target {
            label,
            owner,
            body,
            start,
            ..
        },
    ) = (placement.marker(interpreter.facade), target);
    let body = if !placement.is_built() {
        quote!(__machine.check(::core::result::Result::Err(__rt::glue::left_out(#label))))
    } else if header.waits() {
        let names = header.passed().map(|parameter| &parameter.name);
        let begin =
            quote!(|| { #conversions ::core::result::Result::Ok(#owner::#start(#(#names),*)) });
        quote!(__rt::glue::call_io::<#marker, _>(__machine, __bindings, #label, #begin, #to_value))
    } else {
        let call = header.call(&quote!(__rt), &marker, &quote!(#owner::#body));
        quote! {
            __rt::glue::call::<#marker>(__machine, __bindings, #label, |__context, __bindings| {
                #conversions
                (#to_value)(#call, __rt::convert::Conversion::under(__bindings))
            })
        }
    };
    Ok((callable, body))
}

/// The result's ML5 type, and the function that converts it.
fn result(
    interpreter: &mut Interpreter<'_>,
    header: &Header,
    here: Option<&str>,
    label: &str,
) -> syn::Result<Interpreted> {
    let raising = match known::classify(interpreter.facade, &header.result) {
        Known::Result(ok, error) => {
            let mut trial = interpreter.clone();
            let is_mobile = trial.interpret(error, here).is_ok()
                && trial.foreign_mentions == interpreter.foreign_mentions;
            (!is_mobile).then_some(ok)
        }
        _ => header.aliased_result(),
    };
    let rust = raising.unwrap_or(&header.result);
    let (ty, converter) = interpreter.interpret(rust, here)?;
    let converter = located_at(converter, rust.span());
    let to_value = quote!(<#converter as __rt::convert::ToValue<#rust>>::to_value);
    if raising.is_none() {
        return Ok((ty, to_value));
    }
    let settle = located_at(
        quote!(__rt::glue::settle(#label, __result)),
        header.result.span(),
    );
    Ok((
        ty,
        quote!(|__result, __conversion| #to_value(#settle?, __conversion)),
    ))
}
