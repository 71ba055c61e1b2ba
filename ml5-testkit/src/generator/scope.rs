//! What a term may mention, and how to find a variable of a wanted type.

use std::rc::Rc;

use fastrand::Rng;
use ml5_compiler::types::{Name, Scheme, Type, TypeParam, TypeVar, World, WorldVar, builtin};

use super::types::{INT, STRING};
use super::{Generator, Site};
use crate::algebra::{Properties, Substitution, lookup, same};
use ml5_harness::trace::WORLDS;

pub struct Variable {
    /// A name, or a recursive function applied to its counter, which is not a value.
    pub text: String,
    pub scheme: Scheme,
    /// Decides between variables, whichever others have been pruned.
    rank: u64,
}

/// A term that is known to have this type and to live at this world.
#[derive(Clone)]
pub struct Subject {
    pub text: String,
    pub ty: Type,
    pub world: World,
}

impl Subject {
    pub fn new(text: impl Into<String>, ty: &Type, world: &World) -> Subject {
        Subject {
            text: text.into(),
            ty: ty.clone(),
            world: world.clone(),
        }
    }
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Rc<Variable>>,
    /// Those that have names. Inference can also find a world that has none, such as a valid function's.
    pub worlds: Vec<World>,
    pub type_params: Vec<TypeParam>,
    /// The type parameters that an annotation has named.
    pub written: Vec<TypeVar>,
    pub datatypes: Vec<Name>,
    pub exceptions: Vec<(String, Option<Type>)>,
    /// What `type` has declared. A type that has such a name is always written by it.
    pub abbreviations: Vec<(String, Type)>,
    /// What is declared may be made `pub`.
    pub in_library: bool,
    pub in_function: bool,
    pub is_handled: bool,
}

impl Scope {
    pub fn initial() -> Scope {
        Scope {
            worlds: WORLDS.map(|name| World::Named(name.into())).into(),
            datatypes: [builtin::LIST, builtin::OPTION, builtin::SUM, builtin::SUM]
                .map(Name::from)
                .into(),
            exceptions: vec![("Fail".into(), Some(STRING)), ("Div".into(), None)],
            ..Scope::default()
        }
    }

    pub fn world_name(&self, world: &World) -> Option<String> {
        self.worlds.contains(world).then(|| match world {
            World::Named(name) => name.to_string(),
            World::Var(var) => format!("w{}", var.0),
        })
    }

    /// A value of type `world addr`, at any world.
    pub fn address(&self, world: &World) -> Option<String> {
        let holds_it = |variable: &&Rc<Variable>| {
            variable.scheme.worlds.is_empty() && variable.scheme.ty == Type::Addr(world.clone())
        };
        self.world_name(world).or_else(|| {
            Some(format!(
                "(shift {})",
                self.variables.iter().find(holds_it)?.text
            ))
        })
    }

    /// The worlds that a `get` can go to.
    pub fn reachable(&self) -> Vec<World> {
        let addressed = self
            .variables
            .iter()
            .filter_map(|variable| match &variable.scheme.ty {
                Type::Addr(world) if variable.scheme.worlds.is_empty() => Some(world.clone()),
                _ => None,
            });
        self.worlds.iter().cloned().chain(addressed).collect()
    }

    pub fn show(&self, ty: &Type) -> Option<String> {
        if let Some((name, _)) = self.abbreviations.iter().rfind(|(_, meant)| meant == ty) {
            return Some(name.clone());
        }
        let joined = |types: &[Type], between: &str| {
            Some(
                types
                    .iter()
                    .map(|ty| self.show(ty))
                    .collect::<Option<Vec<String>>>()?
                    .join(between),
            )
        };
        let quantified = |quantifier: &str, var: &WorldVar, body: &Type| {
            let mut inner = self.clone();
            inner.worlds.push(World::Var(*var));
            Some(format!("({quantifier} w{} . {})", var.0, inner.show(body)?))
        };
        Some(match ty {
            Type::Base(base) => base.name().into(),
            Type::Var(var) => self.written.contains(var).then(|| format!("'a{}", var.0))?,
            Type::Tuple(items) => format!("({})", joined(items, " * ")?),
            Type::Record(fields) => {
                let fields = fields
                    .iter()
                    .map(|(label, ty)| Some(format!("{label} : {}", self.show(ty)?)));
                format!(
                    "{{ {} }}",
                    fields.collect::<Option<Vec<String>>>()?.join(", ")
                )
            }
            Type::Function(parameter, result) => {
                format!("({} -> {})", self.show(parameter)?, self.show(result)?)
            }
            Type::Ref(contents) => format!("({} ref)", self.show(contents)?),
            Type::At(held, world) => {
                format!("({} at {})", self.show(held)?, self.world_name(world)?)
            }
            Type::Addr(world) => format!("({} addr)", self.world_name(world)?),
            Type::Forall(var, body) => quantified("forall", var, body)?,
            Type::Exists(var, body) => quantified("exists", var, body)?,
            Type::Named(key, sides) if &**key == builtin::SUM => {
                format!("({})", joined(sides, " + ")?)
            }
            Type::Named(key, arguments) if arguments.is_empty() => key.to_string(),
            Type::Named(key, arguments) => format!("(({}) {key})", joined(arguments, ", ")?),
        })
    }
}

impl Generator {
    pub(super) fn properties(&self) -> Properties<'_> {
        Properties {
            definitions: &self.definitions,
            params: &self.scope.type_params,
        }
    }

    pub(super) fn is_mobile(&self, ty: &Type) -> bool {
        self.properties().is_mobile(ty)
    }

    pub(super) fn new_world(&mut self) -> (WorldVar, World) {
        let var = WorldVar(self.number());
        (var, World::Var(var))
    }

    pub(super) fn named_world(&mut self) -> World {
        self.pick(&self.scope.worlds.clone())
    }

    pub(super) fn reachable_world(&mut self) -> World {
        self.pick(&self.scope.reachable())
    }

    pub(super) fn declare(&mut self, text: &str, scheme: Scheme) {
        self.scope.variables.push(
            Variable {
                text: text.into(),
                scheme,
                rank: self.random.u64(..),
            }
            .into(),
        );
    }

    pub(super) fn bind(&mut self, Subject { text, ty, world }: &Subject) {
        self.declare(
            text,
            Scheme {
                types: Vec::new(),
                worlds: Vec::new(),
                ty: ty.clone(),
                world: world.clone(),
            },
        );
    }

    pub(super) fn new_variable(&mut self, ty: &Type, world: &World) -> Subject {
        let variable = Subject::new(self.name("x"), ty, world);
        self.bind(&variable);
        variable
    }

    pub(super) fn shuffled_variables(&mut self) -> Vec<Rc<Variable>> {
        let (mut variables, salt) = (self.scope.variables.clone(), self.random.u64(..));
        variables.sort_by_key(|variable| Rng::with_seed(salt ^ variable.rank).u64(..));
        variables
    }

    /// An instance of the variable in which `part` of its type is `goal`, and which lives at `world`
    /// if that is given.
    pub(super) fn instance(
        &mut self,
        variable: &Variable,
        (part, goal): (&Type, &Type),
        world: Option<&World>,
        site: &Site,
    ) -> Option<Subject> {
        let (scheme, mut found) = (&variable.scheme, Substitution::default());
        guess_world(
            scheme,
            &scheme.world,
            world.unwrap_or(&site.world),
            &mut found,
        );
        guess(scheme, part, goal, &mut found);
        let home = found.world(&scheme.world);
        self.part(
            &Site {
                world: home.clone(),
                size: 0,
            },
            |this, site| {
                for var in &scheme.worlds {
                    let any = this.reachable_world();
                    guess_world(scheme, &World::Var(*var), &any, &mut found);
                }
                for param in &scheme.types {
                    let any = this.random_type(&site.world, 2);
                    let any = if this.properties().satisfies(&any, param) {
                        any
                    } else {
                        INT
                    };
                    guess(scheme, &Type::Var(param.var), &any, &mut found);
                }
            },
        );
        let is_allowed = |param: &TypeParam| {
            self.properties()
                .satisfies(&found.apply(&Type::Var(param.var)), param)
        };
        let fits = world.is_none_or(|world| *world == home) && same(&found.apply(part), goal);
        (fits && scheme.types.iter().all(is_allowed))
            .then(|| Subject::new(&variable.text, &found.apply(&scheme.ty), &home))
    }

    pub(super) fn any_instance(&mut self, variable: &Variable, site: &Site) -> Option<Subject> {
        let world = self.reachable_world();
        self.instance(variable, (&INT, &INT), None, &site.at(&world))
    }
}

/// Notes what each parameter faces first. The caller checks that the guess was right.
fn guess(scheme: &Scheme, pattern: &Type, goal: &Type, found: &mut Substitution) {
    match (pattern, goal) {
        (Type::Var(var), _) if scheme.types.iter().any(|param| param.var == *var) => {
            if lookup(&found.types, var).is_none() {
                found.types.push((*var, goal.clone()));
            }
            return;
        }
        (Type::At(_, param), Type::At(_, world)) | (Type::Addr(param), Type::Addr(world)) => {
            guess_world(scheme, param, world, found)
        }
        _ => {}
    }
    if std::mem::discriminant(pattern) == std::mem::discriminant(goal) {
        pattern
            .children()
            .into_iter()
            .zip(goal.children())
            .for_each(|(part, goal)| guess(scheme, part, goal, found));
    }
}

fn guess_world(scheme: &Scheme, param: &World, world: &World, found: &mut Substitution) {
    if matches!(param, World::Var(var) if scheme.worlds.contains(var))
        && lookup(&found.worlds, param).is_none()
    {
        found.worlds.push((param.clone(), world.clone()));
    }
}
