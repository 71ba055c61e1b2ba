//! Where the items of a stream that is being read come from.

use std::cell::Cell;
use std::mem::replace;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::{Context as Task, Poll, Waker, ready};

use super::reading::Reading;

use crate::base::sync::lock;
use crate::base::wire::Writer;
use crate::base::{BoxFuture, Error, ErrorKind};
use crate::machine::context::Context;
use crate::machine::exception::Builtin;
use crate::machine::run;
use crate::machine::stream::Origin;
use crate::machine::value::{Object, UNIT, Value};
use crate::rust::glue::panicked;

/// Each stream that is made from another adds to the native stack of its reader.
const MAX_NESTING: u32 = 200;

/// An item, or the end.
pub(super) type Next<T> = Result<Option<T>, Error>;

pub(super) enum Source {
    Rust(Box<dyn Producer>),
    /// An ML5 function, and the call of it that is under way.
    Function(Value, Context, Option<BoxFuture<Result<Value, Error>>>),
    Remote(Box<Reading>),
    /// It gives the error again and again, so that it never looks complete.
    Ended(Option<Error>),
}

/// A Rust stream, with the converter for its items.
pub(super) trait Producer: Send {
    fn poll_item(&mut self, task: &mut Task) -> Poll<Next<Value>>;

    /// Encodes items without making values of them, until `tally` has enough. `None` unless they are plain
    /// data.
    fn poll_write(
        &mut self,
        out: &mut Writer,
        tally: &mut Tally,
        task: &mut Task,
    ) -> Option<Poll<Next<()>>>;
}

/// The whole items in a batch that is being written.
#[derive(Default)]
pub(super) struct Tally {
    pub count: u64,
    /// Where the last one starts and ends.
    pub last_start: usize,
    pub length: usize,
    pub enough_items: u64,
    pub enough_bytes: usize,
}

impl Tally {
    /// Counts an item that ends at `length`. False if there are now enough.
    #[inline]
    pub fn add(&mut self, length: usize) -> bool {
        (self.count, self.last_start, self.length) = (self.count + 1, self.length, length);
        self.count < self.enough_items && length < self.enough_bytes
    }
}

impl Source {
    fn of(origin: Origin) -> Source {
        match origin {
            Origin::Remote(handle, shape, bindings) => Reading::open(&handle, shape, bindings)
                .map_or_else(|failure| Source::Ended(Some(failure)), Source::Remote),
            Origin::Function(function, context) => Source::Function(function, context, None),
            Origin::Open(source) => source
                .downcast()
                .map_or_else(|_| Source::of(Origin::Taken), |source| *source),
            _ => {
                let message = "this stream has another reader, and each item goes to only one";
                Source::Ended(Some(Error::interrupted(ErrorKind::BadHandle, message)))
            }
        }
    }

    pub fn into_origin(self) -> Origin {
        match self {
            // In this form a long chain of them is dropped without recursion.
            Source::Function(function, context, None) => Origin::Function(function, context),
            source => Origin::Open(Box::new(source)),
        }
    }

    /// Takes the rest of a stream from all its copies.
    pub fn take_from(stream: &Value) -> Source {
        let Some(Object::Stream(cell)) = stream.object() else {
            return Source::of(Origin::Taken);
        };
        let mut cell = lock(cell);
        let origin = match cell.origin {
            Origin::Busy => Origin::Taken,
            _ => replace(&mut cell.origin, Origin::Taken),
        };
        cell.waiters.drain(..).for_each(Waker::wake);
        drop(cell);
        Source::of(origin)
    }

    pub fn poll_item(&mut self, task: &mut Task) -> Poll<Next<Value>> {
        let next = ready!(contained(|| self.poll_unfused(task)));
        self.fuse(&next);
        Poll::Ready(next)
    }

    #[inline]
    pub fn poll_write(
        &mut self,
        out: &mut Writer,
        tally: &mut Tally,
        task: &mut Task,
    ) -> Option<Poll<Next<()>>> {
        let Source::Rust(producer) = self else {
            return None;
        };
        let poll = producer.poll_write(out, tally, task)?;
        if let Poll::Ready(next) = &poll {
            self.fuse(next);
        }
        Some(poll)
    }

    #[inline]
    fn fuse<T>(&mut self, next: &Next<T>) {
        if !matches!(next, Ok(Some(_))) {
            *self = Source::Ended(next.as_ref().err().cloned());
        }
    }

    fn poll_unfused(&mut self, task: &mut Task) -> Poll<Next<Value>> {
        match self {
            Source::Rust(producer) => producer.poll_item(task),
            Source::Remote(reading) => reading.poll_item(task),
            Source::Ended(failure) => Poll::Ready(failure.clone().map_or(Ok(None), Err)),
            Source::Function(function, context, call) => {
                let _deeper = Nesting::enter()?;
                let running = call.get_or_insert_with(|| {
                    let function = function.clone();
                    Box::pin(run(context.clone(), move |it| it.call(&function, &UNIT)))
                });
                let option = ready!(running.as_mut().poll(task));
                *call = None;
                Poll::Ready(Ok(option?.fields().first().cloned()))
            }
        }
    }
}

/// Reads one item of a stream, and leaves the rest to its copies.
pub(super) fn poll_shared(stream: &Value, task: &mut Task) -> Poll<Next<Value>> {
    let Some(Object::Stream(shared)) = stream.object() else {
        return Source::of(Origin::Taken).poll_item(task);
    };
    let mut cell = lock(shared);
    if !cell.waiters.iter().any(|it| it.will_wake(task.waker())) {
        cell.waiters.push(task.waker().clone());
    }
    let mut source = match replace(&mut cell.origin, Origin::Busy) {
        Origin::Busy => {
            // Another thread is polling it, and may already have missed the wake-up that this poll is for.
            task.waker().wake_by_ref();
            return Poll::Pending;
        }
        origin => {
            drop(cell);
            Source::of(origin)
        }
    };
    let poll = source.poll_item(task);
    lock(shared).origin = source.into_origin();
    poll
}

/// A source wakes only its last reader. So one that stops waiting wakes the others.
pub(super) fn wake_other_readers(stream: &Value, own: Option<&Waker>) {
    if let Some(Object::Stream(cell)) = stream.object() {
        let mut cell = lock(cell);
        let others = cell.waiters.drain(..);
        others
            .filter(|waiter| !own.is_some_and(|own| waiter.will_wake(own)))
            .for_each(Waker::wake);
    }
}

/// Turns a producer's panic into an error.
pub(super) fn contained<T>(poll: impl FnOnce() -> Poll<Next<T>>) -> Poll<Next<T>> {
    catch_unwind(AssertUnwindSafe(poll))
        .unwrap_or_else(|panic| Poll::Ready(Err(panicked("a stream's producer", &*panic))))
}

thread_local!(static NESTING: Cell<u32> = const { Cell::new(0) });

struct Nesting;

impl Nesting {
    fn enter() -> Result<Nesting, Error> {
        if NESTING.get() == MAX_NESTING {
            return Err(Builtin::StackOverflow.bare().into());
        }
        NESTING.set(NESTING.get() + 1);
        Ok(Nesting)
    }
}

impl Drop for Nesting {
    fn drop(&mut self) {
        NESTING.set(NESTING.get() - 1);
    }
}
