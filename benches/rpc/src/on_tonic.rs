//! tonic with `TCP_NODELAY`, `Bytes` fields, and HTTP/2 windows and frames that hold a whole message.

use std::net::SocketAddr;

use bytes::Bytes;
use futures_util::stream::{BoxStream, Stream, StreamExt};
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Channel, Endpoint, Server};
use tonic::{Request, Response, Status};

use crate::protobuf::Order;
use crate::streams::{self, Quote, chunk_index, count_in_order};
use crate::work::{Record, Samples, System};
use crate::{ANY_PORT, Fallible};

include!(concat!(env!("OUT_DIR"), "/bench.Echo.rs"));

const WINDOW_BYTES: u32 = 8 << 20;
const FRAME_BYTES: u32 = 2 << 20;

#[derive(Clone, PartialEq, prost::Message)]
pub struct Number {
    #[prost(int64, tag = "1")]
    number: i64,
}

#[derive(Clone, PartialEq, prost::Message)]
pub struct Blob {
    #[prost(bytes = "bytes", tag = "1")]
    blob: Bytes,
}

#[derive(Clone, PartialEq, prost::Message)]
pub struct Records {
    #[prost(message, repeated, tag = "1")]
    records: Vec<Record>,
}

#[derive(Clone, PartialEq, prost::Message)]
pub struct Orders {
    #[prost(message, repeated, tag = "1")]
    orders: Vec<Order>,
    #[prost(uint64, tag = "2")]
    revenue: u64,
}

type Items<T> = BoxStream<'static, Result<T, Status>>;
type Streamed<T> = Result<Response<Items<T>>, Status>;

fn streamed<T: 'static>(items: impl Stream<Item = T> + Send + 'static) -> Streamed<T> {
    Ok(Response::new(items.map(Ok).boxed()))
}

struct Handler;

#[tonic::async_trait]
impl echo_server::Echo for Handler {
    type NumbersStream = Items<Number>;
    type QuotesStream = Items<Quote>;
    type EventsStream = Items<Record>;
    type ChunksStream = Items<Blob>;

    async fn numbers(&self, count: Request<Number>) -> Streamed<Number> {
        streamed(streams::numbers(count.into_inner().number).map(|number| Number { number }))
    }

    async fn quotes(&self, count: Request<Number>) -> Streamed<Quote> {
        streamed(streams::quotes(count.into_inner().number))
    }

    async fn events(&self, count: Request<Number>) -> Streamed<Record> {
        streamed(streams::records(count.into_inner().number))
    }

    async fn chunks(&self, count: Request<Number>) -> Streamed<Blob> {
        streamed(streams::chunks(count.into_inner().number, false).map(|blob| Blob { blob }))
    }

    async fn small(&self, request: Request<Number>) -> Result<Response<Number>, Status> {
        Ok(Response::new(Number {
            number: request.into_inner().number + 1,
        }))
    }

    async fn blob(&self, request: Request<Blob>) -> Result<Response<Blob>, Status> {
        Ok(Response::new(request.into_inner()))
    }

    async fn records(&self, request: Request<Records>) -> Result<Response<Records>, Status> {
        Ok(Response::new(request.into_inner()))
    }

    async fn order(&self, request: Request<Order>) -> Result<Response<Order>, Status> {
        Ok(Response::new(request.into_inner()))
    }

    async fn orders(&self, request: Request<Orders>) -> Result<Response<Orders>, Status> {
        Ok(Response::new(request.into_inner()))
    }

    async fn floats(&self, request: Request<Samples>) -> Result<Response<Samples>, Status> {
        Ok(Response::new(request.into_inner()))
    }

    async fn revenue(&self, request: Request<Orders>) -> Result<Response<Orders>, Status> {
        let orders = request.into_inner().orders;
        let revenue = orders.iter().map(|order| order.total).sum();
        Ok(Response::new(Orders { orders, revenue }))
    }
}

#[derive(Clone)]
pub struct Tonic(echo_client::EchoClient<Channel>);

impl System for Tonic {
    type Blob = Bytes;
    type Order = Order;

    async fn serve() -> Fallible {
        let incoming = TcpIncoming::bind(ANY_PORT.parse()?)?.with_nodelay(Some(true));
        println!("{}", incoming.local_addr()?);
        let server = Server::builder()
            .initial_stream_window_size(WINDOW_BYTES)
            .initial_connection_window_size(WINDOW_BYTES)
            .max_frame_size(FRAME_BYTES);
        Ok(server
            .serve_with_incoming(echo_server::EchoServer::new(Handler), incoming)
            .await?)
    }

    async fn connect(address: SocketAddr) -> Fallible<Tonic> {
        let endpoint = Endpoint::from_shared(format!("http://{address}"))?
            .tcp_nodelay(true)
            .initial_stream_window_size(WINDOW_BYTES)
            .initial_connection_window_size(WINDOW_BYTES)
            .max_frame_size(FRAME_BYTES);
        Ok(Tonic(echo_client::EchoClient::new(
            endpoint.connect().await?,
        )))
    }

    async fn small(&mut self, number: i64) -> Fallible<i64> {
        Ok(self.0.small(Number { number }).await?.into_inner().number)
    }

    async fn blob(&mut self, blob: Bytes) -> Fallible<Bytes> {
        Ok(self.0.blob(Blob { blob }).await?.into_inner().blob)
    }

    async fn records(&mut self, records: Vec<Record>) -> Fallible<Vec<Record>> {
        Ok(self
            .0
            .records(Records { records })
            .await?
            .into_inner()
            .records)
    }

    async fn order(&mut self, order: Order) -> Fallible<Order> {
        Ok(self.0.order(order).await?.into_inner())
    }

    async fn orders(&mut self, orders: Vec<Order>) -> Fallible<Vec<Order>> {
        let reply = self.0.orders(Orders { orders, revenue: 0 }).await?;
        Ok(reply.into_inner().orders)
    }

    async fn floats(&mut self, samples: Samples) -> Fallible<Samples> {
        Ok(self.0.floats(samples).await?.into_inner())
    }

    async fn numbers(&mut self, number: i64) -> Fallible<i64> {
        let items = self.0.numbers(Number { number }).await?.into_inner();
        count_in_order(items, |item, _| item.number).await
    }

    async fn quotes(&mut self, number: i64) -> Fallible<i64> {
        let items = self.0.quotes(Number { number }).await?.into_inner();
        count_in_order(items, |quote, _| quote.sequence).await
    }

    async fn events(&mut self, number: i64) -> Fallible<i64> {
        let items = self.0.events(Number { number }).await?.into_inner();
        count_in_order(items, |event, _| event.id).await
    }

    async fn chunks(&mut self, number: i64) -> Fallible<i64> {
        let items = self.0.chunks(Number { number }).await?.into_inner();
        count_in_order(items, |item, position| chunk_index(item.blob, position)).await
    }

    async fn revenue(&mut self, orders: Vec<Order>) -> Fallible<(u64, Vec<Order>)> {
        let reply = self.0.revenue(Orders { orders, revenue: 0 }).await?;
        let Orders { orders, revenue } = reply.into_inner();
        Ok((revenue, orders))
    }
}
