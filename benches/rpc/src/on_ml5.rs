//! ml5 with its default settings.

use std::net::SocketAddr;

use bytes::Bytes;
use futures_util::StreamExt;
use ml5::{Client, Node, Server, Stream, ml5, world};

use crate::orders::Order;
use crate::streams::{self, Quote, chunk_index, count_in_order};
use crate::work::{Record, Samples, System};
use crate::{ANY_PORT, Fallible};

#[world(any)]
fn add_one(number: i64) -> i64 {
    number + 1
}

#[world(server)]
fn same_blob(blob: bytes::Bytes) -> bytes::Bytes {
    blob
}

#[world(server)]
fn same_records(records: Vec<Record>) -> Vec<Record> {
    records
}

#[world(server)]
fn same_order(order: Order) -> Order {
    order
}

#[world(server)]
fn same_orders(orders: Vec<Order>) -> Vec<Order> {
    orders
}

#[world(server)]
fn same_floats(samples: Samples) -> Samples {
    samples
}

#[world(server, open(client))]
fn upload(blob: Bytes) -> i64 {
    blob.len() as i64
}

#[world(server, open(client))]
fn numbers(count: i64) -> Stream<i64> {
    Stream::new(streams::numbers(count))
}

#[world(server, open(client))]
fn quotes(count: i64) -> Stream<Quote> {
    Stream::new(streams::quotes(count))
}

#[world(server, open(client))]
fn events(count: i64) -> Stream<Record> {
    Stream::new(streams::records(count))
}

#[world(server, open(client))]
fn chunks(count: i64, are_fresh: bool) -> Stream<Bytes> {
    Stream::new(streams::chunks(count, are_fresh))
}

#[derive(Clone)]
pub struct Ml5(Node<Client>);

impl System for Ml5 {
    type Blob = Vec<u8>;
    type Order = Order;

    async fn serve() -> Fallible {
        let node = Node::<Server>::builder().listen(ANY_PORT).start().await?;
        println!("{}", node.local_addr().ok_or("the server has no address")?);
        std::future::pending().await
    }

    async fn connect(address: SocketAddr) -> Fallible<Ml5> {
        Ok(Ml5(Node::<Client>::builder()
            .peer::<Server>(format!("tcp://{address}"))
            .start()
            .await?))
    }

    async fn small(&mut self, number: i64) -> Fallible<i64> {
        Ok(self
            .0
            .run(ml5! { @client use add_one; from server get add_one (shift number) })
            .await?)
    }

    async fn callback(&mut self, number: i64) -> Fallible<i64> {
        let there_and_back =
            ml5! { @client use add_one; from server get from client get add_one number };
        Ok(self.0.run(there_and_back).await?)
    }

    async fn blob(&mut self, blob: Vec<u8>) -> Fallible<Vec<u8>> {
        Ok(self
            .0
            .run(ml5! { @client use same_blob; from server get same_blob (shift blob) })
            .await?)
    }

    async fn records(&mut self, records: Vec<Record>) -> Fallible<Vec<Record>> {
        Ok(self
            .0
            .run(ml5! { @client use same_records; from server get same_records (shift records) })
            .await?)
    }

    async fn order(&mut self, order: Order) -> Fallible<Order> {
        let echo = ml5! { @client use same_order; from server get same_order (shift order) };
        Ok(self.0.run(echo).await?)
    }

    async fn orders(&mut self, orders: Vec<Order>) -> Fallible<Vec<Order>> {
        let echo = ml5! { @client use same_orders; from server get same_orders (shift orders) };
        Ok(self.0.run(echo).await?)
    }

    async fn floats(&mut self, samples: Samples) -> Fallible<Samples> {
        let echo = ml5! { @client use same_floats; from server get same_floats (shift samples) };
        Ok(self.0.run(echo).await?)
    }

    async fn upload(&mut self, blob: Bytes) -> Fallible<i64> {
        Ok(self.0.run(upload::get(blob)).await?)
    }

    async fn numbers(&mut self, count: i64) -> Fallible<i64> {
        count_in_order(self.0.run(numbers::get(count)).await?, |number, _| number).await
    }

    async fn quotes(&mut self, count: i64) -> Fallible<i64> {
        count_in_order(self.0.run(quotes::get(count)).await?, |quote, _| {
            quote.sequence
        })
        .await
    }

    async fn events(&mut self, count: i64) -> Fallible<i64> {
        count_in_order(self.0.run(events::get(count)).await?, |event, _| event.id).await
    }

    async fn chunks(&mut self, count: i64) -> Fallible<i64> {
        count_in_order(self.0.run(chunks::get(count, false)).await?, chunk_index).await
    }

    async fn chunks_slowly(&mut self, count: i64) -> Fallible<i64> {
        let chunks = self.0.run(chunks::get(count, true)).await?;
        let paced = chunks.enumerate().then(|(position, chunk)| async move {
            if position % 16 == 0 {
                tokio::time::sleep(std::time::Duration::from_millis(1)).await;
            }
            chunk
        });
        count_in_order(Box::pin(paced), chunk_index).await
    }

    async fn revenue(&mut self, orders: Vec<Order>) -> Fallible<(u64, Vec<Order>)> {
        let sum_and_echo = ml5! { @client
            use {Order, same_orders};
            from server get
                let val all = same_orders (shift orders)
                in (foldl (fn (order : Order, sum) => sum + #total order) 0 all, all) end
        };
        let (sum, orders) = self.0.run(sum_and_echo).await?;
        Ok((sum.try_into()?, orders))
    }
}
