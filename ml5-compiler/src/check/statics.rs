//! `static fun name () = e`, whose result each node computes once and keeps.

use super::Checker;
use super::matching::Form;
use super::print::Printer;
use super::store::{Node, base};
use crate::core::{Binding, Exp, Lambda};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast;
use crate::types::Base;

impl Checker<'_> {
    /// Its name is not in scope in its body, which would otherwise wait for itself.
    pub(super) fn static_function(&mut self, function: &ast::Function, out: &mut Vec<Binding>) {
        let (name, span) = (&function.name.name, function.name.span);
        if self.level > 0 || self.block_world.is_some() {
            let error = Diagnostic::new(
                span,
                "only the top level of a declaration block can have a `static fun`",
            );
            self.report(error.help("move it there, and import it with `use`"));
        }
        let binding = self.begin_generalizing();
        let (unit, result, world) = (base(Base::Unit), self.fresh(), self.fresh_world());
        let ty = self.store.add(Node::Function(unit, result));
        let var = self.new_variable(name, span, ty, world);
        let form = Form::Fun(&function.name, 1);
        let (make, travels) =
            self.measure_travel(|checker| checker.lam(&function.clauses, span, ty, world, form));
        self.note_functions(&[var], travels);
        let params = self.generalize(binding, &[(ty, world)], &[var]);
        // One result serves every caller, so it cannot have a type for each.
        let home = self.store.world_root(world);
        if !params.types.is_empty() || params.worlds.iter().any(|param| param.0 != home.0) {
            let title = format!(
                "a node keeps one result of `{name}`, so it needs one type, and `{}` leaves that open",
                Printer::new(&self.store).ty(result)
            );
            let help = format!("state it, as in `static fun {name} () : string list ref = ...`");
            self.report(Diagnostic::new(span, title).help(help));
        }
        self.bring_into_scope(&[var]);
        self.observed.declared.push(var);
        let param = self.new_variable(&"_".into(), span, unit, world);
        let body = Exp::Static {
            name: var,
            make: Box::new(make),
        };
        let lambda = Lambda {
            param,
            body,
            ty,
            world,
            span,
        };
        out.push(Binding::Functions(params, vec![(var, lambda)]));
    }
}
