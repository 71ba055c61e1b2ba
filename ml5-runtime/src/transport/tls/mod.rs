//! TLS over TCP, through rustls.

mod settings;

use std::net::SocketAddr;
use std::sync::Arc;
use std::{fmt, io};

use tokio_rustls::rustls::pki_types::ServerName;
use tokio_rustls::{TlsAcceptor, TlsConnector, TlsStream};

pub use self::settings::Tls;
use self::settings::text;
use super::tcp::{self, Tcp};
use super::{Connection, Connector, Listener, Stream};
use crate::base::BoxFuture;

struct Secured {
    below: Box<dyn Connector>,
    name: ServerName<'static>,
    connector: TlsConnector,
}

pub(super) fn connector(tls: Option<&Tls>, authority: &str) -> Result<Box<dyn Connector>, String> {
    let tcp = Tcp::new(authority)?;
    secure(tls, &tcp.host, Box::new(tcp.clone()))
}

/// TLS to `host`, over the connections that `below` makes.
pub(super) fn secure(
    tls: Option<&Tls>,
    host: &str,
    below: Box<dyn Connector>,
) -> Result<Box<dyn Connector>, String> {
    let config = tls.ok_or(NO_SETTINGS)?.client_config()?;
    Ok(Box::new(Secured {
        below,
        name: ServerName::try_from(host.to_owned()).map_err(text)?,
        connector: Arc::new(config).into(),
    }))
}

pub(super) const NO_SETTINGS: &str = "it needs certificates; give them to `NodeBuilder::tls`";

impl Connector for Secured {
    fn connect(&self) -> BoxFuture<io::Result<Connection>> {
        let (name, connector) = (self.name.clone(), self.connector.clone());
        let connecting = self.below.connect();
        Box::pin(async move {
            let Connection {
                stream, evidence, ..
            } = connecting.await?;
            Ok(connection(
                connector.connect(name, stream).await?.into(),
                evidence.remote_addr,
            ))
        })
    }
}

impl fmt::Display for Secured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "tls://{}", self.below)
    }
}

pub(super) async fn listen(tls: Option<&Tls>, authority: &str) -> Result<Listener, String> {
    let acceptor: TlsAcceptor = Arc::new(tls.ok_or(NO_SETTINGS)?.server_config()?).into();
    tcp::listen(authority, move |stream| {
        let remote_addr = stream.peer_addr().ok();
        let accepting = acceptor.accept(stream);
        Box::pin(async move { Ok(connection(accepting.await?.into(), remote_addr)) })
    })
    .await
}

fn connection(stream: TlsStream<impl Stream>, remote_addr: Option<SocketAddr>) -> Connection {
    let (_, session) = stream.get_ref();
    let certificate = session
        .peer_certificates()
        .and_then(<[_]>::first)
        .map(|der| der.to_vec());
    let mut connection = Connection::layered(stream);
    (
        connection.evidence.remote_addr,
        connection.evidence.certificate,
    ) = (remote_addr, certificate);
    connection
}
