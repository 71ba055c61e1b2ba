//! An in-memory transport that can be slowed, partitioned and cut, for tests on virtual time.

use std::future::{Future, ready};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{fmt, io};

use ml5::{Client, Node, NodeBuilder, Server, World};
use ml5_runtime::transport::{Connection, Connector};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, duplex, split};
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep};

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ (mixed >> 31)) % bound
    }
}

/// The way from one node to whichever node is plugged in at the far end.
#[derive(Clone)]
pub struct Wire(Arc<Mutex<Conditions>>);

struct Conditions {
    far_end: Option<Box<dyn Fn(Connection) + Send>>,
    random: Random,
    max_delay_ms: u64,
    /// Whether bytes are held up on the way out, and on the way back.
    blocked: [bool; 2],
    pumps: Vec<JoinHandle<()>>,
    attempts: Vec<Instant>,
}

impl Wire {
    pub fn new(seed: u64) -> Wire {
        let (random, pumps, attempts) = (Random(seed), Vec::new(), Vec::new());
        let conditions = Conditions {
            far_end: None,
            random,
            max_delay_ms: 0,
            blocked: [false; 2],
            pumps,
            attempts,
        };
        Wire(Arc::new(Mutex::new(conditions)))
    }

    pub fn plug<W: World>(&self, node: &Node<W>) {
        let node = node.clone();
        self.0.lock().unwrap().far_end = Some(Box::new(move |connection| node.accept(connection)));
    }

    /// As when the far process dies: no farewell, and nobody listening.
    pub fn unplug(&self) {
        self.cut();
        self.0.lock().unwrap().far_end = None;
    }

    pub fn cut(&self) {
        self.0
            .lock()
            .unwrap()
            .pumps
            .drain(..)
            .for_each(|pump| pump.abort());
    }

    pub fn block(&self, out: bool, back: bool) {
        self.0.lock().unwrap().blocked = [out, back];
    }

    pub fn delay(&self, max_ms: u64) {
        self.0.lock().unwrap().max_delay_ms = max_ms;
    }

    pub fn attempts(&self) -> Vec<Instant> {
        self.0.lock().unwrap().attempts.clone()
    }

    async fn pump(
        self,
        direction: usize,
        mut from: impl AsyncRead + Unpin,
        mut to: impl AsyncWrite + Unpin,
    ) {
        let mut buffer = vec![0; 4096];
        loop {
            let (size, delay) = {
                let Conditions {
                    random,
                    max_delay_ms,
                    ..
                } = &mut *self.0.lock().unwrap();
                // Frames must survive being cut anywhere.
                let size = if *max_delay_ms > 0 && random.below(4) == 0 {
                    1 + random.below(40)
                } else {
                    4096
                };
                (size as usize, random.below(*max_delay_ms + 1))
            };
            let read = from.read(&mut buffer[..size]).await.unwrap_or(0);
            if delay > 0 {
                sleep(Duration::from_millis(delay)).await;
            }
            while self.0.lock().unwrap().blocked[direction] {
                sleep(Duration::from_millis(250)).await;
            }
            if read == 0 || to.write_all(&buffer[..read]).await.is_err() {
                let _ = to.shutdown().await;
                return;
            }
        }
    }
}

impl Connector for Wire {
    fn connect(&self) -> Pin<Box<dyn Future<Output = io::Result<Connection>> + Send>> {
        let mut conditions = self.0.lock().unwrap();
        conditions.attempts.push(Instant::now());
        let Some(far_end) = &conditions.far_end else {
            return Box::pin(ready(Err(io::ErrorKind::ConnectionRefused.into())));
        };
        let ((near, near_inside), (far, far_inside)) = (duplex(4096), duplex(4096));
        far_end(Connection::new(far));
        let ((from_near, to_near), (from_far, to_far)) = (split(near_inside), split(far_inside));
        conditions
            .pumps
            .push(tokio::spawn(self.clone().pump(0, from_near, to_far)));
        conditions
            .pumps
            .push(tokio::spawn(self.clone().pump(1, from_far, to_near)));
        Box::pin(ready(Ok(Connection::new(near))))
    }
}

impl fmt::Display for Wire {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a simulated wire")
    }
}

/// A client that is connected to a server over a wire.
pub async fn wired(
    client: NodeBuilder<Client>,
    server: NodeBuilder<Server>,
) -> (Node<Client>, Node<Server>, Wire) {
    let (server, wire) = (server.start().await.unwrap(), Wire::new(0));
    wire.plug(&server);
    let client = client
        .peer_over::<Server>(wire.clone())
        .start()
        .await
        .unwrap();
    client.connect::<Server>().await.unwrap();
    (client, server, wire)
}
