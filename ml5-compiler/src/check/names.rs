//! Names of values and of worlds.

use super::Checker;
use super::scope::Meaning;
use super::store::{DefId, ERROR, ERROR_WORLD, Node, WorldNode, base};
use crate::core::{Constant, Exp, Instance, TypeId, Value, WorldId};
use crate::diagnostic::{Diagnostic, Span, nearest};
use crate::syntax::ast::Ident;
use crate::types::{Base, Name};
use crate::{limits, prelude};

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
        let payload: Option<Box<Value>> = payload.map(Box::new);
        match self.meaning {
            Meaning::Constructor(_, tag) => Value::Construct { ty: self.result, tag, payload },
            Meaning::Exception { name, .. } => Value::Exception { name, payload },
            _ => BROKEN,
        }
    }
}

impl Checker<'_> {
    pub(super) fn lookup(&mut self, name: &Name) -> Option<Meaning> {
        self.scope.values.get(name).or_else(|| self.prelude_meaning(name))
    }

    /// Unlike `lookup`, this does not make the prelude check a function that a pattern only shadows.
    pub(super) fn constructor_named(&mut self, name: &Name) -> Option<Meaning> {
        let from_prelude = |checker: &mut Self| match name.starts_with(char::is_uppercase) {
            true => checker.prelude_meaning(name),
            false => checker.prelude.get(name).copied(),
        };
        let meaning: Option<Meaning> = self.scope.values.get(name).or_else(|| from_prelude(self));
        meaning.filter(|meaning| matches!(meaning, Meaning::Constructor(..) | Meaning::Exception { .. }))
    }

    pub(super) fn instantiate_definition(&mut self, id: DefId) -> (TypeId, Vec<TypeId>) {
        let arguments: Vec<TypeId> =
            (0..self.store.definition(id).params.len()).map(|_| self.fresh()).collect();
        (self.store.add(Node::Named(id, arguments.as_slice().into())), arguments)
    }

    pub(super) fn constructor(&mut self, meaning: Meaning) -> Constructor {
        match meaning {
            Meaning::Constructor(id, tag) => {
                let (result, arguments) = self.instantiate_definition(id);
                let payload: Option<TypeId> = self.store.variants(id)[tag].payload;
                Constructor {
                    meaning,
                    payload: payload.map(|ty| self.store.apply(id, &arguments, ty)),
                    result,
                }
            }
            Meaning::Exception { name, has_payload } => Constructor {
                meaning,
                payload: has_payload.then_some(self.variable(name).ty),
                result: base(Base::Exn),
            },
            _ => Constructor { meaning, payload: None, result: ERROR },
        }
    }

    pub(super) fn name(&mut self, name: &Name, span: Span, expected: TypeId, world: WorldId) -> Value {
        let meaning: Meaning = match self.lookup(name) {
            Some(meaning) => meaning,
            None if self.is_known_world(name) => Meaning::World(self.named_world(name)),
            None => self.rust_local(name, span).map_or(Meaning::Broken, Meaning::Variable),
        };
        let (value, ty): (Value, TypeId) = match meaning {
            Meaning::Variable(var) => {
                let instance: Instance = self.instantiate(var, world, span);
                self.locate(&instance, world);
                let ty: TypeId = instance.ty;
                (Value::Var(instance), ty)
            }
            Meaning::Valid(var) => self.use_valid(var, world, span),
            Meaning::World(named) => (Value::Address(named), self.store.add(Node::Addr(named))),
            Meaning::Constructor(..) | Meaning::Exception { .. } => match self.constructor(meaning) {
                constructor @ Constructor { payload: Some(payload), result, .. } => {
                    self.function_of(payload, result, world, span, |argument| {
                        Exp::Value(constructor.build(Some(argument)))
                    })
                }
                constructor => (constructor.build(None), constructor.result),
            },
            Meaning::Broken => (BROKEN, ERROR),
        };
        let errors: usize = self.errors.len();
        self.expect(expected, ty, span);
        if self.errors.len() > errors
            && let Some(error) = self.errors.pop()
        {
            self.errors.push(error.maybe_note(self.shadowed_local_note(name)));
        }
        value
    }

    /// For an error about a name that the user may have meant as a Rust local.
    pub(super) fn shadowed_local_note(&self, name: &str) -> Option<String> {
        let is_prelude_function: bool = name.starts_with(char::is_lowercase)
            && self.scope.values.get(name).is_none()
            && matches!(self.prelude.get(name), Some(Meaning::Variable(_)));
        (is_prelude_function && self.block_world.is_some()).then(|| {
            format!(
                "`{name}` is the prelude's function; a Rust local of that name must be renamed to be captured"
            )
        })
    }

    /// Reports `Type::Constructor`, given what precedes a `::`.
    pub(super) fn is_rust_path(&mut self, name: &Name, span: Span) -> bool {
        let is_type: bool = name.starts_with(char::is_uppercase)
            && self.scope.types.get(name).is_some()
            && self.lookup(name).is_none();
        if is_type {
            let error = Diagnostic::new(span, format!("`::` builds a list, and `{name}` is a type"));
            self.report(error.help(format!("write the constructor alone, or after `{name}.`")));
        }
        is_type
    }

    pub(super) fn nearest_value(&self, name: &str) -> Option<String> {
        let ml_spelling: Option<&str> = match name {
            "Some" => Some("SOME"),
            "None" => Some("NONE"),
            "len" => Some("length"),
            "to_string" => Some("itos"),
            "fold" => Some("foldl"),
            _ => None,
        };
        let qualified =
            || prelude::names().find(|known| known.split_once('.').is_some_and(|(_, member)| member == name));
        let known = self.scope.values.names().chain(self.prelude.keys().map(|key| &**key));
        ml_spelling
            .or_else(qualified)
            .or_else(|| nearest(name, known.chain(prelude::names().map(|name| name as &str))))
            .map(String::from)
    }

    pub(super) fn report_unknown(&mut self, name: &Name, span: Span, otherwise: &str) {
        if self.errors.len() >= limits::ERRORS {
            return;
        }
        let is_constructor: bool = name.starts_with(char::is_uppercase) && !name.contains('.');
        let help: String = match self.nearest_value(name) {
            _ if is_constructor && self.scope.types.get(name).is_some() => {
                format!("`{name}` is a type; a struct is written as a record, `{{ field = ... }}`")
            }
            _ if &**name == "return" => "ML5 has no `return`: a function's result is its body's value".into(),
            _ if self.source.declares_function_after(name, span) => {
                format!("`{name}` is declared later: move it up, or join the two functions with `and`")
            }
            near if is_constructor
                && name.to_uppercase() == **name
                && near.as_ref().is_none_or(|near| near.to_uppercase() != *near) =>
            {
                "to capture a Rust constant, bind it to a local first".into()
            }
            Some(near) => format!("did you mean `{near}`?"),
            None if is_constructor => {
                "declare it with `datatype` or `exception`, or import its type with `use`".into()
            }
            None => otherwise.into(),
        };
        let what: &str = if is_constructor { "constructor" } else { "name" };
        self.report(Diagnostic::new(span, format!("unknown {what} `{name}`")).help(help));
        // Its other uses are the same mistake.
        self.prelude.insert(name.clone(), Meaning::Broken);
    }

    pub(super) fn is_known_world(&self, name: &str) -> bool {
        self.known_worlds().any(|known| known == name)
    }

    fn known_worlds(&self) -> impl Iterator<Item = &str> {
        let named = self.named_worlds.iter().map(|(name, _)| name).chain(&self.environment.worlds);
        ["client", "server"].into_iter().chain(named.map(|name| &**name))
    }

    pub(super) fn named_world(&mut self, name: &Name) -> WorldId {
        if let Some((_, world)) = self.named_worlds.iter().find(|(known, _)| known == name) {
            return *world;
        }
        let world: WorldId = self.store.add_world(WorldNode::Named(name.clone()));
        self.named_worlds.push((name.clone(), world));
        world
    }

    /// A macro cannot see `worlds!`, so a name that is not plainly a mistake is left for Rust to confirm.
    pub(super) fn world(&mut self, ident: &Ident) -> WorldId {
        let name: &Name = &ident.name;
        if let Some(bound) = self.scope.worlds.get(name) {
            return bound;
        } else if self.is_known_world(name) {
            return self.named_world(name);
        }
        let help: String = if self.scope.values.get(name).is_some() {
            format!(
                "`{name}` is a variable, which can stand after `from`; here a world's name or a `<w>` in scope is needed"
            )
        } else if name.trim_end_matches(|digit: char| digit.is_ascii_digit()).chars().count() == 1 {
            format!(
                "a world variable is bound by `forall {name}.`, `exists {name}.`, `fn <{name}>` or `unpack <{name}>`"
            )
        } else if let Some(advice) =
            misspelt_world(name, self.known_worlds().chain(self.scope.worlds.names()))
        {
            advice
        } else {
            self.unknown_worlds.push(ident.clone());
            return self.named_world(name);
        };
        self.report(Diagnostic::new(ident.span, format!("unknown world `{name}`")).help(help));
        ERROR_WORLD
    }

    /// Binds a world variable until the scope is restored. The caller has raised the level.
    pub(super) fn bind_world(&mut self, name: &Name) -> WorldId {
        let world: WorldId =
            self.store.add_world(WorldNode::Var { level: self.level, name: Some(name.clone()) });
        self.scope.worlds.bind(name, world);
        self.scope.values.bind(name, Meaning::World(world));
        world
    }
}

/// Advice if `name` is a slip for one of the known worlds, rather than a sibling such as `server2`.
pub fn misspelt_world<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let is_numbered =
        |name: &str| name.contains(|character: char| character.is_ascii_digit() || character == '_');
    let near: &str = nearest(name, known).filter(|_| !is_numbered(name))?;
    Some(format!(
        "did you mean `{near}`? If `{name}` was declared with `worlds!`, import its marker type with `use`"
    ))
}
