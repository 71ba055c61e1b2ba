//! Patterns.

use super::ast::{Constant, Ident, Pattern, PatternKind};
use super::parser::{Parsed, Parser};
use super::tokens::{Token, is_keyword};
use crate::diagnostic::{Diagnostic, Span};
use crate::limits;

impl Parser<'_> {
    /// A pattern that is not part of another.
    pub(super) fn whole_pattern(&mut self) -> Parsed<Pattern> {
        let pattern = self.pattern()?;
        self.limit_patterns(std::slice::from_ref(&pattern))?;
        Ok(pattern)
    }

    pub(super) fn limit_patterns(&mut self, patterns: &[Pattern]) -> Parsed<()> {
        if patterns.iter().map(size).sum::<usize>() <= limits::PATTERN_SIZE {
            return Ok(());
        }
        let title = format!("this pattern has more than {} parts", limits::PATTERN_SIZE);
        Err(self.fail(
            Diagnostic::new(self.since(patterns[0].span), title).help("match it in several steps"),
        ))
    }

    fn pattern(&mut self) -> Parsed<Pattern> {
        self.nested(|parser| {
            let start = parser.here();
            let mut pattern = parser.cons_pattern()?;
            if parser.eat(":") {
                let (ty, world) = parser.type_and_world()?;
                // `x : t as p` is `(x as p) : t`.
                if let PatternKind::Name(name) = &pattern.kind
                    && parser.eat("as")
                {
                    let name = Ident {
                        name: name.clone(),
                        span: pattern.span,
                    };
                    let inner = Box::new(parser.pattern()?);
                    pattern = parser.pattern_node(start, PatternKind::Layered(name, inner));
                }
                pattern = parser.pattern_node(
                    start,
                    PatternKind::Ascribe(Box::new(pattern), Box::new(ty), world),
                );
            }
            Ok(pattern)
        })
    }

    fn pattern_node(&self, start: Span, kind: PatternKind) -> Pattern {
        Pattern {
            kind,
            span: self.since(start),
        }
    }

    fn cons_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.here();
        let mut left = self.atomic_pattern()?;
        if let PatternKind::Name(name) = &left.kind {
            let name = Ident {
                name: name.clone(),
                span: left.span,
            };
            if self.eat("as") {
                let inner = self.pattern()?;
                return Ok(self.pattern_node(start, PatternKind::Layered(name, Box::new(inner))));
            } else if self.starts_atomic_pattern() {
                let argument = self.atomic_pattern()?;
                left = self.pattern_node(start, PatternKind::Construct(name, Box::new(argument)));
            }
        }
        if self.fixed() != "::" {
            return Ok(left);
        }
        let cons = self.take("::");
        let right = self.nested(Self::cons_pattern)?;
        let pair = self.pattern_node(start, PatternKind::Tuple(vec![left, right]));
        Ok(self.pattern_node(start, PatternKind::Construct(cons, Box::new(pair))))
    }

    pub(super) fn starts_atomic_pattern(&self) -> bool {
        matches!(
            self.peek(),
            Token::Name(_)
                | Token::Constant(_)
                | Token::Int(_)
                | Token::Fixed("_" | "(" | "[" | "{" | "~")
        )
    }

    pub(super) fn atomic_pattern(&mut self) -> Parsed<Pattern> {
        let start = self.here();
        let kind = if let Some(constant) = self.constant()? {
            PatternKind::Constant(constant)
        } else if self.eat("_") {
            PatternKind::Wildcard
        } else if self.eat("(") {
            let mut items = self.commas(")", Self::pattern)?;
            match items.len() {
                0 => PatternKind::Constant(Constant::Unit),
                1 => return Ok(items.remove(0)),
                _ => PatternKind::Tuple(items),
            }
        } else if self.eat("[") {
            PatternKind::List(self.commas("]", Self::pattern)?)
        } else if self.eat("{") {
            self.record_pattern()?
        } else if let Token::Name(name) = self.peek() {
            PatternKind::Name(self.take(name).name)
        } else if *self.peek_at(1) == Token::Fixed("::") && self.eat("op") {
            PatternKind::Name(self.take("::").name)
        } else if is_keyword(self.fixed()) {
            PatternKind::Name(self.name("a pattern")?.name)
        } else {
            return Err(self.expected("a pattern"));
        };
        Ok(self.pattern_node(start, kind))
    }

    fn record_pattern(&mut self) -> Parsed<PatternKind> {
        let fields = self.commas("}", |parser| {
            if parser.eat("...") {
                return if parser.fixed() == "}" {
                    Ok(None)
                } else {
                    Err(parser.expected("`}`"))
                };
            } else if parser.fixed() == ".." {
                return Err(parser.expected("a pattern"));
            }
            let label = parser.label()?;
            // `{ name: _ }` is what rustc suggests for a field that is unused.
            let is_ignored = parser.fixed() == ":" && *parser.peek_at(1) == Token::Fixed("_");
            if is_ignored {
                parser.position += 1;
            } else if !parser.eat("=") {
                // `{ name }` is short for `{ name = name }`.
                parser.position -= 1;
            }
            Ok(Some((label, parser.pattern()?)))
        })?;
        Ok(match fields.last() {
            None => PatternKind::Constant(Constant::Unit),
            Some(last) => {
                let is_open = last.is_none();
                PatternKind::Record(fields.into_iter().flatten().collect(), is_open)
            }
        })
    }
}

fn size(pattern: &Pattern) -> usize {
    1 + match &pattern.kind {
        PatternKind::Wildcard | PatternKind::Constant(_) | PatternKind::Name(_) => 0,
        PatternKind::Construct(_, inner)
        | PatternKind::Layered(_, inner)
        | PatternKind::Ascribe(inner, ..) => size(inner),
        PatternKind::Tuple(items) | PatternKind::List(items) => items.iter().map(size).sum(),
        PatternKind::Record(fields, _) => fields.iter().map(|(_, field)| size(field)).sum(),
    }
}
