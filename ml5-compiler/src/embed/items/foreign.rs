//! Types without a signature, which cross by serde.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::embed::names::Key;
use crate::embed::rust_types::{self, text};
use crate::embed::signature::{Provided, RustKind, RustType, Signature};
use crate::types::{Name, TypeDef, TypeKind};
use crate::wire_form::WireForm;

/// Defines a type that crosses by serde. Mentions that end alike are one type to ML5, since a macro
/// cannot tell `Uuid` from `uuid::Uuid`.
pub fn foreign_type(key: Key, ty: &syn::Type) -> (Name, TokenStream, Signature) {
    let name: Name = foreign_name(ty).into();
    let definition: Name = format!("foreign:{name}").into();
    let (marker, label) = (key.name("foreign"), &*name);
    let serde = quote_spanned!(ty.span()=> <#ty as __rt::convert::BySerde>::SERDE);
    let description = key.name("foreign_type");
    let supply = super::evolution::supply(key, &quote!(__rt::shape::Hole::Foreign(&#description)));
    let glue = quote! {
        pub struct #marker;
        impl __rt::convert::Spells<#marker, #ty> for __rt::convert::Key<#key> {
            const SERDE: __rt::convert::Serde<#ty> = #serde;

            fn foreign_type() -> &'static __rt::shape::ForeignType { &#description }

            #[inline]
            fn keep(__rust: #ty, __outer: __rt::convert::Conversion<'_>) -> __rt::convert::Converted {
                __rt::convert::traits_of::<#ty>().keep::<__rt::convert::Foreign<#key, #marker>>(__rust, __outer)
            }

            #[inline]
            fn equal(__left: &#ty, __right: &#ty) -> ::core::option::Option<::core::primitive::bool> {
                __rt::convert::traits_of::<#ty>().equal(__left, __right)
            }
        }
        static #description: __rt::shape::ForeignType = __rt::convert::foreign_type::<#key, #marker, #ty>(#label, || {
            __rt::convert::traits_of::<#ty>().twin::<__rt::convert::Foreign<#key, #marker>>()
        });
        __rt::inventory::submit! { __rt::shape::Mention(&#description) }
        #supply
    };
    let signature = Signature {
        forms: vec![WireForm {
            definition: definition.clone(),
            rust_types: vec![key.0],
            ..WireForm::default()
        }],
        rust_types: vec![RustType {
            definition: definition.clone(),
            arity: 0,
            key,
            kind: RustKind::Foreign,
        }],
        types: vec![TypeDef {
            key: definition.clone(),
            name: name.clone(),
            params: Vec::new(),
            kind: TypeKind::Foreign,
        }],
        ..Signature::of(&name, Provided::Type(definition.clone()))
    };
    (definition, glue, signature)
}

fn foreign_name(ty: &syn::Type) -> String {
    match rust_types::applied(ty) {
        Some((_, name, arguments)) if arguments.is_empty() => name.to_string(),
        Some((_, name, arguments)) => {
            format!(
                "{name}<{}>",
                arguments
                    .into_iter()
                    .map(foreign_name)
                    .collect::<Vec<String>>()
                    .join(",")
            )
        }
        None => text(ty).replace([' ', ';', '|', '`'], ""),
    }
}
