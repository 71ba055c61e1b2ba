//! The paper's `letv` concluding a value: `let val x = 1 in fn () => x end`.
//!
//! Such a `let` counts as a value only where nothing else would do. Anywhere else it is an
//! expression, as in Standard ML, and so its result stays at the world where it ran.

use super::Checker;
use super::scope::Meaning;
use super::store::DefId;
use crate::syntax::ast::{self, Dec, DecKind, Extern};

impl Checker<'_> {
    /// Runs `check` with `let`s counted as values, or not.
    pub(super) fn with_value_lets<T>(
        &mut self,
        are_values: bool,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.lets_are_values, are_values);
        let result = check(self);
        self.lets_are_values = outer;
        result
    }

    pub(super) fn can_be_value(&mut self, exp: &ast::Exp) -> bool {
        self.with_value_lets(true, |checker| checker.is_value(exp))
    }

    pub(super) fn is_value_let(&mut self, decs: &[Dec], body: &ast::Exp) -> bool {
        let (mark, errors) = (self.scope.mark(), self.errors.len());
        let mut runs_nothing = true;
        for dec in decs {
            self.each_declaration(dec, &mut |checker, dec| {
                runs_nothing = runs_nothing && checker.runs_nothing(dec);
            });
        }
        let is_value = runs_nothing && self.is_value(body);
        self.scope.restore(mark);
        self.errors.truncate(errors);
        is_value
    }

    /// It also notes which names become or cease to be constructors, as `C v` is a value and `f v` is not.
    fn runs_nothing(&mut self, dec: &Dec) -> bool {
        match &dec.kind {
            DecKind::Val(pattern, exp)
            | DecKind::Put(pattern, exp)
            | DecKind::Leta(pattern, exp) => {
                return self.is_value(exp) && !self.reads_reference(pattern);
            }
            DecKind::Letsham(_, exp) if !self.is_value(exp) => return false,
            DecKind::Letsham(name, _) | DecKind::Extern(Extern { name, .. }) => {
                self.scope.values.bind(&name.name, Meaning::Broken);
            }
            DecKind::Fun(functions) => {
                for function in functions {
                    self.scope.values.bind(&function.name.name, Meaning::Broken);
                }
            }
            DecKind::Datatype(datatypes) => {
                for datatype in datatypes {
                    for (constructor, _) in &datatype.constructors {
                        let qualified = format!("{}.{}", datatype.name.name, constructor.name);
                        for name in [&constructor.name, &qualified.into()] {
                            self.scope
                                .values
                                .bind(name, Meaning::Constructor(DefId(0), 0));
                        }
                    }
                }
            }
            DecKind::Alias(..) | DecKind::Error(_) => {}
            _ => return false,
        }
        true
    }
}
