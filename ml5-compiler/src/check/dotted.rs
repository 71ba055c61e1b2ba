//! `e.label` and `e.0`.
//!
//! A Rust local that the block only selects from needs no ML5 type. As a closure would, the block
//! then captures just those fields.

use super::Checker;
use super::expressions::bare;
use super::scope::Meaning;
use super::store::Node;
use crate::core::{Binding, Exp, Pattern, TypeId, Value, VarId, WorldId};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{self, ExpKind, Ident};
use crate::types::Name;

/// The labels after one mention of a Rust local.
pub type Path = Vec<Name>;

impl Checker<'_> {
    pub(super) fn field(
        &mut self,
        record: &ast::Exp,
        label: &Ident,
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let selected = self.select(&label.name, label.span, record, world);
        self.expect(expected, selected.ty, span);
        // Any other value has a type that lacks the field.
        if self.extend_path(record, &label.name) && &*label.name == "await" {
            self.report(Diagnostic::new(label.span, "ML5 has no `.await`"));
        }
        selected.core
    }

    /// The lexer takes `Point.x` for one name, which it is not if `Point` is a variable.
    pub(super) fn capitalized_record(&self, name: &str, span: Span) -> Option<(ast::Exp, Ident)> {
        let (record, label) = name.split_once('.')?;
        let is_variable = matches!(
            self.scope.values.get(record)?,
            Meaning::Variable(_) | Meaning::Valid(_)
        );
        let is_qualified = self.scope.values.get(name).is_some() || crate::prelude::has(name);
        let kind = ExpKind::Name(record.into());
        (is_variable && !is_qualified).then(|| {
            (
                ast::Exp { kind, span },
                Ident {
                    name: label.into(),
                    span,
                },
            )
        })
    }

    /// `record` has just been checked, so if it starts with a local, that mention is the latest.
    /// Returns whether it does.
    fn extend_path(&mut self, mut record: &ast::Exp, label: &Name) -> bool {
        while let ExpKind::Field(inner, _) | ExpKind::Shift(inner) = &bare(record).kind {
            record = inner;
        }
        if let ExpKind::Name(name) = &bare(record).kind
            && self.scope.values.get(name).is_none()
            && let Some(local) = self.local_named(name)
            && let Some(path) = self.locals[local].mentions.last_mut()
        {
            path.push(label.clone());
            return true;
        }
        false
    }

    /// Makes a record of the selected fields the type of each local that has no other.
    pub(super) fn close_selected_locals(&mut self) -> bool {
        let mut has_closed = false;
        for index in 0..self.locals.len() {
            let (var, paths) = (self.locals[index].var, self.locals[index].mentions.clone());
            let paths: Vec<&[Name]> = paths.iter().map(Vec::as_slice).collect();
            has_closed |= self.close_record(self.variable(var).ty, &paths);
        }
        has_closed
    }

    /// It goes one level at a time, as the fields' types are learnt only afterwards.
    fn close_record(&mut self, ty: TypeId, paths: &[&[Name]]) -> bool {
        if paths.iter().any(|path| path.is_empty()) {
            return false;
        }
        let root = self.store.root(ty);
        match self.store.node(root).clone() {
            Node::Unknown { name: None, level } => {
                let mut labels: Vec<Name> = paths.iter().map(|path| path[0].clone()).collect();
                labels.sort();
                labels.dedup();
                let fields = labels
                    .into_iter()
                    .map(|label| (label, self.store.add(Node::Unknown { level, name: None })));
                let record = Node::Record(fields.collect());
                self.store.set(root, record);
                self.selected_records.push(root);
                true
            }
            Node::Record(fields) if self.selected_records.contains(&root) => {
                fields.iter().fold(false, |has_closed, (label, field)| {
                    let below = paths.iter().filter(|path| path[0] == *label);
                    let below: Vec<&[Name]> = below.map(|path| &path[1..]).collect();
                    self.close_record(*field, &below) | has_closed
                })
            }
            _ => false,
        }
    }

    /// The variables that stand for what is captured of a local, which is usually the local itself.
    /// Each is named by its path, as in `user.name`.
    pub(super) fn captured_parts(&mut self, local: VarId, out: &mut Vec<Binding>) -> Vec<VarId> {
        let mut parts = Vec::new();
        if let value @ Value::Record(_) = self.assemble(local, &mut parts) {
            out.push(Binding::Value {
                params: self.no_params.clone(),
                pattern: Pattern::variable(local),
                value,
                world: self.variable(local).world,
            });
        }
        parts
    }

    fn assemble(&mut self, var: VarId, parts: &mut Vec<VarId>) -> Value {
        let whole = self.variable(var).clone();
        let root = self.store.root(whole.ty);
        match self.store.node(root).clone() {
            Node::Record(fields) if self.selected_records.contains(&root) => {
                let fields = fields.iter().map(|(label, ty)| {
                    let member = label
                        .parse::<u128>()
                        .map_or(label.to_string(), |position| (position - 1).to_string());
                    let name = format!("{}.{member}", whole.name).into();
                    let part = self.new_variable(&name, whole.span, *ty, whole.world);
                    (label.clone(), self.assemble(part, parts))
                });
                Value::Record(fields.collect())
            }
            _ => {
                parts.push(var);
                self.monomorphic(var)
            }
        }
    }

    /// In `f x.name` and `f x?` the user may have meant the whole call. `call` is its start.
    pub(super) fn note_postfix_argument(&mut self, call: Span, argument: &ast::Exp) {
        let (mut operand, mut last) = (argument, None);
        while let ExpKind::Field(inner, _) | ExpKind::Try(inner) = &operand.kind {
            last = Some(operand.span.last);
            operand = inner;
        }
        if let Some(last) = last {
            self.observed
                .postfix_arguments
                .insert(last, call.to(operand.span));
        }
    }

    /// For an error about the `?` or the label at `span`.
    pub(super) fn postfix_advice(&self, span: Span) -> Option<String> {
        let call = self.observed.postfix_arguments.get(&span.last)?;
        let postfix = self.source.quote(Span {
            first: call.last + 1,
            ..span
        });
        Some(format!(
            "`{postfix}` binds tighter than a call; for the call's result, write `({}){postfix}`",
            self.source.quote(*call)
        ))
    }
}
