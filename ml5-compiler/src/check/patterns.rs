//! Patterns.

use super::Checker;
use super::expressions::constant_type;
use super::names::Constructor;
use super::obligations::Need;
use super::print::Printer;
use super::scope::Meaning;
use super::store::{ERROR, ERROR_WORLD, Node};
use crate::clue::Clue;
use crate::core::{Constant, Pattern, TypeId, VarId, WorldId};
use crate::diagnostic::{Diagnostic, Mismatch, Span};
use crate::syntax::ast::{self, Ident, PatternKind};
use crate::types::{Base, Name};

/// The state of checking the patterns of one arm.
pub struct Binder {
    /// Where the matched value, and so each variable, lives.
    world: WorldId,
    /// Whether other arms follow or precede, so that a capitalized name is probably a constructor.
    has_alternatives: bool,
    pub variables: Vec<VarId>,
    /// Some part had an error, so the match's coverage means nothing.
    pub is_broken: bool,
}

impl Binder {
    pub fn new(world: WorldId, has_alternatives: bool) -> Binder {
        Binder {
            world,
            has_alternatives,
            variables: Vec::new(),
            is_broken: false,
        }
    }
}

impl Checker<'_> {
    pub(super) fn bring_into_scope(&mut self, variables: &[VarId]) {
        for &var in variables {
            self.scope
                .values
                .bind(&self.variables[var.0 as usize].name, Meaning::Variable(var));
        }
    }

    /// The type that an annotated pattern demands, for its expression to be checked against first.
    pub(super) fn pattern_hint(&mut self, pattern: &ast::Pattern) -> TypeId {
        let PatternKind::Ascribe(_, ty, _) = &pattern.kind else {
            return self.fresh();
        };
        // Checking the pattern reports any error in the annotation.
        let (errors, mark) = (self.errors.len(), self.scope.mark());
        let hint = self.annotation(ty);
        self.errors.truncate(errors);
        self.scope.restore(mark);
        hint
    }

    pub(super) fn pattern(
        &mut self,
        pattern: &ast::Pattern,
        expected: TypeId,
        binder: &mut Binder,
    ) -> Pattern {
        let (span, errors) = (pattern.span, self.errors.len());
        let core = match &pattern.kind {
            PatternKind::Wildcard => Pattern::Wildcard,
            PatternKind::Constant(Constant::Real(_)) => {
                self.report(
                    Diagnostic::new(span, "a `real` cannot be a pattern")
                        .help("compare it with `if`"),
                );
                Pattern::Wildcard
            }
            PatternKind::Constant(constant) => {
                self.expect(expected, constant_type(constant), span);
                Pattern::Constant(constant.clone())
            }
            PatternKind::Name(name) => self.name_pattern(name, span, expected, binder),
            PatternKind::Construct(cons, pair)
                if &*cons.name == "::"
                    && let PatternKind::Tuple(sides) = &pair.kind
                    && let PatternKind::Name(left) = &sides[0].kind
                    && self.is_rust_path(left, sides[0].span) =>
            {
                self.pattern(&sides[1], expected, binder)
            }
            PatternKind::Construct(name, contents) if self.is_ref(name) => {
                self.reference_pattern(contents, span, expected, binder)
            }
            PatternKind::Construct(name, payload) => {
                self.constructor_pattern(name, Some(payload), span, expected, binder)
            }
            PatternKind::Tuple(items) => {
                let types: Vec<TypeId> = items.iter().map(|_| self.fresh()).collect();
                let ty = self.store.add(Node::Tuple(types.as_slice().into()));
                self.expect(expected, ty, span);
                Pattern::Tuple(
                    items
                        .iter()
                        .zip(types)
                        .map(|(item, ty)| self.pattern(item, ty, binder))
                        .collect(),
                )
            }
            PatternKind::Record(fields, is_open) => {
                self.record_pattern(fields, *is_open, span, expected, binder)
            }
            PatternKind::List(items) => self.list_pattern(items, span, expected, binder),
            PatternKind::Layered(name, inner)
                if name.name.contains('.')
                    || self.basis_exception(&name.name).is_none()
                        && self.constructor_named(&name.name).is_some() =>
            {
                self.report_constructor_before_as(name, inner);
                self.pattern(inner, expected, binder)
            }
            PatternKind::Layered(name, inner) => {
                let var = self.pattern_variable(&name.name, name.span, expected, binder);
                Pattern::Bind(var, Box::new(self.pattern(inner, expected, binder)))
            }
            PatternKind::Ascribe(inner, ty, at) => {
                let ty = self.annotation(ty);
                self.expect(expected, ty, span);
                if let Some(at) = at {
                    binder.world = self.ascribed_world(at, binder.world);
                }
                self.pattern(inner, ty, binder)
            }
        };
        binder.is_broken |= self.errors.len() > errors || self.store.root(expected) == ERROR;
        core
    }

    fn is_ref(&mut self, name: &Ident) -> bool {
        &*name.name == "ref" && self.constructor_named(&name.name).is_none()
    }

    /// Whether matching it is an effect.
    pub(super) fn reads_reference(&mut self, pattern: &ast::Pattern) -> bool {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Constant(_) | PatternKind::Name(_) => false,
            PatternKind::Construct(name, inner) => self.is_ref(name) || self.reads_reference(inner),
            PatternKind::Layered(_, inner) | PatternKind::Ascribe(inner, ..) => {
                self.reads_reference(inner)
            }
            PatternKind::Tuple(items) | PatternKind::List(items) => {
                items.iter().any(|item| self.reads_reference(item))
            }
            PatternKind::Record(fields, _) => {
                fields.iter().any(|(_, field)| self.reads_reference(field))
            }
        }
    }

    /// Unlike other patterns, it cannot take apart a value of another world.
    fn reference_pattern(
        &mut self,
        contents: &ast::Pattern,
        span: Span,
        expected: TypeId,
        binder: &mut Binder,
    ) -> Pattern {
        let inner = self.fresh();
        let reference = self.store.add(Node::Ref(inner));
        self.expect(expected, reference, span);
        if self
            .store
            .unify_worlds(binder.world, self.place.world)
            .is_err()
        {
            let title = format!(
                "this pattern reads a reference that lives at {}, but it is matched at {}",
                self.world_phrase(binder.world),
                self.world_phrase(self.place.world)
            );
            let home = Printer::new(&self.store).world(binder.world);
            let help = format!("match it where it lives: `from {home} get case ... of ...`");
            self.report(Diagnostic::new(span, title).help(help));
            binder.world = ERROR_WORLD;
        }
        let var = self.new_variable(&"it".into(), span, inner, binder.world);
        Pattern::Ref(var, Box::new(self.pattern(contents, inner, binder)))
    }

    fn pattern_variable(
        &mut self,
        name: &Name,
        span: Span,
        ty: TypeId,
        binder: &mut Binder,
    ) -> VarId {
        if binder
            .variables
            .iter()
            .any(|var| self.variable(*var).name == *name)
        {
            let error = Diagnostic::new(span, format!("`{name}` is bound twice in this pattern"));
            self.report(error.help("use two names, and compare them with `=`"));
        }
        let var = self.new_variable(name, span, ty, binder.world);
        binder.variables.push(var);
        self.observed.declared.push(var);
        self.note_if_capitalized(var);
        var
    }

    /// Taken as a variable, it would silently match everything.
    fn report_constructor_before_as(&mut self, Ident { name, span }: &Ident, inner: &ast::Pattern) {
        let variable = match &inner.kind {
            PatternKind::Name(variable) if self.constructor_named(variable).is_none() => variable,
            _ => "x",
        };
        let has_payload = self
            .constructor_named(name)
            .is_some_and(|meaning| self.constructor(meaning).payload.is_some());
        let error = Diagnostic::new(
            span.to(inner.span),
            format!("`{name}` is a constructor, and only a variable can stand before `as`"),
        );
        self.report(error.help(format!(
            "write `{variable} as {name}{}`",
            if has_payload { " _" } else { "" }
        )));
    }

    fn name_pattern(
        &mut self,
        name: &Name,
        span: Span,
        expected: TypeId,
        binder: &mut Binder,
    ) -> Pattern {
        if let Some(qualified) = self.basis_exception(name) {
            // Elsewhere it is a variable, as it was before the prelude had such an exception.
            if !matches!(self.store.node(expected), Node::Base(Base::Exn)) {
                return Pattern::variable(self.pattern_variable(name, span, expected, binder));
            }
            return self.name_pattern(&qualified, span, expected, binder);
        }
        // Taken as a variable, a misspelt constructor would silently match everything.
        let may_be_misspelt = binder.has_alternatives && name.starts_with(char::is_uppercase);

        let is_constructor = self.constructor_named(name).is_some()
            || name.contains('.')
            || may_be_misspelt && matches!(self.lookup(name), Some(Meaning::Broken))
            || may_be_misspelt
                && self
                    .nearest_value(name)
                    .is_some_and(|near| self.constructor_named(&near.into()).is_some());
        if is_constructor {
            return self.constructor_pattern(
                &Ident {
                    name: name.clone(),
                    span,
                },
                None,
                span,
                expected,
                binder,
            );
        }
        Pattern::variable(self.pattern_variable(name, span, expected, binder))
    }

    fn constructor_pattern(
        &mut self,
        ident: &Ident,
        payload: Option<&ast::Pattern>,
        span: Span,
        expected: TypeId,
        binder: &mut Binder,
    ) -> Pattern {
        let name = &ident.name;
        let meaning = self
            .constructor_named(name)
            .unwrap_or_else(|| self.not_a_constructor(ident));
        let Constructor {
            payload: payload_type,
            result,
            ..
        } = self.constructor(meaning);
        match (meaning, payload_type, payload) {
            (Meaning::Broken, ..) => binder.is_broken = true,
            (_, Some(_), None) => {
                let help = format!(
                    "write `{name} x` or `{name} _`, in parentheses if it is a function's parameter"
                );
                self.report(
                    Diagnostic::new(span, format!("the constructor `{name}` needs an argument"))
                        .help(help)
                        .clue(Clue::Payload { is_wanted: true }),
                );
            }
            (_, None, Some(_)) => self.report(
                Diagnostic::new(span, format!("the constructor `{name}` takes no argument"))
                    .clue(Clue::Payload { is_wanted: false }),
            ),
            _ => self.expect(expected, result, span),
        }
        let payload = payload
            .map(|payload| Box::new(self.pattern(payload, payload_type.unwrap_or(ERROR), binder)));
        match meaning {
            Meaning::Constructor(_, tag) => Pattern::Construct {
                ty: result,
                tag,
                payload,
            },
            Meaning::Exception { name, .. } => Pattern::Exception { name, payload },
            _ => payload.map_or(Pattern::Wildcard, |payload| *payload),
        }
    }

    fn not_a_constructor(&mut self, Ident { name, span }: &Ident) -> Meaning {
        let help = match (self.lookup(name), &**name) {
            (Some(Meaning::Broken), _) => return Meaning::Broken,
            (_, "mut") => "variables never change; make a reference with `val x = ref ...`",
            (None, _) if name.starts_with(char::is_uppercase) => {
                self.report_unknown(name, *span, "a pattern can only name a constructor");
                return Meaning::Broken;
            }
            _ => {
                "a function is declared with `fun name x = ...`, and `fn` takes one parameter: `fn (a, b) => ...`"
            }
        };
        let title = format!("`{name}` is not a constructor, so it takes no argument in a pattern");
        self.report(Diagnostic::new(*span, title).help(help));
        self.scope.values.bind(name, Meaning::Broken);
        Meaning::Broken
    }

    fn record_pattern(
        &mut self,
        fields: &[(Ident, ast::Pattern)],
        is_open: bool,
        span: Span,
        expected: TypeId,
        binder: &mut Binder,
    ) -> Pattern {
        let types: Vec<TypeId> = fields.iter().map(|_| self.fresh()).collect();
        let labels = fields.iter().map(|(label, _)| label);
        let listed = self.record_type(labels.clone().zip(types.iter().copied()));
        if is_open {
            for (label, ty) in labels.zip(&types) {
                self.require(expected, Need::Field(label.name.clone(), *ty), label.span);
            }
        } else {
            let errors = self.errors.len();
            self.expect(expected, listed, span);
            if self.errors.len() > errors
                && let Some(error) = self
                    .errors
                    .pop_if(|error| error.mismatch == Some(Mismatch::Fields))
            {
                self.errors
                    .push(error.help("a pattern names every field, or ends in `...`"));
            }
        }
        let fields = fields.iter().zip(types).map(|((label, field), ty)| {
            let core = self.pattern(field, ty, binder);
            if let Pattern::Bind(var, _) = core
                && self.variable(var).span == label.span
            {
                self.observed.fields.insert(var);
            }
            (label.name.clone(), core)
        });
        Pattern::Record {
            ty: expected,
            fields: fields.collect(),
        }
    }

    fn list_pattern(
        &mut self,
        items: &[ast::Pattern],
        span: Span,
        expected: TypeId,
        binder: &mut Binder,
    ) -> Pattern {
        let (ty, element) = self.element_hint(expected);
        self.expect(expected, ty, span);
        let items: Vec<Pattern> = items
            .iter()
            .map(|item| self.pattern(item, element, binder))
            .collect();
        items.into_iter().rfold(
            Pattern::Construct {
                ty,
                tag: 0,
                payload: None,
            },
            |tail, head| Pattern::Construct {
                ty,
                tag: 1,
                payload: Some(Box::new(Pattern::Tuple(vec![head, tail]))),
            },
        )
    }
}
