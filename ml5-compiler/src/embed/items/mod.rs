//! Rust items that ML5 can import.
//!
//! Each is handled in two steps. The first writes what Rust code sees, from the item's tokens alone.
//! The second knows which of the types that it mentions have signatures, and writes the item's own
//! signature and its conversions.

mod alias;
mod answers;
mod attributes;
mod awaits;
mod borrows;
mod changes;
mod configured;
pub mod conversions;
mod definition;
mod derive;
mod entry;
mod errors;
mod evolution;
mod fakes;
mod foreign;
mod function;
mod generics;
mod header;
mod hints;
mod interpret;
mod known;
mod methods;
mod open;
mod placement;
mod resource;
mod unrun;
mod worlds;

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::punctuated::Punctuated;

pub use alias::{alias, in_block as alias_in_block};
pub use definition::resume;
pub use derive::derive_mobile;
pub use foreign::foreign_type;
pub use open::part as signature_part;
pub use worlds::worlds;

use super::build::Build;
use super::facade::Facade;
use super::fragments::regroup;
use placement::Placement;

/// `#[world(..)]`.
pub fn world(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let (facade, item) = (Facade::find(), regroup(item));
    if let Some(each) = configured::split(&item, &quote!(#[#facade::world(#arguments)])) {
        return each;
    }
    let (_, written) = Build::split(arguments.clone());
    let (placement, error) = match syn::parse2(arguments) {
        Ok(placement) => (placement, None),
        Err(error) => {
            let anywhere = Placement {
                build: Build::default(),
                world: Ident::new("any", Span::call_site()),
                local: None,
                open: Vec::new(),
                name_given: None,
                serde_error: None,
                uncancellable: None,
            };
            (anywhere, Some(error.into_compile_error()))
        }
    };
    if !placement.is_any()
        && let Some(question) = placement
            .build
            .ask_for_item(&facade, &placement.name(), &written)
    {
        return quote!(#question #item);
    }
    let expansion = if let Ok(function) = syn::parse2(item.clone()) {
        let items = function::expand(&facade, &placement, &function);
        hints::unless_in_impl(&function.signature, items)
    } else if let Some(message) = placement.only_for_functions() {
        let (error, world, local) = (
            syn::Error::new(Span::call_site(), message).into_compile_error(),
            &placement.world,
            &placement.local,
        );
        let build = &placement.build;
        let expansion = self::world(quote!(#build #world, #local), item);
        quote!(#error #expansion)
    } else {
        match syn::parse2::<syn::Item>(item.clone()) {
            Ok(syn::Item::Struct(_) | syn::Item::Enum(_)) if error.is_some() => item,
            // The derive comes next, and gives the type its signature.
            Ok(
                syn::Item::Struct(syn::ItemStruct { attrs, .. })
                | syn::Item::Enum(syn::ItemEnum { attrs, .. }),
            ) if attrs.iter().any(derives_mobile) => {
                let error =
                    syn::Error::new(Span::call_site(), MOBILE_OR_RESOURCE).into_compile_error();
                quote!(#error #item)
            }
            Ok(data @ (syn::Item::Struct(_) | syn::Item::Enum(_))) => {
                resource::expand(&facade, &placement, data)
            }
            Ok(syn::Item::Impl(block)) if block.trait_.is_none() => {
                methods::expand(&facade, &placement, block)
            }
            Ok(syn::Item::Type(ty)) if ty.attrs.iter().any(|one| is_called(one, "alias")) => {
                let error =
                    syn::Error::new(Span::call_site(), alias::IN_EVERY_BUILD).into_compile_error();
                quote!(#error #item)
            }
            // Any other item only belongs to the world's builds. rustc reports what does not parse.
            _ if placement.is_built() => item,
            _ => return quote!(#error),
        }
    };
    let markers = placement.confirm_markers(&facade);
    quote!(#error #expansion #markers)
}

const MOBILE_OR_RESOURCE: &str = "a type is either mobile or a resource of one world, not both\n\
    help: to send its values between worlds, remove `#[world(..)]`\n\
    help: or, to keep them at one world, remove `Mobile` from the `derive`";

fn derives_mobile(attribute: &syn::Attribute) -> bool {
    let paths = Punctuated::<syn::Path, syn::Token![,]>::parse_terminated;
    let is_ours = |path: &syn::Path| {
        path.segments
            .last()
            .is_some_and(|last| last.ident == "Mobile")
    };
    is_called(attribute, "derive")
        && (attribute.parse_args_with(paths)).is_ok_and(|paths| paths.iter().any(is_ours))
}

/// Whether an attribute's path ends in `name`.
fn is_called(attribute: &syn::Attribute, name: &str) -> bool {
    (attribute.path().segments.last()).is_some_and(|last| last.ident == name)
}
