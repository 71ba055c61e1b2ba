//! The forms that have arms: `fn`, `fun`, `case` and `handle`.

use super::expressions::after;
use super::patterns::Binder;
use super::store::{ERROR, Node, base};
use super::{Checker, Place};
use crate::core::{Arm, Binding, Exp, Lambda, Pattern, TypeId, Value, VarId, WorldId};
use crate::diagnostic::Span;
use crate::syntax::ast;
use crate::types::Base;

/// What the arms belong to, for messages about their coverage.
#[derive(Clone, Copy)]
pub enum Form<'a> {
    Case(Span),
    Fn(Span),
    Fun(&'a ast::Ident, usize),
    Binding(Span),
    Handle,
}

impl Checker<'_> {
    /// The patterns match values of the types `matched` at `home`; the bodies are at `world`.
    fn arms(
        &mut self,
        arms: &[ast::Arm],
        matched: &[TypeId],
        home: WorldId,
        mut expected: TypeId,
        world: WorldId,
        form: Form,
    ) -> Vec<Arm> {
        let mut core = Vec::new();
        let mut is_broken = false;
        let first_capitalized = self.observed.capitalized.len();
        for arm in arms {
            let mark = self.scope.mark();
            let pattern = self.arm_patterns(
                arm,
                matched,
                Binder::new(home, arms.len() > 1 || matches!(form, Form::Handle)),
                &mut is_broken,
            );
            if let Some(result) = &arm.result {
                let stated = self.annotation(result);
                self.expect(expected, stated, result.span);
            }
            let errors = self.errors.len();
            core.push(Arm {
                pattern,
                body: self.alternative(&arm.body, &mut expected, world),
            });
            // An inner match without parentheses takes the arms that were meant for this one.
            if let ast::ExpKind::Case(_, inner) | ast::ExpKind::Handle(_, inner) = &arm.body.kind
                && let Some(error) = self.errors[errors..].iter_mut().find(|error| {
                    inner[1..]
                        .iter()
                        .any(|arm| arm.patterns[0].span == error.span)
                })
            {
                *error = error.clone().help(
                    "if this arm belongs to the outer match, put the inner one in parentheses",
                );
                is_broken = true;
            }
            self.scope.restore(mark);
        }
        is_broken |= self.review_whole_arms(first_capitalized, &core, form);
        if !is_broken {
            let spans = arms.iter().map(|arm| {
                arm.patterns[0]
                    .span
                    .to(arm.patterns[arm.patterns.len() - 1].span)
            });
            self.check_coverage(
                &core
                    .iter()
                    .map(|arm| &arm.pattern)
                    .zip(spans)
                    .collect::<Vec<_>>(),
                form,
            );
        }
        core
    }

    fn arm_patterns(
        &mut self,
        arm: &ast::Arm,
        matched: &[TypeId],
        mut binder: Binder,
        is_broken: &mut bool,
    ) -> Pattern {
        let mut patterns: Vec<Pattern> = arm
            .patterns
            .iter()
            .zip(matched)
            .map(|(pattern, ty)| self.pattern(pattern, *ty, &mut binder))
            .collect();
        self.bring_into_scope(&binder.variables);
        *is_broken |= binder.is_broken;
        if patterns.len() == 1 {
            patterns.remove(0)
        } else {
            Pattern::Tuple(patterns)
        }
    }

    /// The rules `casev` and `splitv`, and the tethered forms derived from them.
    pub(super) fn case(
        &mut self,
        scrutinee: &ast::Exp,
        arms: &[ast::Arm],
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let ty = self.fresh();
        let mut before = Vec::new();
        let (value, home) = self.untethered(scrutinee, ty, world, &mut before);
        let form = Form::Case(Span {
            first: scrutinee.span.first - 1,
            ..scrutinee.span
        });
        let arms = self.arms(arms, &[ty], home, expected, world, form);
        after(
            before,
            Exp::Case {
                scrutinee: Box::new(value),
                world: home,
                arms,
                ty: expected,
            },
        )
    }

    pub(super) fn handle(
        &mut self,
        body: &ast::Exp,
        arms: &[ast::Arm],
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let mut wanted = expected;
        let (core, travels) =
            self.measure_travel(|checker| checker.alternative(body, &mut wanted, world));
        let checked = self.arms(arms, &[base(Base::Exn)], world, wanted, world, Form::Handle);
        self.note_handler(span, (body.span, travels), (arms, &checked));
        Exp::Handle {
            body: Box::new(core),
            arms: checked,
            ty: expected,
        }
    }

    pub(super) fn anonymous_function(
        &mut self,
        arms: &[ast::Arm],
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let form = Form::Fn(Span {
            last: arms[0].patterns[0].span.last,
            ..span
        });
        Exp::Value(Value::Lambda(Box::new(
            self.lam(arms, span, expected, world, form),
        )))
    }

    /// The rule `lam`, once for each curried parameter: the parameter and the body are at the
    /// function's own world.
    pub(super) fn lam(
        &mut self,
        arms: &[ast::Arm],
        span: Span,
        expected: TypeId,
        world: WorldId,
        form: Form,
    ) -> Lambda {
        let is_function = matches!(
            self.store.node(expected),
            Node::Function(..) | Node::Unknown { name: None, .. }
        );
        let whole = if is_function { expected } else { self.fresh() };
        let mut result = whole;
        let (mut function_types, mut parameters) = (Vec::new(), Vec::new());
        for pattern in &arms[0].patterns {
            let (parameter, rest) = (self.fresh(), self.fresh());
            let ty = self.store.add(Node::Function(parameter, rest));
            self.expect(result, ty, pattern.span);
            function_types.push(ty);
            parameters.push(if expected == ERROR { ERROR } else { parameter });
            result = rest;
        }
        let place = Place {
            world,
            ..self.place
        };
        let (arms, _) = self.ending_early(result, "function", |checker| {
            checker.with_value_lets(false, |checker| {
                checker.at(place, |checker| {
                    checker.arms(arms, &parameters, world, result, world, form)
                })
            })
        });
        if !is_function {
            self.expect(expected, whole, span);
        }
        let (params, body) = self.match_parameters(arms, &parameters, result, world, span);
        let mut layers = params.into_iter().zip(function_types).rev();
        let (param, ty) = layers.next().unwrap_or((VarId(0), ERROR));
        layers.fold(
            Lambda {
                param,
                body,
                ty,
                world,
                span,
            },
            |inner, (param, ty)| Lambda {
                param,
                body: Exp::Value(Value::Lambda(Box::new(inner))),
                ty,
                world,
                span,
            },
        )
    }

    fn match_parameters(
        &mut self,
        mut arms: Vec<Arm>,
        types: &[TypeId],
        result: TypeId,
        world: WorldId,
        span: Span,
    ) -> (Vec<VarId>, Exp) {
        let plain = |pattern: &Pattern| match pattern {
            Pattern::Bind(var, inner) if matches!(**inner, Pattern::Wildcard) => Some(*var),
            _ => None,
        };
        let variables = match arms.as_slice() {
            [only] if types.len() == 1 => plain(&only.pattern).map(|var| vec![var]),
            [only] => only.pattern.children().into_iter().map(plain).collect(),
            _ => None,
        };
        if let Some(variables) = variables {
            return (variables, arms.remove(0).body);
        }
        let params: Vec<VarId> = types
            .iter()
            .map(|ty| self.new_variable(&"it".into(), span, *ty, world))
            .collect();
        let mut values: Vec<Value> = params
            .iter()
            .map(|param| self.monomorphic(*param))
            .collect();
        let scrutinee = if values.len() == 1 {
            values.remove(0)
        } else {
            Value::Tuple(values)
        };
        (
            params,
            Exp::Case {
                scrutinee: Box::new(scrutinee),
                world,
                arms,
                ty: result,
            },
        )
    }

    /// Checks a pattern that must not fail.
    pub(super) fn irrefutable(
        &mut self,
        pattern: &ast::Pattern,
        ty: TypeId,
        home: WorldId,
    ) -> (Pattern, Vec<VarId>) {
        let mut binder = Binder::new(home, false);
        let core = self.pattern(pattern, ty, &mut binder);
        if !binder.is_broken {
            self.check_coverage(&[(&core, pattern.span)], Form::Binding(pattern.span));
        }
        (core, binder.variables)
    }

    /// Binds a pattern to a value at `home`, without generalizing.
    pub(super) fn destructure(
        &mut self,
        pattern: &ast::Pattern,
        value: Value,
        ty: TypeId,
        home: WorldId,
        out: &mut Vec<Binding>,
    ) -> Vec<VarId> {
        let (pattern, variables) = self.irrefutable(pattern, ty, home);
        self.bring_into_scope(&variables);
        out.push(Binding::Value {
            params: self.no_params.clone(),
            pattern,
            value,
            world: home,
        });
        variables
    }
}
