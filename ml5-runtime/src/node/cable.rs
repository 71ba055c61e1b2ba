//! What joins two worlds in a [`LocalNetwork`](super::LocalNetwork). A test can cut it or slow it down.

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::{Buf, Bytes};
use tokio::io::{AsyncRead, AsyncWrite, DuplexStream, ReadBuf};
use tokio::sync::watch;

use crate::base::BoxFuture;
use crate::base::limits::LONGEST_TIME;
use crate::base::platform::{Executor, Instant};
use crate::base::sync::lock;

/// What an in-process connection buffers in each direction.
const PIPE_BYTES: usize = 256 * 1024;

/// How much more may be under way in one that is delayed.
const DELAYED_BYTES: usize = 16 * PIPE_BYTES;

/// By the names of their two worlds, in order.
#[derive(Default)]
pub(super) struct Cables(BTreeMap<[String; 2], Arc<Cable>>);

impl Cables {
    pub(super) fn between(&mut self, one: &str, other: &str) -> Arc<Cable> {
        let worlds = [one.min(other).into(), one.max(other).into()];
        self.0.entry(worlds).or_default().clone()
    }
}

#[derive(Default)]
pub(super) struct Cable(Mutex<Condition>);

#[derive(Default)]
struct Condition {
    delay: Duration,
    is_cut: bool,
    /// How often it has been cut. A connection does not outlast a cut.
    cuts: u64,
    /// Tells the ends of the next cut. It closes when they are dropped, which is after their links have ended.
    alarm: watch::Sender<()>,
}

impl Cable {
    /// The future completes once every connection has noticed.
    pub(super) fn cut(&self) -> impl Future<Output = ()> + Send + use<> {
        let mut condition = lock(&self.0);
        (condition.is_cut, condition.cuts) = (true, condition.cuts + 1);
        let alarm = std::mem::take(&mut condition.alarm);
        alarm.send_replace(());
        async move { alarm.closed().await }
    }

    pub(super) fn restore(&self) {
        lock(&self.0).is_cut = false;
    }

    pub(super) fn delay(&self, delay: Duration) {
        lock(&self.0).delay = delay.min(LONGEST_TIME);
    }

    pub(super) fn connect(self: &Arc<Self>, executor: &Executor) -> io::Result<[End; 2]> {
        let condition = lock(&self.0);
        if condition.is_cut {
            return Err(cut());
        }
        let end = |pipe| {
            let mut alarm = condition.alarm.subscribe();
            End {
                pipe,
                cable: self.clone(),
                cuts: condition.cuts,
                alarm: Box::pin(async move {
                    let _ = alarm.changed().await;
                    std::future::pending().await
                }),
                executor: executor.clone(),
                under_way: VecDeque::new(),
                bytes_under_way: 0,
                timer: None,
            }
        };
        Ok(<[_; 2]>::from(tokio::io::duplex(PIPE_BYTES)).map(end))
    }
}

fn cut() -> io::Error {
    io::Error::new(io::ErrorKind::ConnectionReset, "the link is cut")
}

/// One end of a connection. It is the reader that holds bytes back.
pub(super) struct End {
    pipe: DuplexStream,
    cable: Arc<Cable>,
    cuts: u64,
    /// It wakes the reader at a cut, and never completes.
    alarm: BoxFuture<()>,
    executor: Executor,
    /// What has been written, and when it is to arrive. No bytes are the end of the stream.
    under_way: VecDeque<(Instant, Bytes)>,
    bytes_under_way: usize,
    /// For the first of those.
    timer: Option<BoxFuture<()>>,
}

impl End {
    /// The cable's delay, unless it has been cut.
    fn delay(&self) -> io::Result<Duration> {
        let condition = lock(&self.cable.0);
        if condition.cuts != self.cuts {
            return Err(cut());
        }
        Ok(condition.delay)
    }

    fn set_off(&mut self, task: &mut Context<'_>, delay: Duration) -> io::Result<()> {
        let mut space = vec![0; 16 * 1024];
        while self.bytes_under_way < DELAYED_BYTES
            && self
                .under_way
                .back()
                .is_none_or(|(_, bytes)| !bytes.is_empty())
        {
            let mut written = ReadBuf::new(&mut space);
            if Pin::new(&mut self.pipe)
                .poll_read(task, &mut written)?
                .is_pending()
            {
                break;
            }
            let bytes = Bytes::copy_from_slice(written.filled());
            self.bytes_under_way += bytes.len();
            self.under_way.push_back((Instant::now() + delay, bytes));
        }
        Ok(())
    }
}

impl AsyncRead for End {
    fn poll_read(
        self: Pin<&mut Self>,
        task: &mut Context<'_>,
        out: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let end = self.get_mut();
        let _ = end.alarm.as_mut().poll(task);
        let delay = end.delay()?;
        if delay.is_zero() && end.under_way.is_empty() {
            return Pin::new(&mut end.pipe).poll_read(task, out);
        }
        end.set_off(task, delay)?;
        let Some((arrival, bytes)) = end.under_way.front_mut() else {
            return Poll::Pending;
        };
        let left = arrival.saturating_duration_since(Instant::now());
        if !left.is_zero() {
            ready!(
                end.timer
                    .get_or_insert_with(|| end.executor.sleep(left))
                    .as_mut()
                    .poll(task)
            );
        }
        let count = bytes.len().min(out.remaining());
        out.put_slice(&bytes[..count]);
        bytes.advance(count);
        (end.timer, end.bytes_under_way) = (None, end.bytes_under_way - count);
        if bytes.is_empty() {
            end.under_way.pop_front();
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for End {
    fn poll_write(
        mut self: Pin<&mut Self>,
        task: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.delay()?;
        Pin::new(&mut self.pipe).poll_write(task, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        task: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.delay()?;
        Pin::new(&mut self.pipe).poll_write_vectored(task, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.pipe.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.pipe).poll_flush(task)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.pipe).poll_shutdown(task)
    }
}
