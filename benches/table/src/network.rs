//! The rows that run a server and a client as separate processes.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use rustix::process::{Pid, Resource, Rlimit, getrlimit, setrlimit};
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

use crate::row::Goal::{self, AtLeast, AtMost};
use crate::row::Row;
use crate::{Fallible, interleave, program};

const ROUNDS: usize = 31;
const SLICE_MILLISECONDS: u32 = 50;
const WARM_UP_MILLISECONDS: u32 = 200;
const IDLE_CLIENTS: u32 = 10_000;
/// Enough to span a heartbeat of every idle client.
const IDLE_ROUNDS: usize = 111;

pub const MULTI_THREADED: &str = ", multi-threaded";

/// A unit, and how to get it from the seconds that one call takes.
type Unit = (&'static str, fn(f64) -> f64);

const MICROSECONDS: Unit = ("µs", |seconds| seconds * 1e6);

pub fn small() -> Fallible<Vec<Row>> {
    let goals = [("tcp", AtMost(1.2)), ("tarpc", AtMost(1.0)), ("tonic", AtMost(1.0))];
    compare("One small call", ["small"; 2], MICROSECONDS, &goals)
}

pub fn concurrent() -> Fallible<Vec<Row>> {
    let goals = [("tarpc", AtLeast(4.0)), ("tonic", AtLeast(1.0))];
    compare("64 calls in flight", ["concurrent"; 2], ("k/s", |seconds| 1e-3 / seconds), &goals)
}

pub fn callback() -> Fallible<Vec<Row>> {
    compare("A call that calls back", ["callback", "small"], MICROSECONDS, &[("tcp", AtMost(2.4))])
}

pub fn blob() -> Fallible<Vec<Row>> {
    let goals = [("tcp", AtLeast(0.7)), ("tarpc", AtLeast(1.0)), ("tonic", AtLeast(1.0))];
    compare("1 MiB each way", ["blob"; 2], ("MiB/s", |seconds| 2.0 / seconds), &goals)
}

pub fn records() -> Fallible<Vec<Row>> {
    let goals = [("tarpc", AtMost(1.0)), ("tonic", AtMost(1.0))];
    compare("10,000 records each way", ["records"; 2], MICROSECONDS, &goals)
}

pub fn idle() -> Fallible<Vec<Row>> {
    let Rlimit { maximum, .. } = getrlimit(Resource::Nofile);
    if maximum.is_some_and(|maximum| maximum < u64::from(IDLE_CLIENTS) + 100) {
        return Err(format!("`ulimit -Hn` is too low for {IDLE_CLIENTS} connections").into());
    }
    setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum })?;
    let mut pairs: [Pair; 2] =
        [Pair::start("ml5", "single", "small")?, Pair::start("ml5", "single", "small")?];
    let before: f64 = pairs[0].server.resident_kib()?;
    let mut crowd = Process::start(&["ml5", "single", "idle", &pairs[0].address, &IDLE_CLIENTS.to_string()])?;
    crowd.line()?;
    let seconds: Vec<f64> = interleave(IDLE_ROUNDS, &mut pairs, |pair| pair.time(SLICE_MILLISECONDS))?;
    let each: f64 = (pairs[0].server.resident_kib()? - before) / f64::from(IDLE_CLIENTS);
    let (crowded, alone): (f64, f64) = (seconds[0] * 1e6, seconds[1] * 1e6);
    Ok(vec![
        Row::new("Server memory for an idle client", each, "budget", 16.0, "KiB", AtMost(1.0)),
        Row::new("A call beside 10,000 idle clients", crowded, "none idle", alone, "µs", AtMost(1.2)),
    ])
}

/// Times ml5 on the first of `works` and each peer on the second, on both of tokio's runtimes.
fn compare(title: &str, works: [&'static str; 2], unit: Unit, peers: &[(&str, Goal)]) -> Fallible<Vec<Row>> {
    let ((unit, convert), mut rows) = (unit, Vec::new());
    for (threads, suffix) in [("single", ""), ("multi", MULTI_THREADED)] {
        let mut pairs: Vec<Pair> = vec![Pair::start("ml5", threads, works[0])?];
        for (peer, _) in peers {
            pairs.push(Pair::start(peer, threads, works[1])?);
        }
        let seconds: Vec<f64> = interleave(ROUNDS, &mut pairs, |pair| pair.time(SLICE_MILLISECONDS))?;
        rows.extend(peers.iter().zip(&seconds[1..]).map(|(&(peer, goal), &theirs)| {
            let peer: &str = if peer == "tcp" { "bare TCP" } else { peer };
            Row::new(&format!("{title}{suffix}"), convert(seconds[0]), peer, convert(theirs), unit, goal)
        }));
    }
    Ok(rows)
}

struct Pair {
    client: Process,
    server: Process,
    address: String,
    work: &'static str,
}

impl Pair {
    fn start(system: &str, threads: &str, work: &'static str) -> Fallible<Pair> {
        let mut server = Process::start(&[system, threads, "serve"])?;
        let address: String = server.line()?;
        let client = Process::start(&[system, threads, "drive", &address])?;
        // Left alone, the kernel puts some pairs on one core and some on two, which swamps the rest.
        if threads == "single" {
            server.pin(0)?;
            client.pin(1)?;
        }
        let mut pair = Pair { client, server, address, work };
        pair.time(WARM_UP_MILLISECONDS)?;
        Ok(pair)
    }

    fn time(&mut self, milliseconds: u32) -> Fallible<f64> {
        let input = self.client.child.stdin.as_mut().ok_or("the client has no input")?;
        writeln!(input, "{} {milliseconds}", self.work)?;
        Ok(self.client.line()?.parse()?)
    }
}

struct Process {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Process {
    fn start(arguments: &[&str]) -> Fallible<Process> {
        let mut command = program("rpc");
        let mut child: Child =
            command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        Ok(Process { output: BufReader::new(child.stdout.take().ok_or("it has no output")?), child })
    }

    fn line(&mut self) -> Fallible<String> {
        Ok((&mut self.output).lines().next().ok_or("a benchmark's process ended early")??)
    }

    fn pin(&self, nth_core: usize) -> Fallible {
        let (allowed, mut chosen) = (sched_getaffinity(None)?, CpuSet::new());
        let mut cores = (0..CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core));
        chosen.set(cores.nth(nth_core).ok_or("the benchmark needs two cores")?);
        Ok(sched_setaffinity(Some(Pid::from_child(&self.child)), &chosen)?)
    }

    fn resident_kib(&self) -> Fallible<f64> {
        let status: String = std::fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        let resident: Option<&str> = status.split_whitespace().skip_while(|&word| word != "VmRSS:").nth(1);
        Ok(resident.ok_or("the kernel does not report resident memory")?.parse()?)
    }
}

impl Drop for Process {
    /// Waiting closes its input, which ends it.
    fn drop(&mut self) {
        let _ = self.child.wait();
    }
}
