//! What a node does about calls that it cannot take.

use std::time::Duration;

use ml5::{Client, ErrorKind, Node, Server, world};

use crate::peer::{self, REFUSED, VERSION, connected};
use crate::raw::RawPeer;

ml5::worlds!(admin, auditor);

#[world(server, open(admin, auditor))]
fn purge(days: u32) -> u32 {
    days
}

#[world(server, open(client))]
fn square(side: i64) -> i64 {
    side * side
}

const PURGE: &str = "record|days 1|(result) 2;int u32;int u32";
const SQUARE: &str = "record|side 1|(result) 2;int i64;int i64";
const SQUARE_OF_TEXT: &str = "record|side 1|(result) 2;string;int i64";

#[tokio::test]
async fn only_the_listed_worlds_can_call_an_open_function() {
    let builder = Node::builder().admit::<Client>();
    let (server, mut client) = connected(builder.admit::<Admin>().admit::<Auditor>()).await;
    let id = peer::function("days");
    let reply = client.call_as(id, PURGE, &[6]).await;
    reply.assert_refused(REFUSED, "`evolution::purge` is not open to `client`");
    for (world, proof) in [("admin", 2), ("auditor", 3)] {
        let mut listed = RawPeer::admitted(&server, world, proof).await;
        assert_eq!(listed.call_as(id, PURGE, &[6]).await.returned(), [0, 6]);
    }
    assert_eq!(server.counters().version_refusals, 0);
}

#[tokio::test(start_paused = true)]
async fn version_refusals_are_counted_and_the_connection_lives_on() {
    let (server, mut client) = connected(Node::builder()).await;
    let id = peer::function("side");
    let reply = client.call_as(id, SQUARE_OF_TEXT, &[1, b'3']).await;
    let message =
        "`side` of the function `evolution::square` is `string` at `client`, but `i64` at `server`";
    reply.assert_refused(VERSION, message);
    assert_eq!(client.call_as(id + 1, SQUARE, &[6]).await.0[0], 2);
    assert_eq!(client.call_as(id, SQUARE, &[6]).await.returned(), [0, 18]);
    let mut first_release = RawPeer::open(&server);
    let hello = crate::raw::hello(1, "client", 2, "server");
    first_release.send(&hello).await;
    let close = first_release.receive().await.unwrap();
    assert_eq!(close[..4], [crate::raw::CLOSE, 0, 0, VERSION]);
    drop(first_release);
    tokio::time::sleep(Duration::from_secs(1)).await;
    assert_eq!(server.counters().version_refusals, 3);
}

#[tokio::test]
async fn a_server_of_the_first_protocol_is_a_version_error() {
    use tokio::io::AsyncWriteExt;
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("tcp://{}", listener.local_addr().unwrap());
    tokio::spawn(async move {
        let close = [&[2, 0, 0, VERSION][..], &crate::raw::text("it speaks 1")].concat();
        let mut open = Vec::new();
        while let Ok((mut socket, _)) = listener.accept().await {
            socket.write_all(&crate::raw::frame(&close)).await.unwrap();
            open.push(socket);
        }
    });
    let client = Node::<Client>::builder().peer::<Server>(url).start().await;
    let error = client.unwrap().run(square::get(2)).await.unwrap_err();
    assert_eq!(
        (error.kind(), error.may_have_run()),
        (ErrorKind::Version, false),
        "{error}"
    );
}

#[cfg(feature = "tracing")]
mod log {
    use std::fmt::{Debug, Write};
    use std::sync::{Arc, Mutex};

    use tracing::span::{Attributes, Id, Record};
    use tracing::{Event, Level, Metadata, Subscriber, field::Field};

    use super::*;

    /// Keeps a line for each warning.
    #[derive(Clone, Default)]
    struct Warnings(Arc<Mutex<Vec<String>>>);

    impl Subscriber for Warnings {
        fn enabled(&self, metadata: &Metadata) -> bool {
            *metadata.level() == Level::WARN
        }

        fn event(&self, event: &Event) {
            let mut line = String::new();
            event.record(&mut |field: &Field, value: &dyn Debug| {
                write!(line, "{field}={value:?} ").unwrap();
            });
            self.0.lock().unwrap().push(line);
        }

        fn new_span(&self, _: &Attributes) -> Id {
            Id::from_u64(1)
        }

        fn record(&self, _: &Id, _: &Record) {}

        fn record_follows_from(&self, _: &Id, _: &Id) {}

        fn enter(&self, _: &Id) {}

        fn exit(&self, _: &Id) {}
    }

    #[tokio::test(start_paused = true)]
    async fn version_refusals_are_warned_of_at_a_bounded_rate() {
        // With one subscriber, tracing would ask whichever thread first reaches an event if it is wanted.
        let (log, _second) = (
            Warnings::default(),
            tracing::Dispatch::new(Warnings::default()),
        );
        let _guard = tracing::subscriber::set_default(log.clone());
        let (server, mut client) = connected(Node::builder()).await;
        let id = peer::function("side");
        for _ in 0..50 {
            client.call_as(id, SQUARE_OF_TEXT, &[0]).await;
        }
        tokio::time::sleep(Duration::from_secs(11)).await;
        client.call_as(id + 1, SQUARE, &[0]).await;
        let lines = log.0.lock().unwrap();
        assert_eq!((lines.len(), server.counters().version_refusals), (11, 51));
        for words in ["name=\"the code\"", "peer=\"client\"", "`side` of the"] {
            assert!(lines[0].contains(words), "{}", lines[0]);
        }
        assert!(lines[10].contains("unlogged=40"), "{}", lines[10]);
    }
}
