//! Credit and limits.

use std::time::Duration;

use ml5::ErrorKind;
use tokio::time::sleep;

use super::*;
use crate::support::wire::wired;

#[world(server)]
fn chunks(meter: State<Meter>, sizes: Vec<i64>) -> Stream<Bytes> {
    let chunk = |size| Bytes::from(vec![size as u8; size as usize]);
    meter.watch(stream::iter(sizes).map(chunk))
}

fn download(sizes: Vec<i64>) -> Io<Client, Stream<Vec<u8>>> {
    ml5! { @client use chunks; from server get chunks (shift sizes) }
}

#[tokio::test(start_paused = true)]
async fn a_reader_that_stops_holds_up_its_own_producer_and_nothing_else() {
    let meter = Meter::default();
    let (client, _server, _wire) =
        wired(Node::builder(), Node::builder().state(meter.clone())).await;
    let mut small = client.run(count_to(i64::MAX)).await.unwrap();
    sleep(Duration::from_secs(1)).await;
    assert_eq!(meter.made(), 0, "nothing is made before the first read");
    small.next().await.unwrap().unwrap();
    sleep(Duration::from_secs(100)).await;
    let items = meter.made();
    assert!((65_536..=65_536 + 16_384).contains(&items), "{items}");

    let mut large = client.run(download(vec![1 << 16; 1000])).await.unwrap();
    large.next().await.unwrap().unwrap();
    sleep(Duration::from_secs(100)).await;
    let chunks = meter.made() - items;
    assert!((32..=36).contains(&chunks), "{chunks}");

    assert_eq!(client.run(double(1)).await.unwrap(), 2);
    assert_eq!(
        all(client.run(count_to(30_000)).await.unwrap()).await.len(),
        30_000
    );
    assert!(
        all(Stream::try_new(small.take(100_000)))
            .await
            .into_iter()
            .eq(1..=100_000)
    );
}

#[tokio::test(start_paused = true)]
async fn many_stalled_streams_share_the_memory() {
    let (meter, limit) = (Meter::default(), 8 << 20);
    let client = Node::builder().limits(|limits| limits.max_decoded_bytes = limit);
    let (client, _server, _wire) = wired(client, Node::builder().state(meter.clone())).await;
    let mut open = Vec::new();
    for _ in 0..100 {
        let mut chunks = client.run(download(vec![4096; 300])).await.unwrap();
        chunks.next().await.unwrap().unwrap();
        open.push(chunks);
    }
    sleep(Duration::from_secs(1)).await;
    assert!(
        meter.made() * 4096 < limit as i64 * 3 / 2,
        "{}",
        meter.made()
    );
    for chunks in open.into_iter().step_by(10) {
        assert_eq!(all(chunks).await.len(), 299);
    }
}

#[tokio::test]
async fn the_smallest_window_and_frame_still_carry_every_item_that_fits() {
    let server = listen(Node::<Server>::builder().state(Meter::default())).await;
    for (window, frame) in [(1, 1024), (1 << 20, 1024), (1, 40_000), (1 << 20, 40_000)] {
        let client = Node::<Client>::builder().limits(|limits| {
            (limits.stream_window_bytes, limits.max_frame_bytes) = (window, frame)
        });
        let client = client.peer::<Server>(url(&server)).start().await.unwrap();
        let most = frame as i64 - 16;
        let sizes = vec![0, 400, 400, most, 1, most, most, 300, most + 100, 1];
        let chunks = client.run(download(sizes.clone())).await.unwrap();
        let mut chunks: Vec<_> = chunks.collect().await;
        assert_fails(
            chunks.pop().unwrap(),
            ErrorKind::Limit,
            MAY_HAVE_RUN,
            "max_frame_bytes",
        );
        let lengths = chunks.into_iter().map(|chunk| chunk.unwrap().len() as i64);
        assert_eq!(lengths.collect::<Vec<_>>(), sizes[..8]);
    }
}

#[tokio::test]
async fn an_item_may_be_larger_than_the_window() {
    let (client, _server, _) = metered().await;
    let sizes = vec![1, 5 << 20, 2, 3 << 20, 40_000, 3];
    let chunks = all(client.run(download(sizes.clone())).await.unwrap()).await;
    assert!(chunks.iter().map(|chunk| chunk.len() as i64).eq(sizes));
}

#[tokio::test]
async fn streams_are_limited_for_each_peer() {
    let server = Node::builder().state(Meter::default());
    let (ann, server) = pair(server.limits(|limits| limits.max_streams = 2)).await;
    let open = async |client: &Node<Client>| {
        let mut events = client.run(subscribe()).await?;
        events.next().await.unwrap().map(|_| events)
    };
    let (first, _second) = (open(&ann).await.unwrap(), open(&ann).await.unwrap());
    assert_fails(
        open(&ann).await,
        ErrorKind::Limit,
        MAY_HAVE_RUN,
        "`max_streams` is 2",
    );
    assert!(open(&client_of(&server, "bob").await).await.is_ok());
    drop(first);
    assert!(open(&ann).await.is_ok());
}
