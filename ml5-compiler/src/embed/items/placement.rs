//! The world that `#[world(..)]` puts an item at.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};

use crate::embed::build::Build;
use crate::embed::facade::Facade;
use crate::embed::markers::{confirm_in_scope, world_marker};
use crate::embed::names::is_capitalized;
use crate::embed::origin::given_name;

/// The arguments of `#[world(..)]`.
#[derive(Clone)]
pub struct Placement {
    pub build: Build,
    pub world: Ident,
    /// The item need not be `Send`.
    pub local: Option<Ident>,
    /// The worlds that may call the function with no block.
    pub open: Vec<Ident>,
    /// The function's stable name.
    pub name_given: Option<String>,
    /// The function's error crosses by serde.
    pub serde_error: Option<Ident>,
    /// The function runs to its end once it has started.
    pub uncancellable: Option<Ident>,
}

impl Parse for Placement {
    fn parse(input: ParseStream<'_>) -> syn::Result<Placement> {
        let (build, written) = Build::split(input.parse()?);
        let placement = Placement::written.parse2(written)?;
        Ok(Placement { build, ..placement })
    }
}

impl Placement {
    fn written(input: ParseStream<'_>) -> syn::Result<Placement> {
        let usage = |span: Span| {
            syn::Error::new(
                span,
                "name one world, as in `#[world(server)]` or `#[world(client, local)]`",
            )
        };
        let word =
            |input: ParseStream<'_>| Ident::parse_any(input).map_err(|error| usage(error.span()));
        let world = lower_case(word(input)?.unraw())?;
        let mut placement = Placement {
            build: Build::default(),
            world,
            local: None,
            open: Vec::new(),
            name_given: None,
            serde_error: None,
            uncancellable: None,
        };
        while !input.is_empty() {
            input
                .parse::<syn::Token![,]>()
                .map_err(|error| usage(error.span()))?;
            if input.is_empty() {
                break;
            }
            match word(input)? {
                option if option == "local" && placement.local.is_none() => {
                    placement.local = Some(option)
                }
                option if option == "serde_error" && placement.serde_error.is_none() => {
                    placement.serde_error = Some(option)
                }
                option if option == "uncancellable" && placement.uncancellable.is_none() => {
                    placement.uncancellable = Some(option)
                }
                option if option == "open" && placement.open.is_empty() => {
                    placement.open = open_worlds(input, &option, placement.is_any())?
                }
                option if option == "name" && placement.name_given.is_none() => {
                    let literal = input.parse::<syn::Token![=]>().and_then(|_| input.parse());
                    placement.name_given =
                        Some(given_name(&literal.map_err(|_| {
                            syn::Error::new(option.span(), "write `name = \"..\"`")
                        })?)?);
                }
                extra => {
                    let message = "name one world; after it can come `local`, `open(..)`, `name = \"..\"`, `serde_error` and `uncancellable`, once each";
                    return Err(syn::Error::new(extra.span(), message));
                }
            }
        }
        Ok(placement)
    }
}

fn lower_case(world: Ident) -> syn::Result<Ident> {
    if is_capitalized(&world) {
        let message = format!(
            "worlds have lower-case names: write `{}`",
            world.to_string().to_lowercase()
        );
        return Err(syn::Error::new(world.span(), message));
    }
    Ok(world)
}

fn open_worlds(input: ParseStream<'_>, open: &Ident, is_at_any: bool) -> syn::Result<Vec<Ident>> {
    let refusal = |message: &str| syn::Error::new(open.span(), message);
    let listed = || {
        let contents;
        syn::parenthesized!(contents in input);
        contents.parse_terminated(Ident::parse_any, syn::Token![,])
    };
    let usage = "list the worlds that may call it, as in `open(client)`";
    let mut worlds: Vec<_> = listed()
        .map_err(|_| refusal(usage))?
        .iter()
        .map(|world| lower_case(world.unraw()))
        .collect::<syn::Result<_>>()?;
    worlds.sort();
    worlds.dedup();
    if is_at_any {
        Err(refusal(
            "a function of every world can be called where it is needed, so it cannot be open",
        ))
    } else if worlds.is_empty() || worlds.iter().any(|world| world == "any") {
        Err(refusal(usage))
    } else {
        Ok(worlds)
    }
}

impl ToTokens for Placement {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Placement {
            build,
            world,
            local,
            open,
            name_given,
            serde_error,
            uncancellable,
        } = self;
        let flags = local.iter().chain(serde_error).chain(uncancellable);
        let name = name_given.iter();
        let open = (!open.is_empty()).then(|| quote!(, open(#(#open),*)));
        tokens.extend(quote!(#build #world #(, #flags)* #open #(, name = #name)*));
    }
}

impl Placement {
    pub fn name(&self) -> String {
        self.world.to_string()
    }

    /// What to say if these arguments are on anything but a function, unless they may be.
    pub fn only_for_functions(&self) -> Option<&'static str> {
        if !self.open.is_empty() || self.name_given.is_some() {
            Some(
                "`open` and `name` apply to a function; to open a method, call it from a function that is open",
            )
        } else if self.serde_error.is_some() {
            Some("`serde_error` applies to a function, or to one method of a `#[world]` impl")
        } else if self.uncancellable.is_some() {
            Some("`uncancellable` applies to a function, or to one method of a `#[world]` impl")
        } else {
            None
        }
    }

    pub fn is_any(&self) -> bool {
        self.world == "any"
    }

    pub fn is_built(&self) -> bool {
        self.is_any() || self.build.has(&self.name())
    }

    pub fn marker(&self, facade: &Facade) -> TokenStream {
        world_marker(facade, &self.name(), self.world.span())
    }

    /// Has rustc confirm the markers of the worlds that are named.
    pub fn confirm_markers(&self, facade: &Facade) -> TokenStream {
        let confirm = |world: &Ident| confirm_in_scope(facade, &world.to_string(), world.span());
        [&self.world]
            .into_iter()
            .chain(&self.open)
            .map(confirm)
            .collect()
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
