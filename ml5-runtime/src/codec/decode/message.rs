//! Decoding the whole of a call or a reply.

use std::sync::Arc;

use super::{Decoder, Frame};
use crate::base::wire::malformed;
use crate::base::{Error, Limits};
use crate::codec::evolve::{Meaning, Part, Plan};
use crate::codec::{Instances, Parcel, result_of};
use crate::machine::Host;
use crate::machine::bindings::Bindings;
use crate::machine::code::{Code, Signature};
use crate::machine::shape::{NodeIndex, Shape};
use crate::machine::value::Value;
use crate::protocol::{Contact, Definition};

/// No real type decodes to this much for each byte of input. It makes a short message cheap.
const MAX_EXPANSION: usize = 4096;
const ALLOWANCE_FOR_SHAPES: usize = 1 << 20;

/// Where a message came from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// The node that decodes it.
    pub me: &'a Contact,
    pub limits: &'a Limits,
    /// The node that encoded it.
    pub author: &'a Contact,
    /// Whether the author may bind `client` to a node that this computation does not.
    pub names_any_client: bool,
    /// Those of the computation that receives it.
    pub bindings: &'a Bindings,
    pub instances: &'a Instances,
    /// The memory that its values may take.
    pub allowance: usize,
}

impl<'a> Source<'a> {
    /// For what a node has encoded itself.
    pub fn own(host: &'a dyn Host, bindings: &'a Bindings, instances: &'a Instances) -> Source<'a> {
        let (me, limits) = (host.me(), host.limits());
        Source {
            me,
            limits,
            author: me,
            names_any_client: true,
            bindings,
            instances,
            allowance: limits.max_decoded_bytes,
        }
    }
}

impl<'a> Decoder<'a> {
    #[inline]
    pub fn new(source: Source<'a>, parcel: &'a Parcel) -> Decoder<'a> {
        let Parcel { bytes, handles } = parcel;
        let plausible = bytes
            .len()
            .saturating_mul(MAX_EXPANSION)
            .saturating_add(ALLOWANCE_FOR_SHAPES);
        let granted = source.allowance.min(plausible);
        Decoder::with_budget(source, bytes, handles, granted)
    }

    #[inline]
    pub fn value(&mut self, shape: &Shape, node: NodeIndex) -> Result<Value, Error> {
        let value = self.next_value(shape, node)?;
        self.end()?;
        Ok(value)
    }

    /// A value that was written at the type `from`.
    pub fn converted(&mut self, from: &Shape, to: &Shape) -> Result<Value, Error> {
        let plan =
            Plan::new(from, to, "a value", &mut self.budget).ok_or_else(|| self.over_budget())?;
        self.translated(&plan, &mut |decoder| decoder.next_value(to, to.root()))
    }

    /// The result of `code`, which a build with other types has written.
    pub fn evolved_result(
        &mut self,
        code: &Code,
        signature: &Shape,
        theirs: &Definition,
    ) -> Result<Value, Error> {
        let plan = self.plan(theirs, Part::Result, code, signature)?;
        let value = self.translated(&plan, &mut |decoder| {
            decoder.next_value(signature, result_of(signature))
        })?;
        self.end()?;
        Ok(value)
    }

    /// A get body's captures, its signature at their types, and the memory that they take. `theirs` is
    /// the caller's definition, if its types differ.
    #[inline]
    pub fn captures(
        mut self,
        code: &'static Code,
        theirs: Option<&Definition>,
    ) -> Result<(Vec<Value>, Signature, usize), Error> {
        self.parts = Vec::with_capacity(code.type_params + code.captures.len());
        let (mut frame, signature) = self.begin_captures(code)?;
        match theirs {
            None => self.read_parts(&mut frame, &signature)?,
            Some(theirs) => {
                let plan = self.plan(theirs, Part::Captures, code, &signature)?;
                self.evolved_captures(&plan, &mut frame, &signature)?;
            }
        }
        self.end()?;
        Ok((
            self.parts,
            signature,
            self.granted.saturating_sub(self.budget),
        ))
    }

    fn plan(
        &mut self,
        theirs: &Definition,
        part: Part,
        code: &Code,
        signature: &Shape,
    ) -> Result<Arc<Plan>, Error> {
        let (sides, kept) = (self.sides(), self.source.instances);
        Meaning::plan(
            theirs,
            part,
            (code, signature),
            sides,
            kept,
            &mut self.budget,
        )
        .map_err(|error| self.explained(error))
    }

    /// Like `read_parts`, for captures that must be rewritten first.
    pub(super) fn evolved_captures(
        &mut self,
        plan: &Plan,
        frame: &mut Frame,
        signature: &Shape,
    ) -> Result<(), Error> {
        let mut captures = self.translated(plan, &mut |decoder| {
            let first = decoder.parts.len();
            decoder.read_parts(frame, signature)?;
            Ok(decoder.parts.split_off(first))
        })?;
        self.parts.append(&mut captures);
        Ok(())
    }

    #[inline]
    fn end(&self) -> Result<(), Error> {
        if self.input.rest().is_empty() && self.handles_read >= self.handles.len() {
            return Ok(());
        }
        Err(malformed("it goes on after its last value"))
    }
}
