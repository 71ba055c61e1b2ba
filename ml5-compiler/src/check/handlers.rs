//! The warning for a handler that stands inside the `get` whose failure it was meant to catch.
//!
//! A `get` body extends as far right as it can, so in `from server get f () handle NotRun _ => 0`
//! the handler travels with the request. It is in the right place only if the code that it guards
//! does a `get` of its own, so the checker keeps track of which code may.

use std::collections::HashMap;

use super::Checker;
use super::expressions::bare;
use super::scope::Meaning;
use super::store::Node;
use crate::core::{Arm, Origin, Pattern, VarId};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast;
use crate::types::Name;

/// Whether some code can fail with `NotRun` or `MayHaveRun`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Travels {
    #[default]
    No,
    /// It calls a function whose body the block cannot see.
    Perhaps,
    Yes,
}

#[derive(Default)]
pub struct Handlers {
    /// Of the code checked since the innermost `measure_travel` began.
    travels: Travels,
    /// Of the bodies of the block's named functions.
    functions: HashMap<VarId, Travels>,
    /// The handlers for a `get`'s failure, in the order in which they end.
    found: Vec<Handler>,
}

struct Handler {
    whole: Span,
    guarded: Span,
    travels: Travels,
    exception: Name,
    pattern: Span,
}

impl Checker<'_> {
    pub(super) fn measure_travel<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> (T, Travels) {
        let outer = std::mem::take(&mut self.observed.handlers.travels);
        let result = check(self);
        let inner = self.observed.handlers.travels;
        self.note_travel(outer);
        (result, inner)
    }

    pub(super) fn note_travel(&mut self, travels: Travels) {
        let so_far = &mut self.observed.handlers.travels;
        *so_far = travels.max(*so_far);
    }

    pub(super) fn note_functions(&mut self, functions: &[VarId], travels: Travels) {
        let known = functions.iter().map(|function| (*function, travels));
        self.observed.handlers.functions.extend(known);
    }

    /// Notes what may follow from a mention of `var`.
    pub(super) fn note_mention(&mut self, var: VarId) {
        let variable = self.variable(*self.observed.stands_for.get(&var).unwrap_or(&var));
        let is_prelude = matches!(self.prelude.get(&variable.name),
            Some(Meaning::Variable(known)) if *known == var);
        let is_opaque = match variable.origin {
            // A function of a library that is valid everywhere is often there to do a `get`.
            Origin::Import(..) => !variable.params.worlds.is_empty(),
            _ => !is_prelude && !matches!(self.store.node(variable.ty), Node::Base(_)),
        };
        self.note_travel(match self.observed.handlers.functions.get(&var) {
            Some(known) => *known,
            None if is_opaque => Travels::Perhaps,
            None => Travels::No,
        });
    }

    pub(super) fn is_get_failure(&self, exception: VarId) -> bool {
        let variable = self.variable(exception);
        matches!(variable.origin, Origin::PreludeException(_))
            && matches!(&*variable.name, "NotRun" | "MayHaveRun")
    }

    pub(super) fn note_handler(
        &mut self,
        whole: Span,
        (guarded, travels): (Span, Travels),
        (written, checked): (&[ast::Arm], &[Arm]),
    ) {
        let handler = written.iter().zip(checked).find_map(|(written, checked)| {
            let exception = caught(&checked.pattern).filter(|it| self.is_get_failure(*it))?;
            Some(Handler {
                whole,
                guarded,
                travels,
                exception: self.variable(exception).name.clone(),
                pattern: written.patterns[0].span,
            })
        });
        self.observed.handlers.found.extend(handler);
    }

    /// Warns of the handlers that end where the `get` at `span` does, now that its body is checked.
    pub(super) fn review_handlers(&mut self, span: Span, body: &ast::Exp) {
        self.note_travel(Travels::Yes);
        let inside = bare(body).span;
        // Parentheses show that the user chose where the body ends, so they get the benefit of doubt.
        let enough = if inside == body.span {
            Travels::Yes
        } else {
            Travels::Perhaps
        };
        let ends_the_body = |handler: &mut Handler| handler.whole.last == inside.last;
        while let Some(handler) = self.observed.handlers.found.pop_if(ends_the_body) {
            if handler.travels >= enough {
                continue;
            }
            let keywords = self.source.quote(Span {
                first: span.first,
                last: body.span.first - 1,
            });
            let guarded = self.source.quote(inside.to(handler.guarded));
            let title = format!(
                "this handler is part of the `get` body, so it cannot catch that `get`'s `{}`",
                handler.exception
            );
            self.warn(Diagnostic::new(handler.pattern, title).help(format!(
                "put the `get` in parentheses: `({keywords} {guarded}) handle ...`"
            )));
        }
    }
}

fn caught(pattern: &Pattern) -> Option<VarId> {
    match pattern {
        Pattern::Bind(_, inner) => caught(inner),
        Pattern::Exception { name, .. } => Some(*name),
        _ => None,
    }
}
