//! The floor: tokio sockets, buffers that are reused, and one read and one write for a small message.

use std::net::SocketAddr;
use std::sync::Arc;

use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Mutex;

use crate::work::{BLOB_BYTES, System};
use crate::{ANY_PORT, Fallible};

/// In place of a number, says that a blob follows.
const BLOB: i64 = -1;

#[derive(Clone)]
pub struct Tcp(Arc<Mutex<BufReader<TcpStream>>>);

fn prepare(stream: TcpStream) -> Fallible<BufReader<TcpStream>> {
    stream.set_nodelay(true)?;
    Ok(BufReader::new(stream))
}

/// Like the other servers, it takes in a whole message before it answers.
async fn answer(mut stream: BufReader<TcpStream>) -> Fallible {
    let mut blob: Vec<u8> = vec![0; BLOB_BYTES];
    loop {
        match stream.read_i64().await? {
            BLOB => {
                stream.read_exact(&mut blob).await?;
                stream.write_all(&blob).await?;
            }
            number => stream.write_i64(number + 1).await?,
        }
    }
}

impl System for Tcp {
    type Blob = Vec<u8>;

    async fn serve() -> Fallible {
        let listener = TcpListener::bind(ANY_PORT).await?;
        println!("{}", listener.local_addr()?);
        loop {
            tokio::spawn(answer(prepare(listener.accept().await?.0)?));
        }
    }

    async fn connect(address: SocketAddr) -> Fallible<Tcp> {
        Ok(Tcp(Arc::new(Mutex::new(prepare(TcpStream::connect(address).await?)?))))
    }

    async fn small(&mut self, number: i64) -> Fallible<i64> {
        let mut stream = self.0.lock().await;
        stream.write_i64(number).await?;
        Ok(stream.read_i64().await?)
    }

    async fn blob(&mut self, mut blob: Vec<u8>) -> Fallible<Vec<u8>> {
        let mut stream = self.0.lock().await;
        stream.write_all_buf(&mut bytes::Buf::chain(&BLOB.to_be_bytes()[..], &blob[..])).await?;
        stream.read_exact(&mut blob).await?;
        Ok(blob)
    }
}
