//! Types as the user wrote them.

use super::Checker;
use super::store::{DefId, DefinitionKind, ERROR, Node, WorldNode, base};
use crate::core::{TypeId, WorldId};
use crate::diagnostic::{Diagnostic, count, nearest};
use crate::syntax::ast::{self, Ident, Quantifier, TypeKind};
use crate::types::{Base, Name, builtin};

impl Checker<'_> {
    pub(super) fn annotation(&mut self, ty: &ast::Type) -> TypeId {
        let node = match &ty.kind {
            TypeKind::Var(name) => return self.type_variable(name),
            TypeKind::Named(arguments, name) => {
                let arguments = self.annotations(arguments);
                return self.named_type(name, arguments);
            }
            TypeKind::Tuple(items) => Node::Tuple(self.annotations(items).into()),
            TypeKind::Record(fields) => {
                let typed: Vec<TypeId> = fields
                    .iter()
                    .map(|(_, field)| self.annotation(field))
                    .collect();
                return self.record_type(fields.iter().map(|(label, _)| label).zip(typed));
            }
            TypeKind::Sum(sides) => Node::Named(
                self.builtin(builtin::SUM),
                self.annotations(&**sides).into(),
            ),
            TypeKind::Function(sides) => {
                Node::Function(self.annotation(&sides[0]), self.annotation(&sides[1]))
            }
            TypeKind::At(inner, world) => Node::At(self.annotation(inner), self.world(world)),
            TypeKind::Addr(world) => Node::Addr(self.world(world)),
            TypeKind::Quantified(quantifier, name, body) => {
                self.quantified(*quantifier, name.as_ref(), body)
            }
        };
        self.store.add(node)
    }

    fn annotations(&mut self, types: &[ast::Type]) -> Vec<TypeId> {
        types.iter().map(|ty| self.annotation(ty)).collect()
    }

    pub(super) fn builtin(&self, key: &str) -> DefId {
        self.definitions_by_key[key]
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        name: Option<&Ident>,
        body: &ast::Type,
    ) -> Node {
        let mark = self.scope.mark();
        let var = self.quantifier_variable(name.map(|ident| &ident.name));
        if let Some(ident) = name {
            self.scope.worlds.bind(&ident.name, var);
        }
        let mut body = self.annotation(body);
        self.scope.restore(mark);
        if matches!(quantifier, Quantifier::Sham | Quantifier::Dia) {
            body = self.store.add(Node::At(body, var));
        }
        match quantifier {
            Quantifier::Forall | Quantifier::Sham => Node::Forall(var, body),
            Quantifier::Exists | Quantifier::Dia => Node::Exists(var, body),
        }
    }

    pub(super) fn quantifier_variable(&mut self, name: Option<&Name>) -> WorldId {
        self.store.add_world(WorldNode::Var {
            level: 0,
            name: Some(name.map_or_else(|| "w".into(), Name::clone)),
        })
    }

    /// A new one belongs to the innermost binding.
    fn type_variable(&mut self, name: &Name) -> TypeId {
        if let Some((_, ty)) = self
            .store
            .written_type_variables
            .iter()
            .rfind(|(written, _)| written == name)
        {
            return *ty;
        }
        let ty = self.store.add(Node::Unknown {
            level: self.level,
            name: Some(name.clone()),
        });
        self.bind_type_variable(name, ty);
        ty
    }

    pub(super) fn bind_type_variable(&mut self, name: &Name, ty: TypeId) {
        self.store.written_type_variables.push((name.clone(), ty));
    }

    /// Runs `check` with none of the enclosing type variables in scope.
    pub(super) fn without_type_variables<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::take(&mut self.store.written_type_variables);
        let result = check(self);
        self.store.written_type_variables = outer;
        result
    }

    pub(super) fn record_type<'l>(
        &mut self,
        fields: impl Iterator<Item = (&'l Ident, TypeId)>,
    ) -> TypeId {
        let mut fields: Vec<(&Ident, TypeId)> = fields.collect();
        fields.sort_by(|left, right| left.0.name.cmp(&right.0.name));
        if self.has_duplicates(fields.iter().map(|(label, _)| *label), "the field") {
            return ERROR;
        }
        self.store.add(Node::Record(
            fields
                .into_iter()
                .map(|(label, ty)| (label.name.clone(), ty))
                .collect(),
        ))
    }

    /// Reports each name that repeats an earlier one.
    pub(super) fn has_duplicates<'l>(
        &mut self,
        names: impl Iterator<Item = &'l Ident>,
        what: &str,
    ) -> bool {
        let mut names: Vec<&Ident> = names.collect();
        names.sort_by(|left, right| left.name.cmp(&right.name));
        let repeats: Vec<&Ident> = names
            .windows(2)
            .filter(|pair| pair[0].name == pair[1].name)
            .map(|pair| pair[1])
            .collect();
        for repeat in &repeats {
            self.report(Diagnostic::new(
                repeat.span,
                format!("{what} `{}` appears twice", repeat.name),
            ));
        }
        !repeats.is_empty()
    }

    fn named_type(&mut self, ident: &Ident, arguments: Vec<TypeId>) -> TypeId {
        let name: &str = &ident.name;
        let defined = self
            .scope
            .types
            .get(name)
            .or_else(|| self.prelude_type(name).map(Some));
        let primitive: Option<Base> = Base::ALL.into_iter().find(|base| base.name() == name);
        let wanted = match (defined, primitive) {
            (Some(None), _) => return ERROR,
            (Some(Some(id)), _) => self.store.definition(id).params.len(),
            (None, Some(_)) => 0,
            (None, None) if name == "ref" => 1,
            (None, None) => return self.unknown_type(ident),
        };
        if arguments.len() != wanted {
            let example = match wanted {
                0 => name.into(),
                1 => format!("int {name}"),
                _ => format!("({}) {name}", vec!["int"; wanted].join(", ")),
            };
            let title = format!(
                "`{name}` takes {}, but has {}",
                count(wanted, "type argument"),
                arguments.len()
            );
            self.report(
                Diagnostic::new(ident.span, title).help(format!("it is written like `{example}`")),
            );
            return ERROR;
        }
        match (defined.flatten(), primitive) {
            (Some(id), _) => match self.store.definition(id).kind {
                DefinitionKind::Alias(body) => {
                    self.observed.used_aliases.insert(id);
                    self.store.apply(id, &arguments, body)
                }
                _ => self.store.add(Node::Named(id, arguments.into())),
            },
            (None, Some(primitive)) => base(primitive),
            (None, None) => self.store.add(Node::Ref(arguments[0])),
        }
    }

    fn unknown_type(&mut self, ident: &Ident) -> TypeId {
        let name: &str = &ident.name;
        let built_in = Base::ALL
            .into_iter()
            .map(Base::name)
            .chain(["ref", "list", "option", "result", "order"])
            .chain(builtin::ABSTRACT.map(|(name, _)| name));
        let near: Option<&str> = match name {
            "i8" | "i16" | "i32" | "i64" | "isize" | "u8" | "u16" | "u32" | "u64" | "usize" => {
                Some("int")
            }
            "f32" | "f64" | "float" => Some("real"),
            "str" => Some("string"),
            "Vec" => Some("list"),
            _ => nearest(
                name,
                built_in
                    .map(|name| name as &str)
                    .chain(self.scope.types.names()),
            ),
        };
        let help = match near {
            Some(near) => format!("did you mean `{near}`?"),
            None => "declare it with `datatype` or `type`, or import a Rust type with `use`".into(),
        };
        self.report(Diagnostic::new(ident.span, format!("unknown type `{name}`")).help(help));
        self.scope.types.bind(&ident.name, None);
        ERROR
    }
}
