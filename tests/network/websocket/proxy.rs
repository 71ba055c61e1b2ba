//! Native clients behind an HTTP proxy.

use tokio::io::{AsyncReadExt, AsyncWriteExt, copy_bidirectional};
use tokio::net::TcpStream;

use super::*;

/// Takes ann, whose password is `p@ss`, to `target` if she asks for `site.test` at `port`. Only the proxy
/// knows that name.
async fn proxy(port: u16, target: SocketAddr) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let expected = format!(
        "CONNECT site.test:{port} HTTP/1.1\r\nHost: site.test:{port}\r\n\
         Proxy-Authorization: Basic YW5uOnBAc3M=\r\n\r\n"
    );
    tokio::spawn(async move {
        while let Ok((mut near, _)) = listener.accept().await {
            let mut request = Vec::new();
            while !request.ends_with(b"\r\n\r\n") {
                request.push(near.read_u8().await.unwrap());
            }
            if request != expected.as_bytes() {
                near.write_all(b"HTTP/1.1 407 Who are you\r\n\r\n")
                    .await
                    .unwrap();
                continue;
            }
            let mut far = TcpStream::connect(target).await.unwrap();
            near.write_all(b"HTTP/1.0 200 OK\r\nVia: test\r\n\r\n")
                .await
                .unwrap();
            tokio::spawn(async move { copy_bidirectional(&mut near, &mut far).await });
        }
    });
    address
}

#[tokio::test]
async fn a_client_tunnels_through_its_proxy() {
    let (_, _server, site) = start(Node::builder()).await;
    let proxy = proxy(80, site.address).await;
    let call = async |proxy: String| {
        let client = Node::builder()
            .peer::<Server>("ws://site.test/ml5")
            .websocket_proxy::<Server>(proxy);
        client.start().await?.run(double(2)).await
    };
    assert_eq!(
        call(format!("http://ann:p%40ss@{proxy}/")).await.unwrap(),
        4
    );
    for (address, words) in [
        (format!("http://ann:secret@{proxy}"), "407 Who are you"),
        (format!("socks5://ann:secret@{proxy}"), "`http://host:port`"),
    ] {
        let outcome = call(address).await;
        assert!(!format!("{outcome:?}").contains("secret"));
        assert_fails(outcome, ErrorKind::Unreachable, NOT_RUN, words);
    }
}

#[cfg(feature = "tls")]
#[tokio::test]
async fn tls_runs_inside_the_tunnel() {
    let (_, _server, site) = start(Node::builder()).await;
    let authority = crate::tls::Authority::new("ours");
    let proxy = proxy(443, authority.front("site.test", site.address).await).await;
    let client = Node::builder()
        .tls(authority.trusted())
        .peer::<Server>("wss://site.test/ml5")
        .websocket_proxy::<Server>(format!("ann:p%40ss@{proxy}"));
    assert_eq!(
        client.start().await.unwrap().run(double(2)).await.unwrap(),
        4
    );
}
