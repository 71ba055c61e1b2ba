//! TCP.

use std::net::SocketAddr;
use std::{fmt, io};

use tokio::net::{TcpListener, TcpSocket, TcpStream, lookup_host};

use super::race::first_to_connect;
use super::{Connection, Connector, Listener, Opening};
use crate::base::BoxFuture;

/// Room for the clients that come back together after a restart.
const BACKLOG: u32 = 4096;
/// Nothing can pass what the kernel has been given, and by default it takes megabytes ahead of the network.
/// Bytes that are on their way do not count, so this does not slow a long link.
#[cfg(any(target_os = "linux", target_os = "android"))]
const UNSENT_BYTES: u32 = 128 * 1024;

#[derive(Clone)]
pub(super) struct Tcp {
    pub host: String,
    pub port: u16,
}

impl Tcp {
    pub(super) fn new(authority: &str) -> Result<Tcp, String> {
        if authority.contains('@') {
            return Err("it cannot hold a login; see `NodeBuilder::credentials`".into());
        }
        let parts = authority
            .strip_suffix('/')
            .unwrap_or(authority)
            .rsplit_once(':');
        let parts = parts
            .and_then(|(host, port)| Some((host.trim_matches(['[', ']']), port.parse().ok()?)));
        let (host, port) = parts
            .filter(|(host, _)| !host.is_empty())
            .ok_or("it needs a host and a port")?;
        Ok(Tcp {
            host: host.into(),
            port,
        })
    }

    pub(super) async fn open(&self) -> io::Result<TcpStream> {
        let addresses = lookup_host((self.host.as_str(), self.port)).await?;
        let stream = first_to_connect(addresses).await?;
        // Retrying a free port of this host can, rarely, connect a socket to itself.
        if stream.local_addr()? == stream.peer_addr()? {
            return Err(io::ErrorKind::ConnectionRefused.into());
        }
        keep_delays_short(&stream)?;
        Ok(stream)
    }
}

fn keep_delays_short(stream: &TcpStream) -> io::Result<()> {
    // Some sandboxes lack this option, and work without it.
    #[cfg(any(target_os = "linux", target_os = "android"))]
    let _ = socket2::SockRef::from(stream).set_tcp_notsent_lowat(UNSENT_BYTES);
    stream.set_nodelay(true)
}

impl Connector for Tcp {
    fn connect(&self) -> BoxFuture<io::Result<Connection>> {
        let tcp = self.clone();
        Box::pin(async move { plain(tcp.open().await?).await })
    }
}

impl fmt::Display for Tcp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tcp { host, port } = self;
        if host.contains(':') {
            write!(f, "[{host}]:{port}")
        } else {
            write!(f, "{host}:{port}")
        }
    }
}

pub(super) fn plain(stream: TcpStream) -> Opening {
    let remote_addr = stream.peer_addr().ok();
    let mut connection = Connection::new(stream);
    connection.evidence.remote_addr = remote_addr;
    Box::pin(std::future::ready(Ok(connection)))
}

pub(super) async fn listen(
    authority: &str,
    open: impl Fn(TcpStream) -> Opening + Send + 'static,
) -> Result<Listener, String> {
    let (listener, local_addr) = bind(&Tcp::new(authority)?)
        .await
        .map_err(|error| error.to_string())?;
    let poll_accept = move |task: &mut std::task::Context| {
        listener.poll_accept(task).map_ok(|(stream, address)| {
            // This fails only if the peer has already gone, which the handshake will find.
            let _ = keep_delays_short(&stream);
            (Some(address), open(stream))
        })
    };
    Ok(Listener::new(Some(local_addr), poll_accept))
}

async fn bind(tcp: &Tcp) -> io::Result<(TcpListener, SocketAddr)> {
    let bind_one = |address: SocketAddr| {
        let socket = if address.is_ipv4() {
            TcpSocket::new_v4()
        } else {
            TcpSocket::new_v6()
        }?;
        // A restarted server needs its port back at once. On Windows this would let others take it.
        socket.set_reuseaddr(!cfg!(windows))?;
        socket.bind(address)?;
        let local_addr = socket.local_addr()?;
        Ok((socket.listen(BACKLOG)?, local_addr))
    };
    let addresses = lookup_host((tcp.host.as_str(), tcp.port)).await?;
    let mut outcome = Err(io::ErrorKind::AddrNotAvailable.into());
    for address in addresses {
        outcome = outcome.or_else(|_| bind_one(address));
    }
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_prompt(stream: &TcpStream) {
        assert!(stream.nodelay().unwrap());
        #[cfg(target_os = "linux")]
        assert_eq!(
            socket2::SockRef::from(stream).tcp_notsent_lowat().unwrap(),
            UNSENT_BYTES
        );
    }

    /// Without this, small calls in sequence can each stall for 40 ms, or for seconds behind an upload.
    #[test]
    fn neither_end_delays_small_writes() {
        tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap()
            .block_on(async {
                let check = |accepted: TcpStream| {
                    assert_prompt(&accepted);
                    plain(accepted)
                };
                let listener = listen("127.0.0.1:0", check).await.unwrap();
                let dialled = Tcp::new(&listener.local_addr.unwrap().to_string())
                    .unwrap()
                    .open()
                    .await
                    .unwrap();
                assert_prompt(&dialled);
                listener.next().await.unwrap().1.await.unwrap();
            });
    }
}
