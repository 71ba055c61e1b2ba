//! Runs a deployment for a long time while clients come and go and the broker restarts. It fails if a call or
//! a stream's item is lost, repeated or misreported, if anything is left held, or if a process's memory grows.
//!
//! `cargo run --example soak --features nats -- SECONDS` needs Linux, and `nats-server` on the `PATH`.

mod clients;
mod ledger;
mod memory;
#[path = "../support/processes.rs"]
mod processes;
mod program;

use std::error::Error;
use std::io::{BufRead, BufReader};
use std::process::ExitCode;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use clients::{Run, Shared};
use ledger::{Ledger, SETTLING};
use memory::Watch;
use ml5::{Client, Node, Server};
use processes::Process;
use tokio::time::sleep;

const CLIENTS: u64 = 6;
const WORKERS: usize = 2;
const SECONDS_BETWEEN_RESTARTS: u64 = 10;
const SHORTEST_SECONDS: u64 = 30;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn start_worker(bus: &str, run: &Run) -> Outcome<Process> {
    let (mut process, _) = Process::again(&["worker", bus])?;
    let reports = BufReader::new(process.0.stdout.take().ok_or("a worker has no output")?);
    let run = run.clone();
    std::thread::spawn(move || {
        for line in reports.lines().map_while(Result::ok) {
            run.lock().ledger.ran(line.parse().unwrap_or_default());
        }
    });
    Ok(process)
}

async fn soak(seconds: u64) -> Outcome {
    let (mut broker, port) = Process::broker(processes::ANY_PORT)?;
    let bus = format!("nats://127.0.0.1:{port}");
    let run = Run(Arc::new(Mutex::new(Shared {
        ledger: Ledger::default(),
        broker_since: Some(Instant::now()),
        visits: 0,
        stream_items: 0,
        streams_cut: 0,
    })));
    let workers = (0..WORKERS).map(|_| start_worker(&bus, &run));
    let workers = workers.collect::<Outcome<Vec<_>>>()?;
    let (server, address) = Process::again(&["server", &bus])?;
    let mut watches = vec![
        Watch::new("clients", std::process::id()),
        Watch::new("server", server.0.id()),
    ];
    watches.extend(
        workers
            .iter()
            .map(|worker| Watch::new("worker", worker.0.id())),
    );

    let (end, mut restarts) = (Instant::now() + Duration::from_secs(seconds), 0);
    let churn = |seed| tokio::spawn(run.clone().churn(address.clone(), seed, end));
    let clients: Vec<_> = (0..CLIENTS).map(churn).collect();
    let mut ticks = tokio::time::interval(Duration::from_secs(1));
    for second in 1..=seconds {
        ticks.tick().await;
        watches.iter_mut().try_for_each(Watch::sample)?;
        run.lock().ledger.judge();
        if second % SECONDS_BETWEEN_RESTARTS == SECONDS_BETWEEN_RESTARTS / 2 {
            run.lock().broker_since = None;
            drop(broker);
            sleep(Duration::from_millis(300)).await;
            broker = Process::broker(&port)?.0;
            run.lock().broker_since = Some(Instant::now());
            restarts += 1;
        }
    }
    for client in clients {
        client.await?;
    }
    sleep(SETTLING).await;

    let inspector = Node::<Client>::builder().peer::<Server>(&address);
    let leftovers = inspector.start().await?.run(program::leftovers()).await?;
    let mut shared = run.lock();
    shared.ledger.judge();
    let (visits, [answered, not_run, may_have_run, abandoned]) =
        (shared.visits, shared.ledger.totals);
    println!("{seconds} s, {visits} clients, {restarts} restarts of the broker");
    println!(
        "calls: {answered} answered, {not_run} not run, {may_have_run} may have run, {abandoned} abandoned"
    );
    println!(
        "streams: {} items in order, {} cut with an error",
        shared.stream_items, shared.streams_cut
    );
    let mut faults = std::mem::take(&mut shared.ledger.faults);
    faults.extend(watches.iter().filter_map(Watch::judge));
    if leftovers != [0; 1 + WORKERS] {
        faults.push(format!(
            "the server and the workers still hold {leftovers:?} things"
        ));
    }
    if answered == 0 || shared.ledger.unjudged() > 0 {
        faults.push("not every call was judged, or none was answered".into());
    }
    faults
        .iter()
        .take(20)
        .for_each(|fault| eprintln!("{fault}"));
    if !faults.is_empty() {
        return Err(format!("{} faults", faults.len()).into());
    }
    println!("nothing was lost, repeated or left behind, and memory was flat");
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let usage =
        || format!("usage: soak SECONDS, of which there are at least {SHORTEST_SECONDS}").into();
    let outcome = match arguments.as_slice() {
        [role, bus] if role == "worker" => program::worker(bus).await,
        [role, bus] if role == "server" => program::server(bus).await,
        [seconds] => match seconds.parse::<u32>().map(u64::from) {
            Ok(seconds @ SHORTEST_SECONDS..) => soak(seconds).await,
            _ => Err(usage()),
        },
        _ => Err(usage()),
    };
    outcome
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
