//! Finding the fields of records, tuples and Rust structs.

use super::Checker;
use super::mismatch::MISSING_ARGUMENT;
use super::print::Printer;
use super::store::{DefId, DefinitionKind, Node};
use crate::core::TypeId;
use crate::diagnostic::{Diagnostic, Span, count, nearest, quoted_list};
use crate::types::Name;

impl Checker<'_> {
    fn fields_of(&mut self, ty: TypeId) -> Vec<(Name, TypeId)> {
        let unfolded = self.store.unfold(ty);
        match self.store.node(unfolded) {
            Node::Record(fields) => fields.to_vec(),
            Node::Tuple(items) => (1..)
                .map(|position: usize| position.to_string().into())
                .zip(items.iter().copied())
                .collect(),
            _ => Vec::new(),
        }
    }

    pub(super) fn check_field(&mut self, ty: TypeId, label: &Name, expected: TypeId, span: Span) {
        let fields = self.fields_of(ty);
        if let Some((_, found)) = fields.iter().find(|(name, _)| name == label) {
            return self.expect(expected, *found, span);
        }
        let labels: Vec<&str> = fields.iter().map(|(name, _)| &**name).collect();
        let help = match (self.store.node(ty), nearest(label, labels.iter().copied())) {
            (Node::Tuple(items), _) => Some(format!(
                "it has {}, numbered from `#1`",
                count(items.len(), "component")
            )),
            (_, Some(near)) => Some(format!("did you mean `{near}`?")),
            (Node::Ref(_), _) => Some("read the reference first, with `!`".into()),
            (Node::Function(..), _) => Some(MISSING_ARGUMENT.into()),
            _ => (!labels.is_empty()).then(|| format!("it has {}", quoted_list(&labels))),
        };
        let title = format!(
            "`{}` has no field `{label}`",
            Printer::new(&self.store).ty(ty)
        );
        self.report(Diagnostic::new(span, title).maybe_help(help));
        self.store.poison(expected);
    }

    pub(super) fn structs_with(&self, labels: &[&Name]) -> Vec<DefId> {
        let has_labels = |id: &DefId| match self.store.definition(*id).kind {
            DefinitionKind::Record(record) => {
                matches!(self.store.node(record), Node::Record(fields)
                if labels.iter().all(|label| fields.iter().any(|(name, _)| name == *label)))
            }
            _ => false,
        };
        (0..self.store.definitions.len())
            .map(DefId)
            .filter(has_labels)
            .collect()
    }
}
