//! The error for a type that is not the one expected.

use super::Checker;
use super::print::Printer;
use super::store::{Node, WorldNode};
use super::unify::Conflict;
use crate::core::TypeId;
use crate::diagnostic::{Diagnostic, Mismatch, Span, quoted_list};
use crate::types::{Base, Name, builtin};

pub const MISSING_ARGUMENT: &str =
    "this is a function: is an argument missing? `f (a, b)` passes one, and `f a b` two";

impl Checker<'_> {
    pub(super) fn expect(&mut self, expected: TypeId, found: TypeId, span: Span) {
        if let Err(conflict) = self.store.unify(expected, found) {
            let mismatch = self.classify(found, &conflict);
            let error = Diagnostic {
                mismatch,
                ..self.mismatch(expected, found, conflict, span)
            };
            self.report(error);
            self.store.poison(expected);
            self.store.poison(found);
            self.unmet = Some(expected);
        } else if let Some(structs) = self.store.mixed_structs {
            self.warn_of_mixed_structs(structs, span);
        }
    }

    fn classify(&self, found: TypeId, conflict: &Conflict) -> Option<Mismatch> {
        let is_record = |ty: TypeId| matches!(self.store.node(ty), Node::Record(_));
        match *conflict {
            Conflict::Worlds(..) => Some(Mismatch::Worlds),
            Conflict::Types(left, right) if is_record(left) && is_record(right) => {
                Some(Mismatch::Fields)
            }
            _ => matches!(self.store.node(found), Node::Base(Base::Int))
                .then_some(Mismatch::FoundInt),
        }
    }

    fn mismatch(
        &self,
        expected: TypeId,
        found: TypeId,
        conflict: Conflict,
        span: Span,
    ) -> Diagnostic {
        let mut printer = Printer::new(&self.store);
        let (wanted, actual) = (printer.ty(expected), printer.ty(found));
        let comparison = format!("expected `{wanted}`, found `{actual}`");
        let error = Diagnostic::new(span, format!("mismatched types: {comparison}"));
        match conflict {
            Conflict::Infinite => {
                Diagnostic::new(span, "this would need a type that contains itself")
                    .note(comparison)
                    .help(
                        "look for a missing or extra argument; a recursive type needs a `datatype`",
                    )
            }
            Conflict::Escape(world)
                if matches!(
                    self.store.world(world),
                    WorldNode::Var {
                        level: u32::MAX,
                        ..
                    }
                ) =>
            {
                error.help("a type under `forall` or `exists` is never guessed: annotate it")
            }
            Conflict::Escape(world) if self.store.is_unknown(found) => {
                let world = printer.world(world);
                Diagnostic::new(span, format!("the world `{world}` would escape its scope"))
                    .note(format!(
                        "this would need the type `{wanted}`, but it was bound where `{world}` has no meaning"
                    ))
                    .help("give it a `forall` type by annotation, and apply it to the world with `<...>`")
            }
            Conflict::Escape(world) => {
                let world = printer.world(world);
                Diagnostic::new(span, format!("the world `{world}` would escape its scope"))
                    .note(format!(
                        "this has type `{actual}`, and `{world}` has no meaning where that type is going"
                    ))
                    .help(format!(
                        "finish using it while `{world}` is in scope, or hide the world with `pack <{world}>`"
                    ))
            }
            Conflict::Worlds(left, right) => error.note(format!(
                "`{}` and `{}` are different worlds",
                printer.world(left),
                printer.world(right)
            )),
            Conflict::Types(left, right) => {
                let is_whole = left == self.store.root(expected) && right == self.store.root(found);
                let help = is_whole
                    .then(|| self.conversion(left, right, span))
                    .flatten();
                error
                    .maybe_note(self.difference(left, right, &mut printer))
                    .maybe_help(help)
            }
        }
    }

    fn difference(&self, expected: TypeId, found: TypeId, printer: &mut Printer) -> Option<String> {
        match (self.store.node(expected), self.store.node(found)) {
            (
                Node::Unknown {
                    name: Some(name), ..
                },
                _,
            )
            | (
                _,
                Node::Unknown {
                    name: Some(name), ..
                },
            ) => Some(format!(
                "`{name}` stands for any type, so the code cannot assume a particular one"
            )),
            (Node::Record(wanted), Node::Record(actual)) => {
                let lacking = |from: &[(Name, TypeId)], of: &[(Name, TypeId)]| {
                    let labels = of.iter().map(|(label, _)| label.clone());
                    labels
                        .filter(|label| from.iter().all(|(other, _)| other != label))
                        .collect::<Vec<_>>()
                };
                let parts = [
                    ("missing", lacking(actual, wanted)),
                    ("not expected", lacking(wanted, actual)),
                ];
                let parts = parts.iter().filter(|(_, labels)| !labels.is_empty());
                let parts: Vec<String> = parts
                    .map(|(what, labels)| format!("{what}: {}", quoted_list(labels)))
                    .collect();
                Some(format!("fields {}", parts.join("; ")))
            }
            (Node::Named(..), Node::Named(..)) if printer.ty(expected) == printer.ty(found) => {
                Some("these are two different types with the same name".into())
            }
            _ => None,
        }
    }

    /// How to turn the code at `span` into something of the expected type.
    fn conversion(&self, expected: TypeId, found: TypeId, span: Span) -> Option<String> {
        let code = self.argument_text(span);
        let is_option = |node: &Node| matches!(node, Node::Named(id, _) if &*self.store.definition(*id).key == builtin::OPTION);
        Some(match (self.store.node(expected), self.store.node(found)) {
            (Node::At(..), _) => format!("write `hold {code}` to wrap a value with its world"),
            (_, Node::At(_, world)) => format!(
                "open it with `unat {code}` or `leta`; the value inside lives at `{}`",
                Printer::new(&self.store).world(*world)
            ),
            (Node::Exists(..), _) => format!("hide the world with `pack <w> (hold {code})`"),
            (_, Node::Exists(..)) => format!("open it with `unpack <w> x = {code}`"),
            (Node::Forall(..), _) => {
                "write `sham v` or `fn <w> => v` to make a value for every world".into()
            }
            (_, Node::Forall(..)) => {
                format!("choose a world with `{code} <w>`, or open a `sham` with `letsham`")
            }
            (_, Node::Ref(_)) => format!("read the reference with `!{code}`"),
            (Node::Ref(_), Node::Base(Base::Bool)) => {
                "`!` reads a reference; a `bool` is negated with `not`".into()
            }
            (Node::Ref(_), _) => {
                "only a reference can be read with `!` or changed with `:=`; `ref x` makes one"
                    .into()
            }
            (Node::Base(Base::String), Node::Base(Base::Int)) => {
                format!("convert it with `itos {code}`")
            }
            (Node::Base(Base::Real), Node::Base(Base::Int)) => {
                format!("convert it with `real {code}`")
            }
            (Node::Base(Base::Int), Node::Base(Base::Real)) => {
                format!("convert it with `round {code}` or `floor {code}`")
            }
            (Node::Base(Base::Unit), Node::Base(Base::Bool)) if code.contains(" = ") => {
                "`=` compares; a reference is changed with `:=`".into()
            }
            (Node::Function(..), _) => return None,
            (_, Node::Function(..)) => MISSING_ARGUMENT.into(),
            (Node::Addr(_), _) => {
                "an address is a world's name, such as `server`, or a variable that holds one"
                    .into()
            }
            (wanted, _) if is_option(wanted) => format!("wrap it: `SOME {code}`"),
            (_, actual) if is_option(actual) => {
                format!("take it apart: `case {code} of SOME x => ... | NONE => ...`")
            }
            _ => return None,
        })
    }

    /// The code at `span`, in a form that can follow a function's name.
    pub(super) fn argument_text(&self, span: Span) -> String {
        let code = self.source.quote(span);
        if span.first == span.last || code.starts_with(['[', '{']) {
            code
        } else {
            format!("({code})")
        }
    }
}
