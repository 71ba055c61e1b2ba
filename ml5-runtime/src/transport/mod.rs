//! Transports move bytes, in order, and know nothing of what they mean.

mod framed;
#[cfg(feature = "nats")]
pub(crate) mod nats;
mod outbox;
mod partial;
#[cfg(all(feature = "tcp", not(target_family = "wasm")))]
mod tcp;
#[cfg(feature = "tls")]
mod tls;
#[cfg(feature = "ws")]
pub(crate) mod ws;

use std::any::Any;
use std::net::SocketAddr;
use std::task::{Context as Task, Poll};
use std::{fmt, io};

use tokio::io::{AsyncRead, AsyncWrite};
// Tests use these from here. A dev-dependency cannot be optional, so every test run would build it.
#[cfg(all(feature = "axum", not(target_family = "wasm")))]
pub use axum;
#[cfg(feature = "tls")]
pub use tokio_rustls;

pub(crate) use framed::Framed;
#[cfg(feature = "tls")]
pub use tls::Tls;

use crate::base::{BoxFuture, Error, ErrorKind};

/// A reliable byte stream. One that carries messages may cut the bytes wherever it likes.
pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin + 'static {}

impl<S: AsyncRead + AsyncWrite + Send + Unpin + 'static> Stream for S {}

pub struct Connection {
    pub stream: Box<dyn Stream>,
    pub evidence: Evidence,
    /// Whether the stream has a buffer of its own, as with TLS and WebSocket. If so, some of the bytes of
    /// a write that fails may still have reached the peer.
    pub is_layered: bool,
}

/// What a transport can tell the authentication hook about a peer.
#[derive(Default)]
pub struct Evidence {
    pub remote_addr: Option<SocketAddr>,
    pub certificate: Option<Vec<u8>>,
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

type PollAccept = dyn FnMut(&mut Task) -> Poll<io::Result<Opening>> + Send;

pub(crate) struct Listener {
    pub local_addr: SocketAddr,
    poll_accept: Box<PollAccept>,
}

impl Listener {
    pub async fn next(&mut self) -> io::Result<Opening> {
        std::future::poll_fn(&mut self.poll_accept).await
    }
}

/// Picks a transport by an address's scheme.
#[derive(Default)]
pub(crate) struct Transports {
    #[cfg(feature = "nats")]
    pub nats_key: Option<String>,
    #[cfg(feature = "tls")]
    pub tls: Option<Tls>,
    #[cfg(all(feature = "ws", not(target_family = "wasm")))]
    pub headers: Vec<ws::Header>,
}

impl Transports {
    pub fn connector(&self, world: &str, address: &str) -> Result<Box<dyn Connector>, Error> {
        self.by_scheme(world, address).map_err(|fault| {
            Error::not_run(
                ErrorKind::Unreachable,
                format!("cannot use `{}`: {fault}", without_secrets(address)),
            )
        })
    }

    #[cfg_attr(not(feature = "ws"), allow(unused_variables))]
    fn by_scheme(&self, world: &str, address: &str) -> Result<Box<dyn Connector>, String> {
        match address.split_once("://") {
            #[cfg(all(feature = "tcp", not(target_family = "wasm")))]
            Some(("tcp", authority)) => tcp::Tcp::new(authority).map(|tcp| Box::new(tcp) as _),
            #[cfg(feature = "tls")]
            Some(("tls", authority)) => tls::connector(self.tls.as_ref(), authority),
            #[cfg(feature = "ws")]
            Some(("ws" | "wss", _)) => ws::connector(self, world, address),
            #[cfg(all(feature = "ws", target_family = "wasm"))]
            _ if address.starts_with('/') => ws::connector(self, world, address),
            Some((scheme, _)) => Err(unknown_scheme(scheme)),
            None => Err("it needs a scheme, as in `tcp://host:port`".into()),
        }
    }

    pub async fn listen(&self, address: &str) -> Result<Listener, Error> {
        let listener = match address
            .split_once("://")
            .unwrap_or((self.default_scheme(), address))
        {
            #[cfg(all(feature = "tcp", not(target_family = "wasm")))]
            ("tcp", authority) => tcp::listen(authority, tcp::plain).await,
            #[cfg(feature = "tls")]
            ("tls", authority) => tls::listen(self.tls.as_ref(), authority).await,
            ("ws" | "wss", _) => Err("mount a `WebSocketRoute` in an axum router instead".into()),
            (scheme, _) => Err(unknown_scheme(scheme)),
        };
        listener.map_err(|fault| {
            Error::not_run(
                ErrorKind::Unreachable,
                format!("cannot listen on `{address}`: {fault}"),
            )
        })
    }

    /// A node with a certificate must not end up in plain text for want of a scheme.
    fn default_scheme(&self) -> &'static str {
        #[cfg(feature = "tls")]
        if self.tls.as_ref().is_some_and(Tls::can_listen) {
            return "tls";
        }
        "tcp"
    }
}

fn unknown_scheme(scheme: &str) -> String {
    match scheme {
        "ws" | "wss" => "turn on ml5's `ws` feature".into(),
        _ if cfg!(target_family = "wasm") => {
            "a browser has only `ws://` and `wss://` connections".into()
        }
        "tcp" | "tls" => format!("turn on ml5's `{scheme}` feature"),
        "nats" | "nats+tls" => "turn on ml5's `nats` feature".into(),
        _ => format!("there is no transport for `{scheme}://`"),
    }
}

/// An address as it may be shown: a query or a password could hold a token.
fn without_secrets(address: &str) -> String {
    let address = address.split(['?', '#']).next().unwrap_or_default();
    let Some((scheme, rest)) = address.split_once("://") else {
        return address.into();
    };
    let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    format!(
        "{scheme}://{}{path}",
        authority.rsplit('@').next().unwrap_or_default()
    )
}
