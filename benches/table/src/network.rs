//! The rows that run a server and a client as separate processes.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::processes::{Contender, EVOLVED_RPC, Pair, Process, RPC, Rotation};
use crate::row::Goal::{self, AtLeast, AtMost, Unset};
use crate::row::Row;
use crate::{Fallible, Options, interleave, or_report};

/// A process keeps its luck, in memory layout and congestion control, so each system gets several.
const STARTS: usize = 5;
const ROUNDS: usize = 11;
const IDLE_CLIENTS: u32 = 10_000;
/// Enough to span a heartbeat of every idle client.
const IDLE_ROUNDS: usize = 111;

pub const MULTI_THREADED: &str = ", multi-threaded";

/// A unit, and how to get it from the seconds that one call takes.
pub type Unit = (&'static str, fn(f64) -> f64);

const MICROSECONDS: Unit = ("µs", |seconds| seconds * 1e6);

pub fn small(options: Options) -> Fallible<Vec<Row>> {
    let goals = [
        ("tcp", AtMost(1.2)),
        ("tarpc", AtMost(1.0)),
        ("tonic", AtMost(1.0)),
    ];
    on_both_runtimes(
        options,
        "One small call",
        ["small"; 2],
        MICROSECONDS,
        &goals,
    )
}

pub fn concurrent(options: Options) -> Fallible<Vec<Row>> {
    let goals = [("tarpc", AtLeast(4.0)), ("tonic", AtLeast(1.0))];
    on_both_runtimes(
        options,
        "64 calls in flight",
        ["concurrent"; 2],
        ("k/s", |seconds| 1e-3 / seconds),
        &goals,
    )
}

pub fn callback(options: Options) -> Fallible<Vec<Row>> {
    on_both_runtimes(
        options,
        "A call that calls back",
        ["callback", "small"],
        MICROSECONDS,
        &[("tcp", AtMost(2.4))],
    )
}

pub fn blob(options: Options) -> Fallible<Vec<Row>> {
    let goals = [
        ("tcp", AtLeast(0.7)),
        ("tarpc", AtLeast(1.0)),
        ("tonic", AtLeast(1.0)),
    ];
    on_both_runtimes(
        options,
        "1 MiB each way",
        ["blob"; 2],
        ("MiB/s", |seconds| 2.0 / seconds),
        &goals,
    )
}

pub fn records(options: Options) -> Fallible<Vec<Row>> {
    let goals = [("tarpc", AtMost(1.0)), ("tonic", AtMost(1.0))];
    on_both_runtimes(
        options,
        "10,000 records each way",
        ["records"; 2],
        MICROSECONDS,
        &goals,
    )
}

const ONE_ORDER: &str = "One order, 64 in flight";
const MANY_ORDERS: &str = "2,000 orders";

pub fn order(options: Options) -> Fallible<Vec<Row>> {
    data(options, ONE_ORDER, "order", [AtMost(0.5), AtMost(1.0)])
}

pub fn few_orders(options: Options) -> Fallible<Vec<Row>> {
    data(options, "20 orders", "orders-20", [AtMost(1.0); 2])
}

pub fn many_orders(options: Options) -> Fallible<Vec<Row>> {
    data(options, MANY_ORDERS, "orders-2000", [AtMost(1.0); 2])
}

pub fn field(options: Options) -> Fallible<Vec<Row>> {
    data(options, "A field of 2,000 orders", "field", [Unset; 2])
}

pub fn floats(options: Options) -> Fallible<Vec<Row>> {
    data(options, "250,000 floats", "floats", [AtMost(1.0); 2])
}

pub fn unequal(options: Options) -> Fallible<Vec<Row>> {
    let row = |(title, work)| {
        let equal = Contender::new("ml5", work);
        let unequal = Contender {
            client_program: EVOLVED_RPC,
            ..equal
        };
        let seconds = race(options, &[unequal, equal])?;
        let (unit, convert) = MICROSECONDS;
        let (ours, theirs) = (seconds[0].map(convert), seconds[1].map(convert));
        let title = format!("{title}, unequal builds");
        Ok(Row::new(
            &title,
            ours,
            "equal builds",
            theirs,
            unit,
            AtMost(1.3),
        ))
    };
    [(ONE_ORDER, "order"), (MANY_ORDERS, "orders-2000")]
        .into_iter()
        .map(row)
        .collect()
}

pub fn idle(_: Options) -> Fallible<Vec<Row>> {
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
        Pair::start(Contender::new("ml5", "small"))?,
        Pair::start(Contender::new("ml5", "small"))?,
    ];
    let before = pairs[0].server.resident_kib()?;
    let mut crowd = Process::start(
        RPC,
        &[
            "ml5",
            "single",
            "idle",
            &pairs[0].address,
            &IDLE_CLIENTS.to_string(),
        ],
    )?;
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

type Peer = (&'static str, Goal);

fn data(
    options: Options,
    title: &str,
    work: &'static str,
    [tarpc, tonic]: [Goal; 2],
) -> Fallible<Vec<Row>> {
    let peers = [("tarpc", tarpc), ("tonic", tonic), ("postcard", Unset)];
    compare(options, title, "single", [work; 2], MICROSECONDS, &peers)
}

fn on_both_runtimes(
    options: Options,
    title: &str,
    works: [&'static str; 2],
    unit: Unit,
    peers: &[Peer],
) -> Fallible<Vec<Row>> {
    let mut rows = compare(options, title, "single", works, unit, peers)?;
    if !options.is_quick {
        let title = format!("{title}{MULTI_THREADED}");
        rows.extend(compare(options, &title, "multi", works, unit, peers)?);
    }
    Ok(rows)
}

/// Times ml5 on the first of `works` and each peer on the second.
pub fn compare(
    options: Options,
    title: &str,
    threads: &'static str,
    works: [&'static str; 2],
    (unit, convert): Unit,
    peers: &[Peer],
) -> Fallible<Vec<Row>> {
    let mut peers = peers.to_vec();
    if options.is_quick && peers.iter().any(|&(peer, _)| peer == "tarpc") {
        peers.retain(|&(peer, _)| peer == "tarpc");
    }
    let contender = |system, work| Contender {
        threads,
        ..Contender::new(system, work)
    };
    let mut contenders = vec![contender("ml5", works[0])];
    contenders.extend(peers.iter().map(|&(peer, _)| contender(peer, works[1])));
    let seconds = race(options, &contenders)?;
    let row = |(&(peer, goal), theirs): (&Peer, &Option<f64>)| {
        let peer = if peer == "tcp" { "bare TCP" } else { peer };
        Row::new(
            title,
            seconds[0].map(convert),
            peer,
            theirs.map(convert),
            unit,
            goal,
        )
    };
    Ok(peers.iter().zip(&seconds[1..]).map(row).collect())
}

/// The seconds that a call takes for each contender, or `None` for one that fails as it warms up.
fn race(options: Options, contenders: &[Contender]) -> Fallible<Vec<Option<f64>>> {
    let starts = if options.is_quick { 1 } else { STARTS };
    let start =
        |&contender: &Contender| or_report(contender.system, Rotation::start(contender, starts));
    let mut rotations: Vec<_> = contenders.iter().map(start).collect();
    let mut running: Vec<_> = rotations.iter_mut().flatten().collect();
    let mut seconds =
        interleave(starts * ROUNDS, &mut running, |rotation| rotation.time())?.into_iter();
    let figure = |rotation: &Option<Rotation>| rotation.as_ref().and_then(|_| seconds.next());
    Ok(rotations.iter().map(figure).collect())
}
