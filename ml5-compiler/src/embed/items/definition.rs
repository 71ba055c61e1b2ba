//! An item's second step, which writes its signature once those of its types are known.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::{alias, derive, function, methods};
use crate::embed::facade::Facade;
use crate::embed::gather::{self, Probe, Resumed, Stage};
use crate::embed::lints::allow_generated;
use crate::embed::names::Key;
use crate::embed::signature::Signature;
use crate::embed::{carrier, in_editor, is_editor};

/// What the second step gives.
pub struct Definition {
    pub glue: TokenStream,
    pub warnings: TokenStream,
    pub signature: Signature,
}

impl Definition {
    fn items(
        &self,
        facade: &Facade,
        excuses: &TokenStream,
        link: Option<TokenStream>,
    ) -> TokenStream {
        let Definition { glue, warnings, .. } = self;
        let (import, allow) = (facade.import(), allow_generated());
        quote!(#warnings #allow #excuses const _: () = { #import #glue #link };)
    }
}

/// Each definition with the name of its link. Only an `impl` has several.
fn define(
    facade: &Facade,
    resumed: &Resumed,
    answers: &[Signature],
) -> syn::Result<Vec<(Ident, Definition)>> {
    let key = resumed.key();
    let definition = match resumed.stage {
        Stage::Derive => derive::define(facade, key, resumed.part(1), answers)?,
        Stage::Alias => alias::define(facade, key, resumed.part(1), answers)?,
        Stage::Function => function::define(facade, key, resumed, answers)?,
        _ => return methods::define(facade, key, resumed, answers),
    };
    Ok(vec![(definition_link(key), definition)])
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
    if !links.is_empty() && is_editor() {
        return in_editor::follow_among_items(&facade, &links, &resumed.again());
    } else if !links.is_empty() {
        return gather::follow(&facade, &links, &resumed.again());
    }
    match define(&facade, &resumed, &answers) {
        Ok(definitions) => {
            let excuses = resumed.part(resumed.state.len() - 1);
            let items = definitions.into_iter().map(|(link, mut definition)| {
                definition.signature.answers = link.to_string().into();
                let carrier = carrier::exported(&link, &definition.signature);
                match is_editor() {
                    true => [carrier, definition.items(&facade, &excuses, None)]
                        .into_iter()
                        .collect(),
                    false => definition.items(&facade, &excuses, Some(carrier)),
                }
            });
            let items: TokenStream = items.collect();
            if is_editor() {
                items
            } else {
                quote!({ #items })
            }
        }
        Err(_) if is_editor() => TokenStream::new(),
        Err(error) => error.into_compile_error(),
    }
}

/// Takes the second step, at once if there is nothing to ask, which also gives the signature.
/// The paths that are also in `optional` need not exist. `excuses` are the item's own `allow`s.
pub fn second_step(
    facade: &Facade,
    stage: Stage,
    key: Key,
    state: &[&TokenStream],
    paths: Vec<TokenStream>,
    optional: &[TokenStream],
    excuses: &TokenStream,
) -> (TokenStream, Option<Signature>) {
    let continuation = gather::continuation(
        stage,
        &[&[&key.into_token_stream()], state, &[excuses]].concat(),
        &[],
    );
    if paths.is_empty()
        && let Some(resumed) = Resumed::parse(continuation.clone())
        && let Ok(mut definitions) = define(facade, &resumed, &[])
        && let Some((_, definition)) = definitions.pop()
    {
        return (
            definition.items(facade, excuses, None),
            Some(definition.signature),
        );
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
    if is_editor() {
        return (
            in_editor::probe_among_items(facade, key, &probes, &continuation),
            None,
        );
    }
    let asking = gather::probe(facade, key, &probes, excuses, &continuation);
    (quote!(const _: () = #asking;), None)
}
