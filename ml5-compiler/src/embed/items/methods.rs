//! `#[world(..)]` on an `impl`.
//!
//! A macro cannot be an associated item, so each method's signature goes in a link, whose name starts
//! with one that the type's carrier gives. That way they follow the type through re-exports.

use std::collections::BTreeSet;

use proc_macro2::{Group, Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::punctuated::Punctuated;

use super::definition::{Definition, second_step};
use super::entry::{self, Target};
use super::function::Function;
use super::header::Header;
use super::interpret::Interpreter;
use super::placement::Placement;
use super::{attributes, hints, known};
use crate::embed::carrier;
use crate::embed::facade::Facade;
use crate::embed::gather::{Resumed, Stage};
use crate::embed::lints;
use crate::embed::names::Key;
use crate::embed::rust_types;
use crate::embed::signature::{Link, Signature};

pub fn link(key: Key, ty: &Ident) -> Link {
    Link::here(&key.name("methods"), true, ty.span())
}

/// What the second step needs of a method.
struct Method {
    placement: Placement,
    attributes: TokenStream,
    signature: syn::Signature,
}

impl Parse for Method {
    fn parse(input: ParseStream<'_>) -> syn::Result<Method> {
        let contents = || Ok::<_, syn::Error>(input.parse::<Group>()?.stream());
        Ok(Method {
            placement: syn::parse2(contents()?)?,
            attributes: contents()?,
            signature: syn::parse2(contents()?)?,
        })
    }
}

impl ToTokens for Method {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Method {
            placement,
            attributes,
            signature,
        } = self;
        tokens.extend(quote!({ #placement } { #attributes } { #signature }));
    }
}

/// Takes a method's own `#[world(..)]`, which can only add `serde_error` and `uncancellable` to that of its `impl`.
fn own_placement(of_impl: &Placement, function: &mut Function) -> syn::Result<Placement> {
    let mut placement = of_impl.clone();
    let is_world = |attribute: &mut syn::Attribute| super::is_called(attribute, "world");
    for attribute in Vec::from_iter(function.attributes.extract_if(.., is_world)) {
        let mut own: Placement = attribute.parse_args()?;
        placement.serde_error = own.serde_error.take();
        placement.uncancellable = own.uncancellable.take();
        let adds_more =
            own.only_for_functions().is_some() || own.local.is_some() && of_impl.local.is_none();
        if own.world != of_impl.world || adds_more {
            let message = format!(
                "a method is placed by its `impl`, and can add only `serde_error` and `uncancellable` to `#[world({})]`",
                of_impl.world
            );
            return Err(syn::Error::new_spanned(attribute, message));
        }
    }
    Ok(placement)
}

pub fn expand(facade: &Facade, placement: &Placement, mut block: syn::ItemImpl) -> TokenStream {
    let owner = (*block.self_ty).clone();
    if !block.generics.params.is_empty() || rust_types::applied(&owner).is_none() {
        let message = "`#[world]` needs an `impl` of one named type, without parameters";
        let error = syn::Error::new_spanned(&owner, message).into_compile_error();
        return quote!(#error #block);
    }
    let (mut methods, mut optional) = (Vec::new(), Vec::new());
    let (key, of_impl) = (Key::new(quote!(#owner).to_string()), &block.attrs);
    let mut excuses = lints::excuses_of_type(quote!(#(#of_impl)*));
    let on_self = Vec::from_iter(block.items.iter().filter_map(|item| match item {
        syn::ImplItem::Fn(method) => method.sig.receiver().map(|_| method.sig.clone()),
        _ => None,
    }));
    for item in &mut block.items {
        let Ok(mut function) = syn::parse2::<Function>(item.to_token_stream()) else {
            if !placement.is_built() {
                *item = syn::ImplItem::Verbatim(TokenStream::new());
            }
            continue;
        };
        let own = own_placement(placement, &mut function);
        hints::calls_on_self(facade, &owner, &on_self, &mut function);
        let name = &function.signature.ident;
        // The second step reports what is wrong with a signature.
        let mut parts = match Header::new(facade, &function.signature, Some(&owner)) {
            Ok(header) => {
                optional.extend(header.optional_path(placement));
                let own = own.as_ref().unwrap_or(placement);
                let (public, hidden) =
                    function.split(facade, own, &header, &target(key, &owner, name));
                quote!(#public #hidden)
            }
            Err(_) => function.located(facade, placement, name, true),
        };
        excuses.extend(function.excuses());
        let placement = own.unwrap_or_else(|error| {
            parts.extend(error.into_compile_error());
            placement.clone()
        });
        *item = syn::ImplItem::Verbatim(parts);
        methods.push(Method {
            placement,
            attributes: attributes::for_second_step(block.attrs.iter().chain(&function.attributes)),
            signature: function.signature,
        });
    }
    let state = [&owner.to_token_stream(), &quote!(#(#methods),*)];
    let paths = paths(facade, &owner, &methods);
    let (glue, _) = second_step(
        facade,
        Stage::Methods,
        key,
        &state,
        paths,
        &optional,
        &excuses,
    );
    quote!(#block #glue)
}

fn target(of_impl: Key, owner: &syn::Type, name: &Ident) -> Target {
    let ty = rust_types::applied(owner)
        .map(|(_, ty, _)| ty.unraw().to_string())
        .unwrap_or_default();
    let hidden = |purpose: &str| format_ident!("__ml5_{purpose}_{}", name.unraw().to_string());
    let label = format!("`{ty}::{name}`");
    Target {
        key: of_impl.child(name.to_string()),
        label,
        marker: hidden(&ty),
        scope: ty.clone(),
        owner: quote!(<#owner>),
        body: hidden("body"),
        start: hidden("start"),
    }
}

fn paths(facade: &Facade, owner: &syn::Type, methods: &[Method]) -> Vec<TokenStream> {
    let headers =
        (methods.iter()).filter_map(|one| Header::new(facade, &one.signature, Some(owner)).ok());
    let mut paths = known::named_paths(facade, [owner], &[]);
    paths.extend(headers.flat_map(|header| header.paths(facade)));
    let mut seen = BTreeSet::new();
    paths.retain(|path| seen.insert(path.to_string()));
    paths
}

pub fn define(
    facade: &Facade,
    key: Key,
    resumed: &Resumed,
    answers: &[Signature],
) -> syn::Result<Vec<(Ident, Definition)>> {
    let owner = syn::parse2(resumed.part(1))?;
    let methods = Vec::from_iter(
        Punctuated::<Method, syn::Token![,]>::parse_terminated.parse2(resumed.part(2))?,
    );
    let paths = paths(facade, &owner, &methods);
    let of_impl = Interpreter::new(facade, key, &paths, answers);
    let answer = of_impl.answers.get(&owner);
    let link = (answer.iter().flat_map(|answer| &answer.links)).find(|link| link.is_methods);
    let link = link.ok_or_else(|| {
        syn::Error::new_spanned(
            &owner,
            "mark this type `#[world(..)]`, or derive `Mobile` on it",
        )
    })?;
    let define = |Method {
                      placement,
                      attributes,
                      signature,
                  }: &Method| {
        let (name, target) = (&signature.ident, target(key, &owner, &signature.ident));
        let key = target.key;
        let header = Header::new(facade, signature, Some(&owner));
        let mut interpreter = of_impl.for_item(key);
        match &header {
            Ok(header) => {
                let marker = &target.marker;
                interpreter.parameters = &header.generics.names;
                interpreter.glue.extend(quote!(pub struct #marker {}));
                entry::add(
                    &mut interpreter,
                    key,
                    placement,
                    header,
                    &target,
                    attributes,
                );
            }
            Err(error) => {
                let (error, broken) = carrier::broken(facade, key, error.clone());
                (interpreter.glue, interpreter.signature) = (error, Signature::of("", broken));
            }
        }
        (
            format_ident!("{}", &*link.of_method(name).name),
            interpreter.finish(),
        )
    };
    Ok(methods.iter().map(define).collect())
}
