//! What Rust code and rustdoc see of a `pub` declaration.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::enums;
use super::spell::{Inferred, Spelled, Speller};
use crate::embed::lints::{allow_generated, quiet, quiet_name};
use crate::embed::names::{Key, rust_ident};
use crate::interface::{Callable, Export, Item};
use crate::types::{Name, Type, TypeDef, TypeKind, World};

pub fn name(export: &Export) -> Ident {
    quiet_name(&export.name)
}

pub fn item(
    speller: &Speller<'_>,
    export: &Export,
    visibility: &TokenStream,
    key: Key,
) -> TokenStream {
    let (facade, name, docs, allow) = (
        speller.facade,
        name(export),
        &export.docs,
        allow_generated(),
    );
    let visibility = &quiet(visibility);
    let signature = format!("\n```ml5\n{}\n```", export.signature).replace('\n', "\n ");
    let heading = quote!(#docs #[doc = ""] #[doc = #signature] #allow);
    let mut speller = speller.clone();
    speller.span = name.span();
    match &export.item {
        Item::Value(callable) => {
            let function = function(speller, export, callable, key);
            quote!(#heading #visibility fn #name #function)
        }
        Item::Exception(_) => {
            let text = name.unraw().to_string();
            let doc =
                " In Rust this is the exception's name, to compare with `Error::exception_name`.";
            quote!(#heading #[doc = ""] #[doc = #doc] #visibility const #name: &::core::primitive::str = #text;)
        }
        Item::Type(definition) if speller.rust_types.contains_key(definition) => {
            enums::declare(speller, definition, &quote!(#heading #visibility), &name)
        }
        Item::Type(definition) => {
            let aliased = speller
                .types
                .get(definition)
                .and_then(|definition| alias(&mut speller, definition));
            let ty = aliased.unwrap_or_else(|| quote!(#facade::Opaque));
            quote!(#heading #visibility type #name = #ty;)
        }
        Item::Broken => quote!(#allow #visibility fn #name() {}),
    }
}

/// The Rust type of a `pub type`, if it is the same at every world and can be named.
fn alias(speller: &mut Speller<'_>, definition: &TypeDef) -> Option<TokenStream> {
    let TypeKind::Alias(ty) = &definition.kind else {
        return None;
    };
    speller.inferred = Some(Inferred::default());
    let [client, server] =
        ["client", "server"].map(|world| speller.spell(ty, &World::Named(world.into())).rust);
    let is_named = speller.inferred.take()?.parameters.is_empty() && definition.params.is_empty();
    (is_named && client.to_string() == server.to_string()).then_some(client)
}

/// Gives each type variable a parameter, and the names that it took.
pub fn type_parameters(
    speller: &mut Speller<'_>,
    variables: impl Iterator<Item = crate::types::TypeVar>,
    converter: impl Fn(usize, &Ident) -> TokenStream,
) -> Vec<Ident> {
    let variables: Vec<crate::types::TypeVar> = variables.collect();
    let name = |index: usize| {
        if variables.len() == 1 {
            format_ident!("T")
        } else {
            format_ident!("T{}", index + 1)
        }
    };
    let names: Vec<Ident> = (0..variables.len()).map(name).collect();
    for (index, (variable, name)) in variables.into_iter().zip(&names).enumerate() {
        speller.type_variables.insert(
            variable,
            Spelled {
                rust: quote!(#name),
                converter: converter(index, name),
            },
        );
    }
    names
}

/// Everything after a function's name. Curried arguments and tuples become one list of parameters.
fn function(
    mut speller: Speller<'_>,
    export: &Export,
    callable: &Callable,
    key: Key,
) -> TokenStream {
    let (facade, rt, scheme) = (speller.facade, speller.facade.private(), &callable.scheme);
    let via = |_: usize, name: &Ident| quote!(<#name as #facade::Mobile>::Via);
    let is_partial = speller.is_partial;
    let variables = scheme
        .types
        .iter()
        .map(|parameter| parameter.var)
        .filter(|_| !is_partial);
    let types = type_parameters(&mut speller, variables, via);
    let mut others = 0;
    let worlds: Vec<Ident> = (scheme.worlds.iter())
        .map(|var| {
            others += usize::from(scheme.world != World::Var(*var));
            if scheme.world == World::Var(*var) {
                format_ident!("At")
            } else {
                format_ident!("W{others}")
            }
        })
        .collect();
    speller.world_variables = scheme.worlds.iter().copied().zip(worlds.clone()).collect();
    speller.inferred = Some(Inferred::default());

    let (mut parameter_types, mut result) = (Vec::new(), &scheme.ty);
    for width in &callable.arguments {
        if let Type::Function(parameter, rest) = result {
            parameter_types.extend(if *width > 1 {
                parameter.children()
            } else {
                vec![&**parameter]
            });
            result = rest;
        }
    }
    let names = parameter_names(&export.parameter_names, parameter_types.len());
    let give = |converter: &TokenStream, rust: &TokenStream, value: TokenStream, name: &Ident| {
        let source = format!("`{name}`");
        quote!(#rt::glue::give(#rt::convert::pick::<#converter, #rust>().converter(), #value, &#source))
    };
    let shapes = callable
        .shape_params
        .iter()
        .filter_map(|&position| types.get(position));
    let mut arguments: Vec<TokenStream> = shapes
        .map(|ty| quote!(#rt::glue::give_shape::<#ty>()))
        .collect();
    for (var, world) in callable
        .address_params
        .iter()
        .filter_map(|&at| scheme.worlds.get(at).zip(worlds.get(at)))
    {
        // An address that the caller gives says which node is meant, where the world alone does not.
        let given = parameter_types
            .iter()
            .position(|ty| **ty == Type::Addr(World::Var(*var)))
            .map(|at| &names[at]);
        arguments.push(match given {
            Some(address) => give(
                &quote!(#rt::convert::Location<#world>),
                &quote!(#facade::Addr<#world>),
                quote!(::core::clone::Clone::clone(&#address)),
                address,
            ),
            None => quote!(#rt::glue::Given::Address(#rt::glue::address::<#world>)),
        });
    }
    let mut parameters = Vec::new();
    for (ty, name) in parameter_types.iter().zip(&names) {
        let Spelled { rust, converter } = speller.spell(ty, &scheme.world);
        let is_omitted = **ty == Type::UNIT;
        parameters.extend((!is_omitted).then(|| quote!(#name: #rust)));
        let value = if is_omitted {
            quote!(())
        } else {
            quote!(#name)
        };
        arguments.push(give(&converter, &rust, value, name));
    }
    let Spelled { rust, converter } = speller.spell(result, &scheme.world);
    let Inferred {
        parameters: inferred,
        predicates,
        ..
    } = speller.inferred.take().unwrap_or_default();
    let (world, entry) = (
        speller.world(&scheme.world),
        quote!(<#rt::convert::Key<#key> as #rt::glue::Provides<_>>::call),
    );
    let mut call = quote!(#rt::glue::block::<#world, #converter, #rust>(#entry, [#(#arguments),*]));
    for (_, ty) in scheme
        .types
        .iter()
        .zip(&types)
        .filter(|(parameter, _)| parameter.equality)
    {
        let name = export.name.to_string();
        call = quote!(#rt::glue::needing_equality::<#ty, _, _>(#name, #call));
    }
    quote! {
        <#(#worlds: #facade::World,)* #(#types: #facade::Mobile,)* #(#inferred,)*>(#(#parameters),*)
            -> #facade::Io<#world, #rust>
        where #(#predicates,)*
        {
            #call
        }
    }
}

fn parameter_names(written: &[Option<Name>], count: usize) -> Vec<Ident> {
    let name = |index: usize| match written.get(index) {
        Some(given @ Some(name))
            if !written[..index].contains(given) && name.starts_with(char::is_lowercase) =>
        {
            rust_ident(name, Span::call_site())
        }
        _ => format_ident!("_{}", index + 1),
    };
    (0..count).map(name).collect()
}
