//! Counters, spans, the listing and diagrams.

use ml5::{Client, Io, LocalNetwork, Node, Recorder, Server, ml5};

use crate::Db;
use crate::support::*;

const ORDER_LINE: u32 = line!() + 4;
fn order() -> Io<Client, i64> {
    ml5! { @client
        let put item = "tea" put amounts = [1, 2] in
          from server get
            (from db get size item) + length amounts
            + ((from client get raise Fail "no coupon") handle Fail _ => 0)
        end
    }
}

#[tokio::test]
async fn counters_agree_at_both_ends() {
    let (client, server, db) = chain(&Stalls::default()).await;
    assert_eq!(client.run(order()).await.unwrap(), 5);
    assert_eq!(
        client
            .run(ml5! { @client from client get 1 })
            .await
            .unwrap(),
        1
    );
    let all = [client.counters(), server.counters(), db.counters()];
    assert_eq!(
        all.map(|node| (node.gets_sent, node.gets_served, node.connections)),
        [(1, 1, 1), (2, 1, 2), (0, 1, 1)]
    );
    assert_eq!(all[1].bytes_received, all[0].bytes_sent + all[2].bytes_sent);
}

#[tokio::test]
async fn a_block_is_named_by_a_short_number_after_its_first_use() {
    let (client, _server) = pair(Node::builder()).await;
    let mut totals = Vec::new();
    for _ in 0..2 {
        client.run(double(1)).await.unwrap();
        totals.push(client.counters().bytes_sent);
    }
    // The first call comes after 70 bytes that describe the block and its types.
    assert_eq!(totals, [70 + 35, 70 + 35 + 19]);
}

#[tokio::test]
async fn the_listing_shows_what_a_peer_may_call() {
    let server = Node::<Server>::builder().start().await.unwrap();
    let here = |blocks: Vec<ml5::Block>| -> Vec<String> {
        blocks
            .iter()
            .filter(|block| block.file() == file!() && block.line() < ORDER_LINE + 3)
            .map(ToString::to_string)
            .collect()
    };
    let [line] = &here(server.open_to::<Client>())[..] else {
        panic!("{:#?}", server.open_to::<Client>())
    };
    assert!(
        line.starts_with(&format!(
            "{}:{ORDER_LINE}: get from client at server, ships (",
            file!()
        )),
        "{line}"
    );
    assert!(
        ["item : string", "amounts : int list", "gives int"]
            .iter()
            .all(|part| line.contains(part)),
        "{line}"
    );
    assert_eq!(here(server.open_to::<Db>()), [""; 0]);
}

#[tokio::test]
async fn a_run_can_be_drawn() {
    let expected = |first: u32| {
        let (second, third) = (first + 1, first + 2);
        format!(
            "sequenceDiagram
    participant n0 as client
    participant n1 as server
    participant n2 as db
    n0->>n1: get observe.rs:{first} (item, amounts)
    n1->>n2: get observe.rs:{second} (item)
    n2-->>n1: result
    n1->>n0: get observe.rs:{third} ()
    n0--xn1: raise Fail
    n1-->>n0: result
"
        )
    };
    let (everywhere, at_server) = (Recorder::new(), Recorder::new());
    LocalNetwork::new()
        .record(&everywhere)
        .run(order())
        .await
        .unwrap();
    assert_eq!(everywhere.mermaid(), expected(ORDER_LINE));

    let network = LocalNetwork::new();
    let _server = Node::<Server>::builder()
        .record(&at_server)
        .join(&network)
        .start()
        .await
        .unwrap();
    network.run(order()).await.unwrap();
    assert_eq!(at_server.mermaid(), expected(ORDER_LINE));
}

#[cfg(feature = "tracing")]
mod traces {
    use std::collections::BTreeMap;
    use std::sync::{Arc, Mutex};

    use ml5::ml5;
    use tracing::span::{Attributes, Id, Record};
    use tracing::{Event, Metadata, Subscriber, field};

    use crate::failure::explode;

    type Fields = BTreeMap<&'static str, String>;

    /// Keeps the fields of every span and event.
    #[derive(Clone, Default)]
    struct Log(Arc<Mutex<Vec<Fields>>>);

    impl Log {
        fn add(&self, metadata: &Metadata) -> Id {
            let mut entries = self.0.lock().unwrap();
            entries.push([("name", metadata.name().into())].into());
            Id::from_u64(entries.len() as u64)
        }

        fn writer(&self, id: &Id) -> impl field::Visit {
            let index = id.into_u64() as usize - 1;
            move |field: &field::Field, value: &dyn std::fmt::Debug| {
                self.0.lock().unwrap()[index].insert(field.name(), format!("{value:?}"));
            }
        }

        fn with(&self, field: &str, value: &str) -> Vec<Fields> {
            let entries = self.0.lock().unwrap();
            entries
                .iter()
                .filter(|entry| entry.get(field).is_some_and(|found| found == value))
                .cloned()
                .collect()
        }
    }

    impl Subscriber for Log {
        fn enabled(&self, _: &Metadata) -> bool {
            true
        }

        fn new_span(&self, span: &Attributes) -> Id {
            let id = self.add(span.metadata());
            span.record(&mut self.writer(&id));
            id
        }

        fn record(&self, id: &Id, values: &Record) {
            values.record(&mut self.writer(id));
        }

        fn event(&self, event: &Event) {
            event.record(&mut self.writer(&self.add(event.metadata())));
        }

        fn record_follows_from(&self, _: &Id, _: &Id) {}

        fn enter(&self, _: &Id) {}

        fn exit(&self, _: &Id) {}
    }

    #[tokio::test]
    async fn spans_give_the_source_and_link_the_nodes_and_a_panic_is_logged() {
        // With one subscriber, tracing would ask whichever thread first reaches a span if it is wanted.
        let (log, _second) = (Log::default(), tracing::Dispatch::new(Log::default()));
        let _guard = tracing::subscriber::set_default(log.clone());
        ml5::local(super::order()).await.unwrap();
        let (gets, serves) = (log.with("name", "get"), log.with("name", "serve"));
        assert_eq!((gets.len(), serves.len()), (3, 3));
        for (get, serve) in gets.iter().zip(&serves) {
            assert!(
                ["file", "line", "from", "to", "trace", "call"]
                    .iter()
                    .all(|field| get[field] == serve[field])
            );
            assert_eq!(
                (&get["trace"], &get["file"]),
                (&gets[0]["trace"], &format!("{:?}", file!()))
            );
        }
        assert_eq!(gets[0]["line"], super::ORDER_LINE.to_string());
        assert_ne!(gets[0]["call"], gets[1]["call"]);
        let function = format!("\"block(observe.rs:{})\"", super::ORDER_LINE);
        for spans in [&gets, &serves] {
            let outcomes = Vec::from_iter(spans.iter().map(|span| &*span["outcome"]));
            assert_eq!(outcomes, ["\"ok\"", "\"ok\"", "\"exception\""]);
            assert_eq!(spans[0]["function"], function);
        }
        let endings = log.with("message", "call ended");
        assert_eq!(endings.len(), 6);
        assert!(
            endings
                .iter()
                .all(|event| event["micros"].parse::<u64>().is_ok())
        );

        ml5::local(ml5! { @client use explode; from server get explode () })
            .await
            .unwrap_err();
        assert!(format!("{:?}", log.0.lock().unwrap()).contains("hunter2"));
    }
}
