//! `#[world(..)]` on an `impl`.
//!
//! A macro cannot be an associated item, so the signatures go in one link that the type's carrier
//! names. That way they follow the type through re-exports.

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
use super::{errors, known};
use crate::embed::carrier;
use crate::embed::facade::Facade;
use crate::embed::gather::{Resumed, Stage};
use crate::embed::names::Key;
use crate::embed::rust_types;
use crate::embed::signature::{Link, Signature};

/// rustc shows this name if a type has no such `impl`, or two.
pub fn link(key: Key, ty: &Ident) -> Link {
    Link::here(
        &key.name(&format!("the_one_world_impl_of_{}", ty.unraw())),
        true,
        ty.span(),
    )
}

/// What the second step needs of a method.
struct Method {
    placement: Placement,
    lint_levels: TokenStream,
    signature: syn::Signature,
}

impl Parse for Method {
    fn parse(input: ParseStream<'_>) -> syn::Result<Method> {
        let contents = || Ok::<_, syn::Error>(input.parse::<Group>()?.stream());
        Ok(Method {
            placement: syn::parse2(contents()?)?,
            lint_levels: contents()?,
            signature: syn::parse2(contents()?)?,
        })
    }
}

impl ToTokens for Method {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Method {
            placement,
            lint_levels,
            signature,
        } = self;
        tokens.extend(quote!({ #placement } { #lint_levels } { #signature }));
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
    for item in &mut block.items {
        let Ok(mut function) = syn::parse2::<Function>(item.to_token_stream()) else {
            if !placement.is_built() {
                *item = syn::ImplItem::Verbatim(TokenStream::new());
            }
            continue;
        };
        let own = own_placement(placement, &mut function);
        let name = &function.signature.ident;
        // The second step reports what is wrong with a signature.
        let mut parts = match Header::new(facade, &function.signature, Some(&owner)) {
            Ok(header) => {
                optional.extend(header.optional_path(placement));
                let own = own.as_ref().unwrap_or(placement);
                let (public, hidden) = function.split(facade, own, &header, &target(&owner, name));
                quote!(#public #hidden)
            }
            Err(_) => function.located(facade, placement, name, true),
        };
        // Nothing else would be left out with a method that a `cfg` leaves out, so it is not exposed.
        if let Some(cfg) = function
            .attributes
            .iter()
            .find(|attribute| attribute.path().is_ident("cfg"))
        {
            parts.extend(
                syn::Error::new_spanned(cfg, "put `cfg` on the whole `#[world]` impl")
                    .into_compile_error(),
            );
        }
        let placement = own.unwrap_or_else(|error| {
            parts.extend(error.into_compile_error());
            placement.clone()
        });
        *item = syn::ImplItem::Verbatim(parts);
        methods.push(Method {
            placement,
            lint_levels: [&block.attrs, &function.attributes]
                .into_iter()
                .flat_map(|all| errors::lint_levels(all))
                .collect(),
            signature: function.signature,
        });
    }
    let state = [&owner.to_token_stream(), &quote!(#(#methods),*)];
    let paths = paths(facade, &owner, &methods);
    let (glue, _) = second_step(
        facade,
        Stage::Methods,
        Key::new(quote!(#owner).to_string()),
        &state,
        paths,
        &optional,
    );
    quote!(#block #glue)
}

fn target(owner: &syn::Type, name: &Ident) -> Target {
    let ty = rust_types::applied(owner)
        .map(|(_, ty, _)| ty.unraw().to_string())
        .unwrap_or_default();
    let hidden = |purpose: &str| format_ident!("__ml5_{purpose}_{}", name.unraw().to_string());
    let label = format!("`{ty}::{name}`");
    Target {
        label,
        marker: hidden(&ty),
        scope: ty.clone(),
        owner: quote!(<#owner>),
        body: hidden("body"),
        start: hidden("start"),
    }
}

fn paths(facade: &Facade, owner: &syn::Type, methods: &[Method]) -> Vec<TokenStream> {
    let headers: Vec<Header> = methods
        .iter()
        .filter_map(|one| Header::new(facade, &one.signature, Some(owner)).ok())
        .collect();
    known::named_paths(
        facade,
        [owner]
            .into_iter()
            .chain(headers.iter().flat_map(Header::types)),
        &[],
    )
}

pub fn define(
    facade: &Facade,
    key: Key,
    resumed: &Resumed,
    answers: &[Signature],
) -> syn::Result<(Ident, Definition)> {
    let owner = syn::parse2(resumed.part(1))?;
    let methods = Vec::from_iter(
        Punctuated::<Method, syn::Token![,]>::parse_terminated.parse2(resumed.part(2))?,
    );
    let mut interpreter = Interpreter::new(facade, key, &paths(facade, &owner, &methods), answers);
    let answer = interpreter.answer(&owner);
    let link =
        (answer.as_ref()).and_then(|answer| answer.links.iter().find(|link| link.is_methods));
    let unmarked = || {
        syn::Error::new_spanned(
            &owner,
            "mark this type `#[world(..)]`, or derive `Mobile` on it",
        )
    };
    let link = format_ident!("{}", &*link.ok_or_else(unmarked)?.name);
    for Method {
        placement,
        lint_levels,
        signature,
    } in &methods
    {
        let (name, key) = (&signature.ident, key.child(signature.ident.to_string()));
        match Header::new(facade, signature, Some(&owner)) {
            Ok(header) => {
                let target = target(&owner, name);
                let marker = &target.marker;
                interpreter.glue.extend(quote!(pub struct #marker {}));
                entry::add(
                    &mut interpreter,
                    key,
                    placement,
                    &header,
                    &target,
                    lint_levels,
                );
            }
            Err(error) => {
                let (error, broken) = carrier::broken(facade, key, error);
                interpreter.glue.extend(error);
                interpreter
                    .signature
                    .items
                    .push((name.unraw().to_string().into(), broken));
            }
        }
    }
    Ok((link, interpreter.finish()))
}
