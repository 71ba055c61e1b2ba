//! Impls that never apply, so that rustc explains a misused [`Io`], [`State`] or [`Error`] in ml5's words.
//!
//! Each has a bound that nothing meets, and rustc shows the message of that bound.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Add, AddAssign, Div, Mul, Rem, Sub, SubAssign};
use std::pin::Pin;
use std::process::{ExitCode, Termination};
use std::task::{Context, Poll};

use crate::base::Error;
use crate::rust::{Io, State};

#[diagnostic::on_unimplemented(
    message = "an `Io` cannot be awaited outside a `#[world]` function: give it to a node",
    label = "nothing here says which node runs it",
    note = "write `node.run(io).await`, or `ml5::local(io).await` to run every world in this process",
    note = "a node runs only its own world's functions: call another's in a block, or as `f::get(..)` if it is `open(..)`",
    note = "keep the `.await`, whatever rustc suggests below: without it the computation never runs"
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
    note = "to stay sync, move the work into a plain Rust function, and call that from both",
    note = "from another world, run `ml5! {{ use f; from world get f (..) }}`, or `f::get(..)` if `f` is open"
)]
pub trait HasBeenRun<W, T> {
    /// With the bound unmet this is an error, about which rustc says nothing more.
    type Unknown;
}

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

// On the right of a number. With the result's type in the header, one impl is left for a literal.
macro_rules! operands {
    ($($number:ty),+) => {$(
        operands!($number: Add add, Sub sub, Mul mul, Div div, Rem rem; AddAssign add_assign, SubAssign sub_assign);
    )+};
    ($number:ty: $($operator:ident $method:ident),+; $($assignment:ident $assign:ident),+) => {
        $(#[doc(hidden)]
        impl<W> $operator<Io<W, $number>> for $number
        where
            ComputationAt<W>: HasBeenRun<W, $number>,
        {
            type Output = $number;

            fn $method(self, _: Io<W, $number>) -> $number {
                self
            }
        })+
        $(#[doc(hidden)]
        impl<W> $assignment<Io<W, $number>> for $number
        where
            ComputationAt<W>: HasBeenRun<W, $number>,
        {
            fn $assign(&mut self, _: Io<W, $number>) {}
        })+
    };
}

operands!(i32, i64, u32, u64, usize, f64);

#[doc(hidden)]
impl<W, T> Iterator for Io<W, T>
where
    ComputationAt<W>: HasBeenRun<W, T>,
{
    type Item = <ComputationAt<W> as HasBeenRun<W, T>>::Unknown;

    fn next(&mut self) -> Option<Self::Item> {
        None
    }
}

// rustc passes over a method whose impl does not apply, so these hide none of a program's own traits.
macro_rules! methods {
    ($($method:ident)+) => {
        #[doc(hidden)]
        #[allow(clippy::wrong_self_convention, clippy::should_implement_trait)]
        impl<W, T> Io<W, T>
        where
            Self: HasBeenRun<W, T>,
        {
            $(pub fn $method(self) {})+
        }
    };
}

// `run`, and the common methods of results, options, strings, collections and numbers.
methods! {
    run expect unwrap unwrap_or unwrap_or_default unwrap_or_else map_err map_or ok ok_or ok_or_else
    is_ok is_err is_some is_some_and is_none as_ref as_deref clone
    as_str as_bytes chars lines parse replace split split_whitespace starts_with ends_with
    to_lowercase to_uppercase trim push_str
    len is_empty iter contains contains_key first get keys values push pop insert remove sort to_vec
    abs pow sqrt round
}

impl<W, T> Io<W, T> {
    /// Among the others it would share its error with `IntoIterator`, and rustc would show neither message.
    #[doc(hidden)]
    #[allow(clippy::should_implement_trait)]
    pub fn into_iter<Unknown>(self) -> Unknown
    where
        ComputationAt<W>: HasBeenRun<W, T>,
    {
        unreachable!("nothing implements `HasBeenRun`")
    }

    /// Likewise with `ToString`.
    #[doc(hidden)]
    #[allow(clippy::wrong_self_convention)]
    pub fn to_string<Unknown>(self) -> Unknown
    where
        ComputationAt<W>: HasBeenRun<W, T>,
    {
        unreachable!("nothing implements `HasBeenRun`")
    }

    /// What a `#[world]` function calls before it applies `?` to the result of a call.
    #[doc(hidden)]
    pub fn __ml5_tried<Unknown>(self) -> Unknown
    where
        ComputationAt<W>: HasBeenRun<W, T>,
    {
        unreachable!("nothing implements `HasBeenRun`")
    }
}

#[diagnostic::on_unimplemented(
    message = "`main` or a test cannot be a `#[world]` function, as nothing would run its `Io`",
    note = "move the body into another `#[world]` function `f`, and here write `node.run(f()).await` or `ml5::local(f()).await`"
)]
pub trait RunsItself {}

#[doc(hidden)]
impl<W, T> Termination for Io<W, T>
where
    ComputationAt<W>: RunsItself,
{
    fn report(self) -> ExitCode {
        ExitCode::FAILURE
    }
}

#[diagnostic::on_unimplemented(
    message = "a `State` has no lock of its own",
    label = "this state is not a `Mutex`",
    note = "to read a field, leave out the locking; to change one, take `State<std::sync::Mutex<..>>`, and give the node `.state(std::sync::Mutex::new(..))`"
)]
pub trait IsLocked {}

// rustc passes over this if `T` has a `lock`.
#[doc(hidden)]
impl<T> State<T>
where
    Self: IsLocked,
{
    pub fn lock(&self) {}
}

// Of an error about `?`, rustc shows only the label.
#[diagnostic::on_unimplemented(
    message = "`{E}` does not convert to `ml5::Error`",
    label = "make an `ml5::Error` with `Error::fail(text)`, as in `.map_err(|error| ml5::Error::fail(format!(\"{{error:?}}\")))?`"
)]
pub trait IsMadeFrom<E> {}

// With `E` in the bound, another crate can still write this impl for an error of its own.
#[doc(hidden)]
impl<E> From<E> for Error
where
    Error: IsMadeFrom<E>,
{
    fn from(_: E) -> Error {
        unreachable!("nothing implements `IsMadeFrom`")
    }
}
