//! Brings the prelude's names into scope, each when it is first needed.

use std::rc::Rc;

use super::Checker;
use super::scope::Meaning;
use super::store::{DefId, DefinitionKind, ERROR, Variant};
use crate::core::Origin;
use crate::diagnostic::Span;
use crate::prelude::{self, Declaration, Kind, Overload, Primitive};
use crate::syntax::ast::{self, DecKind};
use crate::syntax::{self, Source};
use crate::types::{Name, builtin};

impl Checker<'_> {
    pub(super) fn declare_prelude_types(&mut self) {
        for declaration in prelude::general() {
            if declaration.kind == Kind::Datatype {
                self.declare_prelude_type(declaration);
            }
        }
    }

    fn declare_prelude_type(&mut self, declaration: &Declaration) {
        if let Some(DecKind::Datatype(group)) = self.parse(declaration.text).map(|dec| dec.kind) {
            group.iter().for_each(|one| self.prelude_datatype(one));
        }
    }

    /// The definition with this key. One of the prelude's that few blocks need is declared now.
    pub(super) fn definition_with_key(&mut self, key: &str) -> Option<DefId> {
        if !self.definitions_by_key.contains_key(key) {
            let is_abstract = builtin::ABSTRACT.iter().any(|(known, _)| *known == key);
            let declaration =
                (is_abstract || key.starts_with("private.")).then(|| prelude::find_type(key))??;
            self.in_empty_scope(|checker| checker.declare_prelude_type(declaration));
        }
        self.definitions_by_key.get(key).copied()
    }

    /// The prelude's type of this name, which may be spelt like `Array.array`.
    pub(super) fn prelude_type(&mut self, name: &str) -> Option<DefId> {
        match name.split_once('.') {
            Some((prefix, key)) if prefix.to_lowercase() == key => self.definition_with_key(key),
            _ => self.definition_with_key(name),
        }
    }

    fn parse(&mut self, text: &str) -> Option<ast::Dec> {
        match syntax::parse_block(&Source::of_prelude(text), false, &[], self.errors) {
            ast::Block::Declarations(mut decs) => decs.pop(),
            ast::Block::Expression(_) => None,
        }
    }

    /// Its key is its name, so it is the same type in every block.
    fn prelude_datatype(&mut self, datatype: &ast::Datatype) {
        let name = &datatype.name.name;
        let params = datatype.params.iter().map(|param| Some(param.name.clone()));
        let id = self.new_definition(name.clone(), &unqualified(name), params);
        let params = self.store.definition(id).params.clone();
        let mut variants = Vec::new();
        for (tag, (ast::Ident { name, .. }, payload)) in datatype.constructors.iter().enumerate() {
            self.prelude
                .insert(name.clone(), Meaning::Constructor(id, tag));
            variants.push(Variant {
                name: unqualified(name),
                payload: payload
                    .as_ref()
                    .map(|ty| self.closed_annotation(ty, &params, "")),
                is_spread: matches!(
                    payload,
                    Some(ast::Type {
                        kind: ast::TypeKind::Tuple(_),
                        ..
                    })
                ),
            });
        }
        self.store.definitions[id.0].kind = DefinitionKind::Datatype(variants.into());
    }

    pub(super) fn prelude_meaning(&mut self, name: &Name) -> Option<Meaning> {
        if let Some(meaning) = self.prelude.get(name) {
            return Some(*meaning);
        }
        if let Some(qualified) = self.basis_exception(name) {
            return self.prelude_meaning(&qualified);
        }
        let meaning = match prelude::PRIMITIVES.iter().find(|it| it.name == &**name) {
            Some(primitive) => self.in_empty_scope(|checker| checker.primitive(primitive)),
            None => {
                let declared = prelude::find_value(name)?;
                match declared.kind {
                    Kind::Datatype => return None,
                    Kind::Constructor { of } => {
                        self.definition_with_key(of)?;
                        *self.prelude.get(name)?
                    }
                    Kind::Synonym { of } => self.prelude_meaning(&of.into())?,
                    Kind::Exception | Kind::Function | Kind::Constant => {
                        self.in_empty_scope(|checker| {
                            checker.prelude_value(declared).unwrap_or(Meaning::Broken)
                        })
                    }
                }
            }
        };
        self.prelude.insert(name.clone(), meaning);
        Some(meaning)
    }

    /// The user's names must not capture the prelude's own, nor its code cause them warnings.
    fn in_empty_scope<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (
            std::mem::take(&mut self.scope),
            std::mem::take(&mut self.functions),
            std::mem::take(&mut self.observed),
        );
        let checked = self.without_type_variables(check);
        (self.scope, self.functions, self.observed) = outer;
        checked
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
        // A pattern would take a name with a prefix for a constructor.
        let (dec, name) = match declared.kind {
            Kind::Constant => (
                self.parse(&declared.text.replacen(declared.name, "it", 1))?,
                "it",
            ),
            _ => (self.parse(declared.text)?, declared.name),
        };
        if let DecKind::Exception(name, payload) = &dec.kind {
            let payload = payload.as_ref().map(|ty| self.annotation(ty));
            let index = prelude::exceptions().position(|known| known == declared.name)?;
            let origin = Origin::PreludeException(index as i64);
            return Some(self.external_exception(&unqualified(&name.name), payload, origin));
        }
        let mut bindings = Vec::new();
        self.declaration(&dec, self.place.world, &mut bindings);
        self.globals.append(&mut bindings);
        let meaning = self.scope.values.get(name)?;
        if let Meaning::Variable(var) = meaning {
            self.variables[var.0 as usize].name = declared.name.into();
        }
        Some(meaning)
    }
}

fn unqualified(name: &str) -> Name {
    name.split_once('.')
        .map_or(name, |(_, member)| member)
        .into()
}
