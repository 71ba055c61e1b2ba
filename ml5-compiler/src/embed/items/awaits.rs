//! Tells the tokens of a body which world they are at.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use crate::embed::fragments::{called_macro, contains, is, regroup, with_contents};

/// Makes each `.await` demand the world `__Here` of an `Io`, and gives `world` to each `ml5!` block.
///
/// It works on tokens, so it reaches into macro calls and keeps a body that has syntax errors.
pub fn locate(body: TokenStream, world: Option<&Ident>) -> TokenStream {
    let mut output = Vec::new();
    for token in body {
        match token {
            TokenTree::Ident(word) if word == "await" && is(output.last(), ".") => {
                let method = Ident::new("__ml5_at", word.span());
                output.extend(quote_spanned!(word.span()=> #method::<__Here>().#word));
            }
            TokenTree::Group(group) => {
                let contents = group.stream();
                let located = match called_macro(&output) {
                    Some(name) if name == "ml5" => world.map(|world| quote!(@@ #world #contents)),
                    // Its body is at another world.
                    Some(name) if name == "get" => None,
                    // Left unopened, the fragments in its arguments stay what they were.
                    Some(_) if !contains(contents.clone(), &needs_world) => None,
                    Some(_) => Some(locate(regroup(contents), world)),
                    None => Some(locate(contents, world)),
                };
                let located = located.map(|contents| with_contents(&group, contents));
                output.push(located.unwrap_or(group).into());
            }
            other => output.push(other),
        }
    }
    output.into_iter().collect()
}

fn needs_world(before: &[TokenTree], token: &TokenTree) -> bool {
    match token {
        TokenTree::Ident(word) => word == "await",
        TokenTree::Group(_) => called_macro(before).is_some_and(|name| name == "ml5"),
        _ => false,
    }
}
