//! Conditions on types that are checked once inference has learnt more.

use super::Checker;
use super::mobility::Property;
use super::store::{ERROR, Node, base};
use crate::core::{TypeId, VarId, WorldId};
use crate::diagnostic::{Diagnostic, Span};
use crate::prelude::Overload;
use crate::types::{Base, Name};

pub struct Obligation {
    pub ty: TypeId,
    pub need: Need,
    span: Span,
}

#[derive(Clone)]
pub enum Need {
    Property(Property, Reason),
    /// It is an operand of this operator.
    Overload(Overload, &'static str),
    /// It is a record or tuple with this field.
    Field(Name, TypeId),
    /// It is the `exists` type of a `pack` of this world and a value of this type.
    Pack(WorldId, TypeId),
}

/// What demands a property.
#[derive(Clone, Copy)]
pub enum Reason {
    /// With the `get`'s world.
    Get(WorldId),
    Put,
    Shift,
    Exception,
    /// The scheme of this variable.
    Constraint(VarId),
}

impl Checker<'_> {
    pub(super) fn require(&mut self, ty: TypeId, need: Need, span: Span) {
        let obligation = Obligation { ty, need, span };
        if matches!(obligation.need, Need::Property(..)) || !self.discharge(&obligation) {
            self.obligations.push(obligation);
        }
    }

    /// Checks the obligations from `first` on, keeping those that still wait for an unknown.
    /// Returns the properties demanded of unknowns that are about to be generalized.
    pub(super) fn settle(&mut self, first: usize) -> Vec<(TypeId, Property)> {
        let mut waiting = self.discharge_all(first);
        for obligation in &waiting {
            // No scheme can state these, so the binding stays monomorphic in them.
            match obligation.need {
                Need::Property(..) => continue,
                Need::Field(_, inner) | Need::Pack(_, inner) => self.store.pin(inner, self.level),
                Need::Overload(..) => {}
            }
            self.store.pin(obligation.ty, self.level);
        }
        let mut demands = Vec::new();
        waiting.retain(|obligation| {
            let Need::Property(property, reason) = obligation.need else { return true };
            let unknowns = self.check_property(obligation.ty, property, reason, obligation.span);
            demands.extend(unknowns.iter().map(|unknown| (*unknown, property)));
            unknowns
                .iter()
                .any(|ty| matches!(self.store.node(*ty), Node::Unknown { level, .. } if *level <= self.level))
        });
        self.obligations.append(&mut waiting);
        demands
    }

    pub(super) fn discharge_from(&mut self, first: usize) {
        let waiting = self.discharge_all(first);
        self.obligations.extend(waiting);
    }

    /// Takes the obligations from `first` on, and returns those that cannot be discharged yet.
    fn discharge_all(&mut self, first: usize) -> Vec<Obligation> {
        let mut waiting = self.obligations.split_off(first);
        loop {
            let before = waiting.len();
            waiting.retain(|obligation| !self.discharge(obligation));
            if waiting.len() == before {
                return waiting;
            }
        }
    }

    /// Ends a top-level declaration or the block: what is still unknown takes its default.
    pub(super) fn settle_finally(&mut self, span: Span) {
        let mut waiting = self.discharge_all(0);
        let mut index = 0;
        while let Some(obligation) = waiting.get(index) {
            if matches!(obligation.need, Need::Field(..) | Need::Pack(..))
                && !self.discharge(obligation)
            {
                self.guess_or_report(obligation, &waiting);
                self.discharge(obligation);
            }
            index += 1;
        }
        waiting.retain(|obligation| !matches!(obligation.need, Need::Field(..) | Need::Pack(..)));
        for obligation in &waiting {
            if matches!(obligation.need, Need::Overload(..)) && !self.discharge(obligation) {
                self.store
                    .set(self.store.root(obligation.ty), Node::Link(base(Base::Int)));
            }
        }
        for Obligation { ty, need, span } in waiting {
            if let Need::Property(property, reason) = need {
                self.check_property(ty, property, reason, span);
            }
        }
        self.report_overflow(span);
    }

    /// False if the type is still unknown, or if the need is a property.
    fn discharge(&mut self, Obligation { ty, need, span }: &Obligation) -> bool {
        if self.store.is_unknown(*ty) {
            return false;
        }
        match need {
            Need::Property(..) => return false,
            Need::Field(_, inner) | Need::Pack(_, inner) if self.store.root(*ty) == ERROR => {
                self.store.poison(*inner)
            }
            Need::Overload(class, operator) => {
                if let Some(error) = self.operand_error(*ty, *class, operator, *span) {
                    self.report(error);
                }
            }
            Need::Field(label, field) => self.check_field(*ty, label, *field, *span),
            Need::Pack(world, contents) => {
                let expected = self.packed_type(*ty, *world, *span);
                self.expect(expected, *contents, *span);
            }
        }
        true
    }

    /// A record that is known only by some of its fields is the one Rust struct that has them all.
    fn guess_or_report(&mut self, Obligation { ty, need, span }: &Obligation, all: &[Obligation]) {
        let error = if let Need::Field(label, _) = need {
            let labels: Vec<&Name> = all
                .iter()
                .filter(|other| self.store.root(other.ty) == self.store.root(*ty))
                .filter_map(|other| {
                    if let Need::Field(label, _) = &other.need {
                        Some(label)
                    } else {
                        None
                    }
                })
                .collect();
            if let [only] = self.structs_with(&labels)[..] {
                let (candidate, _) = self.instantiate_definition(only);
                return self.expect(candidate, *ty, *span);
            }
            Diagnostic::new(
                *span,
                format!("the type that has this field `{label}` is not known"),
            )
            .help("annotate the record or tuple, as in `(user : { name : string, age : int })`")
        } else {
            Diagnostic::new(
                *span,
                "`pack` needs an annotation that says which type hides the world",
            )
            .help("write `(pack <w> x : dia t)` or `(pack <w> x : exists v. t)`")
        };
        if !self.has_errors() {
            self.report(error);
        }
        self.store.poison(*ty);
    }
}
