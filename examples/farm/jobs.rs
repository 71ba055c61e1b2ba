//! The program: a server has workers count primes, one range a job. Nothing here depends on the bus.

use ml5::{Error, Io, Node, Server, State, ml5, world};
use tokio::task::JoinSet;

ml5::worlds!(worker);

pub const JOBS: i64 = 48;
pub const NUMBERS_PER_JOB: i64 = 40_000;
const JOBS_AT_ONCE: usize = 6;

/// Told of each job as it starts, with the process of its worker.
pub struct Onlooker(pub Box<dyn Fn(i64, u32) + Send + Sync>);

#[world(any)]
fn process_id() -> u32 {
    std::process::id()
}

/// The count runs off the executor, so that the node goes on answering meanwhile.
#[world(worker)]
async fn count_primes(job: i64) -> Result<usize, Error> {
    let is_prime = |&n: &i64| n > 1 && (2..=n.isqrt()).all(|divisor| n % divisor != 0);
    let count = move || {
        (job * NUMBERS_PER_JOB..(job + 1) * NUMBERS_PER_JOB)
            .filter(is_prime)
            .count()
    };
    tokio::task::spawn_blocking(count)
        .await
        .map_err(|_| Error::fail("the count was cut short"))
}

#[world(server)]
fn started(onlooker: State<Onlooker>, job: i64, process: u32) {
    (onlooker.0.0)(job, process);
}

#[world(server)]
fn retrying(job: i64, reason: &str) {
    println!("        job {job} will be retried: {reason}");
}

/// The worker's process and the number of primes.
fn run_job(job: i64) -> Io<Server, (i64, i64)> {
    ml5! { @server
        use {count_primes, process_id, retrying, started};
        let
          put job : int = job
          fun work () =
            from worker get
              let put me = process_id () in
                (from server get started (job, me));
                (me, count_primes job)
              end

          // A `get` is never retried for you. Counting twice does no harm, so even `MayHaveRun` is safe here.
          fun attempt 0 = work ()
            | attempt left =
                let fun again reason = (retrying (job, reason); Task.sleep 300; attempt (left - 1)) in
                  work () handle NotRun (_, reason) => again reason | MayHaveRun (_, reason) => again reason
                end
        in
          attempt 100
        end
    }
}

pub fn roll_call() -> Io<Server, Vec<i64>> {
    ml5! { @server use process_id; Task.map (fn replica => from replica get process_id ()) (Node.replicas worker) }
}

/// Each job is a computation of its own, and so goes to a replica of its own.
pub async fn run_all(node: &Node<Server>) -> Result<i64, Box<dyn std::error::Error>> {
    let (mut waiting, mut running) = (0..JOBS, JoinSet::new());
    let mut total: i64 = 0;
    for done in 1..=JOBS {
        for job in waiting.by_ref().take(JOBS_AT_ONCE - running.len()) {
            let counted = node.run(run_job(job));
            running.spawn(async move { (job, counted.await) });
        }
        let (job, counted) = running.join_next().await.ok_or("no job is running")??;
        let (process, primes) = counted?;
        total += primes;
        println!("[{done:2}/{JOBS}] job {job}: worker {process} found {primes} primes");
    }
    Ok(total)
}
