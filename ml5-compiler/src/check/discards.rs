//! The warnings for a value that is computed and thrown away, when that is unlikely to be meant.

use super::Checker;
use super::expressions::bare;
use super::print::Printer;
use super::store::Node;
use crate::core::{Binding, TypeId, WorldId};
use crate::diagnostic::{Diagnostic, Span};
use crate::interface::Warning;
use crate::syntax::ast::{self, ExpKind};
use crate::types::{Name, builtin};

/// An expression before `;`, after `do`, or in the body of a `while`.
pub struct Discard {
    span: Span,
    ty: TypeId,
    /// The operator and the whole of a comparison that gives its value.
    comparison: Option<(Name, Span)>,
}

impl Checker<'_> {
    /// Checks an expression that is run only for its effect.
    pub(super) fn discard(&mut self, exp: &ast::Exp, world: WorldId) -> Binding {
        let ty = self.fresh();
        let core = self.exp(exp, ty, world);
        self.observed.discards.push(Discard {
            span: bare(exp).span,
            ty,
            comparison: final_comparison(exp),
        });
        Binding::Exp(self.new_variable(&"_".into(), exp.span, ty, world), core)
    }

    pub(super) fn discarded_values(&self) -> impl Iterator<Item = (Span, Warning)> {
        let discards = self.observed.discards.iter();
        discards.filter_map(|discard| self.complaint(discard)).map(
            |Diagnostic { span, message, .. }| {
                let tokens = self.source.rust_ends(span);
                (span, Warning::Discarded { tokens, message })
            },
        )
    }

    fn complaint(&self, discard: &Discard) -> Option<Diagnostic> {
        if let Some((operator, span)) = &discard.comparison {
            let warning = Diagnostic::new(*span, "this comparison's answer is thrown away");
            return Some(warning.help(match &**operator {
                "=" => "`=` compares; a reference is changed with `:=`",
                _ => "use it in an `if`, or remove it",
            }));
        }
        let ty = || Printer::new(&self.store).ty(discard.ty);
        let ignored = || format!("ignore {}", self.argument_text(discard.span));
        let (title, help) = match self.store.node(discard.ty) {
            Node::Named(id, _) if *id == self.builtin(builtin::RESULT) => (
                format!("this `{}` is thrown away, and it may be an `Err`", ty()),
                format!(
                    "pass that on with `{}?` if this code ends in an `Ok`, take it apart with `case`, or write `{}`",
                    self.argument_text(discard.span),
                    ignored()
                ),
            ),
            Node::Function(..) => (
                format!("this function, `{}`, is thrown away and never called", ty()),
                format!("is an argument missing? If not, write `{}`", ignored()),
            ),
            _ => return None,
        };
        Some(Diagnostic::new(discard.span, title).help(help))
    }
}

/// A comparison whose answer would be the value of `exp`.
fn final_comparison(exp: &ast::Exp) -> Option<(Name, Span)> {
    let in_arms = |arms: &[ast::Arm]| arms.iter().find_map(|arm| final_comparison(&arm.body));
    match &exp.kind {
        ExpKind::Infix(operator, _) => {
            let compares = matches!(&*operator.name, "=" | "<>" | "<" | "<=" | ">" | ">=");
            compares.then(|| (operator.name.clone(), exp.span))
        }
        ExpKind::Sequence(items) => final_comparison(items.last()?),
        ExpKind::Let(_, inner)
        | ExpKind::Get(_, inner)
        | ExpKind::Handle(inner, _)
        | ExpKind::Ascribe(inner, ..) => final_comparison(inner),
        ExpKind::If(parts) => parts[1..].iter().find_map(final_comparison),
        ExpKind::Case(_, arms) => in_arms(arms),
        _ => None,
    }
}
