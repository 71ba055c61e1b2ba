//! Handles: objects that stay at home while their names travel.
//!
//! A handle is kept alive hop by hop. Each link counts the copies that it has sent and its peer gives
//! them back one at a time, so a release cannot overtake a copy in flight.

use std::any::Any;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};

use crate::base::linking::OBJECTS;
use crate::base::number_map::{NumberMap, PeerHasher, shrink_if_empty};
use crate::base::sync::lock;
use crate::machine::Host;
use crate::machine::shape::{Kind, Shape, same_shape};
use crate::machine::value::{Object, Value};
use crate::protocol::{Contact, Token};

/// The work spent on seeing whether a function already has a handle at the same type.
const COMPARISON_BUDGET: usize = 64 * 1024;

pub struct Handle {
    pub home: Contact,
    pub token: Token,
    pub tie: Tie,
}

/// What keeps a handle's object alive.
pub enum Tie {
    Home(Export),
    /// The host's claim on the peer that sent it, which keeps the handle until this is dropped.
    Import(Box<dyn Any + Send + Sync>),
    /// Nothing: it names this node, which does not honour it.
    Invalid,
}

pub struct Export {
    pub value: Value,
    pub shape: Shape,
    /// Whether it has been given to a node other than a client, which may have passed it on.
    pub circulating: AtomicBool,
    exports: Arc<Exports>,
}

/// A handle to an object on another node.
pub struct Remote(pub(crate) Arc<Handle>);

impl PartialEq for Remote {
    fn eq(&self, other: &Remote) -> bool {
        self.0.token == other.0.token && self.0.home == other.0.home
    }
}

/// The objects of one node that have handles.
#[derive(Default)]
pub struct Exports(Mutex<Indexes>);

#[derive(Default)]
struct Indexes {
    by_token: HashMap<Token, Weak<Handle>, PeerHasher>,
    by_object: NumberMap<Weak<Handle>>,
}

impl Exports {
    pub fn count(&self) -> usize {
        lock(&self.0).by_token.len()
    }

    pub fn find(&self, token: Token) -> Option<Arc<Handle>> {
        if !OBJECTS.is_on() {
            return None;
        }
        lock(&self.0).by_token.get(&token)?.upgrade()
    }
}

impl Handle {
    /// The handle for a value of this node, or the one that the value already is.
    pub(crate) fn of(value: &Value, shape: Shape, host: &dyn Host) -> Arc<Handle> {
        if let Some(Object::Remote(remote)) = value.object() {
            return remote.0.clone();
        } else if let Some(handle) = value.unopened_stream() {
            return handle;
        }
        // Declared before the guard, because dropping the last copy of a handle takes the lock.
        let known: Option<Arc<Handle>>;
        let mut indexes = lock(&host.exports().0);
        known = indexes
            .by_object
            .get(&identity(value))
            .and_then(Weak::upgrade);
        if let Some(known) = &known
            && known.export().is_some_and(|export| export.serves(&shape))
        {
            return known.clone();
        }
        let export = Export {
            value: value.clone(),
            shape,
            circulating: false.into(),
            exports: host.exports().clone(),
        };
        let handle = Arc::new(Handle {
            home: host.me().clone(),
            token: host.new_token(),
            tie: Tie::Home(export),
        });
        indexes
            .by_token
            .insert(handle.token, Arc::downgrade(&handle));
        indexes
            .by_object
            .insert(identity(value), Arc::downgrade(&handle));
        handle
    }

    pub fn export(&self) -> Option<&Export> {
        match &self.tie {
            Tie::Home(export) => Some(export),
            _ => None,
        }
    }

    pub fn is_circulating(&self) -> bool {
        self.export()
            .is_some_and(|export| export.circulating.load(Ordering::Relaxed))
    }
}

impl Export {
    /// Only a function can have several types, and it gets a handle for each.
    fn serves(&self, shape: &Shape) -> bool {
        shape.nodes()[shape.root()].kind != Kind::Function
            || same_shape(&self.shape, shape, &mut { COMPARISON_BUDGET }) == Some(true)
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        let Tie::Home(export) = &self.tie else {
            return;
        };
        if !OBJECTS.is_on() {
            return;
        }
        let indexes = &mut lock(&export.exports.0);
        indexes.by_token.remove(&self.token);
        let object = identity(&export.value);
        if indexes
            .by_object
            .get(&object)
            .is_some_and(|newest| newest.strong_count() == 0)
        {
            indexes.by_object.remove(&object);
        }
        shrink_if_empty(&mut indexes.by_token);
        shrink_if_empty(&mut indexes.by_object);
    }
}

/// One resource may be wrapped in several objects.
fn identity(value: &Value) -> u64 {
    match value.object() {
        Some(Object::Resource(resource, _)) => Arc::as_ptr(resource).addr() as u64,
        object => object.map_or(0, |object| std::ptr::from_ref(object).addr() as u64),
    }
}
