//! Reaching a server through an HTTP proxy, with `CONNECT`.

use std::{fmt, io};

use percent_encoding::percent_decode_str;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::base::BoxFuture;
use crate::transport::address::without_secrets;
use crate::transport::tcp::{self, Tcp};
use crate::transport::{Connection, Connector};

const MAX_RESPONSE_BYTES: usize = 16 * 1024;
const MAX_HEADERS: usize = 128;

#[derive(Clone)]
pub(super) struct Tunnel {
    proxy: Tcp,
    target: Tcp,
    request: String,
}

impl Tunnel {
    /// `address` is `[http://][user:password@]host:port`.
    pub(super) fn new(address: &str, target: Tcp) -> Result<Tunnel, String> {
        let invalid = || {
            format!(
                "the proxy `{}` must be written as `http://host:port`",
                without_secrets(address)
            )
        };
        let rest = address.strip_prefix("http://").unwrap_or(address);
        if rest.contains("://") {
            return Err(invalid());
        }
        let (login, authority) = rest.rsplit_once('@').unwrap_or(("", rest));
        let mut request = format!("CONNECT {target} HTTP/1.1\r\nHost: {target}\r\n");
        if !login.is_empty() {
            let (user, password) = login.split_once(':').unwrap_or((login, ""));
            let login: Vec<u8> = percent_decode_str(&format!("{user}:{password}")).collect();
            let login = data_encoding::BASE64.encode(&login);
            request += &format!("Proxy-Authorization: Basic {login}\r\n");
        }
        Ok(Tunnel {
            proxy: Tcp::new(authority).map_err(|_| invalid())?,
            target,
            request: request + "\r\n",
        })
    }

    async fn open(&self) -> io::Result<TcpStream> {
        let mut stream = self.proxy.open().await?;
        stream.write_all(self.request.as_bytes()).await?;
        // A byte at a time, since what follows the response is the server's.
        let mut bytes = Vec::new();
        while !bytes.ends_with(b"\n\r\n") && !bytes.ends_with(b"\n\n") {
            if bytes.len() == MAX_RESPONSE_BYTES {
                return Err(io::Error::other("its answer is too long"));
            }
            bytes.push(stream.read_u8().await?);
        }
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut response = httparse::Response::new(&mut headers);
        response.parse(&bytes).map_err(io::Error::other)?;
        match response.code.unwrap_or_default() {
            200..300 => Ok(stream),
            code => Err(io::Error::other(format!(
                "it answered {code} {}",
                response.reason.unwrap_or_default()
            ))),
        }
    }
}

impl Connector for Tunnel {
    fn connect(&self) -> BoxFuture<io::Result<Connection>> {
        let tunnel = self.clone();
        Box::pin(async move {
            let blame = |error| io::Error::other(format!("the proxy at {}: {error}", tunnel.proxy));
            tcp::plain(tunnel.open().await.map_err(blame)?).await
        })
    }
}

impl fmt::Display for Tunnel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.target.fmt(f)
    }
}
