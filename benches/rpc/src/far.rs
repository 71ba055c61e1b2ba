//! A link of 100 Mbit/s with a round trip of 50 ms, as a proxy on loopback.

use std::net::SocketAddr;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};

use crate::{ANY_PORT, Fallible};

const ONE_WAY: Duration = Duration::from_millis(25);
const BYTES_PER_SECOND: f64 = 100e6 / 8.0;
const PACKET_BYTES: usize = 16 * 1024;
/// More than are ever in flight, so that only the rate holds the sender back.
const QUEUED_PACKETS: usize = 256;

pub async fn proxy(server: SocketAddr) -> Fallible {
    let listener = TcpListener::bind(ANY_PORT).await?;
    println!("{}", listener.local_addr()?);
    loop {
        let ends = [
            listener.accept().await?.0,
            TcpStream::connect(server).await?,
        ];
        ends.iter().try_for_each(|end| end.set_nodelay(true))?;
        let [(from_near, to_near), (from_far, to_far)] = ends.map(TcpStream::into_split);
        tokio::spawn(carry(from_near, to_far));
        tokio::spawn(carry(from_far, to_near));
    }
}

async fn carry(mut from: OwnedReadHalf, mut to: OwnedWriteHalf) -> Fallible {
    let (queue, mut packets) = mpsc::channel::<(Instant, Vec<u8>)>(QUEUED_PACKETS);
    tokio::spawn(async move {
        while let Some((arrival, packet)) = packets.recv().await {
            sleep_until(arrival).await;
            to.write_all(&packet).await?;
        }
        Fallible::Ok(())
    });
    let mut free_at = Instant::now();
    loop {
        let mut packet = Vec::with_capacity(PACKET_BYTES);
        let length = from.read_buf(&mut packet).await?;
        if length == 0 {
            return Ok(());
        }
        free_at =
            free_at.max(Instant::now()) + Duration::from_secs_f64(length as f64 / BYTES_PER_SECOND);
        queue.send((free_at + ONE_WAY, packet)).await?;
    }
}
