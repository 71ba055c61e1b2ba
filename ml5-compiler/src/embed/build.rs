//! Which worlds' code a build holds.
//!
//! A crate that declares the Cargo feature `ml5-server` holds the server's code only with that feature. A
//! macro can read the manifest, but only rustc knows which features are on. So the macro expands to a
//! choice between two calls of itself, each of which starts with an answer: `@ { "ml5-server" true }`.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};

use super::facade::{Facade, own_features};
use super::fragments::is;
use super::is_editor;
use crate::interface::BuiltWorlds;
use crate::types::Name;

const PREFIX: &str = "ml5-";

/// The features that rustc has been asked about, and whether each is on.
#[derive(Clone, Default)]
pub struct Build(Vec<(String, bool)>);

impl Build {
    /// The answers that a macro's input starts with, and the rest of it.
    pub fn split(input: TokenStream) -> (Build, TokenStream) {
        let mut tokens = input.clone().into_iter();
        let answers = |input: ParseStream<'_>| {
            let mut answers = Vec::new();
            while !input.is_empty() {
                answers.push((
                    input.parse::<syn::LitStr>()?.value(),
                    input.parse::<syn::LitBool>()?.value,
                ));
            }
            Ok(answers)
        };
        if is(tokens.next().as_ref(), "@")
            && let Some(TokenTree::Group(group)) = tokens.next()
            && group.delimiter() == Delimiter::Brace
            && let Ok(answers) = answers.parse2(group.stream())
        {
            return (Build(answers), tokens.collect());
        }
        (Build::default(), input)
    }

    /// A feature that is still to be asked about, of a world that `matters`, and the build with and without it.
    fn question(&self, matters: impl Fn(&str) -> bool) -> Option<(String, [Build; 2])> {
        let is_open = |feature: &String| {
            world_of(feature).is_some_and(|world| matters(&world))
                && self.0.iter().all(|(asked, _)| asked != feature)
        };
        // An editor is shown every world.
        let feature = own_features()
            .into_iter()
            .find(is_open)
            .filter(|_| !is_editor())?;
        let answer = |is_on| Build([&self.0[..], &[(feature.clone(), is_on)]].concat());
        let builds = [true, false].map(answer);
        Some((feature, builds))
    }

    /// What `name! { input }` must expand to, unless there is no more to ask.
    pub fn ask_for_macro(
        &self,
        facade: &Facade,
        name: TokenStream,
        input: &TokenStream,
    ) -> Option<TokenStream> {
        let (feature, [with, without]) = self.question(|_| true)?;
        Some(quote! {
            ::core::cfg_select! {
                feature = #feature => { #facade::#name! { #with #input } }
                _ => { #facade::#name! { #without #input } }
            }
        })
    }

    /// What must take the place of `#[world(arguments)]`, unless there is no more to ask.
    pub fn ask_for_item(
        &self,
        facade: &Facade,
        world: &str,
        arguments: &TokenStream,
    ) -> Option<TokenStream> {
        let (feature, [with, without]) = self.question(|other| other == world)?;
        Some(quote! {
            #[cfg_attr(feature = #feature, #facade::world(#with #arguments))]
            #[cfg_attr(not(feature = #feature), #facade::world(#without #arguments))]
        })
    }

    pub fn worlds(&self) -> BuiltWorlds {
        let off = self.0.iter().filter(|(_, is_on)| !is_on);
        BuiltWorlds {
            only: listed_worlds(),
            without: off.filter_map(|(feature, _)| world_of(feature)).collect(),
        }
    }

    pub fn has(&self, world: &str) -> bool {
        self.worlds().has(world)
    }

    /// An item that keeps a node of `world`, which this build leaves out, from starting.
    pub fn left_out(&self, facade: &Facade, world: &str) -> TokenStream {
        let package = std::env::var("CARGO_PKG_NAME").unwrap_or_default();
        let is_the_reason = |(feature, is_on): &&(String, bool)| {
            !is_on && world_of(feature).as_deref() == Some(world)
        };
        let reason = match self.0.iter().find(is_the_reason) {
            Some((feature, _)) => {
                format!("`{package}` was built without its Cargo feature `{feature}`")
            }
            None => format!("`{package}` was built with an ML5_WORLDS that does not list it"),
        };
        let rt = facade.private();
        quote! {
            #[cfg(not(target_family = "wasm"))]
            #rt::register! { LeftOut { world: #world, reason: #reason } }
        }
    }
}

impl ToTokens for Build {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let answers = self
            .0
            .iter()
            .map(|(feature, is_on)| quote!(#feature #is_on));
        tokens.extend(quote!(@ { #(#answers)* }));
    }
}

fn world_of(feature: &str) -> Option<Name> {
    Some(feature.strip_prefix(PREFIX)?.replace('-', "_").into())
}

/// Those of `ML5_WORLDS`, if it is set. The `ml5` crate makes cargo track it.
fn listed_worlds() -> Option<Vec<Name>> {
    let list = std::env::var("ML5_WORLDS").ok()?;
    let worlds = list.split([',', ' ']).filter(|world| !world.is_empty());
    Some(Vec::from_iter(worlds.map(Name::from))).filter(|worlds| !worlds.is_empty())
}
