//! Conditions on types that are checked once inference has learnt more.

use super::Checker;
use super::early_exit::{Ended, Exit};
use super::mobility::Property;
use super::store::{DefId, ERROR, Node, base};
use crate::core::{TypeId, VarId, WorldId};
use crate::diagnostic::{Diagnostic, Span};
use crate::prelude::Overload;
use crate::types::{Base, Name, builtin};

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
    /// It is the operand of a `?`, which gives this type.
    Try(TypeId, Ended),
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
                Need::Try(success, ended) => {
                    self.store.pin(success, self.level);
                    self.store.pin(ended.result, self.level);
                }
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

    /// Settles the obligations from `first` on when no more code can inform them: a record is
    /// guessed from its fields, a `?` is on a `result`, and an operator is on `int`. The properties stay.
    pub(super) fn choose_defaults(&mut self, first: usize) {
        let mut waiting = self.discharge_all(first);
        // One guess may give the type of another record, so a failure to guess is reported last.
        loop {
            let guess = waiting
                .iter()
                .find_map(|one| Some((one.ty, one.span, self.guess(one, &waiting)?)));
            if let Some((ty, span, id)) = guess {
                let (candidate, _) = self.instantiate_definition(id);
                self.expect(candidate, ty, span);
            } else if !self.close_selected_locals() {
                break;
            }
            self.obligations.append(&mut waiting);
            waiting = self.discharge_all(first);
        }
        for obligation in &waiting {
            if matches!(obligation.need, Need::Field(..) | Need::Pack(..))
                && !self.discharge(obligation)
            {
                self.report_undetermined(obligation);
                self.discharge(obligation);
            }
        }
        for obligation in waiting {
            if let Need::Property(..) = obligation.need {
                self.obligations.push(obligation);
            } else if self.store.is_unknown(obligation.ty) {
                let unknown = self.store.root(obligation.ty);
                self.store.set(unknown, Node::Link(base(Base::Int)));
            }
        }
    }

    /// Ends a top-level declaration or the block. An unknown that is left can never be learnt, as
    /// a declaration's are generalized, so it is `unit` and has every property.
    pub(super) fn settle_finally(&mut self, span: Span) {
        self.choose_defaults(0);
        for Obligation { ty, need, span } in std::mem::take(&mut self.obligations) {
            if let Need::Property(property, reason) = need {
                self.check_property(ty, property, reason, span);
            }
        }
        self.report_overflow(span);
    }

    /// False if the type is still unknown, or if the need is a property.
    fn discharge(&mut self, Obligation { ty, need, span }: &Obligation) -> bool {
        match need {
            Need::Try(success, ended) => {
                let (operand, success, span) = (*ty, *success, *span);
                return self.check_exit(
                    Exit {
                        operand,
                        success,
                        span,
                    },
                    *ended,
                );
            }
            _ if self.store.is_unknown(*ty) => return false,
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
    fn guess(&self, obligation: &Obligation, all: &[Obligation]) -> Option<DefId> {
        match obligation.need {
            Need::Field(..) => {}
            // Until its record is known, a field could still turn out to be an `option`.
            Need::Try(..)
                if !all
                    .iter()
                    .any(|other| matches!(other.need, Need::Field(..))) =>
            {
                return Some(self.builtin(builtin::RESULT));
            }
            _ => return None,
        }
        let record = self.store.root(obligation.ty);
        let labels: Vec<&Name> = all
            .iter()
            .filter_map(|other| match &other.need {
                Need::Field(label, _) if self.store.root(other.ty) == record => Some(label),
                _ => None,
            })
            .collect();
        match self.structs_with(&labels)[..] {
            [only] => Some(only),
            _ => None,
        }
    }

    fn report_undetermined(&mut self, Obligation { ty, need, span }: &Obligation) {
        let error = if let Need::Field(label, _) = need {
            let (label, _) = self.as_written(label, *span);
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
            .help("annotate it, as in `(pack <w> x : dia t)` or `(pack <w> x : exists v. t)`")
        };
        if !self.has_errors() {
            self.report(error);
        }
        self.store.poison(*ty);
    }
}
