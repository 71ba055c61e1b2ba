//! Limits and lost connections, which must go as they do on TCP.

use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::*;

const TEXT: u8 = 0x81;
const BINARY: u8 = 0x82;
const CLOSE: u8 = 0x88;
const PING: u8 = 0x89;
const PONG: u8 = 0x8a;

/// A WebSocket whose messages are written by hand.
async fn open_by_hand(site: &Site) -> TcpStream {
    let mut socket = TcpStream::connect(site.address).await.unwrap();
    let request = "GET /ml5 HTTP/1.1\r\nhost: a.test\r\norigin: http://a.test\r\nconnection: upgrade\r\nupgrade: websocket\r\n\
        sec-websocket-version: 13\r\nsec-websocket-key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n";
    socket.write_all(request.as_bytes()).await.unwrap();
    let mut response = Vec::new();
    while !response.ends_with(b"\r\n\r\n") {
        response.push(socket.read_u8().await.unwrap());
    }
    assert!(response.starts_with(b"HTTP/1.1 101"));
    socket
}

/// A short message, with a mask of zeros.
fn message(kind: u8, payload: &[u8]) -> Vec<u8> {
    [&[kind, 0x80 | payload.len() as u8, 0, 0, 0, 0], payload].concat()
}

/// Says hello a byte at a time, between messages that carry nothing.
async fn join_by_hand(site: &Site, server: &Node<Server>) -> TcpStream {
    let (mut socket, before) = (open_by_hand(site).await, server.counters().connections);
    for byte in raw::frame(&raw::hello(2, "client", 7, "server")) {
        let messages = [
            message(BINARY, &[]),
            message(PING, b"?"),
            message(BINARY, &[byte]),
        ];
        socket.write_all(&messages.concat()).await.unwrap();
    }
    until("it is admitted", || server.counters().connections > before).await;
    socket
}

async fn assert_is_dropped(mut socket: TcpStream) {
    let rest = async { socket.read_to_end(&mut Vec::new()).await.is_ok() };
    tokio::time::timeout(Duration::from_secs(60), rest)
        .await
        .expect("the server should have hung up");
}

fn patient() -> NodeBuilder<Server> {
    Node::builder().limits(|limits| limits.silence_time = Duration::from_secs(3600))
}

#[tokio::test]
async fn a_text_message_or_an_oversized_one_ends_only_its_own_connection() {
    let (client, server, site) = start(patient()).await;
    client.connect::<Server>().await.unwrap();
    let oversized = [&[BINARY, 0xff][..], &65_537_u64.to_be_bytes(), &[0; 4]].concat();
    for bad in [message(TEXT, b"hello"), oversized] {
        let mut socket = join_by_hand(&site, &server).await;
        socket.write_all(&bad).await.unwrap();
        assert_is_dropped(socket).await;
        assert_eq!(client.run(double(2)).await.unwrap(), 4);
    }
}

#[tokio::test]
async fn a_silent_peer_is_dropped_before_and_after_the_handshake() {
    let hasty = patient().limits(|limits| limits.handshake_time = Duration::from_millis(50));
    let site = Site::of(WebSocketRoute::new(&hasty.start().await.unwrap())).await;
    assert_is_dropped(open_by_hand(&site).await).await;

    let watchful = Node::<Server>::builder().limits(|limits| {
        (limits.heartbeat_interval, limits.silence_time) =
            (Duration::from_millis(20), Duration::from_millis(400));
    });
    let server = watchful.start().await.unwrap();
    assert_is_dropped(join_by_hand(&Site::of(WebSocketRoute::new(&server)).await, &server).await)
        .await;
}

#[tokio::test]
async fn limits_are_named_and_the_connection_lives() {
    let limited = Node::builder()
        .limits(|limits| (limits.max_frame_bytes, limits.max_connections) = (4096, 1));
    let (client, _server, site) = start(limited).await;
    assert_fails(
        client.run(echo("x".repeat(5000))).await,
        ErrorKind::Limit,
        NOT_RUN,
        "max_frame_bytes",
    );
    let second = site.client().start().await.unwrap();
    assert_fails(
        second.run(double(1)).await,
        ErrorKind::Limit,
        NOT_RUN,
        "max_connections",
    );
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
}

#[tokio::test]
async fn a_client_that_leaves_loses_its_calls_and_handles() {
    let stalls = Stalls::default();
    let (client, server, _site) = start(Node::builder().state(stalls.clone())).await;
    let _handle = client
        .run(ml5! { @client from server get hold (ref 1) })
        .await
        .unwrap();
    let call = tokio::spawn(client.run(stall_at_server()));
    until("the call runs", || stalls.live() == 1).await;
    assert_eq!(server.counters().handles_exported, 1);
    call.abort();
    drop(client);
    until("all is freed", || {
        stalls.live() == 0 && holds_nothing(&server)
    })
    .await;
    until("the connection ends", || server.counters().connections == 0).await;
}

#[tokio::test]
async fn a_client_carries_on_after_its_server_restarts() {
    let stalls = Stalls::default();
    let hasty = Node::builder()
        .state(stalls.clone())
        .limits(|limits| limits.drain_time = Duration::ZERO);
    let (client, server, site) = start(hasty).await;
    let cell = client
        .run(ml5! { @client from server get hold (ref 1) })
        .await
        .unwrap();
    let call = tokio::spawn(client.run(stall_at_server()));
    until("the call runs", || stalls.live() == 1).await;
    server.shutdown().await;
    assert_fails(
        call.await.unwrap(),
        ErrorKind::Disconnected,
        MAY_HAVE_RUN,
        "shutting down",
    );
    assert_fails(
        client.run(double(1)).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "503 Service Unavailable",
    );

    site.task.abort();
    site.task.await.unwrap_err();
    let server = Node::<Server>::builder().start().await.unwrap();
    let _site = Site::serve(
        mount(WebSocketRoute::new(&server)),
        &site.address.to_string(),
    )
    .await;
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
    let stale = client
        .run(ml5! { @client from server get !(unat (cell : int ref at server)) })
        .await;
    assert_eq!(stale.unwrap_err().kind(), ErrorKind::BadHandle);
}

/// The kind and payload of the server's next message, which must be short.
async fn next_message(socket: &mut TcpStream) -> (u8, Vec<u8>) {
    let kind = socket.read_u8().await.unwrap();
    let mut payload = vec![0; socket.read_u8().await.unwrap().into()];
    socket.read_exact(&mut payload).await.unwrap();
    (kind, payload)
}

#[tokio::test]
async fn a_close_is_answered() {
    let server = patient().start().await.unwrap();
    let site = Site::of(WebSocketRoute::new(&server)).await;
    let going_away = 1001_u16.to_be_bytes();
    for mut socket in [
        open_by_hand(&site).await,
        join_by_hand(&site, &server).await,
    ] {
        socket
            .write_all(&message(CLOSE, &going_away))
            .await
            .unwrap();
        while next_message(&mut socket).await != (CLOSE, going_away.into()) {}
    }
}

#[tokio::test]
async fn a_page_lives_as_long_as_its_browser_answers_pings() {
    let watchful = Node::<Server>::builder().limits(|limits| {
        limits.heartbeat_interval = Duration::from_millis(20);
        limits.silence_time = Duration::from_millis(400);
    });
    let server = watchful.start().await.unwrap();
    let mut socket = join_by_hand(&Site::of(WebSocketRoute::new(&server)).await, &server).await;
    // Twice as many heartbeats as make up `silence_time`.
    for _ in 0..40 {
        while next_message(&mut socket).await.0 != PING {}
        socket.write_all(&message(PONG, &[])).await.unwrap();
    }
    assert_eq!(server.counters().connections, 1);
    assert_is_dropped(socket).await;
}

#[tokio::test]
async fn a_page_that_uploads_is_woken_by_empty_messages() {
    let server = patient().start().await.unwrap();
    let mut socket = join_by_hand(&Site::of(WebSocketRoute::new(&server)).await, &server).await;
    socket
        .write_all(&message(BINARY, &(8_u32 << 20).to_le_bytes()))
        .await
        .unwrap();
    let piece = [&[BINARY, 0xfe, 0x80, 0, 0, 0, 0, 0][..], &[0; 0x8000]].concat();
    for _ in 0..4 {
        socket.write_all(&piece.repeat(8)).await.unwrap();
        while next_message(&mut socket).await != (BINARY, Vec::new()) {}
    }
}
