//! `wss`, through a proxy that ends the TLS.

use std::sync::Arc;

use ml5_runtime::transport::tokio_rustls::TlsAcceptor;
use ml5_runtime::transport::tokio_rustls::rustls::ServerConfig;
use ml5_runtime::transport::tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio::net::TcpStream;

use super::*;
use crate::tls::Authority;

async fn proxy(site: SocketAddr, (certificate, key): (String, String)) -> SocketAddr {
    let chain = vec![PemObject::from_pem_slice(certificate.as_bytes()).unwrap()];
    let key = PemObject::from_pem_slice(key.as_bytes()).unwrap();
    #[allow(deprecated)]
    let config = ServerConfig::builder()
        .with_no_client_auth()
        .with_single_cert(chain, key)
        .unwrap();
    let (acceptor, listener) = (
        TlsAcceptor::from(Arc::new(config)),
        TcpListener::bind("127.0.0.1:0").await.unwrap(),
    );
    let address = listener.local_addr().unwrap();
    tokio::spawn(async move {
        loop {
            let accepting = acceptor.accept(listener.accept().await.unwrap().0);
            tokio::spawn(async move {
                tokio::io::copy_bidirectional(
                    &mut accepting.await?,
                    &mut TcpStream::connect(site).await?,
                )
                .await
            });
        }
    });
    address
}

#[tokio::test]
async fn the_client_checks_the_certificate() {
    let (_client, _server, site) = start(Node::builder()).await;
    let authority = Authority::new("ours");
    let address = format!(
        "wss://{}/ml5",
        proxy(site.address, authority.issue("127.0.0.1")).await
    );
    let attempt = async |tls| {
        let client = Node::builder()
            .tls(tls)
            .peer::<Server>(&address)
            .start()
            .await
            .unwrap();
        client.run(echo("x".repeat(1 << 20))).await
    };
    assert_eq!(attempt(authority.trusted()).await.unwrap().len(), 1 << 20);
    let stranger = attempt(Authority::new("theirs").trusted()).await;
    assert_fails(stranger, ErrorKind::Unreachable, NOT_RUN, "UnknownIssuer");
}
