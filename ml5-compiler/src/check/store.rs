//! Types and worlds while they are being inferred.
//!
//! An unknown has the level of the outermost binding that can see it. Generalization takes the
//! unknowns deeper than the current level, and a bound world may not reach a shallower unknown.

use std::rc::Rc;

use crate::core::{TypeId, WorldId};
use crate::limits;
use crate::types::{Base, Name};

pub type Level = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DefId(pub usize);

#[derive(Clone, Debug)]
pub enum Node {
    /// With a name it is the user's `'a`, which no other type may replace.
    Unknown {
        level: Level,
        name: Option<Name>,
    },
    Link(TypeId),
    /// The type of whatever had an error. It agrees with everything.
    Error,
    Base(Base),
    /// A parameter of a scheme or definition. Its number is that of this node.
    Param(Option<Name>),
    Tuple(Rc<[TypeId]>),
    Record(Rc<[(Name, TypeId)]>),
    Function(TypeId, TypeId),
    Ref(TypeId),
    At(TypeId, WorldId),
    Addr(WorldId),
    Forall(WorldId, TypeId),
    Exists(WorldId, TypeId),
    Named(DefId, Rc<[TypeId]>),
}

#[derive(Clone, Debug)]
pub enum WorldNode {
    /// If nothing settles it, it is `default`: where the code that mentions it runs.
    Unknown {
        level: Level,
        default: WorldId,
    },
    Link(WorldId),
    Error,
    Named(Name),
    /// A variable, numbered as this node. A quantifier's own never occurs free, and has level 0.
    Var {
        level: Level,
        name: Option<Name>,
    },
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub key: Name,
    pub name: Name,
    pub params: Vec<TypeId>,
    pub kind: DefinitionKind,
}

#[derive(Clone, Debug)]
pub enum DefinitionKind {
    Datatype(Rc<[Variant]>),
    /// A Rust struct, and the record type that it stands for.
    Record(TypeId),
    Alias(TypeId),
    Resource(Name),
    Foreign,
}

#[derive(Clone, Debug)]
pub struct Variant {
    pub name: Name,
    pub payload: Option<TypeId>,
    /// Whether the payload is a tuple that is stored flat.
    pub is_spread: bool,
}

/// A substitution for parameters and bound worlds.
#[derive(Default)]
pub struct Replacements {
    pub types: Vec<(TypeId, TypeId)>,
    pub worlds: Vec<(WorldId, WorldId)>,
}

pub struct Store {
    pub nodes: Vec<Node>,
    pub worlds: Vec<WorldNode>,
    pub definitions: Vec<Definition>,
    /// The user's type variables in scope. Printing avoids their names for unnamed ones.
    pub written_type_variables: Vec<(Name, TypeId)>,
    /// How many more nodes the traversal in progress may visit.
    budget: usize,
    /// The first two different Rust structs that the latest unification took for one type.
    pub mixed_structs: Option<(DefId, DefId)>,
    /// Set once a traversal has met a type past the limits.
    pub overflowed: bool,
}

pub const ERROR: TypeId = TypeId(Base::ALL.len() as u32);
pub const ERROR_WORLD: WorldId = WorldId(0);

pub const fn base(base: Base) -> TypeId {
    TypeId(base as u32)
}

impl Store {
    pub fn new() -> Store {
        let nodes: Vec<Node> = Base::ALL
            .into_iter()
            .map(Node::Base)
            .chain([Node::Error])
            .collect();
        Store {
            nodes,
            worlds: vec![WorldNode::Error],
            definitions: Vec::new(),
            written_type_variables: Vec::new(),
            budget: 0,
            mixed_structs: None,
            overflowed: false,
        }
    }

    pub fn add(&mut self, node: Node) -> TypeId {
        self.nodes.push(node);
        TypeId(self.nodes.len() as u32 - 1)
    }

    pub fn add_world(&mut self, node: WorldNode) -> WorldId {
        self.worlds.push(node);
        WorldId(self.worlds.len() as u32 - 1)
    }

    pub fn set(&mut self, ty: TypeId, node: Node) {
        self.nodes[ty.0 as usize] = node;
    }

    pub fn set_world(&mut self, world: WorldId, node: WorldNode) {
        self.worlds[world.0 as usize] = node;
    }

    pub fn root(&self, mut ty: TypeId) -> TypeId {
        while let Node::Link(next) = self.nodes[ty.0 as usize] {
            ty = next;
        }
        ty
    }

    pub fn world_root(&self, mut world: WorldId) -> WorldId {
        while let WorldNode::Link(next) = self.worlds[world.0 as usize] {
            world = next;
        }
        world
    }

    pub fn node(&self, ty: TypeId) -> &Node {
        &self.nodes[self.root(ty).0 as usize]
    }

    pub fn world(&self, world: WorldId) -> &WorldNode {
        &self.worlds[self.world_root(world).0 as usize]
    }

    pub fn is_unknown(&self, ty: TypeId) -> bool {
        matches!(self.node(ty), Node::Unknown { name: None, .. })
    }

    pub fn is_unknown_world(&self, world: WorldId) -> bool {
        matches!(self.world(world), WorldNode::Unknown { .. })
    }

    pub fn definition(&self, id: DefId) -> &Definition {
        &self.definitions[id.0]
    }

    pub fn variants(&self, id: DefId) -> Rc<[Variant]> {
        match &self.definition(id).kind {
            DefinitionKind::Datatype(variants) => variants.clone(),
            _ => Rc::new([]),
        }
    }

    /// The types directly inside a node, and the world that it mentions freely.
    pub fn parts(node: &Node) -> (Vec<TypeId>, Option<WorldId>) {
        match node {
            Node::Tuple(items) | Node::Named(_, items) => (items.to_vec(), None),
            Node::Record(fields) => (fields.iter().map(|(_, field)| *field).collect(), None),
            Node::Function(parameter, result) => (vec![*parameter, *result], None),
            Node::Ref(inner) | Node::Forall(_, inner) | Node::Exists(_, inner) => {
                (vec![*inner], None)
            }
            Node::At(inner, world) => (vec![*inner], Some(*world)),
            Node::Addr(world) => (Vec::new(), Some(*world)),
            _ => (Vec::new(), None),
        }
    }

    pub(super) fn begin_traversal(&mut self) {
        // After one overflow the block is rejected anyway; the rest only has to end quickly.
        self.budget = if self.overflowed {
            100
        } else {
            limits::TYPE_SIZE
        };
    }

    pub(super) fn may_visit(&mut self, depth: usize) -> bool {
        self.budget = self.budget.saturating_sub(1);
        let allowed = self.budget > 0 && depth <= 2 * limits::NESTING;
        self.overflowed |= !allowed;
        allowed
    }

    /// Every type and world within `ty`, itself included, left to right.
    pub fn contents(&mut self, ty: TypeId) -> (Vec<TypeId>, Vec<WorldId>) {
        let (mut types, mut worlds) = (Vec::new(), Vec::new());
        let mut pending = vec![(ty, 0)];
        let outer_budget = self.budget;
        self.begin_traversal();
        while let Some((ty, depth)) = pending.pop()
            && self.may_visit(depth)
        {
            let ty = self.root(ty);
            let (children, world) = Store::parts(&self.nodes[ty.0 as usize]);
            types.push(ty);
            if let Some(world) = world {
                worlds.push(self.world_root(world));
            }
            for child in children.into_iter().rev() {
                pending.push((child, depth + 1));
            }
        }
        self.budget = outer_budget;
        (types, worlds)
    }

    pub fn has_error(&mut self, ty: TypeId) -> bool {
        self.contents(ty).0.contains(&ERROR)
    }

    /// Parts that do not change keep their identity.
    pub fn substitute(&mut self, ty: TypeId, replacements: &Replacements) -> TypeId {
        if replacements.types.is_empty() && replacements.worlds.is_empty() {
            return ty;
        }
        let outer_budget = self.budget;
        self.begin_traversal();
        let result = self.substitute_within(ty, replacements, 0);
        self.budget = outer_budget;
        result
    }

    pub fn substitute_world(&self, world: WorldId, replacements: &Replacements) -> WorldId {
        let root = self.world_root(world);
        replacements
            .worlds
            .iter()
            .find(|(from, _)| *from == root)
            .map_or(world, |(_, to)| *to)
    }

    fn substitute_within(
        &mut self,
        ty: TypeId,
        replacements: &Replacements,
        depth: usize,
    ) -> TypeId {
        let root = self.root(ty);
        if !self.may_visit(depth) {
            return ERROR;
        }
        if let Node::Param(_) = self.nodes[root.0 as usize] {
            return replacements
                .types
                .iter()
                .find(|(from, _)| *from == root)
                .map_or(ty, |(_, to)| *to);
        }
        // A quantifier can come to stand inside a copy of itself, and then hides the outer one.
        if let Node::Forall(bound, _) | Node::Exists(bound, _) = self.nodes[root.0 as usize]
            && self.substitute_world(bound, replacements) != bound
        {
            return ty;
        }
        let (old, old_world) = Store::parts(&self.nodes[root.0 as usize]);
        let mut new = Vec::with_capacity(old.len());
        for child in &old {
            new.push(self.substitute_within(*child, replacements, depth + 1));
        }
        let new_world = old_world.map(|world| self.substitute_world(world, replacements));
        if new == old && new_world == old_world {
            ty
        } else {
            self.rebuild(root, new, new_world)
        }
    }

    /// A node like `ty` with other [`Store::parts`].
    pub fn rebuild(&mut self, ty: TypeId, children: Vec<TypeId>, world: Option<WorldId>) -> TypeId {
        let world = world.unwrap_or(ERROR_WORLD);
        let node = match self.node(ty) {
            Node::Tuple(_) => Node::Tuple(children.into()),
            Node::Named(id, _) => Node::Named(*id, children.into()),
            Node::Record(fields) => Node::Record(
                fields
                    .iter()
                    .map(|(label, _)| label.clone())
                    .zip(children)
                    .collect(),
            ),
            Node::Function(..) => Node::Function(children[0], children[1]),
            Node::Ref(_) => Node::Ref(children[0]),
            Node::At(..) => Node::At(children[0], world),
            Node::Addr(_) => Node::Addr(world),
            Node::Forall(var, _) => Node::Forall(*var, children[0]),
            Node::Exists(var, _) => Node::Exists(*var, children[0]),
            _ => return ty,
        };
        self.add(node)
    }

    /// `body` with `world` for the quantifier's variable.
    pub fn open(&mut self, bound: WorldId, body: TypeId, world: WorldId) -> TypeId {
        self.substitute(
            body,
            &Replacements {
                types: Vec::new(),
                worlds: vec![(bound, world)],
            },
        )
    }

    /// A type inside a definition, at the given arguments.
    pub fn apply(&mut self, id: DefId, arguments: &[TypeId], inner: TypeId) -> TypeId {
        let types = self
            .definition(id)
            .params
            .iter()
            .copied()
            .zip(arguments.iter().copied())
            .collect();
        self.substitute(
            inner,
            &Replacements {
                types,
                worlds: Vec::new(),
            },
        )
    }

    /// The record that a Rust struct stands for; any other type as it is.
    pub fn unfold(&mut self, ty: TypeId) -> TypeId {
        if let Node::Named(id, arguments) = self.node(ty).clone()
            && let DefinitionKind::Record(record) = self.definition(id).kind
        {
            return self.apply(id, &arguments, record);
        }
        ty
    }
}
