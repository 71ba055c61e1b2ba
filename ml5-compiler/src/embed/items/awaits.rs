//! Tells the tokens of a body which world they are at.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

/// Makes each `.await` demand the world `__Here` of an `Io`, and gives `world` to each `ml5!` block.
///
/// It works on tokens, so it reaches into macro calls and keeps a body that has syntax errors.
pub fn locate(body: TokenStream, world: Option<&Ident>) -> TokenStream {
    let mut output = Vec::new();
    for token in body {
        match token {
            TokenTree::Ident(word) if word == "await" && ends_with(&output, '.') => {
                let method = Ident::new("__ml5_at", word.span());
                output.extend(quote_spanned!(word.span()=> #method::<__Here>().#word));
            }
            TokenTree::Group(group) => {
                let contents = group.stream();
                let contents = match called_macro(&output).as_deref() {
                    Some("ml5") => match world {
                        Some(world) => quote!(@@ #world #contents),
                        None => contents,
                    },
                    // Its body is at another world.
                    Some("get") => contents,
                    _ => locate(contents, world),
                };
                let mut located = Group::new(group.delimiter(), contents);
                located.set_span(group.span());
                output.push(located.into());
            }
            other => output.push(other),
        }
    }
    output.into_iter().collect()
}

fn ends_with(tokens: &[TokenTree], punctuation: char) -> bool {
    matches!(tokens.last(), Some(TokenTree::Punct(last)) if last.as_char() == punctuation)
}

fn called_macro(before: &[TokenTree]) -> Option<String> {
    match before {
        [.., TokenTree::Ident(name), _] if ends_with(before, '!') => Some(name.to_string()),
        _ => None,
    }
}
