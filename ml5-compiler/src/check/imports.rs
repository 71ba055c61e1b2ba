//! Brings a block's imports into scope.

use std::collections::HashMap;
use std::rc::Rc;

use super::Checker;
use super::scope::Meaning;
use super::store::{DefId, DefinitionKind, ERROR, ERROR_WORLD, Node, Variant, base};
use crate::core::{Origin, Params, TypeId, WorldId};
use crate::diagnostic::Span;
use crate::interface::{Callable, Import, Item};
use crate::syntax;
use crate::types::{Base, Name, Type, TypeDef, TypeKind, TypeParam, TypeVar, World, WorldVar};

/// What the variables of an imported signature stand for here.
#[derive(Default)]
struct Renaming {
    types: HashMap<TypeVar, TypeId>,
    worlds: HashMap<WorldVar, WorldId>,
}

impl Checker<'_> {
    pub(super) fn external_exception(
        &mut self,
        name: &Name,
        payload: Option<TypeId>,
        origin: Origin,
    ) -> Meaning {
        let world = self.any_world();
        let var = self.new_variable(
            name,
            Span::default(),
            payload.unwrap_or(base(Base::Unit)),
            world,
        );
        self.variables[var.0 as usize].origin = origin;
        Meaning::Exception {
            name: var,
            has_payload: payload.is_some(),
        }
    }

    pub(super) fn declare_imports(&mut self) {
        let environment = self.environment;
        let mut definitions = Vec::new();
        for definition in environment.types.values() {
            if !self.definitions_by_key.contains_key(&definition.key) {
                let params = definition.params.iter().map(|_| None);
                definitions.push((
                    self.new_definition(definition.key.clone(), &definition.name, params),
                    definition,
                ));
            }
        }
        for (id, definition) in definitions {
            self.store.definitions[id.0].kind = self.import_definition(id, definition);
        }
        for (index, import) in environment.imports.iter().enumerate() {
            let name: Name = syntax::unraw(&import.alias.to_string()).into();
            let meaning = match &import.item {
                Item::Value(callable) => self.import_value(&name, index, callable),
                Item::Exception(payload) => {
                    let payload = payload
                        .as_ref()
                        .map(|ty| self.import_type(ty, &mut Renaming::default()));
                    self.external_exception(&name, payload, Origin::ImportedException(index))
                }
                Item::Type(key) => {
                    let id = self.definitions_by_key.get(key).copied();
                    self.scope.types.bind(&name, id);
                    id.into_iter()
                        .for_each(|id| self.bind_constructors(id, &name));
                    continue;
                }
                Item::Broken => {
                    self.scope.types.bind(&name, None);
                    Meaning::Broken
                }
            };
            self.scope.values.bind(&name, meaning);
        }
    }

    /// Whether a type is known only from the signature of some import, so that its constructors
    /// are not in scope.
    pub(super) fn needs_import(&self, key: &Name) -> bool {
        let is_it = |import: &Import| matches!(&import.item, Item::Type(found) if found == key);
        self.environment.types.contains_key(key) && !self.environment.imports.iter().any(is_it)
    }

    fn import_definition(&mut self, id: DefId, definition: &TypeDef) -> DefinitionKind {
        let types = definition
            .params
            .iter()
            .copied()
            .zip(self.store.definition(id).params.clone())
            .collect();
        let renaming = &mut Renaming {
            types,
            worlds: HashMap::new(),
        };
        match &definition.kind {
            TypeKind::Datatype(constructors) => DefinitionKind::Datatype(
                constructors
                    .iter()
                    .map(|constructor| Variant {
                        name: constructor.name.clone(),
                        payload: (!constructor.fields.is_empty()).then(|| {
                            self.import_type(&Type::product(&constructor.fields), renaming)
                        }),
                        is_spread: constructor.fields.len() > 1,
                    })
                    .collect(),
            ),
            TypeKind::Record(fields) => DefinitionKind::Record(
                self.import_type(&Type::Record(fields.as_slice().into()), renaming),
            ),
            TypeKind::Alias(body) => DefinitionKind::Alias(self.import_type(body, renaming)),
            TypeKind::Resource(world) => {
                self.named_world(world);
                DefinitionKind::Resource(world.clone())
            }
            TypeKind::Foreign => DefinitionKind::Foreign,
        }
    }

    fn import_value(&mut self, name: &Name, index: usize, callable: &Callable) -> Meaning {
        let (mut renaming, mut params) = (Renaming::default(), Params::default());
        for param in &callable.scheme.types {
            let ty = self.store.add(Node::Param(None));
            renaming.types.insert(param.var, ty);
            params.types.push(TypeParam {
                var: TypeVar(ty.0),
                ..*param
            });
        }
        for param in &callable.scheme.worlds {
            let world = self.any_world();
            renaming.worlds.insert(*param, world);
            params.worlds.push(WorldVar(world.0));
        }
        let ty = self.import_type(&callable.scheme.ty, &mut renaming);
        let world = self.import_world(&callable.scheme.world, &renaming);
        let var = self.new_variable(name, Span::default(), ty, world);
        self.variables[var.0 as usize].params = Rc::new(params);
        self.variables[var.0 as usize].origin = Origin::Import(index, Rc::new(callable.clone()));
        Meaning::Variable(var)
    }

    fn import_world(&mut self, world: &World, renaming: &Renaming) -> WorldId {
        match world {
            World::Named(name) => self.named_world(name),
            World::Var(var) => renaming.worlds.get(var).copied().unwrap_or(ERROR_WORLD),
        }
    }

    fn import_type(&mut self, ty: &Type, renaming: &mut Renaming) -> TypeId {
        if let Type::Forall(var, _) | Type::Exists(var, _) = ty {
            let bound = self.quantifier_variable(None);
            let outer = renaming.worlds.insert(*var, bound);
            let body = self.import_type(ty.children()[0], renaming);
            renaming.worlds.extend(outer.map(|outer| (*var, outer)));
            return self.store.add(if let Type::Forall(..) = ty {
                Node::Forall(bound, body)
            } else {
                Node::Exists(bound, body)
            });
        }
        let inner: Vec<TypeId> = ty
            .children()
            .into_iter()
            .map(|child| self.import_type(child, renaming))
            .collect();
        let node = match ty {
            Type::Base(kind) => return base(*kind),
            Type::Var(var) => return renaming.types.get(var).copied().unwrap_or(ERROR),
            Type::Tuple(_) => Node::Tuple(inner.into()),
            Type::Record(fields) => Node::Record(
                fields
                    .iter()
                    .map(|(label, _)| label.clone())
                    .zip(inner)
                    .collect(),
            ),
            Type::Function(..) => Node::Function(inner[0], inner[1]),
            Type::Ref(_) => Node::Ref(inner[0]),
            Type::At(_, world) => Node::At(inner[0], self.import_world(world, renaming)),
            Type::Addr(world) => Node::Addr(self.import_world(world, renaming)),
            Type::Named(key, _) if let Some(id) = self.definition_with_key(key) => {
                Node::Named(id, inner.into())
            }
            Type::Named(..) | Type::Forall(..) | Type::Exists(..) => return ERROR,
        };
        self.store.add(node)
    }
}
