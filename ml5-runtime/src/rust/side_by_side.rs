//! Running several computations at once.

use std::ops::ControlFlow;

use tokio::sync::mpsc;

use super::glue::guard_future;
use super::{Io, Sum};
use crate::base::sync::unless;
use crate::base::{Error, ErrorKind};

impl<W: 'static, T: Send + 'static> Io<W, T> {
    /// Runs both side by side, and gives both results. If either fails, the other is cancelled.
    pub fn join<U: Send + 'static>(self, other: Io<W, U>) -> Io<W, (T, U)> {
        let both = Io::join_all([self.map(Sum::Inl), other.map(Sum::Inr)]);
        both.and_then(|results| match <[_; 2]>::try_from(results) {
            Ok([Sum::Inl(first), Sum::Inr(second)]) => Io::pure((first, second)),
            _ => Io::fail(super::glue::internal("`Io::join`")),
        })
    }

    /// Runs all side by side, and gives their results in order. The first to fail cancels the others.
    pub fn join_all(all: impl IntoIterator<Item = Self>) -> Io<W, Vec<T>> {
        let all = Vec::from_iter(all);
        if all.is_empty() {
            return Io::pure(Vec::new());
        }
        let (mut results, mut missing) = (Vec::from_iter(all.iter().map(|_| None)), all.len());
        side_by_side(all, move |index, result| {
            results[index] = Some(result);
            missing -= 1;
            match missing {
                0 => ControlFlow::Break(results.drain(..).flatten().collect()),
                _ => ControlFlow::Continue(()),
            }
        })
    }

    /// Runs both side by side. The first to finish or fail decides, and the other is cancelled.
    pub fn race(self, other: Self) -> Self {
        Io::race_all([self, other])
    }

    /// Like [`race`](Io::race), for any number. With none, it raises `Fail`.
    pub fn race_all(all: impl IntoIterator<Item = Self>) -> Self {
        let all = Vec::from_iter(all);
        if all.is_empty() {
            return Io::fail(Error::fail("`Io::race_all` was given nothing to run"));
        }
        side_by_side(all, |_, result| ControlFlow::Break(result))
    }
}

/// Shows `finished` each result as it comes, with its position, until that has enough or one fails.
///
/// Each computation has a task, so nesting takes no native stack. Until then a bind owns them, and
/// binds are dropped without recursion.
fn side_by_side<W: 'static, T: Send + 'static, R: Send + 'static>(
    all: Vec<Io<W, T>>,
    mut finished: impl FnMut(usize, T) -> ControlFlow<R> + Send + 'static,
) -> Io<W, R> {
    Io::pure(()).and_then(|()| {
        Io::from_context(|context| {
            Box::pin(async move {
                let (sender, mut receiver) = mpsc::unbounded_channel();
                for (index, io) in all.into_iter().enumerate() {
                    let (sender, work) = (sender.clone(), io.start(context.clone()));
                    context.spawn(Box::pin(async move {
                        let work = guard_future("a computation that ran beside others", work);
                        if let Some(outcome) = unless(sender.closed(), work).await {
                            drop(sender.send((index, outcome)));
                        }
                    }));
                }
                drop(sender);
                while let Some((index, outcome)) = receiver.recv().await {
                    if let ControlFlow::Break(result) = finished(index, outcome?) {
                        return Ok(result);
                    }
                }
                let message = "this node stopped while a task was running";
                Err(Error::interrupted(ErrorKind::Disconnected, message))
            })
        })
    })
}
