//! Forms that the core lacks, each derived as in the paper's last section.
//!
//! `sham t` is `forall w. t at w`, and a valid variable is a variable of that type.

use super::early_exit::Ended;
use super::expressions::after;
use super::mobility::Property;
use super::names::BROKEN;
use super::obligations::{Need, Reason};
use super::scope::Meaning;
use super::store::{ERROR, Node, WorldNode, base};
use super::{Cause, Checker, Place};
use crate::core::{
    Arm, Binding, Constant, Exp, Instance, Lambda, Pattern, TypeId, Value, VarId, WorldId,
};
use crate::diagnostic::Span;
use crate::syntax::ast::{self, Ident};
use crate::types::{Base, WorldVar};

impl Checker<'_> {
    /// `▹v`: `unat (x <w>)`
    pub(super) fn use_valid(&mut self, var: VarId, world: WorldId, span: Span) -> (Value, TypeId) {
        let (shamrock, home) = (self.variable(var).ty, self.variable(var).world);
        let Node::Forall(bound, body) = *self.store.node(shamrock) else {
            return (BROKEN, ERROR);
        };
        let Node::At(inner, _) = *self.store.node(body) else {
            return (BROKEN, ERROR);
        };
        let variable = Value::Var(self.instantiate(var, home, span));
        let applied = Value::WorldApply {
            value: Box::new(variable),
            world,
        };
        (
            Value::Unat {
                world: home,
                value: Box::new(applied),
            },
            self.store.open(bound, inner, world),
        )
    }

    /// `sham v` is `fn <w> => hold <w> v`.
    pub(super) fn sham(&mut self, body: &ast::Exp, span: Span, expected: TypeId) -> Exp {
        self.abstraction(None, span, expected, |checker, var, ty| {
            let inner = checker.fresh();
            let held = checker.store.add(Node::At(inner, var));
            checker.expect(ty, held, span);
            let place = Place {
                world: var,
                cause: Cause::Sham,
            };
            let value = checker.at(place, |checker| {
                checker.abstracted_value(body, "sham", inner, var)
            });
            Value::Hold {
                world: var,
                value: Box::new(value),
            }
        })
    }

    fn shamrock_of(&mut self, ty: TypeId) -> TypeId {
        let bound = self.quantifier_variable(None);
        let body = self.store.add(Node::At(ty, bound));
        self.store.add(Node::Forall(bound, body))
    }

    /// `put x = e` is `val x = e`, then `val x = fn <w> => hold <w> (shift x)`.
    pub(super) fn put(
        &mut self,
        pattern: &ast::Pattern,
        exp: &ast::Exp,
        world: WorldId,
        out: &mut Vec<Binding>,
    ) {
        let ty = self.pattern_hint(pattern);
        let value = self.operand(exp, ty, world, out);
        self.require(ty, Need::Property(Property::Mobile, Reason::Put), exp.span);
        for var in self.destructure(pattern, value, ty, world, out) {
            let variable = self.variable(var).clone();
            let any = self.store.add_world(WorldNode::Var {
                level: self.level + 1,
                name: None,
            });
            let shifted = Value::Shift {
                world,
                value: Box::new(self.monomorphic(var)),
            };
            let body = Box::new(Value::Hold {
                world: any,
                value: Box::new(shifted),
            });
            let shamrock = self.shamrock_of(variable.ty);
            let value = Value::WorldLambda {
                var: WorldVar(any.0),
                body,
                ty: shamrock,
                span: variable.span,
            };
            let valid = self.bind_valid(
                &Ident {
                    name: variable.name,
                    span: variable.span,
                },
                value,
                shamrock,
                world,
                out,
            );
            self.observed.stands_for.insert(valid, var);
        }
    }

    fn bind_valid(
        &mut self,
        name: &Ident,
        value: Value,
        shamrock: TypeId,
        world: WorldId,
        out: &mut Vec<Binding>,
    ) -> VarId {
        let var = self.new_variable(&name.name, name.span, shamrock, world);
        out.push(Binding::Value {
            params: self.no_params.clone(),
            pattern: Pattern::variable(var),
            value,
            world,
        });
        self.scope.values.bind(&name.name, Meaning::Valid(var));
        var
    }

    /// `letsham x = e` runs `e`, and binds `x` to its value.
    pub(super) fn letsham(
        &mut self,
        name: &Ident,
        exp: &ast::Exp,
        world: WorldId,
        out: &mut Vec<Binding>,
    ) {
        let ty = self.fresh();
        let value = self.operand(exp, ty, world, out);
        let is_shamrock = matches!(*self.store.node(ty), Node::Forall(bound, body)
            if matches!(*self.store.node(body), Node::At(_, at) if self.store.world_root(at) == bound));
        let inner = self.fresh();
        let shamrock = if is_shamrock {
            ty
        } else {
            self.shamrock_of(inner)
        };
        self.expect(shamrock, ty, exp.span);
        let var = self.bind_valid(name, value, shamrock, world, out);
        self.observed.declared.push(var);
    }

    /// `leta x = e` is `val y = e`, then `val x = unat y`.
    pub(super) fn leta(
        &mut self,
        pattern: &ast::Pattern,
        exp: &ast::Exp,
        world: WorldId,
        out: &mut Vec<Binding>,
    ) {
        let (ty, inside) = (self.pattern_hint(pattern), self.fresh_world());
        let held = self.store.add(Node::At(ty, inside));
        let value = self.operand(exp, held, world, out);
        self.destructure(
            pattern,
            Value::Unat {
                world,
                value: Box::new(value),
            },
            ty,
            inside,
            out,
        );
    }

    /// A use of a variable that has no parameters.
    pub(super) fn monomorphic(&self, var: VarId) -> Value {
        let variable = self.variable(var);
        let (types, worlds) = (Vec::new(), Vec::new());
        Value::Var(Instance {
            var,
            types,
            worlds,
            ty: variable.ty,
            world: variable.world,
            span: variable.span,
        })
    }

    /// `fn x => body x`, for a constructor or selector that is used as a function.
    pub(super) fn function_of(
        &mut self,
        parameter: TypeId,
        result: TypeId,
        world: WorldId,
        span: Span,
        body: impl FnOnce(Value) -> Exp,
    ) -> (Value, TypeId) {
        let param = self.new_variable(&"x".into(), span, parameter, world);
        let ty = self.store.add(Node::Function(parameter, result));
        (
            Value::Lambda(Box::new(Lambda {
                param,
                body: body(self.monomorphic(param)),
                ty,
                world,
                span,
            })),
            ty,
        )
    }

    /// A tethered `case` on a `bool`.
    fn branch(
        &mut self,
        condition: &ast::Exp,
        world: WorldId,
        ty: TypeId,
        branches: impl FnOnce(&mut Self) -> [Exp; 2],
    ) -> Exp {
        let mut before = Vec::new();
        let scrutinee = self.operand(condition, base(Base::Bool), world, &mut before);
        let arms = branches(self).into_iter().zip([true, false]);
        let arms: Vec<Arm> = arms
            .map(|(body, outcome)| Arm {
                pattern: Pattern::Constant(Constant::Bool(outcome)),
                body,
            })
            .collect();
        after(
            before,
            Exp::Case {
                scrutinee: Box::new(scrutinee),
                world,
                arms,
                ty,
            },
        )
    }

    pub(super) fn conditional(
        &mut self,
        [condition, yes, no]: &[ast::Exp; 3],
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let mut wanted = expected;
        self.branch(condition, world, expected, |checker| {
            [
                checker.alternative(yes, &mut wanted, world),
                checker.alternative(no, &mut wanted, world),
            ]
        })
    }

    pub(super) fn short_circuit(
        &mut self,
        is_and: bool,
        [left, right]: &[ast::Exp; 2],
        world: WorldId,
    ) -> Exp {
        self.branch(left, world, base(Base::Bool), |checker| {
            let right = checker.exp(right, base(Base::Bool), world);
            let settled = Exp::Value(Value::Constant(Constant::Bool(!is_and)));
            if is_and {
                [right, settled]
            } else {
                [settled, right]
            }
        })
    }

    /// `let fun loop () = if condition then (body; loop ()) else () in loop () end`
    ///
    /// A `?` inside would end only `loop`. So then that gives `Ok ()` or `SOME ()`, and has a `?` itself.
    pub(super) fn while_loop(
        &mut self,
        [condition, body]: &[ast::Exp; 2],
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let unit = base(Base::Unit);
        let nothing = || Exp::Value(Value::Constant(Constant::Unit));
        let (result, exits) = (self.fresh(), self.exits.len());
        let ty = self.store.add(Node::Function(unit, result));
        let function = self.new_variable(&"while".into(), span, ty, world);
        let param = self.new_variable(&"_".into(), span, unit, world);
        let again = |checker: &Self| Exp::Apply {
            function: Box::new(Exp::Value(checker.monomorphic(function))),
            argument: Box::new(nothing()),
            ty: result,
        };
        let body = self.branch(condition, world, result, |checker| {
            let turn = after(vec![checker.discard(body, world)], again(checker));
            match checker.exits.len() > exits {
                true => [turn, Exp::Succeed(result)],
                false => [turn, nothing()],
            }
        });
        self.expect(expected, unit, span);
        let lambda = Lambda {
            param,
            body,
            ty,
            world,
            span,
        };
        let mut before = vec![Binding::Functions(
            self.no_params.clone(),
            vec![(function, lambda)],
        )];
        let Some(first) = self.exits.get(exits).map(|exit| exit.span) else {
            self.expect(result, unit, span);
            return after(before, again(self));
        };
        self.end_exits(
            exits,
            Ended {
                result,
                noun: "loop",
            },
        );
        let outcome = self.named_result(again(self), result, world, span, &mut before);
        after(before, self.exit(outcome, result, unit, first))
    }
}
