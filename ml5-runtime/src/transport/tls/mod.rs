//! TLS over TCP, through rustls.

mod settings;

use std::sync::Arc;
use std::{fmt, io};

use tokio::net::TcpStream;
use tokio_rustls::rustls::pki_types::ServerName;
use tokio_rustls::{TlsAcceptor, TlsConnector, TlsStream};

pub use self::settings::Tls;
use self::settings::text;
use super::tcp::{self, Tcp};
use super::{Connection, Connector, Listener};
use crate::base::BoxFuture;

#[derive(Clone)]
struct Secured {
    tcp: Tcp,
    name: ServerName<'static>,
    connector: TlsConnector,
}

pub(super) fn connector(tls: Option<&Tls>, authority: &str) -> Result<Box<dyn Connector>, String> {
    let tcp = Tcp::new(authority)?;
    let config = tls.ok_or(NO_SETTINGS)?.client_config()?;
    let name = ServerName::try_from(tcp.host.clone()).map_err(text)?;
    Ok(Box::new(Secured {
        tcp,
        name,
        connector: Arc::new(config).into(),
    }))
}

pub(super) const NO_SETTINGS: &str = "it needs certificates; give them to `NodeBuilder::tls`";

impl Connector for Secured {
    fn connect(&self) -> BoxFuture<io::Result<Connection>> {
        let Secured {
            tcp,
            name,
            connector,
        } = self.clone();
        Box::pin(async move {
            Ok(connection(
                connector.connect(name, tcp.open().await?).await?.into(),
            ))
        })
    }
}

impl fmt::Display for Secured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "tls://{}", self.tcp)
    }
}

pub(super) async fn listen(tls: Option<&Tls>, authority: &str) -> Result<Listener, String> {
    let acceptor: TlsAcceptor = Arc::new(tls.ok_or(NO_SETTINGS)?.server_config()?).into();
    tcp::listen(authority, move |stream| {
        let accepting = acceptor.accept(stream);
        Box::pin(async move { Ok(connection(accepting.await?.into())) })
    })
    .await
}

fn connection(stream: TlsStream<TcpStream>) -> Connection {
    let (socket, session) = stream.get_ref();
    let remote_addr = socket.peer_addr().ok();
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
