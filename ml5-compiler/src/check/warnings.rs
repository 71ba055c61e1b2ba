//! What the checker notes on its way, to warn about code that compiles and is probably a mistake.
//!
//! Most of it is judged at the end, when every use of a name has been seen and types are final.

use std::collections::{HashMap, HashSet};

use super::Checker;
use super::capitalized::Capitalized;
use super::discards::Discard;
use super::handlers::Handlers;
use super::store::DefId;
use crate::core::{TypeId, VarId};
use crate::diagnostic::{Diagnostic, Span};
use crate::interface::Warning;

#[derive(Default)]
pub struct Observations {
    /// The variables that the user bound.
    pub declared: Vec<VarId>,
    /// Those of them that are also labels, as in the pattern `{ name }`.
    pub fields: HashSet<VarId>,
    /// For each valid variable that `put` made, the variable of its pattern.
    pub stands_for: HashMap<VarId, VarId>,
    /// The variables and exceptions that the code mentions.
    pub used: HashSet<VarId>,
    /// Where each variable is mentioned, for editors.
    pub uses: Vec<(VarId, Span)>,
    /// The type aliases that it mentions. They leave no trace in the types.
    pub used_aliases: HashSet<DefId>,
    pub capitalized: Vec<Capitalized>,
    /// For each type parameter, the types that it is used at.
    pub arguments: HashMap<TypeId, Vec<TypeId>>,
    /// For the token that ends a `?` or `.label` on an argument, the call without it.
    pub postfix_arguments: HashMap<u32, Span>,
    /// The results that have been reported as unable to take a `?`'s failure.
    pub unwrapped_results: HashSet<TypeId>,
    pub discards: Vec<Discard>,
    pub handlers: Handlers,
    misleading: Vec<Diagnostic>,
}

impl Checker<'_> {
    /// Warns that some code does not mean what it seems to.
    pub(super) fn warn(&mut self, warning: Diagnostic) {
        self.observed.misleading.push(warning);
    }

    /// Two Rust structs with the same fields are one type in ML5, which hides a mix-up of the two.
    pub(super) fn warn_of_mixed_structs(&mut self, (left, right): (DefId, DefId), span: Span) {
        let (left, right) = (self.store.definition(left), self.store.definition(right));
        let title = if left.name == right.name {
            format!(
                "two different structs called `{}` are used as one type",
                left.name
            )
        } else {
            format!(
                "the structs `{}` and `{}` are used as one type",
                right.name, left.name
            )
        };
        self.warn(
            Diagnostic::new(span, title)
                .note("this compiles only because their fields are the same")
                .help("if it is meant, build a new record from the fields"),
        );
    }

    /// All but those about imports, in the order of the source.
    pub(super) fn warnings(&self) -> Vec<Warning> {
        let misleading = self.observed.misleading.iter().map(|warning| {
            let span = self.source.rust_span(warning.span);
            let message = warning.message.clone();
            (warning.span, Warning::Misleading { span, message })
        });
        let mut all: Vec<_> = misleading
            .chain(self.discarded_values())
            .chain(self.unused_variables())
            .collect();
        all.sort_by_key(|(span, _)| span.first);
        all.into_iter().map(|(_, warning)| warning).collect()
    }
}
