//! One process of the network benchmarks. `table` and `profile` start them.
//!
//! ```text
//! rpc ml5 single serve                    prints its address
//! rpc ml5 single drive ADDRESS            reads lines such as `small 1000` (milliseconds) or `small 50x` (calls)
//! rpc ml5 single idle ADDRESS COUNT       opens that many clients, and prints a line
//! rpc far single ADDRESS                  prints an address that leads there over a slow link
//! rpc memory single serve LIMITS          prints its address; the limits are `default` or `raised`
//! rpc memory single drive LIMITS ADDRESS  reads lines such as `rows 200000` or `floats 1000`
//! rpc memory single hold                  reads the same lines, and only makes the value
//! ```
//!
//! Each ends when its input does.

mod far;
mod memory;
mod on_ml5;
mod on_postcard;
mod on_tarpc;
mod on_tcp;
mod on_tonic;
mod orders;
mod protobuf;
mod streams;
mod work;

use std::io::stdin;
use std::net::SocketAddr;

use tokio::runtime::{Builder, Runtime};

use work::System;

type Fallible<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

const ANY_PORT: &str = "127.0.0.1:0";
const USAGE: &str = "usage: rpc ml5|tarpc|tonic|tcp|postcard single|multi serve|drive ADDRESS|idle ADDRESS COUNT, \
                     or rpc memory single serve LIMITS|drive LIMITS ADDRESS|hold";

fn main() -> Fallible {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let [system, threads, role @ ..] = arguments.as_slice() else {
        return Err(USAGE.into());
    };
    let runtime = match *threads {
        "single" => Builder::new_current_thread().enable_all().build()?,
        "multi" => Runtime::new()?,
        _ => return Err(USAGE.into()),
    };
    match *system {
        "ml5" => play::<on_ml5::Ml5>(&runtime, role),
        "tarpc" => play::<on_tarpc::Tarpc>(&runtime, role),
        "tonic" => play::<on_tonic::Tonic>(&runtime, role),
        "tcp" => play::<on_tcp::Tcp>(&runtime, role),
        "postcard" => play::<on_postcard::Postcard>(&runtime, role),
        "memory" => memory::play(&runtime, role),
        "far" => {
            exit_when_input_ends();
            runtime.block_on(far::proxy(role.first().ok_or(USAGE)?.parse()?))
        }
        _ => Err(USAGE.into()),
    }
}

fn play<S: System>(runtime: &Runtime, role: &[&str]) -> Fallible {
    match role {
        ["serve"] => {
            exit_when_input_ends();
            runtime.block_on(S::serve())
        }
        ["drive", address] => {
            let client = runtime.block_on(S::connect(address.parse()?))?;
            stdin().lines().try_for_each(|line| {
                let line = line?;
                let (work, span) = line.split_once(' ').ok_or("expected `WORK SPAN`")?;
                let task = runtime.spawn(work::seconds_per_call(
                    client.clone(),
                    work.to_owned(),
                    span.to_owned(),
                ));
                println!("{}", runtime.block_on(task)??);
                Ok(())
            })
        }
        ["idle", address, count] => {
            exit_when_input_ends();
            runtime.block_on(idle::<S>(address.parse()?, count.parse()?))
        }
        _ => Err(USAGE.into()),
    }
}

/// Each client makes one call, so that the server has set up whatever a call needs.
async fn idle<S: System>(address: SocketAddr, count: usize) -> Fallible {
    let mut clients = Vec::new();
    while clients.len() < count {
        let mut client = S::connect(address).await?;
        client.small(0).await?;
        clients.push(client);
    }
    println!("{count}");
    std::future::pending().await
}

fn exit_when_input_ends() {
    std::thread::spawn(|| {
        stdin().lines().for_each(drop);
        std::process::exit(0);
    });
}
