//! Parses and checks a version of a block.

use std::borrow::Cow;

use super::Verdict;
use super::rust_types::RustType;
use crate::check::check;
use crate::diagnostic::Diagnostic;
use crate::interface::{Environment, Import, Item};
use crate::syntax::{self, Source, Word};
use crate::types::Name;

/// What all versions of a block share.
pub struct Judge<'a> {
    pub source: &'a Source,
    pub environment: &'a Environment,
    /// Whether the block starts with `@world`.
    pub is_expression: bool,
    pub world: Option<Name>,
}

impl Judge<'_> {
    /// Only rustc could find what a new import is. Unless another import's signature has a type of
    /// that name, each of `imports` is taken to suit its uses.
    pub(super) fn verdict(&self, words: &[Word], imports: &[Name]) -> Verdict {
        let mut environment = Cow::Borrowed(self.environment);
        let types = RustType::all(self.environment);
        for name in imports {
            let Ok(alias) = syn::parse_str(name) else {
                continue;
            };
            let known = types.iter().find(|ty| ty.name == *name);
            let item = known.map_or(Item::Broken, |ty| Item::Type(ty.key.clone()));
            environment.to_mut().imports.push(Import { alias, item });
        }
        let (source, mut errors) = (self.source.rewritten(words), Vec::new());
        let block =
            syntax::parse_block(&source, self.is_expression, &environment.basis, &mut errors);
        let syntax_count = errors.len();
        let checked = check(
            &block,
            self.world.clone(),
            &source,
            &environment,
            &mut errors,
        );
        let mut other_errors = errors.split_off(syntax_count);
        let unknown = checked.unknown_worlds.iter();
        other_errors.extend(
            unknown.map(|it| Diagnostic::new(it.span, format!("unknown world `{}`", it.name))),
        );
        Verdict {
            syntax_errors: errors,
            other_errors,
            locals: checked.free_names,
        }
    }

    pub(super) fn imports(&self) -> Vec<Name> {
        let aliases = self
            .environment
            .imports
            .iter()
            .map(|import| import.alias.to_string());
        aliases.map(|alias| syntax::unraw(&alias).into()).collect()
    }

    pub(super) fn worlds(&self) -> Vec<Name> {
        let built_in = ["server", "client"].map(Name::from);
        [&built_in, &self.environment.worlds[..]].concat()
    }
}
