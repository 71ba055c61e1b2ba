//! A block's tokens as words that can be moved about, and back.

use proc_macro2::{Punct, Spacing, TokenTree};

use super::source::Source;
use super::tokens::{Token, is_keyword};
use crate::diagnostic::Span;
use crate::types::Name;

#[derive(Clone, Debug)]
pub struct Word {
    pub token: Token,
    pub spelling: Name,
    /// The index of the user's token that this is, or that it stands beside if it is new.
    pub origin: usize,
    pub is_new: bool,
    pub line: usize,
    pub column: usize,
    /// Whether the user wrote no space before it.
    pub is_glued: bool,
}

impl Word {
    pub fn new(token: Token) -> Word {
        Word {
            spelling: token.text().into(),
            token,
            origin: 0,
            is_new: true,
            line: 0,
            column: 0,
            is_glued: false,
        }
    }

    /// Empty unless it is a name, a reserved word, an operator or a bracket.
    pub fn text(&self) -> &str {
        match &self.token {
            Token::Fixed(text) => text,
            Token::Name(name) if !is_keyword(name) => name,
            _ => "",
        }
    }
}

impl Source {
    pub fn length(&self) -> usize {
        self.tokens.len() - 1
    }

    pub fn words(&self) -> Vec<Word> {
        let mut previous_end = None;
        let word = |origin: usize| {
            let token = self.tokens[origin].clone();
            let (start, end) = self.spellings[origin];
            let trees = &self.trees[start..end];
            let spelling = match token {
                Token::Fixed(text) => text.into(),
                _ => trees.iter().map(TokenTree::to_string).collect::<String>(),
            };
            let (first, last) = self.rust_ends(Span::at(origin));
            let start = first.start();
            Word {
                token,
                spelling: spelling.into(),
                origin,
                is_new: false,
                line: start.line,
                column: start.column,
                is_glued: previous_end.replace(last.end()) == Some(start),
            }
        };
        (0..self.length()).map(word).collect()
    }

    /// A block made of this one's words and new ones. It is fit to be checked, but not compiled.
    pub fn rewritten(&self, words: &[Word]) -> Source {
        let mut source = Source::default();
        let tokens = words.iter().map(|word| (word.token.clone(), word.origin));
        for (index, (token, origin)) in tokens.chain([(Token::End, self.length())]).enumerate() {
            let mut position = Punct::new(',', Spacing::Alone);
            position.set_span(self.rust_span(Span::at(origin)));
            source.tokens.push(token);
            source.trees.push(position.into());
            source.spellings.push((index, index + 1));
        }
        source
    }
}
