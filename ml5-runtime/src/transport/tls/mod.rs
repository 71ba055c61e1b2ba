//! TLS over TCP, through rustls.

mod renewal;
mod settings;

use std::net::SocketAddr;
use std::sync::Arc;
use std::{fmt, io};

use tokio_rustls::rustls::ClientConfig;
use tokio_rustls::rustls::pki_types::ServerName;
use tokio_rustls::{TlsAcceptor, TlsConnector, TlsStream};

use self::renewal::Renewed;
pub(crate) use self::settings::Pems;
pub use self::settings::Tls;
use self::settings::text;
use super::tcp::{self, Tcp};
use super::{Connection, Connector, Listener, Stream};
use crate::base::BoxFuture;

struct Secured {
    below: Arc<dyn Connector>,
    name: ServerName<'static>,
    config: Arc<Renewed<ClientConfig>>,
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
    let config = Renewed::new(tls.ok_or(NO_SETTINGS)?, Pems::client_config)?;
    Ok(Box::new(Secured {
        below: below.into(),
        name: ServerName::try_from(host.to_owned()).map_err(text)?,
        config,
    }))
}

pub(super) const NO_SETTINGS: &str = "it needs certificates; give them to `NodeBuilder::tls`";

impl Connector for Secured {
    fn connect(&self) -> BoxFuture<io::Result<Connection>> {
        let (name, config, below) = (self.name.clone(), self.config.clone(), self.below.clone());
        Box::pin(async move {
            let connector = TlsConnector::from(config.current().await.map_err(io::Error::other)?);
            let Connection {
                stream, evidence, ..
            } = below.connect().await?;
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
    let config = Renewed::new(tls.ok_or(NO_SETTINGS)?, Pems::server_config)?;
    config.current().await?;
    tcp::listen(authority, move |stream| {
        let (remote_addr, config) = (stream.peer_addr().ok(), config.clone());
        Box::pin(async move {
            let config = config.current_or_last().await.map_err(io::Error::other)?;
            let stream = TlsAcceptor::from(config).accept(stream).await?;
            Ok(connection(stream.into(), remote_addr))
        })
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
