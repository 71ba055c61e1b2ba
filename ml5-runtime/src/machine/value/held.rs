//! Rust values that ML5 holds as they are.
//!
//! Most blocks hand a Rust value to a Rust function and never look inside. So a struct, a collection
//! or a serde value stays in one piece, and is opened, one level at a time, only if ML5 code looks.

use std::any::Any;
use std::sync::OnceLock;

use bytes::Bytes;

use super::{Object, Value};
use crate::base::Error;
use crate::base::wire::{Reader, Writer};
use crate::machine::shape::ForeignType;

pub struct Held {
    pub(super) tag: u32,
    /// The node that has taken the contents' place.
    pub(super) opened: OnceLock<Value>,
    contents: Box<dyn Contents>,
}

/// A Rust value, until it is opened. After that each `Option` here is `None`.
pub trait Contents: Send + Sync {
    /// Moves the value's parts into a node.
    fn open(&self) -> Value;

    /// Encodes it as the encoder would encode that node.
    fn write(&self, out: &mut Writer) -> Option<Result<(), Error>>;

    /// A copy of a field, if that is a number.
    fn scalar(&self, index: usize) -> Option<Value>;

    fn length(&self) -> Option<usize>;

    /// A serde value has this, and is never opened.
    fn foreign_type(&self) -> Option<&'static ForeignType>;

    /// The `Option<T>` that has the value.
    fn slot(&mut self) -> &mut dyn Any;
}

impl Held {
    pub fn value(tag: u32, contents: Box<dyn Contents>) -> Value {
        Object::Rust(Held {
            tag,
            opened: OnceLock::new(),
            contents,
        })
        .into()
    }

    #[inline]
    pub fn contents(&self) -> &dyn Contents {
        &*self.contents
    }

    #[inline(never)]
    pub fn opened(&self) -> &Value {
        self.opened.get_or_init(|| self.contents.open())
    }

    /// Moves the Rust value out, if it is whole and a `T`.
    #[inline]
    pub fn take<T: 'static>(&mut self) -> Option<T> {
        self.contents.slot().downcast_mut::<Option<T>>()?.take()
    }

    pub fn take_opened(&mut self) -> Value {
        self.opened.take().unwrap_or_else(|| self.contents.open())
    }

    /// Its encoding, if it is whole and can be encoded.
    pub fn to_bytes(&self) -> Option<Bytes> {
        let mut out = Writer::default();
        self.contents.write(&mut out)?.ok()?;
        Some(out.into_bytes())
    }
}

impl Value {
    /// What serde makes of a foreign value, and its Rust type if that is known.
    pub fn foreign(&self) -> Option<(Bytes, Option<&'static ForeignType>)> {
        match self.object()? {
            Object::Foreign(bytes, ty) => Some((bytes.clone(), *ty)),
            Object::Rust(held) => {
                let (ty, blob) = (held.contents.foreign_type()?, held.to_bytes()?);
                Some((blob.slice_ref(Reader::new(&blob).blob().ok()?), Some(ty)))
            }
            _ => None,
        }
    }

    pub(super) fn is_foreign(&self) -> bool {
        match self.object() {
            Some(Object::Rust(held)) => held.contents.foreign_type().is_some(),
            other => matches!(other, Some(Object::Foreign(..))),
        }
    }
}
