//! Rust values that stay at their world.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::convert::{Conversion, Convert, Converted, FromValue, Graph, Keep, Key, Names, ToValue};
use super::glue::{away_from_home, birth};
use super::threads::Storage;
use crate::base::World;
use crate::machine::shape::{Kind, NodeIndex, Notes};
use crate::machine::value::{Object, Value};
use crate::rust::{Io, Mobile};

/// A type that never leaves its world. Implement it with `#[world(..)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a resource",
    note = "put `#[world(..)]` on it"
)]
pub trait Resource: Sized + 'static {
    /// Where its values live.
    type World: World;
    #[doc(hidden)]
    type Via: Convert<Handle<Self>>;
    #[doc(hidden)]
    const NAME: &'static str;
    #[doc(hidden)]
    const STORAGE: Storage<Self>;
}

/// A resource that may be on another node: ML5's `Db at server`.
///
/// The resource lives as long as any handle to it does.
pub struct Handle<T> {
    value: Value,
    resource: PhantomData<fn() -> T>,
}

impl<T: Resource> Handle<T> {
    /// A handle to a resource on this node, which must play the resource's world. If it does not,
    /// sending the handle fails with an error that gives the place of this call.
    #[track_caller]
    pub fn new(resource: impl Into<Arc<T>>) -> Self {
        let stored = (T::STORAGE.store)(resource.into());
        Handle {
            value: Object::Resource(stored, birth::<T::World>()).into(),
            resource: PhantomData,
        }
    }

    /// Gives the resource, on the node where it lives.
    pub fn open(&self) -> Io<T::World, Arc<T>> {
        let value = self.value.clone();
        Io::from_context(|_| Box::pin(async move { load(&value) }))
    }
}

fn load<T: Resource>(value: &Value) -> Converted<Arc<T>> {
    match value.object() {
        Some(Object::Resource(stored, _)) => (T::STORAGE.load)(stored),
        _ => None,
    }
    .ok_or_else(|| away_from_home(&format!("`{}`", T::NAME)))
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        Handle {
            value: self.value.clone(),
            resource: PhantomData,
        }
    }
}

impl<T: Resource> fmt::Debug for Handle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Handle({} at {})", T::NAME, T::World::NAME)
    }
}

impl<T: Resource> Mobile for Handle<T> {
    type Via = T::Via;
}

/// The converter of a resource under `at`.
pub struct Away<const KEY: u64>;

impl<const KEY: u64, T> ToValue<Handle<T>> for Away<KEY>
where
    Key<KEY>: Names<T>,
{
    fn to_value(handle: Handle<T>, _: Conversion<'_>) -> Converted {
        Ok(handle.value)
    }
}

impl<const KEY: u64, T> Keep<Handle<T>> for Away<KEY> where Key<KEY>: Names<T> {}

impl<const KEY: u64, T: Resource> FromValue<Handle<T>> for Away<KEY>
where
    Key<KEY>: Names<T>,
{
    fn from_value(value: Value, _: Conversion<'_>) -> Converted<Handle<T>> {
        Ok(Handle {
            value,
            resource: PhantomData,
        })
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add_marked(Kind::Resource(T::NAME.into()), &[], KEY)
    }
}

/// The converter of a resource at its own world.
pub struct Home<const KEY: u64>;

impl<const KEY: u64, T: Resource> ToValue<T> for Home<KEY>
where
    Key<KEY>: Names<T>,
{
    fn to_value(resource: T, _: Conversion<'_>) -> Converted {
        Ok(Object::Resource((T::STORAGE.store)(Arc::new(resource)), None).into())
    }
}

impl<const KEY: u64, T: Resource> ToValue<Arc<T>> for Home<KEY>
where
    Key<KEY>: Names<T>,
{
    fn to_value(resource: Arc<T>, _: Conversion<'_>) -> Converted {
        Ok(Object::Resource((T::STORAGE.store)(resource), None).into())
    }
}

impl<const KEY: u64, T> Keep<T> for Home<KEY> where Self: ToValue<T> {}

impl<const KEY: u64, T: Resource> FromValue<Arc<T>> for Home<KEY>
where
    Key<KEY>: Names<T>,
{
    fn from_value(value: Value, _: Conversion<'_>) -> Converted<Arc<T>> {
        load(&value)
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add_local_noted(
            Kind::Resource(T::NAME.into()),
            &[],
            Notes {
                mark: KEY,
                ..Notes::default()
            },
        )
    }
}
