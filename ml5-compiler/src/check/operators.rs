//! Infix operators, and the types that the overloaded ones work on.

use super::Checker;
use super::application::Callee;
use super::expressions::bare;
use super::mismatch::MISSING_ARGUMENT;
use super::obligations::{Need, Obligation};
use super::print::Printer;
use super::scope::Meaning;
use super::store::{ERROR, Node, base};
use crate::clue::{Clue, Sort};
use crate::core::{Exp, TypeId, Value, WorldId};
use crate::diagnostic::{Diagnostic, Mismatch, Span};
use crate::prelude::Overload;
use crate::syntax::ast::{self, ExpKind, Ident};
use crate::types::Base;

impl Checker<'_> {
    pub(super) fn infix(
        &mut self,
        operator: &Ident,
        operands: &[ast::Exp; 2],
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let pair = |checker: &mut Self, ty: TypeId| {
            checker.tuple(&[&operands[0], &operands[1]], span, ty, world)
        };
        let callee = match (&*operator.name, self.prelude_meaning(&operator.name)) {
            ("andalso" | "orelse", _) => Callee {
                core: self.short_circuit(&*operator.name == "andalso", operands, world),
                ty: base(Base::Bool),
            },
            ("::", _) if matches!(&operands[0].kind, ExpKind::Name(name) if self.is_rust_path(name, operands[0].span)) =>
            {
                return self.broken(expected);
            }
            ("::", Some(cons)) => {
                let constructor = self.constructor(cons);
                self.construct(constructor, Some(expected), span, world, pair)
            }
            (_, Some(Meaning::Variable(var))) => {
                let instance = self.instantiate(var, world, operator.span);
                let Node::Function(parameter, ty) = *self.store.node(instance.ty) else {
                    return self.broken(expected);
                };
                let errors = self.errors.len();
                let argument = Box::new(pair(self, parameter));
                let ty = self
                    .review_operator(operator, operands, &instance.types, errors)
                    .unwrap_or(ty);
                Callee {
                    core: Exp::Apply {
                        function: Box::new(Exp::Value(Value::Var(instance))),
                        argument,
                        ty,
                    },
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
        let is_about_operand = |error: &Diagnostic| {
            operands
                .iter()
                .any(|operand| bare(operand).span == error.span)
        };
        let both_are_ints = self.errors[errors..]
            .iter()
            .filter(|error| is_about_operand(error) && error.mismatch == Some(Mismatch::FoundInt))
            .count()
            == 2;
        let error = match (&*operator.name, types) {
            ("/", _) if both_are_ints => Diagnostic::new(
                operator.span,
                "`/` divides values of type `real`, and these have type `int`",
            )
            .help("write `div`")
            .clue(Clue::Operand(Sort::Int)),
            ("+" | "-" | "*" | "<" | "<=" | ">" | ">=", [operand]) => {
                self.wrong_operand(operator.span, *operand)?
            }
            _ => return None,
        };
        let later = self.errors.split_off(errors);
        self.errors
            .extend(later.into_iter().filter(|error| !is_about_operand(error)));
        let shadowed = match &bare(&operands[0]).kind {
            ExpKind::Name(name) => self.shadowed_local_note(name),
            _ => None,
        };
        self.report(error.maybe_note(shadowed));
        Some(ERROR)
    }

    /// Whether nothing is known of a type, not even that an operator applies to it.
    pub(super) fn may_be_anything(&self, ty: TypeId) -> bool {
        let is_operand = |obligation: &Obligation| {
            matches!(obligation.need, Need::Overload(..))
                && self.store.root(obligation.ty) == self.store.root(ty)
        };
        self.store.root(ty) == ERROR
            || self.store.is_unknown(ty) && !self.obligations.iter().any(is_operand)
    }

    /// Takes over the check of the operator at `span` if its operands' type is already wrong.
    fn wrong_operand(&mut self, span: Span, ty: TypeId) -> Option<Diagnostic> {
        if self.store.is_unknown(ty) {
            return None;
        }
        let index = self
            .obligations
            .iter()
            .rposition(|obligation| obligation.ty == ty)?;
        let Need::Overload(class, operator) = self.obligations[index].need else {
            return None;
        };
        self.obligations.remove(index);
        self.operand_error(ty, class, operator, span)
    }

    pub(super) fn operand_error(
        &self,
        ty: TypeId,
        class: Overload,
        operator: &str,
        span: Span,
    ) -> Option<Diagnostic> {
        let help = match (self.store.node(ty), class) {
            (Node::Error | Node::Base(Base::Int | Base::Real), _) => return None,
            (Node::Base(Base::Char | Base::String), Overload::Ordered) => return None,
            (Node::Base(Base::String), _) if operator == "+" => Some("strings are joined with `^`"),
            (Node::Ref(_), _) => Some("read the reference first, with `!`"),
            (Node::Function(..), _) => Some(MISSING_ARGUMENT),
            (Node::At(..), _) => {
                Some("take the value out of `at` with `unat`, and `shift` it here")
            }
            _ => None,
        };
        let allowed = match class {
            Overload::Number => "`int` and `real`",
            _ => "`int`, `real`, `char` and `string`",
        };
        let title = format!(
            "`{operator}` works on {allowed}, not on `{}`",
            Printer::new(&self.store).ty(ty)
        );
        let error = Diagnostic::new(span, title).maybe_help(help);
        Some(error.clue(Clue::Operand(self.sort(ty))))
    }
}
