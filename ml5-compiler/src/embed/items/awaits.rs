//! Tells the tokens of a body which world they are at.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use crate::embed::fragments::{called_macro, contains, is, regroup, with_contents};
use crate::embed::is_editor;
use crate::embed::names::is_capitalized;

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

/// Puts a method between `f(..)` and `?`, which has a message for an `Io` and passes all else through.
/// Stable Rust cannot add one to `?` itself.
pub fn explain_tries(body: TokenStream) -> TokenStream {
    let is_tried =
        |before: &[TokenTree], token: &TokenTree| is(Some(token), "?") && ends_in_call(before);
    if is_editor() || !contains(body.clone(), &is_tried) {
        return body;
    }
    let mut output = Vec::new();
    for token in body {
        match &token {
            TokenTree::Group(group) if is_code_of_body(&output, group) => {
                output.push(with_contents(group, explain_tries(group.stream())).into());
                continue;
            }
            _ if is_tried(&output, &token) => {
                let span = output.last().map_or(token.span(), TokenTree::span);
                output.extend(quote_spanned!(span=> .__ml5_tried()));
            }
            _ => {}
        }
        output.push(token);
    }
    output.into_iter().collect()
}

/// Whether the tokens end in a call of a function, rather than of a method or a constructor.
fn ends_in_call(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [before @ .., TokenTree::Ident(name), TokenTree::Group(arguments)]
        if arguments.delimiter() == Delimiter::Parenthesis && !is_capitalized(name) && !is(before.last(), ".$"))
}

/// Macros and attributes need not hold Rust, and a module does not see the body's imports.
pub fn is_code_of_body(before: &[TokenTree], group: &proc_macro2::Group) -> bool {
    match before {
        _ if group.delimiter() == Delimiter::None || called_macro(before).is_some() => false,
        [.., TokenTree::Ident(word), _] if word == "mod" => false,
        [.., TokenTree::Ident(word), _, _] if word == "macro_rules" => false,
        _ => !(group.delimiter() == Delimiter::Bracket && is(before.last(), "#!")),
    }
}

fn needs_world(before: &[TokenTree], token: &TokenTree) -> bool {
    match token {
        TokenTree::Ident(word) => word == "await",
        TokenTree::Group(_) => called_macro(before).is_some_and(|name| name == "ml5"),
        _ => false,
    }
}
