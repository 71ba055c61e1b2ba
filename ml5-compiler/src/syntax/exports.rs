//! The names that a block exports. Rust needs them before the block's imports are known.

use std::collections::HashSet;

use super::ast::{Dec, DecKind, Extern, Function, Ident, Pattern, PatternKind};

/// Each declaration that is not a group, in order, with the names that it exports if it is `pub`.
pub fn exported_names(decs: &[Dec]) -> Vec<(&Dec, Vec<Ident>)> {
    let mut constructors = HashSet::new();
    let mut names = |dec: &Dec| {
        let mut names = dec.names();
        match &dec.kind {
            DecKind::Val(..) => names
                .retain(|Ident { name, .. }| !constructors.contains(name) && !name.contains('.')),
            DecKind::Datatype(datatypes) => {
                let declared = datatypes.iter().flat_map(|datatype| &datatype.constructors);
                constructors.extend(declared.map(|(constructor, _)| constructor.name.clone()));
            }
            DecKind::Fun(_) | DecKind::Static(_) | DecKind::Extern(_) => {
                for shadowing in &names {
                    constructors.remove(&shadowing.name);
                }
            }
            _ => {}
        }
        names
    };
    let all = decs.iter().flat_map(Dec::ungrouped);
    all.map(|dec| (dec, names(dec))).collect()
}

impl Dec {
    fn ungrouped(&self) -> Vec<&Dec> {
        match &self.kind {
            DecKind::Local(hidden, visible) => hidden
                .iter()
                .chain(visible)
                .flat_map(Dec::ungrouped)
                .collect(),
            DecKind::Together(members) => members.iter().collect(),
            _ => vec![self],
        }
    }

    /// Constructors in a pattern are among them. A group has none of its own.
    pub fn names(&self) -> Vec<Ident> {
        match &self.kind {
            DecKind::Val(pattern, _) => pattern.names(),
            DecKind::Fun(functions) => functions
                .iter()
                .map(|function| function.name.clone())
                .collect(),
            DecKind::Datatype(datatypes) => datatypes
                .iter()
                .map(|datatype| datatype.name.clone())
                .collect(),
            DecKind::Alias(_, name, _)
            | DecKind::Exception(name, _)
            | DecKind::ExceptionAlias(name, _)
            | DecKind::Static(Function { name, .. })
            | DecKind::Extern(Extern { name, .. }) => vec![name.clone()],
            DecKind::Error(names) => names.iter().take(1).cloned().collect(),
            DecKind::Do(_)
            | DecKind::Local(..)
            | DecKind::Together(_)
            | DecKind::Put(..)
            | DecKind::Leta(..)
            | DecKind::Letsham(..)
            | DecKind::Unpack(..) => Vec::new(),
        }
    }
}

impl Pattern {
    fn names(&self) -> Vec<Ident> {
        match &self.kind {
            PatternKind::Wildcard | PatternKind::Constant(_) => Vec::new(),
            PatternKind::Name(name) => vec![Ident {
                name: name.clone(),
                span: self.span,
            }],
            PatternKind::Construct(_, inner) | PatternKind::Ascribe(inner, ..) => inner.names(),
            PatternKind::Layered(name, inner) => {
                [name.clone()].into_iter().chain(inner.names()).collect()
            }
            PatternKind::Tuple(items) | PatternKind::List(items) => {
                items.iter().flat_map(Pattern::names).collect()
            }
            PatternKind::Record(fields, _) => {
                fields.iter().flat_map(|(_, field)| field.names()).collect()
            }
        }
    }
}
