//! Expressions, with Standard ML's precedence.

use super::ast::{Arm, Constant, Dec, DecKind, Exp, ExpKind, Ident};
use super::habits::ml_operator;
use super::literals::INT_TOO_LARGE;
use super::parser::{Failed, Parsed, Parser};
use super::tokens::Token;
use crate::diagnostic::{Diagnostic, Span};

const ASCRIPTION: u8 = 3;

/// How tightly an operator binds, and whether it groups to the right.
fn precedence(operator: &str) -> Option<(u8, bool)> {
    Some(match operator {
        "orelse" => (1, true),
        "andalso" => (2, true),
        ":=" => (4, false),
        "=" | "<>" | "<" | "<=" | ">" | ">=" => (5, false),
        "::" | "@" => (6, true),
        "+" | "-" | "^" => (7, false),
        "*" | "/" | "div" | "mod" => (8, false),
        _ => return None,
    })
}

impl Parser<'_> {
    /// `e; e; ...`
    pub(super) fn sequence(&mut self) -> Parsed<Exp> {
        let first: Exp = self.exp()?;
        self.sequence_from(first)
    }

    fn sequence_from(&mut self, first: Exp) -> Parsed<Exp> {
        if self.fixed() != ";" {
            return Ok(first);
        }
        let start: Span = first.span;
        let mut items: Vec<Exp> = vec![first];
        while self.eat(";") {
            if matches!(self.peek(), Token::End | Token::Fixed(")" | "end")) {
                let semicolon = Span { first: self.position as u32 - 1, last: self.position as u32 - 1 };
                let error =
                    Diagnostic::new(semicolon, "`;` separates two expressions, and none follows this one")
                        .help("remove it, or write `; ()` to discard the last result");
                self.fail(error);
                items.push(Exp { kind: ExpKind::Error, span: semicolon });
                break;
            }
            items.push(self.exp()?);
        }
        Ok(self.node(start, ExpKind::Sequence(items)))
    }

    fn node(&self, start: Span, kind: ExpKind) -> Exp {
        Exp { kind, span: self.since(start) }
    }

    pub(super) fn exp(&mut self) -> Parsed<Exp> {
        self.nested(|parser| {
            let start: Span = parser.here();
            let body: Exp = parser.operators(0)?;
            if !parser.eat("handle") {
                return Ok(body);
            }
            let arms: Vec<Arm> = parser.arms()?;
            Ok(parser.node(start, ExpKind::Handle(Box::new(body), arms)))
        })
    }

    fn boxed(&mut self) -> Parsed<Box<Exp>> {
        self.exp().map(Box::new)
    }

    fn arms(&mut self) -> Parsed<Vec<Arm>> {
        let mut arms: Vec<Arm> = Vec::new();
        self.eat("|");
        loop {
            let pattern = self.whole_pattern()?;
            self.expect("=>")?;
            arms.push(Arm { patterns: vec![pattern], result: None, body: self.exp()? });
            if !self.eat("|") {
                return Ok(arms);
            }
        }
    }

    fn operators(&mut self, weakest: u8) -> Parsed<Exp> {
        let (start, depth): (Span, usize) = (self.here(), self.depth);
        let mut left: Exp = self.application()?;
        loop {
            if weakest <= ASCRIPTION && self.eat(":") {
                self.descend()?;
                let (ty, world) = self.type_and_world()?;
                left = self.node(start, ExpKind::Ascribe(Box::new(left), Box::new(ty), world));
                continue;
            }
            let written: &str = self.fixed();
            let operator: &str = ml_operator(written).unwrap_or(written);
            let Some((level, to_the_right)) = precedence(operator).filter(|(level, _)| *level >= weakest)
            else {
                self.depth = depth;
                return Ok(left);
            };
            if operator != written {
                let title: String = format!("ML5 has no `{written}`");
                self.fail(Diagnostic::new(self.here(), title).help(format!("write `{operator}`")));
            }
            let operator: Ident = self.take(operator);
            self.descend()?;
            let right: Exp = self.operators(level + u8::from(!to_the_right))?;
            left = self.node(start, ExpKind::Infix(operator, Box::new([left, right])));
        }
    }

    fn application(&mut self) -> Parsed<Exp> {
        if let Some(error) = self.rust_expression() {
            return Err(self.fail(error));
        }
        let start: Span = self.here();
        let mut head: Exp = self.head()?;
        let mut arguments: Vec<Exp> = Vec::new();
        loop {
            let has_argument: bool = self.starts_atom();
            if has_argument || matches!(self.peek(), Token::World(_)) {
                self.descend()?;
            }
            if has_argument {
                arguments.push(self.atom()?);
                continue;
            }
            if !arguments.is_empty() {
                head = self.node(start, ExpKind::Apply(Box::new(head), std::mem::take(&mut arguments)));
            }
            let Some(world) = self.world_argument() else { return Ok(head) };
            head = self.node(start, ExpKind::WorldApply(Box::new(head), world));
        }
    }

    /// The forms that bind like a function applied to one argument.
    fn head(&mut self) -> Parsed<Exp> {
        let start: Span = self.here();
        let kind: ExpKind = if self.eat("unat") {
            ExpKind::Unat(Box::new(self.nested(Self::atom)?))
        } else if self.eat("shift") {
            ExpKind::Shift(Box::new(self.nested(Self::atom)?))
        } else if self.eat("abort") {
            ExpKind::Abort(Box::new(self.nested(Self::atom)?))
        } else if self.eat("pack") {
            ExpKind::Pack(self.required_world_argument()?, Box::new(self.nested(Self::atom)?))
        } else if self.at_word("while") && !self.while_is_a_name && self.starts_atom_at(1) {
            self.position += 1;
            let condition: Exp = self.exp()?;
            self.expect("do")?;
            ExpKind::While(Box::new([condition, self.exp()?]))
        } else {
            return self.atom();
        };
        Ok(self.node(start, kind))
    }

    fn starts_atom(&self) -> bool {
        self.starts_atom_at(0) && !self.starts_declaration() && !self.at_rust_let()
    }

    fn starts_atom_at(&self, offset: usize) -> bool {
        match self.peek_at(offset) {
            Token::Name(name) => !(self.in_address && &**name == "get"),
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
    fn atom(&mut self) -> Parsed<Exp> {
        let start: Span = self.here();
        if let Some(constant) = self.constant()? {
            return Ok(self.node(start, ExpKind::Constant(constant)));
        }
        let kind: ExpKind = match self.peek() {
            Token::Name(name) if !self.starts_declaration() => {
                self.position += 1;
                ExpKind::Name(name.clone())
            }
            Token::Fixed("(" | "[" | "{") => self.bracketed(),
            Token::Fixed(word @ ("shift" | "unat" | "pack")) => {
                let error =
                    Diagnostic::new(start, format!("`{word}` needs parentheses when it is an argument"));
                self.fail(error.help(format!("it binds like a function, so write `f ({word} ...)`")));
                return self.head();
            }
            Token::Fixed("!" | "~" | "#" | "op") => self.prefixed()?,
            Token::Fixed("let") => self.let_in()?,
            _ => self.open_form()?,
        };
        Ok(self.node(start, kind))
    }

    pub(super) fn constant(&mut self) -> Parsed<Option<Constant>> {
        let negative: bool = self.fixed() == "~";
        let constant: Constant = match self.peek_at(usize::from(negative)) {
            Token::Int(magnitude) => {
                let value: i128 = if negative { -i128::from(*magnitude) } else { i128::from(*magnitude) };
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
        let prefix: Ident = self.take(self.fixed());
        Ok(match (&*prefix.name, self.peek()) {
            ("#", Token::Int(position @ 1..)) => ExpKind::Selector(self.take(&position.to_string()).name),
            ("#", Token::Int(_)) => {
                return Err(
                    self.fail(Diagnostic::new(self.here(), "a tuple's components are numbered from `#1`"))
                );
            }
            ("#", _) => ExpKind::Selector(self.label()?.name),
            ("op", Token::Fixed(text)) if precedence(text).is_some_and(|(level, _)| level > ASCRIPTION) => {
                ExpKind::Name(self.take(text).name)
            }
            ("op", _) => return Err(self.expected("an operator")),
            _ if self.starts_atom() => {
                let function = Exp { kind: ExpKind::Name(prefix.name), span: prefix.span };
                ExpKind::Apply(Box::new(function), vec![self.nested(Self::atom)?])
            }
            _ => ExpKind::Name(prefix.name),
        })
    }

    /// An error inside brackets does not spread beyond them.
    fn bracketed(&mut self) -> ExpKind {
        let (open, depth): (usize, usize) = (self.position, self.depth);
        let in_address: bool = std::mem::replace(&mut self.in_address, false);
        let bracket: &str = self.fixed();
        self.position += 1;
        let kind: Parsed<ExpKind> = match bracket {
            "(" => self.parenthesized(),
            "[" => self.commas("]", Self::exp).map(ExpKind::List),
            _ => self.commas("}", Self::field).map(|fields| match fields.is_empty() {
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
        let first: Exp = self.exp()?;
        if self.eat(",") {
            let mut items: Vec<Exp> = self.commas(")", Self::exp)?;
            if items.is_empty() {
                return Ok(ExpKind::Sequence(vec![first]));
            }
            items.insert(0, first);
            return Ok(ExpKind::Tuple(items));
        }
        let inner: Exp = self.sequence_from(first)?;
        self.expect(")")?;
        // A sequence of one keeps the inner span, so that errors do not underline the parentheses.
        Ok(ExpKind::Sequence(vec![inner]))
    }

    fn field(&mut self) -> Parsed<(Ident, Exp)> {
        let is_punned: bool =
            matches!((self.peek(), self.peek_at(1)), (Token::Name(_), Token::Fixed("," | "}")));
        if !is_punned && !matches!(self.peek_at(1), Token::Fixed("=" | ":")) {
            let error = Diagnostic::new(self.here(), "braces hold a record, such as `{ name = \"Ada\" }`")
                .help("to group code, write `(a; b)` or `let ... in ... end`; a conditional is `if c then a else b`");
            return Err(self.fail(error));
        }
        let label: Ident = self.label()?;
        if is_punned {
            let variable = Exp { kind: ExpKind::Name(label.name.clone()), span: label.span };
            return Ok((label, variable));
        }
        self.expect("=")?;
        Ok((label, self.exp()?))
    }

    fn let_in(&mut self) -> Parsed<ExpKind> {
        let start: Span = self.here();
        self.position += 1;
        self.descend()?;
        let decs = self.declarations();
        if matches!(decs.last(), Some(Dec { kind: DecKind::Error(_), .. })) && self.eat("end") {
            // The broken declaration took the `in` and the body with it.
            self.depth -= 1;
            return Ok(ExpKind::Error);
        } else if !self.eat("in") {
            return Err(self.expected("a declaration or `in`"));
        }
        let (body_start, depth): (usize, usize) = (self.position, self.depth);
        let body: Parsed<Exp> = self.sequence().and_then(|body| match self.eat("end") {
            true => Ok(body),
            false => {
                Err(self.expected(&format!("the `end` of the `let` on line {}", self.source.line(start))))
            }
        });
        self.depth = depth - 1;
        let body: Exp = body.unwrap_or_else(|_| {
            self.skip_declaration(body_start - 1);
            self.eat("end");
            Exp { kind: ExpKind::Error, span: self.since(start) }
        });
        Ok(ExpKind::Let(decs, Box::new(body)))
    }

    fn open_form(&mut self) -> Parsed<ExpKind> {
        if self.eat("fn") {
            let Some(world) = self.world_argument() else { return self.arms().map(ExpKind::Fn) };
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
            let scrutinee: Box<Exp> = self.boxed()?;
            self.expect("of")?;
            Ok(ExpKind::Case(scrutinee, self.arms()?))
        } else if self.eat("if") {
            self.conditional()
        } else {
            Err(self.expected("an expression"))
        }
    }

    fn get(&mut self) -> Parsed<ExpKind> {
        let outer: bool = std::mem::replace(&mut self.in_address, true);
        let address: Parsed<Box<Exp>> = self.boxed();
        self.in_address = outer;
        let address: Box<Exp> = address?;
        if !self.eat_word("get") {
            return Err(self.expected("`get`"));
        }
        Ok(ExpKind::Get(address, self.boxed()?))
    }

    fn conditional(&mut self) -> Parsed<ExpKind> {
        let condition: Exp = self.exp()?;
        if self.fixed() != "then" && self.has_failed_within(condition.span) {
            return Err(Failed);
        }
        self.expect("then")?;
        let consequence: Exp = self.exp()?;
        self.expect("else")?;
        Ok(ExpKind::If(Box::new([condition, consequence, self.exp()?])))
    }
}
