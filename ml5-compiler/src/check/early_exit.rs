//! `e?`, which ends the function, get body or block around it if `e` is an `Err` or `NONE`.

use super::Checker;
use super::expressions::after;
use super::obligations::Need;
use super::print::Printer;
use super::store::{DefId, ERROR, Node};
use crate::core::{Exp, TypeId, Value, WorldId};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast;
use crate::types::builtin;

/// One `?`.
#[derive(Clone, Copy)]
pub struct Exit {
    pub operand: TypeId,
    pub success: TypeId,
    /// Of the `?` itself.
    pub span: Span,
}

/// What a `?` ends.
#[derive(Clone, Copy)]
pub struct Ended {
    pub result: TypeId,
    /// "function", "`get` body" or "block"
    pub noun: &'static str,
}

impl Checker<'_> {
    pub(super) fn try_operator(
        &mut self,
        operand: &ast::Exp,
        span: Span,
        expected: TypeId,
        world: WorldId,
    ) -> Exp {
        let (of, mut before) = (self.fresh(), Vec::new());
        let value = self.operand(operand, of, world, &mut before);
        let mark = Span {
            first: span.last,
            ..span
        };
        // The code that follows is checked better for knowing this now.
        let success = match self.carrier(of) {
            Some((_, arguments)) => arguments[0],
            None => self.fresh(),
        };
        self.expect(expected, success, span);
        after(before, self.exit(value, of, success, mark))
    }

    pub(super) fn exit(
        &mut self,
        value: Value,
        operand: TypeId,
        success: TypeId,
        span: Span,
    ) -> Exp {
        self.exits.push(Exit {
            operand,
            success,
            span,
        });
        Exp::Try {
            value: Box::new(value),
            of: operand,
            ty: success,
        }
    }

    /// Checks code that its `?`s end. They are held to `result` afterwards, so that one which does
    /// not suit it gets the blame. Also says whether there are any.
    pub(super) fn ending_early<T>(
        &mut self,
        result: TypeId,
        noun: &'static str,
        check: impl FnOnce(&mut Self) -> T,
    ) -> (T, bool) {
        let outer = self.exits.len();
        let checked = check(self);
        let has_exits = self.exits.len() > outer;
        self.end_exits(outer, Ended { result, noun });
        (checked, has_exits)
    }

    pub(super) fn end_exits(&mut self, first: usize, ended: Ended) {
        for Exit {
            operand,
            success,
            span,
        } in self.exits.split_off(first)
        {
            self.require(operand, Need::Try(success, ended), span);
        }
    }

    /// The definition and arguments of a `result` or an `option`.
    fn carrier(&self, ty: TypeId) -> Option<(DefId, Vec<TypeId>)> {
        let Node::Named(id, arguments) = self.store.node(ty) else {
            return None;
        };
        let key = &*self.store.definition(*id).key;
        matches!(key, builtin::RESULT | builtin::OPTION).then(|| (*id, arguments.to_vec()))
    }

    /// False if neither the operand nor what it ends has a type yet.
    pub(super) fn check_exit(&mut self, exit: Exit, ended: Ended) -> bool {
        let Exit {
            operand,
            success,
            span,
        } = exit;
        let known = match self.store.is_unknown(operand) {
            true if self.store.is_unknown(ended.result) => return false,
            true => ended.result,
            false => operand,
        };
        let Some((id, mut arguments)) = self.carrier(known) else {
            if self.store.root(known) != ERROR {
                match known == operand {
                    true => self.report(self.not_fallible(operand, span)),
                    false => self.report_unsuited(None, ended, span),
                }
            }
            self.store.poison(operand);
            self.store.poison(success);
            return true;
        };
        arguments[0] = success;
        let own = self.store.add(Node::Named(id, arguments.as_slice().into()));
        self.expect(own, operand, span);
        arguments[0] = self.fresh();
        let passed_on = self.store.add(Node::Named(id, arguments.into()));
        if self.store.unify(ended.result, passed_on).is_err() {
            self.report_unsuited(Some(own), ended, span);
        }
        true
    }

    fn not_fallible(&self, operand: TypeId, span: Span) -> Diagnostic {
        let title = format!(
            "`?` needs a `result` or an `option`, and this has type `{}`",
            Printer::new(&self.store).ty(operand)
        );
        let help = self.postfix_advice(span);
        Diagnostic::new(span, title)
            .help(help.unwrap_or_else(|| "remove the `?`; exceptions pass on by themselves".into()))
    }

    /// A result that lacks its `Ok` is one mistake, however many `?`s come before it.
    fn report_unsuited(&mut self, operand: Option<TypeId>, ended: Ended, span: Span) {
        if self.carrier(ended.result).is_some()
            || self.observed.unwrapped_results.insert(ended.result)
        {
            self.report(self.unsuited_result(operand, ended, span));
        }
    }

    fn unsuited_result(&self, operand: Option<TypeId>, ended: Ended, span: Span) -> Diagnostic {
        let (mut printer, noun) = (Printer::new(&self.store), ended.noun);
        let own = operand
            .and_then(|ty| self.carrier(ty))
            .map(|(_, arguments)| arguments);
        let wanted = self.carrier(ended.result).map(|(_, arguments)| arguments);
        let failure = match own.as_deref() {
            Some([_, error]) => format!("an `Err` of `{}`", printer.ty(*error)),
            Some(_) => "`NONE`".into(),
            None => "an `Err` or `NONE`".into(),
        };
        let help = match (own.map(|it| it.len()), wanted.map(|it| it.len())) {
            (Some(2), Some(2)) => "convert the error first: `(Result.mapErr convert e)?`".into(),
            (Some(2), Some(_)) => "drop the error first: `(Result.toOption e)?`".into(),
            (Some(_), Some(_)) => "give it an error first: `(Result.fromOption error e)?`".into(),
            (own, _) => format!(
                "wrap the {noun}'s result in {}, or take this apart with `case`",
                match own {
                    Some(1) => "`SOME (...)`",
                    Some(_) => "`Ok (...)`",
                    None => "`Ok (...)` or `SOME (...)`",
                }
            ),
        };
        let title = format!(
            "this `?` may end its {noun} with {failure}, but the {noun} gives `{}`",
            printer.ty(ended.result)
        );
        Diagnostic::new(span, title).help(help)
    }
}
