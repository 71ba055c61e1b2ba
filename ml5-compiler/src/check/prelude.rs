//! Brings the prelude's names into scope, each when it is first needed.

use std::rc::Rc;

use super::Checker;
use super::scope::Meaning;
use super::store::{DefinitionKind, ERROR, Variant};
use crate::core::Origin;
use crate::diagnostic::Span;
use crate::prelude::{self, Overload, Primitive};
use crate::syntax::{self, Source, ast};
use crate::types::Name;

impl Checker<'_> {
    pub(super) fn declare_prelude_types(&mut self) {
        for (name, params, constructors) in prelude::DATATYPES {
            let name: Name = (*name).into();
            let id = self.new_definition(
                name.clone(),
                &name,
                params.iter().map(|param| Some((*param).into())),
            );
            let params = self.store.definition(id).params.clone();
            let variants = constructors
                .iter()
                .enumerate()
                .map(|(tag, (name, payload))| {
                    self.prelude
                        .insert((*name).into(), Meaning::Constructor(id, tag));
                    let payload = self
                        .prelude_type(payload)
                        .map(|ty| self.closed_annotation(&ty, &params, ""));
                    Variant {
                        name: (*name).into(),
                        payload,
                        is_spread: *name == "::",
                    }
                });
            self.store.definitions[id.0].kind = DefinitionKind::Datatype(variants.collect());
        }
    }

    fn prelude_type(&mut self, text: &str) -> Option<ast::Type> {
        if text.is_empty() {
            None
        } else {
            syntax::parse_type(&Source::from_text(text), self.errors)
        }
    }

    pub(super) fn prelude_meaning(&mut self, name: &Name) -> Option<Meaning> {
        if let Some(meaning) = self.prelude.get(name) {
            return Some(*meaning);
        }
        let position =
            |table: &[(&str, &str)]| table.iter().position(|(known, _)| *known == &**name);
        let meaning = if let Some(primitive) = prelude::PRIMITIVES
            .iter()
            .find(|primitive| primitive.name == &**name)
        {
            self.in_empty_scope(|checker| checker.primitive(primitive))
        } else if let Some(index) = position(prelude::FUNCTIONS) {
            self.in_empty_scope(|checker| {
                checker.prelude_function(name, prelude::FUNCTIONS[index].1)
            })
        } else if let Some(index) = position(prelude::EXCEPTIONS) {
            self.in_empty_scope(|checker| {
                let payload = checker
                    .prelude_type(prelude::EXCEPTIONS[index].1)
                    .map(|ty| checker.annotation(&ty));
                checker.external_exception(name, payload, Origin::PreludeException(index as i64))
            })
        } else {
            self.prelude_meaning(&prelude::SYNONYMS[position(prelude::SYNONYMS)?].1.into())?
        };
        self.prelude.insert(name.clone(), meaning);
        Some(meaning)
    }

    /// The user's names must not capture the prelude's own, nor its code cause them warnings.
    fn in_empty_scope(&mut self, check: impl FnOnce(&mut Self) -> Meaning) -> Meaning {
        let outer = (
            std::mem::take(&mut self.scope),
            std::mem::take(&mut self.functions),
            std::mem::take(&mut self.observed),
        );
        let meaning = self.without_type_variables(check);
        (self.scope, self.functions, self.observed) = outer;
        meaning
    }

    fn primitive(&mut self, primitive: &'static Primitive) -> Meaning {
        let binding = self.begin_generalizing();
        let (home, mentioned) = (self.fresh_world(), self.fresh_world());
        self.scope.worlds.bind(&"w".into(), mentioned);
        let ty = self
            .prelude_type(primitive.ty)
            .map_or(ERROR, |ty| self.annotation(&ty));
        let var = self.new_variable(&primitive.name.into(), Span::default(), ty, home);
        let mut params = Rc::unwrap_or_clone(self.generalize(binding, &[(ty, home)], &[]));
        params
            .types
            .iter_mut()
            .for_each(|param| param.equality = primitive.overload == Some(Overload::Equality));
        self.variables[var.0 as usize].params = Rc::new(params);
        self.variables[var.0 as usize].origin = Origin::Primitive(primitive);
        Meaning::Variable(var)
    }

    fn prelude_function(&mut self, name: &Name, clauses: &str) -> Meaning {
        let mut bindings = Vec::new();
        if let ast::Block::Declarations(decs) = syntax::parse_block(
            &Source::from_text(&format!("fun it {clauses}")),
            false,
            self.errors,
        ) {
            decs.iter()
                .for_each(|dec| self.declaration(dec, self.place.world, &mut bindings));
        }
        self.globals.append(&mut bindings);
        let Some(var) = self.function_named("it") else {
            return Meaning::Broken;
        };
        self.variables[var.0 as usize].name = name.clone();
        Meaning::Variable(var)
    }
}
