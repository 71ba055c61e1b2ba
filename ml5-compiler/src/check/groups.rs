//! `local ... in ... end`, and declarations joined by `and`. Both only decide which names are seen.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Dec, DecKind};

impl Checker<'_> {
    /// Calls `check` on each declaration that is not a group, in order and in its proper scope.
    pub(super) fn each_declaration(&mut self, dec: &Dec, check: &mut dyn FnMut(&mut Self, &Dec)) {
        let mark = self.scope.mark();
        match &dec.kind {
            DecKind::Local(hidden, visible) => {
                for dec in hidden {
                    if let Some(visibility) = dec.visibility {
                        let error = Diagnostic::new(
                            visibility,
                            "`local` hides this declaration, so it cannot be `pub`",
                        );
                        self.report(error.help("move it after the `in`"));
                    }
                    self.each_declaration(dec, check);
                }
                let middle = self.scope.mark();
                visible
                    .iter()
                    .for_each(|dec| self.each_declaration(dec, check));
                let declared = self.scope.withdraw(middle);
                self.scope.restore(mark);
                self.scope.extend(declared);
            }
            DecKind::Together(members) => {
                let mut all = Vec::new();
                for member in members {
                    check(self, member);
                    all.push(self.scope.withdraw(mark));
                }
                let names = members.iter().zip(&all).flat_map(|(member, declared)| {
                    member
                        .names()
                        .into_iter()
                        .filter(|ident| declared.has(&ident.name))
                });
                self.has_duplicates(names.collect::<Vec<_>>().iter(), "the name");
                all.into_iter()
                    .for_each(|declared| self.scope.extend(declared));
            }
            _ => check(self, dec),
        }
    }
}
