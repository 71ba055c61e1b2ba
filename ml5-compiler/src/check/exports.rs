//! The top level of a declaration block, and what its `pub` declarations export.

use super::Checker;
use super::scope::Meaning;
use super::store::{DefId, ERROR, ERROR_WORLD, Node};
use crate::core::{Binding, Exp, Lambda, Origin, Pattern, VarId};
use crate::diagnostic::{Diagnostic, Span};
use crate::interface::{Callable, Export, Item};
use crate::syntax::ast::{self, DecKind, Ident};
use crate::types::{Name, Scheme, Type, TypeParam, TypeVar, WorldVar};

pub struct Pending {
    name: Ident,
    visibility: Span,
    /// The tokens that its doc comments may precede.
    heading: Span,
    subject: Subject,
}

enum Subject {
    Value(Meaning),
    Type(Option<DefId>),
}

/// A value's hidden parameters are filled in once it has been compiled.
pub struct Exported {
    pub export: Export,
    pub var: Option<VarId>,
    pub exception: Option<VarId>,
}

impl Checker<'_> {
    pub(super) fn top_level(&mut self, dec: &ast::Dec, names: Vec<Ident>) -> Vec<Pending> {
        let runs = match &dec.kind {
            DecKind::Val(_, exp) if !self.can_be_value(exp) => {
                Some((exp.span, "`val` can only bind a value"))
            }
            DecKind::Val(pattern, _) if self.reads_reference(pattern) => {
                Some((pattern.span, "no pattern can read a reference"))
            }
            DecKind::Do(_)
            | DecKind::Put(..)
            | DecKind::Leta(..)
            | DecKind::Letsham(..)
            | DecKind::Unpack(..) => Some((
                Span {
                    last: dec.span.first,
                    ..dec.span
                },
                "this declaration belongs inside a `let`",
            )),
            _ => None,
        };
        if let Some((span, consequence)) = runs {
            let error = Diagnostic::new(
                span,
                format!("nothing runs when a declaration block is loaded, so {consequence}"),
            );
            self.report(error.help(
                "make it a function, as in `fun name () = ...`; an expression block starts with `@world`",
            ));
        }
        let mut bindings = Vec::new();
        let (first_variable, level) = (self.variables.len(), self.level);
        self.with_value_lets(runs.is_none(), |checker| {
            checker.declaration(dec, ERROR_WORLD, &mut bindings)
        });
        // Any that are left belong to a declaration that has just been refused.
        self.exits.clear();
        self.level = level;
        self.settle_finally(dec.span);
        self.poison_after_errors(first_variable);
        self.globals.append(&mut bindings);
        let Some(visibility) = dec.visibility else {
            return Vec::new();
        };
        if matches!(dec.kind, DecKind::Val(..)) && !self.has_errors() {
            names
                .iter()
                .for_each(|name| self.refuse_imported_constructor(name));
        }
        self.exported(dec, names, visibility)
    }

    /// Rust was promised an item of this name before anything showed it to be a constructor.
    fn refuse_imported_constructor(&mut self, Ident { name, span }: &Ident) {
        if let Some(Meaning::Constructor(..)) = self.scope.values.get(name) {
            let error = Diagnostic::new(
                *span,
                format!("`pub val` would export `{name}`, which is an imported constructor"),
            );
            self.report(error.help("write `_` in its place"));
        }
    }

    /// What a mistake left unknown must not be blamed on later declarations.
    fn poison_after_errors(&mut self, first_variable: usize) {
        if !self.has_errors() {
            return;
        }
        for index in first_variable..self.variables.len() {
            self.store.poison(self.variables[index].ty);
        }
    }

    fn exported(&self, dec: &ast::Dec, names: Vec<Ident>, visibility: Span) -> Vec<Pending> {
        let are_types = matches!(dec.kind, DecKind::Datatype(_) | DecKind::Alias(..));
        let pending = names.into_iter().enumerate().map(|(index, name)| Pending {
            visibility,
            // After the first, a doc comment stands before the `and` or after it.
            heading: Span {
                first: if index == 0 {
                    dec.span.first
                } else {
                    name.span.first - 1
                },
                last: name.span.last,
            },
            subject: match are_types {
                true => Subject::Type(self.scope.types.get(&name.name).flatten()),
                false => {
                    Subject::Value(self.scope.values.get(&name.name).unwrap_or(Meaning::Broken))
                }
            },
            name,
        });
        pending.collect()
    }

    pub(super) fn exports(&mut self, pending: Vec<Pending>) -> Vec<Exported> {
        for are_types in [true, false] {
            let names = pending
                .iter()
                .filter(|export| matches!(export.subject, Subject::Type(_)) == are_types);
            self.has_duplicates(names.map(|export| &export.name), "the exported name");
        }
        let mut exports = Vec::new();
        for (index, export) in pending.iter().enumerate() {
            let same = |other: &Pending| {
                other.name.name == export.name.name
                    && std::mem::discriminant(&other.subject)
                        == std::mem::discriminant(&export.subject)
            };
            if !pending[..index].iter().any(same) {
                exports.push(self.export(export));
            }
        }
        exports
    }

    fn export(
        &mut self,
        Pending {
            name,
            visibility,
            heading,
            subject,
        }: &Pending,
    ) -> Exported {
        let (mut var, mut parameter_names) = (None, Vec::new());
        let mut exception = None;
        let (item, signature) = match *subject {
            Subject::Value(Meaning::Variable(variable)) => {
                var = Some(variable);
                self.note_use(variable);
                let arguments: Vec<usize>;
                (arguments, parameter_names) = self.parameters(variable);
                let callable = Callable {
                    scheme: self.scheme(variable),
                    shape_params: Vec::new(),
                    address_params: Vec::new(),
                    arguments,
                };
                (Item::Value(callable), self.value_signature(variable))
            }
            Subject::Value(Meaning::Exception {
                name: variable,
                has_payload,
            }) => {
                exception = Some(variable);
                let payload = has_payload.then_some(self.variable(variable).ty);
                let signature = self.exception_signature(&name.name, payload);
                (
                    Item::Exception(payload.map(|ty| self.rust_type(ty))),
                    signature,
                )
            }
            Subject::Type(Some(id)) => (
                Item::Type(self.store.definition(id).key.clone()),
                self.type_signature(id),
            ),
            _ => (Item::Broken, String::new()),
        };
        let (visibility, docs) = (
            self.source.visibility(*visibility),
            self.source.docs(*heading),
        );
        Exported {
            export: Export {
                name: self.source.ident(name.span),
                visibility,
                docs,
                signature,
                parameter_names,
                item,
            },
            var,
            exception,
        }
    }

    /// Where the type had an error, it is left general so that no user of it gets another.
    fn scheme(&mut self, var: VarId) -> Scheme {
        let variable = self.variable(var).clone();
        let mut types = variable.params.types.clone();
        let mut worlds = variable.params.worlds.clone();
        if self.store.has_error(variable.ty) {
            types.push(TypeParam {
                var: TypeVar(ERROR.0),
                mobile: false,
                equality: false,
            });
        }
        let world = self.resolve_world(variable.world);
        if self.store.contents(variable.ty).1.contains(&ERROR_WORLD)
            || self.store.world_root(variable.world) == ERROR_WORLD
        {
            worlds.push(WorldVar(ERROR_WORLD.0));
        }
        Scheme {
            types,
            worlds,
            ty: self.rust_type(variable.ty),
            world,
        }
    }

    pub(super) fn extern_callable(&mut self, var: VarId) -> Callable {
        let scheme = self.scheme(var);
        let width = match &scheme.ty {
            Type::Function(parameter, _) if matches!(**parameter, Type::Tuple(_)) => {
                parameter.children().len()
            }
            _ => 1,
        };
        Callable {
            scheme,
            shape_params: Vec::new(),
            address_params: Vec::new(),
            arguments: vec![width],
        }
    }

    /// The width of each curried argument, and a name for each of the values that they spread into.
    fn parameters(&mut self, var: VarId) -> (Vec<usize>, Vec<Option<Name>>) {
        if let Origin::Import(_, callable) = &self.variable(var).origin {
            return (
                callable.arguments.clone(),
                vec![None; callable.arguments.iter().sum()],
            );
        }
        let mut functions = self.globals.iter().flat_map(|binding| match binding {
            Binding::Functions(_, functions) => functions.as_slice(),
            _ => &[],
        });
        let layers: Vec<&Lambda> = functions
            .find(|(other, _)| *other == var)
            .map(|(_, lambda)| lambda.curried().collect())
            .unwrap_or_default();
        let first_arm = layers.last().and_then(|last| match &last.body {
            Exp::Case { arms, .. } if &*self.variable(last.param).name == "it" => {
                Some(&arms[0].pattern)
            }
            _ => None,
        });
        let name_of = |pattern: &Pattern| {
            if let Pattern::Bind(var, _) = pattern {
                Some(self.variable(*var).name.clone())
            } else {
                None
            }
        };
        let (mut widths, mut names) = (Vec::new(), Vec::new());
        for (index, layer) in layers.iter().enumerate() {
            let own = Pattern::variable(layer.param);
            let pattern = match first_arm {
                Some(Pattern::Tuple(items)) if layers.len() > 1 => {
                    items.get(index).filter(|_| items.len() == layers.len())
                }
                Some(whole) => Some(whole).filter(|_| layers.len() == 1),
                None => Some(&own),
            };
            let width = if let Node::Tuple(items) = self.store.node(self.variable(layer.param).ty) {
                items.len()
            } else {
                1
            };
            widths.push(width);
            names.extend((0..width).map(|position| match pattern? {
                Pattern::Tuple(items) => name_of(items.get(position)?),
                whole => name_of(whole).filter(|_| width == 1),
            }));
        }
        (widths, names)
    }
}
