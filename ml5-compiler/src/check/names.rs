//! Names of values.

use super::Checker;
use super::scope::Meaning;
use super::store::{DefId, ERROR, Node, base};
use crate::core::{Constant, Exp, TypeId, Value, WorldId};
use crate::diagnostic::Span;
use crate::types::{Base, Name};

/// Stands for a value that had an error. Such a program is never compiled.
pub const BROKEN: Value = Value::Constant(Constant::Unit);

/// A datatype's constructor or an exception's, at fresh type arguments.
#[derive(Clone, Copy)]
pub struct Constructor {
    pub meaning: Meaning,
    pub payload: Option<TypeId>,
    pub result: TypeId,
}

impl Constructor {
    pub fn build(self, payload: Option<Value>) -> Value {
        let payload = payload.map(Box::new);
        match self.meaning {
            Meaning::Constructor(_, tag) => Value::Construct {
                ty: self.result,
                tag,
                payload,
            },
            Meaning::Exception { name, .. } => Value::Exception { name, payload },
            _ => BROKEN,
        }
    }
}

impl Checker<'_> {
    pub(super) fn lookup(&mut self, name: &Name) -> Option<Meaning> {
        self.scope
            .values
            .get(name)
            .or_else(|| self.prelude_meaning(name))
    }

    /// Unlike `lookup`, this does not make the prelude check a function that a pattern only shadows.
    pub(super) fn constructor_named(&mut self, name: &Name) -> Option<Meaning> {
        let from_prelude =
            |checker: &mut Self| match name.starts_with(char::is_uppercase) || name.contains('.') {
                true => checker.prelude_meaning(name),
                false => checker.prelude.get(name).copied(),
            };
        let meaning = self.scope.values.get(name).or_else(|| from_prelude(self));
        meaning.filter(|meaning| {
            matches!(
                meaning,
                Meaning::Constructor(..) | Meaning::Exception { .. }
            )
        })
    }

    pub(super) fn instantiate_definition(&mut self, id: DefId) -> (TypeId, Vec<TypeId>) {
        let arguments: Vec<TypeId> = (0..self.store.definition(id).params.len())
            .map(|_| self.fresh())
            .collect();
        (
            self.store.add(Node::Named(id, arguments.as_slice().into())),
            arguments,
        )
    }

    pub(super) fn constructor(&mut self, meaning: Meaning) -> Constructor {
        match meaning {
            Meaning::Constructor(id, tag) => {
                let (result, arguments) = self.instantiate_definition(id);
                let payload = self.store.variants(id)[tag].payload;
                Constructor {
                    meaning,
                    payload: payload.map(|ty| self.store.apply(id, &arguments, ty)),
                    result,
                }
            }
            Meaning::Exception { name, has_payload } => {
                self.note_use(name);
                Constructor {
                    meaning,
                    payload: has_payload.then_some(self.variable(name).ty),
                    result: base(Base::Exn),
                }
            }
            _ => Constructor {
                meaning,
                payload: None,
                result: ERROR,
            },
        }
    }

    pub(super) fn name(
        &mut self,
        name: &Name,
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Value {
        let meaning = match self.lookup(name) {
            Some(meaning) => meaning,
            None if self.is_known_world(name) => Meaning::World(self.named_world(name)),
            None => self
                .rust_local(name, span)
                .map_or(Meaning::Broken, Meaning::Variable),
        };
        if let Meaning::Variable(var) | Meaning::Valid(var) = meaning {
            self.note_use(var);
            self.note_mention(var);
            self.observed.uses.push((var, span));
        }
        let (value, ty) = match meaning {
            Meaning::Variable(var) => {
                let instance = self.instantiate(var, world, span);
                self.locate(&instance, world);
                let ty = instance.ty;
                (Value::Var(instance), ty)
            }
            Meaning::Valid(var) => self.use_valid(var, world, span),
            Meaning::World(named) => (Value::Address(named), self.store.add(Node::Addr(named))),
            Meaning::Constructor(..) | Meaning::Exception { .. } => match self.constructor(meaning)
            {
                constructor @ Constructor {
                    payload: Some(payload),
                    result,
                    ..
                } => self.function_of(payload, result, world, span, |argument| {
                    Exp::Value(constructor.build(Some(argument)))
                }),
                constructor => (constructor.build(None), constructor.result),
            },
            Meaning::Broken => (BROKEN, ERROR),
        };
        let errors = self.errors.len();
        self.expect(expected, ty, span);
        if self.errors.len() > errors
            && let Some(error) = self.errors.pop()
        {
            self.errors
                .push(error.maybe_note(self.shadowed_local_note(name)));
        }
        value
    }
}
