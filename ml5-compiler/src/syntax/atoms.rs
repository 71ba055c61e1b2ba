//! The expressions that can be a function's argument.

use super::ast::{Constant, Exp, ExpKind, Ident};
use super::expressions::{ASCRIPTION, precedence};
use super::literals::INT_TOO_LARGE;
use super::parser::{Parsed, Parser};
use super::tokens::Token;
use crate::diagnostic::Diagnostic;

impl Parser<'_> {
    pub(super) fn starts_atom(&self) -> bool {
        self.starts_atom_at(0) && !self.starts_declaration() && !self.at_rust_let()
    }

    pub(super) fn starts_atom_at(&self, offset: usize) -> bool {
        match self.peek_at(offset) {
            Token::Name(name) => {
                !(self.in_address && &**name == "get") && self.named_operator(name).is_none()
            }
            Token::Constant(_) | Token::Int(_) | Token::Invalid(_) => true,
            // `fn f (x) {` in a declaration block is a Rust habit that is reported elsewhere.
            Token::Fixed("fn") => !self.at_rust_fn(),
            Token::Fixed(text) => matches!(
                *text,
                "(" | "["
                    | "{"
                    | "!"
                    | "~"
                    | "#"
                    | "op"
                    | "let"
                    | "from"
                    | "hold"
                    | "sham"
                    | "case"
                    | "if"
                    | "raise"
                    | "shift"
                    | "unat"
                    | "pack"
            ),
            _ => false,
        }
    }

    /// An atom, or a form that extends as far right as it can.
    pub(super) fn atom(&mut self) -> Parsed<Exp> {
        let start = self.here();
        if let Some(constant) = self.constant()? {
            return self.postfixes(self.node(start, ExpKind::Constant(constant)));
        }
        let kind = match self.peek() {
            Token::Name(name) if self.named_operator(name).is_some() => {
                let error = Diagnostic::new(
                    start,
                    format!("`{name}` is an operator, and has nothing on its left"),
                );
                return Err(
                    self.fail(error.help(format!("write `op {name}` to use it as a function")))
                );
            }
            Token::Name(name) if !self.starts_declaration() => {
                self.position += 1;
                ExpKind::Name(name.clone())
            }
            Token::Fixed("(" | "[" | "{") => self.bracketed(),
            Token::Fixed(word @ ("shift" | "unat" | "pack")) => {
                let error = Diagnostic::new(
                    start,
                    format!("`{word}` needs parentheses when it is an argument"),
                );
                self.fail(error.help(format!(
                    "it binds like a function, so write `f ({word} ...)`"
                )));
                return self.head();
            }
            Token::Fixed("!" | "~" | "#" | "op") => self.prefixed()?,
            Token::Fixed("let") => self.let_in()?,
            _ => self.open_form()?,
        };
        self.postfixes(self.node(start, kind))
    }

    pub(super) fn constant(&mut self) -> Parsed<Option<Constant>> {
        let negative = self.fixed() == "~";
        let constant = match self.peek_at(usize::from(negative)) {
            Token::Int(magnitude) => {
                let value = if negative {
                    -i128::from(*magnitude)
                } else {
                    i128::from(*magnitude)
                };
                let too_large = Diagnostic::new(self.here(), INT_TOO_LARGE);
                Constant::Int(i64::try_from(value).map_err(|_| self.fail(too_large))?)
            }
            Token::Constant(Constant::Real(real)) if negative => Constant::Real(-real),
            Token::Constant(constant) if !negative => constant.clone(),
            _ => return Ok(None),
        };
        self.position += 1 + usize::from(negative);
        Ok(Some(constant))
    }

    fn prefixed(&mut self) -> Parsed<ExpKind> {
        let prefix = self.take(self.fixed());
        Ok(match (&*prefix.name, self.peek()) {
            ("#", Token::Int(position @ 1..)) => {
                ExpKind::Selector(self.take(&position.to_string()).name)
            }
            ("#", Token::Int(_)) => {
                return Err(self.fail(Diagnostic::new(
                    self.here(),
                    "a tuple's components are numbered from `#1`",
                )));
            }
            ("#", _) => ExpKind::Selector(self.label()?.name),
            ("op", Token::Fixed(text))
                if precedence(text).is_some_and(|(level, _)| level > ASCRIPTION) =>
            {
                ExpKind::Name(self.take(text).name)
            }
            ("op", Token::Name(name)) => ExpKind::Name(self.take(name).name),
            ("op", _) => return Err(self.expected("an operator")),
            _ if self.starts_atom() => {
                let function = Exp {
                    kind: ExpKind::Name(prefix.name),
                    span: prefix.span,
                };
                ExpKind::Apply(Box::new(function), vec![self.nested(Self::atom)?])
            }
            _ => ExpKind::Name(prefix.name),
        })
    }

    /// An error inside brackets does not spread beyond them.
    fn bracketed(&mut self) -> ExpKind {
        let (open, depth) = (self.position, self.depth);
        let in_address = std::mem::replace(&mut self.in_address, false);
        let bracket = self.fixed();
        self.position += 1;
        let kind = match bracket {
            "(" => self.parenthesized(),
            "[" => self.commas("]", Self::exp).map(ExpKind::List),
            _ => self
                .commas("}", Self::field)
                .map(|fields| match fields.is_empty() {
                    true => ExpKind::Constant(Constant::Unit),
                    false => ExpKind::Record(fields),
                }),
        };
        (self.in_address, self.depth) = (in_address, depth);
        kind.unwrap_or_else(|_| {
            self.skip_brackets(open);
            ExpKind::Error
        })
    }

    fn parenthesized(&mut self) -> Parsed<ExpKind> {
        if self.eat(")") {
            return Ok(ExpKind::Constant(Constant::Unit));
        }
        let first = self.exp()?;
        if self.eat(",") {
            let mut items = self.commas(")", Self::exp)?;
            if items.is_empty() {
                return Ok(ExpKind::Sequence(vec![first]));
            }
            items.insert(0, first);
            return Ok(ExpKind::Tuple(items));
        }
        let inner = self.sequence_from(first)?;
        self.expect(")")?;
        // A sequence of one keeps the inner span, so that errors do not underline the parentheses.
        Ok(ExpKind::Sequence(vec![inner]))
    }

    fn field(&mut self) -> Parsed<(Ident, Exp)> {
        let is_punned = matches!(
            (self.peek(), self.peek_at(1)),
            (Token::Name(_), Token::Fixed("," | "}"))
        );
        if !is_punned && !matches!(self.peek_at(1), Token::Fixed("=" | ":")) {
            let error = Diagnostic::new(self.here(), "braces hold a record, such as `{ name = \"Ada\" }`")
                .help("to group code, write `(a; b)` or `let ... in ... end`; a conditional is `if c then a else b`");
            return Err(self.fail(error));
        }
        let label = self.label()?;
        if is_punned {
            let variable = Exp {
                kind: ExpKind::Name(label.name.clone()),
                span: label.span,
            };
            return Ok((label, variable));
        }
        self.expect("=")?;
        Ok((label, self.exp()?))
    }
}
