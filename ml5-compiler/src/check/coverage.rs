//! Exhaustiveness and redundancy, by Maranget's test of whether a row of patterns is useful.

use std::collections::HashSet;

use super::Checker;
use super::matching::Form;
use super::store::{DefId, Node, Store};
use crate::core::{Constant, Pattern, VarId, Variable};
use crate::diagnostic::{Diagnostic, Span};
use crate::limits;
use crate::types::Name;

/// What a pattern tests first.
#[derive(Clone, PartialEq)]
enum Head {
    Tuple(usize),
    /// Every label that the column mentions.
    Record(Vec<Name>),
    Variant(DefId, usize),
    Constant(Constant),
    Exception(VarId),
}

/// A value that some patterns miss.
#[derive(Clone)]
enum Witness {
    Any,
    Built(Head, Vec<Witness>),
}

/// The next pattern to match is last.
type Row<'p> = Vec<&'p Pattern>;

struct TooComplex;

struct Search<'a> {
    store: &'a Store,
    variables: &'a [Variable],
    steps: usize,
}

const WILDCARD: &Pattern = &Pattern::Wildcard;

impl Checker<'_> {
    pub(super) fn check_coverage(&mut self, arms: &[(&Pattern, Span)], form: Form) {
        if matches!(arms, [(only, _)] if is_plainly_total(only)) {
            return;
        }
        let mut search = Search { store: &self.store, variables: &self.variables, steps: 0 };
        let errors: Vec<Diagnostic> = search.faults(arms, form).unwrap_or_else(|TooComplex| {
            vec![
                Diagnostic::new(arms[0].1, "this match is too complex to check for missing cases")
                    .help("split it into nested matches"),
            ]
        });
        errors.into_iter().for_each(|error| self.report(error));
    }
}

fn is_plainly_total(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Constant(constant) => *constant == Constant::Unit,
        Pattern::Construct { .. } | Pattern::Exception { .. } => false,
        _ => pattern.children().into_iter().all(is_plainly_total),
    }
}

impl Search<'_> {
    fn faults(&mut self, arms: &[(&Pattern, Span)], form: Form) -> Result<Vec<Diagnostic>, TooComplex> {
        let rows: Vec<Row> = arms.iter().map(|(pattern, _)| vec![*pattern]).collect();
        let mut errors: Vec<Diagnostic> = Vec::new();
        let mut heads: HashSet<String> = HashSet::new();
        let mut has_catch_all: bool = false;
        for (index, (pattern, span)) in arms.iter().enumerate() {
            // A long table of distinct constants needs no search.
            let is_new: bool = match self.head(pattern) {
                Some(head @ (Head::Constant(_) | Head::Variant(..))) => {
                    heads.insert(self.show(&Witness::Built(head, Vec::new()), false))
                }
                other => {
                    has_catch_all |= !matches!(other, Some(Head::Exception(_)));
                    false
                }
            };
            if (!is_new || has_catch_all) && self.useful(&rows[..index], rows[index].clone())?.is_none() {
                let is_blocked: bool = arms[..index].iter().any(|(earlier, _)| is_plainly_total(earlier));
                let help: &str = match is_blocked {
                    true => "a plain name in an earlier pattern matches anything; move this arm above it",
                    false => "remove it, or move it above the arms that hide it",
                };
                errors.push(
                    Diagnostic::new(
                        *span,
                        "this pattern is redundant: earlier ones match everything that it does",
                    )
                    .help(help),
                );
            }
        }
        if !matches!(form, Form::Handle)
            && let Some(missing) = self.useful(&rows, vec![WILDCARD])?
        {
            errors.extend(self.missing_case(&missing[0], form));
        }
        Ok(errors)
    }

    fn missing_case(&self, missing: &Witness, form: Form) -> Option<Diagnostic> {
        let shown: String = self.show(missing, false);
        let (span, title, help): (Span, String, String) = match form {
            Form::Case(span) => (
                span,
                format!("this `case` does not cover `{shown}`"),
                format!("add an arm: `| {shown} => ...`"),
            ),
            Form::Fn(span) => (
                span,
                format!("this function does not cover `{shown}`"),
                format!("add an arm: `| {shown} => ...`"),
            ),
            Form::Binding(span) => (
                span,
                format!("this pattern does not cover `{shown}`"),
                "use `case` to handle every possibility".into(),
            ),
            Form::Fun(name, parameters) => {
                let arguments: Vec<String> = match missing {
                    Witness::Built(_, items) if parameters > 1 => {
                        items.iter().map(|item| self.show(item, true)).collect()
                    }
                    _ => vec![self.show(missing, true)],
                };
                let call: String = format!("{} {}", name.name, arguments.join(" "));
                (
                    name.span,
                    format!("`{}` does not cover `{call}`", name.name),
                    format!("add a clause: `| {call} = ...`"),
                )
            }
            Form::Handle => return None,
        };
        Some(Diagnostic::new(span, title).help(help))
    }

    fn head(&self, pattern: &Pattern) -> Option<Head> {
        match pattern {
            Pattern::Wildcard | Pattern::Constant(Constant::Unit) => None,
            Pattern::Bind(_, inner) => self.head(inner),
            Pattern::Constant(constant) => Some(Head::Constant(constant.clone())),
            Pattern::Tuple(items) => Some(Head::Tuple(items.len())),
            Pattern::Record { fields, .. } if fields.is_empty() => None,
            Pattern::Record { fields, .. } => {
                Some(Head::Record(fields.iter().map(|(label, _)| label.clone()).collect()))
            }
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
            Head::Exception(_) => 1,
            Head::Constant(_) => 0,
        }
    }

    /// The row for values that start with `head`, if it can match any.
    fn specialize<'p>(&self, row: &Row<'p>, head: &Head) -> Option<Row<'p>> {
        let (mut first, rest): (&Pattern, &[&Pattern]) =
            row.split_last().map(|(first, rest)| (*first, rest))?;
        while let Pattern::Bind(_, inner) = first {
            first = inner;
        }
        let mut parts: Vec<&Pattern> = match (first, head) {
            (Pattern::Record { fields, .. }, Head::Record(labels)) => labels
                .iter()
                .map(|label| fields.iter().find(|field| field.0 == *label).map_or(WILDCARD, |field| &field.1))
                .collect(),
            _ if self.head(first).is_none_or(|own| own == *head) => first.children(),
            _ => return None,
        };
        parts.resize(self.width(head), WILDCARD);
        Some(rest.iter().copied().chain(parts.into_iter().rev()).collect())
    }

    /// Values, one for each column, that `candidate` matches and no row does.
    fn useful<'p>(
        &mut self,
        rows: &[Row<'p>],
        candidate: Row<'p>,
    ) -> Result<Option<Vec<Witness>>, TooComplex> {
        self.steps += (1 + rows.len()) * (1 + candidate.len() / 8);
        if self.steps > limits::MATCH_STEPS || candidate.len() > 2 * limits::PATTERN_SIZE {
            return Err(TooComplex);
        }
        let Some((first, rest)) = candidate.split_last() else { return Ok(rows.is_empty().then(Vec::new)) };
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
                let open = rows
                    .iter()
                    .filter_map(|row| row.split_last().filter(|(first, _)| self.head(first).is_none()));
                let open: Vec<Row> = open.map(|(_, rest)| rest.to_vec()).collect();
                Ok(self.useful(&open, rest.to_vec())?.map(|rest| rest.into_iter().chain([absent]).collect()))
            }
        }
    }

    fn useful_with<'p>(
        &mut self,
        rows: &[Row<'p>],
        candidate: &Row<'p>,
        head: Head,
    ) -> Result<Option<Vec<Witness>>, TooComplex> {
        let rows: Vec<Row> = rows.iter().filter_map(|row| self.specialize(row, &head)).collect();
        let candidate: Row = self.specialize(candidate, &head).unwrap_or_default();
        Ok(self.useful(&rows, candidate)?.map(|mut witness| {
            let parts: Vec<Witness> = witness.drain(witness.len() - self.width(&head)..).rev().collect();
            witness.push(Witness::Built(head, parts));
            witness
        }))
    }

    /// Every head of the type if `heads` has them all; otherwise a value that starts with none of them.
    fn complete(&self, heads: &[Head]) -> Result<Vec<Head>, Witness> {
        let all: Vec<Head> = match heads.first() {
            Some(tuple @ Head::Tuple(_)) => vec![tuple.clone()],
            Some(Head::Record(_)) => {
                let mut labels: Vec<Name> = heads
                    .iter()
                    .flat_map(
                        |head| if let Head::Record(labels) = head { labels.clone() } else { Vec::new() },
                    )
                    .collect();
                labels.sort();
                labels.dedup();
                return Ok(vec![Head::Record(labels)]);
            }
            Some(Head::Variant(id, _)) => {
                (0..self.store.variants(*id).len()).map(|tag| Head::Variant(*id, tag)).collect()
            }
            Some(Head::Constant(Constant::Bool(_))) => {
                [true, false].map(|value| Head::Constant(Constant::Bool(value))).into()
            }
            // One more candidate than there are arms must include one that is missing.
            Some(Head::Constant(Constant::Int(_))) => {
                (0..=heads.len() as i64).map(|value| Head::Constant(Constant::Int(value))).collect()
            }
            Some(Head::Constant(Constant::String(_))) => (0..=heads.len())
                .map(|length| Head::Constant(Constant::String("a".repeat(length).into())))
                .collect(),
            _ => return Err(Witness::Any),
        };
        match all.iter().find(|head| !heads.contains(head)) {
            Some(absent) => Err(Witness::Built(absent.clone(), vec![Witness::Any; self.width(absent)])),
            None => Ok(all),
        }
    }

    fn is_cons(&self, witness: &Witness) -> bool {
        matches!(witness, Witness::Built(Head::Variant(id, tag), _) if &*self.store.variants(*id)[*tag].name == "::")
    }

    fn show(&self, witness: &Witness, is_argument: bool) -> String {
        let Witness::Built(head, parts) = witness else { return "_".into() };
        let name: Name = match head {
            Head::Constant(constant) => return constant.to_string(),
            Head::Tuple(_) => {
                return format!(
                    "({})",
                    parts.iter().map(|part| self.show(part, false)).collect::<Vec<_>>().join(", ")
                );
            }
            Head::Record(labels) => {
                let fields = labels
                    .iter()
                    .zip(parts)
                    .map(|(label, part)| format!("{label} = {}", self.show(part, false)));
                return format!("{{ {} }}", fields.collect::<Vec<_>>().join(", "));
            }
            Head::Variant(id, tag) => self.store.variants(*id)[*tag].name.clone(),
            Head::Exception(var) => self.variables[var.0 as usize].name.clone(),
        };
        let text: String = match (&*name, parts.as_slice()) {
            (_, []) => return name.to_string(),
            ("::", [Witness::Built(_, pair)]) => {
                format!("{} :: {}", self.show(&pair[0], self.is_cons(&pair[0])), self.show(&pair[1], false))
            }
            ("::", _) => "_ :: _".into(),
            _ => format!("{name} {}", self.show(&parts[0], true)),
        };
        if is_argument { format!("({text})") } else { text }
    }
}
