//! What the signature of a `#[world]` function says, before anything is known of its types.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{FnArg, ReceiverKind, Type};

use super::borrows;
use super::evolution::Evolution;
use super::generics::Generics;
use super::known::{self, Known};
use super::placement::Placement;
use crate::embed::facade::Facade;
use crate::embed::fragments::contains;
use crate::embed::lints::quiet_name;
use crate::embed::names::located_at;
use crate::embed::rust_types;

pub struct Header {
    pub name: Ident,
    pub is_async: bool,
    pub generics: Generics,
    pub parameters: Vec<Parameter>,
    /// Inside the `Io`, if it returns one. It has a copy of what the function's own result borrows.
    pub result: Type,
    returned: Type,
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
    /// It borrows, and a Rust caller's computation keeps a copy.
    Copied,
    /// An `impl Into<T>`, which is a `T` to ML5.
    Converted,
    /// An `impl AsRef<T>`, which is like a `&T`.
    Viewed,
    /// An `impl IntoIterator<Item = T>`, which is a `Vec<T>`.
    Collected,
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
            None if is_associated(signature) => {
                let message = "to expose methods, put `#[world(..)]` on the `impl`";
                return Err(match signature.receiver() {
                    Some(receiver) => syn::Error::new_spanned(receiver, message),
                    None => syn::Error::new(signature.ident.span(), message),
                });
            }
            None => signature.clone(),
        };
        let mut generics = Generics::new(&signature.generics)?;
        let lifetimes = Vec::from_iter(
            signature
                .generics
                .lifetimes()
                .map(|one| &one.lifetime.ident),
        );
        let elide = |tokens: TokenStream| borrows::rename_lifetimes(tokens, &lifetimes, "_");
        if let syn::Safety::Unsafe(word) = signature.safety {
            return Err(syn::Error::new_spanned(
                word,
                "ML5 cannot uphold what an `unsafe` function asks for",
            ));
        }
        let parameters = signature.inputs.iter().enumerate().map(|(index, input)| {
            let input = syn::parse2(elide(input.to_token_stream()))?;
            Parameter::new(facade, index, &input, owner, &mut generics)
        });
        let parameters: Vec<_> = parameters.collect::<syn::Result<_>>()?;
        let result = match &signature.output {
            syn::ReturnType::Default => syn::parse_quote!(()),
            syn::ReturnType::Type(_, ty) => (**ty).clone(),
        };
        // Generated code repeats the type where rustc would report an `impl Trait` too.
        if let Some(anonymous) = anonymous_part(&result) {
            return Err(super::interpret::unsupported(&anonymous));
        }
        let inside_io = match known::standard(facade, &result) {
            Some((name, arguments)) if name == "Io" => arguments.get(1).copied().cloned(),
            _ => None,
        };
        let returns_io = inside_io.is_some();
        // What an `Io` gives cannot borrow from the call that made it.
        let owned = inside_io.unwrap_or_else(|| borrows::owned(facade, &result));
        let (returned, result) = (result, owned);
        if let Some(borrow) = borrows::short_borrow(&result) {
            let message = "this borrow cannot be copied out of the result; a result can borrow only as a reference or \
                a `Cow`, alone or in an `Option`, `Result`, tuple or standard collection";
            return Err(syn::Error::new(borrow, message));
        }
        for parameter in &parameters {
            let Parameter { owned, .. } = parameter;
            if parameter.passing == Passing::Shared && generics.are_in(owned) {
                generics.needs.push(quote!(#owned: ::core::marker::Send));
            }
        }
        Ok(Header {
            name: signature.ident,
            is_async: signature.asyncness.is_some(),
            generics,
            parameters,
            result,
            returned,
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

    /// The paths in its types that may have signatures.
    pub fn paths(&self, facade: &Facade) -> Vec<TokenStream> {
        known::named_paths(facade, self.types(), &self.generics.names)
    }

    fn types(&self) -> impl Iterator<Item = &Type> {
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

    /// A statement that uses the imports which only the supplied parameters name, for a build that leaves
    /// those out. Each name also has a function, so it need not exist.
    pub fn mention_supplied(&self) -> TokenStream {
        let supplied = self
            .parameters
            .iter()
            .filter(|one| one.passing == Passing::Injected);
        let mut pending = Vec::from_iter(supplied.map(|one| one.declared.clone()));
        let mut names = std::collections::BTreeSet::new();
        while let Some(mut ty) = pending.pop() {
            names.extend(
                rust_types::applied(&ty).map(|(path, ..)| quiet_name(&path.segments[0].ident)),
            );
            pending.extend(
                rust_types::parts_mut(&mut ty)
                    .into_iter()
                    .map(|part| part.clone()),
            );
        }
        // To an import, one of these from a glob is ambiguous with the prelude's.
        names.retain(|name| {
            !["Box", "Option", "Result", "String", "Vec"]
                .iter()
                .any(|known| name == known)
        });
        quote!(#({ fn #names() {} { use #names as _; } })*)
    }

    /// The predicates of a `where` on code that calls the function, each with a comma.
    pub fn predicates(&self, facade: &Facade, placement: &Placement) -> TokenStream {
        let (rt, written) = (facade.private(), self.generics.predicates(facade));
        let marker = placement.marker(facade);
        let is_generic = |ty: &&Type| self.generics.are_in(ty);
        let copied = borrows::copied(facade, &self.returned);
        let copied = copied.into_iter().filter(is_generic);
        let supplied = (self.parameters.iter())
            .filter(|one| one.passing == Passing::Injected && is_generic(&&one.declared))
            .filter(|_| placement.is_built())
            .map(|Parameter { declared, .. }| quote!(#declared: #rt::glue::Inject<#marker>,));
        quote!(#written #(#copied: ::core::clone::Clone,)* #(#supplied)*)
    }

    /// What code needs besides if it copies a Rust caller's arguments.
    pub fn predicates_of_copying(&self, facade: &Facade) -> TokenStream {
        let copied = (self.passed().filter(|one| one.passing == Passing::Copied))
            .flat_map(|parameter| borrows::copied(facade, &parameter.declared))
            .filter(|ty| self.generics.are_in(ty));
        quote!(#(#copied: ::core::clone::Clone,)*)
    }

    /// Calls `body` with a variable for each passed parameter, `__context` and `__bindings`. Unless that
    /// gives an `Io`, the value is of the type `result`.
    pub fn call(&self, facade: &Facade, marker: &TokenStream, body: &TokenStream) -> TokenStream {
        let rt = facade.private();
        let argument = |Parameter {
                            name,
                            declared,
                            passing,
                            ..
                        }: &Parameter| match passing {
            Passing::Copied => borrows::lend(facade, declared, name),
            Passing::Shared => quote!(&#name),
            Passing::Injected => {
                quote!(<#declared as #rt::glue::Inject<#marker>>::inject(__context, __bindings)?)
            }
            _ => quote!(#name),
        };
        let (arguments, types) = (
            self.parameters.iter().map(argument),
            self.generics.of_body(),
        );
        let wait = self.is_async.then(|| quote!(.await));
        self.own_result(facade, quote!(#body #types(#(#arguments),*) #wait))
    }

    /// Copies what the function's result borrows.
    fn own_result(&self, facade: &Facade, value: TokenStream) -> TokenStream {
        if !borrows::has_borrow(facade, &self.returned) {
            return value;
        }
        let copy = borrows::to_owned(facade, &self.returned, quote!(__borrowed));
        let (copy, result) = (located_at(copy, self.returned.span()), &self.result);
        quote!(match #value { __borrowed => ::core::convert::identity::<#result>(#copy) })
    }
}

/// Whether the signature can only be that of a function in an `impl`.
pub fn is_associated(signature: &syn::Signature) -> bool {
    let is_self = |_: &[TokenTree], token: &TokenTree| matches!(token, TokenTree::Ident(word) if word == "Self");
    signature.receiver().is_some() || contains(signature.to_token_stream(), &is_self)
}

/// An `impl Trait` in a result, unless it is an error that is raised.
fn anonymous_part(ty: &Type) -> Option<Type> {
    if let Type::ImplTrait(_) = rust_types::bare(ty) {
        return Some(ty.clone());
    }
    let is_result = rust_types::applied(ty).is_some_and(|(_, name, _)| name == "Result");
    let mut ty = ty.clone();
    let parts = rust_types::parts_mut(&mut ty).into_iter();
    (parts.take(if is_result { 1 } else { usize::MAX })).find_map(|part| anonymous_part(part))
}

/// `T`, if the type is spelt like `io::Result<T>`, and so is an alias that leaves out the error.
pub fn aliased_result(ty: &Type) -> Option<&Type> {
    match rust_types::applied(ty)? {
        (_, name, arguments) if name == "Result" && arguments.len() == 1 => Some(arguments[0]),
        _ => None,
    }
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

    /// Makes what is kept from what a Rust caller passes as `value`, unless that goes in an `Arc`.
    pub fn own(&self, facade: &Facade, value: TokenStream) -> TokenStream {
        let Parameter {
            declared, owned, ..
        } = self;
        match (self.passing, conversion(declared)) {
            (Passing::Copied, _) => borrows::to_owned(facade, declared, value),
            (Passing::Converted, _) => quote!(::core::convert::Into::<#owned>::into(#value)),
            (Passing::Viewed, Some((_, viewed))) => {
                quote!(::std::borrow::ToOwned::to_owned(::core::convert::AsRef::<#viewed>::as_ref(&#value)))
            }
            (Passing::Collected, _) => {
                quote!(<#owned as ::core::iter::FromIterator<_>>::from_iter(#value))
            }
            _ => value,
        }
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
        generics: &mut Generics,
    ) -> syn::Result<Parameter> {
        let mut name = format_ident!("__argument{index}");
        let mut evolution = Evolution::default();
        let (receiver, mut declared) = match input {
            FnArg::Typed(typed) => {
                evolution = Evolution::of(&typed.attrs, "a parameter", &["rename", "default"])?;
                if let syn::Pat::Ident(pattern) = &*typed.pat {
                    name = pattern.ident.clone();
                    name.set_span(Span::call_site());
                }
                (None, (*typed.ty).clone())
            }
            FnArg::Receiver(receiver) => {
                let owner = located_at(owner.to_token_stream(), receiver.self_token.span);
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
        if let Some(lifetime) = borrows::static_reference(facade, &declared) {
            let message = "an argument lives only as long as the call";
            return Err(syn::Error::new_spanned(lifetime, message));
        }
        let converted = conversion(&declared).map(|(passing, ty)| match passing {
            Passing::Viewed => (borrows::owned(facade, &syn::parse_quote!(&#ty)), passing),
            Passing::Collected => (syn::parse_quote!(::std::vec::Vec<#ty>), passing),
            _ => (ty.clone(), passing),
        });
        let (owned, passing) = match converted {
            Some(converted) => converted,
            None => {
                generics.name_anonymous(&mut declared)?;
                passing(facade, &declared, generics)?
            }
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

/// How a parameter is passed, and the type that is kept.
fn passing(facade: &Facade, declared: &Type, generics: &Generics) -> syn::Result<(Type, Passing)> {
    let may_be_resource = |ty: &Type| match known::classify(facade, ty) {
        Known::Named(path, _) => {
            !generics.names.iter().any(|name| path.is_ident(name))
                && !borrows::has_borrow(facade, ty)
        }
        Known::Unsupported => {
            !rust_types::is_plain(ty, "str")
                && !matches!(rust_types::bare(ty), Type::Slice(_) | Type::Reference(_))
        }
        _ => false,
    };
    Ok(match rust_types::bare(declared) {
        Type::Reference(reference)
            if reference.mutability.is_some() && is_injected(facade, &reference.elem) =>
        {
            let message = format!(
                "`&mut` cannot be taken, since calls run side by side; take `{}`, and keep what changes in a `Mutex`",
                rust_types::text(&reference.elem)
            );
            return Err(syn::Error::new_spanned(declared, message));
        }
        Type::Reference(reference) if reference.mutability.is_some() => {
            let message = "`&mut` cannot be taken, since calls run side by side; take `&` and keep what changes in a `Mutex`";
            return Err(syn::Error::new_spanned(declared, message));
        }
        Type::Reference(syn::TypeReference { elem, .. }) if may_be_resource(elem) => {
            (syn::parse_quote!(::std::sync::Arc<#elem>), Passing::Shared)
        }
        _ if is_injected(facade, declared) => (declared.clone(), Passing::Injected),
        _ if borrows::has_borrow(facade, declared) => {
            (borrows::owned(facade, declared), Passing::Copied)
        }
        _ => (declared.clone(), Passing::Moved),
    })
}

/// If the type is an `impl Trait` that only asks for a conversion, its kind and the trait's argument.
fn conversion(declared: &Type) -> Option<(Passing, &Type)> {
    let Type::ImplTrait(anonymous) = rust_types::bare(declared) else {
        return None;
    };
    anonymous.bounds.iter().find_map(|bound| {
        let syn::TypeParamBound::Trait(bound) = bound else {
            return None;
        };
        let last = bound.path.segments.last()?;
        let syn::PathArguments::AngleBracketed(arguments) = &last.arguments else {
            return None;
        };
        match (&*last.ident.to_string(), arguments.args.first()?) {
            ("Into", syn::GenericArgument::Type(ty)) => Some((Passing::Converted, ty)),
            ("AsRef", syn::GenericArgument::Type(ty)) => Some((Passing::Viewed, ty)),
            ("IntoIterator", syn::GenericArgument::AssocType(item)) => {
                Some((Passing::Collected, &item.ty))
            }
            _ => None,
        }
    })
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
