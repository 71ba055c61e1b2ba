//! Finding the fields of records, tuples and Rust structs.

use std::collections::HashSet;

use super::Checker;
use super::mismatch::MISSING_ARGUMENT;
use super::print::Printer;
use super::store::{DefId, DefinitionKind, Node};
use crate::clue::{Clue, Sort};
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
            _ => self.fields_of_tuple_struct(ty).unwrap_or_default(),
        }
    }

    pub(super) fn positional(&mut self, expected: TypeId, found: TypeId) -> Option<Clue> {
        let (Sort::Record, Sort::Tuple(_)) = (self.sort(expected), self.sort(found)) else {
            return None;
        };
        let (labels, types): (Vec<Name>, Vec<TypeId>) =
            self.fields_of(expected).into_iter().unzip();
        let mut printer = Printer::new(&self.store);
        let printed: HashSet<String> = types.into_iter().map(|ty| printer.ty(ty)).collect();
        Some(Clue::Positional {
            types_differ: printed.len() == labels.len(),
            labels,
        })
    }

    /// To ML5 a tuple struct is a datatype whose one constructor has its name.
    fn fields_of_tuple_struct(&mut self, ty: TypeId) -> Option<Vec<(Name, TypeId)>> {
        let Node::Named(id, arguments) = self.store.node(ty).clone() else {
            return None;
        };
        let [only] = &*self.store.variants(id) else {
            return None;
        };
        let payload = only
            .payload
            .filter(|_| only.name == self.store.definition(id).name)?;
        let payload = self.store.apply(id, &arguments, payload);
        Some(match only.is_spread {
            true => self.fields_of(payload),
            false => vec![("1".into(), payload)],
        })
    }

    pub(super) fn check_field(&mut self, ty: TypeId, label: &Name, expected: TypeId, span: Span) {
        let fields = self.fields_of(ty);
        if let Some((_, found)) = fields.iter().find(|(name, _)| name == label) {
            return self.expect(expected, *found, span);
        }
        let labels: Vec<&str> = fields.iter().map(|(name, _)| &**name).collect();
        let (label, first) = self.as_written(label, span);
        let label = &*label;
        let help = match (self.store.node(ty), nearest(label, labels.iter().copied())) {
            (_, None) if let Some(advice) = self.postfix_advice(span) => Some(advice),
            _ if labels.first() == Some(&"1") => Some(format!(
                "it has {}, numbered from `{first}`",
                count(labels.len(), "component")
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
        let error = Diagnostic::new(span, title).maybe_help(help);
        self.report(error.clue(self.no_field(ty)));
        self.store.poison(expected);
    }

    /// The label at `span` as the user wrote it, and how a tuple's first is written that way.
    pub(super) fn as_written(&self, label: &Name, span: Span) -> (String, &'static str) {
        match label.parse::<u128>() {
            Ok(position) if !self.source.quote(span).starts_with('#') => {
                ((position - 1).to_string(), ".0")
            }
            _ => (label.to_string(), "#1"),
        }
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
