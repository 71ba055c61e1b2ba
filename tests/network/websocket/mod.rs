//! Nodes that meet over WebSocket, through an axum router on a real socket.

mod admission;
mod failure;
mod proxy;
#[cfg(feature = "tls")]
mod secure;

use std::net::SocketAddr;

use ml5::{Client, ErrorKind, Node, NodeBuilder, Server, WebSocketRoute, ml5};
use ml5_runtime::transport::axum::{self, Router};
use tokio::net::TcpListener;
use tokio::task::JoinHandle;

use crate::streams;
use crate::support::*;

struct Site {
    address: SocketAddr,
    task: JoinHandle<()>,
}

impl Site {
    async fn serve(router: Router, address: &str) -> Site {
        let listener = TcpListener::bind(address).await.unwrap();
        let address = listener.local_addr().unwrap();
        let service = router.into_make_service_with_connect_info::<SocketAddr>();
        Site {
            address,
            task: tokio::spawn(async { axum::serve(listener, service).await.unwrap() }),
        }
    }

    async fn of(route: WebSocketRoute) -> Site {
        Site::serve(mount(route), "127.0.0.1:0").await
    }

    fn client(&self) -> NodeBuilder<Client> {
        Node::builder().peer::<Server>(format!("ws://{}/ml5?token=secret", self.address))
    }
}

fn mount(route: WebSocketRoute) -> Router {
    Router::new().route("/ml5", route.into())
}

async fn start(server: NodeBuilder<Server>) -> (Node<Client>, Node<Server>, Site) {
    let server = server.start().await.unwrap();
    let site = Site::of(WebSocketRoute::new(&server)).await;
    (site.client().start().await.unwrap(), server, site)
}

#[tokio::test]
async fn calls_go_both_ways() {
    let (client, _server, _site) = start(Node::builder()).await;
    let nested = ml5! { @client from server get 1 + (from client get 2 + (from server get 3)) };
    assert_eq!(client.run(nested).await.unwrap(), 6);
}

#[tokio::test]
async fn values_of_many_messages_cross_in_both_directions_at_once() {
    let (client, _server, _site) = start(Node::builder()).await;
    let sizes = [0, 65_400, 65_536, 9 << 20, 65_537, 8 << 20];
    let texts = sizes.map(|size| "0123456".repeat(size / 7 + 1)[..size].to_string());
    let calls = texts
        .clone()
        .map(|text| tokio::spawn(client.run(echo(text))));
    for (call, text) in calls.into_iter().zip(texts) {
        assert!(call.await.unwrap().unwrap() == text);
    }
}

#[tokio::test]
async fn a_bad_address_or_header_is_explained_at_the_start_without_its_secrets() {
    let attempt = async |builder: NodeBuilder<Client>, address: &str, words: &str| {
        let outcome = builder.peer::<Server>(address).start().await;
        assert!(!format!("{outcome:?}").contains("secret"), "{outcome:?}");
        assert_fails(outcome, ErrorKind::Unreachable, NOT_RUN, words);
    };
    attempt(Node::builder(), "ws://", "cannot use `ws://`").await;
    attempt(
        Node::builder(),
        "ws://127.0.0.1:99999/?secret",
        "port is not valid",
    )
    .await;
    attempt(
        Node::builder(),
        "ws://ann:secret@127.0.0.1:1/",
        "NodeBuilder::header",
    )
    .await;
    attempt(Node::builder(), "wss://127.0.0.1:1/?secret", "tls`").await;
    let smuggling = Node::builder().header::<Server>("cookie", "secret\r\nx-user: root");
    attempt(smuggling, "ws://127.0.0.1:1/", "header `cookie`").await;
    let listening = Node::<Server>::builder()
        .listen("ws://127.0.0.1:0")
        .start()
        .await;
    assert_fails(listening, ErrorKind::Unreachable, NOT_RUN, "WebSocketRoute");
}

#[tokio::test]
async fn a_wrong_path_gives_the_http_status() {
    let site = Site::serve(Router::new(), "127.0.0.1:0").await;
    let outcome = site.client().start().await.unwrap().run(double(1)).await;
    assert_fails(
        outcome,
        ErrorKind::Unreachable,
        NOT_RUN,
        "/ml5: it answered 404 Not Found",
    );
}

#[tokio::test]
async fn streams_cross_in_both_directions_at_once() {
    let (client, _server, _site) = start(Node::builder()).await;
    let invert = async |chunks| client.run(streams::invert_at_server(chunks)).await.unwrap();
    streams::assert_streams_both_ways(invert).await;
}
