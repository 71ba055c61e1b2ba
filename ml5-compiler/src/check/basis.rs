//! The names of `ml5::basis`.

use super::Checker;
use super::scope::Meaning;
use crate::prelude::{self, BASIS};
use crate::types::Name;

impl Checker<'_> {
    pub(super) fn declare_basis(&mut self) {
        for (alias, name) in &self.environment.basis {
            let meaning =
                prelude::qualified(name).and_then(|name| self.prelude_meaning(&name.into()));
            self.scope
                .values
                .bind(alias, meaning.unwrap_or(Meaning::Broken));
        }
    }

    /// The full name of an exception such as `Size`, which needs no import where it cannot be a variable.
    pub(super) fn basis_exception(&self, name: &str) -> Option<Name> {
        let is_free = name.starts_with(char::is_uppercase) && self.scope.values.get(name).is_none();
        prelude::qualified(name).filter(|_| is_free).map(Name::from)
    }

    /// Those that the block took for Rust locals, or reported as unknown.
    pub(super) fn unimported_basis(&self) -> Vec<Name> {
        let is_free = |name: &&str| {
            self.local_named(name).is_some()
                || matches!(self.prelude.get(*name), Some(Meaning::Broken))
        };
        BASIS
            .iter()
            .map(|(name, _)| *name)
            .filter(is_free)
            .map(Name::from)
            .collect()
    }

    pub(super) fn unused_basis(&self) -> impl Iterator<Item = String> {
        let is_used =
            |name: &str| match prelude::qualified(name).and_then(|name| self.prelude.get(name)) {
                Some(Meaning::Variable(var) | Meaning::Exception { name: var, .. }) => {
                    self.is_used(*var)
                }
                _ => true,
            };
        let unused = self
            .environment
            .basis
            .iter()
            .filter(move |(_, name)| !is_used(name));
        unused.map(|(alias, _)| alias.to_string())
    }
}
