//! A proxy between one node and its broker, which loses a message, holds all up or cuts them off.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{JoinHandle, JoinSet};

use super::Broker;

#[derive(Default)]
struct Faults {
    lose: Option<&'static str>,
    frozen: bool,
}

/// Dropping it is, to everyone else on the bus, the death of the node.
pub struct Tap {
    pub url: String,
    faults: Arc<Mutex<Faults>>,
    task: JoinHandle<()>,
}

impl Tap {
    pub async fn new(broker: &Broker) -> Tap {
        let (listener, port) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), broker.port);
        let url = format!("nats://{}", listener.local_addr().unwrap());
        let faults = Arc::<Mutex<Faults>>::default();
        let shared = faults.clone();
        let task = tokio::spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((node, _)) = listener.accept().await {
                connections.spawn(carry(node, port, shared.clone()));
            }
        });
        Tap { url, faults, task }
    }

    /// Loses the next message that contains this text.
    pub fn lose(&self, text: &'static str) {
        self.faults.lock().unwrap().lose = Some(text);
    }

    pub fn freeze(&self, frozen: bool) {
        self.faults.lock().unwrap().frozen = frozen;
    }
}

impl Drop for Tap {
    fn drop(&mut self) {
        self.task.abort();
    }
}

async fn carry(mut node: TcpStream, port: u16, faults: Arc<Mutex<Faults>>) -> std::io::Result<()> {
    let mut broker = TcpStream::connect(("127.0.0.1", port)).await?;
    node.set_nodelay(true).and(broker.set_nodelay(true))?;
    let ((mut from_node, mut to_node), (from_broker, mut to_broker)) =
        (node.split(), broker.split());
    let mut from_broker = BufReader::new(from_broker);
    let thawed = async || {
        while faults.lock().unwrap().frozen {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    let up = async {
        let mut bytes = Vec::with_capacity(1 << 16);
        while from_node.read_buf(&mut bytes).await? > 0 {
            thawed().await;
            to_broker.write_all(&bytes).await?;
            bytes.clear();
        }
        Ok(())
    };
    let down = async {
        let mut line = String::new();
        while from_broker.read_line(&mut line).await? > 0 {
            let has_payload = line.starts_with("MSG") || line.starts_with("HMSG");
            let size = line
                .split_whitespace()
                .last()
                .and_then(|size| size.parse::<usize>().ok());
            let mut payload = vec![0; size.filter(|_| has_payload).map_or(0, |size| size + 2)];
            from_broker.read_exact(&mut payload).await?;
            thawed().await;
            let is_in_payload = |text: &mut &str| String::from_utf8_lossy(&payload).contains(*text);
            if faults.lock().unwrap().lose.take_if(is_in_payload).is_none() {
                to_node
                    .write_all(&[line.as_bytes(), &payload].concat())
                    .await?;
            }
            line.clear();
        }
        Ok(())
    };
    tokio::select! {
        ended = down => ended,
        ended = up => ended,
    }
}
