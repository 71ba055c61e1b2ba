//! Values to bytes.

use bytes::Bytes;

use super::shapes::MAX_SHAPE_TEXT;
use super::{DECLARED, PLAIN, PORTABLE, Payload, REPLICA, Shapes, UNBOUND};
use crate::base::limits::exceeded;
use crate::base::linking::{DATA, IN_BROWSER, OBJECTS};
use crate::base::wire::{ListForm, SHARED_BYTES, Writer};
use crate::base::{Error, ErrorKind, guarded};
use crate::machine::bindings::Address;
use crate::machine::code::{Code, Signature};
use crate::machine::handle::Handle;
use crate::machine::shape::{Kind, NodeIndex, Shape, constructor_fields};
use crate::machine::value::{Birth, Object, Value};
use crate::machine::{Host, registry};

pub struct Encoder<'a> {
    host: &'a dyn Host,
    pub payload: Payload,
    /// Whether the bytes would differ once more worlds are bound.
    pub shows_bindings: bool,
}

/// What is left to write of one value.
enum Task<'v> {
    Fields(&'v [Value], Shapes),
    Items(&'v Value, NodeIndex),
    /// Ends the values that were described by a shape of their own.
    LeaveShape,
}

/// What must be written after the start of a value.
enum Inside<'v> {
    Nothing,
    Same(Task<'v>),
    Shaped(Task<'v>, Shape),
}

impl<'a> Encoder<'a> {
    #[inline]
    pub fn new(host: &'a dyn Host) -> Encoder<'a> {
        let payload = Payload {
            bytes: Writer::for_values(),
            handles: Vec::new(),
        };
        Encoder {
            host,
            payload,
            shows_bindings: false,
        }
    }

    #[inline]
    pub fn value(&mut self, value: &Value, shape: &Shape, node: NodeIndex) -> Result<(), Error> {
        self.fields(std::slice::from_ref(value), Shapes::Each(node), shape)
    }

    /// Writes a block's captures, and gives its signature at their types.
    #[inline]
    pub fn captures(&mut self, code: &'static Code, all: &[Value]) -> Result<Signature, Error> {
        let (captures, signature) = self.begin_captures(code, all)?;
        self.fields(captures, Shapes::Children(signature.root(), 0), &signature)?;
        Ok(signature)
    }

    /// A message of numbers alone is spared the stacks.
    #[inline]
    fn fields(
        &mut self,
        mut fields: &[Value],
        mut nodes: Shapes,
        shape: &Shape,
    ) -> Result<(), Error> {
        while let [first, rest @ ..] = fields {
            let before = nodes;
            if !self.number(first, &shape.nodes()[nodes.next(shape)].kind) {
                return self.run(Task::Fields(fields, before), shape);
            }
            fields = rest;
        }
        Ok(())
    }

    /// Writes a value that is held in one word, or else returns false.
    #[inline]
    fn number(&mut self, value: &Value, kind: &Kind) -> bool {
        let out = &mut self.payload.bytes;
        match (kind, value) {
            (Kind::Int, Value::Int(int)) => out.signed(*int),
            (Kind::Unit, _) => out.byte(0),
            (Kind::Bool | Kind::Char, Value::Int(int)) => out.number(*int as u64),
            (Kind::Real, Value::Real(bits)) => out.raw(&bits.to_le_bytes()),
            _ => return false,
        }
        true
    }

    fn run(&mut self, first: Task, outermost: &Shape) -> Result<(), Error> {
        let limit = self.host.limits().max_frame_bytes;
        let (mut suspended, mut shapes) = (Vec::new(), Vec::new());
        let mut task = first;
        loop {
            let shape = shapes.last().unwrap_or(outermost);
            let next = match &mut task {
                Task::Fields(fields, nodes) => fields
                    .split_off_first()
                    .map(|field| (field, nodes.next(shape))),
                Task::Items(list, node) if DATA.is_on() => match list.fields() {
                    [head, tail, ..] => {
                        *list = tail;
                        self.payload.bytes.next_item();
                        Some((head, *node))
                    }
                    _ => None,
                },
                _ => None,
            };
            let Some((value, node)) = next else {
                if matches!(task, Task::LeaveShape) {
                    shapes.pop();
                }
                let Some(outer) = suspended.pop() else {
                    return Ok(());
                };
                task = outer;
                continue;
            };
            // Sharing can make a small value unfold without end. Short of that, the exact size is of use.
            if self.payload.bytes.len() / 2 > limit {
                let what = format!(
                    "a message of over {} bytes is too large",
                    self.payload.bytes.len()
                );
                return Err(exceeded(&what, "max_frame_bytes", limit));
            }
            match self.begin(value, shape, node)? {
                Inside::Nothing => {}
                Inside::Same(inner) => suspended.push(std::mem::replace(&mut task, inner)),
                Inside::Shaped(inner, shape) => {
                    suspended.extend([std::mem::replace(&mut task, inner), Task::LeaveShape]);
                    shapes.push(shape);
                }
            }
        }
    }

    #[inline]
    fn begin<'v>(
        &mut self,
        value: &'v Value,
        shape: &Shape,
        index: NodeIndex,
    ) -> Result<Inside<'v>, Error> {
        let node = &shape.nodes()[index];
        if self.number(value, &node.kind) {
            return Ok(Inside::Nothing);
        }
        let out = &mut self.payload.bytes;
        if DATA.is_on()
            && let Some(Object::Rust(held)) = value.object()
        {
            let written = guarded(|| held.contents().write(out));
            let panicked = || {
                Some(Err(Error::not_run(
                    ErrorKind::Internal,
                    "a value panicked while it was being written",
                )))
            };
            if let Some(outcome) = written.unwrap_or_else(panicked) {
                return outcome.map(|()| Inside::Nothing);
            }
        }
        let fields = |skipped: usize, first: usize, count: usize| {
            let fields = value
                .fields()
                .get(skipped..skipped + count)
                .ok_or_else(mismatch)?;
            Ok(Inside::Same(Task::Fields(
                fields,
                Shapes::Children(index, first),
            )))
        };
        match (&node.kind, value.object()) {
            (Kind::String, Some(Object::Text(text, _)))
                if IN_BROWSER || text.len() < SHARED_BYTES =>
            {
                out.text(text)
            }
            (Kind::String, Some(Object::Text(text, _))) => {
                out.count(text.len());
                out.share(&Bytes::from_owner(SharedText(value.clone())));
            }
            (Kind::Int, Some(Object::Wide(_))) => out.integer(value.integer()),
            _ if !DATA.is_on() => return Err(mismatch()),
            (Kind::Bytes, Some(Object::Bytes(bytes)))
            | (Kind::Foreign(_), Some(Object::Foreign(bytes, _))) => {
                out.count(bytes.len());
                out.share(bytes);
            }
            (Kind::Tuple | Kind::Record(_), _) => return fields(0, 0, node.children.len()),

            (Kind::List, _) => {
                out.list(value.length(), ListForm::Ordered);
                return Ok(Inside::Same(Task::Items(value, node.children[0])));
            }
            (Kind::Data(_, constructors), _) => {
                let tag = value.tag() as u64;
                let (first, count) = constructor_fields(constructors, tag).ok_or_else(mismatch)?;
                out.number(tag);
                if count > 0 {
                    return fields(0, first, count);
                }
            }
            _ if !OBJECTS.is_on() => return Err(mismatch()),
            (Kind::Exists, _) => {
                self.address(value.fields().first().and_then(Value::object))?;
                return fields(1, 0, 1);
            }
            (Kind::Forall, _) if !value.fields().is_empty() => {
                out.byte(PLAIN);
                return fields(0, 0, 1);
            }
            // The receiver makes a view of its own if it needs one.
            (_, Some(Object::View(view))) => {
                let object = view.inner.object().ok_or_else(mismatch)?;
                return self.begin_object(&view.inner, object, view.own.clone());
            }
            (_, Some(object)) => return self.begin_object(value, object, shape.at(index)),
            _ => return Err(mismatch()),
        }
        Ok(Inside::Nothing)
    }

    /// The kinds that are more than data.
    fn begin_object<'v>(
        &mut self,
        value: &Value,
        object: &'v Object,
        shape: Shape,
    ) -> Result<Inside<'v>, Error> {
        let out = &mut self.payload.bytes;
        match (&shape.nodes()[shape.root()].kind, object) {
            (Kind::Addr, _) => self.address(Some(object))?,
            (Kind::Bindings, Object::Bindings(bindings)) => {
                self.shows_bindings = true;
                let contacts = bindings.select(|_| true);
                out.count(contacts.len());
                contacts.iter().for_each(|contact| contact.write(out));
            }
            (Kind::Exn, Object::Exception(exception)) => {
                match exception
                    .unknown
                    .as_deref()
                    .copied()
                    .or_else(|| registry::name_of_exception(exception.id))
                {
                    Some(name) => {
                        out.signed(DECLARED);
                        out.id(name.id);
                        name.write_facets(out);
                    }
                    None => out.signed(exception.id),
                }
                out.text(&exception.name);
                self.shape(&exception.shape)?;
                let payload = std::slice::from_ref(&exception.payload);
                let task = Task::Fields(payload, Shapes::Each(exception.shape.root()));
                return Ok(Inside::Shaped(task, exception.shape.clone()));
            }
            // A closure that has reached its own world keeps its captures there.
            (kind @ (Kind::Function | Kind::Forall), Object::Portable { code, captures })
                if *kind == Kind::Forall || code.world != Some(&self.host.me().world) =>
            {
                out.byte(PORTABLE);
                let definition = registry::entry_of(code).definition();
                out.id(definition.id);
                out.blob(&definition.about);
                let (captures, signature) = self.begin_captures(code, captures)?;
                let task = Task::Fields(captures, Shapes::Children(signature.root(), 0));
                return Ok(Inside::Shaped(task, signature.into_owned()));
            }
            (_, Object::Native(_, Some(birth)) | Object::Resource(_, Some(birth)))
                if birth.world != &*self.host.me().world =>
            {
                return Err(misplaced(object, birth, &self.host.me().world));
            }
            (Kind::Function | Kind::Stream | Kind::Ref | Kind::Resource(_), _) => {
                out.count(2 * self.payload.handles.len());
                let limit = self.host.limits().max_handles;
                if self.payload.handles.len() >= limit {
                    return Err(exceeded(
                        "a message holds too many handles",
                        "max_handles",
                        limit,
                    ));
                }
                self.payload
                    .handles
                    .push(Handle::of(value, shape.clone(), self.host));
            }
            _ => return Err(mismatch()),
        }
        Ok(Inside::Nothing)
    }

    #[inline]
    fn begin_captures<'v>(
        &mut self,
        code: &'static Code,
        all: &'v [Value],
    ) -> Result<(&'v [Value], Signature), Error> {
        let (types, captures) = all
            .split_at_checked(code.type_params)
            .ok_or_else(mismatch)?;
        let signature = if types.is_empty() || !OBJECTS.is_on() {
            Signature::Borrowed(code.signature.get())
        } else {
            Signature::Owned(self.instance(code, types)?)
        };
        if signature.nodes()[signature.root()].children.len() != captures.len() + 1 {
            return Err(mismatch());
        }
        Ok((captures, signature))
    }

    #[inline(never)]
    fn instance(&mut self, code: &'static Code, types: &[Value]) -> Result<Shape, Error> {
        let types: Vec<_> = types.iter().map(Shape::of).cloned().collect();
        types.iter().try_for_each(|shape| self.shape(shape))?;
        Ok(code.signature.get().instantiate(&types))
    }

    fn shape(&mut self, shape: &Shape) -> Result<(), Error> {
        let text = shape.to_text();
        if text.len() > MAX_SHAPE_TEXT {
            let message = format!("a type takes over {MAX_SHAPE_TEXT} bytes to describe");
            return Err(Error::not_run(ErrorKind::Limit, message));
        }
        self.payload.bytes.text(&text);
        Ok(())
    }

    fn address(&mut self, object: Option<&Object>) -> Result<(), Error> {
        let Some(Object::Address(address)) = object else {
            return Err(mismatch());
        };
        self.shows_bindings |= matches!(address, Address::Named(..));
        let out = &mut self.payload.bytes;
        if let Some(contact) = address.contact() {
            out.byte(if matches!(address, Address::Replica(_)) {
                REPLICA
            } else {
                PLAIN
            });
            contact.write(out);
        } else {
            out.byte(UNBOUND);
            out.text(address.world());
        }
        Ok(())
    }
}

struct SharedText(Value);

impl AsRef<[u8]> for SharedText {
    fn as_ref(&self) -> &[u8] {
        self.0.text().as_bytes()
    }
}

#[cold]
fn misplaced(object: &Object, Birth { world, place }: &Birth, here: &str) -> Error {
    let maker = if matches!(object, Object::Native(..)) {
        "Callback::new"
    } else {
        "Handle::new"
    };
    let message = format!(
        "`{maker}` at {place} made something of `{world}` on a node of `{here}`, where it cannot be used; make it in code that runs at `{world}`"
    );
    Error::not_run(ErrorKind::BadHandle, message)
}

#[cold]
fn mismatch() -> Error {
    Error::not_run(
        ErrorKind::Internal,
        "a value does not have the type that it is sent at",
    )
}
