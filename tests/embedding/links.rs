//! Cutting and delaying the links of a `LocalNetwork`.

use std::time::Duration;

use ml5::{Client, ErrorKind, Io, LocalNetwork, Server, ml5, world};
use tokio::time::{Instant, sleep};

ml5::worlds!(mirror);

#[world(server, open(client))]
async fn echo_after(seconds: u64, bytes: Vec<u8>) -> Vec<u8> {
    sleep(Duration::from_secs(seconds)).await;
    bytes
}

fn ping() -> Io<Client, Vec<u8>> {
    echo_after::get(0, vec![1])
}

#[tokio::test(start_paused = true)]
async fn a_cut_fails_calls_until_the_link_is_restored() {
    let network = LocalNetwork::new();
    let client = network.node::<Client>().unwrap();
    let under_way = tokio::spawn(client.run(echo_after::get(5, vec![])));
    sleep(Duration::from_secs(1)).await;
    network.cut::<Server, Client>().await;
    assert_eq!(
        under_way.await.unwrap().unwrap_err().kind(),
        ErrorKind::Disconnected
    );
    let error = client.run(ping()).await.unwrap_err();
    assert!(error.to_string().contains("the link is cut"), "{error}");
    assert_eq!(
        client
            .run(ml5! { @client from mirror get 1 })
            .await
            .unwrap(),
        1
    );
    network.restore::<Client, Server>();
    assert_eq!(client.run(ping()).await.unwrap(), [1]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_call_right_after_a_short_cut_connects_anew() {
    let network = LocalNetwork::new();
    for _ in 0..5 {
        assert_eq!(network.run(ping()).await.unwrap(), [1]);
        network.cut::<Client, Server>().await;
        network.restore::<Client, Server>();
    }
}

#[tokio::test(start_paused = true)]
async fn a_delay_holds_each_way_and_calls_overlap() {
    let network = LocalNetwork::new();
    let client = network.node::<Client>().unwrap();
    client.run(ping()).await.unwrap();
    network.delay::<Client, Server>(Duration::from_millis(300));
    let start = Instant::now();
    client
        .run(Io::join_all([ping(), ping(), ping()]))
        .await
        .unwrap();
    assert_eq!(start.elapsed().as_millis() / 100, 6);

    let long = Vec::from_iter((0..1_000_000).map(|n| (n % 251) as u8));
    assert!(client.run(echo_after::get(0, long.clone())).await.unwrap() == long);
    let hurried = client.run_within(Duration::from_millis(500), ping());
    assert_eq!(hurried.await.unwrap_err().kind(), ErrorKind::Deadline);

    network.delay::<Client, Server>(Duration::ZERO);
    sleep(Duration::from_secs(1)).await;
    let start = Instant::now();
    client.run(ping()).await.unwrap();
    assert!(start.elapsed() < Duration::from_millis(100));
}
