//! The error for a type that is not the one expected.

use super::Checker;
use super::print::Printer;
use super::store::{Node, WorldNode};
use super::unify::Conflict;
use crate::clue::{Clue, Sort};
use crate::core::TypeId;
use crate::diagnostic::{Diagnostic, Mismatch, Span, quoted_list};
use crate::types::{Base, Name};

pub const MISSING_ARGUMENT: &str =
    "this is a function: is an argument missing? `f (a, b)` passes one, and `f a b` two";

impl Checker<'_> {
    pub(super) fn expect(&mut self, expected: TypeId, found: TypeId, span: Span) {
        if let Err(conflict) = self.store.unify(expected, found) {
            let mismatch = self.classify(found, &conflict);
            let types = |expected: Sort, found: Sort| Clue::Types { expected, found };
            let clue = match conflict {
                Conflict::Infinite => types(Sort::Other, Sort::Other),
                Conflict::Types(left, right)
                    if let Some([missing, extra]) = self.other_labels(left, right) =>
                {
                    Clue::Fields { missing, extra }
                }
                _ if let Some(clue) = self.positional(expected, found) => clue,
                _ => types(self.sort(expected), self.sort(found)),
            };
            let error = Diagnostic {
                mismatch,
                clue,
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
            Conflict::Worlds(left, right) if printer.world(left) == printer.world(right) => {
                let [left, right] = self.world_phrases([left, right]);
                error
                    .note(format!(
                        "the first type is about {left}, and the second about {right}"
                    ))
                    .help("these are two worlds, so give them different names")
            }
            Conflict::Worlds(left, right) => error.note(format!(
                "`{}` and `{}` are different worlds",
                printer.world(left),
                printer.world(right)
            )),
            Conflict::Types(left, right) => {
                let is_whole = left == self.store.root(expected) && right == self.store.root(found);
                let help = is_whole.then(|| self.conversion(left, right)).flatten();
                let is_in_a_field = !is_whole
                    && self.sort(expected) == Sort::Record
                    && self.sort(left) != Sort::Record;
                let difference = self.difference(left, right, &mut printer).or_else(|| {
                    let (wanted, actual) = (printer.ty(left), printer.ty(right));
                    is_in_a_field
                        .then(|| format!("a field has `{actual}` where `{wanted}` is needed"))
                });
                error.maybe_note(difference).maybe_help(help)
            }
        }
    }

    /// If both are records, the labels that only the first has, and those that only the second has.
    fn other_labels(&self, expected: TypeId, found: TypeId) -> Option<[Vec<Name>; 2]> {
        let (Node::Record(wanted), Node::Record(actual)) =
            (self.store.node(expected), self.store.node(found))
        else {
            return None;
        };
        Some([(wanted, actual), (actual, wanted)].map(|(own, other)| {
            let labels = own.iter().map(|(label, _)| label.clone());
            labels
                .filter(|label| other.iter().all(|(known, _)| known != label))
                .collect()
        }))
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
            _ if let Some([missing, extra]) = self.other_labels(expected, found) => {
                let parts = [("missing", missing), ("not expected", extra)];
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

    /// How such types are converted. The fix for this very code is added if one proves to work.
    fn conversion(&self, expected: TypeId, found: TypeId) -> Option<String> {
        let is_option = |ty: TypeId| self.sort(ty) == Sort::Option;
        let advice = match (self.store.node(expected), self.store.node(found)) {
            (Node::At(..), _) => "`hold` wraps a value with its world",
            (_, Node::At(_, world)) => {
                let world = Printer::new(&self.store).world(*world);
                return Some(format!(
                    "open it with `unat` or `leta`; the value inside lives at `{world}`"
                ));
            }
            (Node::Exists(..), _) => "hide the world with `pack`, as in `pack <server> (hold v)`",
            (_, Node::Exists(..)) => {
                "open it with `unpack`, as in `let unpack <w> x = d in ... end`"
            }
            (Node::Forall(..), _) => "`sham v` and `fn <w> => v` make a value for every world",
            (_, Node::Forall(..)) => {
                "choose a world with `<w>` after it, or open a `sham` with `letsham`"
            }
            (_, Node::Ref(_)) => "read the reference with `!`",
            (Node::Ref(_), Node::Base(Base::Bool)) => {
                "`!` reads a reference; a `bool` is negated with `not`"
            }
            (Node::Ref(_), _) => {
                "only a reference can be read with `!` or changed with `:=`; `ref x` makes one"
            }
            (Node::Base(Base::String), Node::Base(Base::Int)) => "convert it with `itos`",
            (Node::Base(Base::Real), Node::Base(Base::Int)) => {
                "an `int` is never a `real`; `real` converts one"
            }
            (Node::Base(Base::Int), Node::Base(Base::Real)) => "convert it with `round` or `floor`",
            (Node::Function(..), _) => return None,
            (_, Node::Function(..)) => MISSING_ARGUMENT,
            (Node::Addr(_), _) => {
                "an address is a world's name, such as `server`, or a variable that holds one"
            }
            _ if is_option(expected) => "wrap it in `SOME`",
            _ if is_option(found) => "take it apart with `case`",
            _ => return None,
        };
        Some(advice.into())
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
