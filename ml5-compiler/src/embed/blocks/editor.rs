//! Blocks as rust-analyzer sees them.
//!
//! It cannot see a macro that is exported from inside an item's body, so links lead nowhere. Here a
//! block is checked with what its imports say directly, reports no errors (`cargo check` does), and
//! expands to its type and to a mention of each Rust name, for hover and go-to-definition.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;

use super::imports::{Imports, owner};
use super::spell::Speller;
use super::{Block, declarations};
use crate::embed::fragments::flatten;
use crate::embed::lints::allow_generated;
use crate::embed::names::is_capitalized;
use crate::embed::signature::{Provided, Signature};
use crate::interface::{CompiledKind, Use};

pub fn expand(block: &Block, uses: &[Use], signatures: &[Signature]) -> TokenStream {
    let usable = |index: usize| match signatures.get(index) {
        Some(signature)
            if !signature.items.is_empty()
                && signature.links.iter().all(|link| link.is_methods) =>
        {
            signature.clone()
        }
        // As a foreign type it can still be named in the signatures of exports.
        _ if is_capitalized(&uses[index].name) => Signature::default(),
        _ => Signature::of("", Provided::Broken(block.key)),
    };
    let imports = Imports::new(
        block,
        uses,
        &(0..uses.len()).map(usable).collect::<Vec<Signature>>(),
    );
    let compiled = crate::compile(block.tokens.clone(), &imports.environment);
    let is_whole =
        compiled.errors.is_empty() && imports.failures.is_empty() && imports.glue.is_empty();
    let mut words = Vec::new();
    collect_words(block.tokens.clone(), &mut words);
    let mentions: TokenStream = words
        .iter()
        .filter_map(|word| mention(uses, word))
        .collect();
    let allow = allow_generated();
    match &compiled.kind {
        CompiledKind::Declarations(exports) => {
            let items = declarations::outline(block, &imports, &compiled, exports, is_whole);
            quote!(#allow const _: () = { #mentions }; #items)
        }
        CompiledKind::Expression {
            world, ty, locals, ..
        } => {
            // In a half-typed block any word may be meant as a local.
            let may_be_local = |word: &&Ident| match compiled.errors.is_empty() {
                true => locals.iter().any(|local| local.name == **word),
                false => !is_capitalized(word) && syn::parse2::<Ident>(quote!(#word)).is_ok(),
            };
            let locals = words
                .iter()
                .filter(|word| uses.iter().all(|import| import.alias != **word))
                .filter(may_be_local);
            let mut speller = Speller::new(&block.facade, &imports, &compiled.types);
            speller.type_paths.clone_from(&imports.type_paths);
            let result = match &block.options.result {
                Some(wanted) => quote!(#wanted),
                None if is_whole => speller.spell(ty, world).rust,
                None => quote!(_),
            };
            let (rt, world) = (block.facade.private(), speller.world(world));
            quote!({ #allow { #mentions #(let _ = &#locals;)* } #rt::glue::left_out_io::<#world, #result>("") })
        }
    }
}

fn collect_words(tokens: TokenStream, words: &mut Vec<Ident>) {
    for token in tokens {
        match token {
            TokenTree::Ident(word) => words.push(word),
            TokenTree::Group(group) => collect_words(group.stream(), words),
            _ => {}
        }
    }
}

/// The path of the import that `word` names, ending in the word's span.
fn mention(uses: &[Use], word: &Ident) -> Option<TokenStream> {
    let import = uses
        .iter()
        .find(|import| import.alias == *word || import.name == *word)?;
    let (mut prefix, mut name) = (flatten(import.path.clone()), import.name.clone());
    prefix.pop();
    name.set_span(word.span());
    Some(if owner(import).is_some() {
        quote!(let _ = #(#prefix)* #name;)
    } else {
        quote!(use #(#prefix)* #name as _;)
    })
}
