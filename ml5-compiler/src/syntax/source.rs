//! A block's ML5 tokens, and the way back to Rust's tokens and spans.

use std::collections::HashMap;

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

use super::lexer::as_ident;
use super::tokens::Token;
use crate::diagnostic::{Diagnostic, Span};

#[derive(Default)]
pub struct Source {
    pub(super) tokens: Vec<Token>,
    /// For each token, the range of `trees` that spells it.
    pub(super) spellings: Vec<(usize, usize)>,
    pub(super) trees: Vec<TokenTree>,
    /// The indices of the parentheses around each fragment that a `macro_rules!` spliced in. The
    /// opening one is spelt by the whole fragment.
    pub(super) fragments: HashMap<usize, usize>,
    /// Doc comments, with the index of the token that follows.
    pub(super) docs: Vec<(usize, TokenStream)>,
    /// The prelude may declare names that a block cannot, such as `List.map` and `op ::`.
    pub(super) is_prelude: bool,
    /// Where the block passed a limit. Nothing after that is read.
    pub overflow: Option<Diagnostic>,
}

impl Source {
    fn trees(&self, span: Span) -> &[TokenTree] {
        let spelling = |index: u32| self.spellings[(index as usize).min(self.spellings.len() - 1)];
        &self.trees[spelling(span.first).0..spelling(span.last.max(span.first)).1]
    }

    /// The user's own tokens, for a span that holds no brackets but those of fragments.
    pub fn stream(&self, span: Span) -> TokenStream {
        let mut stream = TokenStream::new();
        let mut index = span.first;
        while index <= span.last {
            let token = Span {
                first: index,
                last: index,
            };
            stream.extend(self.trees(token).iter().cloned());
            index = self
                .fragment_end(index as usize)
                .map_or(index, |end| end as u32)
                + 1;
        }
        stream
    }

    /// If the token at `index` is the `(` that stands for the start of a fragment, the index of its `)`.
    pub(super) fn fragment_end(&self, index: usize) -> Option<usize> {
        self.fragments.get(&index).copied()
    }

    /// `pub`, or `pub(...)`.
    pub fn visibility(&self, span: Span) -> TokenStream {
        match self.trees(span) {
            [word, _, inner @ .., _] => {
                let scope = Group::new(Delimiter::Parenthesis, inner.iter().cloned().collect());
                [word.clone(), scope.into()].into_iter().collect()
            }
            _ => self.stream(span),
        }
    }

    /// The user's own identifier, hygiene included.
    pub fn ident(&self, span: Span) -> Ident {
        let trees = self.trees(span);
        trees
            .iter()
            .find_map(as_ident)
            .unwrap_or_else(|| Ident::new("unnamed", trees[0].span()))
    }

    /// The doc comments before any of the tokens of `span`.
    pub fn docs(&self, span: Span) -> TokenStream {
        let start = self
            .docs
            .partition_point(|(index, _)| *index < span.first as usize);
        let within = self.docs[start..]
            .iter()
            .take_while(|(index, _)| *index <= span.last as usize);
        within.map(|(_, docs)| docs.clone()).collect()
    }

    pub fn declares_function_after(&self, name: &str, span: Span) -> bool {
        let later = self.tokens.get(span.last as usize..).unwrap_or_default();
        later
            .windows(2)
            .any(|pair| matches!(pair, [Token::Fixed("fun"), Token::Name(declared)] if &**declared == name))
    }

    /// Where a name first appears.
    pub fn find_name(&self, name: &str) -> Option<Span> {
        let is_it = |token: &Token| matches!(token, Token::Name(found) if &**found == name);
        let first = self.tokens.iter().position(is_it)? as u32;
        Some(Span { first, last: first })
    }

    pub fn rust_span(&self, span: Span) -> proc_macro2::Span {
        self.trees(span)[0].span()
    }

    /// The Rust spans of the first and last token.
    pub fn rust_ends(&self, span: Span) -> (proc_macro2::Span, proc_macro2::Span) {
        let trees = self.trees(span);
        (trees[0].span(), trees[trees.len() - 1].span())
    }

    pub fn line(&self, span: Span) -> usize {
        self.rust_span(span).start().line
    }

    /// The code as a message quotes it, or `...` if it is long.
    pub fn quote(&self, span: Span) -> String {
        let mut text = String::new();
        let mut attach = true;
        for token in self
            .tokens
            .iter()
            .take(span.last as usize + 1)
            .skip(span.first as usize)
            .take(40)
        {
            if !attach && !matches!(token, Token::Fixed(")" | "]" | "," | ";" | "." | "?")) {
                text.push(' ');
            }
            text += &token.text();
            attach = matches!(token, Token::Fixed("(" | "[" | "!" | "~" | "#" | "."));
        }
        if text.chars().count() > 36 {
            "...".into()
        } else {
            text
        }
    }

    pub fn error(&self, diagnostic: &Diagnostic) -> syn::Error {
        let trees = self.trees(diagnostic.span);
        let ends: TokenStream = trees
            .first()
            .into_iter()
            .chain(trees.last())
            .cloned()
            .collect();
        syn::Error::new_spanned(ends, &diagnostic.message)
    }
}
