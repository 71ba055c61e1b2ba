//! `#[derive(Mobile)]`.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput};

use super::conversions::{self, Field, Layout, Variant};
use super::definition::{Definition, definition_link, second_step};
use super::evolution::{self, Evolution, default_hole, supply};
use super::foreign::foreign_type;
use super::interpret::Interpreter;
use super::known::Known;
use super::{known, methods};
use crate::embed::carrier;
use crate::embed::facade::Facade;
use crate::embed::fragments::regroup;
use crate::embed::gather::Stage;
use crate::embed::names::Key;
use crate::embed::signature::{Link, Provided, RustKind, RustType, Signature};
use crate::embed::{lints, rust_types};
use crate::types::{Constructor, Name, Type, TypeDef, TypeKind, TypeVar};
use crate::wire_form::{WireField, WireForm, WireVariant};

pub fn derive_mobile(item: TokenStream) -> TokenStream {
    let input: DeriveInput = match syn::parse2(regroup(item)) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error(),
    };
    let (facade, key) = (Facade::find(), Key::new(input.ident.to_string()));
    let (name, visibility) = (&input.ident, input.vis.to_token_stream());
    // That attribute gives the type its signature.
    if let Some(world) = (input.attrs.iter()).find(|one| super::is_called(one, "world")) {
        return syn::Error::new_spanned(world, super::MOBILE_OR_RESOURCE).into_compile_error();
    }
    if let Err(error) = check(&input).and_then(|()| check_attributes(&facade, &input)) {
        let (error, broken) = carrier::broken(&facade, key, error);
        let carrier = carrier::beside(key, &visibility, name, &Signature::of("", broken));
        return quote!(#error #carrier);
    }
    let arguments = input.generics.split_for_impl().1;
    let item = rust_types::without_self(input.to_token_stream(), &quote!(#name #arguments));
    let paths = syn::parse2(item.clone())
        .map(|input| paths(&facade, &input))
        .unwrap_or_default();
    let excuses = lints::excuses_of_type(&input);
    let (glue, signature) =
        second_step(&facade, Stage::Derive, key, &[&item], paths, &[], &excuses);
    let mut signature = signature.unwrap_or_else(|| Signature {
        links: vec![Link::here(&definition_link(key), false, name.span())],
        ..heading(key, name, input.generics.params.len(), RustKind::Derived)
    });
    signature.links.push(methods::link(key, name));
    let carrier = carrier::beside(key, &visibility, name, &signature);
    let mobile = conversions::mobile(&facade, key, name, &input.generics);
    quote!(#carrier #excuses #mobile #glue)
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
            "a mobile type can have only type parameters; in place of a borrow, own the data, as with `String` for `&str`",
        )),
        None => Ok(()),
    }
}

fn check_attributes(facade: &Facade, input: &DeriveInput) -> syn::Result<()> {
    if matches!(input.data, Data::Enum(_)) {
        Evolution::of(&input.attrs, "an enum, whose name may change freely", &[])?;
    }
    let (mut names, mut has_other) = (Vec::new(), false);
    for variant in variants(input) {
        let evolution = variant.evolution(input)?;
        if let Some(other) = evolution.other {
            if !variant.fields.is_empty() {
                return Err(syn::Error::new(
                    other,
                    "the variant that takes unknown ones cannot have fields",
                ));
            } else if std::mem::replace(&mut has_other, true) {
                return Err(syn::Error::new(
                    other,
                    "only one variant can take the unknown ones",
                ));
            }
        }
        names.push((
            evolution
                .rename
                .unwrap_or_else(|| variant.name.unraw().to_string()),
            variant.name.span(),
        ));
        let mut labels = Vec::new();
        for field in variant.fields {
            let evolution = field_evolution(field)?;
            if let Some(default) = evolution.default
                && is_generic(&field.ty, input)
                && !is_empty_by_default(facade, &field.ty)
            {
                let message = "a field that depends on a type parameter can have a default only if it is a collection; make it an `Option`";
                return Err(syn::Error::new(default, message));
            }
            labels.extend(field.ident.as_ref().map(|label| {
                (
                    evolution
                        .rename
                        .unwrap_or_else(|| label.unraw().to_string()),
                    label.span(),
                )
            }));
        }
        evolution::check_distinct(labels)?;
    }
    evolution::check_distinct(names)
}

fn field_evolution(field: &syn::Field) -> syn::Result<Evolution> {
    match field.ident {
        Some(_) => Evolution::of(&field.attrs, "a field", &["rename", "default"]),
        None => Evolution::of(&field.attrs, "a field without a name", &[]),
    }
}

fn is_generic(ty: &syn::Type, input: &DeriveInput) -> bool {
    parameters(input)
        .iter()
        .any(|parameter| rust_types::mentions(ty, parameter))
}

fn is_empty_by_default(facade: &Facade, ty: &syn::Type) -> bool {
    let is_array = matches!(rust_types::bare(ty), syn::Type::Array(_));
    !is_array
        && matches!(
            known::classify(facade, ty),
            Known::List(_) | Known::Map(..) | Known::Option(_)
        )
}

/// A struct counts as one.
struct Written<'a> {
    name: &'a Ident,
    path: TokenStream,
    attributes: &'a [syn::Attribute],
    fields: &'a syn::Fields,
}

impl Written<'_> {
    fn evolution(&self, input: &DeriveInput) -> syn::Result<Evolution> {
        match (&input.data, self.fields) {
            (Data::Enum(_), _) => Evolution::of(self.attributes, "a variant", &["rename", "other"]),
            (_, syn::Fields::Named(_)) if !self.fields.is_empty() => Evolution::of(
                self.attributes,
                "a struct with named fields, whose name may change freely",
                &[],
            ),
            _ => Evolution::of(self.attributes, "a struct", &["rename"]),
        }
    }
}

fn variants(input: &DeriveInput) -> Vec<Written<'_>> {
    let name = &input.ident;
    match &input.data {
        Data::Struct(data) => vec![Written {
            name,
            path: quote!(#name),
            attributes: &input.attrs,
            fields: &data.fields,
        }],
        Data::Enum(data) => (data.variants.iter())
            .map(
                |syn::Variant {
                     ident,
                     fields,
                     attrs,
                     ..
                 }| Written {
                    name: ident,
                    path: quote!(#name::#ident),
                    attributes: attrs,
                    fields,
                },
            )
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
        .flat_map(|variant| variant.fields)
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
    let mut form = WireForm {
        definition: definition_key(key, &input.ident),
        ..WireForm::default()
    };
    for variant in variants(&input) {
        let evolution = variant.evolution(&input)?;
        let Written {
            name, path, fields, ..
        } = variant;
        let field = |(index, field)| {
            interpret(
                &mut interpreter,
                &input,
                key.child(("default", name.to_string(), index)),
                field,
            )
        };
        let mut fields: Vec<_> = fields.iter().enumerate().map(field).collect();
        fields.sort_by_key(|field| field.label.as_ref().map(|(label, _)| label.clone()));
        let mut types: Vec<_> = fields.iter().map(|field| field.ty.clone()).collect();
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
        let (wire_name, is_other) = (
            evolution.rename.map_or(name.clone(), Name::from),
            evolution.other.is_some(),
        );
        let wire_fields = fields
            .iter()
            .filter_map(|field| field.wire.clone())
            .collect();
        form.variants.push(WireVariant {
            name: wire_name.clone(),
            is_other,
            fields: wire_fields,
        });
        layouts.push(Variant {
            name,
            wire_name,
            is_other,
            path,
            fields,
        });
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
    if parameters.is_empty() {
        let converter = quote!(__rt::convert::Named<#key, ()>);
        let mut supplier = |converter: TokenStream, rust: TokenStream| {
            let key = key.child(converter.to_string());
            interpreter.glue.extend(supply(key, &quote!(__rt::shape::Hole::Rust(|| __rt::convert::pick::<#converter, #rust>().rust_type()))));
            key.0
        };
        form.rust_list = Some(supplier(
            quote!(__rt::convert::List<#converter>),
            quote!(::std::vec::Vec<#rust>),
        ));
        form.rust_types.push(supplier(converter, quote!(#rust)));
    }
    signature.forms.push(form);
    signature.learn(&interpreter.signature);
    let (impls, foreign) = (layout.impls(), interpreter.glue);
    Ok(Definition {
        glue: quote!(#impls #foreign),
        warnings: TokenStream::new(),
        signature,
    })
}

/// A field with an error becomes an opaque type, so that the rest of the type stays usable.
/// If it has a default, shapes find that by `default_key`.
fn interpret(
    interpreter: &mut Interpreter<'_>,
    input: &DeriveInput,
    default_key: Key,
    field: &syn::Field,
) -> Field {
    let (ty, converter) = interpreter
        .interpret(&field.ty, None)
        .unwrap_or_else(|error| {
            let (definition, _, signature) = foreign_type(Key(0), &field.ty);
            interpreter.signature.learn(&Signature {
                rust_types: Vec::new(),
                forms: Vec::new(),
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
    let (
        Evolution {
            rename, default, ..
        },
        rust,
    ) = (
        field_evolution(field).unwrap_or_default(),
        field.ty.to_token_stream(),
    );
    if let Some(span) = default {
        let hole = match is_generic(&field.ty, input) {
            true => quote!(__rt::shape::Hole::Default(__rt::convert::write_empty)),
            false => default_hole(&converter, &rust, span),
        };
        interpreter.glue.extend(supply(default_key, &hole));
    }
    let wire = label.as_ref().map(|(label, _): &(Name, Ident)| WireField {
        name: rename.map_or(label.clone(), Name::from),
        default: default.map(|_| default_key.0),
    });
    Field {
        label,
        wire,
        ty,
        rust,
        converter,
        span: field.ty.span(),
    }
}
