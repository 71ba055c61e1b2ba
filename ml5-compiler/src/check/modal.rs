//! The rules about worlds. Each function is named after its rule in the paper.

use super::expressions::{after, bare};
use super::mobility::Property;
use super::names::BROKEN;
use super::obligations::{Need, Reason};
use super::print::Printer;
use super::store::{ERROR, ERROR_WORLD, Node, WorldNode, base};
use super::{Cause, Checker, Place};
use crate::core::{Binding, Exp, TypeId, Value, WorldId};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{self, ExpKind, Ident};
use crate::types::{Base, Name, WorldVar};

impl Checker<'_> {
    /// `e : A [w']` and `A` mobile give `get e : A [w]`.
    pub(super) fn get5(
        &mut self,
        address: &ast::Exp,
        body: &ast::Exp,
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let mut before = Vec::new();
        let (address, there) = self.address(address, world, &mut before);
        let place = Place {
            world: there,
            cause: Cause::Get(span),
        };
        let (core, may_end_early) = self.ending_early(expected, "`get` body", |checker| {
            checker.at(place, |checker| checker.exp(body, expected, there))
        });
        self.review_handlers(span, body);
        // Under a long body the underline stays on the line of the `get`.
        let keywords = Span {
            first: span.first,
            last: body.span.first - 1,
        };
        let blamed = if self.source.line(span)
            == self.source.line(Span {
                first: span.last,
                ..span
            }) {
            span
        } else {
            keywords
        };
        self.require(
            expected,
            Need::Property(Property::Mobile, Reason::Get(there)),
            blamed,
        );
        after(
            before,
            Exp::Get {
                address: Box::new(address),
                world: there,
                body: Box::new(core),
                may_end_early,
                ty: expected,
                span,
            },
        )
    }

    fn address(
        &mut self,
        address: &ast::Exp,
        world: WorldId,
        before: &mut Vec<Binding>,
    ) -> (Value, WorldId) {
        if let ExpKind::Name(name) = &address.kind
            && self.scope.values.get(name).is_none()
            && self.local_named(name).is_none()
        {
            let there = self.world(&Ident {
                name: name.clone(),
                span: address.span,
            });
            return (Value::Address(there), there);
        }
        let there = self.fresh_world();
        let ty = self.store.add(Node::Addr(there));
        let errors = self.errors.len();
        let value = self.operand(address, ty, world, before);
        (
            value,
            if self.errors.len() > errors {
                ERROR_WORLD
            } else {
                there
            },
        )
    }

    /// An operand that may live at any world if it is a value, and is otherwise run here.
    pub(super) fn untethered(
        &mut self,
        exp: &ast::Exp,
        ty: TypeId,
        world: WorldId,
        before: &mut Vec<Binding>,
    ) -> (Value, WorldId) {
        let home = if self.is_value(exp) {
            self.fresh_world()
        } else {
            world
        };
        (self.operand(exp, ty, home, before), home)
    }

    /// `v :: A [w']` gives `hold v :: A at w' [w]`.
    pub(super) fn hold(
        &mut self,
        at: Option<&Ident>,
        operand: &ast::Exp,
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let (ty, hint) = match *self.store.node(expected) {
            Node::At(ty, hint) => (ty, Some(hint)),
            _ => (self.fresh(), None),
        };
        let stated = at.map(|at| self.world(at));
        let mut home = world;
        let is_elsewhere =
            |there: WorldId| self.store.world_root(there) != self.store.world_root(world);
        let must_be_value = stated
            .or(hint.filter(|hint| !self.store.is_unknown_world(*hint)))
            .is_some_and(is_elsewhere);
        let lets_are_values = self.lets_are_values || must_be_value && self.can_be_value(operand);
        if lets_are_values || self.is_value(operand) {
            home = stated.or(hint).unwrap_or_else(|| self.fresh_world());
        } else if let Some(stated) = stated
            && self.store.unify_worlds(stated, world).is_err()
        {
            let there = Printer::new(&self.store).world(stated);
            let error = Diagnostic::new(
                operand.span,
                format!("`hold <{there}>` needs a value, but this has to be computed"),
            )
            .note("only `get` can run code at another world")
            .help(format!("write `from {there} get hold ...`"));
            self.report(error);
            home = stated;
        }
        let mut before = Vec::new();
        let place = if stated.is_some() {
            Place {
                world: home,
                cause: Cause::Hold(span),
            }
        } else {
            self.place
        };
        let value = self.with_value_lets(lets_are_values, |checker| {
            checker.at(place, |checker| {
                checker.operand(operand, ty, home, &mut before)
            })
        });
        let held = self.store.add(Node::At(ty, home));
        self.expect(expected, held, span);
        after(
            before,
            Exp::Value(Value::Hold {
                world: home,
                value: Box::new(value),
            }),
        )
    }

    /// `v :: A at w' [w]` gives `unat v :: A [w']`.
    pub(super) fn unatv(
        &mut self,
        operand: &ast::Exp,
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let (ty, inside) = (self.fresh(), self.fresh_world());
        let held = self.store.add(Node::At(ty, inside));
        let mut before = Vec::new();
        let (value, home) = self.untethered(operand, held, world, &mut before);
        if self.store.unify_worlds(inside, world).is_err() {
            let code = self.source.quote(span);
            let [there, here] = self.world_phrases([inside, world]);
            let title = format!("`{code}` lives at {there}, but it is used at {here}");
            let mut printer = Printer::new(&self.store);
            let error = Diagnostic::new(span, title).note(format!(
                "the operand of `unat` has type `{}`",
                printer.ty(held)
            ));
            let go_there = format!(
                "use it where it lives: `from {} get ...`",
                printer.world(inside)
            );
            self.report(
                error
                    .help(go_there)
                    .clue(self.misplacement(ty, inside, world)),
            );
        }
        self.expect(expected, ty, span);
        after(
            before,
            Exp::Value(Value::Unat {
                world: home,
                value: Box::new(value),
            }),
        )
    }

    /// `v :: A [w]` and `A` mobile give `shift v :: A [w']`.
    pub(super) fn vshift(
        &mut self,
        operand: &ast::Exp,
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let mut before = Vec::new();
        let (value, home) = self.untethered(operand, expected, world, &mut before);
        self.require(
            expected,
            Need::Property(Property::Mobile, Reason::Shift),
            span,
        );
        after(
            before,
            Exp::Value(Value::Shift {
                world: home,
                value: Box::new(value),
            }),
        )
    }

    /// `v :: A w' [w]` for a new `w'` gives `fn <w'> => v :: forall w'. A w' [w]`.
    pub(super) fn wlam(
        &mut self,
        var: &Ident,
        body: &ast::Exp,
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        self.abstraction(Some(&var.name), span, expected, |checker, _, ty| {
            checker.abstracted_value(body, &format!("fn <{}> =>", var.name), ty, world)
        })
    }

    /// Checks a body at a new world variable, which it may mention if it has a name.
    pub(super) fn abstraction(
        &mut self,
        name: Option<&Name>,
        span: Span,
        expected: TypeId,
        check_body: impl FnOnce(&mut Self, WorldId, TypeId) -> Value,
    ) -> Exp {
        let mark = self.scope.mark();
        self.level += 1;
        let var = match name {
            Some(name) => self.bind_world(name),
            None => self.store.add_world(WorldNode::Var {
                level: self.level,
                name: Some("w".into()),
            }),
        };
        let binder = Span::at(span.first as usize + usize::from(name.is_some()));
        self.world_binders.insert(var, binder);
        let body_type = match *self.store.node(expected) {
            Node::Forall(bound, body) => self.store.open(bound, body, var),
            _ => self.fresh(),
        };
        let obligations = self.obligations.len();
        let body = check_body(self, var, body_type);
        self.discharge_from(obligations);
        self.level -= 1;
        self.scope.restore(mark);
        let bound = self.quantifier_variable(name);
        self.store.pin(body_type, self.level);
        let closed = self.store.open(var, body_type, bound);
        let ty = self.store.add(Node::Forall(bound, closed));
        self.expect(expected, ty, span);
        Exp::Value(Value::WorldLambda {
            var: WorldVar(var.0),
            body: Box::new(body),
            ty,
            span,
        })
    }

    /// The value restriction on worlds.
    pub(super) fn abstracted_value(
        &mut self,
        body: &ast::Exp,
        form: &str,
        ty: TypeId,
        world: WorldId,
    ) -> Value {
        if self.can_be_value(body) {
            return self.with_value_lets(true, |checker| {
                checker.operand(body, ty, world, &mut Vec::new())
            });
        }
        let error = Diagnostic::new(
            bare(body).span,
            format!("the body of `{form} ...` must be a value, but this has to be computed"),
        )
        .note("one result cannot be computed for every world at once")
        .help(format!("delay it: `{form} fn () => ...`"));
        self.report(error);
        self.at(
            Place {
                world: ERROR_WORLD,
                ..self.place
            },
            |checker| {
                checker.with_value_lets(false, |checker| checker.exp(body, ERROR, ERROR_WORLD))
            },
        );
        self.store.poison(ty);
        BROKEN
    }

    /// `v :: forall w'. A w' [w]` gives `v <u> :: A u [w]`.
    pub(super) fn wappv(
        &mut self,
        operand: &ast::Exp,
        at: &Ident,
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let ty = self.fresh();
        let mut before = Vec::new();
        let value = self.operand(operand, ty, world, &mut before);
        let argument = self.world(at);
        let result = match *self.store.node(ty) {
            Node::Forall(bound, body) => self.store.open(bound, body, argument),
            _ => self.not_quantified(ty, "forall", &format!("`<{}>`", at.name), operand.span),
        };
        self.expect(expected, result, span);
        after(
            before,
            Exp::Value(Value::WorldApply {
                value: Box::new(value),
                world: argument,
            }),
        )
    }

    pub(super) fn not_quantified(
        &mut self,
        ty: TypeId,
        quantifier: &str,
        form: &str,
        span: Span,
    ) -> TypeId {
        let needs = format!(
            "{form} needs a value of {} `{quantifier}` type",
            if quantifier == "exists" { "an" } else { "a" }
        );
        let error = match self.store.node(ty) {
            Node::Error => return ERROR,
            Node::Unknown { name: None, .. } => {
                Diagnostic::new(span, format!("{needs}, and such a type is never guessed")).help(
                    format!(
                        "annotate it where it is bound, as in `(x : {} int)`",
                        if quantifier == "exists" { "dia" } else { "box" }
                    ),
                )
            }
            _ => Diagnostic::new(
                span,
                format!(
                    "{needs}, but this has type `{}`",
                    Printer::new(&self.store).ty(ty)
                ),
            ),
        };
        self.report(error);
        self.store.poison(ty);
        ERROR
    }

    /// `v :: A u [w]` gives `pack <u> v :: exists w'. A w' [w]`.
    pub(super) fn wpair(
        &mut self,
        hidden: &Ident,
        operand: &ast::Exp,
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let hidden = self.world(hidden);
        let is_known = !self.store.is_unknown(expected);
        let contents = if is_known {
            self.packed_type(expected, hidden, span)
        } else {
            self.fresh()
        };
        let mut before = Vec::new();
        let value = self.operand(operand, contents, world, &mut before);
        if !is_known {
            self.require(expected, Need::Pack(hidden, contents), span);
        }
        after(
            before,
            Exp::Value(Value::Pack {
                world: hidden,
                value: Box::new(value),
                ty: expected,
            }),
        )
    }

    /// The type that a package of type `ty` holds when it hides `hidden`.
    pub(super) fn packed_type(&mut self, ty: TypeId, hidden: WorldId, span: Span) -> TypeId {
        match *self.store.node(ty) {
            Node::Exists(bound, body) => return self.store.open(bound, body, hidden),
            Node::Error => {}
            _ => {
                let title = format!(
                    "mismatched types: expected `{}`, but `pack` makes an `exists` type",
                    Printer::new(&self.store).ty(ty)
                );
                self.report(Diagnostic::new(span, title));
            }
        }
        ERROR
    }

    /// `v :: exists w'. A w' [w]` opens to a new world and `x :: A w' [w]`, at any world.
    /// It raises the level for the rest of the enclosing `let`.
    pub(super) fn wunpackv(
        &mut self,
        name: &Ident,
        pattern: &ast::Pattern,
        package: &ast::Exp,
        world: WorldId,
        out: &mut Vec<Binding>,
    ) {
        let ty = self.fresh();
        let (value, home) = self.untethered(package, ty, world, out);
        self.level += 1;
        let hidden = self.bind_world(&name.name);
        self.world_binders.insert(hidden, name.span);
        let contents = match *self.store.node(ty) {
            Node::Exists(bound, body) => self.store.open(bound, body, hidden),
            _ => self.not_quantified(ty, "exists", "`unpack`", package.span),
        };
        let var = self.new_variable(&"it".into(), pattern.span, contents, home);
        out.push(Binding::Unpack {
            hidden: WorldVar(hidden.0),
            var,
            value,
            world: home,
        });
        let contents_value = self.monomorphic(var);
        self.destructure(pattern, contents_value, contents, home, out);
    }

    /// `v :: void [w']` gives an expression of any type at any world.
    pub(super) fn abort(&mut self, operand: &ast::Exp, expected: TypeId, world: WorldId) -> Exp {
        let mut before = Vec::new();
        let (value, home) = self.untethered(operand, base(Base::Void), world, &mut before);
        after(
            before,
            Exp::Abort {
                value: Box::new(value),
                world: home,
                ty: expected,
            },
        )
    }

    /// The world in `: t @ w`, which must be that of what it annotates.
    pub(super) fn ascribed_world(&mut self, at: &Ident, world: WorldId) -> WorldId {
        let stated = self.world(at);
        if self.store.unify_worlds(stated, world).is_ok() {
            return world;
        }
        let [here, there] = self.world_phrases([world, stated]);
        let title = format!("this is at {here}, not at {there}");
        let help = format!(
            "an annotation moves nothing: run code there with `from {0} get`, or wrap a value with `hold <{0}>`",
            at.name
        );
        self.report(Diagnostic::new(at.span, title).help(help));
        ERROR_WORLD
    }
}
