//! An item's second step, which writes its signature once those of its types are known.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::{derive, function, methods};
use crate::embed::facade::Facade;
use crate::embed::gather::{self, Probe, Resumed, Stage};
use crate::embed::names::{Key, allow_generated};
use crate::embed::signature::Signature;
use crate::embed::{carrier, is_editor};

/// What the second step gives.
pub struct Definition {
    pub glue: TokenStream,
    pub signature: Signature,
}

fn define(facade: &Facade, resumed: &Resumed) -> syn::Result<(Ident, Definition)> {
    let key = resumed.key();
    let answers = resumed.signatures();
    Ok(match resumed.stage {
        Stage::Derive => (
            definition_link(key),
            derive::define(facade, key, resumed.part(1), &answers)?,
        ),
        Stage::Function => (
            definition_link(key),
            function::define(facade, key, resumed, &answers)?,
        ),
        _ => methods::define(facade, key, resumed, &answers)?,
    })
}

pub fn definition_link(key: Key) -> Ident {
    key.name("signature")
}

pub fn resume(resumed: Resumed) -> TokenStream {
    let facade = Facade::find();
    match define(&facade, &resumed) {
        Ok((
            link,
            Definition {
                glue,
                mut signature,
            },
        )) => {
            signature.answers = link.to_string().into();
            let (import, link) = (facade.import(), carrier::exported(&link, &signature));
            quote!({ #import #glue #link })
        }
        Err(error) => error.into_compile_error(),
    }
}

/// Takes the second step, at once if there is nothing to ask, which also gives the signature.
pub fn second_step(
    facade: &Facade,
    stage: Stage,
    key: Key,
    state: &[&TokenStream],
    paths: Vec<TokenStream>,
) -> (TokenStream, Option<Signature>) {
    let continuation =
        gather::continuation(stage, &[&[&key.into_token_stream()], state].concat(), &[]);
    let allow = allow_generated();
    if paths.is_empty()
        && let Some(resumed) = Resumed::parse(continuation.clone())
        && let Ok((_, Definition { glue, signature })) = define(facade, &resumed)
    {
        let import = facade.import();
        return (
            quote!(#allow const _: () = { #import #glue };),
            Some(signature),
        );
    }
    if is_editor() {
        return (TokenStream::new(), None);
    }
    let probes: Vec<Probe> = paths
        .into_iter()
        .map(|path| Probe {
            path,
            may_be_missing: false,
        })
        .collect();
    let asking = gather::probe(facade, key, &probes, &continuation);
    (quote!(#allow const _: () = #asking;), None)
}
