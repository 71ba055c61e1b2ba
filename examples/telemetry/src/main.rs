//! A client, a server and a db that share one OpenTelemetry trace, with the server's metrics for Prometheus.
//!
//! `cargo test` starts all three, and checks the trace and the metrics. By hand, in a terminal each:
//!
//! ```text
//! cargo run -- db 127.0.0.1:7501
//! cargo run -- server 127.0.0.1:7500 127.0.0.1:7501 127.0.0.1:9000
//! cargo run -- client 127.0.0.1:7500
//! curl 127.0.0.1:9000/metrics
//! ```

mod export;
mod propagation;

use std::error::Error;
use std::net::SocketAddr;

use metrics_exporter_prometheus::PrometheusBuilder;
use ml5::{Client, Node, Server, World, ml5, world};
use propagation::traced;
use tracing::{Instrument, info_span};

ml5::worlds!(db);

type Outcome = Result<(), Box<dyn Error>>;

#[world(db)]
fn price(item: String) -> Result<i64, ml5::Error> {
    let _query = info_span!("query").entered();
    match &*item {
        "tea" => Ok(3),
        _ => Err(ml5::Error::fail("sold out")),
    }
}

#[world(server, open(client))]
async fn total(items: Vec<String>) -> Result<i64, ml5::Error> {
    let prices: Vec<i64> = ml5! {
        use price;
        Task.map (fn item => let put item : string = item in (from db get price item) handle Fail _ => 0 end) items
    }
    .await?;
    Ok(prices.iter().sum())
}

async fn serve<W: World>(node: Node<W>) -> Outcome {
    println!("listening on {}", node.local_addr().ok_or("no address")?);
    std::future::pending().await
}

async fn db(address: &str) -> Outcome {
    export::install("db");
    let node = traced(Node::<Db>::builder()).admit::<Server>();
    serve(node.listen(address).start().await?).await
}

async fn server(address: &str, db: &str, metrics: &str) -> Outcome {
    export::install("server");
    PrometheusBuilder::new()
        .with_http_listener(metrics.parse::<SocketAddr>()?)
        .set_buckets(&[0.001, 0.01, 0.1, 1.0, 10.0])?
        .install()?;
    let node = traced(Node::<Server>::builder()).metrics().peer::<Db>(db);
    serve(node.listen(address).start().await?).await
}

async fn client(server: &str) -> Outcome {
    export::install("client");
    let node = traced(Node::<Client>::builder()).peer::<Server>(server);
    let order = total::get(vec!["tea".into(), "cake".into()]);
    let checkout = node.start().await?.run(order);
    println!(
        "total {}",
        checkout.instrument(info_span!("checkout")).await?
    );
    Ok(())
}

#[tokio::main]
async fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["db", address] => db(address).await,
        ["server", address, db, metrics] => server(address, db, metrics).await,
        ["client", server] => client(server).await,
        _ => Err("usage: telemetry db ADDRESS | server ADDRESS DB METRICS | client SERVER".into()),
    }
}
