//! Operators, applications and the forms that start with a keyword, with Standard ML's precedence.

use super::ast::{Arm, Dec, DecKind, Exp, ExpKind, Ident};
use super::habits::ml_operator;
use super::parser::{Failed, Parsed, Parser};
use super::tokens::Token;
use crate::diagnostic::{Diagnostic, Span};

pub(super) const ASCRIPTION: u8 = 3;
const BEFORE: u8 = 4;
const ASSIGNMENT: u8 = 5;

/// How tightly an operator binds, and whether it groups to the right.
pub fn precedence(operator: &str) -> Option<(u8, bool)> {
    Some(match operator {
        "orelse" => (1, true),
        "andalso" => (2, true),
        ":=" => (ASSIGNMENT, false),
        "=" | "<>" | "<" | "<=" | ">" | ">=" => (6, false),
        "::" | "@" => (7, true),
        "+" | "-" | "^" => (8, false),
        "*" | "/" | "div" | "mod" => (9, false),
        _ => return None,
    })
}

impl Parser<'_> {
    /// `e; e; ...`
    pub(super) fn sequence(&mut self) -> Parsed<Exp> {
        let first = self.exp()?;
        self.sequence_from(first)
    }

    pub(super) fn sequence_from(&mut self, first: Exp) -> Parsed<Exp> {
        if self.fixed() != ";" {
            return Ok(first);
        }
        let start = first.span;
        let mut items = vec![first];
        while self.eat(";") {
            if matches!(self.peek(), Token::End | Token::Fixed(")" | "end")) {
                let semicolon = Span {
                    first: self.position as u32 - 1,
                    last: self.position as u32 - 1,
                };
                let error = Diagnostic::new(
                    semicolon,
                    "`;` separates two expressions, and none follows this one",
                )
                .help("remove it, or write `; ()` to discard the last result");
                self.fail(error);
                items.push(Exp {
                    kind: ExpKind::Error,
                    span: semicolon,
                });
                break;
            }
            items.push(self.exp()?);
        }
        Ok(self.node(start, ExpKind::Sequence(items)))
    }

    pub(super) fn node(&self, start: Span, kind: ExpKind) -> Exp {
        Exp {
            kind,
            span: self.since(start),
        }
    }

    pub(super) fn exp(&mut self) -> Parsed<Exp> {
        self.nested(|parser| {
            let start = parser.here();
            let body = parser.operators(0)?;
            if !parser.eat("handle") {
                return Ok(body);
            }
            let arms = parser.arms()?;
            Ok(parser.node(start, ExpKind::Handle(Box::new(body), arms)))
        })
    }

    fn boxed(&mut self) -> Parsed<Box<Exp>> {
        self.exp().map(Box::new)
    }

    pub(super) fn arms(&mut self) -> Parsed<Vec<Arm>> {
        let mut arms = Vec::new();
        self.eat("|");
        loop {
            let pattern = self.whole_pattern()?;
            self.expect("=>")?;
            arms.push(Arm {
                patterns: vec![pattern],
                result: None,
                body: self.exp()?,
            });
            if !self.eat("|") {
                return Ok(arms);
            }
        }
    }

    /// How tightly a name binds, if it was imported as one of Standard ML's `o` and `before`.
    pub(super) fn named_operator(&self, name: &str) -> Option<u8> {
        let (_, own) = self.basis.iter().rfind(|(alias, _)| &**alias == name)?;
        match &**own {
            "o" => Some(ASSIGNMENT),
            "before" => Some(BEFORE),
            _ => None,
        }
    }

    /// `left o right` is `o (left, right)`.
    fn named_infix(&mut self, left: Exp, name: &str, level: u8) -> Parsed<Exp> {
        let (start, Ident { name, span }) = (left.span, self.take(name));
        let function = Box::new(Exp {
            kind: ExpKind::Name(name),
            span,
        });
        self.lengthen()?;
        let right = self.operators(level + 1)?;
        let pair = self.node(start, ExpKind::Tuple(vec![left, right]));
        Ok(self.node(start, ExpKind::Apply(function, vec![pair])))
    }

    fn operators(&mut self, weakest: u8) -> Parsed<Exp> {
        self.chain(|parser| parser.links(weakest))
    }

    fn links(&mut self, weakest: u8) -> Parsed<Exp> {
        let (start, depth) = (self.here(), self.depth);
        let mut left = self.application()?;
        loop {
            if weakest <= ASCRIPTION && self.eat(":") {
                self.lengthen()?;
                let (ty, world) = self.type_and_world()?;
                left = self.node(start, ExpKind::Ascribe(Box::new(left), Box::new(ty), world));
                continue;
            }
            if let Token::Name(name) = self.peek()
                && let Some(level) = self.named_operator(name).filter(|level| *level >= weakest)
            {
                left = self.named_infix(left, name, level)?;
                continue;
            }
            let written = self.fixed();
            let operator = ml_operator(written).unwrap_or(written);
            let Some((level, to_the_right)) =
                precedence(operator).filter(|(level, _)| *level >= weakest)
            else {
                self.depth = depth;
                return Ok(left);
            };
            if operator != written {
                let title = format!("ML5 has no `{written}`");
                self.fail(Diagnostic::new(self.here(), title).help(format!("write `{operator}`")));
            }
            let operator = self.take(operator);
            self.lengthen()?;
            let right = self.operators(level + u8::from(!to_the_right))?;
            left = self.node(start, ExpKind::Infix(operator, Box::new([left, right])));
        }
    }

    fn application(&mut self) -> Parsed<Exp> {
        if let Some(error) = self.rust_expression() {
            return Err(self.fail(error));
        }
        let start = self.here();
        let mut head = self.head()?;
        let mut arguments = Vec::new();
        loop {
            let has_argument = self.starts_atom();
            if has_argument || matches!(self.peek(), Token::World(_)) {
                self.lengthen()?;
            }
            if has_argument {
                arguments.push(self.atom()?);
                continue;
            }
            if !arguments.is_empty() {
                head = self.node(
                    start,
                    ExpKind::Apply(Box::new(head), std::mem::take(&mut arguments)),
                );
            }
            let Some(world) = self.world_argument() else {
                return Ok(head);
            };
            head = self.node(start, ExpKind::WorldApply(Box::new(head), world));
        }
    }

    /// The forms that bind like a function applied to one argument.
    pub(super) fn head(&mut self) -> Parsed<Exp> {
        let start = self.here();
        let kind = if self.eat("unat") {
            ExpKind::Unat(Box::new(self.nested(Self::atom)?))
        } else if self.eat("shift") {
            ExpKind::Shift(Box::new(self.nested(Self::atom)?))
        } else if self.eat("abort") {
            ExpKind::Abort(Box::new(self.nested(Self::atom)?))
        } else if self.eat("pack") {
            ExpKind::Pack(
                self.required_world_argument()?,
                Box::new(self.nested(Self::atom)?),
            )
        } else if self.at_word("while") && !self.while_is_a_name && self.starts_atom_at(1) {
            self.position += 1;
            let condition = self.exp()?;
            self.expect("do")?;
            ExpKind::While(Box::new([condition, self.exp()?]))
        } else {
            return self.atom();
        };
        Ok(self.node(start, kind))
    }

    pub(super) fn let_in(&mut self) -> Parsed<ExpKind> {
        let start = self.here();
        self.position += 1;
        self.descend()?;
        let decs = self.declarations();
        if matches!(
            decs.last(),
            Some(Dec {
                kind: DecKind::Error(_),
                ..
            })
        ) && self.eat("end")
        {
            // The broken declaration took the `in` and the body with it.
            self.depth -= 1;
            return Ok(ExpKind::Error);
        } else if !self.eat("in") {
            return Err(self.expected("a declaration or `in`"));
        }
        let (body_start, depth) = (self.position, self.depth);
        let body = self.sequence().and_then(|body| match self.eat("end") {
            true => Ok(body),
            false => Err(self.expected(&format!(
                "the `end` of the `let` on line {}",
                self.source.line(start)
            ))),
        });
        self.depth = depth - 1;
        let body = body.unwrap_or_else(|_| {
            self.skip_declaration(body_start - 1);
            self.eat("end");
            Exp {
                kind: ExpKind::Error,
                span: self.since(start),
            }
        });
        Ok(ExpKind::Let(decs, Box::new(body)))
    }

    pub(super) fn open_form(&mut self) -> Parsed<ExpKind> {
        if self.eat("fn") {
            let Some(world) = self.world_argument() else {
                return self.arms().map(ExpKind::Fn);
            };
            self.expect("=>")?;
            Ok(ExpKind::WorldFn(world, self.boxed()?))
        } else if self.eat("from") {
            self.get()
        } else if self.eat("hold") {
            Ok(ExpKind::Hold(self.world_argument(), self.boxed()?))
        } else if self.eat("sham") {
            self.boxed().map(ExpKind::Sham)
        } else if self.eat("raise") {
            self.boxed().map(ExpKind::Raise)
        } else if self.eat("case") {
            let scrutinee = self.boxed()?;
            self.expect("of")?;
            Ok(ExpKind::Case(scrutinee, self.arms()?))
        } else if self.eat("if") {
            self.conditional()
        } else {
            Err(self.expected("an expression"))
        }
    }

    fn get(&mut self) -> Parsed<ExpKind> {
        let outer = std::mem::replace(&mut self.in_address, true);
        let address = self.boxed();
        self.in_address = outer;
        let address = address?;
        if !self.eat_word("get") {
            return Err(self.expected("`get`"));
        }
        Ok(ExpKind::Get(address, self.boxed()?))
    }

    fn conditional(&mut self) -> Parsed<ExpKind> {
        let condition = self.exp()?;
        if self.fixed() != "then" && self.has_failed_within(condition.span) {
            return Err(Failed);
        }
        self.expect("then")?;
        let consequence = self.exp()?;
        self.expect("else")?;
        Ok(ExpKind::If(Box::new([condition, consequence, self.exp()?])))
    }
}
