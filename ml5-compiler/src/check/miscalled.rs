//! The errors for a call that does not suit what it calls.

use super::Checker;
use super::expressions::bare;
use super::print::Printer;
use super::store::Node;
use crate::clue::Clue;
use crate::core::TypeId;
use crate::diagnostic::{Diagnostic, Span, count};
use crate::syntax::ast::{self, ExpKind};

impl Checker<'_> {
    /// `f (a, b)` for a curried function, or `f a b` for one that takes a tuple.
    pub(super) fn wrong_call_style(
        &self,
        function: TypeId,
        head: &ast::Exp,
        arguments: &[ast::Exp],
    ) -> Option<Diagnostic> {
        let Node::Function(parameter, result) = *self.store.node(function) else {
            return None;
        };
        let is_open = |ty: TypeId| self.may_be_anything(ty);
        let returns_function = matches!(self.store.node(result), Node::Function(..));
        let (title, span) = match (self.store.node(parameter), &bare(&arguments[0]).kind) {
            (Node::Tuple(_), ExpKind::Tuple(_)) => return None,
            (Node::Tuple(items), _)
                if items.len() == arguments.len() && !returns_function && !is_open(result) =>
            {
                let span = arguments[0].span.to(arguments[arguments.len() - 1].span);
                ("takes its arguments as one tuple", span)
            }
            (Node::Tuple(_), _) => return None,
            (_, ExpKind::Tuple(_)) if returns_function && !is_open(parameter) => (
                "takes its arguments one after another, not as a tuple",
                arguments[0].span,
            ),
            _ => return None,
        };
        let name = self.source.quote(head.span);
        let note = format!("its type is `{}`", Printer::new(&self.store).ty(function));
        Some(
            Diagnostic::new(span, format!("`{name}` {title}"))
                .note(note)
                .clue(Clue::CallStyle),
        )
    }

    pub(super) fn not_a_function(
        &self,
        ty: TypeId,
        head: &ast::Exp,
        arguments: &[ast::Exp],
        index: usize,
    ) -> Diagnostic {
        let (name, printed) = (
            self.source.quote(head.span),
            Printer::new(&self.store).ty(ty),
        );
        let previous = index
            .checked_sub(1)
            .map_or(head.span, |previous| arguments[previous].span);
        let last_token = Span {
            first: previous.last,
            last: previous.last,
        };
        let help = match self.store.node(ty) {
            _ if self.source.line(arguments[index].span) > self.source.line(last_token) => {
                Some("is a `;` missing at the end of the line before?")
            }
            Node::At(..) => {
                Some("open it with `unat` or `leta`, and call it at the world where it lives")
            }
            Node::Ref(_) => Some("read the reference first, with `!`"),
            Node::Forall(..) => {
                Some("choose a world with `<w>` first, or open a `sham` with `letsham`")
            }
            _ => None,
        };
        let error = match index {
            0 => Diagnostic::new(
                head.span,
                format!("`{name}` is not a function; it has type `{printed}`"),
            )
            .clue(Clue::NotAFunction(self.sort(ty))),
            _ => Diagnostic::new(
                arguments[index].span,
                format!(
                    "`{name}` takes {}, but this is one more",
                    count(index, "argument")
                ),
            )
            .note(format!("its result has type `{printed}`"))
            .clue(Clue::ExtraArgument),
        };
        error.maybe_help(help)
    }
}
