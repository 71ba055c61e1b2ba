//! The paper's `Mobile5` judgement, and the like one for types that `=` can compare.

use std::collections::HashSet;

use super::Checker;
use super::obligations::Reason;
use super::print::Printer;
use super::store::{DefId, DefinitionKind, Node};
use crate::clue::Clue;
use crate::core::{Origin, TypeId};
use crate::diagnostic::{Diagnostic, Span};
use crate::limits;
use crate::types::{Base, Name, builtin};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Property {
    Mobile,
    Equality,
}

/// How a part is reached from the type that holds it.
enum Step {
    Component(usize),
    Field(Name),
    Constructor(Name),
    Unnamed,
}

struct Part {
    ty: TypeId,
    parent: usize,
    step: Step,
}

impl Checker<'_> {
    /// Reports a part of `ty` that lacks the property; otherwise returns the unknowns that need it.
    pub(super) fn check_property(
        &mut self,
        ty: TypeId,
        property: Property,
        reason: Reason,
        span: Span,
    ) -> Vec<TypeId> {
        let mut parts = vec![Part {
            ty,
            parent: 0,
            step: Step::Unnamed,
        }];
        let mut unfolded = HashSet::new();
        let mut unknowns = Vec::new();
        let mut index = 0;
        while let Some(part) = parts.get(index) {
            let root = self.store.root(part.ty);
            let inside = match (self.store.node(root).clone(), property) {
                (Node::Unknown { .. }, _) => {
                    unknowns.push(root);
                    Some(Vec::new())
                }
                // There is no rule for functions or references.
                (Node::Function(..), _) | (Node::Ref(_), Property::Mobile) => None,
                (Node::Base(Base::Exn) | Node::Forall(..), Property::Equality) => None,
                // Equal maps can be different trees, and comparing streams would use them up.
                (Node::Named(id, _), Property::Equality) if self.is_collection(id) => None,
                (Node::Named(id, _), Property::Mobile)
                    if self.abstract_noun(id).is_some() && !self.is_collection(id) =>
                {
                    None
                }
                // m∀5 and m∃5
                (Node::Forall(_, body) | Node::Exists(_, body), _)
                | (Node::At(body, _), Property::Equality) => Some(vec![(body, Step::Unnamed)]),
                // m∧5
                (Node::Tuple(items), _) => Some(
                    items
                        .iter()
                        .copied()
                        .zip((1..).map(Step::Component))
                        .collect(),
                ),
                (Node::Record(fields), _) => Some(
                    fields
                        .iter()
                        .map(|(label, field)| (*field, Step::Field(label.clone())))
                        .collect(),
                ),
                // m∨5
                (Node::Named(id, arguments), _) => {
                    let arguments: Vec<TypeId> = arguments
                        .iter()
                        .map(|argument| self.store.root(*argument))
                        .collect();
                    let is_new = unfolded.insert((id, arguments.clone()));
                    if is_new {
                        self.defined_parts(id, &arguments, property)
                    } else {
                        Some(Vec::new())
                    }
                }
                // mat5, which gives m⌘5; m⊤5, m⊥5 and the other base types; addresses.
                _ => Some(Vec::new()),
            };
            let Some(inside) = inside else {
                self.report_lack(&parts, index, property, reason, span);
                return Vec::new();
            };
            parts.extend(inside.into_iter().map(|(ty, step)| Part {
                ty,
                parent: index,
                step,
            }));
            index += 1;
            if parts.len() > 10 * limits::TYPE_SIZE || self.store.overflowed {
                self.store.overflowed = true;
                break;
            }
        }
        unknowns
    }

    /// An abstract type that is mobile when what it holds is.
    fn is_collection(&self, id: DefId) -> bool {
        matches!(
            &*self.store.definition(id).key,
            builtin::MAP | builtin::STREAM
        )
    }

    fn abstract_noun(&self, id: DefId) -> Option<&'static str> {
        let key = &*self.store.definition(id).key;
        let found = builtin::ABSTRACT.iter().find(|(known, _)| *known == key);
        found.map(|(_, noun)| *noun)
    }

    fn defined_parts(
        &mut self,
        id: DefId,
        arguments: &[TypeId],
        property: Property,
    ) -> Option<Vec<(TypeId, Step)>> {
        Some(match self.store.definition(id).kind.clone() {
            DefinitionKind::Datatype(_) if self.is_collection(id) => arguments
                .iter()
                .map(|part| (*part, Step::Unnamed))
                .collect(),
            DefinitionKind::Datatype(variants) => variants
                .iter()
                .filter_map(|variant| {
                    Some((
                        self.store.apply(id, arguments, variant.payload?),
                        Step::Constructor(variant.name.clone()),
                    ))
                })
                .collect(),
            DefinitionKind::Record(record) => {
                vec![(self.store.apply(id, arguments, record), Step::Unnamed)]
            }
            DefinitionKind::Resource(_) if property == Property::Mobile => return None,
            _ => Vec::new(),
        })
    }

    fn report_lack(
        &mut self,
        parts: &[Part],
        culprit: usize,
        property: Property,
        reason: Reason,
        span: Span,
    ) {
        let whole = self.store.root(parts[0].ty);
        if self.immobile.contains(&whole) {
            return;
        }
        self.immobile.push(whole);
        let mut printer = Printer::new(&self.store);
        let ty = printer.ty(whole);
        let kind = match self.store.node(parts[culprit].ty) {
            Node::Function(..) => "a function",
            Node::Ref(_) => "a reference",
            Node::Forall(..) => "a world abstraction",
            Node::Base(_) => "an exception",
            Node::Named(id, _) if let Some(noun) = self.abstract_noun(*id) => noun,
            _ => "a resource",
        };
        let subject = match culprit {
            0 => format!("it is {kind}"),
            _ => {
                format!(
                    "it holds {kind}, `{}`{}",
                    printer.ty(parts[culprit].ty),
                    Self::path(parts, culprit)
                )
            }
        };
        if property == Property::Equality {
            let by = match reason {
                Reason::Constraint(var)
                    if !matches!(self.variable(var).origin, Origin::Primitive(_)) =>
                {
                    Some(format!(
                        "`{}` uses `=` on this type",
                        self.variable(var).name
                    ))
                }
                _ => None,
            };
            let error = Diagnostic::new(
                span,
                format!("values of type `{ty}` cannot be compared for equality"),
            );
            return self.report(error.note(subject).maybe_note(by));
        }
        let (title, help) = match reason {
            Reason::Get(world) => (
                format!("this `get` cannot bring back its result, because `{ty}` is not mobile"),
                format!(
                    "use it inside the `get`, or bring back a handle: `leta x = from {0} get hold (...)`, then use `x` in another `from {0} get`",
                    printer.world(world)
                ),
            ),
            Reason::Put => (
                format!("`put` needs a mobile type, and `{ty}` is not mobile"),
                "bind it with `val`, and come back to it from elsewhere with `from ... get`".into(),
            ),
            Reason::Shift => (
                format!("`shift` needs a mobile type, and `{ty}` is not mobile"),
                "remove the `shift`, and go to where the value lives with `from ... get`".into(),
            ),
            Reason::Exception => (
                format!(
                    "an exception can cross worlds, so it cannot carry `{ty}`, which is not mobile"
                ),
                "say where that part lives, as in `int ref at server`".into(),
            ),
            Reason::Constraint(var) => (
                format!(
                    "`{}` moves values between worlds, and `{ty}` is not mobile",
                    self.variable(var).name
                ),
                "wrap the value in `hold`: any type `t at w` is mobile".into(),
            ),
        };
        let note = format!("{subject}, which only works at the world that it belongs to");
        let error = Diagnostic::new(span, title).note(note).help(help);
        self.report(error.clue(Clue::Immobile(self.sort(whole))));
    }

    /// " (in component 2 of the argument of `Step`)"
    fn path(parts: &[Part], mut index: usize) -> String {
        let mut steps = Vec::new();
        while index != 0 {
            let Part { parent, step, .. } = &parts[index];
            match (step, &parts[*parent].step) {
                (Step::Component(_), Step::Constructor(name)) if &**name == "::" => {}
                (Step::Constructor(name), _) if &**name == "::" => steps.push("an element".into()),
                (Step::Component(position), _) => steps.push(format!("component {position}")),
                (Step::Field(label), _) => steps.push(format!("the field `{label}`")),
                (Step::Constructor(name), _) => steps.push(format!("the argument of `{name}`")),
                (Step::Unnamed, _) => {}
            }
            index = *parent;
        }
        if steps.is_empty() {
            String::new()
        } else {
            format!(" (in {})", steps.join(" of "))
        }
    }
}
