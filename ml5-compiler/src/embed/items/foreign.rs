//! Types without a signature, which cross by serde.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::embed::names::Key;
use crate::embed::rust_types::{self, text};
use crate::embed::signature::{Provided, RustKind, RustType, Signature};
use crate::types::{Name, TypeDef, TypeKind};

/// Defines a type that crosses by serde. Mentions that end alike are one type to ML5, since a macro
/// cannot tell `Uuid` from `uuid::Uuid`.
pub fn foreign_type(key: Key, ty: &syn::Type) -> (Name, TokenStream, Signature) {
    let name: Name = foreign_name(ty).into();
    let definition: Name = format!("foreign:{name}").into();
    let (marker, label) = (key.name("foreign"), &name);
    let codec = quote_spanned!(ty.span()=> <#ty as __rt::convert::BySerde>::CODEC);
    let glue = quote! {
        pub struct #marker;
        impl __rt::convert::Spells<#marker, #ty> for __rt::convert::Key<#key> {
            const NAME: &'static ::core::primitive::str = #label;
            const CODEC: __rt::convert::Codec<#ty> = #codec;
        }
    };
    let signature = Signature {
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
