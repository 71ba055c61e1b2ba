//! An item's second step, which writes its signature once those of its types are known.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::{alias, derive, function, methods};
use crate::embed::facade::Facade;
use crate::embed::gather::{self, Probe, Resumed, Stage};
use crate::embed::names::{Key, allow_generated};
use crate::embed::signature::Signature;
use crate::embed::{carrier, is_editor};

/// What the second step gives.
pub struct Definition {
    pub glue: TokenStream,
    pub warnings: TokenStream,
    pub signature: Signature,
}

impl Definition {
    fn items(&self, facade: &Facade, link: Option<TokenStream>) -> TokenStream {
        let Definition { glue, warnings, .. } = self;
        let (import, allow) = (facade.import(), allow_generated());
        quote!(#warnings #allow const _: () = { #import #glue #link };)
    }
}

fn define(
    facade: &Facade,
    resumed: &Resumed,
    answers: &[Signature],
) -> syn::Result<(Ident, Definition)> {
    let key = resumed.key();
    Ok(match resumed.stage {
        Stage::Derive => (
            definition_link(key),
            derive::define(facade, key, resumed.part(1), answers)?,
        ),
        Stage::Alias => (
            definition_link(key),
            alias::define(facade, key, resumed.part(1), answers)?,
        ),
        Stage::Function => (
            definition_link(key),
            function::define(facade, key, resumed, answers)?,
        ),
        _ => methods::define(facade, key, resumed, answers)?,
    })
}

pub fn definition_link(key: Key) -> Ident {
    key.name("signature")
}

pub fn resume(resumed: Resumed) -> TokenStream {
    let (facade, answers) = (Facade::find(), resumed.signatures());
    let waiting = answers
        .iter()
        .filter(|answer| answer.followed(&answers).is_none());
    let links = Vec::from_iter(waiting.flat_map(|alias| &alias.links));
    if !links.is_empty() {
        return gather::follow(&facade, &links, &resumed.again());
    }
    match define(&facade, &resumed, &answers) {
        Ok((link, mut definition)) => {
            definition.signature.answers = link.to_string().into();
            let items = definition.items(
                &facade,
                Some(carrier::exported(&link, &definition.signature)),
            );
            quote!({ #items })
        }
        Err(error) => error.into_compile_error(),
    }
}

/// Takes the second step, at once if there is nothing to ask, which also gives the signature.
/// The paths that are also in `optional` need not exist.
pub fn second_step(
    facade: &Facade,
    stage: Stage,
    key: Key,
    state: &[&TokenStream],
    paths: Vec<TokenStream>,
    optional: &[TokenStream],
) -> (TokenStream, Option<Signature>) {
    let continuation =
        gather::continuation(stage, &[&[&key.into_token_stream()], state].concat(), &[]);
    if paths.is_empty()
        && let Some(resumed) = Resumed::parse(continuation.clone())
        && let Ok((_, definition)) = define(facade, &resumed, &[])
    {
        return (definition.items(facade, None), Some(definition.signature));
    }
    if is_editor() {
        return (TokenStream::new(), None);
    }
    let probes: Vec<Probe> = paths
        .into_iter()
        .map(|path| Probe {
            may_be_missing: optional
                .iter()
                .any(|one| one.to_string() == path.to_string()),
            path,
        })
        .collect();
    let asking = gather::probe(facade, key, &probes, &continuation);
    // Not under `allow`, which would silence the item's own warnings.
    (quote!(const _: () = #asking;), None)
}
