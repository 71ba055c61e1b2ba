//! The reference evaluator. Read it beside the paper's `eval` for Revised ML5.
//!
//! The paper's monad is indexed by a world, so Agda rules out a misplaced effect. Here the index is
//! the field `here`, and a misplaced effect is a [`Stop::Fault`]. Types are consulted only
//! to tell a `result` from an `option`.

mod builtins;
mod containers;
mod data;
mod text;

use std::rc::Rc;

use ml5_compiler::core::{
    Arm, Binding, Constant, Exp, Instance, Lambda, Origin, Params, Pattern, Program, TypeId, Value,
    VarId, WorldId,
};
use ml5_compiler::types::{Name, World, WorldVar};

use crate::algebra::{constructors, lookup};
use data::{Datum, Env, Identity, Meaning, unit};
use ml5_harness::trace::{Event, Trace};

/// The function with which a program that is a declaration block starts.
pub const START: &str = "start";

const MAX_STEPS: usize = 200_000;
const MAX_DEPTH: usize = 2_000;

pub enum Stop<'p> {
    Raise(Datum<'p>),
    /// A `?` met this `Err` or `NONE`, which is the result of the nearest function, `get` or block.
    Exit(Datum<'p>),
    /// Something was used at the wrong world, or at the wrong type.
    Fault(String),
    OutOfSteps,
    /// It waits for something that only another task could do.
    Waits,
    /// It calls a primitive that the evaluator lacks.
    Unsupported(Name),
}

type Io<'p, T = Datum<'p>> = Result<T, Stop<'p>>;

fn fault<'p, T>(message: impl Into<String>) -> Io<'p, T> {
    Err(Stop::Fault(message.into()))
}

/// Where a `?` ends.
fn ended<'p>(outcome: Io<'p>) -> Io<'p> {
    match outcome {
        Err(Stop::Exit(failure)) => Ok(failure),
        other => other,
    }
}

struct Evaluator<'p> {
    program: &'p Program,
    here: Name,
    events: Vec<Event>,
    /// What each `static fun` gave at each world.
    statics: Vec<((VarId, Name), Datum<'p>)>,
    /// Those whose bodies are running.
    making: Vec<(VarId, Name)>,
    steps: usize,
    depth: usize,
}

/// Runs an expression block that captures no Rust variable, or a declaration block's `start ()`.
/// It never gives [`Stop::Raise`] or [`Stop::Exit`].
pub fn evaluate(program: &Program) -> Result<Trace, Stop<'_>> {
    let mut evaluator = Evaluator {
        program,
        here: "".into(),
        events: Vec::new(),
        statics: Vec::new(),
        making: Vec::new(),
        steps: 0,
        depth: 0,
    };
    let outcome = match &program.main {
        Some(main) => {
            evaluator.here = evaluator.world(main.world, &Env::default())?;
            let env = evaluator.bindings(&program.globals, &Env::default())?;
            ended(evaluator.exp(&main.body, &env))
        }
        None => evaluator.start(),
    };
    let result = match outcome {
        Ok(Datum::Constant(Constant::Int(result))) => Ok(result.to_string()),
        Ok(_) => Ok("a value".into()),
        Err(Stop::Raise(Datum::Exception((name, _), _))) => Err(name.to_string()),
        Err(Stop::Raise(_)) => return fault("what was raised is not an exception"),
        Err(stop) => return Err(stop),
    };
    Ok(Trace {
        result,
        events: evaluator.events,
    })
}

impl<'p> Evaluator<'p> {
    /// Values have no effects, so this neither reads nor changes `here`.
    fn value(&self, value: &'p Value, env: &Env<'p>) -> Io<'p> {
        let all = |items: &'p [Value]| {
            items
                .iter()
                .map(|item| self.value(item, env))
                .collect::<Io<Vec<Datum>>>()
        };
        let carried = |payload: Option<&'p Value>| {
            payload
                .map_or(Ok(unit()), |it| self.value(it, env))
                .map(Rc::new)
        };
        Ok(match value {
            Value::Var(instance) => self.variable(instance, env)?,
            Value::Constant(constant) => Datum::Constant(constant.clone()),
            Value::Lambda(lambda) => self.closure(lambda, env.clone())?,
            Value::Tuple(items) => Datum::tuple(all(items)?),
            Value::List { items, .. } => Datum::list(all(items)?),
            Value::Record(fields) => Datum::Product(
                fields
                    .iter()
                    .map(|(label, it)| Ok((label.clone(), self.value(it, env)?)))
                    .collect::<Io<_>>()?,
            ),
            Value::Construct { tag, payload, .. } => {
                Datum::Constructed(*tag, carried(payload.as_deref())?)
            }
            Value::Exception { name, payload } => {
                Datum::Exception(self.identity(*name, env)?, carried(payload.as_deref())?)
            }
            Value::Address(world) => Datum::Address(self.world(*world, env)?),
            Value::Hold { value, .. } | Value::Unat { value, .. } | Value::Shift { value, .. } => {
                self.value(value, env)?
            }
            Value::WorldLambda { var, body, .. } => Datum::Abstraction(*var, body, env.clone()),
            Value::WorldApply { value, world } => match self.value(value, env)? {
                Datum::Abstraction(var, body, inner) => {
                    self.value(body, &inner.with_world(var, self.world(*world, env)?))?
                }
                _ => return fault("a world was given to what is not a world abstraction"),
            },
            Value::Let(bindings, body) => {
                let bind = |env, binding| self.value_binding(binding, env);
                self.value(body, &bindings.iter().try_fold(env.clone(), bind)?)?
            }
            Value::Pack { world, value, .. } => {
                Datum::Package(self.world(*world, env)?, self.value(value, env)?.into())
            }
        })
    }

    fn exp(&mut self, exp: &'p Exp, env: &Env<'p>) -> Io<'p> {
        if self.steps > MAX_STEPS || self.depth > MAX_DEPTH {
            return Err(Stop::OutOfSteps);
        }
        (self.steps, self.depth) = (self.steps + 1, self.depth + 1);
        let result = self.step(exp, env);
        self.depth -= 1;
        result
    }

    fn step(&mut self, exp: &'p Exp, env: &Env<'p>) -> Io<'p> {
        match exp {
            Exp::Value(value) => self.value(value, env),
            Exp::Let(bindings, body) => self
                .bindings(bindings, env)
                .and_then(|env| self.exp(body, &env)),
            Exp::Apply {
                function, argument, ..
            } => {
                let (function, argument) = (self.exp(function, env)?, self.exp(argument, env)?);
                self.apply(function, argument)
            }
            Exp::Get { address, body, .. } => match self.value(address, env)? {
                Datum::Address(there) => self.get(there, body, env),
                _ => fault("a `get` has no address"),
            },
            Exp::Case {
                scrutinee, arms, ..
            } => match self.choose(arms, &self.value(scrutinee, env)?, env)? {
                Some((body, env)) => self.exp(body, &env),
                None => fault("no arm matches"),
            },
            Exp::Abort { .. } => fault("there is a value of type `void`"),
            Exp::Select {
                value, of, label, ..
            } => {
                let all = constructors(&self.program[*of], &self.program.definitions);
                let field = match (self.value(value, env)?, &all[..]) {
                    // A tuple struct is a datatype with one constructor.
                    (Datum::Constructed(_, inside), [only]) => match only.fields.len() {
                        1 => Some((*inside).clone()),
                        _ => inside.field(label).cloned(),
                    },
                    (record, _) => record.field(label).cloned(),
                };
                field.map_or_else(|| fault("no such field"), Ok)
            }
            Exp::Try { value, of, .. } => match self.value(value, env)? {
                Datum::Constructed(tag, inside) if tag == self.success_tag(*of) => {
                    Ok((*inside).clone())
                }
                failure @ Datum::Constructed(..) => Err(Stop::Exit(failure)),
                _ => fault("`?` met what is not a `result` or an `option`"),
            },
            Exp::Succeed(ty) => Ok(Datum::Constructed(self.success_tag(*ty), unit().into())),
            Exp::Static { name, make } => {
                let key = (*name, self.here.clone());
                if let Some(made) = lookup(&self.statics, &key) {
                    return Ok(made.clone());
                }
                // A body that comes back to its own function, through a reference, waits for itself.
                if self.making.contains(&key) {
                    return Err(Stop::Waits);
                }
                self.making.push(key.clone());
                let made = ended(self.exp(&make.body, &env.with_datum(make.param, unit())));
                self.making.pop();
                let made = made?;
                self.statics.push((key, made.clone()));
                Ok(made)
            }
            Exp::Raise { exception, .. } => Err(Stop::Raise(self.value(exception, env)?)),
            Exp::Handle { body, arms, .. } => match self.exp(body, env) {
                Err(Stop::Raise(exception)) => match self.choose(arms, &exception, env)? {
                    Some((body, env)) => self.exp(body, &env),
                    None => Err(Stop::Raise(exception)),
                },
                other => other,
            },
        }
    }

    fn apply(&mut self, function: Datum<'p>, argument: Datum<'p>) -> Io<'p> {
        match function {
            Datum::Closure { home, lambda, env } => {
                self.require_home("a function", &home)?;
                ended(self.exp(&lambda.body, &env.with_datum(lambda.param, argument)))
            }
            Datum::Builtin { home, name, first } => {
                self.require_home(&name, &home)?;
                let argument = match first {
                    Some(first) => Datum::tuple([(*first).clone(), argument]),
                    None if text::is_curried(&name) || &*name == "Ref.update" => {
                        let first = Some(argument.into());
                        return Ok(Datum::Builtin { home, name, first });
                    }
                    None => argument,
                };
                match self.builtin(&name, argument.clone()) {
                    Err(Stop::Unsupported(_)) => match text::apply(&name, &argument) {
                        Some(result) => Ok(result),
                        None => self.container_builtin(&name, &argument),
                    },
                    result => result,
                }
            }
            _ => fault("what was called is not a function"),
        }
    }

    /// Calls the function [`START`] of a declaration block, at the client.
    fn start(&mut self) -> Io<'p> {
        let program = self.program;
        let env = self.bindings(&program.globals, &Env::default())?;
        let found = program.globals.iter().find_map(|binding| match binding {
            Binding::Functions(params, group) if &*program[group[0].0].name == START => {
                Some((params, &group[0].1))
            }
            _ => None,
        });
        let Some((params, lambda)) = found else {
            return fault("there is nothing to run");
        };
        self.here = "client".into();
        let at_client = |env: Env<'p>, var: &WorldVar| env.with_world(*var, "client".into());
        let env = params.worlds.iter().fold(env, at_client);
        if self.world(lambda.world, &env)? != self.here {
            return Err(Stop::Unsupported("a start at another world".into()));
        }
        self.apply(self.closure(lambda, env)?, unit())
    }

    /// The tag of `Ok` or `SOME`.
    fn success_tag(&self, ty: TypeId) -> usize {
        let all = constructors(&self.program[ty], &self.program.definitions);
        all.iter()
            .position(|it| matches!(&*it.name, "Ok" | "SOME"))
            .unwrap_or(usize::MAX)
    }

    /// The only way that `here` changes.
    fn get(&mut self, there: Name, body: &'p Exp, env: &Env<'p>) -> Io<'p> {
        self.events.push(Event::Get {
            from: self.here.to_string(),
            to: there.to_string(),
        });
        let caller = std::mem::replace(&mut self.here, there);
        let result = ended(self.exp(body, env));
        self.here = caller;
        result
    }

    fn require_home(&self, what: &str, home: &Name) -> Io<'p, ()> {
        if *home == self.here {
            Ok(())
        } else {
            fault(format!("{what} of {home} was used at {}", self.here))
        }
    }

    fn bindings(&mut self, bindings: &'p [Binding], env: &Env<'p>) -> Io<'p, Env<'p>> {
        bindings
            .iter()
            .try_fold(env.clone(), |env, binding| match binding {
                Binding::Exp(var, exp) => Ok(env.with_datum(*var, self.exp(exp, &env)?)),
                Binding::Value { .. } | Binding::Functions(..) => self.value_binding(binding, env),
                Binding::Unpack {
                    hidden, var, value, ..
                } => match self.value(value, &env)? {
                    Datum::Package(world, it) => Ok(env
                        .with_world(*hidden, world)
                        .with_datum(*var, (*it).clone())),
                    _ => fault("what was unpacked is not a package"),
                },
                Binding::Exception(var) => {
                    self.steps += 1;
                    Ok(env.with(
                        *var,
                        Meaning::Exception((self.program[*var].name.clone(), self.steps)),
                    ))
                }
            })
    }

    fn value_binding(&self, binding: &'p Binding, env: Env<'p>) -> Io<'p, Env<'p>> {
        match binding {
            Binding::Value {
                params,
                pattern,
                value,
                ..
            } if params.worlds.is_empty() => self.split(pattern, value, &env),
            Binding::Value {
                params,
                pattern,
                value,
                ..
            } => {
                let meaning = Meaning::General(params, pattern, value, env.clone());
                let variables = pattern.variables().into_iter();
                Ok(variables.fold(env, |env, var| env.with(var, meaning.clone())))
            }
            Binding::Functions(params, functions) => Ok(env.with_functions(params, functions)),
            _ => fault("a value has a binding that runs"),
        }
    }

    fn variable(&self, instance: &Instance, env: &Env<'p>) -> Io<'p> {
        let variable = &self.program[instance.var];
        let instantiated = |params: &Params, outer: &Env<'p>| {
            let mut worlds = params.worlds.iter().zip(&instance.worlds);
            worlds.try_fold(outer.clone(), |inner, (var, world)| {
                Ok(inner.with_world(*var, self.world(*world, env)?))
            })
        };
        match env.variable(instance.var) {
            Some(Meaning::Datum(datum)) => Ok(datum.clone()),
            Some(Meaning::General(params, pattern, value, outer)) => self.variable(
                instance,
                &self.split(pattern, value, &instantiated(params, outer)?)?,
            ),
            Some(Meaning::Functions(params, functions, outer)) => {
                let (_, lambda) = functions
                    .iter()
                    .find(|(var, _)| *var == instance.var)
                    .expect("it is bound");
                self.closure(
                    lambda,
                    instantiated(params, outer)?.with_functions(params, functions),
                )
            }
            None if matches!(variable.origin, Origin::Primitive(_) | Origin::Import(..)) => {
                let home = self.world(
                    variable.world,
                    &instantiated(&variable.params, &Env::default())?,
                )?;
                Ok(Datum::Builtin {
                    first: None,
                    home,
                    name: variable.name.clone(),
                })
            }
            _ => fault(format!("`{}` is not bound", variable.name)),
        }
    }

    fn closure(&self, lambda: &'p Lambda, env: Env<'p>) -> Io<'p> {
        Ok(Datum::Closure {
            home: self.world(lambda.world, &env)?,
            lambda,
            env,
        })
    }

    fn world(&self, world: WorldId, env: &Env<'p>) -> Io<'p, Name> {
        match &self.program[world] {
            World::Named(name) => Ok(name.clone()),
            World::Var(var) => env
                .world(*var)
                .cloned()
                .map_or_else(|| fault("a world is not bound"), Ok),
        }
    }

    fn identity(&self, name: VarId, env: &Env<'p>) -> Io<'p, Identity> {
        match (env.variable(name), &self.program[name].origin) {
            (Some(Meaning::Exception(identity)), _) => Ok(identity.clone()),
            (_, Origin::PreludeException(_)) => Ok((self.program[name].name.clone(), 0)),
            _ => fault("an exception is not bound"),
        }
    }

    fn split(&self, pattern: &Pattern, value: &'p Value, env: &Env<'p>) -> Io<'p, Env<'p>> {
        let mut inner = env.clone();
        if self.matches(pattern, &self.value(value, env)?, &mut inner)? {
            Ok(inner)
        } else {
            fault("a `val` failed")
        }
    }

    fn choose(
        &self,
        arms: &'p [Arm],
        datum: &Datum<'p>,
        env: &Env<'p>,
    ) -> Io<'p, Option<(&'p Exp, Env<'p>)>> {
        for arm in arms {
            let mut inner = env.clone();
            if self.matches(&arm.pattern, datum, &mut inner)? {
                return Ok(Some((&arm.body, inner)));
            }
        }
        Ok(None)
    }

    fn matches(&self, pattern: &Pattern, datum: &Datum<'p>, env: &mut Env<'p>) -> Io<'p, bool> {
        let (fits, parts): (bool, Vec<&Datum>) = match (pattern, datum) {
            (Pattern::Wildcard, _) => (true, Vec::new()),
            (Pattern::Bind(var, _), _) => {
                *env = env.with_datum(*var, datum.clone());
                (true, vec![datum])
            }
            (Pattern::Ref(_, inner), Datum::Reference { home, cell }) => {
                self.require_home("a reference", home)?;
                return self.matches(inner, &cell.borrow(), env);
            }
            (Pattern::Constant(wanted), Datum::Constant(found)) => (wanted == found, Vec::new()),
            (Pattern::Tuple(_), Datum::Product(items)) => {
                (true, items.iter().map(|(_, item)| item).collect())
            }
            (Pattern::Record { fields, .. }, Datum::Product(_)) => (
                true,
                fields
                    .iter()
                    .filter_map(|(label, _)| datum.field(label))
                    .collect(),
            ),
            (Pattern::Construct { tag, .. }, Datum::Constructed(found, it)) => {
                (tag == found, vec![it])
            }
            (Pattern::Exception { name, .. }, Datum::Exception(found, it)) => {
                (self.identity(*name, env)? == *found, vec![it])
            }
            _ => return fault("a pattern met a value of another type"),
        };
        let mut parts = pattern.children().into_iter().zip(parts);
        parts.try_fold(fits, |fits, (pattern, part)| {
            Ok(fits && self.matches(pattern, part, env)?)
        })
    }
}
