//! A TCP relay on loopback, which stands between two nodes so that a test can break their connection.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::AbortHandle;

#[derive(Clone)]
pub struct Cable {
    pub url: String,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    connections: Vec<AbortHandle>,
    is_unplugged: bool,
}

impl Cable {
    pub async fn to(far_end: SocketAddr) -> Cable {
        let listener = TcpListener::bind("127.0.0.1:0")
            .await
            .expect("a port is free");
        let cable = Cable {
            url: format!("tcp://{}", listener.local_addr().expect("it listens")),
            state: Arc::default(),
        };
        let state = cable.state.clone();
        tokio::spawn(async move {
            while let Ok((near, _)) = listener.accept().await {
                let mut state = state.lock().unwrap();
                if !state.is_unplugged {
                    let relay = tokio::spawn(relay(near, far_end));
                    state.connections.push(relay.abort_handle());
                }
            }
        });
        cable
    }

    /// Ends the present connections. New ones can be made at once.
    pub fn cut(&self) {
        for connection in self.state.lock().unwrap().connections.drain(..) {
            connection.abort();
        }
    }

    /// Ends the present connections, and every new one until [`Cable::plug`].
    pub fn unplug(&self) {
        self.state.lock().unwrap().is_unplugged = true;
        self.cut();
    }

    pub fn plug(&self) {
        self.state.lock().unwrap().is_unplugged = false;
    }
}

async fn relay(mut near: TcpStream, far_end: SocketAddr) -> std::io::Result<()> {
    let mut far = TcpStream::connect(far_end).await?;
    near.set_nodelay(true)?;
    far.set_nodelay(true)?;
    copy_bidirectional(&mut near, &mut far).await.map(drop)
}
