//! Impls that never apply, so that rustc explains a misused [`Io`] in ml5's words.
//!
//! Each has a bound that nothing meets, and rustc shows the message of that bound.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Rem, Sub};
use std::pin::Pin;
use std::task::{Context, Poll};

use crate::base::Error;
use crate::rust::Io;

#[diagnostic::on_unimplemented(
    message = "an `Io` cannot be awaited outside a `#[world]` function: give it to a node",
    label = "nothing here says which node runs it",
    note = "write `node.run(io).await`, or `ml5::local(io).await` to run every world in this process",
    note = "keep the `.await`: without it the computation never runs",
    note = "a block's `int` is an `i64`; for another Rust type, begin it as in `@client -> usize;`"
)]
pub trait IsAwaitedOnANode {}

/// rustc names the type with the unmet bound as what is awaited.
pub struct ComputationAt<W>(PhantomData<W>);

#[doc(hidden)]
impl<W, T> Future for Io<W, T>
where
    ComputationAt<W>: IsAwaitedOnANode,
{
    type Output = Result<T, Error>;

    fn poll(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Self::Output> {
        Poll::Pending
    }
}

#[diagnostic::on_unimplemented(
    message = "this is a computation at `{W}` that has not been run, not the `{T}` that it gives",
    label = "an `Io` is used as its own result",
    note = "at `{W}`, run it first: `node.run(f(..)).await?`, or in a `#[world]` function `f(..).await?`",
    note = "a `#[world]` function that awaits must be `async`, and return `Result<_, ml5::Error>` for the `?`",
    note = "from another world, run `ml5! {{ use f; from world get f (..) }}`, or `f::get(..)` if `f` is open"
)]
pub trait HasBeenRun<W, T> {}

#[doc(hidden)]
impl<W: HasBeenRun<W, T>, T> fmt::Display for Io<W, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

// The bound is on the right operand, which rustc does not yet know when it picks the impl.
#[doc(hidden)]
impl<W, T, Right: HasBeenRun<W, T>> PartialEq<Right> for Io<W, T> {
    fn eq(&self, _: &Right) -> bool {
        false
    }
}

#[doc(hidden)]
impl<W, T, Right: HasBeenRun<W, T>> PartialOrd<Right> for Io<W, T> {
    fn partial_cmp(&self, _: &Right) -> Option<std::cmp::Ordering> {
        None
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),+) => {$(
        #[doc(hidden)]
        impl<W, T, Right: HasBeenRun<W, T>> $operator<Right> for Io<W, T> {
            type Output = T;

            fn $method(self, _: Right) -> T {
                unreachable!("nothing implements `HasBeenRun`")
            }
        }
    )+};
}

operators!(Add add, Sub sub, Mul mul, Div div, Rem rem);
