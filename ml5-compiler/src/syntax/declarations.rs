//! Declarations.

use super::ast::{
    Arm, Constant, Datatype, Dec, DecKind, Exp, Extern, Function, Ident, Pattern, PatternKind,
    Type, TypeKind,
};
use super::parser::{Parsed, Parser};
use super::tokens::Token;
use crate::diagnostic::{Diagnostic, Span, count};

pub fn starts_declaration(text: &str) -> bool {
    matches!(
        text,
        "val"
            | "fun"
            | "do"
            | "put"
            | "leta"
            | "letsham"
            | "unpack"
            | "datatype"
            | "type"
            | "exception"
    )
}

pub(super) fn is_declaration_keyword(token: &Token) -> bool {
    matches!(token, Token::Fixed(text) if starts_declaration(text))
}

impl Parser<'_> {
    pub(super) fn starts_declaration(&self) -> bool {
        match self.peek() {
            Token::Name(name) if &**name == "pub" => self.visibility_length() > 0,
            Token::Name(name) if &**name == "extern" => *self.peek_at(1) == Token::Fixed("val"),
            Token::Name(_) => self.is_contextual_keyword(0),
            token => is_declaration_keyword(token) || self.at_rust_fn(),
        }
    }

    fn is_static_keyword(&self, offset: usize) -> bool {
        matches!(self.peek_at(offset), Token::Name(name) if &**name == "static")
            && *self.peek_at(offset + 1) == Token::Fixed("fun")
            && (!self.static_is_a_name
                || self.source.tokens[..self.position + offset].last()
                    == Some(&Token::Fixed("let")))
    }

    pub(super) fn is_contextual_keyword(&self, offset: usize) -> bool {
        self.is_local_keyword(offset) || self.is_static_keyword(offset)
    }

    /// At `fn name(...) {` or `fn name(...) ->`.
    pub(super) fn at_rust_fn(&self) -> bool {
        let starts = matches!(
            (self.peek(), self.peek_at(1), self.peek_at(2)),
            (Token::Fixed("fn"), Token::Name(name), Token::Fixed("(")) if name.starts_with(char::is_lowercase)
        );
        starts
            && (3..64)
                .find(|&offset| *self.peek_at(offset) == Token::Fixed(")"))
                .is_some_and(|close| {
                    matches!(self.peek_at(close + 1), Token::Fixed("{" | "->" | "="))
                })
    }

    /// How many tokens `pub` or `pub(...)` takes here, if a declaration follows.
    fn visibility_length(&self) -> usize {
        let mut length = usize::from(self.at_word("pub"));
        if length == 1 && *self.peek_at(1) == Token::Fixed("(") {
            length = (2..16)
                .find(|&offset| *self.peek_at(offset) == Token::Fixed(")"))
                .map_or(0, |close| close + 1);
        }
        let next = self.peek_at(length);
        let is_extern = matches!(next, Token::Name(name) if &**name == "extern");
        let is_contextual = is_extern || self.is_contextual_keyword(length);
        if is_declaration_keyword(next) || is_contextual || *next == Token::Fixed("fn") {
            length
        } else {
            0
        }
    }

    pub(super) fn declarations(&mut self) -> Vec<Dec> {
        let mut decs = Vec::new();
        while self.starts_declaration() || self.at_rust_let() {
            let (start, depth) = (self.here(), self.depth);
            let length = self.visibility_length();
            self.position += length;
            let visibility = (length > 0).then(|| self.since(start));
            let keyword = self.position;
            let kind = self
                .declaration(start, visibility)
                .and_then(|kind| self.end_declaration(kind))
                .unwrap_or_else(|_| {
                    self.depth = depth;
                    self.skip_declaration(keyword);
                    DecKind::Error(self.names_bound(keyword))
                });
            decs.push(Dec {
                kind,
                span: self.since(start),
                visibility,
            });
        }
        decs
    }

    fn end_declaration(&mut self, kind: DecKind) -> Parsed<DecKind> {
        while self.eat(";") {}
        let may_follow = matches!(self.peek(), Token::End | Token::Fixed("in" | "end" | ")"));
        if may_follow || self.starts_declaration() || self.at_rust_let() {
            return Ok(kind);
        }
        Err(self.expected(if self.depth == 0 {
            "another declaration"
        } else {
            "another declaration or `in`"
        }))
    }

    /// A guess at the names that the broken declaration from `start` to here binds.
    fn names_bound(&self, start: usize) -> Vec<Ident> {
        let tokens = &self.source.tokens;
        let start =
            start + usize::from(matches!(&tokens[start], Token::Name(word) if &**word == "static"));
        let is_function = matches!(tokens[start], Token::Fixed("fun" | "fn"));
        let is_datatype = tokens[start] == Token::Fixed("datatype");
        let mut in_pattern = tokens[start] != Token::Fixed("do");
        let mut names = Vec::new();
        for (index, token) in tokens
            .iter()
            .enumerate()
            .take(self.position)
            .skip(start + 1)
        {
            match token {
                Token::Name(name) | Token::World(name) if in_pattern => {
                    names.push(Ident {
                        name: name.clone(),
                        span: Span {
                            first: index as u32,
                            last: index as u32,
                        },
                    });
                    in_pattern = !is_function;
                }
                Token::Fixed("and") => in_pattern = true,
                Token::Fixed("=" | "|") if is_datatype => in_pattern = true,
                Token::Fixed("=" | ":" | "of") => in_pattern = false,
                _ => {}
            }
        }
        names
    }

    /// `whole` is where it starts, with its visibility.
    fn declaration(&mut self, whole: Span, visibility: Option<Span>) -> Parsed<DecKind> {
        if let Some(error) = self.rust_expression() {
            return Err(self.fail(error));
        } else if self.is_local_keyword(0) {
            if let Some(visibility) = visibility {
                let error = Diagnostic::new(visibility, "`local` cannot be `pub`");
                self.fail(error.help("put `pub` before each declaration after its `in`"));
            }
            return self.nested(Self::local);
        } else if self.is_static_keyword(0) {
            return self.static_function();
        }
        let (keyword, start) = (self.fixed(), self.here());
        self.position += 1;
        if matches!(keyword, "val" | "fun") {
            // They are bound where they are used, so listing them changes nothing.
            self.type_variables()?;
        }
        Ok(match keyword {
            "val" if self.at_word("rec") && matches!(self.peek_at(1), Token::Name(_)) => {
                self.position += 1;
                DecKind::Fun(self.joined_by_and(Self::recursive_value)?)
            }
            "val" => self.together(whole, visibility, |parser| {
                let (pattern, exp) = parser.binding()?;
                Ok(DecKind::Val(pattern, exp))
            })?,
            "put" => self
                .binding()
                .map(|(pattern, exp)| DecKind::Put(pattern, exp))?,
            "leta" => self
                .binding()
                .map(|(pattern, exp)| DecKind::Leta(pattern, exp))?,
            "do" => DecKind::Do(self.exp()?),
            "fun" => DecKind::Fun(self.joined_by_and(Self::function)?),
            "datatype" => DecKind::Datatype(self.joined_by_and(Self::datatype)?),
            "exception" => self.together(whole, visibility, |parser| {
                let name = parser.name("the exception's name")?;
                match parser.eat("=") {
                    true => Ok(DecKind::ExceptionAlias(
                        name,
                        parser.qualified_name("an exception")?,
                    )),
                    false => Ok(DecKind::Exception(name, parser.payload()?)),
                }
            })?,
            "letsham" => {
                let name = self.name("a variable")?;
                self.expect("=")?;
                DecKind::Letsham(name, self.exp()?)
            }
            "unpack" => {
                let world = self.required_world_argument()?;
                self.binding()
                    .map(|(pattern, exp)| DecKind::Unpack(world, pattern, exp))?
            }
            "type" => self.together(whole, visibility, |parser| {
                let (params, name) = parser.type_head()?;
                Ok(DecKind::Alias(params, name, parser.ty()?))
            })?,
            "fn" => {
                let error = Diagnostic::new(start, "a named function is declared with `fun`");
                return Err(
                    self.fail(error.help("write `fun add (a : int, b : int) : int = a + b`"))
                );
            }
            _ => DecKind::Extern(self.extern_val()?),
        })
    }

    fn local(&mut self) -> Parsed<DecKind> {
        let line = self.source.line(self.here());
        self.position += 1;
        let hidden = self.declarations();
        self.expect("in")?;
        let visible = self.declarations();
        if !self.eat("end") {
            return Err(self.expected(&format!(
                "a declaration, or the `end` of the `local` on line {line}"
            )));
        }
        Ok(DecKind::Local(hidden, visible))
    }

    fn static_function(&mut self) -> Parsed<DecKind> {
        self.position += 2;
        let function = self.function()?;
        let patterns = &function.clauses[0].patterns;
        if !matches!(&patterns[..], [only] if matches!(only.kind, PatternKind::Constant(Constant::Unit)))
        {
            let span = patterns[0].span.to(patterns[patterns.len() - 1].span);
            let error =
                Diagnostic::new(span, "a `static fun` has one result, so it takes only `()`");
            return Err(
                self.fail(error.help("to keep a result for each argument, keep a `map ref`"))
            );
        }
        Ok(DecKind::Static(function))
    }

    /// One `member`, or several joined by `and`.
    fn together(
        &mut self,
        mut start: Span,
        visibility: Option<Span>,
        member: fn(&mut Self) -> Parsed<DecKind>,
    ) -> Parsed<DecKind> {
        let mut members = Vec::new();
        loop {
            let kind = member(self)?;
            if members.is_empty() && self.fixed() != "and" {
                return Ok(kind);
            }
            members.push(Dec {
                kind,
                span: self.since(start),
                visibility,
            });
            start = self.here();
            if !self.eat("and") {
                return Ok(DecKind::Together(members));
            }
        }
    }

    fn joined_by_and<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat("and") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn binding(&mut self) -> Parsed<(Pattern, Exp)> {
        let pattern = self.whole_pattern()?;
        self.expect("=")?;
        Ok((pattern, self.exp()?))
    }

    /// `f = fn ...`, after `val rec`.
    fn recursive_value(&mut self) -> Parsed<Function> {
        let name = self.name("the function's name")?;
        let ty = self.eat(":").then(|| self.ty()).transpose()?;
        self.expect("=")?;
        self.expect("fn")?;
        let mut clauses = self.arms()?;
        match ty {
            Some(Type {
                kind: TypeKind::Function(sides),
                ..
            }) => {
                let ([parameter, result], first) = (*sides, &mut clauses[0]);
                let pattern = first.patterns.remove(0);
                let span = pattern.span;
                let kind = PatternKind::Ascribe(Box::new(pattern), Box::new(parameter), None);
                (first.patterns, first.result) = (vec![Pattern { kind, span }], Some(result));
            }
            Some(other) => {
                let error =
                    Diagnostic::new(other.span, "the type of a `val rec` is written with `->`");
                return Err(self.fail(
                    error.help("write the function's type out, or leave it to be inferred"),
                ));
            }
            None => {}
        }
        Ok(Function { name, clauses })
    }

    fn function(&mut self) -> Parsed<Function> {
        let name = self.name("the function's name")?;
        let mut clauses = vec![self.clause()?];
        while self.eat("|") {
            if !self.eat_word(&name.name) {
                return Err(
                    self.expected(&format!("`{}` again, to start its next clause", name.name))
                );
            }
            let clause = self.clause()?;
            let (found, wanted) = (clause.patterns.len(), clauses[0].patterns.len());
            if found != wanted {
                let span = clause.patterns[0].span.to(clause.patterns[found - 1].span);
                let title = format!(
                    "this clause has {}, but the first has {wanted}",
                    count(found, "parameter")
                );
                let help = "a constructor with its argument needs parentheses, as in `f (SOME x)`";
                return Err(self.fail(Diagnostic::new(span, title).help(help)));
            }
            clauses.push(clause);
        }
        Ok(Function { name, clauses })
    }

    fn clause(&mut self) -> Parsed<Arm> {
        if self.fixed() == "=" {
            let error = Diagnostic::new(self.here(), "a function needs a parameter");
            return Err(
                self.fail(error.help("write `()` for none, or declare a constant with `val`"))
            );
        }
        let mut patterns = vec![self.atomic_pattern()?];
        while !matches!(self.fixed(), "=" | ":" | "->" | "=>") {
            if self.starts_declaration()
                || !(self.starts_atomic_pattern() || self.fixed() == "from")
            {
                return Err(self.expected("`=`"));
            }
            patterns.push(self.atomic_pattern()?);
        }
        self.limit_patterns(&patterns)?;
        let result = if self.eat(":") {
            Some(self.ty()?)
        } else {
            None
        };
        self.expect("=")?;
        // Each curried parameter is a level of nesting in the core.
        self.depth += patterns.len();
        let body = self.exp();
        self.depth -= patterns.len();
        Ok(Arm {
            patterns,
            result,
            body: body?,
        })
    }

    fn type_variable(&mut self) -> Parsed<Ident> {
        match self.peek() {
            Token::TypeVar(name) => Ok(self.take(name)),
            _ => Err(self.expected("a type variable such as `'a`")),
        }
    }

    /// `'a`, `('a, 'b)` or nothing.
    fn type_variables(&mut self) -> Parsed<Vec<Ident>> {
        match (self.peek(), self.peek_at(1)) {
            (Token::TypeVar(_), _) => Ok(vec![self.type_variable()?]),
            (_, Token::TypeVar(_)) if self.eat("(") => self.commas(")", Self::type_variable),
            _ => Ok(Vec::new()),
        }
    }

    /// `('a, 'b) name =`
    fn type_head(&mut self) -> Parsed<(Vec<Ident>, Ident)> {
        let params = match self.eat("(") {
            true => self.commas(")", Self::type_variable)?,
            false => self.type_variables()?,
        };
        let name = self.name("the type's name")?;
        self.expect("=")?;
        Ok((params, name))
    }

    fn datatype(&mut self) -> Parsed<Datatype> {
        let (params, name) = self.type_head()?;
        let mut constructors = Vec::new();
        self.eat("|");
        while constructors.is_empty() || self.eat("|") {
            constructors.push((self.name("a constructor")?, self.payload()?));
        }
        Ok(Datatype {
            params,
            name,
            constructors,
        })
    }

    fn payload(&mut self) -> Parsed<Option<Type>> {
        if matches!(self.fixed(), "(" | "{") {
            let error = Diagnostic::new(self.here(), "expected `of` before the constructor's type");
            return Err(self.fail(error.help("write `Circle of real`, or `Point of int * int`")));
        }
        if self.eat("of") {
            self.ty().map(Some)
        } else {
            Ok(None)
        }
    }

    fn extern_val(&mut self) -> Parsed<Extern> {
        self.expect("val")?;
        let name = self.name("the function's name")?;
        let (ty, world) = if self.eat("~") {
            (self.ty()?, None)
        } else {
            self.expect(":")?;
            let (ty, world) = self.type_and_world()?;
            if world.is_none() {
                let error = Diagnostic::new(
                    ty.span,
                    format!("`extern val {}` does not say where it lives", name.name),
                )
                .help(
                    "add `@ server` after the type, or write `~` instead of `:` if it works at every world",
                );
                return Err(self.fail(error));
            }
            (ty, world)
        };
        let path = if self.eat("=") {
            Some(self.rust_path()?)
        } else {
            None
        };
        Ok(Extern {
            name,
            ty,
            world,
            path,
        })
    }

    /// The `<u32>` of `max::<u32>`, if it is next.
    fn generic_arguments(&mut self) -> Parsed<bool> {
        if !self.eat("<") {
            return Ok(false);
        }
        while !self.eat(">") {
            match self.peek() {
                _ if self.eat_fragment() => {}
                Token::Fixed("<") => _ = self.nested(Self::generic_arguments)?,
                Token::Name(_) | Token::World(_) | Token::Fixed("," | "::" | "_" | "&") => {
                    self.position += 1
                }
                _ => return Err(self.expected("`>`")),
            }
        }
        Ok(true)
    }

    /// Takes a whole fragment that a `macro_rules!` spliced in, if one is next.
    fn eat_fragment(&mut self) -> bool {
        let end = self.source.fragment_end(self.position);
        self.position = end.map_or(self.position, |end| end + 1);
        end.is_some()
    }

    fn rust_path(&mut self) -> Parsed<Span> {
        let start = self.here();
        self.eat("::");
        loop {
            if !self.eat_fragment()
                && self.world_argument().is_none()
                && !self.generic_arguments()?
            {
                self.label()?;
            }
            if !self.eat("::") {
                return Ok(self.since(start));
            }
        }
    }
}
