//! Parameters that the node supplies to a `#[world]` function.

use std::any::{Any, type_name};
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use crate::base::{Error, ErrorKind, World};
use crate::machine::bindings::Bindings;
use crate::machine::context::Context;
use crate::rust::Io;

pub trait Inject<W>: Sized {
    fn inject(context: &Context, bindings: &Bindings) -> Result<Self, Error>;
}

/// `Send + Sync + 'static`, with one error in place of one for each part of a type that is not.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a node's state, which must be `Send` and `Sync`",
    label = "every call shares this value",
    note = "an `Io` comes from a constructor in a `#[world]` impl: move that to a plain `impl`, as state needs no `#[world]`",
    note = "in a type of yours, write `Mutex` for `RefCell` or `Cell`, and `Arc` for `Rc`; put any other field that is not `Sync` in a `Mutex`"
)]
pub trait Shareable: Any + Send + Sync {}

#[diagnostic::do_not_recommend]
impl<T: Any + Send + Sync> Shareable for T {}

/// A parameter that receives the node's state of type `T`. Callers do not pass it.
///
/// If the node was given none, the call fails with [`ErrorKind::MissingState`].
#[derive(Debug)]
pub struct State<T>(pub Arc<T>);

impl<T> Clone for State<T> {
    fn clone(&self) -> Self {
        State(self.0.clone())
    }
}

impl<T> Deref for State<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<W, T: Send + Sync + 'static> Inject<W> for State<T> {
    fn inject(context: &Context, _: &Bindings) -> Result<Self, Error> {
        context.state().map(State).ok_or_else(|| {
            let (world, state) = (context.world(), type_name::<T>());
            let message = format!(
                "this `{world}` has no state of type `{state}`; give exactly that type, with no `Arc` added, \
                to `.state(..)` of the node's builder or of a `LocalNetwork`"
            );
            Error::interrupted(ErrorKind::MissingState, message)
        })
    }
}

/// A parameter that receives the running node, to start computations later and from any task.
/// Callers do not pass it.
pub struct Here<W> {
    pub(crate) context: Context,
    world: PhantomData<fn() -> W>,
}

impl<W> Here<W> {
    /// Runs `io` on this node, free of the deadline of the call that received this value.
    ///
    /// # Errors
    /// Whatever `io` raises.
    pub fn run<T: 'static>(
        &self,
        io: Io<W, T>,
    ) -> impl Future<Output = Result<T, Error>> + Send + use<W, T> {
        io.start(self.context.clone())
    }

    /// What the computation that received this value carries.
    pub fn metadata(&self) -> crate::protocol::Metadata {
        self.context.metadata().cloned().unwrap_or_default()
    }
}

impl<W> Clone for Here<W> {
    fn clone(&self) -> Self {
        Here {
            context: self.context.clone(),
            world: PhantomData,
        }
    }
}

impl<W: World> fmt::Debug for Here<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Here({})", W::NAME)
    }
}

impl<W> Inject<W> for Here<W> {
    fn inject(context: &Context, bindings: &Bindings) -> Result<Self, Error> {
        Ok(Here {
            context: context.with_bindings(bindings).detached(),
            world: PhantomData,
        })
    }
}
