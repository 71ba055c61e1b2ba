//! Capitalized names in patterns that are not constructors in scope.
//!
//! Such a name is a variable, and matches everything. That is fine in `Node (L, R)`, and lets a
//! guest in when `SOME Admin` lacks its `use`. So one that the code never uses is an error wherever
//! it looks like a constructor. Any other gets the usual warning for an unused variable.

use std::collections::HashSet;

use super::Checker;
use super::matching::Form;
use super::scope::Meaning;
use super::store::Node;
use crate::core::{Arm, Constant, Pattern, TypeId, VarId};
use crate::diagnostic::Diagnostic;
use crate::prelude;
use crate::types::{Base, Name};

pub struct Capitalized {
    var: VarId,
    /// Whether it stands where only a constructor would make sense, whatever its type.
    is_out_of_place: bool,
    /// An exception in scope there whose name differs only in case.
    similar_exception: Option<Name>,
}

impl Checker<'_> {
    pub(super) fn note_if_capitalized(&mut self, var: VarId) {
        let name = &self.variable(var).name;
        if !name.starts_with(char::is_uppercase) {
            return;
        }
        let in_scope = self.scope.values.iter().filter_map(|(name, meaning)| {
            matches!(meaning, Meaning::Exception { .. }).then_some(name)
        });
        let exceptions = in_scope.chain(prelude::exceptions().map(|name| name as &str));
        let similar = exceptions.filter(|other| are_alike(other, name)).min();
        self.observed.capitalized.push(Capitalized {
            var,
            is_out_of_place: false,
            similar_exception: similar.map(Name::from),
        });
    }

    /// Marks the names, from the `first` noted on, that are a whole arm and should not be. Returns
    /// whether any is a mistake, which would make the coverage of the arms meaningless.
    pub(super) fn review_whole_arms(&mut self, first: usize, arms: &[Arm], form: Form) -> bool {
        if self.observed.capitalized.len() == first {
            return false;
        }
        // Each parameter of a curried function is matched by itself.
        let rows: Vec<Vec<&Pattern>> = arms
            .iter()
            .map(|arm| match form {
                Form::Fun(_, 2..) => arm.pattern.children(),
                _ => vec![&arm.pattern],
            })
            .collect();
        let mut out_of_place = Vec::new();
        for column in 0..rows[0].len() {
            let has_constructors = rows.iter().any(|row| is_constructor(row[column]));
            for (index, row) in rows.iter().enumerate() {
                let hides_later_arms = row.len() == 1 && index + 1 < rows.len();
                if has_constructors || hides_later_arms || matches!(form, Form::Handle) {
                    out_of_place.extend(only_variables(row[column]).unwrap_or_default());
                }
            }
        }
        for name in &mut self.observed.capitalized[first..] {
            name.is_out_of_place |= out_of_place.contains(&name.var);
        }
        let own: Vec<VarId> = arms
            .iter()
            .flat_map(|arm| arm.pattern.variables())
            .collect();
        self.observed.capitalized[first..]
            .iter()
            .any(|name| own.contains(&name.var) && self.mistake(name).is_some())
    }

    /// Comes last, as a use of the function around a pattern may be what gives it its type.
    pub(super) fn report_capitalized(&mut self) {
        let names = self.observed.capitalized.iter();
        let errors: Vec<_> = names.filter_map(|name| self.mistake(name)).collect();
        errors.into_iter().for_each(|error| self.report(error));
    }

    fn mistake(&self, capitalized: &Capitalized) -> Option<Diagnostic> {
        // The use may be in code that did not parse, and the constructor in an import that failed.
        if self.is_used(capitalized.var) || self.is_incomplete {
            return None;
        }
        let variable = self.variable(capitalized.var);
        let (name, ty) = (&variable.name, self.store.node(variable.ty));
        let is_exception = matches!(ty, Node::Base(Base::Exn));
        let mut matched = self.matched_types(variable.ty).into_iter();
        let help = match matched.find_map(|ty| self.constructor_like(capitalized, ty)) {
            Some((meant, None)) => format!("did you mean `{meant}`?"),
            Some((meant, Some(ty))) if meant == *name => {
                format!("it is a constructor of `{ty}`: import that type with `use {ty};`")
            }
            Some((meant, Some(ty))) => {
                format!("did you mean `{meant}`? Import its type with `use {ty};`")
            }
            None if !capitalized.is_out_of_place => return None,
            None if is_exception => {
                format!("import it with `use path::{name};`, or write `_` to match every exception")
            }
            None => "import its type with `use`, or write `_` to match anything".into(),
        };
        let what = if is_exception {
            "exception"
        } else {
            "constructor"
        };
        let error = Diagnostic::new(variable.span, format!("unknown {what} `{name}`"))
            .note("it is not in scope, so it would be a variable that matches everything");
        Some(error.help(help))
    }

    /// A pattern's type, and what it becomes where the function around it is used. Lacking its
    /// constructor, `fun f (SOME Admin) = ...` takes an option of any type.
    fn matched_types(&self, ty: TypeId) -> Vec<TypeId> {
        let mut types = vec![self.store.root(ty)];
        let mut seen = HashSet::new();
        let mut index = 0;
        while let Some(ty) = types.get(index) {
            let arguments = self.observed.arguments.get(ty).into_iter().flatten();
            let roots = arguments.map(|argument| self.store.root(*argument));
            types.extend(roots.filter(|root| seen.insert(*root)));
            index += 1;
        }
        types
    }

    /// The constructor of `ty` that is spelt like the name in some case, and the type's name if
    /// that has to be imported.
    fn constructor_like(
        &self,
        capitalized: &Capitalized,
        ty: TypeId,
    ) -> Option<(Name, Option<Name>)> {
        let name = &*self.variable(capitalized.var).name;
        let is_alike = |other: &&str| are_alike(other, name);
        let meant = match self.store.node(ty) {
            Node::Base(Base::Bool) => ["true", "false"].into_iter().find(is_alike),
            Node::Base(Base::Exn) => capitalized.similar_exception.as_deref(),
            Node::Named(id, _) => {
                let variants = self.store.variants(*id);
                let names = variants.iter().map(|variant| &*variant.name);
                let meant = names.filter(is_alike).min_by_key(|meant| *meant != name)?;
                let definition = self.store.definition(*id);
                let missing = self.needs_import(&definition.key);
                return Some((meant.into(), missing.then(|| definition.name.clone())));
            }
            _ => None,
        };
        Some((meant?.into(), None))
    }
}

fn are_alike(left: &str, right: &str) -> bool {
    left.to_lowercase() == right.to_lowercase()
}

fn is_constructor(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Bind(_, inner) => is_constructor(inner),
        Pattern::Construct { .. }
        | Pattern::Exception { .. }
        | Pattern::Constant(Constant::Bool(_)) => true,
        _ => false,
    }
}

/// The variables of a pattern that is nothing else, such as `x` or `x as y`.
fn only_variables(pattern: &Pattern) -> Option<Vec<VarId>> {
    match pattern {
        Pattern::Wildcard => Some(Vec::new()),
        Pattern::Bind(var, inner) => Some([vec![*var], only_variables(inner)?].concat()),
        _ => None,
    }
}
