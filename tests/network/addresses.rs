//! Addresses as people write them.

use ml5::{Client, Node, Server};

use crate::support::*;

#[tokio::test]
async fn an_address_may_come_from_a_file_or_the_environment() {
    for form in [
        "127.0.0.1:PORT",
        "localhost:PORT/",
        "TCP://127.0.0.1:PORT",
        "tcp://127.0.0.1:PORT/",
        "\u{feff} tcp://127.0.0.1:PORT\r\n",
    ] {
        let server = Node::<Server>::builder().listen(form.replace("PORT", "0"));
        let server = server.start().await.unwrap();
        let port = server.local_addr().unwrap().port().to_string();
        let client = Node::builder().peer::<Server>(form.replace("PORT", &port));
        assert_eq!(
            client.start().await.unwrap().run(double(2)).await.unwrap(),
            4
        );
    }
}

#[cfg(feature = "tls")]
#[tokio::test]
async fn a_node_with_tls_settings_uses_them_for_an_address_without_a_scheme() {
    let authority = crate::tls::Authority::new("ours");
    let (chain, key) = authority.issue("127.0.0.1");
    let secure = listen(Node::<Server>::builder().tls(ml5::Tls::new().identity(chain, key))).await;
    let plain = listen(Node::<Server>::builder()).await;
    let call = async |server: &Node<Server>| {
        let client = Node::builder()
            .tls(authority.trusted())
            .peer::<Server>(server.local_addr().unwrap());
        client.start().await.unwrap().run(double(2)).await
    };
    assert_eq!(call(&secure).await.unwrap(), 4);
    assert_fails(
        call(&plain).await,
        ml5::ErrorKind::Unreachable,
        NOT_RUN,
        "tls://",
    );
}

#[tokio::test]
async fn no_error_shows_the_secrets_of_an_address() {
    for address in [
        "ann:hunter2@127.0.0.1:0",
        "tcp://ann:hunter2@127.0.0.1:0",
        "tls://hunter2@127.0.0.1:0",
        "gopher://ann:hunter2/x@127.0.0.1:0",
        "gopher://ann:hunter2?hunter2@127.0.0.1:0",
        "gopher://127.0.0.1:0/?mail=a@b&token=hunter2",
        "gopher://127.0.0.1:0/#hunter2",
    ] {
        let listening = Node::<Server>::builder().listen(address).start().await;
        let calling = Node::<Client>::builder()
            .peer::<Server>(address)
            .start()
            .await;
        for error in [listening.unwrap_err(), calling.unwrap_err()] {
            assert!(!error.to_string().contains("hunter2"), "{error}");
        }
    }
}
