//! The work that streams, or that runs beside large uploads. Each gives a time in seconds.

use std::time::{Duration, Instant};

use bytes::Bytes;
use futures_util::{Stream, TryStreamExt, stream};
use tokio::task::JoinSet;

use crate::Fallible;
use crate::work::{Record, System, record};

pub const CHUNK_BYTES: usize = 64 * 1024;
const UPLOAD_BYTES: usize = 32 << 20;
const UPLOADS: usize = 8;

pub fn numbers(count: i64) -> impl Stream<Item = i64> {
    stream::iter(0..count)
}

#[derive(Clone, PartialEq, ml5::Mobile, prost::Message)]
pub struct Quote {
    #[prost(int64, tag = "1")]
    pub sequence: i64,
    #[prost(uint64, tag = "2")]
    pub microseconds: u64,
    #[prost(uint32, tag = "3")]
    pub instrument: u32,
    #[prost(double, tag = "4")]
    pub price: f64,
    #[prost(bool, tag = "5")]
    pub is_bid: bool,
}

pub fn quotes(count: i64) -> impl Stream<Item = Quote> {
    stream::iter((0..count).map(|sequence| Quote {
        sequence,
        microseconds: 1_800_000_000_000_000 + 37 * sequence as u64,
        instrument: (sequence % 5000) as u32,
        price: 100.0 + (sequence % 64) as f64 / 16.0,
        is_bid: sequence % 3 == 0,
    }))
}

pub fn records(count: i64) -> impl Stream<Item = Record> {
    stream::iter((0..count).map(record))
}

/// Fresh chunks show in the producer's memory if it runs ahead. Otherwise they share one buffer.
pub fn chunks(count: i64, are_fresh: bool) -> impl Stream<Item = Bytes> {
    let shared = Bytes::from(vec![7; CHUNK_BYTES]);
    stream::iter((0..count).map(move |_| match are_fresh {
        true => Bytes::copy_from_slice(&shared),
        false => shared.clone(),
    }))
}

/// Reads a stream to its end, and checks that the `index` of each item is its position.
pub async fn count_in_order<T, E: std::error::Error + Send + Sync + 'static>(
    mut items: impl Stream<Item = Result<T, E>> + Unpin,
    index: impl Fn(T, i64) -> i64,
) -> Fallible<i64> {
    let mut count = 0;
    while let Some(item) = items.try_next().await? {
        if index(item, count) != count {
            return Err("an item is wrong".into());
        }
        count += 1;
    }
    Ok(count)
}

/// A chunk has no number, so a whole one is taken to be the next.
pub fn chunk_index(chunk: Bytes, position: i64) -> i64 {
    match chunk.len() == CHUNK_BYTES && chunk[CHUNK_BYTES - 1] == 7 {
        true => position,
        false => -1,
    }
}

/// The time for one item of a stream of `count`, the call that opens it included.
pub async fn per_item(count: i64, read: impl Future<Output = Fallible<i64>>) -> Fallible<f64> {
    let start = Instant::now();
    if read.await? != count {
        return Err("the stream is not whole".into());
    }
    Ok(start.elapsed().as_secs_f64() / count as f64)
}

/// The 90th percentile of small calls while uploads follow one another. A call is due every 2 ms, whether or
/// not the last has been answered, and its time counts from when it was due.
pub async fn beside_uploads<S: System>(client: S) -> Fallible<f64> {
    let (mut uploader, blob) = (client.clone(), Bytes::from(vec![7; UPLOAD_BYTES]));
    let uploads = tokio::spawn(async move {
        for _ in 0..UPLOADS {
            if uploader.upload(blob.clone()).await? != UPLOAD_BYTES as i64 {
                return Err("the upload is not whole".into());
            }
        }
        Fallible::Ok(())
    });
    let (mut ticks, mut calls) = (
        tokio::time::interval(Duration::from_millis(2)),
        JoinSet::new(),
    );
    while !uploads.is_finished() {
        let (due, mut client) = (ticks.tick().await, client.clone());
        calls.spawn(async move { client.small(1).await.map(|_| due.elapsed()) });
    }
    uploads.await??;
    let mut times = (calls.join_all().await.into_iter()).collect::<Fallible<Vec<_>>>()?;
    times.sort();
    let time = times.get(times.len() * 9 / 10).ok_or("no call was made")?;
    Ok(time.as_secs_f64())
}
