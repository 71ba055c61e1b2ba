//! Types as a user would write them.

use super::store::{Node, Store, WorldNode};
use crate::core::{TypeId, WorldId};
use crate::types::builtin;

/// How loosely a form binds; it needs parentheses where a tighter one is wanted.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Looseness {
    Atom,
    Applied,
    Product,
    Sum,
    Arrow,
}

/// Unnamed variables keep their letters across the types of one message.
pub struct Printer<'a> {
    store: &'a Store,
    types: Vec<TypeId>,
    worlds: Vec<WorldId>,
    remaining: usize,
}

impl<'a> Printer<'a> {
    pub fn new(store: &'a Store) -> Printer<'a> {
        Printer {
            store,
            types: Vec::new(),
            worlds: Vec::new(),
            remaining: 0,
        }
    }

    pub fn ty(&mut self, ty: TypeId) -> String {
        self.remaining = 120;
        self.within(ty, Looseness::Arrow)
    }

    pub fn world(&mut self, world: WorldId) -> String {
        match self.store.world(world) {
            WorldNode::Named(name)
            | WorldNode::Var {
                name: Some(name), ..
            } => name.to_string(),
            WorldNode::Error => "_".into(),
            _ => format!(
                "w{}",
                1 + position(&mut self.worlds, self.store.world_root(world))
            ),
        }
    }

    /// Whether a type printed so far mentions this unnamed world.
    pub fn has_named(&self, world: WorldId) -> bool {
        self.worlds.contains(&self.store.world_root(world))
    }

    fn within(&mut self, ty: TypeId, allowed: Looseness) -> String {
        if self.remaining == 0 {
            return "...".into();
        }
        self.remaining -= 1;
        let (text, looseness) = self.form(ty);
        if looseness > allowed {
            format!("({text})")
        } else {
            text
        }
    }

    fn joined(&mut self, types: &[TypeId], separator: &str, allowed: Looseness) -> String {
        types
            .iter()
            .map(|ty| self.within(*ty, allowed))
            .collect::<Vec<String>>()
            .join(separator)
    }

    fn form(&mut self, ty: TypeId) -> (String, Looseness) {
        use Looseness::{Applied, Arrow, Atom, Product, Sum};
        let store = self.store;
        match store.node(ty) {
            Node::Unknown {
                name: Some(name), ..
            }
            | Node::Param(Some(name)) => (name.to_string(), Atom),
            Node::Unknown { .. } | Node::Param(None) => (self.letter(store.root(ty)), Atom),
            Node::Error | Node::Link(_) => ("_".into(), Atom),
            Node::Base(base) => (base.name().into(), Atom),
            Node::Tuple(items) => (self.joined(items, " * ", Applied), Product),
            Node::Record(fields) => {
                let fields: Vec<String> = fields
                    .iter()
                    .map(|(label, field)| format!("{label} : {}", self.within(*field, Arrow)))
                    .collect();
                (format!("{{ {} }}", fields.join(", ")), Atom)
            }
            Node::Function(from, to) => (
                format!("{} -> {}", self.within(*from, Sum), self.within(*to, Arrow)),
                Arrow,
            ),
            Node::Ref(inner) => (format!("{} ref", self.within(*inner, Applied)), Applied),
            Node::At(inner, world) => (
                format!("{} at {}", self.within(*inner, Applied), self.world(*world)),
                Applied,
            ),
            Node::Addr(world) => (format!("{} addr", self.world(*world)), Applied),
            Node::Forall(var, body) => self.quantified("forall", "sham", *var, *body),
            Node::Exists(var, body) => self.quantified("exists", "dia", *var, *body),
            Node::Named(id, arguments) => match (store.definition(*id), &**arguments) {
                (sum, [left, right]) if &*sum.key == builtin::SUM => (
                    format!(
                        "{} + {}",
                        self.within(*left, Product),
                        self.within(*right, Sum)
                    ),
                    Sum,
                ),
                (definition, []) => (definition.name.to_string(), Atom),
                (definition, [only]) => (
                    format!("{} {}", self.within(*only, Applied), definition.name),
                    Applied,
                ),
                (definition, _) => (
                    format!(
                        "({}) {}",
                        self.joined(arguments, ", ", Arrow),
                        definition.name
                    ),
                    Applied,
                ),
            },
        }
    }

    fn quantified(
        &mut self,
        keyword: &str,
        modality: &str,
        var: WorldId,
        body: TypeId,
    ) -> (String, Looseness) {
        if let Node::At(inner, world) = *self.store.node(body)
            && self.store.world_root(world) == var
            && !self.may_mention(inner, var)
        {
            return (
                format!("{modality} {}", self.within(inner, Looseness::Atom)),
                Looseness::Applied,
            );
        }
        (
            format!(
                "{keyword} {}. {}",
                self.world(var),
                self.within(body, Looseness::Arrow)
            ),
            Looseness::Arrow,
        )
    }

    fn may_mention(&self, ty: TypeId, var: WorldId) -> bool {
        let mut pending = vec![ty];
        for _ in 0..self.remaining {
            let Some(ty) = pending.pop() else {
                return false;
            };
            let (children, world) = Store::parts(self.store.node(ty));
            if world.is_some_and(|world| self.store.world_root(world) == var) {
                break;
            }
            pending.extend(children);
        }
        true
    }

    fn letter(&mut self, ty: TypeId) -> String {
        let index = position(&mut self.types, ty);
        // The user's own `'a` may stand in the same message.
        let is_taken = |letter: &String| {
            self.store
                .written_type_variables
                .iter()
                .any(|(name, _)| **name == **letter)
        };
        let letters = ('a'..='z').map(|letter| format!("'{letter}"));
        letters
            .filter(|letter| !is_taken(letter))
            .nth(index)
            .unwrap_or_else(|| format!("'t{index}"))
    }
}

fn position<T: PartialEq>(seen: &mut Vec<T>, item: T) -> usize {
    seen.iter()
        .position(|other| *other == item)
        .unwrap_or_else(|| {
            seen.push(item);
            seen.len() - 1
        })
}
