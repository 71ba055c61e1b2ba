//! Names of worlds.

use super::Checker;
use super::scope::Meaning;
use super::store::{ERROR_WORLD, WorldNode};
use crate::core::WorldId;
use crate::diagnostic::{Diagnostic, nearest};
use crate::syntax::ast::Ident;
use crate::types::Name;

impl Checker<'_> {
    pub(super) fn is_known_world(&self, name: &str) -> bool {
        self.known_worlds().any(|known| known == name)
    }

    fn known_worlds(&self) -> impl Iterator<Item = &str> {
        let named = self
            .named_worlds
            .iter()
            .map(|(name, _)| name)
            .chain(&self.environment.worlds);
        ["client", "server"]
            .into_iter()
            .chain(named.map(|name| &**name))
    }

    pub(super) fn named_world(&mut self, name: &Name) -> WorldId {
        if let Some((_, world)) = self.named_worlds.iter().find(|(known, _)| known == name) {
            return *world;
        }
        let world = self.store.add_world(WorldNode::Named(name.clone()));
        self.named_worlds.push((name.clone(), world));
        world
    }

    /// A macro cannot see `worlds!`, so a name that is not plainly a mistake is left for Rust to confirm.
    pub(super) fn world(&mut self, ident: &Ident) -> WorldId {
        let name = &ident.name;
        if let Some(bound) = self.scope.worlds.get(name) {
            return bound;
        } else if self.is_known_world(name) {
            return self.named_world(name);
        }
        let help = if self.scope.values.get(name).is_some() {
            format!(
                "`{name}` is a variable, which can stand after `from`; here a world's name or a `<w>` in scope is needed"
            )
        } else if name
            .trim_end_matches(|digit: char| digit.is_ascii_digit())
            .chars()
            .count()
            == 1
        {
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
        let world = self.store.add_world(WorldNode::Var {
            level: self.level,
            name: Some(name.clone()),
        });
        self.scope.worlds.bind(name, world);
        self.scope.values.bind(name, Meaning::World(world));
        world
    }
}

/// Advice if `name` is a slip for one of the known worlds, rather than a sibling such as `server2`.
pub fn misspelt_world<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let is_numbered = |name: &str| {
        name.contains(|character: char| character.is_ascii_digit() || character == '_')
    };
    let near = nearest(name, known).filter(|_| !is_numbered(name))?;
    Some(format!(
        "did you mean `{near}`? If `{name}` was declared with `worlds!`, import its marker type with `use`"
    ))
}
