//! `.await` inside a `#[world]` function, which the macro turns into `.__ml5_at::<World>().await`.

use super::glue::named_world;
use crate::context::Context;
use crate::{Error, ErrorKind, Io, World};

tokio::task_local! {
    /// Set while a `#[world]` function is polled. A variable would be borrowed by `async` blocks.
    pub(super) static CONTEXT: Context;
}

#[diagnostic::on_unimplemented(
    message = "a computation at `{Self}` cannot be awaited in a function at `{Here}`",
    label = "this function runs at `{Here}`",
    note = "to run it at `{Self}` and bring the result back, await `ml5! {{ use f; from world get f (..) }}`"
)]
pub trait RunsAt<Here> {}

#[diagnostic::do_not_recommend]
impl<W> RunsAt<W> for W {}

/// Passes futures through. The inherent method of `Io` takes precedence.
pub trait Awaitable: Sized {
    #[inline]
    fn __ml5_at<Here>(self) -> Self {
        self
    }
}

impl<T> Awaitable for T {}

impl<W, T: 'static> Io<W, T> {
    #[doc(hidden)]
    pub async fn __ml5_at<Here: World>(self) -> Result<T, Error>
    where
        W: RunsAt<Here>,
    {
        match CONTEXT.try_with(Context::clone) {
            Ok(context) if named_world::<Here>().is_none_or(|world| world == context.world()) => {
                self.start(context).await
            }
            _ => Err(Error::not_run(
                ErrorKind::Internal,
                "an `Io` was awaited outside the task of its `#[world]` function; use `Here::run`",
            )),
        }
    }
}
