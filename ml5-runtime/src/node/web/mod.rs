//! A node as a route in an axum router.

mod origin;

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;

use axum::extract::ConnectInfo;
use axum::extract::ws::{self, WebSocketUpgrade};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, any};
use bytes::Bytes;

use self::origin::Origins;
use super::{Applicant, Node, Owner};
use crate::base::{Error, ErrorKind};
use crate::node::observe;
use crate::transport::Connection;
use crate::transport::ws::MAX_MESSAGE_BYTES;
use crate::transport::ws::messages::{
    MAX_UNSENT_BYTES, Message, Messages, READ_BUFFER_BYTES, Received,
};
use crate::transport::ws::page::Page;

/// Serves a node's peers over WebSocket: `router.route("/ml5", WebSocketRoute::new(&node).into())`.
///
/// The router's middleware runs first, and the node's authentication hook sees the request through
/// [`Applicant::request`]. The route keeps the node running, as a clone of it would.
#[derive(Clone)]
#[must_use = "a route does nothing until it is in a router"]
pub struct WebSocketRoute {
    owner: Arc<Owner>,
    origins: Origins,
}

impl WebSocketRoute {
    /// Takes connections from pages of the host that the request names, and from programs that are not
    /// browsers. Any other site could otherwise connect with its visitors' cookies.
    pub fn new<W>(node: &Node<W>) -> WebSocketRoute {
        WebSocketRoute {
            owner: node.owner.clone(),
            origins: Origins::SameHost,
        }
    }

    /// Takes pages from exactly these origins, such as `https://app.example.com`, in place of the default.
    ///
    /// # Errors
    /// If one is not a scheme and a host with an optional port.
    pub fn origins(
        self,
        origins: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<WebSocketRoute, Error> {
        Ok(WebSocketRoute {
            origins: Origins::listed(origins)?,
            ..self
        })
    }

    /// Takes pages from anywhere. Authentication must then not rest on cookies or on the peer's address.
    pub fn any_origin(self) -> WebSocketRoute {
        WebSocketRoute {
            origins: Origins::Any,
            ..self
        }
    }

    fn answer(self, upgrade: WebSocketUpgrade, request: Parts) -> Response {
        if let Err(reason) = self.origins.check(&request) {
            observe::turned_away(&Error::not_run(ErrorKind::Refused, &reason));
            return (StatusCode::FORBIDDEN, reason).into_response();
        } else if self.owner.core.draining.is_raised() {
            return (
                StatusCode::SERVICE_UNAVAILABLE,
                self.owner.core.shutting_down().to_string(),
            )
                .into_response();
        }
        upgrade
            .read_buffer_size(READ_BUFFER_BYTES)
            .write_buffer_size(0)
            .max_write_buffer_size(MAX_UNSENT_BYTES)
            .max_frame_size(MAX_MESSAGE_BYTES)
            .max_message_size(MAX_MESSAGE_BYTES)
            .on_upgrade(async move |socket| {
                let is_page = request.headers.contains_key(header::ORIGIN);
                let pings = is_page.then(Arc::default);
                let mut connection =
                    Connection::layered(Messages::new(socket, pings.clone().map(Page::from)));
                connection.pings = pings;
                let source: Option<&ConnectInfo<SocketAddr>> = request.extensions.get();
                connection.evidence.remote_addr = source.map(|source| source.0);
                connection.evidence.attachment = Some(Box::new(request));
                self.owner.core.accept(connection);
            })
    }
}

impl<S: Clone + Send + Sync + 'static> From<WebSocketRoute> for MethodRouter<S> {
    fn from(route: WebSocketRoute) -> Self {
        // Over HTTP/2 the method is CONNECT.
        any(async move |upgrade: WebSocketUpgrade, request: Parts| route.answer(upgrade, request))
    }
}

impl fmt::Debug for WebSocketRoute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WebSocketRoute")
            .field("origins", &self.origins)
            .finish_non_exhaustive()
    }
}

impl Applicant {
    /// The HTTP request that opened its WebSocket: the address, the headers, and the extensions that
    /// middleware added.
    pub fn request(&self) -> Option<&Parts> {
        self.attachment()
    }

    /// The value of the first cookie of that name in its [`request`](Applicant::request), as it was sent.
    pub fn cookie(&self, name: &str) -> Option<&str> {
        let lines = self.request()?.headers.get_all(header::COOKIE).iter();
        lines
            .flat_map(|line| line.as_bytes().split(|&byte| byte == b';'))
            .filter_map(|pair| str::from_utf8(pair).ok()?.trim_ascii().split_once('='))
            .find_map(|(key, value)| (key == name).then_some(value))
    }
}

impl Message for ws::Message {
    fn binary(bytes: Bytes) -> Self {
        Self::Binary(bytes)
    }

    fn ping() -> Self {
        Self::Ping(Bytes::new())
    }

    fn open(self) -> Received {
        match self {
            Self::Binary(bytes) => Received::Bytes(bytes),
            Self::Text(_) => Received::Text,
            Self::Close(_) => Received::Close,
            Self::Ping(_) | Self::Pong(_) => Received::Control,
        }
    }
}
