//! Tells the runtime where an item is written, so that it can tell namesakes apart.

use proc_macro2::TokenStream;
use quote::quote;

use super::names::Key;

#[derive(Default)]
pub struct Origin<'a> {
    pub name: &'a str,
    pub is_name_given: bool,
    /// A reference to the runtime's `Function`, if it is a `#[world]` function.
    pub function: Option<TokenStream>,
    /// Their names on the wire.
    pub parameters: Vec<String>,
    /// What comes after the module in its path.
    pub scope: &'a str,
}

impl Origin<'_> {
    /// A constant expression of the runtime's `Origin`.
    pub fn tokens(&self, key: Key) -> TokenStream {
        let Origin {
            name,
            is_name_given,
            scope,
            ..
        } = self;
        let (parameters, version) = (self.parameters.join(" "), compatible_version());
        let module = match scope.is_empty() {
            true => quote!(::core::module_path!()),
            false => quote!(::core::concat!(::core::module_path!(), "::", #scope)),
        };
        let function = match &self.function {
            Some(function) => quote!(::core::option::Option::Some(#function)),
            None => quote!(::core::option::Option::None),
        };
        quote! {
            __rt::code::Origin {
                function: #function,
                key: #key, name: #name, is_name_given: #is_name_given, parameters: #parameters, module: #module,
                version: #version, file: ::core::file!(), line: ::core::line!(), column: ::core::column!(),
            }
        }
    }
}

/// Lets importers reach an item by `key`. `origin` is a reference, and `members` are the rest of the impl.
pub fn provides(
    key: Key,
    marker: &proc_macro2::Ident,
    origin: &TokenStream,
    members: &TokenStream,
) -> TokenStream {
    quote! {
        impl __rt::glue::Provides<#marker> for __rt::convert::Key<#key> {
            fn origin() -> &'static __rt::code::Origin { #origin }
            #members
        }
    }
}

/// The `call` of a `Provides`. `body` can use `__machine`, `__bindings` and `__arguments`.
pub fn call(body: &TokenStream) -> TokenStream {
    quote! {
        fn call(
            __machine: &mut __rt::machine::Machine,
            __bindings: &__rt::value::Value,
            __arguments: &mut [__rt::value::Value],
        ) -> __rt::machine::Step {
            #body
        }
    }
}

/// The crate's version up to its first part that is not 0, which is what cargo keeps apart.
fn compatible_version() -> String {
    let version = std::env::var("CARGO_PKG_VERSION").unwrap_or_default();
    let parts: Vec<_> = version.split(['.', '-', '+']).take(3).collect();
    let length = parts
        .iter()
        .position(|part| *part != "0")
        .map_or(parts.len(), |first| first + 1);
    parts[..length].join(".")
}

/// A name that a user gives to something that other builds know.
pub fn given_name(literal: &syn::LitStr) -> syn::Result<String> {
    let name = literal.value();
    let is_allowed = |c: char| c.is_alphanumeric() || "_-.:/".contains(c);
    if name.is_empty() || name.len() > 200 || !name.chars().all(is_allowed) {
        return Err(syn::Error::new(
            literal.span(),
            "a name is from 1 to 200 letters, digits and `_-.:/`",
        ));
    }
    Ok(name)
}
