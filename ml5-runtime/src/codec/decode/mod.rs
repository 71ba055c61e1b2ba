//! Bytes to values. Nothing in the input is believed until it has been checked.

mod evolved;
mod objects;
mod rust;

use std::borrow::Cow;
use std::sync::Arc;

use bytes::Bytes;

use evolved::Fit;

use super::evolve::{Meaning, Part, Plan};
use super::{Instances, Parcel, Shapes, result_of};
use crate::base::limits::exceeded;
use crate::base::wire::{ListForm, Reader, detach, malformed};
use crate::base::{Error, Limits, guarded};
use crate::machine::Host;
use crate::machine::bindings::Bindings;
use crate::machine::code::{Code, Signature};
use crate::machine::exception::Exception;
use crate::machine::handle::Handle;
use crate::machine::registry::StableName;
use crate::machine::shape::{Kind, NodeIndex, Shape, constructor_fields};
use crate::machine::value::{Object, UNIT, Value};
use crate::protocol::{Contact, Definition};

/// The memory of one object, with its reference counts.
const OBJECT_BYTES: usize = size_of::<Object>() + 16;
/// The memory of an item's node in a list, and of its place on the stack before that.
const ITEM_BYTES: usize = OBJECT_BYTES + size_of::<Value>();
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

pub struct Decoder<'a> {
    source: Source<'a>,
    bytes: &'a Bytes,
    input: Reader<'a>,
    handles: &'a [Arc<Handle>],
    handles_read: usize,
    granted: usize,
    budget: usize,
    /// How many times its bytes have been rewritten.
    translations: u32,
    /// The finished parts of the values that are still being read.
    parts: Vec<Value>,
    /// The last two shapes compared, since a list repeats the question.
    compared: Option<(Shape, Shape, Fit)>,
}

/// A value whose parts are being read.
struct Frame {
    build: Build,
    shapes: Shapes,
    unread: usize,
    first_part: usize,
}

enum Build {
    Node(u32),
    List(ListForm),
    /// With its own type and the one that it is seen at, if they differ.
    Portable(&'static Code, Option<Box<(Shape, Shape)>>),
    Exception(Box<(i64, Option<StableName>, String)>),
}

enum Begun {
    Whole(Value),
    Parts(Frame),
    /// Its parts are described by a shape of their own.
    ShapedParts(Frame, Shape),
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
    fn with_budget(
        source: Source<'a>,
        bytes: &'a Bytes,
        handles: &'a [Arc<Handle>],
        granted: usize,
    ) -> Decoder<'a> {
        let (input, parts) = (Reader::new(bytes), Vec::new());
        Decoder {
            source,
            bytes,
            input,
            handles,
            handles_read: 0,
            granted,
            budget: granted,
            translations: 0,
            parts,
            compared: None,
        }
    }

    #[inline]
    pub fn value(&mut self, shape: &Shape, node: NodeIndex) -> Result<Value, Error> {
        let value = self.next_value(shape, node)?;
        self.end()?;
        Ok(value)
    }

    #[inline]
    fn next_value(&mut self, shape: &Shape, node: NodeIndex) -> Result<Value, Error> {
        match self.begin(shape, node, None, 0)? {
            Begun::Whole(value) => Ok(value),
            Begun::Parts(frame) => self.complete(frame, shape),
            Begun::ShapedParts(frame, shape) => self.complete(frame, &shape),
        }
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
    fn evolved_captures(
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

    fn complete(&mut self, mut frame: Frame, shape: &Shape) -> Result<Value, Error> {
        self.read_parts(&mut frame, shape)?;
        Ok(self.build(frame, shape))
    }

    /// Leaves the parts of `frame` on the stack.
    fn read_parts(&mut self, frame: &mut Frame, outermost: &Shape) -> Result<(), Error> {
        let (mut suspended, mut shapes) = (Vec::new(), Vec::new());
        let max_depth = self.source.limits.max_depth;
        loop {
            let shape = shapes.last().unwrap_or(outermost);
            if frame.unread == 0 {
                let Some(outer) = suspended.pop() else {
                    return Ok(());
                };
                let finished = std::mem::replace(frame, outer);
                let had_own_shape =
                    matches!(finished.build, Build::Portable(..) | Build::Exception(_));
                let value = self.build(finished, shape);
                self.parts.push(value);
                if had_own_shape {
                    shapes.pop();
                }
                continue;
            }
            frame.unread -= 1;
            let node = frame.shapes.next(shape);
            let inner = match self.begin(shape, node, Some(frame), suspended.len())? {
                Begun::Whole(value) => {
                    self.parts.push(value);
                    continue;
                }
                Begun::Parts(inner) => inner,
                Begun::ShapedParts(inner, shape) => {
                    shapes.push(shape);
                    inner
                }
            };
            if suspended.len() >= max_depth {
                return Err(exceeded(
                    "a value is nested too deeply",
                    "max_depth",
                    max_depth,
                ));
            }
            suspended.push(std::mem::replace(frame, inner));
        }
    }

    #[inline]
    fn begin(
        &mut self,
        shape: &Shape,
        index: NodeIndex,
        outer: Option<&Frame>,
        depth: usize,
    ) -> Result<Begun, Error> {
        let node = &shape.nodes()[index];
        if (!node.children.is_empty() || matches!(node.kind, Kind::Foreign(_)))
            && let Some(direct) = shape.notes(index).direct
            && let Some(value) = self.direct(direct, depth)?
        {
            return Ok(Begun::Whole(value));
        }
        Ok(Begun::Whole(match &node.kind {
            Kind::Unit if self.input.byte()? == 0 => UNIT,
            Kind::Bool => Value::Int(self.input.flag()?.into()),
            Kind::Int => {
                let int =
                    Value::from_integer(self.input.integer()?, || source_of_number(shape, outer));
                self.charge(if int.is_node() { 2 * OBJECT_BYTES } else { 0 })?;
                int
            }
            Kind::Real => Value::Real(u64::from_le_bytes(self.input.array()?)),
            Kind::Char => Value::Int(u32::from(self.input.char()?).into()),
            Kind::String => {
                let text = self.input.text()?;
                self.charge(OBJECT_BYTES + text.len())?;
                Value::from_text(text)
            }
            Kind::Bytes => self.buffer()?,
            Kind::Foreign(name) => self.foreign(name, &shape.notes(index).foreign)?,
            Kind::Tuple | Kind::Record(_) => return self.node(0, index, 0, node.children.len()),
            Kind::List => return self.list(shape, index),
            Kind::Data(_, constructors) => {
                let tag = self.input.number()?;
                let fields = constructor_fields(constructors, tag);
                let (first, count) =
                    fields.ok_or_else(|| malformed("a datatype has no such constructor"))?;
                // Finding a late constructor of a huge datatype is work, too.
                self.charge(tag as usize / 4)?;
                if count > 0 {
                    return self.node(tag as u32, index, first, count);
                }
                Value::Int(tag as i64)
            }
            _ => return self.begin_object(shape, index),
        }))
    }

    fn list(&mut self, shape: &Shape, index: NodeIndex) -> Result<Begun, Error> {
        let ((length, form), item) = (self.input.list()?, shape.nodes()[index].children[0]);
        if length == 0 {
            return Ok(Begun::Whole(UNIT));
        }
        self.charge(length.saturating_mul(ITEM_BYTES))?;
        if form != ListForm::Singles {
            self.parts.reserve(length);
            return Ok(Begun::Parts(self.frame(
                Build::List(form),
                Shapes::Each(item),
                length,
            )));
        } else if shape.nodes()[item].kind != Kind::Real {
            return Err(malformed("a list has an unknown form"));
        }
        let (singles, _) = self.input.take(4 * length)?.as_chunks();
        let reals = singles
            .iter()
            .map(|single| Value::from_real(f32::from_le_bytes(*single).into()));
        Ok(Begun::Whole(Value::list(reals)))
    }

    fn buffer(&mut self) -> Result<Value, Error> {
        let buffer = self.input.blob()?;
        self.charge(OBJECT_BYTES + buffer.len())?;
        Ok(Value::from_bytes(detach(self.bytes, buffer)))
    }

    #[inline]
    fn node(
        &mut self,
        tag: u32,
        index: NodeIndex,
        first: usize,
        count: usize,
    ) -> Result<Begun, Error> {
        self.charge(node_bytes(count))?;
        Ok(Begun::Parts(self.frame(
            Build::Node(tag),
            Shapes::Children(index, first),
            count,
        )))
    }

    #[inline]
    fn frame(&self, build: Build, shapes: Shapes, unread: usize) -> Frame {
        Frame {
            build,
            shapes,
            unread,
            first_part: self.parts.len(),
        }
    }

    #[inline]
    fn build(&mut self, frame: Frame, shape: &Shape) -> Value {
        let mut parts = self.parts.drain(frame.first_part..);
        match frame.build {
            Build::Node(tag) => Value::node(tag, parts),
            Build::List(ListForm::Unordered) => Value::sorted_list(parts.collect()),
            Build::List(_) => Value::list(parts),
            Build::Portable(code, view) => {
                let closure = Value::from(Object::Portable {
                    code,
                    captures: parts.collect(),
                });
                match view {
                    Some(types) => closure.viewed_as(types.0, types.1),
                    None => closure,
                }
            }
            Build::Exception(declaration) => {
                let ((id, unknown, name), payload) =
                    (*declaration, parts.next().unwrap_or_default());
                Exception {
                    id,
                    unknown: unknown.map(Box::new),
                    name: Cow::Owned(name),
                    shape: shape.clone(),
                    payload,
                }
                .into()
            }
        }
    }

    #[inline]
    fn charge(&mut self, bytes: usize) -> Result<(), Error> {
        self.budget = self
            .budget
            .checked_sub(bytes)
            .ok_or_else(|| self.over_budget())?;
        Ok(())
    }

    #[cold]
    fn over_budget(&self) -> Error {
        if self.granted < self.source.allowance {
            return malformed("it decodes to far more than its length can hold");
        }
        let limit = self.source.limits.max_decoded_bytes;
        exceeded(
            "the values received take too much memory",
            "max_decoded_bytes",
            limit,
        )
    }
}

/// What to call a number that is too wide for an `int`, given the value that it is being read for.
#[cold]
fn source_of_number(shape: &Shape, outer: Option<&Frame>) -> Cow<'static, str> {
    let Some(Frame {
        build,
        shapes: Shapes::Children(node, next),
        ..
    }) = outer
    else {
        return "".into();
    };
    let name = match (build, &shape.nodes()[*node].kind) {
        (Build::Portable(code, _), _) => {
            code.captures.get(next - 1).map(|name| format!("`{name}`"))
        }
        (_, Kind::Record(labels)) => labels
            .get(next - 1)
            .map(|label| format!("the field `{}`", &label[..label.floor_char_boundary(48)])),
        _ => None,
    };
    name.unwrap_or_default().into()
}

#[inline]
fn node_bytes(fields: usize) -> usize {
    OBJECT_BYTES
        + if fields > 3 {
            fields * size_of::<Value>()
        } else {
            0
        }
}
