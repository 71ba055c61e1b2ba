//! `Io`s that run at once.

use std::time::Duration;

use ml5::{Client, Error, ErrorKind, Io, world};
use tokio::sync::oneshot;
use tokio::time::Instant;

use crate::{failure, ok};

#[world(server, open(client))]
async fn after_seconds(seconds: u64) -> Result<u64, Error> {
    tokio::time::sleep(Duration::from_secs(seconds)).await;
    if seconds == 2 {
        Err(Error::fail("two"))
    } else {
        Ok(seconds)
    }
}

fn after(seconds: u64) -> Io<Client, u64> {
    after_seconds::get(seconds)
}

/// A computation that never ends, and what completes once it has been dropped.
fn endless() -> (Io<Client, u64>, oneshot::Receiver<()>) {
    let (sender, dropped) = oneshot::channel();
    let io = Io::from_future(async move {
        let _sender = sender;
        std::future::pending().await
    });
    (io, dropped)
}

#[tokio::test(start_paused = true)]
async fn joined_computations_overlap_and_keep_their_order() {
    let start = Instant::now();
    let all = Io::join_all([5, 1, 3].map(after)).join(after(4).map(|n| n.to_string()));
    assert_eq!(ok(all).await, (vec![5, 1, 3], "4".into()));
    assert_eq!(start.elapsed().as_secs(), 5);
    assert!(ok(Io::join_all([0; 0].map(after))).await.is_empty());
}

#[tokio::test(start_paused = true)]
async fn the_first_to_finish_or_fail_wins_a_race() {
    assert_eq!(ok(Io::race_all([3, 1, 2].map(after))).await, 1);
    assert!(
        failure(after(3).race(after(2)))
            .await
            .to_string()
            .contains("two")
    );
    assert!(
        failure(Io::race_all([0; 0].map(after)))
            .await
            .to_string()
            .contains("nothing")
    );
}

#[tokio::test(start_paused = true)]
async fn what_is_no_longer_needed_is_cancelled() {
    let nodes = crate::nodes().await;
    let [(loser, lost), (partner, left), (late, timed_out)] = [(); 3].map(|()| endless());
    assert_eq!(nodes.client.run(loser.race(after(1))).await.unwrap(), 1);
    let error = nodes.client.run(partner.join(after(2))).await.unwrap_err();
    assert!(error.to_string().contains("two"));
    let error = nodes
        .client
        .run_within(Duration::from_secs(1), late.join(after(9)));
    assert_eq!(error.await.unwrap_err().kind(), ErrorKind::Deadline);
    for dropped in [lost, left, timed_out] {
        assert!(
            tokio::time::timeout(Duration::from_secs(1), dropped)
                .await
                .is_ok()
        );
    }
}

#[tokio::test]
async fn a_panic_is_an_internal_error() {
    let panics = Io::pure(0).map(|_| -> u64 { panic!("on purpose") });
    assert_eq!(
        failure(panics.join(endless().0)).await.kind(),
        ErrorKind::Internal
    );
}

#[tokio::test]
async fn nesting_takes_no_stack() {
    let add = |sum: Io<Client, u32>, _| sum.join(Io::pure(1)).map(|(sum, one)| sum + one);
    drop((0..20_000).fold(Io::pure(0), add));
    assert_eq!(ok((0..20_000).fold(Io::pure(0), add)).await, 20_000);
}
