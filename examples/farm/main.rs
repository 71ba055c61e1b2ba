//! A job farm on NATS, which gets the right total although a worker is killed and the broker restarted.
//!
//! `cargo run --example farm --features nats` starts a `nats-server` and three workers, and does the damage
//! itself. To do it by hand, start each of these in a terminal of its own, with as many workers as you like:
//!
//! ```text
//! nats-server --addr 127.0.0.1
//! cargo run --example farm --features nats -- worker nats://127.0.0.1
//! cargo run --example farm --features nats -- server nats://127.0.0.1
//! ```

mod jobs;
#[path = "../support/processes.rs"]
mod processes;

use std::error::Error;
use std::process::ExitCode;
use std::sync::Mutex;

use jobs::{JOBS, NUMBERS_PER_JOB, Onlooker, Worker};
use ml5::{Node, Server};
use processes::Process;

async fn work(bus: &str) -> Result<(), Box<dyn Error>> {
    let _node = Node::<Worker>::builder().listen(bus).start().await?;
    println!("worker {} is on the bus", std::process::id());
    std::future::pending().await
}

async fn serve(bus: &str, onlooker: Onlooker) -> Result<(), Box<dyn Error>> {
    let node = Node::<Server>::builder()
        .state(onlooker)
        .peer::<Worker>(bus)
        .start()
        .await?;
    println!(
        "workers at the start: {:?}",
        node.run(jobs::roll_call()).await?
    );
    let total = jobs::run_all(&node).await?;
    println!(
        "workers at the end: {:?}",
        node.run(jobs::roll_call()).await?
    );
    let expected = sieve((JOBS * NUMBERS_PER_JOB) as usize);
    if total != expected {
        return Err(format!("the workers found {total} primes, but there are {expected}").into());
    }
    println!(
        "{total} primes below {}, which a sieve confirms",
        JOBS * NUMBERS_PER_JOB
    );
    Ok(())
}

fn sieve(limit: usize) -> i64 {
    let (mut is_composite, mut primes) = (vec![false; limit], 0);
    for number in 2..limit {
        if !is_composite[number] {
            primes += 1;
            (2 * number..limit)
                .step_by(number)
                .for_each(|multiple| is_composite[multiple] = true);
        }
    }
    primes
}

struct Farm {
    broker: Option<Process>,
    port: String,
    workers: Vec<Process>,
    /// How many of the two mishaps have happened.
    mishaps: i64,
}

impl Farm {
    /// Strikes while a job is running, a third and two thirds of the way through.
    fn sabotage(&mut self, job: i64, worker: u32) -> Result<(), Box<dyn Error>> {
        match self.mishaps {
            0 if job >= JOBS / 3 => {
                println!("!!! killing worker {worker}");
                self.workers.retain(|process| process.0.id() != worker);
            }
            1 if job >= 2 * JOBS / 3 => {
                println!("!!! restarting the broker");
                self.broker = None;
                self.broker = Some(Process::broker(&self.port)?.0);
            }
            _ => return Ok(()),
        }
        self.mishaps += 1;
        Ok(())
    }
}

async fn run_everything() -> Result<(), Box<dyn Error>> {
    let (broker, port) = Process::broker(processes::ANY_PORT)?;
    let bus = format!("nats://127.0.0.1:{port}");
    let workers = (0..3).map(|_| Ok(Process::again(&["worker", &bus])?.0));
    let workers = workers.collect::<Result<_, Box<dyn Error>>>()?;
    let farm = Mutex::new(Farm {
        broker: Some(broker),
        port,
        workers,
        mishaps: 0,
    });
    let sabotage = move |job: i64, worker: u32| {
        if let Ok(Err(error)) = farm.lock().map(|mut farm| farm.sabotage(job, worker)) {
            eprintln!("error: {error}");
        }
    };
    serve(&bus, Onlooker(Box::new(sabotage))).await
}

#[tokio::main]
async fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let outcome: Result<(), Box<dyn Error>> = match arguments.as_slice() {
        [] => run_everything().await,
        [role, bus] if role == "worker" => work(bus).await,
        [role, bus] if role == "server" => serve(bus, Onlooker(Box::new(|_, _| ()))).await,
        _ => Err("usage: farm [worker nats://HOST | server nats://HOST]".into()),
    };
    outcome
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
