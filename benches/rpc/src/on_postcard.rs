//! The floor for structured data: postcard on bare TCP, behind a length, with reused buffers.

use std::net::SocketAddr;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Mutex;

use crate::orders::{Order, revenue};
use crate::work::{End, IN_FLIGHT, Samples, System};
use crate::{ANY_PORT, Fallible};

const LENGTH_BYTES: usize = size_of::<u32>();
const READ_BYTES: usize = 64 << 10;
/// Writing a batch in parts lets both ends work at once, as ml5 does.
const MESSAGES_PER_WRITE: usize = 16;

#[derive(Serialize, Deserialize)]
enum Request {
    Small(i64),
    Order(Order),
    Orders(Vec<Order>),
    Revenue(Vec<Order>),
    Floats(Samples),
}

struct Pipe {
    stream: TcpStream,
    input: Vec<u8>,
    consumed: usize,
    output: Vec<u8>,
    queued: usize,
}

impl Pipe {
    fn new(stream: TcpStream) -> Fallible<Pipe> {
        stream.set_nodelay(true)?;
        Ok(Pipe {
            stream,
            input: Vec::new(),
            consumed: 0,
            output: Vec::new(),
            queued: 0,
        })
    }

    fn queue(&mut self, message: impl Serialize) -> Fallible {
        let start = self.output.len();
        self.output.extend([0; LENGTH_BYTES]);
        self.output = postcard::to_extend(&message, std::mem::take(&mut self.output))?;
        let (length, body) = self.output[start..].split_at_mut(LENGTH_BYTES);
        length.copy_from_slice(&u32::try_from(body.len())?.to_le_bytes());
        self.queued += 1;
        Ok(())
    }

    fn next_body(&self) -> Option<&[u8]> {
        let (length, rest) = self.input[self.consumed..].split_first_chunk()?;
        rest.get(..u32::from_le_bytes(*length) as usize)
    }

    /// Writes what is queued before it waits.
    async fn receive<T: DeserializeOwned>(&mut self) -> Fallible<T> {
        if self.queued >= MESSAGES_PER_WRITE || self.next_body().is_none() {
            self.stream.write_all(&self.output).await?;
            self.output.clear();
            self.queued = 0;
        }
        loop {
            if let Some(body) = self.next_body() {
                let message = postcard::from_bytes(body)?;
                self.consumed += LENGTH_BYTES + body.len();
                return Ok(message);
            }
            self.input.drain(..std::mem::take(&mut self.consumed));
            self.input.reserve(READ_BYTES);
            if self.stream.read_buf(&mut self.input).await? == 0 {
                return Err("the connection closed".into());
            }
        }
    }
}

async fn answer(mut pipe: Pipe) -> Fallible {
    loop {
        match pipe.receive().await? {
            Request::Small(number) => pipe.queue(number + 1),
            Request::Order(order) => pipe.queue(order),
            Request::Orders(orders) => pipe.queue(orders),
            Request::Revenue(orders) => pipe.queue((revenue(&orders), orders)),
            Request::Floats(samples) => pipe.queue(samples),
        }?;
    }
}

#[derive(Clone)]
pub struct Postcard(Arc<Mutex<Pipe>>);

impl Postcard {
    async fn call<T: DeserializeOwned>(&self, request: Request) -> Fallible<T> {
        let mut pipe = self.0.lock().await;
        pipe.queue(request)?;
        pipe.receive().await
    }
}

impl System for Postcard {
    type Blob = Vec<u8>;
    type Order = Order;

    async fn serve() -> Fallible {
        let listener = TcpListener::bind(ANY_PORT).await?;
        println!("{}", listener.local_addr()?);
        loop {
            tokio::spawn(answer(Pipe::new(listener.accept().await?.0)?));
        }
    }

    async fn connect(address: SocketAddr) -> Fallible<Postcard> {
        let pipe = Pipe::new(TcpStream::connect(address).await?)?;
        Ok(Postcard(Arc::new(Mutex::new(pipe))))
    }

    async fn small(&mut self, number: i64) -> Fallible<i64> {
        self.call(Request::Small(number)).await
    }

    /// Replies come in order, so one task can keep every call in flight.
    async fn orders_in_flight(self, order: Order, end: End) -> Fallible<(Vec<Order>, i64)> {
        let mut pipe = self.0.lock().await;
        (0..IN_FLIGHT).try_for_each(|_| pipe.queue(Request::Order(order.clone())))?;
        let (mut last, mut calls) = (Vec::new(), IN_FLIGHT);
        while last.len() < IN_FLIGHT as usize {
            let order = pipe.receive().await?;
            if end.is_reached(calls) {
                last.push(order);
            } else {
                pipe.queue(Request::Order(order))?;
                calls += 1;
            }
        }
        Ok((last, calls))
    }

    async fn orders(&mut self, orders: Vec<Order>) -> Fallible<Vec<Order>> {
        self.call(Request::Orders(orders)).await
    }

    async fn revenue(&mut self, orders: Vec<Order>) -> Fallible<(u64, Vec<Order>)> {
        self.call(Request::Revenue(orders)).await
    }

    async fn floats(&mut self, samples: Samples) -> Fallible<Samples> {
        self.call(Request::Floats(samples)).await
    }
}
