//! ml5 with its default features and settings.

use std::net::SocketAddr;

use ml5::{Client, Node, Server, ml5, world};

use crate::work::{Record, System};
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

#[derive(Clone)]
pub struct Ml5(Node<Client>);

impl System for Ml5 {
    type Blob = Vec<u8>;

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
}
