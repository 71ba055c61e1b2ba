//! The rows that run a server and a client as separate processes.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::processes::{Pair, Process, Rotation, STARTS};
use crate::row::Goal::{self, AtLeast, AtMost};
use crate::row::Row;
use crate::{Fallible, interleave};

const ROUNDS: usize = 11;
const IDLE_CLIENTS: u32 = 10_000;
/// Enough to span a heartbeat of every idle client.
const IDLE_ROUNDS: usize = 111;

pub const MULTI_THREADED: &str = ", multi-threaded";

/// A unit, and how to get it from the seconds that one call takes.
type Unit = (&'static str, fn(f64) -> f64);

const MICROSECONDS: Unit = ("µs", |seconds| seconds * 1e6);

pub fn small() -> Fallible<Vec<Row>> {
    let goals = [
        ("tcp", AtMost(1.2)),
        ("tarpc", AtMost(1.0)),
        ("tonic", AtMost(1.0)),
    ];
    compare("One small call", ["small"; 2], MICROSECONDS, &goals)
}

pub fn concurrent() -> Fallible<Vec<Row>> {
    let goals = [("tarpc", AtLeast(4.0)), ("tonic", AtLeast(1.0))];
    compare(
        "64 calls in flight",
        ["concurrent"; 2],
        ("k/s", |seconds| 1e-3 / seconds),
        &goals,
    )
}

pub fn callback() -> Fallible<Vec<Row>> {
    compare(
        "A call that calls back",
        ["callback", "small"],
        MICROSECONDS,
        &[("tcp", AtMost(2.4))],
    )
}

pub fn blob() -> Fallible<Vec<Row>> {
    let goals = [
        ("tcp", AtLeast(0.7)),
        ("tarpc", AtLeast(1.0)),
        ("tonic", AtLeast(1.0)),
    ];
    compare(
        "1 MiB each way",
        ["blob"; 2],
        ("MiB/s", |seconds| 2.0 / seconds),
        &goals,
    )
}

pub fn records() -> Fallible<Vec<Row>> {
    let goals = [("tarpc", AtMost(1.0)), ("tonic", AtMost(1.0))];
    compare(
        "10,000 records each way",
        ["records"; 2],
        MICROSECONDS,
        &goals,
    )
}

pub fn idle() -> Fallible<Vec<Row>> {
    let Rlimit { maximum, .. } = getrlimit(Resource::Nofile);
    if maximum.is_some_and(|maximum| maximum < u64::from(IDLE_CLIENTS) + 100) {
        return Err(format!("`ulimit -Hn` is too low for {IDLE_CLIENTS} connections").into());
    }
    setrlimit(
        Resource::Nofile,
        Rlimit {
            current: maximum,
            maximum,
        },
    )?;
    let mut pairs = [
        Pair::start("ml5", "single", "small")?,
        Pair::start("ml5", "single", "small")?,
    ];
    let before = pairs[0].server.resident_kib()?;
    let mut crowd = Process::start(&[
        "ml5",
        "single",
        "idle",
        &pairs[0].address,
        &IDLE_CLIENTS.to_string(),
    ])?;
    crowd.line()?;
    let seconds = interleave(IDLE_ROUNDS, &mut pairs, Pair::time)?;
    let each = (pairs[0].server.resident_kib()? - before) / f64::from(IDLE_CLIENTS);
    let (crowded, alone) = (seconds[0] * 1e6, seconds[1] * 1e6);
    Ok(vec![
        Row::new(
            "Server memory for an idle client",
            each,
            "budget",
            16.0,
            "KiB",
            AtMost(1.0),
        ),
        Row::new(
            "A call beside 10,000 idle clients",
            crowded,
            "none idle",
            alone,
            "µs",
            AtMost(1.2),
        ),
    ])
}

/// Times ml5 on the first of `works` and each peer on the second, on both of tokio's runtimes.
fn compare(
    title: &str,
    works: [&'static str; 2],
    unit: Unit,
    peers: &[(&str, Goal)],
) -> Fallible<Vec<Row>> {
    let ((unit, convert), mut rows) = (unit, Vec::new());
    for (threads, suffix) in [("single", ""), ("multi", MULTI_THREADED)] {
        let systems: Vec<(&str, &str)> = [("ml5", works[0])]
            .into_iter()
            .chain(peers.iter().map(|&(peer, _)| (peer, works[1])))
            .collect();
        let mut starts = systems
            .iter()
            .map(|&(system, work)| Rotation::start(system, threads, work))
            .collect::<Fallible<_>>()?;
        let seconds = interleave(STARTS * ROUNDS, &mut starts, Rotation::time)?;
        rows.extend(
            peers
                .iter()
                .zip(&seconds[1..])
                .map(|(&(peer, goal), &theirs)| {
                    let peer = if peer == "tcp" { "bare TCP" } else { peer };
                    Row::new(
                        &format!("{title}{suffix}"),
                        convert(seconds[0]),
                        peer,
                        convert(theirs),
                        unit,
                        goal,
                    )
                }),
        );
    }
    Ok(rows)
}
