//! `.await` inside a `#[world]` function, which the macro turns into `.__ml5_at::<World>().await`.

use super::glue::named_world;
use crate::base::{BoxFuture, Error, ErrorKind, World};
use crate::machine::context::Context;
use crate::rust::Io;

tokio::task_local! {
    /// Set while a `#[world]` function is polled. A variable would be borrowed by `async` blocks.
    pub(super) static CONTEXT: Context;
}

#[diagnostic::on_unimplemented(
    message = "a computation at `{There}` cannot be awaited in a function at `{Self}`",
    label = "this function runs at `{Self}`",
    note = "to run it at `{There}` and bring the result back, await `ml5! {{ use f; from world get f (..) }}`",
    note = "or list this world in the function's `#[world(.., open(..))]`, and await `f::get(..)`",
    note = "for a `Callback`, await `ml5::get!(|f: Callback<{There}, A, R>, a: A| -> Io<{There}, R> {{ f.call(a) }})`, with the names and types of your locals"
)]
pub trait Awaits<There> {}

#[diagnostic::do_not_recommend]
impl<W> Awaits<W> for W {}

/// Passes other values through. The inherent methods of `Io` take precedence.
pub trait Awaitable: Sized {
    #[inline]
    fn __ml5_at<Here>(self) -> Self {
        self
    }

    #[inline(always)]
    fn __ml5_tried(self) -> Self {
        self
    }
}

impl<T> Awaitable for T {}

impl<W, T: 'static> Io<W, T> {
    #[doc(hidden)]
    pub fn __ml5_at<Here: World + Awaits<W>>(self) -> BoxFuture<Result<T, Error>> {
        match CONTEXT.try_with(Context::clone) {
            Ok(context) if named_world::<Here>().is_none_or(|world| world == context.world()) => {
                self.start(context)
            }
            _ => {
                let message = "an `Io` was awaited outside the task of its `#[world]` function; use `Here::run`";
                Box::pin(async move { Err(Error::not_run(ErrorKind::Internal, message)) })
            }
        }
    }
}
