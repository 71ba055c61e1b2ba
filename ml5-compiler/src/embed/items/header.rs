//! What the signature of a `#[world]` function says, before anything is known of its types.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{FnArg, ReceiverKind, Type};

use super::evolution::Evolution;
use super::known::{self, Known};
use super::placement::Placement;
use crate::embed::facade::Facade;
use crate::embed::rust_types;

pub struct Header {
    pub name: Ident,
    pub is_async: bool,
    pub parameters: Vec<Parameter>,
    /// Inside the `Io`, if it returns one.
    pub result: Type,
    pub returns_io: bool,
}

pub struct Parameter {
    pub name: Ident,
    /// The token `self`, if this is the receiver.
    pub receiver: Option<syn::Token![self]>,
    pub declared: Type,
    /// What is kept while the function runs.
    pub owned: Type,
    pub passing: Passing,
    pub evolution: Evolution,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Passing {
    Moved,
    /// A reference to a standard type, which a Rust caller's computation keeps a copy of.
    Copied,
    /// A reference to any other type, which may be a resource, so it is kept in an `Arc`.
    Shared,
    /// The node supplies it.
    Injected,
}

impl Header {
    pub fn new(
        facade: &Facade,
        signature: &syn::Signature,
        owner: Option<&Type>,
    ) -> syn::Result<Header> {
        let signature = match owner {
            Some(owner) => syn::parse2(rust_types::without_self(
                signature.to_token_stream(),
                &quote!(#owner),
            ))?,
            None => signature.clone(),
        };
        if !signature.generics.params.is_empty() {
            let message = "a `#[world]` function cannot be generic; write a polymorphic function in an `ml5!` block";
            return Err(syn::Error::new_spanned(&signature.generics, message));
        }
        if let syn::Safety::Unsafe(word) = signature.safety {
            return Err(syn::Error::new_spanned(
                word,
                "ML5 cannot uphold what an `unsafe` function asks for",
            ));
        }
        let parameters = signature
            .inputs
            .iter()
            .enumerate()
            .map(|(n, input)| Parameter::new(facade, n, input, owner));
        let mut result = match signature.output {
            syn::ReturnType::Default => syn::parse_quote!(()),
            syn::ReturnType::Type(_, ty) => *ty,
        };
        let inside_io = match known::standard(facade, &result) {
            Some((name, arguments)) if name == "Io" => arguments.get(1).copied().cloned(),
            _ => None,
        };
        let returns_io = inside_io.is_some();
        result = inside_io.unwrap_or(result);
        check_owned(result.to_token_stream())?;
        let parameters = parameters.collect::<syn::Result<_>>()?;
        Ok(Header {
            name: signature.ident,
            is_async: signature.asyncness.is_some(),
            parameters,
            result,
            returns_io,
        })
    }

    pub fn waits(&self) -> bool {
        self.is_async || self.returns_io
    }

    /// Those that callers give.
    pub fn passed(&self) -> impl Iterator<Item = &Parameter> {
        self.parameters
            .iter()
            .filter(|parameter| parameter.passing != Passing::Injected)
    }

    pub fn types(&self) -> impl Iterator<Item = &Type> {
        // The standard library's aliases have no signatures to wait for.
        let is_standard = rust_types::applied(&self.result)
            .is_some_and(|(path, ..)| path.segments[0].ident == "std");
        let result = aliased_result(&self.result).filter(|_| is_standard);
        self.passed()
            .map(|parameter| &parameter.owned)
            .chain([result.unwrap_or(&self.result)])
    }

    /// The path of an aliased result, if it may belong to a dependency that this build lacks.
    pub fn optional_path(&self, placement: &Placement) -> Option<TokenStream> {
        let (path, ..) = rust_types::applied(&self.result)?;
        (aliased_result(&self.result).is_some() && !placement.is_built())
            .then(|| rust_types::importable(path))
    }

    /// Calls `body` with a variable for each passed parameter, `__context` and `__bindings`.
    pub fn call(&self, rt: &TokenStream, marker: &TokenStream, body: &TokenStream) -> TokenStream {
        let arguments =
            self.parameters.iter().map(|Parameter { name, declared, passing, .. }| match passing {
                Passing::Moved => quote!(#name),
                Passing::Copied | Passing::Shared => quote!(&#name),
                Passing::Injected => {
                    quote!(<#declared as #rt::glue::Inject<#marker>>::inject(__context, __bindings)?)
                }
            });
        quote!(#body(#(#arguments),*))
    }
}

/// `T`, if the type is spelt like `io::Result<T>`, and so is an alias that leaves out the error.
pub fn aliased_result(ty: &Type) -> Option<&Type> {
    match rust_types::applied(ty)? {
        (_, name, arguments) if name == "Result" && arguments.len() == 1 => Some(arguments[0]),
        _ => None,
    }
}

/// An `Io` outlives the call that made it.
fn check_owned(result: TokenStream) -> syn::Result<()> {
    let mut tokens = result.into_iter().peekable();
    while let Some(token) = tokens.next() {
        match token {
            TokenTree::Group(group) => check_owned(group.stream())?,
            TokenTree::Punct(and)
                if and.as_char() == '&'
                    && tokens.peek().is_none_or(|next| next.to_string() != "'") =>
            {
                return Err(syn::Error::new(
                    and.span(),
                    "a `#[world]` function cannot return a borrow",
                ));
            }
            _ => {}
        }
    }
    Ok(())
}

impl Parameter {
    /// What other builds call it. An underscore in front only says that the body does not use it.
    pub fn wire_name(&self) -> String {
        let own = || {
            if self.receiver.is_some() {
                "self".into()
            } else {
                self.name.unraw().to_string().trim_start_matches('_').into()
            }
        };
        self.evolution.rename.clone().unwrap_or_else(own)
    }

    /// `T`, if it is a `&T` that is kept in an `Arc`.
    pub fn lent(&self) -> Option<&Type> {
        match rust_types::bare(&self.declared) {
            Type::Reference(reference) if self.passing == Passing::Shared => Some(&reference.elem),
            _ => None,
        }
    }

    fn new(
        facade: &Facade,
        index: usize,
        input: &FnArg,
        owner: Option<&Type>,
    ) -> syn::Result<Parameter> {
        let mut name = format_ident!("__argument{index}");
        let mut evolution = Evolution::default();
        let (receiver, declared) = match input {
            FnArg::Typed(typed) => {
                evolution = Evolution::of(&typed.attrs, "a parameter", &["rename", "default"])?;
                if let syn::Pat::Ident(pattern) = &*typed.pat {
                    name = pattern.ident.clone();
                    name.set_span(Span::call_site());
                }
                (None, (*typed.ty).clone())
            }
            FnArg::Receiver(receiver) => {
                let stray = || {
                    syn::Error::new_spanned(
                        receiver,
                        "to expose methods, put `#[world(..)]` on the `impl`",
                    )
                };
                let owner = crate::embed::names::located_at(
                    owner.ok_or_else(stray)?.to_token_stream(),
                    receiver.self_token.span,
                );
                let declared = match &receiver.kind {
                    ReceiverKind::Reference(and, _, mutable) => {
                        syn::parse2(quote!(#and #mutable #owner))?
                    }
                    ReceiverKind::Typed(_, ty) => (**ty).clone(),
                    _ => syn::parse2(owner)?,
                };
                (Some(receiver.self_token), declared)
            }
        };
        let (owned, passing) = match rust_types::bare(&declared) {
            Type::Reference(reference) if reference.mutability.is_some() => {
                let message =
                    "calls run side by side, so take `&` and keep what changes in a `Mutex`";
                return Err(syn::Error::new_spanned(&declared, message));
            }
            Type::Reference(reference)
                if reference
                    .lifetime
                    .as_ref()
                    .is_some_and(|name| name.ident != "_") =>
            {
                return Err(syn::Error::new_spanned(
                    &reference.lifetime,
                    "an argument lives only as long as the call",
                ));
            }
            Type::ImplTrait(_) => {
                let message =
                    "a `#[world]` function cannot be generic; take a function as a `Callback`";
                return Err(syn::Error::new_spanned(&declared, message));
            }
            Type::Reference(reference) => lender(facade, &reference.elem),
            _ if is_injected(facade, &declared) => (declared.clone(), Passing::Injected),
            _ => (declared.clone(), Passing::Moved),
        };
        Ok(Parameter {
            name,
            receiver,
            declared,
            owned,
            passing,
            evolution,
        })
    }
}

/// The type that lends out a `&borrowed`.
fn lender(facade: &Facade, borrowed: &Type) -> (Type, Passing) {
    match (
        rust_types::bare(borrowed),
        known::classify(facade, borrowed),
    ) {
        (Type::Slice(syn::TypeSlice { elem, .. }), _) => {
            (syn::parse_quote!(::std::vec::Vec<#elem>), Passing::Copied)
        }
        _ if rust_types::is_plain(borrowed, "str") => {
            (syn::parse_quote!(::std::string::String), Passing::Copied)
        }
        (_, Known::Named(..) | Known::Unsupported) => (
            syn::parse_quote!(::std::sync::Arc<#borrowed>),
            Passing::Shared,
        ),
        _ => (borrowed.clone(), Passing::Copied),
    }
}

pub fn is_injected(facade: &Facade, ty: &Type) -> bool {
    known::standard(facade, ty).is_some_and(|(name, arguments)| {
        match (name.as_str(), &arguments[..]) {
            ("State" | "Here", [_]) | ("Caller", []) => true,
            ("Option", [inner]) => {
                known::standard(facade, inner).is_some_and(|(name, _)| name == "Caller")
            }
            _ => false,
        }
    })
}
