//! When a connection is written to, and what a write that fails means.

use std::io;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker, ready};

use ml5::{Client, ErrorKind, Node, NodeBuilder, Recorder, Server, ml5};
use ml5_runtime::transport::Connection;
use tokio::io::{AsyncRead, AsyncWrite, DuplexStream, ReadBuf, duplex};
use tokio::task::JoinSet;

use crate::support::once::once;
use crate::support::*;

#[derive(Default)]
struct Tap {
    writes: AtomicUsize,
    /// Makes the next write fail. A layered stream passes its bytes on first, as TLS can.
    fails: AtomicBool,
    is_layered: bool,
    /// Runs in the middle of the next write, as another thread could.
    meanwhile: Mutex<Option<Box<dyn FnOnce() + Send>>>,
}

struct Tapped(DuplexStream, Arc<Tap>);

impl AsyncRead for Tapped {
    fn poll_read(
        mut self: Pin<&mut Self>,
        task: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_read(task, buffer)
    }
}

impl AsyncWrite for Tapped {
    fn poll_write(
        mut self: Pin<&mut Self>,
        task: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let (fails, mut written) = (self.1.fails.swap(false, SeqCst), 0);
        if !fails || self.1.is_layered {
            written = ready!(Pin::new(&mut self.0).poll_write(task, bytes))?;
        }
        self.1.writes.fetch_add(1, SeqCst);
        self.1
            .meanwhile
            .lock()
            .unwrap()
            .take()
            .into_iter()
            .for_each(|act| act());
        Poll::Ready(if fails {
            Err(io::Error::other("out of buffers"))
        } else {
            Ok(written)
        })
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, task: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_shutdown(task)
    }
}

async fn tapped(pipe_bytes: usize, is_layered: bool) -> (Node<Client>, Node<Server>, Arc<Tap>) {
    tapped_with(Node::builder(), pipe_bytes, is_layered).await
}

async fn tapped_with(
    client: NodeBuilder<Client>,
    pipe_bytes: usize,
    is_layered: bool,
) -> (Node<Client>, Node<Server>, Arc<Tap>) {
    let ((near, far), tap) = (
        duplex(pipe_bytes),
        Arc::new(Tap {
            is_layered,
            ..Tap::default()
        }),
    );
    let server = Node::<Server>::builder().start().await.unwrap();
    server.accept(Connection::new(far));
    let mut connection = Connection::new(Tapped(near, tap.clone()));
    connection.is_layered = is_layered;
    let client = client
        .peer_over::<Server>(once(connection))
        .start()
        .await
        .unwrap();
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
    tap.writes.store(0, SeqCst);
    (client, server, tap)
}

#[tokio::test(start_paused = true)]
async fn a_lone_call_leaves_before_any_other_task_runs() {
    let (client, _server, tap) = tapped(4096, false).await;
    let mut call = pin!(client.run(double(4)));
    assert!(
        call.as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
            .is_pending()
    );
    assert_eq!(tap.writes.load(SeqCst), 1);
    assert_eq!(call.await.unwrap(), 8);
}

#[tokio::test(start_paused = true)]
async fn a_caller_writes_no_call_but_its_own() {
    let (client, _server, tap) = tapped(4096, false).await;
    let (mut other, (give, take)) = (Box::pin(client.run(double(5))), std::sync::mpsc::channel());
    *tap.meanwhile.lock().unwrap() = Some(Box::new(move || {
        assert!(
            other
                .as_mut()
                .poll(&mut Context::from_waker(Waker::noop()))
                .is_pending()
        );
        give.send(other).unwrap();
    }));
    let (mut call, start) = (pin!(client.run(double(4))), tokio::time::Instant::now());
    assert!(
        call.as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
            .is_pending()
    );
    assert_eq!(tap.writes.load(SeqCst), 1);
    assert_eq!(
        (take.try_recv().unwrap().await.unwrap(), call.await.unwrap()),
        (10, 8)
    );
    assert!(start.elapsed().is_zero());
}

/// Otherwise the callee's own `get`s could be drawn before it.
#[tokio::test(start_paused = true)]
async fn a_call_is_recorded_before_it_leaves() {
    let (recorder, (give, take)) = (Recorder::new(), std::sync::mpsc::channel());
    let (client, _server, tap) = tapped_with(Node::builder().record(&recorder), 4096, false).await;
    *tap.meanwhile.lock().unwrap() = Some(Box::new(move || give.send(recorder.mermaid()).unwrap()));
    assert_eq!(client.run(double(4)).await.unwrap(), 8);
    assert_eq!(take.try_recv().unwrap().matches("n0->>n1: get").count(), 2);
}

#[tokio::test(start_paused = true)]
async fn calls_made_together_share_writes() {
    let (client, _server, tap) = tapped(4096, false).await;
    let calls: JoinSet<_> = (0..50).map(|n| client.run(double(n))).collect();
    assert_eq!(
        calls
            .join_all()
            .await
            .into_iter()
            .map(Result::unwrap)
            .sum::<i64>(),
        49 * 50
    );
    assert_eq!(tap.writes.load(SeqCst), 2);
}

#[tokio::test(start_paused = true)]
async fn what_a_caller_cannot_write_at_once_follows_without_a_heartbeat() {
    let ((client, _server, _), start) = (tapped(16, false).await, tokio::time::Instant::now());
    for size in [0, 1, 15, 16, 17, 2000, 3000, 16_383, 16_384, 40_000] {
        let text: String = ('a'..='z').cycle().take(size).collect();
        assert_eq!(client.run(echo(text.clone())).await.unwrap(), text);
    }
    assert!(start.elapsed().is_zero());
}

#[tokio::test(start_paused = true)]
async fn a_failed_write_is_never_repeated_and_counts_if_it_can_have_left() {
    for is_layered in [false, true] {
        let (client, server, tap) = tapped(4096, is_layered).await;
        tap.fails.store(true, SeqCst);
        assert_fails(
            client.run(double(4)).await,
            ErrorKind::Disconnected,
            is_layered,
            "out of buffers",
        );
        until("the server has lost it", || {
            server.counters().connections == 0
        })
        .await;
        assert_eq!(
            (tap.writes.load(SeqCst), server.counters().gets_served),
            (1, 1 + u64::from(is_layered))
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_reply_that_its_caller_never_takes_gives_its_handles_back() {
    let (client, server, _) = tapped(4096, false).await;
    let mut call = Box::pin(client.run(ml5! { @client from server get hold (ref 1) }));
    assert!(
        call.as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
            .is_pending()
    );
    until("the reply has come", || {
        client.counters().handles_imported == 1
    })
    .await;
    assert_eq!(client.counters().calls_waiting, 0);
    drop(call);
    until("nothing is held", || {
        holds_nothing(&client) && holds_nothing(&server)
    })
    .await;
}
