//! tarpc with bincode and `TCP_NODELAY`. `Bytes` is serialized as one buffer, where `Vec<u8>` is not.

use std::net::SocketAddr;

use bytes::Bytes;
use futures_util::StreamExt;
use tarpc::context::{Context, current};
use tarpc::serde_transport;
use tarpc::server::{BaseChannel, Channel};
use tarpc::tokio_serde::formats::Bincode;
use tarpc::tokio_util::codec::{Framed, LengthDelimitedCodec};
use tokio::net::{TcpListener, TcpStream};

use crate::orders::{Order, revenue};
use crate::work::{Record, Samples, System};
use crate::{ANY_PORT, Fallible};

#[tarpc::service]
trait Echo {
    async fn small(number: i64) -> i64;
    async fn blob(blob: Bytes) -> Bytes;
    async fn upload(blob: Bytes) -> i64;
    async fn records(records: Vec<Record>) -> Vec<Record>;
    async fn order(order: Order) -> Order;
    async fn orders(orders: Vec<Order>) -> Vec<Order>;
    async fn floats(samples: Samples) -> Samples;
    async fn revenue(orders: Vec<Order>) -> (u64, Vec<Order>);
}

#[derive(Clone)]
struct Handler;

impl Echo for Handler {
    async fn small(self, _: Context, number: i64) -> i64 {
        number + 1
    }

    async fn blob(self, _: Context, blob: Bytes) -> Bytes {
        blob
    }

    async fn upload(self, _: Context, blob: Bytes) -> i64 {
        blob.len() as i64
    }

    async fn records(self, _: Context, records: Vec<Record>) -> Vec<Record> {
        records
    }

    async fn order(self, _: Context, order: Order) -> Order {
        order
    }

    async fn orders(self, _: Context, orders: Vec<Order>) -> Vec<Order> {
        orders
    }

    async fn floats(self, _: Context, samples: Samples) -> Samples {
        samples
    }

    async fn revenue(self, _: Context, orders: Vec<Order>) -> (u64, Vec<Order>) {
        (revenue(&orders), orders)
    }
}

/// With room for as large a message as ml5 takes.
fn framed(stream: TcpStream) -> Framed<TcpStream, LengthDelimitedCodec> {
    LengthDelimitedCodec::builder()
        .max_frame_length(64 << 20)
        .new_framed(stream)
}

#[derive(Clone)]
pub struct Tarpc(EchoClient);

impl System for Tarpc {
    type Blob = Bytes;
    type Order = Order;

    async fn serve() -> Fallible {
        let listener = TcpListener::bind(ANY_PORT).await?;
        println!("{}", listener.local_addr()?);
        loop {
            let (stream, _) = listener.accept().await?;
            stream.set_nodelay(true)?;
            let channel = BaseChannel::with_defaults(serde_transport::new(
                framed(stream),
                Bincode::default(),
            ));
            tokio::spawn(channel.execute(Handler.serve()).for_each(|response| async {
                tokio::spawn(response);
            }));
        }
    }

    async fn connect(address: SocketAddr) -> Fallible<Tarpc> {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        let transport = serde_transport::new(framed(stream), Bincode::default());
        Ok(Tarpc(
            EchoClient::new(tarpc::client::Config::default(), transport).spawn(),
        ))
    }

    async fn small(&mut self, number: i64) -> Fallible<i64> {
        Ok(self.0.small(current(), number).await?)
    }

    async fn blob(&mut self, blob: Bytes) -> Fallible<Bytes> {
        Ok(self.0.blob(current(), blob).await?)
    }

    async fn upload(&mut self, blob: Bytes) -> Fallible<i64> {
        Ok(self.0.upload(current(), blob).await?)
    }

    async fn records(&mut self, records: Vec<Record>) -> Fallible<Vec<Record>> {
        Ok(self.0.records(current(), records).await?)
    }

    async fn order(&mut self, order: Order) -> Fallible<Order> {
        Ok(self.0.order(current(), order).await?)
    }

    async fn orders(&mut self, orders: Vec<Order>) -> Fallible<Vec<Order>> {
        Ok(self.0.orders(current(), orders).await?)
    }

    async fn floats(&mut self, samples: Samples) -> Fallible<Samples> {
        Ok(self.0.floats(current(), samples).await?)
    }

    async fn revenue(&mut self, orders: Vec<Order>) -> Fallible<(u64, Vec<Order>)> {
        Ok(self.0.revenue(current(), orders).await?)
    }
}
