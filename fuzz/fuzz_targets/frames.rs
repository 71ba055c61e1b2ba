//! All that one connection sends to a server, in memory. The seeds are recordings of a real client.
#![no_main]

use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{fmt, io};

use ml5::{Client, Counters, Io, Mobile, Node, Server, ml5, world};
use ml5_fuzz::{block_on, plant, small_node};
use ml5_runtime::test_hooks;
use ml5_runtime::transport::{Connection, Connector};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

ml5::worlds!(db);

libfuzzer_sys::fuzz_target!(init: plant(|| programs().map(record).into()), |input: &[u8]| serve(input));

fn serve(input: &[u8]) {
    block_on(async {
        let server = small_node::<Server>(1).start().await.unwrap();
        test_hooks::feed(&server, input).await;
        tokio::time::sleep(Duration::from_secs(60)).await;
        let Counters {
            connections,
            calls_running,
            calls_waiting,
            handles_exported,
            ..
        } = server.counters();
        let held = [connections, calls_running, calls_waiting, handles_exported];
        assert_eq!(
            held, [0; 4],
            "the peer has gone, and something of its remains"
        );
    });
}

#[derive(Mobile)]
enum Query {
    All,
    Any(Vec<Query>),
    Field {
        name: String,
        least: Option<u16>,
        #[mobile(default)]
        is_exact: bool,
    },
    #[mobile(other)]
    Unknown,
}

#[world(server, open(client))]
fn search(query: Query, #[mobile(default)] limit: u8) -> i64 {
    i64::from(limit) + i64::from(matches!(query, Query::All))
}

ml5! {
    pub exception Missing of int option
}

/// Their blocks end whatever values they are given.
fn programs() -> [Io<Client, i64>; 14] {
    let field = Query::Field {
        name: "a".into(),
        least: Some(300),
        is_exact: true,
    };
    [
        ml5! { @client
            let put up = Stream.fromList [("a", NONE), ("b", SOME (hold (ref 1)))]
            in from server get length (Stream.toList up) end
        },
        ml5! { @client length (Stream.toList (from server get Stream.fromList [[1], [2, 3]])) },
        search::get(Query::Any(vec![Query::All, field]), 1),
        ml5! { #![name = "fuzz.sum"] @client let put (a, b) = (1, [2]) in from server get a + length b end },
        ml5! { @client use Missing;
            let put missing = Missing (SOME 1) in from server get (raise missing) handle Missing (SOME n) => n end
        },
        ml5! { @client let put n = 20 in from server get n * (from client get n + 1) end },
        ml5! { @client
            let datatype tree = Leaf | Node of tree * { name : string, raw : bytes } * real list
                put tree = Node (Node (Leaf, { name = "é", raw = b"ab" }, nil), { name = "", raw = b"" }, [0.5])
            in from server get if tree = Leaf then 0 else 1 end
        },
        ml5! { @client
            let leta cell = from server get hold (ref 1) in from server get (cell := !cell + 1; !cell) end
        },
        ml5! { @client
            let val seen = ref 0
                leta add = hold <server> (fn n => let put m = n in from client get (seen := m; m) end)
                fun apply f = from server get (unat f) 3
            in apply (hold add) end
        },
        ml5! { @client
            let fun echo x = let put y = x in from server get (y, [y]) end
                val (n, _) = echo 1
            in echo (SOME "a", 'c', server); n end
        },
        ml5! { @client
            let exception Odd of int list
                put odd = Odd [1]
            in (from server get (raise odd) handle Odd [n] => raise Fail (itos n)) handle Fail _ => 0 end
        },
        ml5! { @client
            let put far = (pack <client> (hold (ref 1)) : dia (int ref))
                put any = ((fn <w> => hold <w> (fn n => n + 1)) : box (int -> int))
            in from server get let unpack <w> r = far in unat (any <server>) (from w get !(unat r)) end end
        },
        ml5! { @client Task.timeout 5 (fn () => from server get (Task.sleep 50; 1)) },
        ml5! { @client (from server get from db get 1) handle _ => from db get 2 },
    ]
}

fn record(program: Io<Client, i64>) -> Vec<u8> {
    block_on(async {
        let tap = Tap {
            server: Arc::new(small_node::<Server>(1).start().await.unwrap()),
            sent: Arc::default(),
        };
        let sent = tap.sent.clone();
        let client = small_node(2)
            .peer_over::<Server>(tap)
            .start()
            .await
            .unwrap();
        // Some fail on purpose.
        let _ = client.run(program).await;
        client.shutdown().await;
        std::mem::take(&mut *sent.lock().unwrap())
    })
}

/// Connects to the server and keeps a copy of what is sent to it.
struct Tap {
    server: Arc<Node<Server>>,
    sent: Arc<Mutex<Vec<u8>>>,
}

impl Connector for Tap {
    fn connect(&self) -> Pin<Box<dyn Future<Output = io::Result<Connection>> + Send>> {
        let [(client, near), (server, far)] = [(); 2].map(|()| tokio::io::duplex(1 << 16));
        let [
            (mut from_client, mut to_client),
            (mut from_server, mut to_server),
        ] = [near, far].map(tokio::io::split);
        let sent = self.sent.clone();
        self.server.accept(Connection::new(server));
        tokio::spawn(async move { tokio::io::copy(&mut from_server, &mut to_client).await });
        tokio::spawn(async move {
            while let Ok(byte) = from_client.read_u8().await
                && to_server.write_u8(byte).await.is_ok()
            {
                sent.lock().unwrap().push(byte);
            }
        });
        Box::pin(async { Ok(Connection::new(client)) })
    }
}

impl fmt::Display for Tap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("tap")
    }
}
