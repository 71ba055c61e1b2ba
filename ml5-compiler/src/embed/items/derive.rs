//! `#[derive(Mobile)]`.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput};

use super::conversions::{self, Field, Layout, Variant};
use super::definition::{Definition, definition_link, second_step};
use super::foreign::foreign_type;
use super::interpret::Interpreter;
use super::{known, methods};
use crate::embed::carrier;
use crate::embed::facade::Facade;
use crate::embed::gather::Stage;
use crate::embed::names::Key;
use crate::embed::rust_types;
use crate::embed::signature::{Link, Provided, RustKind, RustType, Signature};
use crate::types::{Constructor, Name, Type, TypeDef, TypeKind, TypeVar};

pub fn derive_mobile(item: TokenStream) -> TokenStream {
    let input: DeriveInput = match syn::parse2(item) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error(),
    };
    let (facade, key) = (Facade::find(), Key::new(input.ident.to_string()));
    let (name, visibility) = (&input.ident, input.vis.to_token_stream());
    if let Err(error) = check(&input) {
        let (error, broken) = carrier::broken(&facade, key, error);
        let carrier = carrier::beside(key, &visibility, name, &Signature::of("", broken));
        return quote!(#error #carrier);
    }
    let arguments = input.generics.split_for_impl().1;
    let item = rust_types::without_self(input.to_token_stream(), &quote!(#name #arguments));
    let paths = syn::parse2(item.clone())
        .map(|input| paths(&facade, &input))
        .unwrap_or_default();
    let (glue, signature) = second_step(&facade, Stage::Derive, key, &[&item], paths);
    let mut signature = signature.unwrap_or_else(|| Signature {
        links: vec![Link::here(&definition_link(key), false, name.span())],
        ..heading(key, name, input.generics.params.len(), RustKind::Derived)
    });
    signature.links.push(methods::link(key, name));
    let carrier = carrier::beside(key, &visibility, name, &signature);
    let mobile = conversions::mobile(&facade, key, name, &input.generics);
    quote!(#carrier #mobile #glue)
}

/// A type's signature, but for its definition.
pub fn heading(key: Key, name: &Ident, arity: usize, kind: RustKind) -> Signature {
    let definition = definition_key(key, name);
    Signature {
        rust_types: vec![RustType {
            definition: definition.clone(),
            arity,
            key,
            kind,
        }],
        ..Signature::of(&name.unraw().to_string(), Provided::Type(definition))
    }
}

pub fn definition_key(key: Key, name: &Ident) -> Name {
    format!("{:x}:{name}", key.0).into()
}

fn check(input: &DeriveInput) -> syn::Result<()> {
    if let Data::Union(union) = &input.data {
        return Err(syn::Error::new_spanned(
            union.union_token,
            "only a struct or an enum can derive `Mobile`",
        ));
    }
    match input
        .generics
        .params
        .iter()
        .find(|parameter| !matches!(parameter, syn::GenericParam::Type(_)))
    {
        Some(other) => Err(syn::Error::new_spanned(
            other,
            "a mobile type can have only type parameters",
        )),
        None => Ok(()),
    }
}

fn variants(input: &DeriveInput) -> Vec<(&Ident, TokenStream, &syn::Fields)> {
    let name = &input.ident;
    match &input.data {
        Data::Struct(data) => vec![(name, quote!(#name), &data.fields)],
        Data::Enum(data) => data
            .variants
            .iter()
            .map(|syn::Variant { ident, fields, .. }| (ident, quote!(#name::#ident), fields))
            .collect(),
        Data::Union(_) => Vec::new(),
    }
}

fn parameters(input: &DeriveInput) -> Vec<Ident> {
    input
        .generics
        .type_params()
        .map(|parameter| parameter.ident.clone())
        .collect()
}

fn paths(facade: &Facade, input: &DeriveInput) -> Vec<TokenStream> {
    let types = variants(input)
        .into_iter()
        .flat_map(|(_, _, fields)| fields)
        .map(|field| &field.ty);
    known::named_paths(facade, types, &parameters(input))
}

pub fn define(
    facade: &Facade,
    key: Key,
    item: TokenStream,
    answers: &[Signature],
) -> syn::Result<Definition> {
    let input = syn::parse2(item)?;
    let parameters = parameters(&input);
    let mut interpreter = Interpreter::new(facade, key, &paths(facade, &input), answers);
    interpreter.parameters = &parameters;
    let mut constructors = Vec::new();
    let mut layouts = Vec::new();
    let mut record = None;
    for (name, path, fields) in variants(&input) {
        let mut fields: Vec<(Type, Field)> = fields
            .iter()
            .map(|field| interpret(&mut interpreter, field))
            .collect();
        fields.sort_by_key(|(_, field)| field.label.as_ref().map(|(label, _)| label.clone()));
        let (mut types, fields): (Vec<Type>, Vec<Field>) = fields.into_iter().unzip();
        let labels = fields
            .iter()
            .filter_map(|field| field.label.as_ref())
            .map(|(label, _)| label.clone());
        let labelled: Vec<(Name, Type)> = labels.zip(types.clone()).collect();
        if !labelled.is_empty() {
            types = vec![Type::Record(labelled.as_slice().into())];
            record = Some(labelled).filter(|_| matches!(input.data, Data::Struct(_)));
        }
        let name: Name = name.unraw().to_string().into();
        constructors.push(Constructor {
            name: name.clone(),
            fields: types,
        });
        layouts.push(Variant { name, path, fields });
    }
    let (rust, name): (&Ident, &str) = (&input.ident, &input.ident.unraw().to_string());
    let mut lists = input
        .attrs
        .iter()
        .filter_map(|attribute| attribute.meta.require_list().ok());
    let is_unaligned =
        lists.any(|list| list.path.is_ident("repr") && list.tokens.to_string().contains("packed"));
    let (generics, is_record) = (&input.generics, record.is_some());
    let layout = Layout {
        key,
        name,
        rust,
        generics,
        variants: layouts,
        is_record,
        is_unaligned,
    };
    let mut signature = heading(key, rust, parameters.len(), RustKind::Derived);
    signature.types.push(TypeDef {
        key: definition_key(key, rust),
        name: name.into(),
        params: (0..parameters.len() as u32).map(TypeVar).collect(),
        kind: record.map_or(TypeKind::Datatype(constructors), TypeKind::Record),
    });
    signature.learn(&interpreter.signature);
    let (impls, foreign) = (layout.impls(), interpreter.glue);
    Ok(Definition {
        glue: quote!(#impls #foreign),
        signature,
    })
}

/// A field with an error becomes an opaque type, so that the rest of the type stays usable.
fn interpret(interpreter: &mut Interpreter<'_>, field: &syn::Field) -> (Type, Field) {
    let (ty, converter) = interpreter
        .interpret(&field.ty, None)
        .unwrap_or_else(|error| {
            let (definition, _, signature) = foreign_type(Key(0), &field.ty);
            interpreter.signature.learn(&Signature {
                rust_types: Vec::new(),
                ..signature
            });
            interpreter.glue.extend(error.into_compile_error());
            (
                Type::named(&definition, []),
                quote!(__rt::convert::Unconvertible),
            )
        });
    let label = field
        .ident
        .as_ref()
        .map(|member| (member.unraw().to_string().into(), member.clone()));
    (
        ty,
        Field {
            label,
            rust: field.ty.to_token_stream(),
            converter,
            span: field.ty.span(),
        },
    )
}
