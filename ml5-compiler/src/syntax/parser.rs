//! The parser's position, and how it recovers from an error.

use super::ast::{Block, Exp, ExpKind, Ident};
use super::contextual;
use super::lexer::too_deep;
use super::source::Source;
use super::tokens::{Token, is_keyword};
use crate::clue::Clue;
use crate::diagnostic::{Diagnostic, Span};
use crate::limits;
use crate::types::Name;

/// The error has been recorded.
pub struct Failed;

pub type Parsed<T> = Result<T, Failed>;

pub struct Parser<'a> {
    pub(super) source: &'a Source,
    pub(super) position: usize,
    errors: &'a mut Vec<Diagnostic>,
    pub(super) depth: usize,
    /// The depth of the deepest part of the chain being parsed. Each further link pushes it down.
    deepest: usize,
    /// Once the limit on nesting is passed, recovery is guesswork and reports nothing more.
    is_too_deep: bool,
    /// Between `from` and its `get`, the only place where `get` is reserved.
    pub(super) in_address: bool,
    /// Whether the block declares something called `while`, which then is no loop.
    pub(super) while_is_a_name: bool,
    pub(super) static_is_a_name: bool,
    /// The positions at which `local` starts a declaration.
    local_keywords: Vec<usize>,
    /// The imports from `ml5::basis`, two of which are operators.
    pub(super) basis: &'a [(Name, Name)],
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, errors: &'a mut Vec<Diagnostic>) -> Parser<'a> {
        let while_is_a_name = source.tokens.windows(2).any(|pair| {
            matches!(pair, [Token::Fixed("val" | "fun" | "and" | "fn"), Token::Name(name)] if &**name == "while")
        });
        Parser {
            source,
            position: 0,
            errors,
            depth: 0,
            deepest: 0,
            is_too_deep: false,
            in_address: false,
            while_is_a_name,
            static_is_a_name: contextual::static_is_a_name(&source.tokens),
            local_keywords: contextual::local_keywords(&source.tokens),
            basis: &[],
        }
    }

    pub(super) fn is_local_keyword(&self, offset: usize) -> bool {
        self.local_keywords
            .binary_search(&(self.position + offset))
            .is_ok()
    }

    pub fn block(&mut self, is_expression: bool) -> Block {
        // In an expression it may also be a Rust local.
        self.static_is_a_name |= is_expression || !self.starts_declaration();
        if !is_expression && self.starts_declaration() {
            let mut decs = self.declarations();
            while *self.peek() != Token::End {
                self.expected("a declaration");
                self.position += 1;
                self.skip_declaration(self.position - 1);
                decs.extend(self.declarations());
            }
            return Block::Declarations(decs);
        }
        let body = self.sequence().and_then(|body| match self.peek() {
            Token::End => Ok(body),
            _ => Err(self.expected("the end of the block")),
        });
        Block::Expression(body.unwrap_or(Exp {
            kind: ExpKind::Error,
            span: self.here(),
        }))
    }

    pub(super) fn peek(&self) -> &'a Token {
        self.peek_at(0)
    }

    pub(super) fn peek_at(&self, offset: usize) -> &'a Token {
        self.source
            .tokens
            .get(self.position + offset)
            .unwrap_or(&Token::End)
    }

    /// The next token's text if it is a reserved word, operator or bracket; else empty.
    pub(super) fn fixed(&self) -> &'static str {
        match self.peek() {
            Token::Fixed(text) => text,
            _ => "",
        }
    }

    pub(super) fn at_word(&self, word: &str) -> bool {
        matches!(self.peek(), Token::Name(name) if &**name == word)
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.fixed() == text;
        self.position += usize::from(found);
        found
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        let found = self.at_word(word);
        self.position += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    pub(super) fn here(&self) -> Span {
        Span {
            first: self.position as u32,
            last: self.position as u32,
        }
    }

    /// From `start` to the last token taken.
    pub(super) fn since(&self, start: Span) -> Span {
        Span {
            first: start.first,
            last: (self.position as u32).saturating_sub(1).max(start.first),
        }
    }

    /// Takes the next token as a name.
    pub(super) fn take(&mut self, name: &str) -> Ident {
        self.position += 1;
        Ident {
            name: name.into(),
            span: Span {
                first: self.position as u32 - 1,
                last: self.position as u32 - 1,
            },
        }
    }

    pub(super) fn name(&mut self, what: &str) -> Parsed<Ident> {
        match self.peek() {
            Token::Name(name) if self.source.is_prelude || !name.contains('.') => {
                Ok(self.take(name))
            }
            Token::Fixed("op") if self.source.is_prelude => {
                self.position += 1;
                Ok(self.take(self.fixed()))
            }
            Token::Fixed(word) if is_keyword(word) && *word != "_" && !self.starts_later_line() => {
                let error = Diagnostic::new(
                    self.here(),
                    format!("expected {what}, found the reserved word `{word}`"),
                )
                .help(format!("choose another name, or write `r#{word}`"));
                self.position += 1;
                Err(self.fail(error))
            }
            _ => Err(self.expected(what)),
        }
    }

    fn starts_later_line(&self) -> bool {
        let previous = (self.position as u32).saturating_sub(1);
        self.source.line(self.here())
            > self.source.line(Span {
                first: previous,
                last: previous,
            })
    }

    /// A record's label, which may be a reserved word.
    pub(super) fn label(&mut self) -> Parsed<Ident> {
        match self.peek() {
            Token::Fixed(word) if is_keyword(word) && *word != "_" => Ok(self.take(word)),
            _ => self.name("a field's name"),
        }
    }

    pub(super) fn world_argument(&mut self) -> Option<Ident> {
        let Token::World(name) = self.peek() else {
            return None;
        };
        Some(self.take(name))
    }

    pub(super) fn required_world_argument(&mut self) -> Parsed<Ident> {
        self.world_argument()
            .ok_or_else(|| self.expected("a world in angle brackets, such as `<w>`"))
    }

    /// Items separated by commas, up to and including `close`.
    pub(super) fn commas<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && self.fixed() != close {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// Counts a level of nesting. The caller restores `depth`.
    pub(super) fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        if self.depth <= limits::NESTING && self.deepest <= limits::CHAINED_NESTING {
            return Ok(());
        }
        let failed = self.fail(too_deep(self.here()));
        self.is_too_deep = true;
        Err(failed)
    }

    /// Counts a link of a chain such as `a + b + c`, whose earlier links end up inside it.
    pub(super) fn lengthen(&mut self) -> Parsed<()> {
        self.deepest += 1;
        self.descend()
    }

    /// Parses something whose links push down only its own parts.
    pub(super) fn chain<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.deepest, self.depth);
        let parsed = parse(self);
        self.deepest = self.deepest.max(outer);
        parsed
    }

    pub(super) fn nested<T>(&mut self, parse: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        let result = self.chain(|parser| parser.descend().and_then(|()| parse(parser)));
        self.depth = depth;
        result
    }

    pub(super) fn fail(&mut self, error: Diagnostic) -> Failed {
        // Enclosing constructs stumble over the same token.
        if !self.is_too_deep
            && self
                .errors
                .last()
                .is_none_or(|last| last.span.last < error.span.first)
        {
            self.errors.push(error);
        }
        Failed
    }

    pub(super) fn has_failed_within(&self, span: Span) -> bool {
        self.errors
            .last()
            .is_some_and(|last| last.span.first >= span.first)
    }

    pub(super) fn expected(&mut self, what: &str) -> Failed {
        let error = match self.peek() {
            Token::Invalid(reason) => Diagnostic::new(self.here(), reason),
            Token::End => Diagnostic::new(
                self.here(),
                format!("expected {what}, but the block ends here"),
            ),
            found => Diagnostic::new(
                self.here(),
                format!("expected {what}, found `{}`", found.text()),
            ),
        };
        let error = error.maybe_help(self.habit(what));
        self.fail(error.clue(Clue::Expected(what.into())))
    }

    /// Moves past the bracket that closes the one at `open`.
    pub(super) fn skip_brackets(&mut self, open: usize) {
        self.position = open;
        let mut depth = 0;
        while *self.peek() != Token::End {
            match self.fixed() {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                _ => {}
            }
            self.position += 1;
            if depth == 0 {
                return;
            }
        }
    }

    /// Moves to the end of the declaration at `start`, which failed at the current position.
    pub(super) fn skip_declaration(&mut self, start: usize) {
        let failed_at = self.position.max(start + 1);
        self.position = start;
        let mut open_lets = 0;
        loop {
            let is_past = self.position >= failed_at;
            match self.fixed() {
                _ if *self.peek() == Token::End => return,
                ")" | "]" | "}" if self.position > start => return,
                "(" | "[" | "{" => {
                    self.skip_brackets(self.position);
                    continue;
                }
                "let" if !self.at_rust_let() => open_lets += 1,
                "end" if open_lets > 0 => open_lets -= 1,
                "in" | "end" if is_past && open_lets == 0 => return,
                _ if is_past && open_lets == 0 && self.starts_declaration() => return,
                _ if self.is_local_keyword(0) => open_lets += 1,
                _ => {}
            }
            self.position += 1;
        }
    }
}
