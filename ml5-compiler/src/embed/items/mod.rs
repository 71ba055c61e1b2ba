//! Rust items that ML5 can import.
//!
//! Each is handled in two steps. The first writes what Rust code sees, from the item's tokens alone.
//! The second knows which of the types that it mentions have signatures, and writes the item's own
//! signature and its conversions.

mod awaits;
pub mod conversions;
mod derive;
mod entry;
mod foreign;
mod function;
mod header;
mod interpret;
mod known;
mod methods;
mod resource;
mod worlds;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};

pub use derive::derive_mobile;
pub use entry::provides;
pub use foreign::foreign_type;
pub use known::applied;
pub use worlds::worlds;

use super::facade::Facade;
use super::gather::{self, Probe, Resumed, Stage};
use super::names::{Key, allow_generated, world_marker};
use super::signature::Signature;
use super::{carrier, is_built, is_editor};

/// The arguments of `#[world(..)]`.
#[derive(Clone)]
struct Placement {
    world: Ident,
    /// The item need not be `Send`.
    local: Option<Ident>,
}

impl Parse for Placement {
    fn parse(input: ParseStream<'_>) -> syn::Result<Placement> {
        let usage = |span: Span| {
            syn::Error::new(span, "name one world, as in `#[world(server)]` or `#[world(client, local)]`")
        };
        let words = input.parse_terminated(Ident::parse_any, syn::Token![,]).map_err(|e| usage(e.span()))?;
        let mut words = words.into_iter();
        let world: Ident = words.next().ok_or_else(|| usage(Span::call_site()))?.unraw();
        let local: Option<Ident> = words.next();
        if let Some(extra) = local.iter().filter(|word| *word != "local").cloned().chain(words).next() {
            return Err(usage(extra.span()));
        }
        if super::names::is_capitalized(&world) {
            let message =
                format!("worlds have lower-case names: write `{}`", world.to_string().to_lowercase());
            return Err(syn::Error::new(world.span(), message));
        }
        Ok(Placement { world, local })
    }
}

impl ToTokens for Placement {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Placement { world, local } = self;
        tokens.extend(quote!(#world, #local));
    }
}

impl Placement {
    fn name(&self) -> String {
        self.world.to_string()
    }

    fn is_any(&self) -> bool {
        self.world == "any"
    }

    fn is_built(&self) -> bool {
        self.is_any() || is_built(&self.name())
    }

    fn marker(&self, facade: &Facade) -> TokenStream {
        world_marker(facade, &self.name(), self.world.span())
    }

    /// The module that makes the item's values `Send`.
    fn threads(&self, facade: &Facade) -> TokenStream {
        let rt: TokenStream = facade.private();
        if self.local.is_some() { quote!(#rt::threads::local) } else { quote!(#rt::threads::sendable) }
    }
}

/// `#[world(..)]`.
pub fn world(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let facade = Facade::find();
    let (placement, error): (Placement, Option<TokenStream>) = match syn::parse2(arguments) {
        Ok(placement) => (placement, None),
        Err(error) => {
            let anywhere = Placement { world: Ident::new("any", Span::call_site()), local: None };
            (anywhere, Some(error.into_compile_error()))
        }
    };
    let expansion: TokenStream = if let Ok(function) = syn::parse2(item.clone()) {
        function::expand(&facade, &placement, &function)
    } else {
        match syn::parse2::<syn::Item>(item.clone()) {
            Ok(syn::Item::Struct(_) | syn::Item::Enum(_)) if error.is_some() => item,
            Ok(data @ (syn::Item::Struct(_) | syn::Item::Enum(_))) => {
                resource::expand(&facade, &placement, data)
            }
            Ok(syn::Item::Impl(block)) if block.trait_.is_none() => {
                methods::expand(&facade, &placement, block)
            }
            // Any other item only belongs to the world's builds. rustc reports what does not parse.
            _ if placement.is_built() => {
                let marker: TokenStream = placement.marker(&facade);
                quote!(#item const _: &::core::primitive::str = <#marker as #facade::World>::NAME;)
            }
            _ => TokenStream::new(),
        }
    };
    quote!(#error #expansion)
}

/// What the second step gives.
struct Definition {
    glue: TokenStream,
    signature: Signature,
}

fn define(facade: &Facade, resumed: &Resumed) -> syn::Result<(Ident, Definition)> {
    let key: Key = resumed.key();
    let answers: Vec<Signature> = resumed.signatures();
    Ok(match resumed.stage {
        Stage::Derive => (definition_link(key), derive::define(facade, key, resumed.part(1), &answers)?),
        Stage::Function => (definition_link(key), function::define(facade, key, resumed, &answers)?),
        _ => methods::define(facade, key, resumed, &answers)?,
    })
}

fn definition_link(key: Key) -> Ident {
    key.name("signature")
}

pub fn resume(resumed: Resumed) -> TokenStream {
    let facade = Facade::find();
    match define(&facade, &resumed) {
        Ok((link, Definition { glue, mut signature })) => {
            signature.answers = link.to_string().into();
            let (import, link) = (facade.import(), carrier::exported(&link, &signature));
            quote!({ #import #glue #link })
        }
        Err(error) => error.into_compile_error(),
    }
}

/// Takes the second step, at once if there is nothing to ask, which also gives the signature.
fn second_step(
    facade: &Facade,
    stage: Stage,
    key: Key,
    state: &[&TokenStream],
    paths: Vec<TokenStream>,
) -> (TokenStream, Option<Signature>) {
    let continuation: TokenStream =
        gather::continuation(stage, &[&[&key.into_token_stream()], state].concat(), &[]);
    let allow: TokenStream = allow_generated();
    if paths.is_empty()
        && let Some(resumed) = Resumed::parse(continuation.clone())
        && let Ok((_, Definition { glue, signature })) = define(facade, &resumed)
    {
        let import: TokenStream = facade.import();
        return (quote!(#allow const _: () = { #import #glue };), Some(signature));
    }
    if is_editor() {
        return (TokenStream::new(), None);
    }
    let probes: Vec<Probe> = paths.into_iter().map(|path| Probe { path, may_be_missing: false }).collect();
    let asking: TokenStream = gather::probe(facade, key, &probes, &continuation);
    (quote!(#allow const _: () = #asking;), None)
}
