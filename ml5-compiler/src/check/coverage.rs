//! The errors for a match that misses a case or has a redundant arm.

use std::collections::HashSet;

use super::Checker;
use super::matching::Form;
use super::usefulness::{Head, Row, Search, TooComplex, WILDCARD, Witness};
use crate::clue::Clue;
use crate::core::{Constant, Pattern};
use crate::diagnostic::{Diagnostic, Span};

impl Checker<'_> {
    pub(super) fn check_coverage(&mut self, arms: &[(&Pattern, Span)], form: Form) {
        if matches!(arms, [(only, _)] if is_plainly_total(only)) {
            return;
        }
        let mut search = Search::new(&self.store, &self.variables);
        let errors = search.faults(arms, form).unwrap_or_else(|TooComplex| {
            vec![
                Diagnostic::new(
                    arms[0].1,
                    "this match is too complex to check for missing cases",
                )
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
    fn faults(
        &mut self,
        arms: &[(&Pattern, Span)],
        form: Form,
    ) -> Result<Vec<Diagnostic>, TooComplex> {
        let rows: Vec<Row> = arms.iter().map(|(pattern, _)| vec![*pattern]).collect();
        let mut errors = Vec::new();
        let mut heads = HashSet::new();
        let mut has_catch_all = false;
        for (index, (pattern, span)) in arms.iter().enumerate() {
            // A long table of distinct constants needs no search.
            let is_new = match self.head(pattern) {
                Some(head @ (Head::Constant(_) | Head::Variant(..))) => {
                    heads.insert(self.show(&Witness::Built(head, Vec::new()), false))
                }
                other => {
                    has_catch_all |= !matches!(other, Some(Head::Exception(_)));
                    false
                }
            };
            if (!is_new || has_catch_all)
                && self.useful(&rows[..index], rows[index].clone())?.is_none()
            {
                let is_blocked = arms[..index]
                    .iter()
                    .any(|(earlier, _)| is_plainly_total(earlier));
                let help = match is_blocked {
                    true => {
                        "a plain name in an earlier pattern matches anything; move this arm above it"
                    }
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
        let mut shown = self.show(missing, false);
        let (span, title, help) = match form {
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
                let arguments = match missing {
                    Witness::Built(_, items) if parameters > 1 => {
                        items.iter().map(|item| self.show(item, true)).collect()
                    }
                    _ => vec![self.show(missing, true)],
                };
                shown = format!("{} {}", name.name, arguments.join(" "));
                (
                    name.span,
                    format!("`{}` does not cover `{shown}`", name.name),
                    format!("add a clause: `| {shown} = ...`"),
                )
            }
            Form::Handle => return None,
        };
        let error = Diagnostic::new(span, title).help(help);
        Some(error.clue(Clue::Uncovered(shown)))
    }

    fn is_cons(&self, witness: &Witness) -> bool {
        matches!(witness, Witness::Built(Head::Variant(id, tag), _) if &*self.store.variants(*id)[*tag].name == "::")
    }

    fn show(&self, witness: &Witness, is_argument: bool) -> String {
        let Witness::Built(head, parts) = witness else {
            return "_".into();
        };
        let name = match head {
            Head::Constant(constant) => return constant.to_string(),
            Head::Tuple(_) => {
                return format!(
                    "({})",
                    parts
                        .iter()
                        .map(|part| self.show(part, false))
                        .collect::<Vec<_>>()
                        .join(", ")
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
            Head::Ref => "ref".into(),
            Head::Exception(var) => self.variables[var.0 as usize].name.clone(),
        };
        let text = match (&*name, parts.as_slice()) {
            (_, []) => return name.to_string(),
            ("::", [Witness::Built(_, pair)]) => {
                format!(
                    "{} :: {}",
                    self.show(&pair[0], self.is_cons(&pair[0])),
                    self.show(&pair[1], false)
                )
            }
            ("::", _) => "_ :: _".into(),
            _ => format!("{name} {}", self.show(&parts[0], true)),
        };
        if is_argument {
            format!("({text})")
        } else {
            text
        }
    }
}
