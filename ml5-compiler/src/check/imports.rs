//! Brings the prelude and a block's imports into scope.

use std::collections::HashMap;
use std::rc::Rc;

use super::Checker;
use super::scope::{Meaning, Scope};
use super::store::{DefId, DefinitionKind, ERROR, ERROR_WORLD, Node, Variant, base};
use crate::core::{Binding, Origin, Params, TypeId, VarId, WorldId};
use crate::diagnostic::Span;
use crate::interface::{Callable, Item};
use crate::prelude::{self, Overload, Primitive};
use crate::syntax::{self, Source, ast};
use crate::types::{Base, Name, Type, TypeDef, TypeKind, TypeParam, TypeVar, World, WorldVar};

/// What the variables of an imported signature stand for here.
#[derive(Default)]
struct Renaming {
    types: HashMap<TypeVar, TypeId>,
    worlds: HashMap<WorldVar, WorldId>,
}

impl Checker<'_> {
    pub(super) fn declare_prelude_types(&mut self) {
        for (name, params, constructors) in prelude::DATATYPES {
            let name: Name = (*name).into();
            let id: DefId =
                self.new_definition(name.clone(), &name, params.iter().map(|param| Some((*param).into())));
            let params: Vec<TypeId> = self.store.definition(id).params.clone();
            let variants = constructors.iter().enumerate().map(|(tag, (name, payload))| {
                self.prelude.insert((*name).into(), Meaning::Constructor(id, tag));
                let payload: Option<TypeId> =
                    self.prelude_type(payload).map(|ty| self.closed_annotation(&ty, &params, ""));
                Variant { name: (*name).into(), payload, is_spread: *name == "::" }
            });
            self.store.definitions[id.0].kind = DefinitionKind::Datatype(variants.collect());
        }
    }

    fn prelude_type(&mut self, text: &str) -> Option<ast::Type> {
        if text.is_empty() { None } else { syntax::parse_type(&Source::from_text(text), self.errors) }
    }

    pub(super) fn prelude_meaning(&mut self, name: &Name) -> Option<Meaning> {
        if let Some(meaning) = self.prelude.get(name) {
            return Some(*meaning);
        }
        let position = |table: &[(&str, &str)]| table.iter().position(|(known, _)| *known == &**name);
        let meaning: Meaning =
            if let Some(primitive) = prelude::PRIMITIVES.iter().find(|primitive| primitive.name == &**name) {
                self.in_empty_scope(|checker| checker.primitive(primitive))
            } else if let Some(index) = position(prelude::FUNCTIONS) {
                self.in_empty_scope(|checker| checker.prelude_function(name, prelude::FUNCTIONS[index].1))
            } else if let Some(index) = position(prelude::EXCEPTIONS) {
                self.in_empty_scope(|checker| {
                    let payload: Option<TypeId> =
                        checker.prelude_type(prelude::EXCEPTIONS[index].1).map(|ty| checker.annotation(&ty));
                    checker.external_exception(name, payload, Origin::PreludeException(index as i64))
                })
            } else {
                self.prelude_meaning(&prelude::SYNONYMS[position(prelude::SYNONYMS)?].1.into())?
            };
        self.prelude.insert(name.clone(), meaning);
        Some(meaning)
    }

    /// The user's names must not capture the prelude's own.
    fn in_empty_scope(&mut self, check: impl FnOnce(&mut Self) -> Meaning) -> Meaning {
        let outer: (Scope, Vec<VarId>) =
            (std::mem::take(&mut self.scope), std::mem::take(&mut self.functions));
        let meaning: Meaning = self.without_type_variables(check);
        (self.scope, self.functions) = outer;
        meaning
    }

    fn primitive(&mut self, primitive: &'static Primitive) -> Meaning {
        let binding = self.begin_generalizing();
        let (home, mentioned): (WorldId, WorldId) = (self.fresh_world(), self.fresh_world());
        self.scope.worlds.bind(&"w".into(), mentioned);
        let ty: TypeId = self.prelude_type(primitive.ty).map_or(ERROR, |ty| self.annotation(&ty));
        let var: VarId = self.new_variable(&primitive.name.into(), Span::default(), ty, home);
        let mut params: Params = Rc::unwrap_or_clone(self.generalize(binding, &[(ty, home)], &[]));
        params
            .types
            .iter_mut()
            .for_each(|param| param.equality = primitive.overload == Some(Overload::Equality));
        self.variables[var.0 as usize].params = Rc::new(params);
        self.variables[var.0 as usize].origin = Origin::Primitive(primitive);
        Meaning::Variable(var)
    }

    fn prelude_function(&mut self, name: &Name, clauses: &str) -> Meaning {
        let mut bindings: Vec<Binding> = Vec::new();
        if let ast::Block::Declarations(decs) =
            syntax::parse_block(&Source::from_text(&format!("fun it {clauses}")), false, self.errors)
        {
            decs.iter().for_each(|dec| self.declaration(dec, self.place.world, &mut bindings));
        }
        self.globals.append(&mut bindings);
        let Some(var) = self.function_named("it") else { return Meaning::Broken };
        self.variables[var.0 as usize].name = name.clone();
        Meaning::Variable(var)
    }

    fn external_exception(&mut self, name: &Name, payload: Option<TypeId>, origin: Origin) -> Meaning {
        let world: WorldId = self.any_world();
        let var: VarId = self.new_variable(name, Span::default(), payload.unwrap_or(base(Base::Unit)), world);
        self.variables[var.0 as usize].origin = origin;
        Meaning::Exception { name: var, has_payload: payload.is_some() }
    }

    pub(super) fn declare_imports(&mut self) {
        let environment = self.environment;
        let mut definitions: Vec<(DefId, &TypeDef)> = Vec::new();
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
            let meaning: Meaning = match &import.item {
                Item::Value(callable) => self.import_value(&name, index, callable),
                Item::Exception(payload) => {
                    let payload: Option<TypeId> =
                        payload.as_ref().map(|ty| self.import_type(ty, &mut Renaming::default()));
                    self.external_exception(&name, payload, Origin::ImportedException(index))
                }
                Item::Type(key) => {
                    let id: Option<DefId> = self.definitions_by_key.get(key).copied();
                    self.scope.types.bind(&name, id);
                    id.into_iter().for_each(|id| self.bind_constructors(id, &name));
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

    fn import_definition(&mut self, id: DefId, definition: &TypeDef) -> DefinitionKind {
        let types = definition.params.iter().copied().zip(self.store.definition(id).params.clone()).collect();
        let renaming: &mut Renaming = &mut Renaming { types, worlds: HashMap::new() };
        match &definition.kind {
            TypeKind::Datatype(constructors) => DefinitionKind::Datatype(
                constructors
                    .iter()
                    .map(|constructor| Variant {
                        name: constructor.name.clone(),
                        payload: (!constructor.fields.is_empty())
                            .then(|| self.import_type(&Type::product(&constructor.fields), renaming)),
                        is_spread: constructor.fields.len() > 1,
                    })
                    .collect(),
            ),
            TypeKind::Record(fields) => {
                DefinitionKind::Record(self.import_type(&Type::Record(fields.as_slice().into()), renaming))
            }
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
            let ty: TypeId = self.store.add(Node::Param(None));
            renaming.types.insert(param.var, ty);
            params.types.push(TypeParam { var: TypeVar(ty.0), ..*param });
        }
        for param in &callable.scheme.worlds {
            let world: WorldId = self.any_world();
            renaming.worlds.insert(*param, world);
            params.worlds.push(WorldVar(world.0));
        }
        let ty: TypeId = self.import_type(&callable.scheme.ty, &mut renaming);
        let world: WorldId = self.import_world(&callable.scheme.world, &renaming);
        let var: VarId = self.new_variable(name, Span::default(), ty, world);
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
            let bound: WorldId = self.quantifier_variable(None);
            let outer: Option<WorldId> = renaming.worlds.insert(*var, bound);
            let body: TypeId = self.import_type(ty.children()[0], renaming);
            renaming.worlds.extend(outer.map(|outer| (*var, outer)));
            return self.store.add(if let Type::Forall(..) = ty {
                Node::Forall(bound, body)
            } else {
                Node::Exists(bound, body)
            });
        }
        let inner: Vec<TypeId> =
            ty.children().into_iter().map(|child| self.import_type(child, renaming)).collect();
        let node: Node = match ty {
            Type::Base(kind) => return base(*kind),
            Type::Var(var) => return renaming.types.get(var).copied().unwrap_or(ERROR),
            Type::Tuple(_) => Node::Tuple(inner.into()),
            Type::Record(fields) => {
                Node::Record(fields.iter().map(|(label, _)| label.clone()).zip(inner).collect())
            }
            Type::Function(..) => Node::Function(inner[0], inner[1]),
            Type::Ref(_) => Node::Ref(inner[0]),
            Type::At(_, world) => Node::At(inner[0], self.import_world(world, renaming)),
            Type::Addr(world) => Node::Addr(self.import_world(world, renaming)),
            Type::Named(key, _) if self.definitions_by_key.contains_key(key) => {
                Node::Named(self.definitions_by_key[key], inner.into())
            }
            Type::Named(..) | Type::Forall(..) | Type::Exists(..) => return ERROR,
        };
        self.store.add(node)
    }
}
