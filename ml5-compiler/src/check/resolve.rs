//! Turns what inference found into the final types of the program.

use std::rc::Rc;

use super::exports::Pending;
use super::store::{Definition, DefinitionKind, ERROR, ERROR_WORLD, Node, Store, WorldNode};
use super::{Checked, Checker};
use crate::core::{Main, Origin, Program, TypeId, WorldId};
use crate::diagnostic::Span;
use crate::interface::Extern;
use crate::limits;
use crate::types::{Constructor, Name, Type, TypeDef, TypeKind, TypeVar, World, WorldVar};

/// A final type, with its size when written out and its depth.
type Resolved = (Type, usize, usize);

impl Checker<'_> {
    pub(super) fn finish(
        mut self,
        main: Option<Main>,
        exports: Vec<Pending>,
        span: Span,
    ) -> Checked {
        self.report_misplaced();
        self.type_unknown_functions();
        let exports = self.exports(exports);
        self.report_capitalized();
        let boundary = main.iter().flat_map(|main| {
            main.locals
                .iter()
                .map(|local| self.variable(*local).ty)
                .chain([main.ty])
        });
        let rust_types: Vec<Type> = boundary
            .collect::<Vec<TypeId>>()
            .into_iter()
            .map(|ty| self.rust_type(ty))
            .collect();
        let mut resolved = vec![None; self.store.nodes.len()];
        let types: Vec<Type> = (0..resolved.len() as u32)
            .map(|index| self.resolve(TypeId(index), &mut resolved, 0).0)
            .collect();
        self.report_overflow(span);
        let worlds: Vec<World> = (0..self.store.worlds.len() as u32)
            .map(|index| self.resolve_world(WorldId(index)))
            .collect();
        let definitions = self
            .store
            .definitions
            .iter()
            .map(|definition| (definition.key.clone(), final_definition(definition, &types)))
            .collect();
        let externs = self.externs.iter().filter_map(|&(name, path, var)| {
            let Origin::Import(_, callable) = &self.variable(var).origin else {
                return None;
            };
            Some(Extern {
                name: self.source.ident(name),
                path: self.source.stream(path.unwrap_or(name)),
                callable: (**callable).clone(),
            })
        });
        Checked {
            externs: externs.collect(),
            free_names: self.local_names(),
            similar_names: self.similar_names(),
            variables: self.described_variables(),
            unimported: self.unimported_basis(),
            warnings: self.warnings(),
            unused_imports: self.unused_imports(&types[self.imported_types..]),
            program: Program {
                types,
                worlds,
                variables: self.variables,
                definitions,
                globals: self.globals,
                main,
            },
            exports,
            unknown_worlds: self.unknown_worlds,
            possible_worlds: self.possible_worlds,
            rust_types,
        }
    }

    /// A type for Rust's side, in which a record is the known struct that has its fields.
    pub(super) fn rust_type(&mut self, ty: TypeId) -> Type {
        self.store.contents(ty);
        let ty = if self.store.overflowed {
            ERROR
        } else {
            self.with_structs(ty)
        };
        self.resolve(ty, &mut [], 0).0
    }

    fn with_structs(&mut self, ty: TypeId) -> TypeId {
        let (old, world) = Store::parts(self.store.node(ty));
        let new: Vec<TypeId> = old.iter().map(|child| self.with_structs(*child)).collect();
        let ty = if new == old {
            ty
        } else {
            self.store.rebuild(ty, new, world)
        };
        let Node::Record(fields) = self.store.node(ty).clone() else {
            return ty;
        };
        // Trying a struct must not change the record, so it may hold no unknown.
        let (types, worlds) = self.store.contents(ty);
        if types.iter().any(|ty| self.store.is_unknown(*ty))
            || worlds
                .iter()
                .any(|world| self.store.is_unknown_world(*world))
        {
            return ty;
        }
        let mut candidates = self.structs_with(
            &fields
                .iter()
                .map(|(label, _)| label)
                .collect::<Vec<&Name>>(),
        );
        candidates.sort_by_key(|id| {
            let is_imported = self.scope.types.iter().any(|(_, named)| named == Some(*id));
            (!is_imported, self.store.definition(*id).name.clone())
        });
        let fitting = candidates.into_iter().find_map(|id| {
            let (candidate, _) = self.instantiate_definition(id);
            self.store.unify(candidate, ty).is_ok().then_some(candidate)
        });
        fitting.unwrap_or(ty)
    }

    /// An unknown that nothing constrains is `unit`. `memo` may be empty.
    fn resolve(&mut self, ty: TypeId, memo: &mut [Option<Resolved>], depth: usize) -> Resolved {
        let root = self.store.root(ty);
        if let Some(Some(known)) = memo.get(root.0 as usize) {
            return known.clone();
        }
        let node = self.store.node(root).clone();
        let (mut inner, mut size, mut height) = (Vec::new(), 1, 0);
        for child in Store::parts(&node).0 {
            let (child, child_size, child_height) = self.resolve(
                if depth > 2 * limits::NESTING {
                    ERROR
                } else {
                    child
                },
                memo,
                depth + 1,
            );
            inner.push(child);
            (size, height) = (size + child_size, height.max(child_height + 1));
        }
        let mut result = (self.final_node(root, node, inner), size, height);
        if size > limits::TYPE_SIZE || depth.max(height) > 2 * limits::NESTING {
            self.store.overflowed = true;
            result = (Type::UNIT, 1, 0);
        }
        if let Some(slot) = memo.get_mut(root.0 as usize) {
            *slot = Some(result.clone());
        }
        result
    }

    fn final_node(&self, id: TypeId, node: Node, inner: Vec<Type>) -> Type {
        let child = |index: usize| Rc::new(inner[index].clone());
        match node {
            Node::Unknown { .. } | Node::Link(_) => Type::UNIT,
            Node::Param(_) | Node::Error => Type::Var(TypeVar(id.0)),
            Node::Base(base) => Type::Base(base),
            Node::Tuple(_) => Type::Tuple(inner.into()),
            Node::Record(fields) => Type::Record(
                fields
                    .iter()
                    .map(|(label, _)| label.clone())
                    .zip(inner)
                    .collect(),
            ),
            Node::Function(..) => Type::Function(child(0), child(1)),
            Node::Ref(_) => Type::Ref(child(0)),
            Node::At(_, world) => Type::At(child(0), self.resolve_world(world)),
            Node::Addr(world) => Type::Addr(self.resolve_world(world)),
            Node::Forall(var, _) => Type::Forall(WorldVar(var.0), child(0)),
            Node::Exists(var, _) => Type::Exists(WorldVar(var.0), child(0)),
            Node::Named(id, _) => Type::Named(self.store.definition(id).key.clone(), inner.into()),
        }
    }

    pub(super) fn resolve_world(&self, world: WorldId) -> World {
        let mut world = self.store.world_root(world);
        let mut visible = u32::MAX;
        loop {
            match self.store.world(world) {
                WorldNode::Named(name) => return World::Named(name.clone()),
                // Each default is older than its unknown, so this ends.
                WorldNode::Unknown { level, default }
                    if self.store.world_root(*default) != world =>
                {
                    (visible, world) = (visible.min(*level), self.store.world_root(*default));
                }
                WorldNode::Var { level, .. } if *level <= visible => {
                    return World::Var(WorldVar(world.0));
                }
                WorldNode::Error if visible == u32::MAX => {
                    return World::Var(WorldVar(ERROR_WORLD.0));
                }
                _ => {
                    return match self.store.world(self.place.world) {
                        WorldNode::Named(name) => World::Named(name.clone()),
                        _ => World::Named("client".into()),
                    };
                }
            }
        }
    }
}

fn final_definition(definition: &Definition, types: &[Type]) -> TypeDef {
    let ty = |id: TypeId| types[id.0 as usize].clone();
    let kind = match &definition.kind {
        DefinitionKind::Datatype(variants) => {
            let constructors = variants.iter().map(|variant| Constructor {
                name: variant.name.clone(),
                fields: match variant.payload.map(ty) {
                    Some(Type::Tuple(fields)) if variant.is_spread => fields.to_vec(),
                    payload => payload.into_iter().collect(),
                },
            });
            TypeKind::Datatype(constructors.collect())
        }
        DefinitionKind::Record(record) => match ty(*record) {
            Type::Record(fields) => TypeKind::Record(fields.to_vec()),
            _ => TypeKind::Foreign,
        },
        DefinitionKind::Alias(body) => TypeKind::Alias(ty(*body)),
        DefinitionKind::Resource(world) => TypeKind::Resource(world.clone()),
        DefinitionKind::Foreign => TypeKind::Foreign,
    };
    let params: Vec<TypeVar> = definition
        .params
        .iter()
        .map(|param| TypeVar(param.0))
        .collect();
    TypeDef {
        key: definition.key.clone(),
        name: definition.name.clone(),
        params,
        kind,
    }
}
