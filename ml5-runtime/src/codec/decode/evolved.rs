//! Decoding what was written at other types than this build's.

use super::{Decoder, Source};
use crate::base::{Error, ErrorKind, buffer_pool};
use crate::codec::evolve::{Plan, Sides, translate};
use crate::codec::shapes::is_over_budget;
use crate::machine::shape::{Kind, Shape, is_same_node, same_shape};

/// How many closures of another build may hold one another. Each is translated anew inside the last.
const MAX_TRANSLATIONS: u32 = 32;

/// How a reference or function can be used at a type.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fit {
    Same,
    ThroughView,
    Not,
}

impl<'a> Decoder<'a> {
    pub(super) fn sides(&self) -> Sides<'a> {
        let Source { author, me, .. } = self.source;
        Sides {
            theirs: &author.world,
            ours: &me.world,
        }
    }

    /// Gives the limit's own error in place of that of a part which knows only its budget.
    pub(super) fn explained(&self, error: Error) -> Error {
        if is_over_budget(&error) {
            self.over_budget()
        } else {
            error
        }
    }

    /// Rewrites the next value by `plan`, and has `read` read that.
    #[inline(never)]
    pub(super) fn translated<T>(
        &mut self,
        plan: &Plan,
        read: &mut dyn FnMut(&mut Decoder) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if plan.is_identity() {
            return read(self);
        } else if self.translations == MAX_TRANSLATIONS {
            let message = format!(
                "at most {MAX_TRANSLATIONS} closures of another build may hold one another"
            );
            return Err(Error::not_run(ErrorKind::Limit, message));
        }
        let sides = self.sides();
        // A field's default is the user's code.
        let bytes = super::guarded(|| {
            translate(plan, sides, self.bytes, &mut self.input, &mut self.budget)
        });
        let bytes = bytes.unwrap_or_else(|| {
            Err(Error::not_run(
                ErrorKind::Internal,
                "the default of a field panicked",
            ))
        });
        let bytes = bytes.map_err(|error| self.explained(error))?;
        let mut inner = Decoder::with_budget(self.source, &bytes, self.handles, self.granted);
        (inner.budget, inner.translations) = (self.budget, self.translations + 1);
        let value = read(&mut inner)?;
        // Handles in fields that were left out are not read.
        (self.budget, self.handles_read) = (inner.budget + bytes.len(), self.handles.len());
        buffer_pool::give(bytes);
        Ok(value)
    }

    /// Two types of this build must be one type. A type that a peer wrote may be another version.
    pub(super) fn fit(&mut self, own: &Shape, expected: &Shape) -> Result<Fit, Error> {
        if let Some((a, b, fit)) = &self.compared
            && is_same_node(a, own)
            && is_same_node(b, expected)
        {
            return Ok(*fit);
        }
        let fit = compare(own, expected, &mut self.budget).ok_or_else(|| self.over_budget())?;
        self.compared = Some((own.clone(), expected.clone(), fit));
        Ok(fit)
    }
}

fn compare(own: &Shape, expected: &Shape, budget: &mut usize) -> Option<Fit> {
    let kind = &own.node().kind;
    if same_shape(own, expected, budget)? {
        return Some(Fit::Same);
    } else if *kind != expected.node().kind
        || !matches!(kind, Kind::Ref | Kind::Function | Kind::Forall)
    {
        return Some(Fit::Not);
    }
    let may_evolve = own.is_from_peer() || expected.is_from_peer();
    for position in 0..own.node().children.len() {
        let (mut from, mut to) = (own.child(position), expected.child(position));
        if *kind == Kind::Function && position == 0 {
            std::mem::swap(&mut from, &mut to);
        }
        let plan = Plan::new(&from, &to, "", budget)?;
        if !(plan.is_respelling() || may_evolve && plan.certain_failure().is_none()) {
            return Some(Fit::Not);
        }
    }
    Some(Fit::ThroughView)
}
