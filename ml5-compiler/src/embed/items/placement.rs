//! The world that `#[world(..)]` puts an item at.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};

use crate::embed::facade::Facade;
use crate::embed::is_built;
use crate::embed::names::world_marker;

/// The arguments of `#[world(..)]`.
#[derive(Clone)]
pub struct Placement {
    pub world: Ident,
    /// The item need not be `Send`.
    pub local: Option<Ident>,
}

impl Parse for Placement {
    fn parse(input: ParseStream<'_>) -> syn::Result<Placement> {
        let usage = |span: Span| {
            syn::Error::new(
                span,
                "name one world, as in `#[world(server)]` or `#[world(client, local)]`",
            )
        };
        let words = input
            .parse_terminated(Ident::parse_any, syn::Token![,])
            .map_err(|e| usage(e.span()))?;
        let mut words = words.into_iter();
        let world = words
            .next()
            .ok_or_else(|| usage(Span::call_site()))?
            .unraw();
        let local = words.next();
        if let Some(extra) = local
            .iter()
            .filter(|word| *word != "local")
            .cloned()
            .chain(words)
            .next()
        {
            return Err(usage(extra.span()));
        }
        if crate::embed::names::is_capitalized(&world) {
            let message = format!(
                "worlds have lower-case names: write `{}`",
                world.to_string().to_lowercase()
            );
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
    pub fn name(&self) -> String {
        self.world.to_string()
    }

    pub fn is_any(&self) -> bool {
        self.world == "any"
    }

    pub fn is_built(&self) -> bool {
        self.is_any() || is_built(&self.name())
    }

    pub fn marker(&self, facade: &Facade) -> TokenStream {
        world_marker(facade, &self.name(), self.world.span())
    }

    /// The module that makes the item's values `Send`.
    pub fn threads(&self, facade: &Facade) -> TokenStream {
        let rt = facade.private();
        if self.local.is_some() {
            quote!(#rt::threads::local)
        } else {
            quote!(#rt::threads::sendable)
        }
    }
}
