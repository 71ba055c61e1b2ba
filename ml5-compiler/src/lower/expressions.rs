//! The core's expressions, as statements.

use super::Lowering;
use super::calls::Prepared;
use super::operands::{Operand, UNIT};
use crate::core::{Arm, Exp, TypeId, Value};
use crate::diagnostic::Span;
use crate::ir::{Atom, BINDINGS, Callee, Label, LocalId, Op, Rep, Role, Stmt};
use crate::types::World;

/// Where the branches of an expression deliver its result.
#[derive(Clone, Copy)]
pub enum Exit {
    Return,
    Join(LocalId, Label),
}

impl<'p> Lowering<'p> {
    pub(super) fn tail(&mut self, exp: &'p Exp) {
        self.finish(exp, Exit::Return);
    }

    pub(super) fn give(&mut self, result: &Operand) {
        self.deliver(result, Exit::Return);
    }

    pub(super) fn exp(&mut self, exp: &'p Exp) -> Operand {
        let prepared = self.prepare(exp);
        self.complete(prepared)
    }

    fn prepare(&mut self, exp: &'p Exp) -> Prepared {
        let program = self.program;
        Prepared::Done(match exp {
            Exp::Value(value) => self.value(value),
            Exp::Let(bindings, body) => {
                bindings.iter().for_each(|binding| self.binding(binding));
                return self.prepare(body);
            }
            Exp::Apply { .. } => return self.application(exp),
            Exp::Get {
                body,
                may_end_early: false,
                ..
            } if self.stays_here(exp) => return self.prepare(body),
            Exp::Get { ty, .. } if self.stays_here(exp) => self.joined_result(exp, *ty),
            Exp::Get {
                address,
                world,
                body,
                ty,
                span,
                ..
            } => {
                return self.get(address, &program[*world], body, *ty, *span);
            }
            Exp::Case { ty, .. } | Exp::Handle { ty, .. } => self.joined_result(exp, *ty),
            Exp::Try { value, of, .. } => self.try_operator(value, *of),
            Exp::Succeed(ty) => self.succeed(*ty),
            Exp::Static { name, make } => {
                self.module.statics.push(program[*name].name.clone());
                let key = Op::StaticKey(self.module.statics.len() - 1);
                let (key, make) = (self.compute(Rep::Int, key, Vec::new()), self.lambda(make));
                let arguments = [(Atom::Local(key), Rep::Int), (self.atom(&make), Rep::Boxed)];
                self.call_runtime("node_static", &arguments, true)
            }
            // No value has type `void`, so this is never reached.
            Exp::Abort { .. } => UNIT,
            Exp::Select {
                value, of, label, ..
            } => {
                let record = self.value(value);
                self.select(&record, *of, label)
            }
            Exp::Raise { exception, .. } => {
                let exception = self.value(exception);
                self.raise(&exception);
                UNIT
            }
        })
    }

    fn joined_result(&mut self, exp: &'p Exp, ty: TypeId) -> Operand {
        let result = self.new_local(Rep::of(&self.program[ty]));
        self.block(|lowering, label| lowering.finish(exp, Exit::Join(result, label)));
        // If every arm raises, nothing gives the result a value, and nothing after this runs.
        if self.joined.contains(&result) {
            result.into()
        } else {
            UNIT
        }
    }

    /// Lowers an expression so that every path through it leaves by `exit`.
    pub(super) fn finish(&mut self, exp: &'p Exp, exit: Exit) {
        match exp {
            Exp::Let(bindings, body) => {
                bindings.iter().for_each(|binding| self.binding(binding));
                self.finish(body, exit);
            }
            Exp::Get { body, .. } if self.stays_here(exp) => {
                let outer = std::mem::replace(&mut self.frame().early_exit, exit);
                self.finish(body, exit);
                self.frame().early_exit = outer;
            }
            Exp::Case {
                scrutinee, arms, ..
            } => self.case(scrutinee, arms, exit),
            Exp::Handle { body, arms, .. } => self.handle(body, arms, exit),
            Exp::Raise { .. } => drop(self.prepare(exp)),
            _ => match (self.prepare(exp), exit) {
                (prepared, Exit::Return) => self.complete_last(prepared),
                (prepared, Exit::Join(..)) => {
                    let result = self.complete(prepared);
                    self.deliver(&result, exit);
                }
            },
        }
    }

    pub(super) fn deliver(&mut self, result: &Operand, exit: Exit) {
        let function = self.frame().id;
        match exit {
            Exit::Return => {
                let result = self.atom_for(result, self.module.functions[function.0].result);
                self.push(Stmt::Return(result));
            }
            Exit::Join(local, label) => {
                let result = self.atom_for(result, self.module.locals[local.0].rep);
                self.joined.insert(local);
                self.push(Stmt::Let(local, Op::Move, vec![result]));
                self.push(Stmt::Break(label));
            }
        }
    }

    fn raise(&mut self, exception: &Operand) {
        let (exception, handler) = (self.atom(exception), self.frame().handler);
        self.push(Stmt::Raise(exception, handler));
    }

    fn handle(&mut self, body: &'p Exp, arms: &'p [Arm], exit: Exit) {
        self.block(|lowering, label| {
            let function = lowering.frame().id;
            lowering.module.functions[function.0].handlers.push(label);
            let outer = lowering.frame().handler.replace(label);
            let result = lowering.exp(body);
            lowering.frame().handler = outer;
            lowering.deliver(&result, exit);
        });
        let exception: Operand = self.compute(Rep::Boxed, Op::Catch, Vec::new()).into();
        arms.iter()
            .for_each(|arm| self.try_arm(arm, &exception, exit));
        self.raise(&exception);
    }

    /// Whether a `get` names the world that it is already at. An address in a variable may be that
    /// of another node of the same world.
    fn stays_here(&self, get: &Exp) -> bool {
        matches!(get, Exp::Get { address, world, .. } if matches!(**address, Value::Address(_)) && self.is_here(&self.program[*world]))
    }

    fn get(
        &mut self,
        address: &'p Value,
        world: &World,
        body: &'p Exp,
        ty: TypeId,
        span: Span,
    ) -> Prepared {
        let has_address = !matches!((address, world), (Value::Address(_), World::Named(_)));
        let mut args = vec![Atom::Local(BINDINGS)];
        if has_address {
            let address = self.value(address);
            args.push(self.atom(&address));
        }
        let id = self.declare(
            Role::GetBody(self.program[ty].clone()),
            Some(world.clone()),
            Rep::Boxed,
            span,
        );
        self.define(id, false, |lowering| lowering.tail(body));
        Prepared::Call(
            Callee::Get {
                body: id,
                has_address,
            },
            args,
            Rep::Boxed,
        )
    }
}
