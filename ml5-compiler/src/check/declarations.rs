//! Declarations of values.

use super::Checker;
use super::expressions::bare;
use super::handlers::Travels;
use super::matching::Form;
use super::scope::Meaning;
use super::store::ERROR_WORLD;
use crate::core::{Binding, Exp, TypeId, Value, WorldId};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, DecKind, ExpKind};

impl Checker<'_> {
    pub(super) fn let_in(
        &mut self,
        decs: &[ast::Dec],
        body: &ast::Exp,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let (mark, level) = (self.scope.mark(), self.level);
        let obligations = self.obligations.len();
        let mut bindings = Vec::new();
        for dec in decs {
            self.each_declaration(dec, &mut |checker, dec| {
                if let Some(visibility) = dec.visibility.filter(|it| it.first == dec.span.first) {
                    checker.report(Diagnostic::new(
                        visibility,
                        "only the top level of a declaration block can be `pub`",
                    ));
                }
                checker.declaration(dec, world, &mut bindings);
            });
        }
        let body = self.exp(body, expected, world);
        if self.level > level {
            // What waits on an unpacked world is best decided while that world is in scope.
            self.discharge_from(obligations);
        }
        self.level = level;
        self.scope.restore(mark);
        match body {
            Exp::Value(body) if self.lets_are_values => {
                Exp::Value(Value::Let(bindings, Box::new(body)))
            }
            body => Exp::Let(bindings, Box::new(body)),
        }
    }

    pub(super) fn declaration(&mut self, dec: &ast::Dec, world: WorldId, out: &mut Vec<Binding>) {
        match &dec.kind {
            DecKind::Val(pattern, exp) if self.is_value(exp) && !self.reads_reference(pattern) => {
                self.letv(pattern, exp, out)
            }
            DecKind::Val(pattern, exp) => self.lete(pattern, exp, world, out),
            DecKind::Fun(functions) => self.functions(functions, out),
            DecKind::Static(function) => self.static_function(function, out),
            DecKind::Local(..) | DecKind::Together(_) => self
                .each_declaration(dec, &mut |checker, dec| {
                    checker.declaration(dec, world, out)
                }),
            DecKind::Do(exp) => out.push(self.discard(exp, world)),
            DecKind::Put(pattern, exp) => self.put(pattern, exp, world, out),
            DecKind::Leta(pattern, exp) => self.leta(pattern, exp, world, out),
            DecKind::Letsham(name, exp) => self.letsham(name, exp, world, out),
            DecKind::Unpack(name, pattern, exp) => self.wunpackv(name, pattern, exp, world, out),
            DecKind::Datatype(datatypes) => self.datatypes(datatypes),
            DecKind::Alias(params, name, body) => self.alias(params, name, body),
            DecKind::Exception(name, payload) => self.exception(name, payload.as_ref(), out),
            DecKind::ExceptionAlias(new, old) => self.exception_alias(new, old, dec.visibility),
            DecKind::Extern(declaration) => self.extern_val(declaration),
            DecKind::Error(names) => {
                for ast::Ident { name, .. } in names {
                    self.scope.values.bind(name, Meaning::Broken);
                    self.scope.types.bind(name, None);
                    self.scope.worlds.bind(name, ERROR_WORLD);
                }
            }
        }
        self.report_overflow(dec.span);
    }

    /// An expression runs here, so its result lives here and is not generalized.
    fn lete(
        &mut self,
        pattern: &ast::Pattern,
        exp: &ast::Exp,
        world: WorldId,
        out: &mut Vec<Binding>,
    ) {
        let ty = self.pattern_hint(pattern);
        let value = self.operand(exp, ty, world, out);
        self.destructure(pattern, value, ty, world, out);
    }

    /// A value may live at any world, and is general in whatever it leaves open.
    fn letv(&mut self, pattern: &ast::Pattern, exp: &ast::Exp, out: &mut Vec<Binding>) {
        let binding = self.begin_generalizing();
        let (ty, home) = (self.pattern_hint(pattern), self.fresh_world());
        let is_function = matches!(bare(exp).kind, ExpKind::Fn(_));
        let early = is_function.then(|| self.irrefutable(pattern, ty, home));
        let outer = self.functions.len();
        self.functions
            .extend(early.iter().flat_map(|(_, variables)| variables));
        let (value, travels) =
            self.measure_travel(|checker| checker.operand(exp, ty, home, &mut Vec::new()));
        self.functions.truncate(outer);
        let (pattern, variables) = early.unwrap_or_else(|| self.irrefutable(pattern, ty, home));
        self.note_functions(&variables, travels);
        let params = self.generalize(binding, &[(ty, home)], &variables);
        self.bring_into_scope(&variables);
        out.push(match (value, variables.as_slice()) {
            (Value::Lambda(lambda), [var]) => Binding::Functions(params, vec![(*var, *lambda)]),
            (value, _) => Binding::Value {
                params,
                pattern,
                value,
                world: home,
            },
        });
    }

    pub(super) fn functions(&mut self, functions: &[ast::Function], out: &mut Vec<Binding>) {
        self.has_duplicates(
            functions.iter().map(|function| &function.name),
            "the function",
        );
        let binding = self.begin_generalizing();
        let subjects: Vec<(TypeId, WorldId)> = functions
            .iter()
            .map(|_| (self.fresh(), self.fresh_world()))
            .collect();
        let mut variables = Vec::new();
        for (function, &(ty, world)) in functions.iter().zip(&subjects) {
            variables.push(self.new_variable(&function.name.name, function.name.span, ty, world));
        }
        self.bring_into_scope(&variables);
        self.observed.declared.extend(&variables);
        self.note_functions(&variables, Travels::No);
        let mut lambdas = Vec::new();
        let ((), travels) = self.measure_travel(|checker| {
            for ((function, &(ty, world)), &var) in functions.iter().zip(&subjects).zip(&variables)
            {
                let form = Form::Fun(&function.name, function.clauses[0].patterns.len());
                checker.functions.push(var);
                let lambda = checker.lam(&function.clauses, function.name.span, ty, world, form);
                checker.functions.pop();
                lambdas.push((var, lambda));
            }
        });
        self.note_functions(&variables, travels);
        out.push(Binding::Functions(
            self.generalize(binding, &subjects, &variables),
            lambdas,
        ));
    }
}
