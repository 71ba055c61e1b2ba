//! Picking a transport by an address's scheme.

use super::address::{split_scheme, without_secrets};
#[cfg(all(feature = "tcp", not(target_family = "wasm")))]
use super::tcp;
#[cfg(all(unix, not(target_family = "wasm")))]
use super::unix;
#[cfg(all(
    feature = "ws",
    any(not(target_family = "wasm"), target_os = "unknown")
))]
use super::ws;
use super::{Connector, Listener};
#[cfg(feature = "tls")]
use super::{Tls, tls};
use crate::base::{Error, ErrorKind};

/// A node's settings for its transports.
#[derive(Default)]
pub(crate) struct Transports {
    #[cfg(feature = "nats")]
    pub nats: super::nats::Secrets,
    #[cfg(feature = "tls")]
    pub tls: Option<Tls>,
    #[cfg(feature = "tls")]
    pub tls_by_world: Vec<(&'static str, Tls)>,
    #[cfg(all(feature = "ws", not(target_family = "wasm")))]
    pub headers: Vec<ws::Header>,
    /// The address of an HTTP proxy, by world.
    #[cfg(all(feature = "ws", not(target_family = "wasm")))]
    pub proxies: Vec<(&'static str, String)>,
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

    #[allow(
        unused_variables,
        reason = "only TLS and WebSocket have settings by world"
    )]
    fn by_scheme(&self, world: &str, address: &str) -> Result<Box<dyn Connector>, String> {
        match split_scheme(address).unwrap_or((self.scheme_to_connect(world), address)) {
            #[cfg(all(feature = "tcp", not(target_family = "wasm")))]
            ("tcp", authority) => tcp::Tcp::new(authority).map(|tcp| Box::new(tcp) as _),
            #[cfg(feature = "tls")]
            ("tls", authority) => tls::connector(self.tls_to(world), authority),
            #[cfg(all(unix, not(target_family = "wasm")))]
            ("unix", path) => unix::connector(path),
            #[cfg(all(
                feature = "ws",
                any(not(target_family = "wasm"), target_os = "unknown")
            ))]
            ("ws" | "wss", _) => ws::connector(self, world, address),
            #[cfg(all(feature = "ws", target_family = "wasm", target_os = "unknown"))]
            _ if address.starts_with('/') => ws::connector(self, world, address),
            (scheme, _) => Err(unknown_scheme(scheme)),
        }
    }

    #[cfg_attr(all(target_family = "wasm", target_os = "unknown"), expect(dead_code))]
    pub async fn listen(&self, address: &str) -> Result<Listener, Error> {
        let listener = match split_scheme(address).unwrap_or((self.scheme_to_listen(), address)) {
            #[cfg(all(feature = "tcp", not(target_family = "wasm")))]
            ("tcp", authority) => tcp::listen(authority, tcp::plain).await,
            #[cfg(feature = "tls")]
            ("tls", authority) => tls::listen(self.tls.as_ref(), authority).await,
            #[cfg(all(unix, not(target_family = "wasm")))]
            ("unix", path) => unix::listen(path).await,
            ("ws" | "wss", _) => Err("mount a `WebSocketRoute` in an axum router instead".into()),
            (scheme, _) => Err(unknown_scheme(scheme)),
        };
        listener.map_err(|fault| {
            Error::not_run(
                ErrorKind::Unreachable,
                format!("cannot listen on `{}`: {fault}", without_secrets(address)),
            )
        })
    }

    #[cfg(feature = "tls")]
    pub fn own_tls(&self, world: &str) -> Option<&Tls> {
        let own = self.tls_by_world.iter().rfind(|(to, _)| *to == world);
        own.map(|(_, tls)| tls)
    }

    #[cfg(feature = "tls")]
    pub fn tls_to(&self, world: &str) -> Option<&Tls> {
        self.own_tls(world).or(self.tls.as_ref())
    }

    /// A node with TLS settings must not end up in plain text for want of a scheme.
    #[cfg_attr(not(feature = "tls"), expect(unused_variables))]
    fn scheme_to_connect(&self, world: &str) -> &'static str {
        #[cfg(feature = "tls")]
        if self.tls_to(world).is_some() {
            return "tls";
        }
        "tcp"
    }

    /// Likewise, though a node that only trusts others has nothing to listen with.
    fn scheme_to_listen(&self) -> &'static str {
        #[cfg(feature = "tls")]
        if self.tls.as_ref().is_some_and(Tls::can_listen) {
            return "tls";
        }
        "tcp"
    }
}

fn unknown_scheme(scheme: &str) -> String {
    match scheme {
        _ if cfg!(all(target_family = "wasm", not(target_os = "unknown"))) => {
            "this target has no sockets; its nodes can only join a `LocalNetwork`".into()
        }
        "ws" | "wss" => "turn on ml5's `ws` feature".into(),
        _ if cfg!(target_family = "wasm") => {
            "a browser has only `ws://` and `wss://` connections".into()
        }
        "tcp" | "tls" => format!("turn on ml5's `{scheme}` feature"),
        "nats" | "nats+tls" | "nats+tls-first" => "turn on ml5's `nats` feature".into(),
        _ => format!("there is no transport for `{scheme}://`"),
    }
}
