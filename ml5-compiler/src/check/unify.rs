//! Making two types or two worlds the same.

use super::store::{DefId, ERROR, Level, Node, Store, WorldNode};
use crate::core::{TypeId, WorldId};

#[derive(Clone, Copy, Debug)]
pub enum Conflict {
    /// These parts differ.
    Types(TypeId, TypeId),
    Worlds(WorldId, WorldId),
    /// A type would have to contain itself.
    Infinite,
    /// This bound world would leave its scope.
    Escape(WorldId),
}

type Unified = Result<(), Conflict>;

impl Store {
    pub fn unify(&mut self, expected: TypeId, found: TypeId) -> Unified {
        self.begin_traversal();
        self.mixed_structs = None;
        self.unify_within(expected, found, &mut Vec::new(), 0)
    }

    /// `assumed` holds the pairs of structs being compared, which may be recursive.
    fn unify_within(
        &mut self,
        left: TypeId,
        right: TypeId,
        assumed: &mut Vec<(DefId, DefId)>,
        depth: usize,
    ) -> Unified {
        let (left, right) = (self.root(left), self.root(right));
        if left == right || !self.may_visit(depth) {
            return Ok(());
        }
        let (a, b) = (self.node(left).clone(), self.node(right).clone());
        let same_head = match (&a, &b) {
            // Linking the younger to the older keeps chains short.
            (Node::Unknown { name: None, .. }, Node::Unknown { name: None, level })
                if right.0 > left.0 =>
            {
                return self.bind(right, *level, left);
            }
            (Node::Unknown { name: None, level }, _) => return self.bind(left, *level, right),
            (_, Node::Unknown { name: None, level }) => return self.bind(right, *level, left),
            (Node::Error, _) | (_, Node::Error) => {
                self.poison(left);
                self.poison(right);
                return Ok(());
            }
            (Node::Forall(x, left), Node::Forall(y, right))
            | (Node::Exists(x, left), Node::Exists(y, right)) => {
                let WorldNode::Var { name, .. } = self.world(*x).clone() else {
                    return Ok(());
                };
                let shared = self.add_world(WorldNode::Var {
                    level: Level::MAX,
                    name,
                });
                let (left, right) = (self.open(*x, *left, shared), self.open(*y, *right, shared));
                return self.unify_within(left, right, assumed, depth + 1);
            }
            (Node::Named(x, _), Node::Named(y, _)) if x == y => true,
            (Node::Named(x, _), Node::Named(y, _)) if assumed.contains(&(*x, *y)) => return Ok(()),
            (Node::Named(..), _) | (_, Node::Named(..)) => {
                return self.unify_structs(left, right, assumed, depth);
            }
            (Node::Tuple(x), Node::Tuple(y)) => x.len() == y.len(),
            (Node::Record(x), Node::Record(y)) => x
                .iter()
                .map(|field| &field.0)
                .eq(y.iter().map(|field| &field.0)),
            (Node::Function(..), Node::Function(..))
            | (Node::Ref(_), Node::Ref(_))
            | (Node::At(..), Node::At(..))
            | (Node::Addr(_), Node::Addr(_)) => true,
            _ => false,
        };
        if !same_head {
            return Err(Conflict::Types(left, right));
        }
        let ((left_children, left_world), (right_children, right_world)) =
            (Store::parts(&a), Store::parts(&b));
        for (left, right) in left_children.into_iter().zip(right_children) {
            self.unify_within(left, right, assumed, depth + 1)?;
        }
        left_world
            .zip(right_world)
            .map_or(Ok(()), |(left, right)| self.unify_worlds(left, right))
    }

    fn unify_structs(
        &mut self,
        left: TypeId,
        right: TypeId,
        assumed: &mut Vec<(DefId, DefId)>,
        depth: usize,
    ) -> Unified {
        let records = (self.unfold(left), self.unfold(right));
        if !matches!(
            (self.node(records.0), self.node(records.1)),
            (Node::Record(_), Node::Record(_))
        ) {
            return Err(Conflict::Types(left, right));
        }
        let outer = assumed.len();
        if let (&Node::Named(x, ref xs), &Node::Named(y, ref ys)) =
            (self.node(left), self.node(right))
        {
            if xs.is_empty() && ys.is_empty() {
                assumed.push((x, y));
            }
            self.mixed_structs.get_or_insert((x, y));
        }
        let result = self.unify_within(records.0, records.1, assumed, depth + 1);
        assumed.truncate(outer);
        result
    }

    fn bind(&mut self, unknown: TypeId, level: Level, ty: TypeId) -> Unified {
        if let Node::Base(_) = self.node(ty) {
            self.set(unknown, Node::Link(ty));
            return Ok(());
        }
        let (types, worlds) = self.contents(ty);
        if types.contains(&unknown) {
            return Err(Conflict::Infinite);
        }
        for world in worlds {
            self.lower_world(world, level)?;
        }
        for inner in types {
            self.lower(inner, level);
        }
        // A traversal that was cut short may have missed a cycle.
        self.set(
            unknown,
            Node::Link(if self.overflowed { ERROR } else { ty }),
        );
        Ok(())
    }

    fn lower(&mut self, ty: TypeId, to: Level) {
        if let Node::Unknown { level, .. } = &mut self.nodes[ty.0 as usize] {
            *level = to.min(*level);
        }
    }

    fn lower_world(&mut self, world: WorldId, to: Level) -> Unified {
        match &mut self.worlds[world.0 as usize] {
            WorldNode::Unknown { level, .. } => *level = to.min(*level),
            WorldNode::Var { level, .. } if *level > to => return Err(Conflict::Escape(world)),
            _ => {}
        }
        Ok(())
    }

    /// Keeps the unknowns of `ty` from being generalized deeper than `level`.
    pub fn pin(&mut self, ty: TypeId, level: Level) {
        let (types, worlds) = self.contents(ty);
        types.into_iter().for_each(|inner| self.lower(inner, level));
        for world in worlds {
            // A bound world stays as it is: its scope is checked where it meets an unknown.
            let _ = self.lower_world(world, level);
        }
    }

    /// After an error, stops the unknowns of `ty` from causing more.
    pub fn poison(&mut self, ty: TypeId) {
        for inner in self.contents(ty).0 {
            if self.is_unknown(inner) {
                self.set(inner, Node::Link(ERROR));
            }
        }
    }

    pub fn unify_worlds(&mut self, left: WorldId, right: WorldId) -> Unified {
        let (left, right) = (self.world_root(left), self.world_root(right));
        let (older, younger) = if left.0 < right.0 {
            (left, right)
        } else {
            (right, left)
        };
        let (unknown, level, other) = match (self.world(older), self.world(younger)) {
            _ if left == right => return Ok(()),
            (_, WorldNode::Unknown { level, .. }) => (younger, *level, older),
            (WorldNode::Unknown { level, .. }, _) => (older, *level, younger),
            (WorldNode::Error, _) => return Ok(()),
            _ => return Err(Conflict::Worlds(left, right)),
        };
        self.lower_world(other, level)?;
        self.set_world(unknown, WorldNode::Link(other));
        Ok(())
    }
}
