//! Streams and bursts through three nodes on virtual time, under delays, partitions and cuts.
//!
//! `ML5_SEEDS` and `ML5_FIRST_SEED` choose the seeds.

use std::time::Duration;

use ml5::{ErrorKind, NodeBuilder, World};
use tokio::time::{sleep, timeout};

use super::*;
use crate::support::wire::{Random, Wire};

/// An item is its number, and padding that now and then makes it long.
#[ml5::alias]
type Item = (i64, Vec<u8>);

fn item(number: i64, seed: i64) -> Item {
    let size = [0, 0, 3, 200, 3000, 40_000][(number * 7 + seed) as usize % 6];
    (number, vec![number as u8; size])
}

#[world(any)]
fn items(meter: State<Meter>, count: i64, seed: i64) -> Stream<Item> {
    meter.watch(stream::iter(0..count).then(move |number| async move {
        if (number + seed) % 5 == 0 {
            sleep(Duration::from_millis(30)).await;
        }
        item(number, seed)
    }))
}

#[world(any)]
fn reread(items: Stream<Item>) -> Stream<Item> {
    Stream::try_new(items)
}

fn route(kind: u64, count: i64, seed: i64) -> Io<Client, Stream<Item>> {
    match kind {
        0 => ml5! { @client use items; from server get items (shift count, shift seed) },
        1 => {
            ml5! { @client use items; from server get from db get items (shift count, shift seed) }
        }
        2 => ml5! { @client use {items, reread};
            let put up = items (count, seed) in from server get from db get reread up end
        },
        _ => ml5! { @client use items;
            from server get Stream.map (fn x => from client get shift x) (from db get items (shift count, shift seed))
        },
    }
}

/// Reads some of a stream, slowly. Gives whether it saw the end.
async fn read(client: Node<Client>, mut random: Random) -> Result<bool, Error> {
    let (count, seed) = (random.below(20) as i64, random.below(100) as i64);
    let mut items = client.run(route(random.below(4), count, seed)).await?;
    for number in 0..count {
        let next = items
            .next()
            .await
            .expect("it was cut short, and looks complete")?;
        assert!(
            next == item(number, seed),
            "an item is lost, repeated or out of order"
        );
        match random.below(40) {
            0 => return Ok(false),
            1..=4 => sleep(Duration::from_millis(random.below(3000))).await,
            _ => {}
        }
    }
    assert!(
        items.try_next().await?.is_none(),
        "there are too many items"
    );
    Ok(true)
}

async fn bounce(client: Node<Client>, size: u64) -> Result<bool, Error> {
    let text = "x".repeat(size as usize);
    let nested = ml5! { @client let put t : string = text in from server get from client get from server get t end };
    assert_eq!(client.run(nested).await?.len() as u64, size);
    Ok(true)
}

fn builder<W: World>(random: &mut Random, meter: &Meter) -> NodeBuilder<W> {
    let builder = Node::builder().insecure_seed(random.below(u64::MAX));
    builder.state(meter.clone()).limits(|limits| {
        limits.stream_window_bytes = 1 << random.below(18);
        limits.stream_window_items = 1 << random.below(5);
        limits.max_queued_bytes = 1 << (16 + random.below(5));
    })
}

/// How many operations finished, were dropped, and failed.
async fn simulate(seed: u64) -> [u32; 3] {
    let (random, meter) = (&mut Random(seed), Meter::default());
    let wires = [0, 1].map(|_| Wire::new(random.below(u64::MAX)));
    let db = builder::<Db>(random, &meter).admit::<Server>();
    let server = builder::<Server>(random, &meter).peer_over::<Db>(wires[1].clone());
    let client = builder::<Client>(random, &meter).peer_over::<Server>(wires[0].clone());
    let db = db.start().await.unwrap();
    wires[1].plug(&db);
    let server = server.start().await.unwrap();
    wires[0].plug(&server);
    let client = client.start().await.unwrap();

    let (is_calm, mut tasks) = (seed.is_multiple_of(3), Vec::new());
    for _ in 0..24 {
        tasks.push(match random.below(4) {
            0 => tokio::spawn(bounce(client.clone(), random.below(150_000))),
            _ => tokio::spawn(read(client.clone(), Random(random.below(u64::MAX)))),
        });
        sleep(Duration::from_millis(random.below(2) * random.below(3000))).await;
        let wire = &wires[random.below(2) as usize];
        match random.below(16) {
            0..=3 => wire.delay(random.below(20)),
            _ if is_calm => {}
            4 => wire.cut(),
            5 => wire.block(random.below(2) == 0, random.below(2) == 0),
            6..=9 => wire.block(false, false),
            _ => {}
        }
    }
    let mut outcomes = [0; 3];
    for task in tasks {
        let outcome = timeout(Duration::from_secs(900), task).await;
        match outcome.expect("it hangs").unwrap() {
            Ok(is_whole) => outcomes[usize::from(!is_whole)] += 1,
            Err(error) => {
                use ErrorKind::{BadHandle, Disconnected, Limit, Unreachable};
                let is_expected =
                    matches!(error.kind(), BadHandle | Disconnected | Limit | Unreachable);
                assert!(!is_calm && is_expected, "{error:?}");
                outcomes[2] += 1;
            }
        }
    }
    wires.iter().for_each(|wire| wire.block(false, false));
    sleep(Duration::from_secs(90)).await;
    assert_eq!(meter.alive(), 0, "a producer has leaked");
    assert!(holds_nothing(&client) && holds_nothing(&server) && holds_nothing(&db));
    wires.iter().for_each(Wire::unplug);
    outcomes
}

#[test]
fn nothing_hangs_repeats_is_reordered_or_leaks() {
    let (first, count) = chosen_seeds(18);
    let mut totals = [0; 3];
    for seed in first..first + count {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_time().start_paused(true).build().unwrap();
        let run = std::panic::AssertUnwindSafe(|| runtime.block_on(simulate(seed)));
        let outcomes =
            std::panic::catch_unwind(run).unwrap_or_else(|_| panic!("seed {seed} fails"));
        (0..3).for_each(|kind| totals[kind] += outcomes[kind]);
    }
    println!("finished, dropped, failed: {totals:?}");
    assert!(
        count < 18 || !totals.contains(&0),
        "the faults are too mild"
    );
}
