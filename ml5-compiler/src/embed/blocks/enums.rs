//! A `pub datatype` of plain data as a Rust enum.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use super::exports::type_parameters;
use super::spell::{Spelled, Speller};
use crate::embed::items::conversions::{self, Field, Layout, Variant, parameter_converter};
use crate::embed::lints::allow_generated;
use crate::embed::names::rust_ident;
use crate::embed::signature::RustKind;
use crate::interface::{Export, Item};
use crate::types::{Base, Constructor, Name, Type, TypeDefs, TypeKind, TypeVar, World, builtin};

const CONTAINERS: [&str; 4] = [
    builtin::LIST,
    builtin::OPTION,
    builtin::RESULT,
    builtin::SUM,
];

fn constructors<'a>(types: &'a TypeDefs, key: &str) -> &'a [Constructor] {
    match types.get(key).map(|definition| &definition.kind) {
        Some(TypeKind::Datatype(constructors)) => constructors,
        _ => &[],
    }
}

/// A lone record is spread into the named fields of a variant.
fn fields(constructor: &Constructor) -> Vec<(Option<&Name>, &Type)> {
    match &constructor.fields[..] {
        [Type::Record(fields)] => fields.iter().map(|(label, ty)| (Some(label), ty)).collect(),
        types => types.iter().map(|ty| (None, ty)).collect(),
    }
}

fn field_types<'a>(types: &'a TypeDefs, key: &str) -> impl Iterator<Item = &'a Type> {
    constructors(types, key)
        .iter()
        .flat_map(fields)
        .map(|(_, ty)| ty)
}

/// The keys of the exported datatypes that can be enums.
pub fn first_order(speller: &Speller<'_>, exports: &[Export]) -> BTreeSet<Name> {
    let datatype = |export: &Export| match &export.item {
        Item::Type(key) if !constructors(speller.types, key).is_empty() => Some(key.clone()),
        _ => None,
    };
    let mut enums: BTreeSet<Name> = exports.iter().filter_map(datatype).collect();
    // Rust refuses a parameter that is unused, or used only to recur.
    enums.retain(|key| {
        speller.types[key]
            .params
            .iter()
            .all(|var| uses(speller.types, key, *var, &mut Vec::new()))
    });
    let misfit = |enums: &BTreeSet<Name>| {
        enums
            .iter()
            .find(|key| !field_types(speller.types, key).all(|ty| is_plain(speller, enums, ty)))
            .cloned()
    };
    while let Some(key) = misfit(&enums) {
        enums.remove(&key);
    }
    enums
}

fn is_plain(speller: &Speller<'_>, enums: &BTreeSet<Name>, ty: &Type) -> bool {
    let is_plain_itself = match ty {
        Type::Base(base) => *base != Base::Exn,
        Type::Var(_) => true,
        Type::Tuple(items) => items.len() <= 12,
        Type::Named(key, _) if CONTAINERS.contains(&&**key) || enums.contains(key) => true,
        Type::Named(key, _) => {
            speller.type_paths.contains_key(key)
                && !matches!(speller.rust_types[key].kind, RustKind::Resource(_))
        }
        _ => false,
    };
    is_plain_itself
        && ty
            .children()
            .iter()
            .all(|child| is_plain(speller, enums, child))
}

/// Whether a value of the datatype can hold a value of its parameter `var`.
fn uses(types: &TypeDefs, key: &Name, var: TypeVar, visited: &mut Vec<(Name, TypeVar)>) -> bool {
    fn holds(
        types: &TypeDefs,
        ty: &Type,
        var: TypeVar,
        visited: &mut Vec<(Name, TypeVar)>,
    ) -> bool {
        match ty {
            Type::Var(other) => *other == var,
            Type::Named(key, arguments)
                if !CONTAINERS.contains(&&**key) && !constructors(types, key).is_empty() =>
            {
                let mut pairs = arguments.iter().zip(&types[key].params);
                pairs.any(|(argument, param)| {
                    holds(types, argument, var, visited) && uses(types, key, *param, visited)
                })
            }
            _ => ty
                .children()
                .iter()
                .any(|child| holds(types, child, var, visited)),
        }
    }
    if visited.contains(&(key.clone(), var)) {
        return false;
    }
    visited.push((key.clone(), var));
    let is_used = field_types(types, key).any(|ty| holds(types, ty, var, visited));
    visited.pop();
    is_used
}

/// The defined types that a Rust value of `ty` holds without a `Vec` between.
fn inline_types<'a>(types: &'a TypeDefs, ty: &'a Type) -> Vec<&'a Type> {
    let (mut pending, mut found) = (vec![ty], Vec::new());
    while let Some(ty) = pending.pop() {
        match ty {
            Type::Named(key, _) if &**key == builtin::LIST => continue,
            Type::Named(key, _) if !CONTAINERS.contains(&&**key) && !found.contains(&ty) => {
                found.push(ty);
                pending.extend(field_types(types, key));
            }
            _ => {}
        }
        pending.extend(ty.children());
    }
    found
}

pub fn declare(
    mut speller: Speller<'_>,
    key: &Name,
    heading: &TokenStream,
    name: &Ident,
) -> TokenStream {
    let (facade, rt, types) = (speller.facade, speller.facade.private(), speller.types);
    let converter =
        |index: usize, _: &Ident| quote::ToTokens::into_token_stream(parameter_converter(index));
    let parameters = type_parameters(&mut speller, types[key].params.iter().copied(), converter);
    // Wrapping the arguments anew at each level would give a recursive type endless converters.
    speller.is_exact = false;
    let anywhere = World::Named("any".into());
    let mut variants = Vec::new();
    for constructor in constructors(types, key) {
        let field = |(label, ty): (Option<&Name>, &Type)| {
            let Spelled {
                mut rust,
                mut converter,
            } = speller.spell(ty, &anywhere);
            if inline_types(types, ty)
                .iter()
                .any(|ty| matches!(ty, Type::Named(other, _) if other == key))
            {
                (rust, converter) = (
                    quote!(::std::boxed::Box<#rust>),
                    quote!(#rt::convert::Boxed<#converter>),
                );
            }
            let label = label.map(|label| (label.clone(), rust_ident(label, Span::call_site())));
            Field {
                label,
                wire: None,
                ty: ty.clone(),
                rust,
                converter,
                span: Span::call_site(),
            }
        };
        let (fields, variant) = (
            fields(constructor).into_iter().map(field).collect(),
            variant_name(&constructor.name),
        );
        variants.push(Variant {
            name: constructor.name.clone(),
            wire_name: constructor.name.clone(),
            is_other: false,
            path: quote!(#name::#variant),
            fields,
        });
    }
    let declared: Vec<TokenStream> = variants.iter().map(declare_variant).collect();
    // A bound on an enum of this block would be circular.
    let is_imported =
        |ty: &&Type| matches!(ty, Type::Named(other, _) if !is_of_same_block(other, key));
    let imported: Vec<TokenStream> = (own_mentions(types, key).into_iter().filter(is_imported))
        .map(|ty| speller.spell(ty, &anywhere).rust)
        .collect();
    let common = common_traits(name, &parameters, &imported, &variants);
    let (generics, rust) = (
        syn::parse_quote!(<#(#parameters),*>),
        &speller.rust_types[key],
    );
    let layout = Layout {
        key: rust.key,
        name: &types[key].name,
        rust: name,
        generics: &generics,
        variants,
        is_record: false,
        is_unaligned: false,
    };
    let (import, impls, allow) = (facade.import(), layout.impls(), allow_generated());
    let mobile = conversions::mobile(facade, rust.key, name, &generics);
    quote! {
        #heading enum #name #generics { #(#declared),* }
        #allow
        const _: () = { #import #impls #mobile #common };
    }
}

/// The defined types that the datatype reaches through those of its own block.
fn own_mentions<'a>(types: &'a TypeDefs, key: &'a Name) -> Vec<&'a Type> {
    let (mut pending, mut found): (Vec<&Type>, Vec<&Type>) =
        (field_types(types, key).collect(), Vec::new());
    while let Some(ty) = pending.pop() {
        pending.extend(ty.children());
        if let Type::Named(other, _) = ty
            && !CONTAINERS.contains(&&**other)
            && !found.contains(&ty)
        {
            found.push(ty);
            if is_of_same_block(other, key) {
                pending.extend(field_types(types, other));
            }
        }
    }
    found
}

fn is_of_same_block(key: &str, other: &str) -> bool {
    key.split(':').next() == other.split(':').next()
}

fn variant_name(constructor: &str) -> Ident {
    rust_ident(constructor, Span::call_site())
}

fn declare_variant(variant: &Variant) -> TokenStream {
    let (name, types) = (
        variant_name(&variant.name),
        variant.fields.iter().map(|field| &field.rust),
    );
    let labels = variant
        .fields
        .iter()
        .filter_map(|field| field.label.as_ref())
        .map(|(_, label)| label);
    let doc = format!(" The constructor `{}`.", variant.name);
    let fields = match variant.fields.first() {
        None => quote!(),
        Some(Field { label: None, .. }) => quote!((#(#types),*)),
        Some(_) => quote!({ #(#[doc = " A field of its record."] #labels: #types),* }),
    };
    quote!(#[doc = #doc] #name #fields)
}

/// `Clone`, `Debug` and `PartialEq`, each only if the imported types have it. A derive would fail
/// where one does not; a bound under `for` is not checked until it is used.
fn common_traits(
    name: &Ident,
    parameters: &[Ident],
    imported: &[TokenStream],
    variants: &[Variant],
) -> TokenStream {
    let (mut clones, mut debugs, mut equals): (TokenStream, TokenStream, TokenStream) =
        Default::default();
    for variant in variants {
        let (path, label) = (&variant.path, &variant.name);
        let (members, own): (Vec<syn::Member>, Vec<Ident>) =
            (variant.members().collect(), variant.variables());
        let others: Vec<Ident> = own
            .iter()
            .map(|variable| format_ident!("{variable}_other"))
            .collect();
        let pattern = quote!(#path { #(#members: #own),* });
        clones.extend(
            quote!(#pattern => #path { #(#members: ::core::clone::Clone::clone(#own)),* },),
        );
        equals.extend(
            quote!((#pattern, #path { #(#members: #others),* }) => true #(&& #own == #others)*,),
        );
        let labels: Vec<&str> = variant
            .fields
            .iter()
            .filter_map(|field| field.label.as_ref())
            .map(|(label, _)| &**label)
            .collect();
        debugs.extend(match labels.is_empty() {
            true => quote!(#pattern => __f.debug_tuple(#label) #(.field(#own))* .finish(),),
            false => {
                quote!(#pattern => __f.debug_struct(#label) #(.field(#labels, #own))* .finish(),)
            }
        });
    }
    let implement = |bound: TokenStream, method: TokenStream| {
        let predicates = imported.iter().map(|ty| quote!(for<'__a> #ty: #bound));
        quote!(impl<#(#parameters: #bound),*> #bound for #name<#(#parameters),*> where #(#predicates,)* { #method })
    };
    let format = quote!(fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result);
    let equal = quote!(fn eq(&self, __other: &Self) -> ::core::primitive::bool);
    [
        implement(
            quote!(::core::clone::Clone),
            quote!(fn clone(&self) -> Self { match self { #clones } }),
        ),
        implement(
            quote!(::core::fmt::Debug),
            quote!(#format { match self { #debugs } }),
        ),
        implement(
            quote!(::core::cmp::PartialEq),
            quote!(#equal { match (self, __other) { #equals _ => false } }),
        ),
    ]
    .into_iter()
    .collect()
}
