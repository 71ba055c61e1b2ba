//! Bytes to values. Nothing in the input is believed until it has been checked.

mod evolved;
mod item;
mod maps;
mod message;
mod objects;
mod rust;

use std::borrow::Cow;
use std::sync::Arc;

use bytes::Bytes;

use evolved::Fit;
pub use message::Source;

use super::Shapes;
use crate::base::limits::exceeded;
use crate::base::linking::{DATA, MAPS, OBJECTS};
use crate::base::wire::{ListForm, Reader, clip, detach, malformed};
use crate::base::{Error, guarded};
use crate::machine::code::Code;
use crate::machine::exception::Exception;
use crate::machine::handle::Handle;
use crate::machine::registry::StableName;
use crate::machine::shape::{Kind, NodeIndex, Shape, constructor_fields, has_foreign_types};
use crate::machine::value::{Object, UNIT, Value, mistyped};

/// The memory of one object, with its reference counts.
const OBJECT_BYTES: usize = size_of::<Object>() + 16;
/// The memory of an item's node in a list, and of its place on the stack before that.
const ITEM_BYTES: usize = OBJECT_BYTES + size_of::<Value>();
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
    /// How many bytes were read for a Rust type that they then proved not to be.
    read_in_vain: usize,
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
            read_in_vain: 0,
            parts,
            compared: None,
        }
    }

    #[inline]
    fn next_value(&mut self, shape: &Shape, node: NodeIndex) -> Result<Value, Error> {
        match self.begin(shape, node, None, 0)? {
            Begun::Whole(value) => Ok(value),
            _ if !DATA.is_on() => Ok(mistyped(UNIT)),
            Begun::Parts(frame) => self.complete(frame, shape),
            Begun::ShapedParts(frame, shape) => self.complete(frame, &shape),
        }
    }

    fn complete(&mut self, mut frame: Frame, shape: &Shape) -> Result<Value, Error> {
        self.read_parts(&mut frame, shape)?;
        let is_map = MAPS.is_on() && self.ends_map(&frame, None, shape)?;
        let value = self.build(frame, shape);
        if is_map {
            self.sound_map(value)
        } else {
            Ok(value)
        }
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
                let is_map = MAPS.is_on() && self.ends_map(&finished, Some(frame), shape)?;
                let mut value = self.build(finished, shape);
                if is_map {
                    value = self.sound_map(value)?;
                }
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
        if DATA.is_on()
            && (!node.children.is_empty() || matches!(node.kind, Kind::Foreign(_)))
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
            Kind::Bytes if DATA.is_on() => self.buffer()?,
            Kind::Foreign(name) if has_foreign_types() || OBJECTS.is_on() => {
                self.foreign(name, &shape.notes(index).foreign)?
            }
            Kind::Tuple | Kind::Record(_) if DATA.is_on() => {
                return self.node(0, index, 0, node.children.len());
            }
            Kind::List if DATA.is_on() => return self.list(shape, index),
            Kind::Data(_, constructors) if DATA.is_on() => {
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
            Build::Portable(..) | Build::Exception(_) if !OBJECTS.is_on() => mistyped(UNIT),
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
        _ if !DATA.is_on() => None,
        (Build::Portable(code, _), _) => {
            code.captures.get(next - 1).map(|name| format!("`{name}`"))
        }
        (_, Kind::Record(labels)) => labels
            .get(next - 1)
            .map(|label| format!("the field `{}`", clip(label, 48))),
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
