//! Types and worlds as an error describes them.

use super::Checker;
use super::store::{DefinitionKind, Node, WorldNode};
use crate::clue::{Clue, Sort};
use crate::core::{TypeId, WorldId};
use crate::types::{Base, Name, builtin};

impl Checker<'_> {
    pub(super) fn sort(&self, ty: TypeId) -> Sort {
        match self.store.node(ty) {
            Node::Base(Base::Unit) => Sort::Unit,
            Node::Base(Base::Bool) => Sort::Bool,
            Node::Base(Base::Int) => Sort::Int,
            Node::Base(Base::Real) => Sort::Real,
            Node::Base(Base::Char) => Sort::Char,
            Node::Base(Base::String) => Sort::String,
            Node::Base(Base::Bytes) => Sort::Bytes,
            Node::Base(Base::Exn) => Sort::Exception,
            Node::Tuple(items) => Sort::Tuple(items.len()),
            Node::Record(_) => Sort::Record,
            Node::Function(..) => Sort::Function,
            Node::Ref(_) => Sort::Reference,
            Node::At(..) => Sort::At,
            Node::Addr(_) => Sort::Address,
            Node::Forall(..) => Sort::Forall,
            Node::Named(id, _) => match self.store.definition(*id) {
                definition if matches!(definition.kind, DefinitionKind::Record(_)) => Sort::Record,
                definition => match &*definition.key {
                    builtin::LIST => Sort::List,
                    builtin::OPTION => Sort::Option,
                    builtin::RESULT => Sort::Result,
                    builtin::STREAM => Sort::Stream,
                    builtin::MAP => Sort::Map,
                    "array" => Sort::Array,
                    _ if !self.store.variants(*id).is_empty() => Sort::Datatype,
                    _ => Sort::Other,
                },
            },
            _ => Sort::Other,
        }
    }

    pub(super) fn no_field(&self, ty: TypeId) -> Clue {
        match self.store.node(ty) {
            Node::Named(id, _)
                if let definition = self.store.definition(*id)
                    && matches!(definition.kind, DefinitionKind::Resource(_)) =>
            {
                Clue::Resource(definition.name.clone())
            }
            _ => Clue::NoField(self.sort(ty)),
        }
    }

    /// For a value of type `ty` that lives at `home` and is used at `wanted`.
    pub(super) fn misplacement(&self, ty: TypeId, home: WorldId, wanted: WorldId) -> Clue {
        let is_hidden = self.world_name(home) == self.world_name(wanted);
        let binder = self.world_binders.get(&self.store.world_root(wanted));
        Clue::Misplaced {
            home: self.world_name(home),
            is_mobile: self.looks_mobile(ty),
            sort: self.sort(ty),
            namesake: binder.copied().filter(|_| is_hidden),
        }
    }

    pub(super) fn world_name(&self, world: WorldId) -> Option<Name> {
        match self.store.world(world) {
            WorldNode::Named(name) => Some(name.clone()),
            WorldNode::Var { name, .. } => name.clone(),
            _ => None,
        }
    }

    pub(super) fn world_phrase(&self, world: WorldId) -> String {
        match self.world_name(world) {
            Some(name) => format!("`{name}`"),
            None => "whichever world its function is called at".into(),
        }
    }

    /// Two different worlds, in words that differ even if their names do not.
    pub(super) fn world_phrases(&self, worlds: [WorldId; 2]) -> [String; 2] {
        let phrases = worlds.map(|world| self.world_phrase(world));
        let [name, other] = &phrases;
        if name != other {
            return phrases;
        }
        match worlds.map(|world| self.world_binders.get(&self.store.world_root(world))) {
            [None, None] => [name.clone(), "another such world".into()],
            [Some(a), Some(b)] if self.source.line(*a) == self.source.line(*b) => {
                let order = if a.first < b.first {
                    ["earlier", "later"]
                } else {
                    ["later", "earlier"]
                };
                order.map(|which| format!("the {which} {name}"))
            }
            binders => binders.map(|binder| match binder {
                Some(span) => format!("the {name} of line {}", self.source.line(*span)),
                None => format!("the declared world {name}"),
            }),
        }
    }
}
