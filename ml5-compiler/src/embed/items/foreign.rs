//! Types without a signature, which cross by serde.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use crate::embed::facade::Facade;
use crate::embed::names::{Key, located_at};
use crate::embed::rust_types::{self, text};
use crate::embed::signature::{Provided, RustKind, RustType, Signature};
use crate::types::{Name, TypeDef, TypeKind};
use crate::wire_form::WireForm;

/// Defines a type that crosses by serde. Mentions that end alike are one type to ML5, since a macro
/// cannot tell `Uuid` from `uuid::Uuid`.
pub fn foreign_type(key: Key, ty: &syn::Type) -> (Name, TokenStream, Signature) {
    let (written, advice) = (text(ty), advice(ty));
    let (name, span, ty) = (foreign_name(ty), ty.span(), &crossing(ty));
    // rustc would name what an alias stands for, which may well be mobile.
    let message = format!("`{written}` is not mobile")
        .replace('{', "{{")
        .replace('}', "}}");
    let serde = quote_spanned!(span=> <#ty as __Foreign>::__SERDE);
    let glue = glue(key, ty, &quote!(#name), &serde);
    let glue = quote! { const _: () = {
        #[diagnostic::on_unimplemented(message = #message, #advice)]
        trait __Foreign: ::core::marker::Sized { const __SERDE: __rt::convert::Serde<Self>; }
        #[diagnostic::do_not_recommend]
        impl<__T: __rt::convert::BySerde> __Foreign for __T { const __SERDE: __rt::convert::Serde<__T> = __T::SERDE; }
        #glue
    }; };
    let (definition, signature) = foreign_signature(key, &name);
    (definition, glue, signature)
}

/// What rustc adds if the type has no serde. Its name is only a clue, as a program may have its own of any name.
fn advice(ty: &syn::Type) -> TokenStream {
    let name = rust_types::applied(ty).map(|(_, name, _)| name.to_string());
    let label = match name.as_deref().unwrap_or_default() {
        "State" | "Here" | "Caller" => {
            "if this is ml5's, the node supplies it only to a parameter of exactly this type: remove any `&` or `Arc` around it"
        }
        "Mutex" | "RwLock" | "RefCell" => {
            "data that calls share is the node's state: give it to the builder's `.state(..)`, and take it as `State<..>`, in place of any `Arc` or `&`"
        }
        "Duration" | "SystemTime" | "IpAddr" | "SocketAddr" | "Uuid" | "DateTime" | "NaiveDate" => {
            "another crate's type crosses by serde: turn on the `serde` feature of ml5, and of that crate unless it is std"
        }
        "Instant" => {
            "an `Instant` means nothing on another machine: send a number, such as the milliseconds since it"
        }
        "BoxStream" | "LocalBoxStream" | "ReceiverStream" => {
            "write `ml5::Stream<T>` with the items' type for `T`, and wrap the futures stream in `ml5::Stream::new(..)`"
        }
        "Error" if text(ty).contains("io::") => {
            "an `io::Error` cannot leave its node: keep its text as a `String`, with `error.to_string()`"
        }
        "Rc" => "write `Arc` in place of `Rc`",
        "Receiver" | "UnboundedReceiver" | "Sender" | "UnboundedSender" => {
            "a channel stays in its process: send items as an `ml5::Stream<T>`, or keep the channel in a `State<..>`"
        }
        _ => {
            let as_state = format!(
                "if it is the state that a node was built with, take it as `State<{}>`, with no `&` or `Arc`; callers do not pass that",
                text(ty).replace('{', "{{").replace('}', "}}")
            );
            return quote! {
                label = "a type of yours needs `#[derive(ml5::Mobile)]`, and a type alias `#[ml5::alias]`",
                note = #as_state,
                note = "to keep a type of yours at one world instead, put `#[world(..)]` on it",
                note = "another crate's type needs serde's `Serialize` and `Deserialize`, and the `serde` feature of ml5",
            };
        }
    };
    quote!(label = #label, note = "if it is a type of yours, it needs `#[derive(ml5::Mobile)]`")
}

/// The Rust type that crosses for this one, which is another only for the standard `Path`.
pub fn crossing(ty: &syn::Type) -> TokenStream {
    match rust_types::is_plain(ty, "Path") {
        true => {
            let rt = Facade::find().private();
            quote!(<#ty as #rt::glue::Crosses>::As)
        }
        false => quote!(#ty),
    }
}

/// The name and glue of a type in an alias. It may be an error that is only ever raised, so it need
/// not have serde until a use says [`require_serde`].
pub fn possible_foreign_type(key: Key, ty: &syn::Type) -> (Name, TokenStream) {
    let name = foreign_name(ty);
    let lenient = |constant: TokenStream| quote!({ use __rt::convert::LacksSerde as _; <__rt::convert::MaybeSerde<#ty>>::#constant });
    // Without a name it is not taken for a type that a peer sends.
    let is_serde = lenient(quote!(IS_SERDE));
    let label = quote!(match #is_serde { true => #name, false => "" });
    (name.into(), glue(key, ty, &label, &lenient(quote!(SERDE))))
}

pub fn require_serde(key: Key, span: Span) -> TokenStream {
    located_at(
        quote!(const _: fn() = __rt::convert::require_serde::<#key, _, _>;),
        span,
    )
}

fn glue(key: Key, ty: &impl ToTokens, label: &TokenStream, serde: &TokenStream) -> TokenStream {
    let marker = key.name("foreign");
    let description = key.name("foreign_type");
    let supply = super::evolution::supply(key, &quote!(__rt::shape::Hole::Foreign(&#description)));
    quote! {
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
        __rt::register! { Mention(&#description) }
        #supply
    }
}

/// The key of the type's definition, and its signature.
pub fn foreign_signature(key: Key, name: &str) -> (Name, Signature) {
    let definition: Name = format!("foreign:{name}").into();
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
            name: name.into(),
            params: Vec::new(),
            kind: TypeKind::Foreign,
        }],
        ..Signature::of(name, Provided::Type(definition.clone()))
    };
    (definition, signature)
}

fn foreign_name(ty: &syn::Type) -> String {
    match rust_types::applied(ty) {
        _ if rust_types::is_plain(ty, "Path") => "PathBuf".into(),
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
