//! Bytes to values. Nothing in the input is believed until it has been checked.

mod objects;
mod plain;

use std::borrow::Cow;
use std::sync::Arc;

use bytes::Bytes;

use super::{Instances, Parcel, Shapes};
use crate::base::limits::exceeded;
use crate::base::wire::{Reader, SHARED_BYTES, malformed};
use crate::base::{Error, Limits};
use crate::machine::bindings::Bindings;
use crate::machine::code::{Code, Signature};
use crate::machine::exception::Exception;
use crate::machine::handle::Handle;
use crate::machine::shape::{Kind, NodeIndex, Shape, constructor_fields};
use crate::machine::value::{MIN_PACKED_ITEMS, Object, UNIT, Value};
use crate::protocol::Contact;

/// The memory of one object, with its reference counts.
const OBJECT_BYTES: usize = size_of::<Object>() + 16;
/// The memory of an item's node in a list, and of its place on the stack before that.
const ITEM_BYTES: usize = OBJECT_BYTES + size_of::<Value>();
/// No real type decodes to this much for each byte of input. It makes a short message cheap.
const MAX_EXPANSION: usize = 4096;
const ALLOWANCE_FOR_SHAPES: usize = 1 << 20;

/// Where a message came from.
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

pub struct Decoder<'a> {
    source: Source<'a>,
    bytes: &'a Bytes,
    input: Reader<'a>,
    handles: std::slice::Iter<'a, Arc<Handle>>,
    granted: usize,
    budget: usize,
    /// How much of the end of the input no attempt to pack a list has looked at.
    unscanned: usize,
    /// The finished parts of the values that are still being read.
    parts: Vec<Value>,
    /// The last two shapes found equal, since a list repeats the question.
    compared: Option<(Shape, Shape)>,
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
    List,
    Portable(&'static Code),
    Exception(Box<(i64, String)>),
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
        let (input, handles, unscanned) = (Reader::new(bytes), handles.iter(), bytes.len());
        Decoder {
            source,
            bytes,
            input,
            handles,
            granted,
            budget: granted,
            unscanned,
            parts: Vec::new(),
            compared: None,
        }
    }

    #[inline]
    pub fn value(&mut self, shape: &Shape, node: NodeIndex) -> Result<Value, Error> {
        let value = match self.begin(shape, node, 0)? {
            Begun::Whole(value) => value,
            Begun::Parts(frame) => self.complete(frame, shape)?,
            Begun::ShapedParts(frame, shape) => self.complete(frame, &shape)?,
        };
        self.end()?;
        Ok(value)
    }

    /// A block's captures, its signature at their types, and the memory that they take.
    #[inline]
    pub fn captures(
        mut self,
        code: &'static Code,
    ) -> Result<(Vec<Value>, Signature, usize), Error> {
        self.parts = Vec::with_capacity(code.type_params + code.captures.len());
        let (mut frame, signature) = self.begin_captures(code)?;
        self.read_parts(&mut frame, &signature)?;
        self.end()?;
        Ok((self.parts, signature, self.granted - self.budget))
    }

    #[inline]
    fn end(&self) -> Result<(), Error> {
        if self.input.rest().is_empty() && self.handles.len() == 0 {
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
                    matches!(finished.build, Build::Portable(_) | Build::Exception(_));
                let value = self.build(finished, shape);
                self.parts.push(value);
                if had_own_shape {
                    shapes.pop();
                }
                continue;
            }
            frame.unread -= 1;
            let inner = match self.begin(shape, frame.shapes.next(shape), suspended.len())? {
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
    fn begin(&mut self, shape: &Shape, index: NodeIndex, depth: usize) -> Result<Begun, Error> {
        let node = &shape.nodes()[index];
        Ok(Begun::Whole(match &node.kind {
            Kind::Unit if self.input.byte()? == 0 => UNIT,
            Kind::Bool => Value::Int(self.input.flag()?.into()),
            Kind::Int => Value::Int(self.input.signed()?),
            Kind::Real => Value::Real(u64::from_le_bytes(self.input.array()?)),
            Kind::Char => Value::Int(u32::from(self.input.char()?).into()),
            Kind::String => {
                let text = self.input.text()?;
                self.charge(OBJECT_BYTES + text.len())?;
                Value::from_text(text)
            }
            Kind::Bytes | Kind::Foreign(_) => self.buffer()?,
            Kind::Tuple | Kind::Record(_) => return self.node(0, index, 0, node.children.len()),
            Kind::List => return self.list(shape, index, depth),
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

    fn list(&mut self, shape: &Shape, index: NodeIndex, depth: usize) -> Result<Begun, Error> {
        let (start, length) = (self.input.rest(), self.input.count()?);
        if length == 0 {
            return Ok(Begun::Whole(UNIT));
        } else if length >= MIN_PACKED_ITEMS
            && let Some(list) = self.packed(start, shape.at(index), depth)
        {
            return Ok(Begun::Whole(list));
        }
        self.charge(length.saturating_mul(ITEM_BYTES))?;
        self.parts.reserve(length);
        Ok(Begun::Parts(self.frame(
            Build::List,
            Shapes::Each(shape.nodes()[index].children[0]),
            length,
        )))
    }

    fn buffer(&mut self) -> Result<Value, Error> {
        let buffer = self.input.blob()?;
        self.charge(OBJECT_BYTES + buffer.len())?;
        Ok(Value::from_bytes(self.keep(buffer)))
    }

    /// A slice keeps the whole message alive, which is only worth it for a large part of it.
    fn keep(&self, part: &[u8]) -> Bytes {
        let is_large = part.len() >= SHARED_BYTES.max(self.bytes.len() / 4);
        if is_large {
            self.bytes.slice_ref(part)
        } else {
            Bytes::copy_from_slice(part)
        }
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
            Build::List => Value::list(parts),
            Build::Portable(code) => Object::Portable {
                code,
                captures: parts.collect(),
            }
            .into(),
            Build::Exception(declaration) => {
                let ((id, name), payload) = (*declaration, parts.next().unwrap_or_default());
                Exception {
                    id,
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

#[inline]
fn node_bytes(fields: usize) -> usize {
    OBJECT_BYTES
        + if fields > 3 {
            fields * size_of::<Value>()
        } else {
            0
        }
}
