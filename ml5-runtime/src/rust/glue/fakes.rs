//! Closures that a test puts in the place of `#[world]` functions. A node keeps them with its state.

use std::any::{Any, TypeId};
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::machine::context::Context;

/// Until a fake is made, a call need not look for one.
static IS_ANY_MADE: AtomicBool = AtomicBool::new(false);

/// What `fake!` gives, for the builder of a node of world `W`.
#[must_use = "a fake does nothing until it is given to a node's builder"]
pub struct Fake<W> {
    #[cfg_attr(target_family = "wasm", expect(dead_code))]
    pub(crate) state: (TypeId, Arc<dyn Any + Send + Sync>),
    world: PhantomData<fn() -> W>,
}

impl<W> fmt::Debug for Fake<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fake").finish_non_exhaustive()
    }
}

/// The fake of the function with this key.
pub struct Replacement<const KEY: u64, Arguments, R>(Box<dyn Fn(Arguments) -> R + Send + Sync>);

impl<const KEY: u64, Arguments, R> Replacement<KEY, Arguments, R> {
    pub fn run(&self, arguments: Arguments) -> R {
        self.0(arguments)
    }
}

/// Implemented by the key of a function of world `W`, for each closure that has its signature.
#[diagnostic::on_unimplemented(
    message = "this is not a `#[world]` function that a node of `{W}` can fake",
    note = "a `pub fun` cannot be faked; fake the Rust functions that it calls"
)]
pub trait Replaceable<Marker, W, Closure> {
    fn fake(closure: Closure) -> Fake<W>;
}

pub fn fake<Key: Replaceable<Marker, W, Closure>, Marker, W, Closure>(closure: Closure) -> Fake<W> {
    Key::fake(closure)
}

pub fn new_fake<const KEY: u64, W, Arguments: 'static, R: 'static>(
    closure: impl Fn(Arguments) -> R + Send + Sync + 'static,
) -> Fake<W> {
    IS_ANY_MADE.store(true, Ordering::Relaxed);
    let replacement = Replacement::<KEY, Arguments, R>(Box::new(closure));
    Fake {
        state: (replacement.type_id(), Arc::new(replacement)),
        world: PhantomData,
    }
}

#[inline]
pub fn fake_of<const KEY: u64, Arguments: 'static, R: 'static>(
    context: &Context,
) -> Option<Arc<Replacement<KEY, Arguments, R>>> {
    match cfg!(not(target_family = "wasm")) && IS_ANY_MADE.load(Ordering::Relaxed) {
        true => context.state(),
        false => None,
    }
}
