//! What to say of a name that does not mean what the user thought.

use super::Checker;
use super::scope::Meaning;
use crate::diagnostic::{Diagnostic, Span, nearest};
use crate::types::Name;
use crate::{limits, prelude};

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
            "len" => Some("length"),
            "to_string" => Some("itos"),
            "fold" => Some("foldl"),
            _ => None,
        };
        let qualified = || {
            prelude::names().find(|known| {
                known
                    .split_once('.')
                    .is_some_and(|(_, member)| member == name)
            })
        };
        let known = self
            .scope
            .values
            .names()
            .chain(self.prelude.keys().map(|key| &**key));
        ml_spelling
            .or_else(qualified)
            .or_else(|| nearest(name, known.chain(prelude::names().map(|name| name as &str))))
            .map(String::from)
    }

    pub(super) fn report_unknown(&mut self, name: &Name, span: Span, otherwise: &str) {
        if self.errors.len() >= limits::ERRORS {
            return;
        }
        let is_constructor = name.starts_with(char::is_uppercase) && !name.contains('.');
        let help = match self.nearest_value(name) {
            _ if is_constructor && self.scope.types.get(name).is_some() => {
                format!("`{name}` is a type; a struct is written as a record, `{{ field = ... }}`")
            }
            _ if &**name == "return" => {
                "ML5 has no `return`: a function's result is its body's value".into()
            }
            _ if self.source.declares_function_after(name, span) => {
                format!(
                    "`{name}` is declared later: move it up, or join the two functions with `and`"
                )
            }
            near if is_constructor
                && name.to_uppercase() == **name
                && near
                    .as_ref()
                    .is_none_or(|near| near.to_uppercase() != *near) =>
            {
                "to capture a Rust constant, bind it to a local first".into()
            }
            Some(near) => format!("did you mean `{near}`?"),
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
        self.report(Diagnostic::new(span, format!("unknown {what} `{name}`")).help(help));
        // Its other uses are the same mistake.
        self.prelude.insert(name.clone(), Meaning::Broken);
    }
}
