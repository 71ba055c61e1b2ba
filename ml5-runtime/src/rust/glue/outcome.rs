//! Results whose error is not mobile, and so is raised rather than returned.

use std::any::Any;
use std::fmt::Debug;
use std::marker::PhantomData;
use std::ops::Deref;

use crate::base::Error;
use crate::rust::Io;

/// Raises an [`Error`] as it is. Any other error may hold secrets, so only the log gets its text.
pub fn settle<T, E: Debug + 'static>(name: &str, result: Result<T, E>) -> Result<T, Error> {
    result.map_err(|error| {
        (&error as &dyn Any)
            .downcast_ref::<Error>()
            .cloned()
            .unwrap_or_else(|| {
                crate::base::log::failure(name, "returned an error", &error);
                super::internal(name)
            })
    })
}

/// What Rust callers get from a function that returns `Result<T, E>`: `T` if `E` is ml5's own.
pub type Outcome<T, E, const RAISES: bool> = <Raises<RAISES> as Choose<T, E>>::Output;

/// `IsError::<E>::YES` tells whether a type written `Error` is ml5's, given [`NotError`] in scope.
pub struct IsError<E>(PhantomData<E>);

impl IsError<Error> {
    pub const YES: bool = true;
}

pub trait NotError {
    const YES: bool = false;
}

impl<E> NotError for IsError<E> {}

pub struct Raises<const RAISES: bool>;

pub trait Choose<T, E> {
    type Output;
    fn choose(result: Result<T, E>) -> Result<Self::Output, Error>;
}

impl<T> Choose<T, Error> for Raises<true> {
    type Output = T;

    fn choose(result: Result<T, Error>) -> Result<T, Error> {
        result
    }
}

impl<T, E> Choose<T, E> for Raises<false> {
    type Output = Result<T, E>;

    fn choose(result: Result<T, E>) -> Result<Result<T, E>, Error> {
        Ok(result)
    }
}

pub fn outcome<W, T: 'static, E: 'static, const RAISES: bool>(
    io: Io<W, Result<T, E>>,
) -> Io<W, Outcome<T, E, RAISES>>
where
    Raises<RAISES>: Choose<T, E, Output: 'static>,
{
    let io: Io<(), Result<T, E>> = io.at_any_world();
    Io::from_context(|context| {
        Box::pin(async { Raises::<RAISES>::choose(io.start(context).await?) })
    })
}

/// Names the parts of a `Result` that an alias hides.
pub trait ResultParts {
    type Ok;
    type Error;
}

impl<T, E> ResultParts for Result<T, E> {
    type Ok = T;
    type Error = E;
}

/// Generated code gives this a deprecated `ml5_warning` if `E` is mobile, and [`IfSerde`] one if it has
/// serde's traits. rustc calls the first that applies.
pub struct IfMobile<E>(IfSerde<E>);

pub struct IfSerde<E>(PhantomData<E>);

pub struct Untyped;

pub fn error_of<R: ResultParts>() -> IfMobile<R::Error> {
    IfMobile(IfSerde(PhantomData))
}

impl<E> Deref for IfMobile<E> {
    type Target = IfSerde<E>;

    fn deref(&self) -> &IfSerde<E> {
        &self.0
    }
}

impl<E> Deref for IfSerde<E> {
    type Target = Untyped;

    fn deref(&self) -> &Untyped {
        &Untyped
    }
}

impl Untyped {
    pub fn ml5_warning(&self) {}
}
