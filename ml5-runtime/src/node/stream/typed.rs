//! A stream as Rust code sees it.

use std::any::TypeId;
use std::fmt;
use std::pin::Pin;
use std::sync::{Mutex, PoisonError};
use std::task::{Context as Task, Poll, ready};

use futures_core::FusedStream;

use super::lifeline::{self, Lifeline};
use super::reading::Reading;
use super::source::{Next, Source};
use crate::base::Error;
use crate::base::sync::lock;

use crate::machine::value::Value;
use crate::rust::convert::{Conversion, Converted, Lending, No};

/// Items that arrive one after another, perhaps from another node: ML5's `'t stream`.
///
/// It is mobile when `T` is, and is read as a futures stream of `Result<T, Error>`. Items come in order, and
/// each at most once. A stream that is cut short gives an error before it ends.
///
/// The producer stays on its node, and runs only once the stream is read, at most
/// [`stream_window_bytes`](crate::Limits::stream_window_bytes) ahead of the reader. Dropping the reader
/// drops it.
#[must_use = "a stream does nothing until it is read"]
pub struct Stream<T>(
    /// The lock only makes the stream `Sync`.
    Mutex<State<T>>,
);

pub(super) struct State<T> {
    /// The next few items, last first. Decoding several at once is much quicker.
    pub decoded: Vec<T>,
    pub body: Body<T>,
    pub lifeline: Option<Lifeline>,
}

impl<T> Unpin for Stream<T> {}

impl<T, C> Lending<T> for super::Streaming<C> {
    type Borrows = No;
    type ItemsBorrow = No;
}

#[cfg(not(target_family = "wasm"))]
use Send as SendIfThreaded;
/// A browser has one thread, and few of its values are `Send`.
#[cfg(target_family = "wasm")]
use Sized as SendIfThreaded;

pub(super) type Items<T> = Pin<Box<dyn futures_core::Stream<Item = Result<T, Error>> + Send>>;

pub(super) enum Body<T> {
    Rust(Items<T>),
    /// ML5 may have other copies, so nothing is taken from it until it is read.
    Unread(Value, ItemReader<T>),
    Reading(Source, ItemReader<T>),
    Ended(Option<Error>),
}

/// The converter that a stream from ML5 came by.
pub(super) struct ItemReader<T> {
    pub converter: TypeId,
    pub from_value: fn(Value, Conversion<'_>) -> Converted<T>,
    /// For plain data.
    pub from_bytes: Option<fn(&mut Reading, &mut Vec<T>)>,
}

impl<T> Clone for ItemReader<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for ItemReader<T> {}

impl<T> Stream<T> {
    /// Wraps any futures stream. It must be `Send`, except in a browser.
    pub fn new(items: impl futures_core::Stream<Item = T> + SendIfThreaded + 'static) -> Self {
        Stream::try_new(Infallible(Box::pin(items)))
    }

    /// Wraps a futures stream that can fail. Its first error reaches the reader, and ends the stream.
    pub fn try_new(
        items: impl futures_core::Stream<Item = Result<T, Error>> + SendIfThreaded + 'static,
    ) -> Self {
        #[cfg(target_family = "wasm")]
        let items = send_wrapper::SendWrapper::new(items);
        Stream::of(Body::Rust(Box::pin(items)), None)
    }

    pub(super) fn of(body: Body<T>, lifeline: Option<Lifeline>) -> Self {
        Stream::with(State {
            decoded: Vec::new(),
            body,
            lifeline,
        })
    }

    pub(super) fn with(state: State<T>) -> Self {
        Stream(Mutex::new(state))
    }

    pub(super) fn into_state(self) -> State<T> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> State<T> {
    #[inline(never)]
    fn poll_body(&mut self, task: &mut Task) -> Poll<Next<T>> {
        let poll = || self.body.poll(&mut self.decoded, task);
        let next = ready!(lifeline::passing_on(&self.lifeline, poll));
        if !matches!(next, Ok(Some(_))) && !matches!(self.body, Body::Ended(_)) {
            self.body = Body::Ended(next.as_ref().err().cloned());
        }
        Poll::Ready(next)
    }
}

impl<T> Body<T> {
    fn poll(&mut self, decoded: &mut Vec<T>, task: &mut Task) -> Poll<Next<T>> {
        if let Body::Unread(value, reader) = self {
            *self = Body::Reading(Source::take_from(value), *reader);
        }
        match self {
            Body::Rust(items) => items.as_mut().poll_next(task).map(Option::transpose),
            Body::Reading(source, reader) => {
                if let (Source::Remote(reading), Some(read)) = (&mut *source, reader.from_bytes) {
                    if !ready!(reading.poll_batch(task))? {
                        return Poll::Ready(Ok(None));
                    }
                    read(reading, decoded);
                    if let Some(item) = decoded.pop() {
                        return Poll::Ready(Ok(Some(item)));
                    }
                }
                let convert = |item| (reader.from_value)(item, Conversion::default());
                Poll::Ready(ready!(source.poll_item(task))?.map(convert).transpose())
            }
            Body::Unread(..) | Body::Ended(_) => Poll::Ready(Ok(None)),
        }
    }
}

impl<T> futures_core::Stream for Stream<T> {
    type Item = Result<T, Error>;

    #[inline]
    fn poll_next(self: Pin<&mut Self>, task: &mut Task) -> Poll<Option<Self::Item>> {
        let state = self.get_mut().0.get_mut();
        let state = state.unwrap_or_else(PoisonError::into_inner);
        match state.decoded.pop() {
            Some(item) => Poll::Ready(Some(Ok(item))),
            None => state.poll_body(task).map(Result::transpose),
        }
    }
}

impl<T> FusedStream for Stream<T> {
    fn is_terminated(&self) -> bool {
        matches!(lock(&self.0).body, Body::Ended(_))
    }
}

impl<T> fmt::Debug for Stream<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").finish_non_exhaustive()
    }
}

struct Infallible<S>(Pin<Box<S>>);

impl<S: futures_core::Stream> futures_core::Stream for Infallible<S> {
    type Item = Result<S::Item, Error>;

    #[inline]
    fn poll_next(mut self: Pin<&mut Self>, task: &mut Task) -> Poll<Option<Self::Item>> {
        self.0.as_mut().poll_next(task).map(|item| item.map(Ok))
    }
}
