//! Applications. A named function with all its arguments is called directly.

use std::rc::Rc;

use super::operands::{Operand, UNIT};
use super::values::width;
use super::{Bound, Lowering};
use crate::core::{Exp, Instance, Origin, Value, VarId};
use crate::ir::{Atom, BINDINGS, Callee, Dest, Hidden, Op, Param, Rep, Signature, Stmt};
use crate::prelude::{Effect, Primitive};
use crate::types::Type;

/// A call that is ready to be made, or a result that needed none.
pub enum Prepared {
    Call(Callee, Vec<Atom>, Rep),
    Done(Operand),
}

/// A function type's curried parameters and its final result.
pub fn uncurried(mut ty: &Type) -> (Vec<&Type>, &Type) {
    let mut parameters: Vec<&Type> = Vec::new();
    while let Type::Function(parameter, result) = ty {
        parameters.push(parameter);
        ty = result;
    }
    (parameters, ty)
}

impl<'p> Lowering<'p> {
    pub(super) fn call(&mut self, callee: Callee, args: Vec<Atom>, rep: Rep) -> Operand {
        let (result, handler) = (self.new_local(rep), self.frame().handler);
        self.push(Stmt::Call {
            dest: Dest::Local(result),
            callee,
            args,
            handler,
        });
        result.into()
    }

    /// Calls a function of the runtime's prelude that takes the machine and gives any value.
    pub(super) fn call_runtime(
        &mut self,
        function: &str,
        arguments: &[(Atom, Rep)],
        suspends: bool,
    ) -> Operand {
        let (args, params) = arguments.iter().copied().unzip();
        let signature = Rc::new(Signature {
            function: function.into(),
            params,
            result: Rep::Boxed,
        });
        self.call(
            Callee::Primitive {
                signature,
                suspends,
            },
            args,
            Rep::Boxed,
        )
    }

    pub(super) fn complete(&mut self, prepared: Prepared) -> Operand {
        match prepared {
            Prepared::Call(callee, args, rep) => self.call(callee, args, rep),
            Prepared::Done(result) => result,
        }
    }

    pub(super) fn complete_last(&mut self, prepared: Prepared) {
        let current = self.frame().id;
        match prepared {
            Prepared::Call(Callee::Known { function, .. }, args, _) if function == current => {
                self.push(Stmt::Loop(args))
            }
            Prepared::Call(callee, args, _) => self.push(Stmt::Call {
                dest: Dest::Tail,
                callee,
                args,
                handler: None,
            }),
            Prepared::Done(result) => self.give(&result),
        }
    }

    /// The widths of the arguments that a variable must be given to be called directly.
    pub(super) fn widths(&self, var: VarId) -> Option<Vec<usize>> {
        let variable = &self.program[var];
        match (&variable.origin, &self.bound[var.0 as usize]) {
            (Origin::Primitive(_), _) => Some(
                uncurried(&self.program[variable.ty])
                    .0
                    .into_iter()
                    .map(width)
                    .collect(),
            ),
            (Origin::Import(_, callable), _) => Some(callable.arguments.clone()),
            (_, Bound::Function(known)) => Some(known.widths.clone()),
            _ => None,
        }
    }

    /// Evaluates `f a b ...` up to its last call.
    pub(super) fn application(&mut self, exp: &'p Exp) -> Prepared {
        let mut arguments = Vec::new();
        let mut head = exp;
        while let Exp::Apply {
            function, argument, ..
        } = head
        {
            arguments.push(argument);
            head = function;
        }
        let mut arguments = arguments.into_iter().rev();
        let mut prepared = match head {
            Exp::Value(Value::Var(instance)) if let Some(widths) = self.widths(instance.var) => {
                let given: Vec<Operand> = arguments
                    .by_ref()
                    .take(widths.len())
                    .map(|argument| self.exp(argument))
                    .collect();
                self.gather(instance, given)
            }
            _ => Prepared::Done(self.exp(head)),
        };
        for argument in arguments {
            let function = self.complete(prepared);
            let function = self.atom(&function);
            let parts = match self.exp(argument) {
                Operand::Tuple(parts) if parts.len() == 2 => parts.to_vec(),
                whole => vec![whole],
            };
            let args: Vec<Atom> = [function]
                .into_iter()
                .chain(parts.iter().map(|part| self.atom(part)))
                .collect();
            prepared = Prepared::Call(Callee::Closure, args, Rep::Boxed);
        }
        prepared
    }

    /// A named function given some of its arguments, or none.
    pub(super) fn partial(&mut self, instance: &Instance, given: Vec<Operand>) -> Operand {
        let prepared = self.gather(instance, given);
        self.complete(prepared)
    }

    /// The direct call if these are all the arguments; otherwise a closure that takes the next.
    pub(super) fn gather(&mut self, instance: &Instance, mut given: Vec<Operand>) -> Prepared {
        let program = self.program;
        let widths = self.widths(instance.var).unwrap_or_default();
        if given.len() == widths.len() {
            let parts: Vec<Operand> = given
                .iter()
                .zip(widths)
                .flat_map(|(argument, width)| self.spread(argument, width))
                .collect();
            return self.direct(instance, &parts);
        }
        let ty = &program[instance.ty];
        Prepared::Done(self.closure(
            ty,
            &program[instance.world],
            instance.span,
            |lowering, id| {
                given.push(lowering.add_argument(id, uncurried(ty).0[given.len()]));
                let prepared = lowering.gather(instance, given);
                lowering.complete_last(prepared);
            },
        ))
    }

    pub(super) fn hidden_arguments(&self, instance: &Instance) -> Vec<(Param, Hidden)> {
        let (program, params) = (self.program, &self.program[instance.var].params);
        let types = params.types.iter().zip(&instance.types);
        let worlds = params.worlds.iter().zip(&instance.worlds);
        let types =
            types.map(|(param, ty)| (Param::Type(param.var), Hidden::Shape(program[*ty].clone())));
        types
            .chain(worlds.map(|(param, world)| {
                (Param::World(*param), self.hidden_address(&program[*world]))
            }))
            .collect()
    }

    fn atoms_for(&mut self, parts: &[Operand], reps: &[Rep]) -> Vec<Atom> {
        parts
            .iter()
            .zip(reps)
            .map(|(part, rep)| self.atom_for(part, *rep))
            .collect()
    }

    fn direct(&mut self, instance: &Instance, parts: &[Operand]) -> Prepared {
        let program = self.program;
        match (
            &program[instance.var].origin,
            self.bound[instance.var.0 as usize].clone(),
        ) {
            (Origin::Primitive(primitive), _) => self.primitive(primitive, instance, parts),
            (Origin::Import(index, callable), _) => {
                let shapes = callable
                    .shape_params
                    .iter()
                    .map(|&position| Hidden::Shape(program[instance.types[position]].clone()));
                let addresses = callable
                    .address_params
                    .iter()
                    .map(|&position| self.hidden_address(&program[instance.worlds[position]]));
                let hidden: Vec<Hidden> = shapes.chain(addresses).collect();
                let mut args = vec![Atom::Local(BINDINGS)];
                args.extend(hidden.into_iter().map(|hidden| {
                    Atom::Local(self.compute(Rep::Boxed, Op::Hidden(hidden), Vec::new()))
                }));
                args.extend(parts.iter().map(|part| self.atom(part)));
                let index = self.instances.import(*index, instance, program);
                Prepared::Call(Callee::Import(index), args, Rep::Boxed)
            }
            (_, Bound::Function(known)) => {
                let has_left_home =
                    |depth: &usize| self.frames[*depth..].iter().any(|frame| !frame.stays);
                let seal = known
                    .home
                    .filter(|(_, depth)| has_left_home(depth))
                    .map(|(seal, _)| seal);
                if let Some(seal) = seal {
                    self.module.seals[seal.0].is_used = true;
                }
                let function = &self.module.functions[known.id.0];
                let reps: Vec<Rep> = function
                    .params
                    .iter()
                    .map(|param| self.module.locals[param.0].rep)
                    .collect();
                let result = function.result;
                let callee = Callee::Known {
                    function: known.id,
                    instance: self.hidden_arguments(instance),
                    seal,
                };
                Prepared::Call(callee, self.atoms_for(parts, &reps), result)
            }
            _ => Prepared::Done(UNIT),
        }
    }

    fn primitive(
        &mut self,
        primitive: &Primitive,
        instance: &Instance,
        parts: &[Operand],
    ) -> Prepared {
        let program = self.program;
        let operand = primitive
            .overload
            .map(|_| Rep::of(&program[instance.types[0]]));
        let rep = |ty: &Type| {
            operand
                .filter(|_| matches!(ty, Type::Var(_)))
                .unwrap_or_else(|| Rep::of(ty))
        };
        let (parameters, result) = uncurried(&program[program[instance.var].ty]);
        let spread = parameters.into_iter().flat_map(|ty| {
            if width(ty) > 1 {
                ty.children()
            } else {
                vec![ty]
            }
        });
        let (suffix, effect) = match operand {
            None => ("", primitive.effect),
            Some(Rep::Int | Rep::Number) => ("_int", primitive.effect),
            Some(Rep::Real) => ("_real", Effect::None),
            Some(Rep::Boxed) => ("_value", primitive.effect),
        };
        let signature = Rc::new(Signature {
            function: format!("{}{suffix}", primitive.function),
            params: spread.map(rep).collect(),
            result: rep(result),
        });
        let (args, result) = (self.atoms_for(parts, &signature.params), signature.result);
        match effect {
            Effect::None => {
                Prepared::Done(self.compute(result, Op::Primitive(signature), args).into())
            }
            _ => Prepared::Call(
                Callee::Primitive {
                    signature,
                    suspends: effect == Effect::Suspends,
                },
                args,
                result,
            ),
        }
    }
}
