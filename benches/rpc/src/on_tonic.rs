//! tonic with `TCP_NODELAY`, `Bytes` fields, and HTTP/2 windows and frames that hold a whole message.

use std::net::SocketAddr;

use bytes::Bytes;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Channel, Endpoint, Server};
use tonic::{Request, Response, Status};

use crate::protobuf::Order;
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

struct Handler;

#[tonic::async_trait]
impl echo_server::Echo for Handler {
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

    async fn revenue(&mut self, orders: Vec<Order>) -> Fallible<(u64, Vec<Order>)> {
        let reply = self.0.revenue(Orders { orders, revenue: 0 }).await?;
        let Orders { orders, revenue } = reply.into_inner();
        Ok((revenue, orders))
    }
}
