//! The Rust variables that an expression block captures.

use super::Checker;
use super::dotted::Path;
use super::print::Printer;
use super::store::{Node, base};
use crate::clue::Clue;
use crate::core::{Binding, TypeId, VarId};
use crate::diagnostic::{Diagnostic, Span, nearest};
use crate::syntax::ast::Ident;
use crate::types::{Base, Name};

pub struct RustLocal {
    pub var: VarId,
    pub mentions: Vec<Path>,
    is_ascribed: bool,
    /// An ML5 name in scope at its first use that it may be a misspelling of.
    similar: Option<String>,
}

impl Checker<'_> {
    /// `None`, after an error, if the name cannot be one.
    pub(super) fn rust_local(&mut self, name: &Name, span: Span) -> Option<VarId> {
        if let Some(local) = self.local_named(name) {
            self.locals[local].mentions.push(Path::new());
            return Some(self.locals[local].var);
        }
        let Some(world) = self
            .block_world
            .filter(|_| !name.starts_with(char::is_uppercase))
        else {
            self.possible_worlds
                .extend(is_world_like(name).then_some(span));
            self.report_unknown(
                name,
                span,
                "declare it before this point, or import it with `use`",
            );
            return None;
        };
        let ty = self.store.add(Node::Unknown {
            level: 0,
            name: None,
        });
        let var = self.new_variable(name, span, ty, world);
        self.locals.push(RustLocal {
            var,
            mentions: vec![Path::new()],
            is_ascribed: false,
            similar: nearest(name, self.scope.values.names()).map(String::from),
        });
        Some(var)
    }

    pub(super) fn local_named(&self, name: &str) -> Option<usize> {
        self.locals
            .iter()
            .position(|local| &*self.variable(local.var).name == name)
    }

    pub(super) fn note_ascription(&mut self, name: &str) {
        if self.scope.values.get(name).is_none()
            && let Some(local) = self.local_named(name)
        {
            self.locals[local].is_ascribed = true;
        }
    }

    pub(super) fn is_rust_local(&self, var: VarId) -> bool {
        self.locals.iter().any(|local| local.var == var)
    }

    pub(super) fn local_names(&self) -> Vec<Name> {
        let variables = self.locals.iter().map(|local| self.variable(local.var));
        variables.map(|variable| variable.name.clone()).collect()
    }

    /// The prelude is searched only now, as a block without errors should not pay for that.
    pub(super) fn similar_to_local(&self, var: VarId) -> Option<String> {
        let local = self.locals.iter().find(|local| local.var == var)?;
        local
            .similar
            .clone()
            .or_else(|| self.nearest_value(&self.variable(var).name))
    }

    /// `assembled` gets the bindings that make up the locals of which only fields are captured.
    pub(super) fn finish_locals(&mut self, assembled: &mut Vec<Binding>) -> Vec<VarId> {
        let had_errors = self.has_errors();
        let mut locals = Vec::new();
        for index in 0..self.locals.len() {
            let RustLocal {
                var, is_ascribed, ..
            } = self.locals[index];
            let parts = self.captured_parts(var, assembled).into_iter();
            locals.extend(parts.map(|part| (part, is_ascribed)));
        }
        let mut kept = Vec::new();
        for (var, is_ascribed) in locals {
            let variable = self.variable(var).clone();
            let (types, worlds) = self.store.contents(variable.ty);
            let is_open = types
                .iter()
                .any(|ty| matches!(self.store.node(*ty), Node::Unknown { .. }))
                || worlds
                    .iter()
                    .any(|world| self.store.is_unknown_world(*world));
            let similar = |checker: &Self| {
                let near = checker.similar_to_local(var)?;
                Some(format!("did you mean `{near}`?"))
            };
            let name = &variable.name;
            let may_be_address = matches!(
                self.store.node(variable.ty),
                Node::Addr(_) | Node::Unknown { .. } | Node::Error
            );
            if may_be_address && !is_ascribed && is_world_like(name) {
                self.possible_worlds.push(variable.span);
            }
            match self.store.node(variable.ty) {
                Node::Addr(_) if !is_ascribed && is_open => {
                    self.world(&Ident {
                        name: name.clone(),
                        span: variable.span,
                    });
                }
                Node::Function(..) if !is_ascribed => {
                    let similar = self.similar_to_local(var);
                    self.report_function_local(name, variable.span, variable.ty, similar);
                }
                _ if is_open && !had_errors => {
                    for ty in types
                        .into_iter()
                        .filter(|ty| self.store.is_unknown(*ty))
                        .collect::<Vec<TypeId>>()
                    {
                        self.store.set(ty, Node::Link(base(Base::String)));
                    }
                    let example = Printer::new(&self.store).ty(variable.ty);
                    let error = Diagnostic::new(variable.span, format!("the type of the Rust local `{name}` is not known"))
                        .note(format!("`{name}` is not declared in the block, so it is captured from the Rust code around it"))
                        .help(format!("state its whole type where it is used, as in `({name} : {example})`"));
                    self.report(error.maybe_help(similar(self)).clue(Clue::UntypedLocal));
                }
                _ => kept.push(var),
            }
        }
        kept
    }

    /// The ML5 variables that rustc should suggest if a local turns out not to exist.
    pub(super) fn similar_names(&self) -> Vec<Span> {
        let similar = self.locals.iter().filter_map(|local| {
            let name = &self.variable(local.var).name;
            let others = self
                .variables
                .iter()
                .filter(|other| self.local_named(&other.name).is_none());
            let near = nearest(name, local.similar.as_deref())?;
            others
                .into_iter()
                .find(|other| &*other.name == near && self.source.quote(other.span) == near)
        });
        similar.map(|variable| variable.span).collect()
    }
}

/// Whether `worlds!` could have declared it.
fn is_world_like(name: &str) -> bool {
    name.starts_with(char::is_lowercase) && name.chars().all(|it| it.is_alphanumeric() || it == '_')
}
