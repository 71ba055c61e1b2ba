//! `#[world(..)]` on a struct or an enum.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Data, DeriveInput};

use super::placement::Placement;
use super::{derive, methods};
use crate::embed::facade::Facade;
use crate::embed::names::{Key, located_at};
use crate::embed::signature::{RustKind, Signature};
use crate::embed::{carrier, lints};
use crate::types::{TypeDef, TypeKind};

pub fn expand(facade: &Facade, placement: &Placement, item: syn::Item) -> TokenStream {
    let mut input: DeriveInput = match item {
        syn::Item::Struct(data) => data.into(),
        syn::Item::Enum(data) => data.into(),
        other => return other.into_token_stream(),
    };
    let (name, visibility) = (input.ident.clone(), input.vis.to_token_stream());
    let (key, label, world) = (
        Key::new(name.to_string()),
        name.unraw().to_string(),
        placement.name(),
    );
    if let Err(error) = check(placement, &input) {
        let (error, broken) = carrier::broken(facade, key, error);
        let carrier = carrier::beside(key, &visibility, &name, &Signature::of("", broken));
        return quote!(#input #error #carrier);
    }
    let excuses = lints::excuses_of_type(&input);
    if !placement.is_built() {
        leave_out_contents(&mut input);
    }
    let doc = format!("\n\n A resource of world `{world}`.");
    input.attrs.push(syn::parse_quote!(#[doc = #doc]));

    let mut signature = derive::heading(key, &name, 0, RustKind::Resource(world.as_str().into()));
    signature.links.push(methods::link(key, &name));
    signature.types.push(TypeDef {
        key: derive::definition_key(key, &name),
        name: label.as_str().into(),
        params: Vec::new(),
        kind: TypeKind::Resource(world.into()),
    });
    let carrier = carrier::beside(key, &visibility, &name, &signature);
    let (rt, marker, threads) = (
        facade.private(),
        placement.marker(facade),
        placement.threads(facade),
    );
    let storage = located_at(quote!(#threads::storage()), name.span());
    quote! {
        #input
        #carrier

        #excuses
        impl #facade::Resource for #name {
            type World = #marker;
            type Via = #rt::convert::Away<#key>;
            const NAME: &'static ::core::primitive::str = #label;
            const STORAGE: #rt::threads::Storage<Self> = #storage;
        }

        #excuses
        #[doc(hidden)]
        impl #rt::convert::Names<#name> for #rt::convert::Key<#key> {}
    }
}

fn check(placement: &Placement, input: &DeriveInput) -> syn::Result<()> {
    if placement.is_any() {
        let message =
            "a resource lives at one world; to copy a type between worlds, derive `Mobile`";
        return Err(syn::Error::new(placement.world.span(), message));
    }
    if !input.generics.params.is_empty() {
        let message = "a resource cannot be generic; wrap the type that you need in a struct";
        return Err(syn::Error::new_spanned(&input.generics, message));
    }
    Ok(())
}

/// Fields may name dependencies that this build lacks, and derives may need the fields.
fn leave_out_contents(input: &mut DeriveInput) {
    input.attrs.retain(|attribute| {
        attribute.path().is_ident("doc") || attribute.path().is_ident("deprecated")
    });
    input.ident = lints::quiet_name(&input.ident);
    input.vis = syn::parse2(lints::quiet(&input.vis)).unwrap_or(syn::Visibility::Inherited);
    let variants = syn::punctuated::Punctuated::new();
    input.data = Data::Enum(syn::DataEnum {
        enum_token: Default::default(),
        brace_token: Default::default(),
        variants,
    });
}
