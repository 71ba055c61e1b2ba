//! A stream as a value. Reading one, and sending its items, is the node's job.

use std::any::Any;
use std::sync::{Arc, Mutex};
use std::task::Waker;

use crate::base::sync::lock;
use crate::machine::bindings::Bindings;
use crate::machine::context::Context;
use crate::machine::handle::Handle;
use crate::machine::shape::Shape;
use crate::machine::value::{Object, Value};

/// What the copies of one stream share, so that each item goes to one of them.
pub struct StreamCell {
    pub(crate) origin: Origin,
    /// The readers that wait for an item.
    pub(crate) waiters: Vec<Waker>,
}

/// Where a stream's next item comes from.
pub(crate) enum Origin {
    /// Another node, which has not been asked yet. The shape is the items'.
    Remote(Arc<Handle>, Shape, Bindings),
    /// An ML5 function that gives an option.
    Function(Value, Context),
    /// Something that only the node knows.
    Open(Box<dyn Any + Send>),
    /// A reader is polling it just now.
    Busy,
    /// Rust code or a peer has taken the rest of it.
    Taken,
}

impl Value {
    pub(crate) fn stream(origin: Origin) -> Value {
        let waiters = Vec::new();
        Object::Stream(Box::new(Mutex::new(StreamCell { origin, waiters }))).into()
    }

    /// The handle of another node's stream, if nothing has been read from it here.
    pub(crate) fn unopened_stream(&self) -> Option<Arc<Handle>> {
        let Some(Object::Stream(cell)) = self.object() else {
            return None;
        };
        match &lock(cell).origin {
            Origin::Remote(handle, ..) => Some(handle.clone()),
            _ => None,
        }
    }
}

impl StreamCell {
    pub(super) fn children(&mut self) -> &mut [Value] {
        match &mut self.origin {
            Origin::Function(function, _) => std::slice::from_mut(function),
            _ => &mut [],
        }
    }
}
