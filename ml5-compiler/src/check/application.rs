//! Applications of functions, constructors and operators.

use super::Checker;
use super::expressions::{after, bare};
use super::locals::FUNCTION_ADVICE;
use super::names::Constructor;
use super::obligations::Need;
use super::print::Printer;
use super::scope::Meaning;
use super::store::{ERROR, Node, base};
use crate::core::{Binding, Exp, TypeId, Value, WorldId};
use crate::diagnostic::{Diagnostic, Mismatch, Span, count};
use crate::syntax::ast::{self, ExpKind, Ident};
use crate::types::{Base, Name};

/// A function part-way through its arguments.
struct Callee {
    core: Exp,
    ty: TypeId,
}

impl Checker<'_> {
    /// The rule `app`.
    pub(super) fn application(
        &mut self,
        head: &ast::Exp,
        arguments: &[ast::Exp],
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let head: &ast::Exp = bare(head);
        let hint: Option<TypeId> = (arguments.len() == 1).then_some(expected);
        let (mut callee, taken): (Callee, usize) = self.head(head, &arguments[0], hint, world);
        for (index, argument) in arguments.iter().enumerate().skip(taken) {
            let (parameter, result): (TypeId, TypeId) = self.parameter(callee.ty, head, arguments, index);
            let errors: usize = self.errors.len();
            let core: Exp = self.exp(argument, parameter, world);
            if self.errors.len() > errors {
                self.add_pin_advice(head);
            }
            callee = Callee {
                core: Exp::Apply { function: Box::new(callee.core), argument: Box::new(core), ty: result },
                ty: result,
            };
        }
        self.expect(expected, callee.ty, span);
        callee.core
    }

    fn add_pin_advice(&mut self, head: &ast::Exp) {
        if let ExpKind::Name(name) = &head.kind
            && let Some(advice) = self.function_named(name).and_then(|function| self.pin_advice(function))
            && let Some(error) = self.errors.pop_if(|error| error.mismatch == Some(Mismatch::Worlds))
        {
            self.errors.push(error.help(advice));
        }
    }

    /// Also returns whether the head took the first argument, as constructors and selectors do.
    fn head(
        &mut self,
        head: &ast::Exp,
        first: &ast::Exp,
        hint: Option<TypeId>,
        world: WorldId,
    ) -> (Callee, usize) {
        match &head.kind {
            ExpKind::Selector(label) => return (self.select(label, head.span, first, world), 1),
            ExpKind::Name(name) => match self.lookup(name) {
                Some(meaning @ (Meaning::Constructor(..) | Meaning::Exception { .. })) => {
                    if let constructor @ Constructor { payload: Some(_), .. } = self.constructor(meaning) {
                        let payload = |checker: &mut Self, ty: TypeId| checker.exp(first, ty, world);
                        return (self.construct(constructor, hint, first.span, world, payload), 1);
                    }
                }
                None if self.local_named(name).is_none() && !self.is_known_world(name) => {
                    self.report_unknown(name, head.span, FUNCTION_ADVICE);
                }
                _ => {}
            },
            _ => {}
        }
        let ty: TypeId = self.fresh();
        (Callee { core: self.exp(head, ty, world), ty }, 0)
    }

    fn select(&mut self, label: &Name, span: Span, record: &ast::Exp, world: WorldId) -> Callee {
        let (of, ty): (TypeId, TypeId) = (self.fresh(), self.fresh());
        let mut before: Vec<Binding> = Vec::new();
        let value: Value = self.operand(record, of, world, &mut before);
        self.require(of, Need::Field(label.clone(), ty), span);
        Callee {
            core: after(before, Exp::Select { value: Box::new(value), of, label: label.clone(), ty }),
            ty,
        }
    }

    /// The rules `inl` and `inr`, for any constructor.
    fn construct(
        &mut self,
        constructor: Constructor,
        hint: Option<TypeId>,
        span: Span,
        world: WorldId,
        check_payload: impl FnOnce(&mut Self, TypeId) -> Exp,
    ) -> Callee {
        if let Some(hint) = hint
            && let (Node::Named(wanted, _), Node::Named(found, _)) =
                (self.store.node(hint), self.store.node(constructor.result))
            && wanted == found
        {
            self.expect(hint, constructor.result, span);
        }
        let ty: TypeId = constructor.payload.unwrap_or(ERROR);
        let mut before: Vec<Binding> = Vec::new();
        let value: Value = match check_payload(self, ty) {
            // A tuple that was built only to be stored needs no name.
            Exp::Let(bindings, body)
                if matches!(*body, Exp::Value(Value::Tuple(_))) && are_temporaries(&bindings) =>
            {
                before = bindings;
                self.named_result(*body, ty, world, span, &mut before)
            }
            payload => self.named_result(payload, ty, world, span, &mut before),
        };
        Callee { core: after(before, Exp::Value(constructor.build(Some(value)))), ty: constructor.result }
    }

    /// The parameter and result of `function`, which is about to be applied to `arguments[index]`.
    fn parameter(
        &mut self,
        function: TypeId,
        head: &ast::Exp,
        arguments: &[ast::Exp],
        index: usize,
    ) -> (TypeId, TypeId) {
        let error: Diagnostic = match *self.store.node(function) {
            Node::Error => return (ERROR, ERROR),
            Node::Unknown { name: None, .. } => {
                let (parameter, result): (TypeId, TypeId) = (self.fresh(), self.fresh());
                let ty: TypeId = self.store.add(Node::Function(parameter, result));
                self.expect(function, ty, head.span);
                return (parameter, result);
            }
            Node::Function(parameter, result) => {
                match self.wrong_call_style(function, head, &arguments[index..]) {
                    Some(error) => error,
                    None => return (parameter, result),
                }
            }
            _ => self.not_a_function(function, head, arguments, index),
        };
        self.report(error);
        (ERROR, ERROR)
    }

    /// `f (a, b)` for a curried function, or `f a b` for one that takes a tuple.
    fn wrong_call_style(
        &self,
        function: TypeId,
        head: &ast::Exp,
        arguments: &[ast::Exp],
    ) -> Option<Diagnostic> {
        let Node::Function(parameter, result) = *self.store.node(function) else { return None };
        let is_open = |ty: TypeId| self.may_be_anything(ty);
        let returns_function: bool = matches!(self.store.node(result), Node::Function(..));
        let (title, call, span): (&str, String, Span) =
            match (self.store.node(parameter), &bare(&arguments[0]).kind) {
                (Node::Tuple(_), ExpKind::Tuple(_)) => return None,
                (Node::Tuple(items), _)
                    if items.len() == arguments.len() && !returns_function && !is_open(result) =>
                {
                    let items: Vec<String> =
                        arguments.iter().map(|item| self.source.quote(bare(item).span)).collect();
                    let span: Span = arguments[0].span.to(arguments[arguments.len() - 1].span);
                    ("takes its arguments as one tuple", format!("({})", items.join(", ")), span)
                }
                (Node::Tuple(_), _) => return None,
                (_, ExpKind::Tuple(items)) if returns_function && !is_open(parameter) => {
                    let items: Vec<String> =
                        items.iter().map(|item| self.argument_text(bare(item).span)).collect();
                    (
                        "takes its arguments one after another, not as a tuple",
                        items.join(" "),
                        arguments[0].span,
                    )
                }
                _ => return None,
            };
        let name: String = self.source.quote(head.span);
        let note: String = format!("its type is `{}`", Printer::new(&self.store).ty(function));
        Some(
            Diagnostic::new(span, format!("`{name}` {title}"))
                .note(note)
                .help(format!("write `{name} {call}`")),
        )
    }

    fn not_a_function(
        &self,
        ty: TypeId,
        head: &ast::Exp,
        arguments: &[ast::Exp],
        index: usize,
    ) -> Diagnostic {
        let (name, printed): (String, String) =
            (self.source.quote(head.span), Printer::new(&self.store).ty(ty));
        let previous: Span = index.checked_sub(1).map_or(head.span, |previous| arguments[previous].span);
        let last_token = Span { first: previous.last, last: previous.last };
        let help: Option<&str> = match self.store.node(ty) {
            _ if self.source.line(arguments[index].span) > self.source.line(last_token) => {
                Some("is a `;` missing at the end of the line before?")
            }
            Node::At(..) => Some("open it with `unat` or `leta`, and call it at the world where it lives"),
            Node::Ref(_) => Some("read the reference first, with `!`"),
            Node::Forall(..) => Some("choose a world with `<w>` first, or open a `sham` with `letsham`"),
            _ => None,
        };
        let error: Diagnostic = match index {
            0 => Diagnostic::new(head.span, format!("`{name}` is not a function; it has type `{printed}`")),
            _ => Diagnostic::new(
                arguments[index].span,
                format!("`{name}` takes {}, but this is one more", count(index, "argument")),
            )
            .note(format!("its result has type `{printed}`")),
        };
        error.maybe_help(help)
    }

    pub(super) fn infix(
        &mut self,
        operator: &Ident,
        operands: &[ast::Exp; 2],
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let pair =
            |checker: &mut Self, ty: TypeId| checker.tuple(&[&operands[0], &operands[1]], span, ty, world);
        let callee: Callee = match (&*operator.name, self.prelude_meaning(&operator.name)) {
            ("andalso" | "orelse", _) => Callee {
                core: self.short_circuit(&*operator.name == "andalso", operands, world),
                ty: base(Base::Bool),
            },
            ("::", _) if matches!(&operands[0].kind, ExpKind::Name(name) if self.is_rust_path(name, operands[0].span)) =>
            {
                return self.broken(expected);
            }
            ("::", Some(cons)) => {
                let constructor: Constructor = self.constructor(cons);
                self.construct(constructor, Some(expected), span, world, pair)
            }
            (_, Some(Meaning::Variable(var))) => {
                let instance = self.instantiate(var, world, operator.span);
                let Node::Function(parameter, ty) = *self.store.node(instance.ty) else {
                    return self.broken(expected);
                };
                let errors: usize = self.errors.len();
                let argument: Box<Exp> = Box::new(pair(self, parameter));
                let ty: TypeId =
                    self.review_operator(operator, operands, &instance.types, errors).unwrap_or(ty);
                Callee {
                    core: Exp::Apply { function: Box::new(Exp::Value(Value::Var(instance))), argument, ty },
                    ty,
                }
            }
            _ => return self.broken(expected),
        };
        self.expect(expected, callee.ty, span);
        callee.core
    }

    /// When the operator is the mistake, that one error replaces those about its operands.
    fn review_operator(
        &mut self,
        operator: &Ident,
        operands: &[ast::Exp; 2],
        types: &[TypeId],
        errors: usize,
    ) -> Option<TypeId> {
        let is_about_operand =
            |error: &Diagnostic| operands.iter().any(|operand| bare(operand).span == error.span);
        let both_are_ints: bool = self.errors[errors..]
            .iter()
            .filter(|error| is_about_operand(error) && error.mismatch == Some(Mismatch::FoundInt))
            .count()
            == 2;
        let error: Diagnostic = match (&*operator.name, types) {
            ("/", _) if both_are_ints => {
                Diagnostic::new(operator.span, "`/` divides values of type `real`, and these have type `int`")
                    .help("write `div`")
            }
            ("+" | "-" | "*" | "<" | "<=" | ">" | ">=", [operand]) => {
                self.wrong_operand(operator.span, *operand)?
            }
            _ => return None,
        };
        let later: Vec<Diagnostic> = self.errors.split_off(errors);
        self.errors.extend(later.into_iter().filter(|error| !is_about_operand(error)));
        let shadowed: Option<String> = match &bare(&operands[0]).kind {
            ExpKind::Name(name) => self.shadowed_local_note(name),
            _ => None,
        };
        self.report(error.maybe_note(shadowed));
        Some(ERROR)
    }
}

fn are_temporaries(bindings: &[Binding]) -> bool {
    bindings.iter().all(|binding| matches!(binding, Binding::Exp(..)))
}
