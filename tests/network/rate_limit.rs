//! Limiting how often each caller may call.

use std::time::Duration;

use ml5::operations::Call;
use ml5::{Client, ErrorKind, LocalNetwork, Node, Server};

use crate::support::*;

const HOUR: Duration = Duration::from_secs(3600);

#[tokio::test(start_paused = true)]
async fn each_identity_has_an_allowance_that_comes_back() {
    let network = LocalNetwork::new();
    let server = Node::<Server>::builder()
        .intercept_served(async |mut call: Call| {
            call.set_identity(call.metadata().get("user").unwrap().to_owned());
            call.proceed().await
        })
        .rate_limit(3, Duration::from_secs(3));
    let server = server.join(&network).start().await.unwrap();
    let call_as = async |user: &str| network.run(double(1).with_metadata("user", user)).await;
    for _ in 0..3 {
        call_as("ann").await.unwrap();
    }
    let words = "`rate_limit` is 3 in 3s; try again in 1000 ms";
    assert_fails(call_as("ann").await, ErrorKind::Limit, NOT_RUN, words);
    assert_eq!(server.counters().gets_served, 3);
    // Enough others that the table is swept, which must not forget her.
    for other in 0..1100 {
        call_as(&other.to_string()).await.unwrap();
    }
    assert_fails(call_as("ann").await, ErrorKind::Limit, NOT_RUN, words);
    tokio::time::sleep(Duration::from_secs(1)).await;
    call_as("ann").await.unwrap();
    assert_fails(call_as("ann").await, ErrorKind::Limit, NOT_RUN, words);
}

#[tokio::test]
async fn connecting_again_gives_a_nameless_caller_no_new_allowance() {
    let (first, server) = pair(Node::builder().rate_limit(1, HOUR)).await;
    first.run(double(1)).await.unwrap();
    let second: Node<Client> = client_of(&server, "second").await;
    assert_fails(
        second.run(double(1)).await,
        ErrorKind::Limit,
        NOT_RUN,
        "rate_limit",
    );
}

#[tokio::test]
async fn a_rate_that_cannot_work_is_refused_at_the_start() {
    for (calls, period) in [(0, HOUR), (1, Duration::ZERO)] {
        let start = Node::<Server>::builder().rate_limit(calls, period).start();
        assert_fails(start.await, ErrorKind::Limit, NOT_RUN, "at least one call");
    }
    let (client, _server) = pair(Node::builder().rate_limit(u32::MAX, Duration::MAX)).await;
    client.run(double(1)).await.unwrap();
}
