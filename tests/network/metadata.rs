//! Metadata follows a computation.

use ml5::operations::Call;
use ml5::{Client, ErrorKind, Here, Node, Server, ml5, world};

use crate::Db;
use crate::support::*;

const TRACE: &str = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";

#[world(any)]
fn carried(caller: ml5::Caller) -> String {
    let metadata = caller.metadata();
    let entries = metadata.iter().map(|(key, value)| format!("{key}={value}"));
    Vec::from_iter(entries).join(" ")
}

#[world(client)]
fn own_tenant(here: Here<Client>) -> Option<String> {
    here.metadata().get("tenant").map(String::from)
}

#[tokio::test]
async fn it_reaches_nested_concurrent_and_relayed_calls_but_not_other_computations() {
    let (client, _server, _db) = chain(&Stalls::default()).await;
    let everywhere = || {
        ml5! { @client
            use carried;
            let put nested = from server get carried () :: Task.map (fn _ => from db get carried ()) [1] in
                from db get carried () :: nested
            end
        }
    };
    let tagged = everywhere().with_metadata("Tenant", "acme é");
    assert_eq!(client.run(tagged).await.unwrap(), ["tenant=acme é"; 3]);
    assert_eq!(client.run(everywhere()).await.unwrap(), [""; 3]);
    let own = client
        .run(own_tenant().with_metadata("tenant", "acme"))
        .await;
    assert_eq!(own.unwrap().as_deref(), Some("acme"));
}

#[tokio::test]
async fn a_client_is_sent_only_the_trace_context() {
    let (client, _server, _db) = chain(&Stalls::default()).await;
    let back = ml5! { @client
        use carried;
        from server get [from client get carried (), from db get from client get carried ()]
    };
    let tagged = back
        .with_metadata("authorization", "secret")
        .with_metadata("traceparent", TRACE);
    let expected = format!("traceparent={TRACE}");
    assert_eq!(client.run(tagged).await.unwrap(), [&*expected; 2]);
}

#[tokio::test]
async fn an_interceptor_changes_what_goes_further() {
    let db = listen(Node::<Db>::builder().admit::<Server>()).await;
    let server = Node::builder()
        .peer::<Db>(url(&db))
        .intercept_served(async |mut call: Call| {
            call.metadata_mut().remove("token");
            call.metadata_mut().insert("user", "ann")?;
            call.proceed().await
        });
    let (client, _server) = pair(server).await;
    let nested = ml5! { @client use carried; from server get from db get carried () };
    let seen = client.run(nested.with_metadata("token", "t")).await;
    assert_eq!(seen.unwrap(), "user=ann");
}

#[tokio::test]
async fn it_is_bounded_and_counts_as_the_memory_of_a_running_call() {
    let server = Node::builder().limits(|limits| limits.max_decoded_bytes = 2000);
    let (client, _server) = pair(server).await;
    for (length, words) in [(5000, "4096 bytes"), (3000, "max_decoded_bytes")] {
        let tagged = double(1).with_metadata("note", "x".repeat(length));
        assert_fails(client.run(tagged).await, ErrorKind::Limit, NOT_RUN, words);
    }
    let tagged = double(1).with_metadata("note", "a\r\nb");
    assert_fails(
        client.run(tagged).await,
        ErrorKind::Refused,
        NOT_RUN,
        "control character",
    );
    assert_eq!(
        client
            .run(double(1).with_metadata("note", "x"))
            .await
            .unwrap(),
        2
    );
}
