//! One version of a block, as rules see it.

use std::ops::{Index, Range};
use std::rc::Rc;

use super::rust_types::RustType;
use crate::diagnostic::Span;
use crate::syntax::{Token, Word};
use crate::types::Name;

/// Every position may be out of range, and then holds nothing.
#[derive(Clone)]
pub struct Code {
    pub words: Vec<Word>,
    /// The names that nothing in the block declares or imports.
    pub free_names: Vec<Name>,
    pub imports: Vec<Name>,
    /// Where the block starts, if it is an expression.
    pub world: Option<Name>,
    pub worlds: Vec<Name>,
    pub rust_types: Rc<[RustType]>,
    /// Whether the block is sure to be an expression, and not declarations.
    pub is_expression: bool,
}

impl Index<Range<usize>> for Code {
    type Output = [Word];

    fn index(&self, range: Range<usize>) -> &[Word] {
        self.words.get(range).unwrap_or_default()
    }
}

pub fn range_of(span: Span) -> Range<usize> {
    span.first as usize..span.last.max(span.first) as usize + 1
}

impl Code {
    pub fn end(&self) -> usize {
        self.words.len()
    }

    pub fn token(&self, at: usize) -> &Token {
        self.words.get(at).map_or(&Token::End, |word| &word.token)
    }

    pub fn text(&self, at: usize) -> &str {
        self.words.get(at).map_or("", Word::text)
    }

    pub fn before(&self, at: usize) -> &str {
        at.checked_sub(1).map_or("", |at| self.text(at))
    }

    pub fn one(&self, at: usize) -> &[Word] {
        &self[at..at + 1]
    }

    /// Whether these words, separated by spaces, start at `at`.
    pub fn reads(&self, at: usize, words: &str) -> bool {
        let mut words = words.split(' ').enumerate();
        words.all(|(offset, word)| self.text(at + offset) == word)
    }

    pub fn name(&self, at: usize) -> Option<&str> {
        match self.token(at) {
            Token::Name(name) => Some(name),
            _ => None,
        }
    }

    pub fn is_capitalized(&self, at: usize) -> bool {
        self.name(at)
            .is_some_and(|name| name.starts_with(char::is_uppercase))
    }

    pub fn is_glued(&self, at: usize) -> bool {
        match (
            at.checked_sub(1).and_then(|at| self.words.get(at)),
            self.words.get(at),
        ) {
            (Some(left), Some(right)) => right.is_glued && are_neighbours(left, right),
            _ => false,
        }
    }

    pub fn starts_line(&self, at: usize) -> bool {
        matches!(&self[at.saturating_sub(1)..at + 1], [left, right] if right.line > left.line)
    }

    pub fn is_free(&self, at: usize) -> bool {
        self.name(at)
            .is_some_and(|name| self.free_names.iter().any(|free| &**free == name))
    }

    /// Whether the code is a Rust local or a field of one, whose type the block cannot see.
    pub fn is_local(&self, words: &[Word]) -> bool {
        let words = match words {
            [open, shift, local @ .., _] if open.text() == "(" && shift.text() == "shift" => local,
            _ => words,
        };
        let [first, fields @ ..] = words else {
            return false;
        };
        self.free_names.iter().any(|free| &**free == first.text())
            && fields.chunks(2).all(|field| field[0].text() == ".")
    }

    pub fn is_world(&self, name: &str) -> bool {
        self.worlds.iter().any(|world| &**world == name)
    }

    /// Whether the block gives this name a meaning, so that it is not Rust's keyword.
    pub fn declares(&self, name: &str) -> bool {
        let is_binder = |word: &Word| matches!(word.text(), "val" | "fun" | "and" | "put" | "leta");
        let mut pairs = self.words.windows(2);
        pairs.any(|pair| is_binder(&pair[0]) && pair[1].text() == name)
            || self.imports.iter().any(|import| &**import == name)
    }

    /// Whether Rust's keyword `word` is at `at`.
    pub fn has_keyword(&self, at: usize, word: &str) -> bool {
        self.text(at) == word && !matches!(self.before(at), "." | "#") && !self.declares(word)
    }

    /// A name like `wanted` that the block does not use.
    pub fn unused_name(&self, wanted: &str) -> String {
        let is_used = |name: &String| self.words.iter().any(|word| word.text() == name);
        let numbered = (2..).map(|number| format!("{wanted}{number}"));
        let mut names = [wanted.to_string()].into_iter().chain(numbered);
        names.find(|name| !is_used(name)).unwrap_or_default()
    }
}

/// Whether the user wrote `right` just after `left`.
pub fn are_neighbours(left: &Word, right: &Word) -> bool {
    !left.is_new && !right.is_new && left.origin + 1 == right.origin
}
