//! Declarations, and the entries of exported ones.

use std::rc::Rc;

use super::calls::{Prepared, uncurried};
use super::operands::Operand;
use super::values::width;
use super::{Bound, KnownFunction, Lowering};
use crate::core::{Binding, Instance, Lambda, Params, Pattern, TypeId, Value, VarId, WorldId};
use crate::diagnostic::Span;
use crate::ir::{DeclaredException, FunctionId, Op, Param, Rep, Role, Seal, SealId, Stmt};
use crate::types::{Base, Type};

fn hidden_params(params: &Params) -> Vec<Param> {
    let types = params.types.iter().map(|param| Param::Type(param.var));
    types
        .chain(params.worlds.iter().copied().map(Param::World))
        .collect()
}

impl<'p> Lowering<'p> {
    /// Of several with one name, the last keeps it, unless importers know another by that name.
    pub(super) fn name_exceptions(&mut self, exported: &[(usize, VarId)]) {
        let mut exceptions = Vec::new();
        for binding in &self.program.globals {
            if let Binding::Exception(var) = binding {
                exceptions.push(*var);
            }
        }
        let export = |var: &VarId| {
            exported
                .iter()
                .find(|(_, one)| one == var)
                .map(|(index, _)| *index)
        };
        exceptions.sort_by_key(|var| export(var).is_some());
        for (index, var) in exceptions.iter().enumerate() {
            let name = &self.program[*var].name;
            let shadowing = exceptions[index + 1..]
                .iter()
                .filter(|later| self.program[**later].name == *name)
                .count();
            self.bound[var.0 as usize] = Bound::DeclaredException(index);
            self.module.exceptions.push(DeclaredException {
                name: format!("{name}{}", "'".repeat(shadowing)).into(),
                payload: self.program[self.program[*var].ty].clone(),
                export: export(var),
            });
        }
    }

    /// Nothing runs at the top level, so every value there is formed when it is used.
    pub(super) fn globals(&mut self) {
        for binding in &self.program.globals {
            match binding {
                Binding::Functions(params, functions) => self.functions(params, functions),
                Binding::Value { pattern, value, .. } => {
                    let first = pattern.variables().first().copied();
                    self.declaration = first
                        .map(|var| self.program[var].name.clone())
                        .unwrap_or_default();
                    self.thunk(pattern, value);
                }
                _ => {}
            }
        }
    }

    pub(super) fn binding(&mut self, binding: &'p Binding) {
        match binding {
            Binding::Exp(var, exp) => {
                let result = self.exp(exp);
                self.bind(*var, result);
            }
            Binding::Value {
                params,
                pattern,
                value,
                ..
            } => {
                let params = hidden_params(params);
                if !params.is_empty() && self.depends_on(value, &params, false) {
                    return self.thunk(pattern, value);
                }
                let operand = self.value(value);
                self.read_references([pattern], &operand);
                self.match_pattern(pattern, operand, None);
            }
            Binding::Functions(params, functions) => self.functions(params, functions),
            Binding::Unpack {
                hidden, var, value, ..
            } => {
                let package = self.value(value);
                let fields = self.fields(&package, 2);
                let address = self.atom(&fields[0]);
                self.bind_world(*hidden, address);
                self.bind(*var, fields[1].clone());
            }
            Binding::Exception(var) => {
                let name = &self.program[*var].name;
                let id = self.compute(Rep::Number, Op::FreshExceptionId(name.clone()), Vec::new());
                self.module.locals[id.0].typed = Some((name.clone(), Type::Base(Base::Int)));
                self.bound[var.0 as usize] = Bound::Operand(id.into());
            }
        }
    }

    fn thunk(&mut self, pattern: &'p Pattern, value: &'p Value) {
        let result = if let Pattern::Bind(var, _) = pattern {
            Rep::of(&self.program[self.program[*var].ty])
        } else {
            Rep::Boxed
        };
        let id = self.declare(Role::Known, None, result, Span::default());
        self.define(id, false, |lowering| {
            let whole = lowering.value(value);
            lowering.give(&whole);
        });
        for var in pattern.variables() {
            self.bound[var.0 as usize] = Bound::Thunk(id, pattern);
        }
    }

    fn functions(&mut self, params: &Params, functions: &'p [(VarId, Lambda)]) {
        let program = self.program;
        let mut seal = None;
        let mut declared: Vec<(FunctionId, Vec<Operand>)> = Vec::new();
        for (var, lambda) in functions {
            let types: Vec<&Type> = lambda
                .curried()
                .map(|layer| &program[program[layer.param].ty])
                .collect();
            let result = lambda
                .curried()
                .last()
                .map_or(Rep::Boxed, |last| Rep::of(program[last.ty].children()[1]));
            let id: FunctionId = self.declare(
                Role::Known,
                Some(program[lambda.world].clone()),
                result,
                lambda.span,
            );
            declared.push((
                id,
                types.iter().map(|ty| self.add_argument(id, ty)).collect(),
            ));
            let home = self.is_here(&program[lambda.world]).then(|| {
                let seal = *seal.get_or_insert_with(|| self.new_seal(params, *var));
                self.module.seals[seal.0].functions.push(id);
                (seal, self.frames.len())
            });
            let widths: Vec<usize> = types.into_iter().map(width).collect();
            self.bound[var.0 as usize] =
                Bound::Function(Rc::new(KnownFunction { id, widths, home }));
        }
        for ((var, lambda), (id, arguments)) in functions.iter().zip(declared) {
            if self.frames.is_empty() {
                self.declaration = program[*var].name.clone();
            }
            self.define(id, self.is_here(&program[lambda.world]), |lowering| {
                lambda
                    .curried()
                    .zip(arguments)
                    .for_each(|(layer, argument)| lowering.bind(layer.param, argument));
                lowering.tail(&lambda.curried().last().unwrap_or(lambda).body);
            });
        }
    }

    /// Its type is one that no program can call: a function from the sealed function to `void`.
    fn new_seal(&mut self, params: &Params, first: VarId) -> SealId {
        let (id, variable) = (SealId(self.module.seals.len()), &self.program[first]);
        let void = Type::Base(Base::Void);
        let own: Vec<_> = params.types.iter().map(|param| param.var).collect();
        let ty = self.program[variable.ty].substitute(&own, &vec![void.clone(); own.len()]);
        let local = self.new_local(Rep::Boxed);
        self.module.locals[local.0].typed = Some((
            variable.name.clone(),
            Type::function(Type::Tuple([ty, void.clone()].into()), void),
        ));
        self.push(Stmt::Let(local, Op::Seal(id), Vec::new()));
        self.module.seals.push(Seal {
            local,
            functions: Vec::new(),
            params: hidden_params(params),
            is_used: false,
            contents: Vec::new(),
        });
        id
    }

    /// The entry passes its arguments on. Its own hidden parameters are the variable's.
    pub(super) fn export(&mut self, index: usize, var: VarId) {
        let (program, variable) = (self.program, &self.program[var]);
        let widths = self.widths(var).unwrap_or_default();
        let world = (!widths.is_empty()).then(|| program[variable.world].clone());
        let role = Role::Entry(format!("__export{index}"), hidden_params(&variable.params));
        let id = self.declare(role, world, Rep::Boxed, variable.span);
        let types: Vec<TypeId> = variable
            .params
            .types
            .iter()
            .map(|param| TypeId(param.var.0))
            .collect();
        let worlds: Vec<WorldId> = variable
            .params
            .worlds
            .iter()
            .map(|param| WorldId(param.0))
            .collect();
        let instance = Instance {
            var,
            types,
            worlds,
            ty: variable.ty,
            world: variable.world,
            span: variable.span,
        };
        self.define(id, false, |lowering| {
            let parameters = uncurried(&program[variable.ty])
                .0
                .into_iter()
                .take(widths.len());
            let given: Vec<Operand> = parameters.map(|ty| lowering.add_argument(id, ty)).collect();
            let prepared = match given.is_empty() {
                true => Prepared::Done(lowering.variable(&instance)),
                false => lowering.gather(&instance, given),
            };
            lowering.complete_last(prepared);
        });
    }
}
