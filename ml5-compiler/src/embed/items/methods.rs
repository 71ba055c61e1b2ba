//! `#[world(..)]` on an `impl`.
//!
//! A macro cannot be an associated item, so the signatures go in one link that the type's carrier
//! names. That way they follow the type through re-exports.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;

use super::definition::{Definition, second_step};
use super::entry::{self, Target};
use super::function::Function;
use super::header::Header;
use super::interpret::Interpreter;
use super::known;
use super::placement::Placement;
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

pub fn expand(facade: &Facade, placement: &Placement, mut block: syn::ItemImpl) -> TokenStream {
    let owner = (*block.self_ty).clone();
    if !block.generics.params.is_empty() || rust_types::applied(&owner).is_none() {
        let message = "`#[world]` needs an `impl` of one named type, without parameters";
        let error = syn::Error::new_spanned(&owner, message).into_compile_error();
        return quote!(#error #block);
    }
    let mut signatures = Vec::new();
    for item in &mut block.items {
        let Ok(function) = syn::parse2::<Function>(item.to_token_stream()) else {
            if !placement.is_built() {
                *item = syn::ImplItem::Verbatim(TokenStream::new());
            }
            continue;
        };
        let name = &function.signature.ident;
        // The second step reports what is wrong with a signature.
        let mut parts = match Header::new(facade, &function.signature, Some(&owner)) {
            Ok(header) => {
                let (public, hidden) =
                    function.split(facade, placement, &header, &target(&owner, name));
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
        *item = syn::ImplItem::Verbatim(parts);
        signatures.push(function.signature);
    }
    let state = [
        &placement.to_token_stream(),
        &owner.to_token_stream(),
        &quote!(#({ #signatures })*),
    ];
    let paths = paths(facade, &owner, &signatures);
    let (glue, _) = second_step(
        facade,
        Stage::Methods,
        Key::new(quote!(#owner).to_string()),
        &state,
        paths,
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

fn paths(facade: &Facade, owner: &syn::Type, signatures: &[syn::Signature]) -> Vec<TokenStream> {
    let headers: Vec<Header> = signatures
        .iter()
        .filter_map(|one| Header::new(facade, one, Some(owner)).ok())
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
    let placement = syn::parse2(resumed.part(1))?;
    let owner = syn::parse2(resumed.part(2))?;
    let parse = |token: TokenTree| match token {
        TokenTree::Group(group) => syn::parse2(group.stream()),
        other => syn::parse2(other.into()),
    };
    let signatures: Vec<syn::Signature> = resumed
        .part(3)
        .into_iter()
        .map(parse)
        .collect::<syn::Result<_>>()?;
    let mut interpreter =
        Interpreter::new(facade, key, &paths(facade, &owner, &signatures), answers);
    let link = interpreter
        .answer(&owner)
        .and_then(|answer| answer.links.iter().find(|link| link.is_methods));
    let unmarked = || {
        syn::Error::new_spanned(
            &owner,
            "mark this type `#[world(..)]`, or derive `Mobile` on it",
        )
    };
    let link = format_ident!("{}", &*link.ok_or_else(unmarked)?.name);
    for signature in &signatures {
        let (name, key) = (&signature.ident, key.child(signature.ident.to_string()));
        match Header::new(facade, signature, Some(&owner)) {
            Ok(header) => {
                let target = target(&owner, name);
                let marker = &target.marker;
                interpreter.glue.extend(quote!(pub struct #marker {}));
                entry::add(&mut interpreter, key, &placement, &header, &target);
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
    Ok((
        link,
        Definition {
            glue: interpreter.glue,
            signature: interpreter.signature,
        },
    ))
}
