//! A WebSocket client outside the browser, on top of the TCP or TLS transport.

use std::sync::Arc;
use std::{fmt, io};

use bytes::Bytes;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::tungstenite::handshake::client::{Request, generate_key};
use tokio_tungstenite::tungstenite::http::{HeaderMap, HeaderName, HeaderValue, header};
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::{client_async_with_config, tungstenite};

use super::MAX_MESSAGE_BYTES;
use super::messages::{MAX_UNSENT_BYTES, Message, Messages, READ_BUFFER_BYTES, Received};
use super::proxy::Tunnel;
use crate::base::BoxFuture;
use crate::base::provider::Setting;
use crate::transport::tcp::Tcp;

use crate::transport::{Connection, Connector, Transports};

/// How much of the body of a refusal is quoted in the error.
const QUOTED_CHARACTERS: usize = 200;

#[derive(Clone)]
pub struct Header {
    pub world: &'static str,
    pub name: String,
    pub value: Setting<String>,
}

struct WebSocket {
    request: Request,
    headers: Vec<Header>,
    below: Arc<dyn Connector>,
}

pub fn connector(
    transports: &Transports,
    world: &str,
    address: &str,
) -> Result<Box<dyn Connector>, String> {
    let request = with_path(address)
        .into_client_request()
        .map_err(|error| error.to_string())?;
    let mut headers = transports.headers.clone();
    headers.retain(|header| header.world == world);
    // What is known now is checked now.
    header_map(headers.iter().map(|header| match &header.value {
        Setting::Fixed(value) => (&*header.name, value.clone()),
        Setting::Provided(_) => (&*header.name, String::new()),
    }))?;
    let uri = request.uri();
    let (host, authority) = (
        uri.host().unwrap_or_default(),
        uri.authority().map_or("", |all| all.as_str()),
    );
    if authority.contains('@') {
        return Err(
            "it cannot hold a password; give an `authorization` to `NodeBuilder::header`".into(),
        );
    } else if authority != host && uri.port_u16().is_none() {
        return Err("its port is not valid".into());
    }
    let is_secure = uri.scheme_str() == Some("wss");
    let port = uri.port_u16().unwrap_or(if is_secure { 443 } else { 80 });
    let server = Tcp::new(&format!("{host}:{port}"))?;
    let below: Box<dyn Connector> = match transports.proxies.iter().rfind(|(to, _)| *to == world) {
        Some((_, proxy)) => Box::new(Tunnel::new(proxy, server.clone())?),
        None => Box::new(server.clone()),
    };
    let below = match is_secure {
        #[cfg(feature = "tls")]
        true => crate::transport::tls::secure(transports.tls_to(world), &server.host, below)?,
        #[cfg(not(feature = "tls"))]
        true => return Err("turn on ml5's `tls` feature".into()),
        false => below,
    };
    Ok(Box::new(WebSocket {
        request,
        headers,
        below: below.into(),
    }))
}

/// A request's target must start with `/`, which an address may leave out before its query.
fn with_path(address: &str) -> String {
    match address.split_once('?') {
        Some((start, query)) if start.matches('/').count() == 2 => format!("{start}/?{query}"),
        _ => address.into(),
    }
}

fn header_map<'a>(
    headers: impl IntoIterator<Item = (&'a str, String)>,
) -> Result<HeaderMap, String> {
    let mut map = HeaderMap::new();
    for (name, value) in headers {
        let invalid = || {
            format!(
                "the header `{}` has a character that is not allowed there",
                name.escape_debug()
            )
        };
        let name: HeaderName = name.parse().map_err(|_| invalid())?;
        let mut value = value.into_bytes();
        // A request may have only one line of cookies.
        if name == header::COOKIE
            && let Some(earlier) = map.remove(&name)
        {
            value = [earlier.as_bytes(), b"; ", &value].concat();
        }
        let value = HeaderValue::from_bytes(&value).map_err(|_| invalid())?;
        map.try_append(name, value)
            .map_err(|error| error.to_string())?;
    }
    Ok(map)
}

impl Connector for WebSocket {
    fn connect(&self) -> BoxFuture<io::Result<Connection>> {
        let (mut request, below) = (self.request.clone(), self.below.clone());
        let headers = self.headers.clone();
        let config = WebSocketConfig::default()
            .read_buffer_size(READ_BUFFER_BYTES)
            .write_buffer_size(0)
            .max_write_buffer_size(MAX_UNSENT_BYTES)
            .max_frame_size(Some(MAX_MESSAGE_BYTES))
            .max_message_size(Some(MAX_MESSAGE_BYTES));
        Box::pin(async move {
            let mut values = Vec::new();
            for Header { name, value, .. } in &headers {
                values.push((&**name, value.get().await.map_err(io::Error::other)?));
            }
            // These replace the library's own of the same name, such as `host`.
            let map = header_map(values).map_err(io::Error::other)?;
            request.headers_mut().extend(map);
            let key: HeaderValue = generate_key().parse().map_err(io::Error::other)?;
            request.headers_mut().insert(header::SEC_WEBSOCKET_KEY, key);
            let Connection {
                stream, evidence, ..
            } = below.connect().await?;
            let (socket, _) = client_async_with_config(request, stream, Some(config))
                .await
                .map_err(explain)?;
            Ok(Connection {
                evidence,
                ..Connection::layered(Messages::new(socket, None))
            })
        })
    }
}

fn explain(error: tungstenite::Error) -> io::Error {
    let tungstenite::Error::Http(response) = error else {
        return io::Error::other(error);
    };
    let body: String = String::from_utf8_lossy(response.body().as_deref().unwrap_or_default())
        .chars()
        .filter(|character| !character.is_control())
        .take(QUOTED_CHARACTERS)
        .collect();
    let separator = if body.is_empty() { "" } else { ": " };
    io::Error::other(format!(
        "it answered {}{separator}{body}",
        response.status()
    ))
}

impl fmt::Display for WebSocket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The query could hold a token. An address with a login was refused.
        let address = self.request.uri().to_string();
        f.write_str(address.split('?').next().unwrap_or_default())
    }
}

impl Message for tungstenite::Message {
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
            Self::Ping(_) | Self::Pong(_) | Self::Frame(_) => Received::Control,
        }
    }
}
