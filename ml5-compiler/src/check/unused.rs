//! The warnings for variables and imports that nothing uses.

use std::collections::{BTreeSet, HashSet};

use super::Checker;
use crate::core::{Origin, VarId};
use crate::diagnostic::Span;
use crate::interface::{Item, Warning};
use crate::types::Type;

impl Checker<'_> {
    pub(super) fn note_use(&mut self, var: VarId) {
        let var = *self.observed.stands_for.get(&var).unwrap_or(&var);
        // A function that only calls itself is still unused.
        if !self.functions.contains(&var) {
            self.observed.used.insert(var);
        }
    }

    pub(super) fn is_used(&self, var: VarId) -> bool {
        self.observed.used.contains(&var)
    }

    pub(super) fn unused_variables(&self) -> impl Iterator<Item = (Span, Warning)> {
        let declared = self.observed.declared.iter().copied();
        declared
            .filter(|var| !self.is_used(*var) && !self.variable(*var).name.starts_with('_'))
            .map(|var| {
                let span = self.variable(var).span;
                let name = self.source.ident(span);
                let is_field = self.observed.fields.contains(&var);
                (span, Warning::UnusedVariable { name, is_field })
            })
    }

    /// The names of the unused imports. `types` are those of the block's own code.
    ///
    /// A type counts as used if any value has it. Its name need not appear: importing a struct is
    /// also what makes a record that struct in Rust.
    pub(super) fn unused_imports(&self, types: &[Type]) -> Vec<String> {
        let imports = &self.environment.imports;
        let mut used: HashSet<usize> = HashSet::new();
        for var in &self.observed.used {
            if let Origin::Import(index, _) | Origin::ImportedException(index) =
                self.variable(*var).origin
            {
                used.insert(index);
            }
        }
        let is_type_used = |key: &str| {
            let id = self.definitions_by_key.get(key);
            let mut is_it = |ty: &Type| matches!(ty, Type::Named(found, _) if &**found == key);
            id.is_some_and(|id| self.observed.used_aliases.contains(id))
                || types.iter().any(|ty| ty.any(&mut is_it))
        };
        let alias = |index: usize| imports[index].alias.to_string();
        // One `use` may bring both a function and a type.
        let mut unused: BTreeSet<String> = (0..imports.len()).map(alias).collect();
        for (index, import) in imports.iter().enumerate() {
            if used.contains(&index) || matches!(&import.item, Item::Type(key) if is_type_used(key))
            {
                unused.remove(&alias(index));
            }
        }
        unused.extend(self.unused_basis());
        unused.retain(|name| !name.starts_with('_'));
        unused.into_iter().collect()
    }
}
