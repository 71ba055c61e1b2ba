//! The floor: tokio sockets, buffers that are reused, and one read and one write for a small message.

use std::net::SocketAddr;
use std::sync::Arc;

use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Mutex;

use crate::orders::Order;
use crate::streams::CHUNK_BYTES;
use crate::work::{BLOB_BYTES, System};
use crate::{ANY_PORT, Fallible};

/// In place of a number, says that a blob follows.
const BLOB: i64 = -1;
/// Asks for chunks. Their number follows.
const CHUNKS: i64 = -2;
const PAGE_BYTES: usize = 4096;

#[derive(Clone)]
pub struct Tcp(Arc<Mutex<BufReader<TcpStream>>>);

/// Starts in the middle of a page, as ml5's do. At the start of one, some processors copy far more slowly.
pub struct Buffer {
    memory: Vec<u8>,
    start: usize,
}

impl From<Vec<u8>> for Buffer {
    fn from(bytes: Vec<u8>) -> Buffer {
        let mut memory = Vec::<u8>::with_capacity(PAGE_BYTES + bytes.len());
        let start = (PAGE_BYTES / 2).wrapping_sub(memory.as_ptr().addr()) % PAGE_BYTES;
        memory.resize(start, 0);
        memory.extend(bytes);
        Buffer { memory, start }
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        &self.memory[self.start..]
    }
}

impl AsMut<[u8]> for Buffer {
    fn as_mut(&mut self) -> &mut [u8] {
        &mut self.memory[self.start..]
    }
}

fn prepare(stream: TcpStream) -> Fallible<BufReader<TcpStream>> {
    stream.set_nodelay(true)?;
    Ok(BufReader::new(stream))
}

/// Like the other servers, it takes in a whole message before it answers.
async fn answer(mut stream: BufReader<TcpStream>) -> Fallible {
    let mut blob = Buffer::from(vec![0; BLOB_BYTES]);
    loop {
        match stream.read_i64().await? {
            BLOB => {
                stream.read_exact(blob.as_mut()).await?;
                stream.write_all(blob.as_ref()).await?;
            }
            CHUNKS => {
                let chunk = Buffer::from(vec![7; CHUNK_BYTES]);
                for _ in 0..stream.read_i64().await? {
                    stream.write_all(chunk.as_ref()).await?;
                }
            }
            number => stream.write_i64(number + 1).await?,
        }
    }
}

impl System for Tcp {
    type Blob = Buffer;
    type Order = Order;

    async fn serve() -> Fallible {
        let listener = TcpListener::bind(ANY_PORT).await?;
        println!("{}", listener.local_addr()?);
        loop {
            tokio::spawn(answer(prepare(listener.accept().await?.0)?));
        }
    }

    async fn connect(address: SocketAddr) -> Fallible<Tcp> {
        Ok(Tcp(Arc::new(Mutex::new(prepare(
            TcpStream::connect(address).await?,
        )?))))
    }

    async fn small(&mut self, number: i64) -> Fallible<i64> {
        let mut stream = self.0.lock().await;
        stream.write_i64(number).await?;
        Ok(stream.read_i64().await?)
    }

    async fn chunks(&mut self, count: i64) -> Fallible<i64> {
        let mut stream = self.0.lock().await;
        stream.write_i64(CHUNKS).await?;
        stream.write_i64(count).await?;
        let (mut chunk, mut whole) = (Buffer::from(vec![0; CHUNK_BYTES]), 0);
        for _ in 0..count {
            stream.read_exact(chunk.as_mut()).await?;
            whole += i64::from(chunk.as_ref()[CHUNK_BYTES - 1] == 7);
        }
        Ok(whole)
    }

    async fn blob(&mut self, mut blob: Buffer) -> Fallible<Buffer> {
        let mut stream = self.0.lock().await;
        stream
            .write_all_buf(&mut bytes::Buf::chain(
                &BLOB.to_be_bytes()[..],
                blob.as_ref(),
            ))
            .await?;
        stream.read_exact(blob.as_mut()).await?;
        Ok(blob)
    }
}
