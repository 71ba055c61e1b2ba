//! What a `get` costs over each transport, between processes on loopback.
//!
//! `cargo run --release --example cost --features axum,nats` needs `nats-server` and `nginx` on the `PATH`.

#[path = "support/processes.rs"]
mod processes;

use std::error::Error;
use std::process::Command;
use std::time::{Duration, Instant};

use ml5::{Client, Io, Node, Server, WebSocketRoute, ml5};
use ml5_runtime::transport::axum::{self, serve::ListenerExt};
use processes::Process;
use tokio::task::JoinSet;

const ROUNDS: usize = 5;
const IN_FLIGHT: i64 = 64;

/// One for each column of the table.
type Figures = [f64; 5];
type Outcome<T> = Result<T, Box<dyn Error>>;

/// One computation that makes `calls` small calls in each of `lanes` at once.
fn small_calls(lanes: i64, calls: i64) -> Io<Client, ()> {
    ml5! { @client
        let fun repeat n = if n = 0 then () else repeat (from server get shift n - 1) in
          ignore (Task.map repeat (List.tabulate (lanes, fn _ => calls)))
        end
    }
}

/// `calls` computations of one small call in each of `lanes` at once.
async fn small_computations(node: &Node<Client>, lanes: i64, calls: i64) -> Result<(), ml5::Error> {
    let lane = |node: Node<Client>| async move {
        for n in 0..calls {
            node.run(ml5! { @client from server get shift n - 1 })
                .await?;
        }
        Ok(())
    };
    (0..lanes)
        .map(|_| lane(node.clone()))
        .collect::<JoinSet<_>>()
        .join_all()
        .await
        .into_iter()
        .collect()
}

fn uploads(count: i64) -> Io<Client, ()> {
    let text = "x".repeat(1 << 20);
    ml5! { @client
        let put data = Bytes.fromString text in
          ignore (List.tabulate (count, fn _ => from server get Bytes.size data))
        end
    }
}

async fn microseconds_each(
    count: i64,
    work: impl Future<Output = Result<(), ml5::Error>>,
) -> Outcome<f64> {
    let start = Instant::now();
    work.await?;
    Ok(start.elapsed().as_secs_f64() * 1e6 / count as f64)
}

async fn measure(node: &Node<Client>) -> Outcome<Figures> {
    Ok([
        microseconds_each(2000, node.run(small_calls(1, 2000))).await?,
        microseconds_each(2000, small_computations(node, 1, 2000)).await?,
        1e3 / microseconds_each(IN_FLIGHT * 1000, node.run(small_calls(IN_FLIGHT, 1000))).await?,
        1e3 / microseconds_each(IN_FLIGHT * 500, small_computations(node, IN_FLIGHT, 500)).await?,
        1e6 / microseconds_each(100, node.run(uploads(100))).await?,
    ])
}

async fn serve(bus: &str) -> Outcome<()> {
    let node = Node::<Server>::builder()
        .listen("127.0.0.1:0")
        .listen(bus)
        .start()
        .await?;
    let web = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    println!(
        "{} {}",
        node.local_addr().ok_or("the server has no address")?,
        web.local_addr()?
    );
    let router = axum::Router::new().route("/ml5", WebSocketRoute::new(&node).into());
    Ok(axum::serve(web.tap_io(|socket| drop(socket.set_nodelay(true))), router).await?)
}

/// Starts nginx with the settings of the deployment page.
async fn proxy(upstream: &str) -> Outcome<(Process, String)> {
    let location = include_str!("../docs/deployment.md")
        .split("```nginx")
        .nth(1);
    let location = location
        .and_then(|rest| rest.split("```").next())
        .ok_or("the page has no settings")?;
    let address = std::net::TcpListener::bind("127.0.0.1:0")?
        .local_addr()?
        .to_string();
    let directory = std::env::current_exe()?.with_extension("nginx");
    let buffers = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|use_| format!("{use_}_temp_path tmp;"));
    let config = format!(
        "daemon off; master_process off; pid pid; error_log stderr; events {{}}
         http {{ access_log off; {} server {{ listen {address}; {} }} }}",
        buffers.concat(),
        location.replace("127.0.0.1:8080", upstream),
    );
    std::fs::create_dir_all(&directory)?;
    std::fs::write(directory.join("nginx.conf"), config)?;
    let nginx = Command::new("nginx")
        .args(["-c", "nginx.conf", "-p"])
        .arg(directory)
        .spawn();
    let nginx = Process(
        nginx.map_err(|error| format!("cannot run `nginx` ({error}); put it on the PATH"))?,
    );
    for _ in 0..500 {
        if std::net::TcpStream::connect(&address).is_ok() {
            return Ok((nginx, address));
        }
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    Err("nginx did not start".into())
}

async fn compare() -> Outcome<()> {
    let (_broker, port) = Process::broker(processes::ANY_PORT)?;
    let bus = format!("nats://127.0.0.1:{port}");
    let (_server, addresses) = Process::again(&["server", &bus])?;
    let (tcp, web) = addresses
        .split_once(' ')
        .ok_or("the server gave no addresses")?;
    let (_proxy, proxied) = proxy(web).await?;
    let mut rows = Vec::new();
    for (name, address) in [
        ("TCP", format!("tcp://{tcp}")),
        ("WebSocket", format!("ws://{web}/ml5")),
        ("WebSocket through nginx", format!("ws://{proxied}/ml5")),
        ("NATS", bus),
    ] {
        let node = Node::<Client>::builder()
            .peer::<Server>(address)
            .start()
            .await?;
        node.run(small_calls(1, 100)).await?;
        rows.push((name, node, Vec::new()));
    }
    for _ in 0..ROUNDS {
        for (_, node, rounds) in &mut rows {
            rounds.push(measure(node).await?);
        }
    }
    println!(
        "| Transport | A call | A new computation | Calls, 64 at once | Computations, 64 at once | 1 MiB calls |"
    );
    println!("|---|---|---|---|---|---|");
    for (name, _, mut rounds) in rows {
        let [call, computation, calls, computations, bulk] = std::array::from_fn(|column| {
            rounds.sort_by(|a, b| a[column].total_cmp(&b[column]));
            rounds[ROUNDS / 2][column]
        });
        println!(
            "| {name} | {call:.0} µs | {computation:.0} µs | {calls:.0} k/s | {computations:.0} k/s | {bulk:.0} MiB/s |"
        );
    }
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Outcome<()> {
    match std::env::args().skip(1).collect::<Vec<String>>().as_slice() {
        [] => compare().await,
        [role, bus] if role == "server" => serve(bus).await,
        _ => Err("this example takes no arguments".into()),
    }
}
