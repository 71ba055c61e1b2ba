//! What to say of a name that does not mean what the user thought.

use super::application::Callee;
use super::names::BROKEN;
use super::print::Printer;
use super::scope::Meaning;
use super::store::{Node, base};
use super::{Cause, Checker};
use crate::clue::Clue;
use crate::core::{Exp, TypeId};
use crate::diagnostic::{Diagnostic, Span, is_slip_for, nearest};
use crate::types::{Base, Name};
use crate::{limits, prelude};

pub const FUNCTION_ADVICE: &str = "a block calls the Rust functions that it imports with `use`; mark a plain one `#[world(any)]` first";

impl Checker<'_> {
    /// For an error about a name that the user may have meant as a Rust local.
    pub(super) fn shadowed_local_note(&self, name: &str) -> Option<String> {
        let is_prelude_function = name.starts_with(char::is_lowercase)
            && self.scope.values.get(name).is_none()
            && matches!(self.prelude.get(name), Some(Meaning::Variable(_)));
        (is_prelude_function && self.block_world.is_some()).then(|| {
            format!(
                "`{name}` is the prelude's function; a Rust local of that name must be renamed to be captured"
            )
        })
    }

    /// Reports `Type::Constructor`, given what precedes a `::`.
    pub(super) fn is_rust_path(&mut self, name: &Name, span: Span) -> bool {
        let is_type = name.starts_with(char::is_uppercase)
            && self.scope.types.get(name).is_some()
            && self.lookup(name).is_none();
        if is_type {
            let error =
                Diagnostic::new(span, format!("`::` builds a list, and `{name}` is a type"));
            self.report(error.help(format!("write the constructor alone, or after `{name}.`")));
        }
        is_type
    }

    pub(super) fn nearest_value(&self, name: &str) -> Option<String> {
        let ml_spelling = match name {
            "Some" => Some("SOME"),
            "None" => Some("NONE"),
            _ => None,
        };
        // A shared prefix would make any two short names alike.
        let own = self.scope.values.names().filter(|known| {
            match (name.split_once('.'), known.split_once('.')) {
                (Some((_, member)), Some((_, known))) => nearest(member, [known]).is_some(),
                (Some(_), None) => false,
                _ => true,
            }
        });
        let declared = self
            .prelude
            .iter()
            .filter(|(_, meaning)| !matches!(meaning, Meaning::Broken));
        let given = declared
            .map(|(key, _)| &**key)
            .chain(prelude::names().map(|name| name as &str));
        ml_spelling
            .or_else(|| {
                nearest(
                    name,
                    own.chain(given.filter(|known| is_slip_for(name, known))),
                )
            })
            .map(String::from)
    }

    /// Reports a call of a name that is not in scope, whose type the rest of the block may still show.
    pub(super) fn unknown_function(&mut self, name: &Name, span: Span) -> Callee {
        let ty = self.fresh();
        let may_be_local = self.block_world.is_some()
            && !name.starts_with(char::is_uppercase)
            && !self.source.declares_function_after(name, span);
        if may_be_local && self.nearest_value(name).is_none() {
            self.report_function_local(name, span, ty, None);
            self.prelude.insert(name.clone(), Meaning::Broken);
        } else {
            self.report_unknown(name, span, FUNCTION_ADVICE);
        }
        let core = Exp::Value(BROKEN);
        Callee { core, ty }
    }

    /// The macro cannot tell a function that lacks its `use` from a `Callback` that lacks its type.
    pub(super) fn report_function_local(
        &mut self,
        name: &Name,
        span: Span,
        ty: TypeId,
        similar: Option<String>,
    ) {
        let error = match &similar {
            Some(near) => Diagnostic::new(span, format!("unknown name `{name}`"))
                .help(format!("did you mean `{near}`?")),
            None => {
                self.unknown_functions.push((span, ty));
                let title = format!(
                    "the function `{name}` is not imported, and the block does not state its type"
                );
                Diagnostic::new(span, title).note(FUNCTION_ADVICE)
            }
        };
        let callback = None;
        self.report(error.clue(Clue::UnknownName { callback, similar }));
    }

    /// Comes last, when the calls have shown all that they can of these functions' types.
    pub(super) fn type_unknown_functions(&mut self) {
        for (span, ty) in std::mem::take(&mut self.unknown_functions) {
            for part in self.store.contents(ty).0 {
                if self.store.is_unknown(part) {
                    self.store.set(part, Node::Link(base(Base::Unit)));
                }
            }
            let callback = Some(Printer::new(&self.store).ty(ty));
            let is_own = |error: &&mut Diagnostic| {
                error.span == span && matches!(error.clue, Clue::UnknownName { .. })
            };
            if let Some(error) = self.errors.iter_mut().find(is_own) {
                let similar = None;
                error.clue = Clue::UnknownName { callback, similar };
            }
        }
    }

    pub(super) fn report_unknown(&mut self, name: &Name, span: Span, otherwise: &str) {
        if self.errors.len() >= limits::ERRORS {
            return;
        }
        let is_constructor = name.starts_with(char::is_uppercase) && !name.contains('.');
        let similar = self.nearest_value(name);
        let help = match similar.clone() {
            _ if is_constructor && self.scope.types.get(name).is_some() => {
                format!("`{name}` is a type; a struct is written as a record, `{{ field = ... }}`")
            }

            _ if self.source.declares_function_after(name, span) => {
                format!(
                    "`{name}` is declared later: move it up, or join the two functions with `and`"
                )
            }
            near if is_constructor
                && name.len() > 1
                && name.to_uppercase() == **name
                && near
                    .as_ref()
                    .is_none_or(|near| near.to_uppercase() != *near) =>
            {
                let local = name.to_lowercase();
                let error = Diagnostic::new(
                    span,
                    format!(
                        "`{name}` is not a constructor, and a block cannot capture a Rust constant"
                    ),
                );
                let here = match self.place.cause {
                    Cause::Get(_) => format!("(shift {local}_)"),
                    _ => format!("{local}_"),
                };
                self.report(error.help(format!(
                    "bind it before the block, with `let {local}_ = {name};`, and use `{here}` here"
                )));
                self.prelude.insert(name.clone(), Meaning::Broken);
                return;
            }
            Some(near) => format!("did you mean `{near}`?"),
            None if let Some((prefix, _)) = name.split_once('.')
                && prelude::names().any(|known| known.split('.').next() == Some(prefix)) =>
            {
                format!(
                    "the prelude's `{prefix}` has no such member; write it with `fun`, or as a `#[world]` function"
                )
            }
            None if is_constructor => {
                "declare it with `datatype` or `exception`, or import its type with `use`".into()
            }
            None => otherwise.into(),
        };
        let what = if is_constructor {
            "constructor"
        } else {
            "name"
        };
        let error = Diagnostic::new(span, format!("unknown {what} `{name}`")).help(help);
        let callback = None;
        self.report(error.clue(Clue::UnknownName { callback, similar }));
        // Its other uses are the same mistake.
        self.prelude.insert(name.clone(), Meaning::Broken);
    }
}
