//! How the bodies of `#[world]` functions and resources become `Send`: by being so, or by never
//! leaving the thread that made them.

use std::any::Any;
use std::sync::Arc;

type Stored = Arc<dyn Any + Send + Sync>;

pub struct Storage<T> {
    pub(super) store: fn(Arc<T>) -> Stored,
    pub(super) load: fn(&Stored) -> Option<Arc<T>>,
}

/// The default. A browser has one thread, and few of its values are `Send`.
#[cfg(target_family = "wasm")]
pub use local as sendable;

#[cfg(not(target_family = "wasm"))]
pub mod sendable {
    use super::Storage;
    use crate::base::Error;
    use crate::machine::code::Function;
    use crate::machine::context::Context;
    use crate::rust::Io;
    use crate::rust::glue::located;
    pub use crate::rust::uncancellable::uncancellable;

    pub const fn storage<T: Send + Sync + 'static>() -> Storage<T> {
        Storage {
            store: |resource| resource,
            load: |stored| stored.clone().downcast().ok(),
        }
    }

    // rustc quotes the line with an unmet bound, and so the comment on it.
    #[rustfmt::skip]
    pub fn io<W, T: 'static, Body: Future<Output = Result<T, Error>> + 'static
        + Send, // End the value's `{ .. }` before the `.await`. For a lock, `tokio::sync::Mutex` may be held.
    >(
        function: &'static Function,
        begin: impl FnOnce(Context) -> Body + Send + 'static,
    ) -> Io<W, T> {
        Io::from_context(move |context| located(function, context.clone(), begin(context)))
    }
}

pub mod local {
    use std::sync::Arc;

    use send_wrapper::SendWrapper;

    use super::Storage;
    use crate::base::Error;
    use crate::machine::code::Function;
    use crate::machine::context::Context;
    use crate::rust::Io;
    use crate::rust::glue::located;

    /// On any thread but its own it panics when used, and leaks when dropped.
    struct Confined<T>(Option<SendWrapper<T>>);

    impl<T> Confined<T> {
        fn new(contents: T) -> Self {
            Confined(Some(SendWrapper::new(contents)))
        }

        fn contents(&mut self) -> &mut T {
            let inside = self.0.as_mut().filter(|wrapper| wrapper.valid());
            inside
                .expect("a `local` function moved to another thread; use a current-thread runtime")
        }
    }

    impl<T> Drop for Confined<T> {
        fn drop(&mut self) {
            if let Some(stray) = self.0.take_if(|wrapper| !wrapper.valid()) {
                let ty = std::any::type_name::<T>();
                crate::base::log::failure(
                    "a `local` value",
                    "left its thread, so it is leaked",
                    &format_args!("\"{ty}\""),
                );
                std::mem::forget(stray);
            }
        }
    }

    pub const fn storage<T: 'static>() -> Storage<T> {
        Storage {
            store: |resource| Arc::new(Confined::new(resource)),
            load: |stored| {
                Some(Arc::clone(
                    stored.downcast_ref::<Confined<Arc<T>>>()?.0.as_ref()?,
                ))
            },
        }
    }

    pub fn io<W, T: 'static, Body: Future<Output = Result<T, Error>> + 'static>(
        function: &'static Function,
        begin: impl FnOnce(Context) -> Body + 'static,
    ) -> Io<W, T> {
        let mut begin = Confined::new(Some(begin));
        Io::from_context(move |context| {
            let mut given = Some(context.clone());
            let mut body = Confined::new(None);
            let confined = std::future::poll_fn(move |task| {
                if let Some((begin, context)) = begin.contents().take().zip(given.take()) {
                    body = Confined::new(Some(Box::pin(begin(context))));
                }
                body.contents()
                    .as_mut()
                    .map_or(std::task::Poll::Pending, |body| body.as_mut().poll(task))
            });
            located(function, context, confined)
        })
    }

    pub fn uncancellable<W, T: 'static>(io: Io<W, T>) -> Io<W, T> {
        let io = io.at_any_world();
        let confined: Io<(), _> = Io::from_context(|context| {
            let work = io.start(context);
            Box::pin(async { work.await.map(|result| Confined::new(Some(result))) })
        });
        Io::from_context(|context| {
            let work = crate::rust::uncancellable::uncancellable(confined).start(context);
            Box::pin(async {
                let result = work.await?.contents().take();
                result.ok_or_else(|| crate::rust::glue::internal("a `local` function"))
            })
        })
    }
}
