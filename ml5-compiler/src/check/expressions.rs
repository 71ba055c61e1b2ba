//! The expressions that ML5 shares with ML.

use super::Checker;
use super::handlers::Travels;
use super::names::BROKEN;
use super::obligations::Need;
use super::store::{ERROR, Node, base};
use crate::core::{Binding, Constant, Exp, TypeId, Value, WorldId};
use crate::diagnostic::Span;
use crate::syntax::ast::{self, ExpKind, Ident};
use crate::types::{Base, Name, builtin};

pub fn constant_type(constant: &Constant) -> TypeId {
    base(match constant {
        Constant::Unit => Base::Unit,
        Constant::Bool(_) => Base::Bool,
        Constant::Int(_) => Base::Int,
        Constant::Real(_) => Base::Real,
        Constant::Char(_) => Base::Char,
        Constant::String(_) => Base::String,
        Constant::Bytes(_) => Base::Bytes,
    })
}

/// The expression inside any parentheses.
pub fn bare(mut exp: &ast::Exp) -> &ast::Exp {
    while let ExpKind::Sequence(items) = &exp.kind
        && let [only] = items.as_slice()
    {
        exp = only;
    }
    exp
}

pub fn after(bindings: Vec<Binding>, body: Exp) -> Exp {
    if bindings.is_empty() {
        body
    } else {
        Exp::Let(bindings, Box::new(body))
    }
}

impl Checker<'_> {
    /// Checks `exp : expected [world]`. A syntactic value comes back as `Exp::Value`, and only for
    /// one may `world` differ from the place where the code runs.
    ///
    /// Each form has its own function, which keeps this frame small under deep nesting.
    pub(super) fn exp(&mut self, exp: &ast::Exp, expected: TypeId, world: WorldId) -> Exp {
        let ast::Exp { kind, span } = bare(exp);
        let span = *span;
        match kind {
            ExpKind::Constant(constant) => self.constant(constant, span, expected),
            ExpKind::Name(name)
                if let Some((record, label)) = self.capitalized_record(name, span) =>
            {
                self.field(&record, &label, span, expected, world)
            }
            ExpKind::Field(record, label) => self.field(record, label, span, expected, world),
            ExpKind::Try(operand) => self.try_operator(operand, span, expected, world),
            ExpKind::Name(name) => Exp::Value(self.name(name, span, expected, world)),
            ExpKind::Tuple(items) => {
                self.tuple(&items.iter().collect::<Vec<_>>(), span, expected, world)
            }
            ExpKind::Record(fields) => self.record(fields, span, expected, world),
            ExpKind::List(items) => self.list(items, span, expected, world),
            ExpKind::Selector(label) => self.selector(label, span, expected, world),
            ExpKind::Apply(head, arguments) => {
                self.application(head, arguments, span, expected, world)
            }
            ExpKind::Infix(operator, operands) => {
                self.infix(operator, operands, span, expected, world)
            }
            ExpKind::Sequence(items) => self.sequence(items, expected, world),
            ExpKind::Fn(arms) => self.anonymous_function(arms, span, expected, world),
            ExpKind::Let(decs, body) => self.let_in(decs, body, expected, world),
            ExpKind::If(parts) => self.conditional(parts, expected, world),
            ExpKind::While(parts) => self.while_loop(parts, span, expected, world),
            ExpKind::Case(scrutinee, arms) => self.case(scrutinee, arms, expected, world),
            ExpKind::Abort(operand) => self.abort(operand, expected, world),
            ExpKind::Raise(operand) => self.raise(operand, expected, world),
            ExpKind::Handle(body, arms) => self.handle(body, arms, span, expected, world),
            ExpKind::Ascribe(inner, ty, at) => {
                self.ascription(inner, ty, at.as_ref(), span, expected, world)
            }
            ExpKind::Get(address, body) => self.get5(address, body, span, expected, world),
            ExpKind::Hold(at, operand) => self.hold(at.as_ref(), operand, span, expected, world),
            ExpKind::Unat(operand) => self.unatv(operand, span, expected, world),
            ExpKind::Shift(operand) => self.vshift(operand, span, expected, world),
            ExpKind::Sham(body) => self.sham(body, span, expected),
            ExpKind::WorldFn(var, body) => self.wlam(var, body, span, expected, world),
            ExpKind::WorldApply(operand, at) => self.wappv(operand, at, span, expected, world),
            ExpKind::Pack(hidden, operand) => self.wpair(hidden, operand, span, expected, world),
            ExpKind::Error => self.broken(expected),
        }
    }

    pub(super) fn broken(&mut self, expected: TypeId) -> Exp {
        self.store.poison(expected);
        Exp::Value(BROKEN)
    }

    pub(super) fn is_value(&mut self, exp: &ast::Exp) -> bool {
        match &bare(exp).kind {
            ExpKind::Constant(_) | ExpKind::Selector(_) | ExpKind::Error => true,
            ExpKind::Name(name) => self.capitalized_record(name, exp.span).is_none(),
            ExpKind::Let(decs, body) => self.lets_are_values && self.is_value_let(decs, body),
            ExpKind::Fn(_) | ExpKind::WorldFn(..) | ExpKind::Sham(_) => true,
            ExpKind::Tuple(items) | ExpKind::List(items) => {
                items.iter().all(|item| self.is_value(item))
            }
            ExpKind::Record(fields) => fields.iter().all(|(_, field)| self.is_value(field)),
            ExpKind::Infix(operator, operands) => {
                &*operator.name == "::" && operands.iter().all(|item| self.is_value(item))
            }
            ExpKind::Apply(head, arguments) => match (&bare(head).kind, arguments.as_slice()) {
                (ExpKind::Name(name), [argument]) => {
                    self.constructor_named(name).is_some() && self.is_value(argument)
                }
                _ => false,
            },
            ExpKind::Ascribe(inner, ..)
            | ExpKind::Hold(_, inner)
            | ExpKind::Unat(inner)
            | ExpKind::Shift(inner)
            | ExpKind::WorldApply(inner, _)
            | ExpKind::Pack(_, inner) => self.is_value(inner),
            _ => false,
        }
    }

    /// Checks an expression and names its result with `lete`, unless it is a value already.
    pub(super) fn operand(
        &mut self,
        exp: &ast::Exp,
        ty: TypeId,
        world: WorldId,
        before: &mut Vec<Binding>,
    ) -> Value {
        let core = self.exp(exp, ty, world);
        self.named_result(core, ty, world, exp.span, before)
    }

    pub(super) fn named_result(
        &mut self,
        exp: Exp,
        ty: TypeId,
        world: WorldId,
        span: Span,
        before: &mut Vec<Binding>,
    ) -> Value {
        if let Exp::Value(value) = exp {
            return value;
        }
        let var = self.new_variable(&"it".into(), span, ty, world);
        before.push(Binding::Exp(var, exp));
        self.monomorphic(var)
    }

    fn constant(&mut self, constant: &Constant, span: Span, expected: TypeId) -> Exp {
        self.expect(expected, constant_type(constant), span);
        Exp::Value(Value::Constant(constant.clone()))
    }

    /// The rule `pair`.
    pub(super) fn tuple(
        &mut self,
        items: &[&ast::Exp],
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let types = match self.store.node(expected) {
            Node::Tuple(types) if types.len() == items.len() => types.to_vec(),
            _ => items.iter().map(|_| self.fresh()).collect(),
        };
        let mut before = Vec::new();
        let mut values = Vec::new();
        for (item, ty) in items.iter().zip(&types) {
            values.push(self.operand(item, *ty, world, &mut before));
        }
        let ty = self.store.add(Node::Tuple(types.into()));
        self.expect(expected, ty, span);
        after(before, Exp::Value(Value::Tuple(values)))
    }

    /// The type that `record` gives `label`, or else an unknown.
    pub(super) fn field_hint(&mut self, record: TypeId, label: &Name) -> TypeId {
        let record = self.store.unfold(record);
        let known = match self.store.node(record) {
            Node::Record(fields) => fields
                .binary_search_by(|field| field.0.cmp(label))
                .ok()
                .map(|index| fields[index].1),
            _ => None,
        };
        known.unwrap_or_else(|| self.fresh())
    }

    fn record(
        &mut self,
        fields: &[(Ident, ast::Exp)],
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let mut before = Vec::new();
        let (mut types, mut values) = (Vec::new(), Vec::new());
        for (label, field) in fields {
            let ty = self.field_hint(expected, &label.name);
            values.push((
                label.name.clone(),
                self.operand(field, ty, world, &mut before),
            ));
            types.push(ty);
        }
        values.sort_by(|left, right| left.0.cmp(&right.0));
        let ty = self.record_type(fields.iter().map(|(label, _)| label).zip(types));
        self.expect(expected, ty, span);
        after(before, Exp::Value(Value::Record(values)))
    }

    /// The element type of `list` if that is known to be a list, or else an unknown.
    pub(super) fn element_hint(&mut self, list: TypeId) -> (TypeId, TypeId) {
        let id = self.builtin(builtin::LIST);
        match self.store.node(list) {
            Node::Named(found, arguments) if *found == id => (list, arguments[0]),
            _ => {
                let (list, arguments) = self.instantiate_definition(id);
                (list, arguments[0])
            }
        }
    }

    fn list(&mut self, items: &[ast::Exp], span: Span, expected: TypeId, world: WorldId) -> Exp {
        let (ty, element) = self.element_hint(expected);
        let mut wanted = element;
        let mut before = Vec::new();
        let mut values = Vec::new();
        for item in items {
            let core = self.alternative(item, &mut wanted, world);
            values.push(self.named_result(core, element, world, item.span, &mut before));
        }
        self.expect(expected, ty, span);
        after(
            before,
            Exp::Value(Value::List {
                element,
                items: values,
            }),
        )
    }

    /// Checks one of several expressions that must have the same type. If it fails to, the fault
    /// may lie with the expectation, so the others are let off.
    pub(super) fn alternative(
        &mut self,
        exp: &ast::Exp,
        expected: &mut TypeId,
        world: WorldId,
    ) -> Exp {
        self.unmet = None;
        let core = self.exp(exp, *expected, world);
        if self.unmet == Some(*expected) {
            *expected = ERROR;
        }
        core
    }

    fn selector(&mut self, label: &Name, span: Span, expected: TypeId, world: WorldId) -> Exp {
        let (of, ty) = (self.fresh(), self.fresh());
        let select = |value: Value| Exp::Select {
            value: Box::new(value),
            of,
            label: label.clone(),
            ty,
        };
        let (function, function_type) = self.function_of(of, ty, world, span, select);
        self.expect(expected, function_type, span);
        self.require(of, Need::Field(label.clone(), ty), span);
        Exp::Value(function)
    }

    fn sequence(&mut self, items: &[ast::Exp], expected: TypeId, world: WorldId) -> Exp {
        let Some((last, effects)) = items.split_last() else {
            return self.broken(expected);
        };
        let before: Vec<Binding> = effects
            .iter()
            .map(|effect| self.discard(effect, world))
            .collect();
        after(before, self.exp(last, expected, world))
    }

    fn raise(&mut self, operand: &ast::Exp, expected: TypeId, world: WorldId) -> Exp {
        let mut before = Vec::new();
        let exception = self.operand(operand, base(Base::Exn), world, &mut before);
        if matches!(exception, Value::Exception { name, .. } if self.is_get_failure(name)) {
            self.note_travel(Travels::Yes);
        }
        after(
            before,
            Exp::Raise {
                exception: Box::new(exception),
                ty: expected,
            },
        )
    }

    fn ascription(
        &mut self,
        inner: &ast::Exp,
        ty: &ast::Type,
        at: Option<&Ident>,
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let ty = self.annotation(ty);
        let world = at.map_or(world, |at| self.ascribed_world(at, world));
        let core = self.exp(inner, ty, world);
        if let ExpKind::Name(name) = &bare(inner).kind {
            self.note_ascription(name);
        }
        self.expect(expected, ty, span);
        core
    }
}
