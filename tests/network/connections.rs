//! Who may connect, learning that a connection has ended, and closing one.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use ml5::{Admission, Applicant, Caller, Client, ErrorKind, Limits, Node, Server};
use tokio::io::AsyncReadExt;
use tokio::net::{TcpSocket, TcpStream};

use crate::processes::ServerProcess;
use crate::support::*;

/// Long enough that no silent socket times out by itself.
fn patient(limits: &mut Limits) {
    limits.handshake_time = Duration::from_secs(600);
}

async fn silent_sockets(count: usize, from: &str, to: SocketAddr) -> Vec<TcpStream> {
    let mut sockets = Vec::new();
    for _ in 0..count {
        let socket = TcpSocket::new_v4().unwrap();
        socket.bind(format!("{from}:0").parse().unwrap()).unwrap();
        sockets.push(socket.connect(to).await.unwrap());
    }
    sockets
}

async fn assert_are_closed(sockets: &mut [TcpStream]) {
    for socket in sockets {
        assert_eq!(socket.read(&mut [0]).await.unwrap_or(0), 0);
    }
}

#[tokio::test]
async fn silent_sockets_give_way_to_a_client() {
    type Change = fn(&mut Limits);
    let cases: [(Change, usize); 2] = [
        (|limits| limits.max_connections = 2, 2 + 64),
        (|limits| limits.max_connections_per_address = 2, 2 + 16),
    ];
    for (limit, kept) in cases {
        let server = listen(Node::<Server>::builder().limits(patient).limits(limit)).await;
        let mut silent = silent_sockets(100, "127.0.0.1", server.local_addr().unwrap()).await;
        assert_are_closed(&mut silent[..100 - kept]).await;
        let clients = [
            client_of(&server, "ann").await,
            client_of(&server, "bob").await,
        ];
        for client in &clients {
            assert_eq!(client.run(double(1)).await.unwrap(), 2);
        }
        let third = client_of(&server, "eve").await.run(double(1)).await;
        assert_fails(third, ErrorKind::Limit, NOT_RUN, "max_connections");
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_flood_displaces_itself_and_not_a_slow_peer_from_elsewhere() {
    let limited = Node::<Server>::builder().limits(|limits| limits.max_connections = 1);
    let server = listen(limited.limits(patient)).await;
    let address = server.local_addr().unwrap();
    let mut slow = silent_sockets(1, "127.0.0.1", address).await.remove(0);
    let mut flood = silent_sockets(100, "127.0.0.2", address).await;
    assert_are_closed(&mut flood[..100 - 64]).await;
    let hello = ml5_runtime::test_hooks::hello::<Client, Server>();
    tokio::io::AsyncWriteExt::write_all(&mut slow, &hello)
        .await
        .unwrap();
    until("it is admitted", || server.peers().len() == 1).await;
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn silent_sockets_cannot_take_every_file_descriptor() {
    let server = ServerProcess::start(0, &[("HANDSHAKE_SECONDS", "600")]);
    let limit = std::process::Command::new("prlimit")
        .args([format!("--pid={}", server.id()), "--nofile=48".into()])
        .status();
    assert!(limit.unwrap().success());
    let address = SocketAddr::from(([127, 0, 0, 1], server.port));
    let _silent = silent_sockets(100, "127.0.0.1", address).await;
    let client = Node::<Client>::builder().peer::<Server>(address).start();
    assert_eq!(client.await.unwrap().run(double(1)).await.unwrap(), 2);
}

#[tokio::test]
async fn an_address_has_a_cap_and_gets_its_places_back() {
    let limited = Node::builder().limits(|limits| limits.max_connections_per_address = 1);
    let (ann, server) = pair(limited).await;
    ann.connect::<Server>().await.unwrap();
    let bob = client_of(&server, "bob").await;
    let words = "`max_connections_per_address` is 1";
    assert_fails(bob.run(double(1)).await, ErrorKind::Limit, NOT_RUN, words);
    drop(ann);
    until("bob has got in", || bob.counters().connections == 1).await;
}

struct Tokens(Mutex<Vec<&'static str>>);

#[tokio::test]
async fn revoking_a_token_ends_its_connection_and_the_application_hears() {
    let events = Arc::new(Mutex::new(Vec::new()));
    let (heard, greeting) = (events.clone(), Arc::new(String::from("user")));
    let (tokens, stalls) = (
        Arc::new(Tokens(Mutex::new(vec!["ann", "bob"]))),
        Stalls::default(),
    );
    let server = Node::<Server>::builder()
        .state(tokens.clone())
        .state(stalls.clone())
        .authenticate_with(async move |peer: Applicant| {
            let tokens = peer.state::<Arc<Tokens>>().unwrap();
            let token = String::from_utf8_lossy(peer.credentials());
            let is_known = tokens.0.lock().unwrap().contains(&&*token);
            let admission = Admission::as_world::<Client>().identity(format!("{greeting} {token}"));
            is_known.then_some(admission).ok_or("unknown token".into())
        })
        .on_connect(async move |peer: Caller| {
            let name = peer.identity().unwrap();
            heard.lock().unwrap().push(format!("{name} came"));
            peer.gone().await;
            heard.lock().unwrap().push(format!("{name} left"));
        });
    let server = listen(server).await;
    let mut clients = Vec::new();
    for token in ["ann", "bob"] {
        let client = Node::<Client>::builder().credentials::<Server>(token);
        clients.push(client.peer::<Server>(url(&server)).start().await.unwrap());
        until("it has come", || {
            events.lock().unwrap().len() == clients.len()
        })
        .await;
    }
    let running = tokio::spawn(clients[1].run(stall_at_server()));
    until("it stalls", || stalls.live() == 1).await;

    tokens.0.lock().unwrap().pop();
    let mut peers = server.peers();
    peers.retain(|peer| peer.identity() == Some("user bob"));
    peers.iter().for_each(|peer| peer.disconnect("revoked"));
    assert_fails(
        running.await.unwrap(),
        ErrorKind::Disconnected,
        MAY_HAVE_RUN,
        "revoked",
    );
    let again = clients[1].run(double(1)).await;
    assert_fails(again, ErrorKind::Refused, NOT_RUN, "unknown token");
    assert_eq!(clients[0].run(double(1)).await.unwrap(), 2);
    until("bob's call is dropped", || stalls.live() == 0).await;

    server.shutdown().await;
    until("both have left", || events.lock().unwrap().len() == 4).await;
    let expected = [
        "user ann came",
        "user bob came",
        "user bob left",
        "user ann left",
    ];
    assert_eq!(*events.lock().unwrap(), expected);
}
