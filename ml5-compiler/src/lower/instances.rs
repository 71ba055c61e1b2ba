//! Mentions of generic Rust functions. Rust compiles one for each type, so each becomes an import.
//!
//! Mentions at equal types are not merged, since a type must play no part in the identifier of code.

use crate::core::{self, Program};
use crate::diagnostic::Span;
use crate::interface::{Environment, Instance};
use crate::syntax::Source;
use crate::types::{Name, Type};

pub struct Instances {
    generic_imports: Vec<usize>,
    /// The index that the first has as an import.
    first: usize,
    found: Vec<(usize, Vec<Type>, Span)>,
}

impl Instances {
    pub fn new(environment: &Environment, externs: usize) -> Instances {
        Instances {
            generic_imports: environment.generic_imports.clone(),
            first: environment.imports.len() + externs,
            found: Vec::new(),
        }
    }

    /// The import to call for this mention of the one at `index`.
    pub(super) fn import(
        &mut self,
        index: usize,
        mention: &core::Instance,
        program: &Program,
    ) -> usize {
        if !self.generic_imports.contains(&index) {
            return index;
        }
        let types = mention.types.iter().map(|ty| program[*ty].clone());
        self.found.push((index, types.collect(), mention.span));
        self.first + self.found.len() - 1
    }

    /// Adds their names to those of the other imports.
    pub fn name(&self, mut names: Vec<Name>) -> Vec<Name> {
        for (import, ..) in &self.found {
            names.push(names[*import].clone());
        }
        names
    }

    pub fn finish(self, source: &Source) -> Vec<Instance> {
        let instance = |(import, types, span)| Instance {
            import,
            types,
            span: source.rust_span(span),
        };
        self.found.into_iter().map(instance).collect()
    }
}
