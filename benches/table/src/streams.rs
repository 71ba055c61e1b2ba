//! The rows for streams, and for small calls beside large ones.

use crate::network::{Unit, compare};
use crate::processes::{Contender, Pair, Process, RPC};
use crate::row::Goal::{AtLeast, AtMost, Unset};
use crate::row::Row;
use crate::{Fallible, Options, interleave};

const CHUNK_BYTES: f64 = 65_536.0;
const MIB: f64 = 1_048_576.0;
const MILLIONS: Unit = ("M/s", |seconds| 1e-6 / seconds);

pub fn beside(options: Options) -> Fallible<Vec<Row>> {
    let start = |system| Pair::start(Contender::new(system, "beside"));
    let rounds = if options.is_quick { 3 } else { 11 };
    let seconds = interleave(rounds, &mut [start("ml5")?, start("tarpc")?], Pair::time)?;
    let (title, goal) = ("A small call beside 32 MiB uploads", AtMost(0.1));
    let (ours, theirs) = (seconds[0] * 1e3, seconds[1] * 1e3);
    Ok(vec![Row::new(title, ours, "tarpc", theirs, "ms", goal)])
}

pub fn streams(options: Options) -> Fallible<Vec<Row>> {
    let row =
        |title, work, unit, peers: &[_]| compare(options, title, "single", [work; 2], unit, peers);
    let rows = [
        row(
            "A stream of integers",
            "numbers",
            MILLIONS,
            &[("tonic", AtLeast(4.0))],
        )?,
        row(
            "A stream of quotes",
            "quotes",
            MILLIONS,
            &[("tonic", AtLeast(4.0))],
        )?,
        row(
            "A stream of records",
            "events",
            MILLIONS,
            &[("tonic", Unset)],
        )?,
        row(
            "A stream of 64 KiB chunks",
            "chunks",
            ("MiB/s", |seconds| CHUNK_BYTES / MIB / seconds),
            &[("tcp", AtLeast(0.8)), ("tonic", AtLeast(1.0))],
        )?,
    ];
    Ok(rows.into_iter().flatten().collect())
}

pub fn far(_: Options) -> Fallible<Vec<Row>> {
    let mut server = Process::start(RPC, &["ml5", "single", "serve"])?;
    let mut link = Process::start(RPC, &["far", "single", &server.line()?])?;
    let mut client = Process::start(RPC, &["ml5", "single", "drive", &link.line()?])?;
    let seconds: f64 = client.ask("far 0")?.parse()?;
    let (title, rate) = ("64 KiB chunks, 50 ms away", 8e-6 * CHUNK_BYTES / seconds);
    Ok(vec![Row::new(
        title,
        rate,
        "the link",
        100.0,
        "Mbit/s",
        AtLeast(0.8),
    )])
}

pub fn slow_reader(_: Options) -> Fallible<Vec<Row>> {
    let mut server = Process::start(RPC, &["ml5", "single", "serve"])?;
    let mut client = Process::start(RPC, &["ml5", "single", "drive", &server.line()?])?;
    client.ask("small 1x")?;
    let before = [server.resident_kib()?, client.resident_kib()?];
    client.ask("slow-reader 0")?;
    let row = |((end, process), before): ((&str, &Process), f64)| {
        let title = format!("Peak memory for 10 GB to a slow reader: {end}");
        let growth = (process.peak_kib()? - before) / 1024.0;
        Ok(Row::new(&title, growth, "budget", 32.0, "MiB", AtMost(1.0)))
    };
    let ends = [("server", &server), ("client", &client)];
    ends.into_iter().zip(before).map(row).collect()
}
