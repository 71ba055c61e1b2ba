//! Types.

use super::ast::{Ident, Quantifier, Type, TypeKind};
use super::parser::{Failed, Parsed, Parser};
use super::tokens::Token;
use crate::diagnostic::{Diagnostic, Span};

impl Parser<'_> {
    /// `t` or `t @ w`
    pub(super) fn type_and_world(&mut self) -> Parsed<(Type, Option<Ident>)> {
        let ty = self.ty()?;
        let world = if self.eat("@") {
            Some(self.name("a world")?)
        } else {
            None
        };
        Ok((ty, world))
    }

    fn type_node(&self, start: Span, kind: TypeKind) -> Type {
        Type {
            kind,
            span: self.since(start),
        }
    }

    pub fn ty(&mut self) -> Parsed<Type> {
        self.nested(|parser| {
            let start = parser.here();
            let parameter = parser.sum_type()?;
            if !parser.eat("->") {
                return Ok(parameter);
            }
            let result = parser.ty()?;
            Ok(parser.type_node(start, TypeKind::Function(Box::new([parameter, result]))))
        })
    }

    fn sum_type(&mut self) -> Parsed<Type> {
        let start = self.here();
        let mut factors = vec![self.nested(Self::applied_type)?];
        while self.eat("*") {
            factors.push(self.nested(Self::applied_type)?);
        }
        let left = if factors.len() == 1 {
            factors.remove(0)
        } else {
            self.type_node(start, TypeKind::Tuple(factors))
        };
        if !self.eat("+") {
            return Ok(left);
        }
        let right = self.nested(Self::sum_type)?;
        Ok(self.type_node(start, TypeKind::Sum(Box::new([left, right]))))
    }

    /// An atomic type followed by type names and by `at w`.
    fn applied_type(&mut self) -> Parsed<Type> {
        let start = self.here();
        let mut ty = self.atomic_type()?;
        while matches!(self.peek(), Token::Name(_)) && !self.starts_declaration() {
            if self.in_address && self.at_word("get") {
                break;
            }
            self.lengthen()?;
            let kind = match self.eat_word("at") {
                true => TypeKind::At(Box::new(ty), self.name("a world")?),
                false => TypeKind::Named(vec![ty], self.qualified_name("a type")?),
            };
            ty = self.type_node(start, kind);
        }
        Ok(ty)
    }

    /// A name that may have a prefix, as `Array.array` does.
    pub(super) fn qualified_name(&mut self, what: &str) -> Parsed<Ident> {
        match self.peek() {
            Token::Name(name) => Ok(self.take(name)),
            _ => self.name(what),
        }
    }

    fn atomic_type(&mut self) -> Parsed<Type> {
        let start = self.here();
        let binds_world = *self.peek_at(2) == Token::Fixed(".");
        let takes_type = match self.peek_at(1) {
            Token::Name(name) => {
                !matches!(&**name, "at" | "list" | "option" | "ref" | "pub" | "extern")
            }
            next => matches!(next, Token::TypeVar(_) | Token::Fixed("(" | "{" | "sham")),
        };
        let kind = match self.peek() {
            Token::TypeVar(name) => TypeKind::Var(self.take(name).name),
            Token::Fixed("sham") => self.quantified(Quantifier::Sham, binds_world)?,
            Token::Name(name) => match &**name {
                "forall" if takes_type => self.quantified(Quantifier::Forall, true)?,
                "exists" if takes_type => self.quantified(Quantifier::Exists, true)?,
                "box" if takes_type => self.quantified(Quantifier::Sham, false)?,
                "dia" if takes_type => self.quantified(Quantifier::Dia, false)?,
                _ => {
                    let name = self.name("a type")?;
                    if self.eat_word("addr") {
                        TypeKind::Addr(name)
                    } else {
                        TypeKind::Named(Vec::new(), name)
                    }
                }
            },
            Token::Fixed("(") => {
                self.position += 1;
                let mut items = self.commas(")", Self::ty)?;
                match (items.len(), self.peek()) {
                    (1, _) => return Ok(items.remove(0)),
                    (2.., Token::Name(_)) => TypeKind::Named(items, self.qualified_name("a type")?),
                    _ => return Err(self.rust_tuple_type(start)),
                }
            }
            Token::Fixed("{") if *self.peek_at(1) != Token::Fixed("}") => {
                self.position += 1;
                TypeKind::Record(self.commas("}", |parser| {
                    let label = parser.label()?;
                    parser.expect(":")?;
                    Ok((label, parser.ty()?))
                })?)
            }
            _ => return Err(self.expected("a type")),
        };
        Ok(self.type_node(start, kind))
    }

    fn rust_tuple_type(&mut self, start: Span) -> Failed {
        let error = Diagnostic::new(self.since(start), "this is not a type")
            .help("a tuple type is written `int * string`, and the type of `()` is `unit`");
        self.fail(error)
    }

    fn quantified(&mut self, quantifier: Quantifier, binds_world: bool) -> Parsed<TypeKind> {
        self.position += 1;
        if !binds_world {
            return Ok(TypeKind::Quantified(
                quantifier,
                None,
                Box::new(self.nested(Self::atomic_type)?),
            ));
        }
        let world = self.name("a world variable")?;
        self.expect(".")?;
        Ok(TypeKind::Quantified(
            quantifier,
            Some(world),
            Box::new(self.ty()?),
        ))
    }
}
