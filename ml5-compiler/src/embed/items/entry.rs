//! How ML5 code calls a `#[world]` function, and the type that it sees.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::Parser;
use syn::spanned::Spanned;

use super::conversions::parameter_converter;
use super::errors::{self, Success};
use super::header::{Header, aliased_result};
use super::interpret::{Interpreter, Position};
use super::placement::Placement;
use super::{attributes, fakes, foreign, open};
use crate::embed::carrier;
use crate::embed::names::{Key, located_at};
use crate::embed::origin::{self, Origin};
use crate::embed::signature::Provided;
use crate::interface::Callable;
use crate::types::{Scheme, Type, TypeParam, TypeVar, World, WorldVar};

/// Where the parts of a function are.
pub struct Target {
    pub key: Key,
    /// For messages.
    pub label: String,
    /// The name of its type, if it is a method.
    pub scope: String,
    /// A public type of its own, which satisfies the orphan rule.
    pub marker: Ident,
    /// The type that has `body` and `start` as associated functions.
    pub owner: TokenStream,
    /// The user's function.
    pub body: Ident,
    /// Takes owned arguments and gives an `Io`.
    pub start: Ident,
}

impl Target {
    /// How the runtime names it to interceptors. `rt` is the path of generated code's helpers.
    pub fn function(&self, rt: &TokenStream, placement: &Placement) -> TokenStream {
        let (label, given_name) = match &placement.name_given {
            Some(name) => (&self.label, quote!(Some(#name))),
            None => (&self.label, quote!(None)),
        };
        quote!(&#rt::code::Function {
            module: ::core::module_path!(), label: #label, given_name: ::core::option::Option::#given_name,
        })
    }
}

/// A parameter or the result, as it passes between Rust and ML5.
pub struct Crossing {
    pub converter: TokenStream,
    pub rust: TokenStream,
}

pub struct Crossings {
    /// For a `&T`, that of `T`.
    pub parameters: Vec<Crossing>,
    /// Without an error that is raised.
    pub result: Crossing,
}

/// Makes the function the interpreter's signature, and adds to its glue.
pub fn add(
    interpreter: &mut Interpreter<'_>,
    key: Key,
    placement: &Placement,
    header: &Header,
    target: &Target,
    attributes: &TokenStream,
) {
    let attributes = syn::Attribute::parse_outer
        .parse2(attributes.clone())
        .unwrap_or_default();
    interpreter.signature.deprecated = attributes::deprecation(&attributes);
    let defined =
        entry(interpreter, placement, header, target).and_then(|(callable, body, crossings)| {
            Ok((
                callable,
                glue(
                    interpreter,
                    key,
                    placement,
                    header,
                    target,
                    &body,
                    &crossings,
                )?,
            ))
        });
    let (glue, provided) = match defined {
        Ok((callable, glue)) if header.generics.is_empty() => {
            (glue, Provided::Value(callable, key))
        }
        Ok((callable, glue)) => {
            let are_wide = header.generics.take_wide_integers();
            (glue, Provided::Generic(callable, key, are_wide))
        }
        Err(error) => {
            if !placement.open.is_empty() && !crate::embed::is_editor() {
                (interpreter.glue).extend(open::broken_get(&header.name, key));
            }
            carrier::broken(interpreter.facade, key, error)
        }
    };
    interpreter.glue.extend(glue);
    if !interpreter.warnings.is_empty() {
        let levels = attributes
            .iter()
            .filter(|one| attributes::is_lint_level(one));
        let warnings = &interpreter.warnings;
        interpreter.warnings = quote!(#(#levels)* #warnings);
    }
    interpreter
        .signature
        .items
        .push((header.name.unraw().to_string().into(), provided));
}

fn glue(
    interpreter: &Interpreter<'_>,
    key: Key,
    placement: &Placement,
    header: &Header,
    target: &Target,
    body: &TokenStream,
    crossings: &Crossings,
) -> syn::Result<TokenStream> {
    let (own_name, given) = (
        header.name.unraw().to_string(),
        placement.name_given.as_deref(),
    );
    let parameters = header
        .passed()
        .map(|parameter| parameter.wire_name())
        .collect();
    let origin = Origin {
        name: given.unwrap_or(&own_name),
        is_name_given: given.is_some(),
        function: Some(target.function(&quote!(__rt), placement)),
        parameters,
        scope: &target.scope,
    };
    let (origin, place) = (origin.tokens(key), key.name("origin"));
    let hole = |pick: TokenStream, Crossing { converter, rust }: &Crossing| quote!(__rt::shape::Hole::Rust(|| __rt::convert::#pick::<#converter, #rust>().rust_type()));
    let result = hole(quote!(pick), &crossings.result);
    let parameters = crossings
        .parameters
        .iter()
        .map(|parameter| hole(quote!(pick_received), parameter));
    // A function that waits is asked about when its computation starts.
    let (marker, asks) = (&target.marker, !placement.is_built() || !header.waits());
    let unless_in_page =
        (!placement.is_built()).then(|| quote!(#[cfg(not(target_family = "wasm"))]));
    let (facade, types) = (interpreter.facade, &header.generics.names);
    let provider = match types.is_empty() {
        true => quote!(__rt::glue::Provides<#marker>),
        false => {
            quote!(__rt::glue::Instantiates<#marker, (#(::core::marker::PhantomData<#types>,)*)>)
        }
    };
    let ask = asks.then(|| quote! {
        #unless_in_page
        if let ::core::option::Option::Some(__step) =
            __rt::glue::ask_first(__machine, &#place, <Self as #provider>::call, __bindings, __arguments)
        {
            return __step;
        }
    });
    let call = origin::call(&quote!(#ask #body));
    if !types.is_empty() {
        if let Some(world) = placement.open.first() {
            let message = "an open function cannot be generic, as its world must know the types; \
                call it in a block, or from an open function for each type";
            return Err(syn::Error::new(world.span(), message));
        }
        let converters = Vec::from_iter((0..types.len()).map(parameter_converter));
        let predicates = header.predicates(facade, placement);
        let provides = origin::provides(key, marker, &quote!(&#place), &TokenStream::new());
        return Ok(quote! {
            static #place: __rt::code::Origin = #origin;
            #provides
            impl<#(#types, #converters,)*> #provider for __rt::convert::Key<#key>
            where #predicates #(#types: #facade::Mobile<Via = #converters>, #converters: __rt::convert::Convert<#types>,)*
            { #call }
        });
    }
    let members =
        quote!(const TYPES: &'static [__rt::shape::Hole] = &[#result #(, #parameters)*]; #call);
    let provides = origin::provides(key, &target.marker, &quote!(&#place), &members);
    let open = match &interpreter.immobile {
        // An editor has been shown an outline of `get`.
        _ if placement.open.is_empty() || crate::embed::is_editor() => None,
        Some(error) => return Err(error.clone()),
        None => Some(open::glue(
            interpreter.facade,
            key,
            placement,
            header,
            crossings,
            &place,
            interpreter.signature.deprecated.as_deref(),
        )?),
    };
    Ok(quote!(static #place: __rt::code::Origin = #origin; #provides #open))
}

fn entry(
    interpreter: &mut Interpreter<'_>,
    placement: &Placement,
    header: &Header,
    target: &Target,
) -> syn::Result<(Callable, TokenStream, Crossings)> {
    let world = placement.name();
    let here = Some(world.as_str()).filter(|_| !placement.is_any());
    let (mut errors, mut parameters) = (Vec::new(), Vec::new());
    let (mut types, mut conversions): (Vec<Type>, TokenStream) = Default::default();
    interpreter.position = Position::Parameter;
    for (index, parameter) in header.passed().enumerate() {
        let (name, owned) = (&parameter.name, &parameter.owned);
        let lent = parameter
            .lent()
            .filter(|lent| interpreter.resource(lent).is_none());
        match interpreter.interpret(lent.unwrap_or(owned), here) {
            Ok((ty, converter)) => {
                let converter = located_at(converter, parameter.declared.span());
                let rust = lent.map_or(owned.to_token_stream(), foreign::crossing);
                let share = lent.map(
                    |_| quote!(let #name = <#owned as ::core::convert::From<#rust>>::from(#name);),
                );
                types.push(ty);
                conversions.extend(quote! {
                    let #name = <#converter as __rt::convert::FromValue<#rust>>::from_value(
                        __arguments[#index].take(),
                        ::core::default::Default::default(),
                    )?;
                    #share
                });
                parameters.push(Crossing { converter, rust });
            }
            Err(error) => errors.push(error),
        }
    }
    interpreter.position = Position::Result;
    let mut result = result(interpreter, placement, header, here, &target.label);
    // The parameters' errors come first, in order.
    for mut error in errors.into_iter().rev() {
        error.extend(result.err());
        result = Err(error);
    }
    let (result, crossing, to_value) = result?;

    let (worlds, world) = match here {
        Some(world) => (Vec::new(), World::Named(world.into())),
        None => (vec![WorldVar(0)], World::Var(WorldVar(0))),
    };
    let variable = |index: usize| TypeParam {
        var: TypeVar(index as u32),
        mobile: true,
        equality: false,
    };
    let scheme = Scheme {
        types: (0..header.generics.names.len()).map(variable).collect(),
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
    let (facade, written) = (interpreter.facade, &header.result);
    // The alias may belong to a dependency that this build lacks.
    let returned = match aliased_result(written) {
        Some(ok) if !placement.is_built() && !interpreter.answers.is_alias(written) => {
            quote!(::core::result::Result<#ok, #facade::Error>)
        }
        _ => quote!(#written),
    };
    if header.generics.is_empty() {
        let world = here.map(|_| marker.clone());
        let replaceable = fakes::replaceable(target.key, &target.marker, world, header, &returned);
        interpreter.glue.extend(replaceable);
    }
    let at_once = |real: TokenStream| {
        let call = fakes::fake_or(facade, target.key, header, &returned, real);
        quote! {
            __rt::glue::call::<#marker>(__machine, __bindings, #label, |__context, __bindings| {
                #conversions
                (#to_value)(#call, __rt::convert::Conversion::under(__bindings))
            })
        }
    };
    let body = if !placement.is_built() {
        interpreter
            .glue
            .extend(placement.build.left_out(facade, &placement.name()));
        let refusal = quote!(::core::result::Result::Err(__rt::glue::left_out(#label)));
        match header.generics.is_empty() {
            // A page has no fakes, and is smaller without the conversions.
            true => {
                let faked = at_once(quote!(return #refusal));
                quote!(if ::core::cfg!(target_family = "wasm") { __machine.check(#refusal) } else { #faked })
            }
            false => quote!(__machine.check(#refusal)),
        }
    } else if header.waits() {
        let names = header.passed().map(|parameter| &parameter.name);
        let types = &header.generics.names;
        let begin = quote!(|| { #conversions ::core::result::Result::Ok(#owner::#start::<_, #(#types),*>(#(#names),*)) });
        quote!(__rt::glue::call_io::<#marker, _>(__machine, __bindings, #label, #begin, #to_value))
    } else {
        at_once(header.call(facade, &marker, &quote!(#owner::#body)))
    };
    Ok((
        callable,
        body,
        Crossings {
            parameters,
            result: crossing,
        },
    ))
}

/// The result's ML5 type, how it crosses, and the function that converts it.
fn result(
    interpreter: &mut Interpreter<'_>,
    placement: &Placement,
    header: &Header,
    here: Option<&str>,
    label: &str,
) -> syn::Result<(Type, Crossing, TokenStream)> {
    let raising = errors::success(interpreter, placement, header, here, label)?;
    let (seen, rust) = match &raising {
        Some(Success { ty, rust }) => (ty, rust.clone()),
        None => (&header.result, header.result.to_token_stream()),
    };
    let (ty, converter) = interpreter.interpret(seen, here)?;
    let converter = located_at(converter, seen.span());
    let result = match raising {
        Some(_) => located_at(
            quote!(__rt::glue::settle(#label, __result)?),
            header.result.span(),
        ),
        None => quote!(__result),
    };
    let source = format!("the result of {label}");
    let to_value = quote! {
        |__result, __conversion: __rt::convert::Conversion<'_>| {
            __rt::convert::pick::<#converter, #rust>().converter()(#result, __conversion.of(&#source))
        }
    };
    Ok((ty, Crossing { converter, rust }, to_value))
}
