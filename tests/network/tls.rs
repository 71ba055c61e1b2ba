//! TLS, with the server in another process.

use std::sync::Arc;

use ml5::{Admission, Applicant, Client, Error, ErrorKind, Node, NodeBuilder, Server, Tls};
use ml5_runtime::transport::tokio_rustls::rustls::crypto::{CryptoProvider, ring};
use ml5_runtime::transport::tokio_rustls::rustls::pki_types::pem::PemObject;
use ml5_runtime::transport::tokio_rustls::rustls::{
    ClientConfig, HandshakeKind, RootCertStore, ServerConfig,
};
use ml5_runtime::transport::tokio_rustls::{TlsAcceptor, TlsConnector};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use crate::processes::{ServerProcess, process_ids};
use crate::support::changing::{Changing, reconnect};
use crate::support::*;
use crate::trust::ask_who;

pub struct Authority(pub CertifiedIssuer<'static, KeyPair>);

impl Authority {
    pub fn new(name: &str) -> Authority {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, name);
        Authority(CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap())
    }

    /// A certificate and its key.
    pub fn issue(&self, name: &str) -> (String, String) {
        let key = KeyPair::generate().unwrap();
        let certificate = CertificateParams::new([name.into()])
            .unwrap()
            .signed_by(&key, &self.0)
            .unwrap();
        (certificate.pem(), key.serialize_pem())
    }

    /// A proxy that ends TLS as `name`, and passes the rest on to `target`.
    #[cfg(any(feature = "axum", feature = "nats"))]
    pub async fn front(&self, name: &str, target: std::net::SocketAddr) -> std::net::SocketAddr {
        let (acceptor, listener) = (
            self.acceptor(name),
            TcpListener::bind("127.0.0.1:0").await.unwrap(),
        );
        let address = listener.local_addr().unwrap();
        tokio::spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                let accepting = acceptor.accept(socket);
                tokio::spawn(async move {
                    let (mut near, mut far) = (accepting.await?, TcpStream::connect(target).await?);
                    tokio::io::copy_bidirectional(&mut near, &mut far).await
                });
            }
        });
        address
    }

    /// Plain rustls, with a certificate for `name`.
    fn acceptor(&self, name: &str) -> TlsAcceptor {
        let (chain, key) = self.issue(name);
        let config = ServerConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(vec![parse(&chain)], parse(&key));
        Arc::new(config.unwrap()).into()
    }

    pub fn trusted(&self) -> Tls {
        Tls::new().trust(self.0.pem())
    }
}

#[allow(deprecated, reason = "it is the one that ml5 builds")]
fn provider() -> Arc<CryptoProvider> {
    ring::default_provider().into()
}

fn parse<T: PemObject>(pem: &str) -> T {
    T::from_pem_slice(pem.as_bytes()).unwrap()
}

pub fn configure_from_environment(builder: NodeBuilder<Server>) -> NodeBuilder<Server> {
    let (Ok(certificate), Ok(key)) = (std::env::var("CERTIFICATE"), std::env::var("KEY")) else {
        return builder;
    };
    let tls = Tls::new().identity(certificate, key);
    let Ok(authority) = std::env::var("CLIENT_AUTHORITY") else {
        return builder.tls(tls);
    };
    builder
        .tls(tls.require_peer_certificate(authority))
        .authenticate(async |applicant: Applicant| {
            let is_ann =
                String::from_utf8_lossy(applicant.certificate().unwrap()).contains("ann.example");
            Ok(Admission::as_world::<Client>().identity(if is_ann { "ann" } else { "other" }))
        })
}

async fn client(tls: Tls, origin: &str, server: &ServerProcess) -> Node<Client> {
    Node::builder()
        .tls(tls)
        .peer::<Server>(format!("{origin}:{}", server.port))
        .start()
        .await
        .unwrap()
}

#[tokio::test]
async fn the_client_checks_the_servers_certificate() {
    let authority = Authority::new("ours");
    let (certificate, key) = authority.issue("127.0.0.1");
    let server = ServerProcess::start(0, &[("CERTIFICATE", &certificate), ("KEY", &key)]);
    let trusting = client(authority.trusted(), "tls://127.0.0.1", &server).await;
    assert_eq!(trusting.run(process_ids()).await.unwrap().0, server.id());
    assert_eq!(
        trusting.run(echo("x".repeat(3 << 20))).await.unwrap().len(),
        3 << 20
    );

    let attempt = async |tls, origin| client(tls, origin, &server).await.run(double(1)).await;
    let stranger = attempt(Authority::new("theirs").trusted(), "tls://127.0.0.1").await;
    assert_fails(stranger, ErrorKind::Unreachable, NOT_RUN, "UnknownIssuer");
    let misnamed = attempt(authority.trusted(), "tls://localhost").await;
    assert_fails(
        misnamed,
        ErrorKind::Unreachable,
        NOT_RUN,
        "not valid for name",
    );
    assert!(
        !attempt(Tls::new(), "tcp://127.0.0.1")
            .await
            .unwrap_err()
            .may_have_run()
    );
}

#[tokio::test]
async fn with_mutual_tls_the_certificate_says_who_is_calling() {
    let authority = Authority::new("ours");
    let (certificate, key) = authority.issue("127.0.0.1");
    let settings = [
        ("CERTIFICATE", &*certificate),
        ("KEY", &key),
        ("CLIENT_AUTHORITY", &authority.0.pem()),
    ];
    let server = ServerProcess::start(0, &settings);
    let ask = async |identity: Option<(String, String)>| -> Result<String, Error> {
        let tls = identity
            .into_iter()
            .fold(authority.trusted(), |tls, (chain, key)| {
                tls.identity(chain, key)
            });
        client(tls, "tls://127.0.0.1", &server)
            .await
            .run(ask_who())
            .await
    };
    assert_eq!(
        ask(Some(authority.issue("ann.example"))).await.unwrap(),
        "client ann"
    );
    assert_eq!(
        ask(Some(authority.issue("bob.example"))).await.unwrap(),
        "client other"
    );
    for identity in [None, Some(Authority::new("theirs").issue("ann.example"))] {
        assert_fails(
            ask(identity).await,
            ErrorKind::Unreachable,
            NOT_RUN,
            "cannot connect",
        );
    }
}

#[tokio::test]
async fn missing_or_broken_certificates_are_explained_at_the_start() {
    let listen = async |tls| {
        Node::<Server>::builder()
            .tls(tls)
            .listen("tls://127.0.0.1:0")
            .start()
            .await
    };
    assert_fails(
        listen(Tls::new()).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "Tls::identity",
    );
    assert_fails(
        listen(Tls::new().identity("", "")).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "private key",
    );
    let connect = Node::<Client>::builder()
        .peer::<Server>("tls://127.0.0.1:1")
        .start()
        .await;
    assert_fails(connect, ErrorKind::Unreachable, NOT_RUN, "NodeBuilder::tls");
}

/// A resumed session would let in a client whose certificate has expired since.
#[tokio::test]
async fn a_listener_checks_the_certificate_of_every_connection() {
    let authority = Authority::new("ours");
    let (chain, key) = authority.issue("127.0.0.1");
    let tls = Tls::new()
        .identity(chain, key)
        .require_peer_certificate(authority.0.pem());
    let server = listen(Node::<Server>::builder().tls(tls)).await;

    let ((chain, key), mut roots) = (authority.issue("ann.example"), RootCertStore::empty());
    roots.add(parse(&authority.0.pem())).unwrap();
    let config = ClientConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_root_certificates(roots)
        .with_client_auth_cert(vec![parse(&chain)], parse(&key));
    let eager_to_resume = TlsConnector::from(Arc::new(config.unwrap()));
    for _ in 0..2 {
        let address = server.local_addr().unwrap();
        let socket = TcpStream::connect(address).await.unwrap();
        let mut stream = eager_to_resume
            .connect(address.ip().into(), socket)
            .await
            .unwrap();
        let hello = raw::frame(&raw::hello(1, "client", 7, "server"));
        stream.write_all(&hello).await.unwrap();
        // Session tickets would come ahead of the answer.
        stream.read_u8().await.unwrap();
        assert_eq!(
            stream.get_ref().1.handshake_kind(),
            Some(HandshakeKind::Full)
        );
    }
}

#[tokio::test]
async fn a_client_checks_the_certificate_of_every_connection() {
    let authority = Authority::new("ours");
    let (acceptor, listener) = (
        authority.acceptor("127.0.0.1"),
        TcpListener::bind("127.0.0.1:0").await.unwrap(),
    );
    let address = format!("tls://{}", listener.local_addr().unwrap());
    let client = Node::<Client>::builder().tls(authority.trusted());
    let _client = client.peer::<Server>(address).start().await.unwrap();
    for _ in 0..2 {
        let (socket, _) = listener.accept().await.unwrap();
        let mut stream = acceptor.accept(socket).await.unwrap();
        assert_eq!(
            stream.get_ref().1.handshake_kind(),
            Some(HandshakeKind::Full)
        );
        stream.read_u8().await.unwrap();
        stream.shutdown().await.unwrap();
        let _ = stream.read_to_end(&mut Vec::new()).await;
    }
}

#[tokio::test]
async fn pem_is_read_however_it_was_saved() {
    let (authority, other) = (Authority::new("ours"), Authority::new("theirs"));
    let ways: [fn(String) -> String; 4] = [
        |pem| format!("\u{feff}{pem}"),
        |pem| format!("\u{feff}{pem}").replace('\n', "\r\n"),
        |pem| pem.lines().map(|line| format!(" \t{line} \n")).collect(),
        |pem| format!("Bag Attributes\n    friendlyName: test\n{pem}"),
    ];
    for saved in ways {
        let (chain, key) = authority.issue("127.0.0.1");
        let tls = Tls::new().identity(saved(chain), saved(key));
        let server = listen(Node::<Server>::builder().tls(tls)).await;
        let bundle = saved(other.0.pem()) + &saved(authority.0.pem());
        let client = Node::builder()
            .tls(Tls::new().trust(bundle))
            .peer::<Server>(url(&server).replace("tcp", "tls"));
        assert_eq!(
            client.start().await.unwrap().run(double(2)).await.unwrap(),
            4
        );
    }
}

#[tokio::test]
async fn both_ends_take_up_renewed_certificates_and_a_listener_survives_a_bad_one() {
    let (old, new) = (Authority::new("old"), Authority::new("new"));
    let settings = |authority: &Authority| {
        let (chain, key) = authority.issue("127.0.0.1");
        let tls = authority.trusted().identity(chain, key);
        tls.require_peer_certificate(authority.0.pem())
    };
    let (at_server, at_client) = (Changing::new(settings(&old)), Changing::new(settings(&old)));
    let following = |source: &Changing<Tls>| {
        let source = source.clone();
        Tls::new().provided_by(async move || Ok(source.get()?))
    };
    let server = listen(Node::<Server>::builder().tls(following(&at_server))).await;
    let client = Node::<Client>::builder().tls(following(&at_client));
    let client = client.peer::<Server>(server.local_addr().unwrap());
    let client = client.start().await.unwrap();
    client.connect::<Server>().await.unwrap();

    at_server.set(settings(&new));
    let words = "invalid peer certificate";
    assert_fails(
        reconnect(&client).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        words,
    );
    at_client.set(settings(&new));
    reconnect(&client).await.unwrap();
    at_server.set(Tls::new().identity("half writ", ""));
    reconnect(&client).await.unwrap();
    at_server.clear();
    reconnect(&client).await.unwrap();

    let late = Node::<Server>::builder().tls(following(&at_server));
    let words = "the provider of certificates failed";
    assert_fails(
        late.listen("127.0.0.1:0").start().await,
        ErrorKind::Unreachable,
        NOT_RUN,
        words,
    );
}

#[tokio::test]
async fn each_peer_can_have_its_own_authority() {
    use crate::{Db, Worker};

    let (ours, theirs) = (Authority::new("ours"), Authority::new("theirs"));
    let showing = |authority: &Authority| {
        let (chain, key) = authority.issue("127.0.0.1");
        Tls::new().identity(chain, key)
    };
    let server = listen(Node::<Server>::builder().tls(showing(&ours))).await;
    let db = listen(Node::<Db>::builder().tls(showing(&theirs))).await;
    let worker = listen(Node::<Worker>::builder().tls(showing(&ours))).await;
    let client = Node::<Client>::builder()
        .tls(ours.trusted())
        .tls_for::<Db>(theirs.trusted())
        .tls_for::<Worker>(theirs.trusted())
        .peer::<Server>(server.local_addr().unwrap())
        .peer::<Db>(db.local_addr().unwrap())
        .peer::<Worker>(worker.local_addr().unwrap());
    let client = client.start().await.unwrap();
    client.connect::<Server>().await.unwrap();
    client.connect::<Db>().await.unwrap();
    let words = "invalid peer certificate";
    assert_fails(
        client.connect::<Worker>().await,
        ErrorKind::Unreachable,
        NOT_RUN,
        words,
    );
}
