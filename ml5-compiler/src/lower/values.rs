//! The core's values.

use std::rc::Rc;

use super::operands::{Operand, UNIT};
use super::{Bound, Lowering};
use crate::core::{Constant, Instance, Lambda, Origin, TypeId, Value, VarId};
use crate::diagnostic::Span;
use crate::fnv;
use crate::ir::{Atom, Callee, FunctionId, Hidden, LocalId, Op, Param, Rep, Role, Stmt};
use crate::types::{Constructor, Name, Type, TypeKind, World, WorldVar};

/// How many parameters a function takes an argument of this type as.
pub fn width(ty: &Type) -> usize {
    if let Type::Tuple(parts) = ty {
        parts.len()
    } else {
        1
    }
}

impl<'p> Lowering<'p> {
    pub(super) fn value(&mut self, value: &'p Value) -> Operand {
        let program = self.program;
        match value {
            Value::Var(instance) => self.variable(instance),
            Value::Constant(constant) => Operand::Atom(self.constant(constant)),
            Value::Lambda(lambda) => self.lambda(lambda),
            Value::Tuple(items) => {
                Operand::Tuple(items.iter().map(|item| self.value(item)).collect())
            }
            Value::Record(fields) => {
                let labels = fields.iter().map(|(label, _)| label.clone()).collect();
                let fields: Vec<_> = fields.iter().map(|(_, field)| self.value(field)).collect();
                Operand::Atom(self.node(0, labels, &fields))
            }
            Value::Construct { ty, tag, payload } => self.construct(*ty, *tag, payload.as_deref()),
            Value::List { items, .. } => items.iter().rfold(UNIT, |tail, item| {
                let head = self.value(item);
                Operand::Atom(self.node(1, Rc::default(), &[head, tail]))
            }),
            Value::Exception { name, payload } => self.exception(*name, payload.as_deref()),
            Value::Address(world) => self.address(&program[*world]).into(),
            Value::Hold { value, .. } | Value::Unat { value, .. } | Value::Shift { value, .. } => {
                self.value(value)
            }
            Value::WorldLambda {
                var,
                body,
                ty,
                span,
            } => self.world_lambda(*var, body, *ty, *span),
            Value::WorldApply { value, world } => match self.value(value) {
                Operand::Constant(inner) => (*inner).clone(),
                abstraction => {
                    let args = vec![
                        self.atom(&abstraction),
                        Atom::Local(self.address(&program[*world])),
                    ];
                    self.call(Callee::Instantiate, args, Rep::Boxed)
                }
            },
            Value::Let(bindings, body) => {
                bindings.iter().for_each(|binding| self.binding(binding));
                self.value(body)
            }
            Value::Pack { world, value, .. } => {
                let fields = [self.address(&program[*world]).into(), self.value(value)];
                Operand::Atom(self.tuple(&fields))
            }
        }
    }

    pub(super) fn constant(&mut self, constant: &Constant) -> Atom {
        match constant {
            Constant::Unit => Atom::Int(0),
            Constant::Bool(value) => Atom::Int((*value).into()),
            Constant::Int(value) => Atom::Int(*value),
            Constant::Real(value) => Atom::Real(*value),
            Constant::Char(value) => Atom::Int(u32::from(*value).into()),
            Constant::String(text) => {
                Atom::Local(self.compute(Rep::Boxed, Op::Text(text.clone()), Vec::new()))
            }
            Constant::Bytes(bytes) => {
                Atom::Local(self.compute(Rep::Boxed, Op::Bytes(bytes.clone()), Vec::new()))
            }
        }
    }

    pub(super) fn constructors(&self, ty: TypeId) -> &'p [Constructor] {
        let program = self.program;
        match &program[ty] {
            Type::Named(key, _) => match &program.definitions[key].kind {
                TypeKind::Datatype(constructors) => constructors,
                _ => &[],
            },
            _ => &[],
        }
    }

    fn construct(&mut self, ty: TypeId, tag: usize, payload: Option<&'p Value>) -> Operand {
        let width = self.constructors(ty)[tag].fields.len();
        let payload = payload.map(|payload| self.value(payload));
        let fields = payload
            .map(|payload| self.spread(&payload, width))
            .unwrap_or_default();
        self.constructed(ty, tag, &fields)
    }

    pub(super) fn constructed(&mut self, ty: TypeId, tag: usize, fields: &[Operand]) -> Operand {
        let name = self.constructor_name(ty, tag);
        Operand::Atom(match fields.is_empty() {
            true => Atom::Bare(tag, fnv::hash(&name) as u64),
            false => self.node(tag, Rc::new([name]), fields),
        })
    }

    /// What other builds call a constructor.
    pub(super) fn constructor_name(&self, ty: TypeId, tag: usize) -> Name {
        let renamed = match &self.program[ty] {
            Type::Named(key, _) => self.forms.variant(key, tag),
            _ => None,
        };
        renamed
            .map_or(&self.constructors(ty)[tag].name, |variant| &variant.name)
            .clone()
    }

    fn exception(&mut self, name: VarId, payload: Option<&'p Value>) -> Operand {
        let variable = &self.program[name];
        let payload = payload.map_or(UNIT, |payload| self.value(payload));
        let atoms = vec![self.exception_id(name), self.atom(&payload)];
        self.compute(
            Rep::Boxed,
            Op::Exception(variable.name.clone(), self.program[variable.ty].clone()),
            atoms,
        )
        .into()
    }

    pub(super) fn exception_id(&mut self, name: VarId) -> Atom {
        let op = match (
            &self.program[name].origin,
            self.bound[name.0 as usize].clone(),
        ) {
            (Origin::PreludeException(id), _) => return Atom::Int(*id),
            (Origin::ImportedException(index), _) => Op::ImportedExceptionId(*index),
            (_, Bound::DeclaredException(index)) => Op::DeclaredExceptionId(index),
            (_, Bound::Operand(id)) => return self.atom(&id),
            _ => return Atom::Int(0),
        };
        Atom::Local(self.compute(Rep::Int, op, Vec::new()))
    }

    pub(super) fn hidden_address(&self, world: &World) -> Hidden {
        if self.is_here(world) {
            Hidden::Here
        } else {
            Hidden::Address(world.clone())
        }
    }

    pub(super) fn address(&mut self, world: &World) -> LocalId {
        self.compute(
            Rep::Boxed,
            Op::Hidden(self.hidden_address(world)),
            Vec::new(),
        )
    }

    /// Makes `address` the value of a world variable.
    pub(super) fn bind_world(&mut self, var: WorldVar, address: Atom) {
        let local = self.module.hidden_local(Param::World(var));
        self.module.locals[local.0].owner = Some(self.frame().id);
        self.push(Stmt::Let(local, Op::Move, vec![address]));
    }

    pub(super) fn variable(&mut self, instance: &Instance) -> Operand {
        match self.bound[instance.var.0 as usize].clone() {
            Bound::Operand(operand) => operand,
            Bound::Thunk(function, pattern) => {
                let callee = Callee::Known {
                    function,
                    instance: self.hidden_arguments(instance),
                    seal: None,
                };
                let whole = self.call(callee, Vec::new(), self.module.functions[function.0].result);
                self.project(pattern, instance.var, whole).unwrap_or(UNIT)
            }
            _ => self.partial(instance, Vec::new()),
        }
    }

    /// A closure is a handle if it is made at its own world, and otherwise code that can travel.
    pub(super) fn closure(
        &mut self,
        ty: &Type,
        world: &World,
        span: Span,
        body: impl FnOnce(&mut Self, FunctionId),
    ) -> Operand {
        let is_home = self.is_here(world);
        let role = if is_home {
            Role::Closure
        } else {
            Role::Portable(ty.clone())
        };
        let id = self.declare(role, Some(world.clone()), Rep::Boxed, span);
        self.define(id, is_home, |lowering| body(lowering, id));
        self.compute(Rep::Boxed, Op::Closure(id), Vec::new()).into()
    }

    /// Adds the parameters that an argument of this type is spread over.
    pub(super) fn add_argument(&mut self, function: FunctionId, ty: &Type) -> Operand {
        let parts = if let Type::Tuple(parts) = ty {
            parts
        } else {
            std::slice::from_ref(ty)
        };
        Operand::product(
            parts
                .iter()
                .map(|part| self.add_param(function, Rep::of(part)).into())
                .collect(),
        )
    }

    pub(super) fn lambda(&mut self, lambda: &'p Lambda) -> Operand {
        let program = self.program;
        self.closure(
            &program[lambda.ty],
            &program[lambda.world],
            lambda.span,
            |lowering, id| {
                let argument = lowering.add_argument(id, &program[program[lambda.param].ty]);
                lowering.bind(lambda.param, argument);
                lowering.tail(&lambda.body);
            },
        )
    }

    fn world_lambda(&mut self, var: WorldVar, body: &'p Value, ty: TypeId, span: Span) -> Operand {
        if !self.depends_on(body, &[Param::World(var)], true) {
            return Operand::Constant(Rc::new(self.value(body)));
        }
        let id = self.declare(
            Role::Portable(self.program[ty].clone()),
            None,
            Rep::Boxed,
            span,
        );
        self.define(id, false, |lowering| {
            let address = lowering.add_param(id, Rep::Boxed);
            lowering.bind_world(var, Atom::Local(address));
            let result = lowering.value(body);
            lowering.give(&result);
        });
        self.compute(Rep::Boxed, Op::Closure(id), Vec::new()).into()
    }

    /// Whether forming the value may need the parameters. A function's body can only use one that
    /// its type does not show if the user can name it.
    pub(super) fn depends_on(&self, value: &Value, params: &[Param], are_nameable: bool) -> bool {
        let program = self.program;
        let is_param = |world: &World| matches!(world, World::Var(var) if params.contains(&Param::World(*var)));
        let mentions = |ty: TypeId| {
            program[ty].any(&mut |part| match part {
                Type::Var(var) => params.contains(&Param::Type(*var)),
                Type::At(_, world) | Type::Addr(world) => is_param(world),
                _ => false,
            })
        };
        let inner = |value: &Value| self.depends_on(value, params, are_nameable);
        match value {
            Value::Constant(_) => false,
            Value::Let(..) => true,
            Value::Var(instance)
                if matches!(self.bound[instance.var.0 as usize], Bound::Operand(_)) =>
            {
                false
            }
            Value::Var(instance) => mentions(instance.ty) || is_param(&program[instance.world]),
            Value::Lambda(lambda) => {
                are_nameable || mentions(lambda.ty) || is_param(&program[lambda.world])
            }
            Value::Tuple(items) | Value::List { items, .. } => items.iter().any(inner),
            Value::Record(fields) => fields.iter().any(|(_, field)| inner(field)),
            Value::Construct { payload, .. } | Value::Exception { payload, .. } => {
                payload.as_deref().is_some_and(inner)
            }
            Value::Address(world) => is_param(&program[*world]),
            Value::Hold { value, .. } | Value::Unat { value, .. } | Value::Shift { value, .. } => {
                inner(value)
            }
            Value::WorldLambda { body, .. } => inner(body),
            Value::WorldApply { value, .. } if self.is_constant_abstraction(value) => false,
            Value::WorldApply { value, world } | Value::Pack { value, world, .. } => {
                is_param(&program[*world]) || inner(value)
            }
        }
    }

    fn is_constant_abstraction(&self, value: &Value) -> bool {
        matches!(value, Value::Var(instance) if matches!(self.bound[instance.var.0 as usize], Bound::Operand(Operand::Constant(_))))
    }
}
