//! Applications of functions and constructors.

use super::Checker;
use super::expressions::{after, bare};

use super::names::Constructor;
use super::obligations::Need;
use super::scope::Meaning;
use super::store::{ERROR, Node};
use crate::clue::Clue;
use crate::core::{Binding, Exp, TypeId, Value, WorldId};
use crate::diagnostic::{Mismatch, Span};
use crate::syntax::ast::{self, ExpKind};
use crate::types::Name;

/// A function part-way through its arguments.
pub struct Callee {
    pub core: Exp,
    pub ty: TypeId,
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
        for argument in arguments {
            self.note_postfix_argument(span, argument);
        }
        let head = bare(head);
        let hint = (arguments.len() == 1).then_some(expected);
        let (mut callee, taken) = self.head(head, &arguments[0], hint, world);
        for (index, argument) in arguments.iter().enumerate().skip(taken) {
            let (parameter, result) = self.parameter(callee.ty, head, arguments, index);
            let errors = self.errors.len();
            let core = self.exp(argument, parameter, world);
            if self.errors.len() > errors {
                self.add_pin_advice(head);
            }
            callee = Callee {
                core: Exp::Apply {
                    function: Box::new(callee.core),
                    argument: Box::new(core),
                    ty: result,
                },
                ty: result,
            };
        }
        self.expect(expected, callee.ty, span);
        callee.core
    }

    fn add_pin_advice(&mut self, head: &ast::Exp) {
        if let ExpKind::Name(name) = &head.kind
            && let Some((advice, pin)) = self
                .function_named(name)
                .and_then(|function| self.pin_advice(function))
            && let Some(error) = self
                .errors
                .pop_if(|error| error.mismatch == Some(Mismatch::Worlds))
        {
            self.errors.push(error.help(advice).clue(Clue::Pinned(pin)));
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
            ExpKind::Name(name) if self.capitalized_record(name, head.span).is_some() => {}
            ExpKind::Name(name) => match self.lookup(name) {
                Some(meaning @ (Meaning::Constructor(..) | Meaning::Exception { .. })) => {
                    if let constructor @ Constructor {
                        payload: Some(_), ..
                    } = self.constructor(meaning)
                    {
                        let payload =
                            |checker: &mut Self, ty: TypeId| checker.exp(first, ty, world);
                        return (
                            self.construct(constructor, hint, first.span, world, payload),
                            1,
                        );
                    }
                }
                None if self.local_named(name).is_none() && !self.is_known_world(name) => {
                    return (self.unknown_function(name, head.span), 0);
                }
                _ => {}
            },
            _ => {}
        }
        let ty = self.fresh();
        (
            Callee {
                core: self.exp(head, ty, world),
                ty,
            },
            0,
        )
    }

    pub(super) fn select(
        &mut self,
        label: &Name,
        span: Span,
        record: &ast::Exp,
        world: WorldId,
    ) -> Callee {
        let (of, ty) = (self.fresh(), self.fresh());
        let mut before = Vec::new();
        let value = self.operand(record, of, world, &mut before);
        self.require(of, Need::Field(label.clone(), ty), span);
        Callee {
            core: after(
                before,
                Exp::Select {
                    value: Box::new(value),
                    of,
                    label: label.clone(),
                    ty,
                },
            ),
            ty,
        }
    }

    /// The rules `inl` and `inr`, for any constructor.
    pub(super) fn construct(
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
        let ty = constructor.payload.unwrap_or(ERROR);
        let mut before = Vec::new();
        let value = match check_payload(self, ty) {
            // A tuple that was built only to be stored needs no name.
            Exp::Let(bindings, body)
                if matches!(*body, Exp::Value(Value::Tuple(_))) && are_temporaries(&bindings) =>
            {
                before = bindings;
                self.named_result(*body, ty, world, span, &mut before)
            }
            payload => self.named_result(payload, ty, world, span, &mut before),
        };
        Callee {
            core: after(before, Exp::Value(constructor.build(Some(value)))),
            ty: constructor.result,
        }
    }

    /// The parameter and result of `function`, which is about to be applied to `arguments[index]`.
    fn parameter(
        &mut self,
        function: TypeId,
        head: &ast::Exp,
        arguments: &[ast::Exp],
        index: usize,
    ) -> (TypeId, TypeId) {
        let error = match *self.store.node(function) {
            Node::Error => return (ERROR, ERROR),
            Node::Unknown { name: None, .. } => {
                let (parameter, result) = (self.fresh(), self.fresh());
                let ty = self.store.add(Node::Function(parameter, result));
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
}

fn are_temporaries(bindings: &[Binding]) -> bool {
    bindings
        .iter()
        .all(|binding| matches!(binding, Binding::Exp(..)))
}
