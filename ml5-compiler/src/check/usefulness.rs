//! Maranget's test of whether a row of patterns matches anything that earlier rows do not.

use super::store::{DefId, Node, Store};
use crate::core::{Constant, Pattern, VarId, Variable};
use crate::limits;
use crate::types::Name;

/// What a pattern tests first.
#[derive(Clone, PartialEq)]
pub enum Head {
    Tuple(usize),
    /// Every label that the column mentions.
    Record(Vec<Name>),
    Variant(DefId, usize),
    Ref,
    Constant(Constant),
    Exception(VarId),
}

/// A value that some patterns miss.
#[derive(Clone)]
pub enum Witness {
    Any,
    Built(Head, Vec<Witness>),
}

/// The next pattern to match is last.
pub type Row<'p> = Vec<&'p Pattern>;

pub struct TooComplex;

pub struct Search<'a> {
    pub store: &'a Store,
    pub variables: &'a [Variable],
    steps: usize,
}

pub const WILDCARD: &Pattern = &Pattern::Wildcard;

impl<'a> Search<'a> {
    pub fn new(store: &'a Store, variables: &'a [Variable]) -> Search<'a> {
        Search {
            store,
            variables,
            steps: 0,
        }
    }

    pub fn head(&self, pattern: &Pattern) -> Option<Head> {
        match pattern {
            Pattern::Wildcard | Pattern::Constant(Constant::Unit) => None,
            Pattern::Bind(_, inner) => self.head(inner),
            Pattern::Constant(constant) => Some(Head::Constant(constant.clone())),
            Pattern::Tuple(items) => Some(Head::Tuple(items.len())),
            Pattern::Ref(..) => Some(Head::Ref),
            Pattern::Record { fields, .. } => Some(Head::Record(
                fields.iter().map(|(label, _)| label.clone()).collect(),
            )),
            Pattern::Exception { name, .. } => Some(Head::Exception(*name)),
            Pattern::Construct { ty, tag, .. } => match self.store.node(*ty) {
                Node::Named(id, _) => Some(Head::Variant(*id, *tag)),
                _ => None,
            },
        }
    }

    fn width(&self, head: &Head) -> usize {
        match head {
            Head::Tuple(width) => *width,
            Head::Record(labels) => labels.len(),
            Head::Variant(id, tag) => usize::from(self.store.variants(*id)[*tag].payload.is_some()),
            Head::Exception(_) | Head::Ref => 1,
            Head::Constant(_) => 0,
        }
    }

    /// The row for values that start with `head`, if it can match any.
    fn specialize<'p>(&self, row: &Row<'p>, head: &Head) -> Option<Row<'p>> {
        let (mut first, rest) = row.split_last().map(|(first, rest)| (*first, rest))?;
        while let Pattern::Bind(_, inner) = first {
            first = inner;
        }
        let mut parts = match (first, head) {
            (Pattern::Record { fields, .. }, Head::Record(labels)) => labels
                .iter()
                .map(|label| {
                    fields
                        .iter()
                        .find(|field| field.0 == *label)
                        .map_or(WILDCARD, |field| &field.1)
                })
                .collect(),
            _ if self.head(first).is_none_or(|own| own == *head) => first.children(),
            _ => return None,
        };
        parts.resize(self.width(head), WILDCARD);
        Some(
            rest.iter()
                .copied()
                .chain(parts.into_iter().rev())
                .collect(),
        )
    }

    /// Values, one for each column, that `candidate` matches and no row does.
    pub fn useful<'p>(
        &mut self,
        rows: &[Row<'p>],
        candidate: Row<'p>,
    ) -> Result<Option<Vec<Witness>>, TooComplex> {
        self.steps += (1 + rows.len()) * (1 + candidate.len() / 8);
        if self.steps > limits::MATCH_STEPS || candidate.len() > 2 * limits::PATTERN_SIZE {
            return Err(TooComplex);
        }
        let Some((first, rest)) = candidate.split_last() else {
            return Ok(rows.is_empty().then(Vec::new));
        };
        let column = rows.iter().filter_map(|row| self.head(row.last()?));
        let heads: Vec<Head> = match self.head(first) {
            Some(record @ Head::Record(_)) => column.chain([record]).collect(),
            Some(head) => return self.useful_with(rows, &candidate, head),
            None => column.collect(),
        };
        match self.complete(&heads) {
            Ok(all) => {
                for head in all {
                    if let Some(witness) = self.useful_with(rows, &candidate, head)? {
                        return Ok(Some(witness));
                    }
                }
                Ok(None)
            }
            Err(absent) => {
                let open = rows.iter().filter_map(|row| {
                    row.split_last()
                        .filter(|(first, _)| self.head(first).is_none())
                });
                let open: Vec<Row> = open.map(|(_, rest)| rest.to_vec()).collect();
                Ok(self
                    .useful(&open, rest.to_vec())?
                    .map(|rest| rest.into_iter().chain([absent]).collect()))
            }
        }
    }

    fn useful_with<'p>(
        &mut self,
        rows: &[Row<'p>],
        candidate: &Row<'p>,
        head: Head,
    ) -> Result<Option<Vec<Witness>>, TooComplex> {
        let rows: Vec<Row> = rows
            .iter()
            .filter_map(|row| self.specialize(row, &head))
            .collect();
        let candidate = self.specialize(candidate, &head).unwrap_or_default();
        Ok(self.useful(&rows, candidate)?.map(|mut witness| {
            let parts: Vec<Witness> = witness
                .drain(witness.len() - self.width(&head)..)
                .rev()
                .collect();
            witness.push(Witness::Built(head, parts));
            witness
        }))
    }

    /// Every head of the type if `heads` has them all; otherwise a value that starts with none of them.
    fn complete(&self, heads: &[Head]) -> Result<Vec<Head>, Witness> {
        let all = match heads.first() {
            Some(only @ (Head::Tuple(_) | Head::Ref)) => vec![only.clone()],
            Some(Head::Record(_)) => {
                let mut labels: Vec<Name> = heads
                    .iter()
                    .flat_map(|head| {
                        if let Head::Record(labels) = head {
                            labels.clone()
                        } else {
                            Vec::new()
                        }
                    })
                    .collect();
                labels.sort();
                labels.dedup();
                return Ok(vec![Head::Record(labels)]);
            }
            Some(Head::Variant(id, _)) => (0..self.store.variants(*id).len())
                .map(|tag| Head::Variant(*id, tag))
                .collect(),
            Some(Head::Constant(Constant::Bool(_))) => [true, false]
                .map(|value| Head::Constant(Constant::Bool(value)))
                .into(),
            // One more candidate than there are arms must include one that is missing.
            Some(Head::Constant(Constant::Int(_))) => (0..=heads.len() as i64)
                .map(|value| Head::Constant(Constant::Int(value)))
                .collect(),
            Some(Head::Constant(Constant::String(_))) => (0..=heads.len())
                .map(|length| Head::Constant(Constant::String("a".repeat(length).into())))
                .collect(),
            _ => return Err(Witness::Any),
        };
        match all.iter().find(|head| !heads.contains(head)) {
            Some(absent) => Err(Witness::Built(
                absent.clone(),
                vec![Witness::Any; self.width(absent)],
            )),
            None => Ok(all),
        }
    }
}
