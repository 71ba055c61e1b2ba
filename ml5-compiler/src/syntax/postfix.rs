//! `e.label`, `e.0` and `e?`, which bind tighter than application.

use super::ast::{Exp, ExpKind, Ident};
use super::parser::{Parsed, Parser};
use super::tokens::Token;

impl Parser<'_> {
    pub(super) fn postfixes(&mut self, mut exp: Exp) -> Parsed<Exp> {
        let (start, depth) = (exp.span, self.depth);
        while matches!(self.fixed(), "." | "?") {
            self.lengthen()?;
            let kind = if self.eat("?") {
                ExpKind::Try(Box::new(exp))
            } else {
                self.position += 1;
                ExpKind::Field(Box::new(exp), self.member()?)
            };
            exp = self.node(start, kind);
        }
        self.depth = depth;
        Ok(exp)
    }

    /// A tuple's labels count from 1, whichever way they are written.
    fn member(&mut self) -> Parsed<Ident> {
        match self.peek() {
            Token::Int(index) => Ok(self.take(&(u128::from(*index) + 1).to_string())),
            _ => self.label(),
        }
    }
}
