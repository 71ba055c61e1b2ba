//! Blocks as rust-analyzer sees them.
//!
//! Here a block is checked with whatever signatures were found, reports no errors (`cargo check` does), and
//! expands to its type and to a mention of each name, for hover and go-to-definition.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;

use super::imports::{Imports, owner};
use super::spell::{Spelled, Speller};
use super::{Block, declarations};
use crate::embed::fragments::flatten;
use crate::embed::lints::allow_generated;
use crate::embed::names::is_capitalized;
use crate::embed::names::rust_ident;
use crate::embed::signature::{Provided, Signature};
use crate::interface::{CompiledKind, Described, Use};

pub fn expand(block: &Block, uses: &[Use], signatures: &[Signature]) -> TokenStream {
    let usable = |index: usize| match signatures.get(index) {
        Some(signature) if !signature.items.is_empty() => signature.clone(),
        // As a foreign type it can still be named in the signatures of exports.
        _ if is_capitalized(&uses[index].name) => Signature::default(),
        _ => Signature::of("", Provided::Broken(block.key)),
    };
    let linked = signatures.iter().skip(uses.len()).cloned();
    let imports = Imports::new(
        block,
        uses,
        &Vec::from_iter((0..uses.len()).map(usable).chain(linked)),
    );
    let compiled = crate::compile(block.tokens.clone(), &imports.environment);
    let is_known = compiled.errors.is_empty() && !imports.environment.has_broken_import();
    let mut words = Vec::new();
    collect_words(block.tokens.clone(), &mut words);
    let mentions: TokenStream = words
        .iter()
        .filter_map(|word| mention(uses, word))
        .chain(compiled.variables.iter().map(variable))
        .collect();
    let allow = allow_generated();
    match &compiled.kind {
        CompiledKind::Declarations(exports) => {
            let is_whole = is_known && imports.glue.is_empty();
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
            speller.is_exact = true;
            let (rt, marker) = (block.facade.private(), speller.world(world));
            let io = match &block.options.result {
                Some(wanted) => quote!(#rt::glue::left_out_io::<#marker, #wanted>("")),
                None if is_known => {
                    let Spelled { rust, converter } = speller.spell(ty, world);
                    quote!(#rt::glue::block::<#marker, #converter, #rust>(|_, _, _| loop {}, []))
                }
                None => quote!(#rt::glue::left_out_io::<#marker, _>("")),
            };
            quote!({ #allow { #mentions #(let _ = &#locals;)* } #io })
        }
    }
}

/// A constant where the variable is bound, with its type as docs, and a mention of that at each use.
fn variable(
    Described {
        name,
        signature,
        uses,
    }: &Described,
) -> TokenStream {
    let doc = format!("```ml5\n{signature}\n```");
    let at = |span| rust_ident(&name.to_string(), span);
    let (name, uses) = (at(name.span()), uses.iter().copied().map(at));
    quote!({ struct Ml5Variable; #[doc = #doc] static #name: Ml5Variable = Ml5Variable; #(let _ = &#uses;)* })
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
