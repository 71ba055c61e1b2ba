//! The judgement `Γ ⊢ value (A [w])`.

use ml5_compiler::core::{Constant, Instance, Lambda, Params, Value};
use ml5_compiler::types::{Base, Type, World, builtin};

use super::{Judged, Rechecker, agree, constant_type, not_a, require};
use crate::algebra::{Substitution, open};

impl Rechecker<'_> {
    pub(super) fn value(&mut self, value: &Value, world: &World) -> Judged {
        let (rule, ty) = match value {
            Value::Var(instance) => ("▹", self.variable(instance, world)?),
            Value::Constant(Constant::Unit) => ("mt", Type::UNIT),
            Value::Constant(constant) => ("constant", constant_type(constant)),
            Value::Lambda(lambda) => ("lam", self.lambda(lambda, world)?),
            Value::Tuple(items) => (
                "pair",
                Type::Tuple(
                    items
                        .iter()
                        .map(|item| self.value(item, world))
                        .collect::<Judged<_>>()?,
                ),
            ),
            Value::Record(fields) => {
                let fields = fields
                    .iter()
                    .map(|(label, field)| Ok((label.clone(), self.value(field, world)?)));
                ("record", Type::Record(fields.collect::<Judged<_>>()?))
            }
            Value::Construct { ty, tag, payload } => {
                let ty = self.ty(*ty)?;
                self.payload(payload.as_deref(), &self.payload_type(ty, *tag)?, world)?;
                let is_sum = matches!(ty, Type::Named(key, _) if &**key == builtin::SUM);
                (
                    if is_sum {
                        ["inl", "inr"][*tag]
                    } else {
                        "constructor"
                    },
                    ty.clone(),
                )
            }
            Value::List { element, items } => {
                let element = self.ty(*element)?;
                items
                    .iter()
                    .try_for_each(|item| self.payload(Some(item), element, world))?;
                ("list", Type::named(builtin::LIST, [element.clone()]))
            }
            Value::Exception { name, payload } => {
                self.payload(
                    payload.as_deref(),
                    self.exception_payload_type(*name)?,
                    world,
                )?;
                ("exception", Type::Base(Base::Exn))
            }
            Value::Address(of) => ("address", Type::Addr(self.world(*of)?.clone())),
            Value::Hold {
                world: there,
                value,
            } => {
                let there = self.world(*there)?;
                (
                    "hold",
                    Type::At(self.value(value, there)?.into(), there.clone()),
                )
            }
            Value::Unat {
                world: there,
                value,
            } => match self.value(value, self.world(*there)?)? {
                Type::At(held, home) if home == *world => ("unatv", (*held).clone()),
                other => return Err(format!("unatv: {other:?} was opened at {world:?}")),
            },
            Value::Shift {
                world: there,
                value,
            } => {
                let ty = self.value(value, self.world(*there)?)?;
                self.mobile("vshift", &ty)?;
                ("vshift", ty)
            }
            Value::WorldLambda { var, body, ty, .. } => {
                let body = self
                    .scoped(|this| this.bind_world(*var).and_then(|()| this.value(body, world)))?;
                agree("wlam", self.ty(*ty)?, &Type::Forall(*var, body.into()))?;
                ("wlam", self.ty(*ty)?.clone())
            }
            Value::WorldApply {
                value,
                world: argument,
            } => match self.value(value, world)? {
                Type::Forall(var, body) => ("wappv", open(var, &body, self.world(*argument)?)),
                other => return not_a("a `forall`", &other),
            },
            Value::Let(bindings, body) => {
                let ty = self.scoped(|this| {
                    bindings
                        .iter()
                        .try_for_each(|binding| this.binding(binding, None))?;
                    this.value(body, world)
                })?;
                self.well_formed(&ty)?;
                ("letv concluding a value", ty)
            }
            Value::Pack {
                world: hidden,
                value,
                ty,
            } => {
                let ty = self.ty(*ty)?;
                let Type::Exists(var, body) = ty else {
                    return not_a("an `exists`", ty);
                };
                agree(
                    "wpair",
                    &open(*var, body, self.world(*hidden)?),
                    &self.value(value, world)?,
                )?;
                ("wpair", ty.clone())
            }
        };
        self.rule(rule);
        Ok(ty)
    }

    fn payload(&mut self, payload: Option<&Value>, expected: &Type, world: &World) -> Judged<()> {
        agree(
            "payload",
            expected,
            &payload.map_or(Ok(Type::UNIT), |payload| self.value(payload, world))?,
        )
    }

    pub(super) fn lambda(&mut self, lambda: &Lambda, world: &World) -> Judged {
        require(self.world(lambda.world)? == world, || {
            format!("lam: it should be at {world:?}")
        })?;
        let ty = self.ty(lambda.ty)?;
        let Type::Function(parameter, result) = ty else {
            return not_a("a function", ty);
        };
        self.scoped(|this| {
            this.assume(lambda.param, parameter, world)?;
            agree("lam", result, &this.body(&lambda.body, result, world)?)
        })?;
        Ok(ty.clone())
    }

    fn variable(&mut self, instance: &Instance, world: &World) -> Judged {
        let (variable, none) = (&self.program[instance.var], Params::default());
        let (name, params) = (
            &variable.name,
            if self.is_general(instance.var)? {
                &*variable.params
            } else {
                &none
            },
        );
        require(
            (params.types.len(), params.worlds.len())
                == (instance.types.len(), instance.worlds.len()),
            || format!("`{name}` is given the wrong number of types or worlds"),
        )?;
        let mut substitution = Substitution::default();
        for (param, argument) in params.types.iter().zip(&instance.types) {
            let argument = self.ty(*argument)?;
            require(self.properties().satisfies(argument, param), || {
                format!("`{name}` cannot take {argument:?}")
            })?;
            substitution.types.push((param.var, argument.clone()));
            self.rule("type instance");
            self.rule_if(param.mobile, "mobile constraint");
        }
        for (param, argument) in params.worlds.iter().zip(&instance.worlds) {
            substitution
                .worlds
                .push((World::Var(*param), self.world(*argument)?.clone()));
            self.rule("world instance");
        }
        let home = substitution.world(&self.program[variable.world]);
        require(
            home == *world && self.world(instance.world)? == world,
            || format!("▹: `{name}` lives at {home:?} and is used at {world:?}"),
        )?;
        let ty = substitution.apply(&self.program[variable.ty]);
        agree(name, self.ty(instance.ty)?, &ty).map(|()| ty)
    }
}
