//! The parts of a block's header that only the Rust half reads: `#![name = ".."]` and `-> Type;`.

use proc_macro2::{Span, TokenStream, TokenTree};

use super::clones::{self, Clones};
use crate::embed::fragments::regroup;
use crate::embed::origin::given_name;

#[derive(Default)]
pub struct Options {
    /// The block's stable name.
    pub name: Option<String>,
    /// The Rust type that the caller wants the result as.
    pub result: Option<syn::Type>,
    pub clones: Clones,
    pub errors: Vec<syn::Error>,
}

impl Options {
    /// The options, and the block without them.
    pub fn split(block: TokenStream) -> (Options, TokenStream) {
        let (mut options, mut kept) = (Options::default(), TokenStream::new());
        let tokens: Vec<_> = block.into_iter().collect();
        let mut rest = &tokens[..];
        loop {
            let (length, is_option) = match rest {
                [hash, bang, TokenTree::Group(attribute), ..] if is(hash, '#') && is(bang, '!') => {
                    (3, options.attribute(attribute.stream()))
                }
                [at, _, ..] if is(at, '@') => (2, false),
                [minus, angle, after @ ..] if is(minus, '-') && is(angle, '>') => {
                    (2 + options.result_type(after, angle.span()), true)
                }
                _ => break,
            };
            kept.extend(rest[..length].iter().filter(|_| !is_option).cloned());
            rest = &rest[length..];
        }
        kept.extend(rest.iter().cloned());
        (kept, options.clones) = clones::split(kept);
        (options, kept)
    }

    /// Whether it is one of these options.
    fn attribute(&mut self, tokens: TokenStream) -> bool {
        let Some(TokenTree::Ident(word)) = tokens
            .clone()
            .into_iter()
            .next()
            .filter(|word| word.to_string() == "name")
        else {
            return false;
        };
        let parse = |input: syn::parse::ParseStream<'_>| {
            let (_, _, name): (syn::Ident, syn::Token![=], syn::LitStr) =
                (input.parse()?, input.parse()?, input.parse()?);
            Ok(name)
        };
        let literal = syn::parse::Parser::parse2(parse, tokens)
            .map_err(|_| syn::Error::new(word.span(), "write `#![name = \"..\"]`"));
        match literal.and_then(|literal| given_name(&literal)) {
            Ok(_) if self.name.is_some() => self.errors.push(syn::Error::new(
                word.span(),
                "this block already has a name",
            )),
            Ok(name) => self.name = Some(name),
            Err(error) => self.errors.push(error),
        }
        true
    }

    /// Gives the number of tokens up to and with the `;`.
    fn result_type(&mut self, tokens: &[TokenTree], arrow: Span) -> usize {
        let end = tokens.iter().position(|token| is(token, ';'));
        self.result =
            end.and_then(|end| syn::parse2(regroup(tokens[..end].iter().cloned().collect())).ok());
        if self.result.is_none() {
            let message =
                "write the result's Rust type and a `;`, as in `@client -> HashMap<String, u64>;`";
            self.errors.push(syn::Error::new(arrow, message));
        }
        end.map_or(tokens.len(), |end| end + 1)
    }
}

fn is(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == mark)
}
