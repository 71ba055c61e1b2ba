//! The judgement `Γ ⊢ exp (A [w])`.

use ml5_compiler::core::{Arm, Binding, Exp, Pattern};
use ml5_compiler::types::{Base, Type, World, builtin};

use super::{Judged, Rechecker, agree, not_a, require};
use crate::algebra::open;

/// What a `result` or `option` holds when it succeeds, and its type with `void` in place of that.
fn outcomes(ty: &Type) -> Judged<(Type, Type)> {
    match ty {
        Type::Named(key, arguments) if matches!(&**key, builtin::RESULT | builtin::OPTION) => {
            let failure = [&[Type::Base(Base::Void)], &arguments[1..]].concat();
            Ok((arguments[0].clone(), Type::named(key, failure)))
        }
        _ => not_a("a `result` or `option`", ty),
    }
}

impl Rechecker<'_> {
    pub(super) fn exp(&mut self, exp: &Exp, world: &World) -> Judged {
        let (rule, stated) = match exp {
            Exp::Value(value) => {
                self.rule("val");
                return self.value(value, world);
            }
            Exp::Let(bindings, body) => {
                let ty = self.scoped(|this| {
                    bindings
                        .iter()
                        .try_for_each(|binding| this.binding(binding, Some(world)))?;
                    this.exp(body, world)
                })?;
                // An unpacked world must not escape.
                return self.well_formed(&ty).map(|()| ty);
            }
            Exp::Apply {
                function,
                argument,
                ty,
            } => {
                let (function, argument) = (self.exp(function, world)?, self.exp(argument, world)?);
                agree(
                    "app",
                    &Type::function(argument, self.ty(*ty)?.clone()),
                    &function,
                )?;
                ("app", ty)
            }
            Exp::Get {
                address,
                world: there,
                body,
                may_end_early,
                ty,
                ..
            } => {
                let (there, result) = (self.world(*there)?, self.ty(*ty)?);
                agree(
                    "get5",
                    &Type::Addr(there.clone()),
                    &self.value(address, world)?,
                )?;
                // No `?` can end a body whose result is said to be `void`.
                let exit = if *may_end_early {
                    result
                } else {
                    &Type::Base(Base::Void)
                };
                agree("get5", result, &self.body(body, exit, there)?)?;
                self.mobile("get5", result)?;
                self.rule_if(matches!(there, World::Var(_)), "get5 at a world variable");
                self.rule_if(!result.variables().is_empty(), "get5 of a type variable");
                ("get5", ty)
            }
            Exp::Case {
                scrutinee,
                world: there,
                arms,
                ty,
            } => {
                let there = self.world(*there)?;
                let matched = self.value(scrutinee, there)?;
                self.arms(arms, (&matched, there), (self.ty(*ty)?, world))?;
                self.rule_if(there != world, "casev elsewhere");
                ("casev", ty)
            }
            Exp::Abort {
                value,
                world: there,
                ty,
            } => {
                let there = self.world(*there)?;
                agree(
                    "abortv",
                    &Type::Base(Base::Void),
                    &self.value(value, there)?,
                )?;
                self.rule_if(there != world, "abortv elsewhere");
                ("abortv", ty)
            }
            Exp::Select {
                value,
                of,
                label,
                ty,
            } => {
                agree("select", self.ty(*of)?, &self.value(value, world)?)?;
                agree(
                    "select",
                    self.ty(*ty)?,
                    &self.field_type(self.ty(*of)?, label)?,
                )?;
                ("select", ty)
            }
            Exp::Try { value, of, ty } => {
                agree("try", self.ty(*of)?, &self.value(value, world)?)?;
                let (success, failure) = outcomes(self.ty(*of)?)?;
                agree("try", self.ty(*ty)?, &success)?;
                let (_, passed_on) =
                    outcomes(self.result.as_ref().ok_or("try: there is nothing to end")?)?;
                agree("try", &passed_on, &failure)?;
                ("try", ty)
            }
            Exp::Succeed(ty) => {
                agree("succeed", &Type::UNIT, &outcomes(self.ty(*ty)?)?.0)?;
                ("end of a loop that tries", ty)
            }
            Exp::Static { name, make } => {
                // One result is kept, so only the node's own world may vary.
                let params = &self.program[*name].params;
                let is_fixed = params.types.is_empty()
                    && params.worlds.iter().all(|var| World::Var(*var) == *world);
                require(is_fixed, || "static: its type is general".into())?;
                return match self.lambda(make, world)? {
                    Type::Function(_, result) => Ok((*result).clone()),
                    other => not_a("a function", &other),
                };
            }
            Exp::Raise { exception, ty } => {
                agree(
                    "raise",
                    &Type::Base(Base::Exn),
                    &self.value(exception, world)?,
                )?;
                ("raise", ty)
            }
            Exp::Handle { body, arms, ty } => {
                agree("handle", self.ty(*ty)?, &self.exp(body, world)?)?;
                self.arms(
                    arms,
                    (&Type::Base(Base::Exn), world),
                    (self.ty(*ty)?, world),
                )?;
                ("handle", ty)
            }
        };
        self.rule(rule);
        self.ty(*stated).cloned()
    }

    fn arms(
        &mut self,
        arms: &[Arm],
        matched: (&Type, &World),
        result: (&Type, &World),
    ) -> Judged<()> {
        arms.iter().try_for_each(|arm| {
            self.scoped(|this| {
                this.pattern(&arm.pattern, matched.0, matched.1, Some(result.1))?;
                agree("arm", result.0, &this.exp(&arm.body, result.1)?)
            })
        })
    }

    /// `here` is `None` at the top level and inside a value, where nothing runs.
    pub(super) fn binding(&mut self, binding: &Binding, here: Option<&World>) -> Judged<()> {
        let rule = match binding {
            Binding::Exp(var, exp) => {
                let here = here.ok_or("lete: an expression is where nothing runs")?;
                let ty = self.exp(exp, here)?;
                self.assume(*var, &ty, here)?;
                "lete"
            }
            Binding::Value {
                params,
                pattern,
                value,
                world,
            } => {
                self.scoped(|this| {
                    this.bind_params(params)?;
                    let ty = this.value(value, this.world(*world)?)?;
                    // What a reference holds must not be generalized.
                    let here = here.filter(|_| params.types.is_empty() && params.worlds.is_empty());
                    this.pattern(pattern, &ty, this.world(*world)?, here)
                })?;
                pattern
                    .variables()
                    .into_iter()
                    .try_for_each(|var| self.generalize(var, params))?;
                let splits = matches!(pattern, Pattern::Tuple(_));
                self.rule_if(
                    splits && here != Some(&self.program[*world]),
                    "splitv elsewhere",
                );
                if splits { "splitv" } else { "letv" }
            }
            Binding::Functions(params, functions) => {
                self.scoped(|this| {
                    this.bind_params(params)?;
                    for (var, lambda) in functions {
                        this.assume(*var, this.ty(lambda.ty)?, this.world(lambda.world)?)?;
                    }
                    functions
                        .iter()
                        .try_for_each(|(_, it)| this.lambda(it, this.world(it.world)?).map(drop))
                })?;
                functions
                    .iter()
                    .try_for_each(|(var, _)| self.generalize(*var, params))?;
                if functions.len() > 1 {
                    "mutual functions"
                } else {
                    "functions"
                }
            }
            Binding::Unpack {
                hidden,
                var,
                value,
                world,
            } => {
                let there = self.world(*world)?;
                let package = self.value(value, there)?;
                let Type::Exists(bound, body) = &package else {
                    return not_a("an `exists`", &package);
                };
                self.bind_world(*hidden)?;
                self.assume(*var, &open(*bound, body, &World::Var(*hidden)), there)?;
                self.rule_if(here != Some(there), "wunpackv elsewhere");
                "wunpackv"
            }
            Binding::Exception(var) => {
                self.mobile("exception", self.ty(self.program[*var].ty)?)?;
                self.variables.push((*var, false));
                "new exception"
            }
        };
        self.rule(rule);
        Ok(())
    }
}
