//! Brings the prelude's names into scope, each when it is first needed.

use std::rc::Rc;

use super::Checker;
use super::scope::Meaning;
use super::store::{DefinitionKind, ERROR, Variant};
use crate::core::Origin;
use crate::diagnostic::Span;
use crate::prelude::{self, Declaration, Kind, Overload, Primitive};
use crate::syntax::ast::{self, DecKind};
use crate::syntax::{self, Source};
use crate::types::Name;

impl Checker<'_> {
    pub(super) fn declare_prelude_types(&mut self) {
        for declaration in prelude::declarations() {
            if declaration.kind == Kind::Datatype
                && let Some(DecKind::Datatype(group)) = self.parse(declaration).map(|dec| dec.kind)
            {
                group.iter().for_each(|one| self.prelude_datatype(one));
            }
        }
    }

    fn parse(&mut self, declaration: &Declaration) -> Option<ast::Dec> {
        match syntax::parse_block(&Source::of_prelude(declaration.text), false, self.errors) {
            ast::Block::Declarations(mut decs) => decs.pop(),
            ast::Block::Expression(_) => None,
        }
    }

    /// Its key is its name, so it is the same type in every block.
    fn prelude_datatype(&mut self, datatype: &ast::Datatype) {
        let name = &datatype.name.name;
        let params = datatype.params.iter().map(|param| Some(param.name.clone()));
        let id = self.new_definition(name.clone(), name, params);
        let params = self.store.definition(id).params.clone();
        let mut variants = Vec::new();
        for (tag, (ast::Ident { name, .. }, payload)) in datatype.constructors.iter().enumerate() {
            self.prelude
                .insert(name.clone(), Meaning::Constructor(id, tag));
            variants.push(Variant {
                name: name.clone(),
                payload: payload
                    .as_ref()
                    .map(|ty| self.closed_annotation(ty, &params, "")),
                is_spread: &**name == "::",
            });
        }
        self.store.definitions[id.0].kind = DefinitionKind::Datatype(variants.into());
    }

    pub(super) fn prelude_meaning(&mut self, name: &Name) -> Option<Meaning> {
        if let Some(meaning) = self.prelude.get(name) {
            return Some(*meaning);
        }
        let meaning = match prelude::PRIMITIVES.iter().find(|it| it.name == &**name) {
            Some(primitive) => self.in_empty_scope(|checker| checker.primitive(primitive)),
            None => {
                let declared = prelude::declarations()
                    .iter()
                    .find(|it| it.name == &**name)?;
                match declared.kind {
                    Kind::Datatype => return None,
                    Kind::Synonym { of } => self.prelude_meaning(&of.into())?,
                    Kind::Exception | Kind::Function => self.in_empty_scope(|checker| {
                        checker.prelude_value(declared).unwrap_or(Meaning::Broken)
                    }),
                }
            }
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
        let ty = syntax::parse_type(&Source::of_prelude(primitive.ty), self.errors)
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

    fn prelude_value(&mut self, declared: &Declaration) -> Option<Meaning> {
        let dec = self.parse(declared)?;
        if let DecKind::Exception(name, payload) = &dec.kind {
            let payload = payload.as_ref().map(|ty| self.annotation(ty));
            let index = prelude::exceptions().position(|known| known == declared.name)?;
            let origin = Origin::PreludeException(index as i64);
            return Some(self.external_exception(&name.name, payload, origin));
        }
        let mut bindings = Vec::new();
        self.declaration(&dec, self.place.world, &mut bindings);
        self.globals.append(&mut bindings);
        self.scope.values.get(declared.name)
    }
}
