//! Transports move bytes, in order, and know nothing of what they mean.

pub(crate) mod address;
mod fault;
mod framed;
mod listener;
#[cfg(feature = "nats")]
pub(crate) mod nats;
mod outbox;
mod partial;
mod pings;
#[cfg(all(feature = "tcp", not(target_family = "wasm")))]
mod race;
mod schemes;
#[cfg(all(feature = "tcp", not(target_family = "wasm")))]
mod tcp;
#[cfg(feature = "tls")]
mod tls;
#[cfg(all(unix, not(target_family = "wasm")))]
mod unix;
#[cfg(all(
    feature = "ws",
    any(not(target_family = "wasm"), target_os = "unknown")
))]
pub(crate) mod ws;

use std::any::Any;
use std::net::SocketAddr;
use std::sync::Arc;

use std::{fmt, io};

use tokio::io::{AsyncRead, AsyncWrite};
// Tests use these from here. A dev-dependency cannot be optional, so every test run would build it.
#[cfg(all(feature = "axum", not(target_family = "wasm")))]
pub use axum;
#[cfg(feature = "tls")]
pub use tokio_rustls;

pub(crate) use fault::{fault, reason};
pub(crate) use framed::Framed;
pub(crate) use listener::Listener;
pub(crate) use pings::Pings;
pub(crate) use schemes::Transports;
#[cfg(feature = "tls")]
pub use tls::Tls;

use crate::base::BoxFuture;

/// A reliable byte stream. One that carries messages may cut the bytes wherever it likes.
pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin + 'static {}

impl<S: AsyncRead + AsyncWrite + Send + Unpin + 'static> Stream for S {}

pub struct Connection {
    pub stream: Box<dyn Stream>,
    pub evidence: Evidence,
    /// Whether the stream has a buffer of its own, as with TLS and WebSocket. If so, some of the bytes of
    /// a write that fails may still have reached the peer.
    pub is_layered: bool,
    pub(crate) pings: Option<Arc<Pings>>,
}

/// What a transport can tell the authentication hook about a peer.
#[derive(Default)]
pub struct Evidence {
    pub remote_addr: Option<SocketAddr>,
    pub certificate: Option<Vec<u8>>,
    pub(crate) user_id: Option<u32>,
    /// For a WebSocket, its HTTP request.
    pub attachment: Option<Box<dyn Any + Send + Sync>>,
    pub(crate) in_process: bool,
    /// On NATS, the node whose subjects it uses. The broker's permissions vouch for that node's world.
    pub(crate) on_bus: Option<crate::protocol::NodeName>,
}

impl Connection {
    pub fn new(stream: impl Stream) -> Connection {
        Connection {
            stream: Box::new(stream),
            evidence: Evidence::default(),
            is_layered: false,
            pings: None,
        }
    }

    #[cfg(any(feature = "tls", all(feature = "ws", not(target_family = "wasm"))))]
    pub(crate) fn layered(stream: impl Stream) -> Connection {
        Connection {
            is_layered: true,
            ..Connection::new(stream)
        }
    }
}

/// Makes connections to one address. It is displayed in errors, so it must not show a secret.
pub trait Connector: fmt::Display + Send + Sync + 'static {
    fn connect(&self) -> BoxFuture<io::Result<Connection>>;
}

/// An accepted connection whose transport may still have its own handshake to do.
pub(crate) type Opening = BoxFuture<io::Result<Connection>>;
