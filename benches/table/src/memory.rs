//! The rows that weigh each end while one large value crosses.

use std::path::Path;

use crate::processes::{Process, RPC, kib_in};
use crate::row::Goal::AtMost;
use crate::row::Row;
use crate::{Fallible, Options, or_report};

const KIB: f64 = 1024.0;
const SCALE: u32 = 10;

/// Sizes are in MiB.
#[derive(Clone, Copy)]
struct Crossing {
    server_peak: f64,
    client_peak: f64,
    value_and_message: f64,
    seconds: f64,
}

pub fn memory(_: Options) -> Fallible<Vec<Row>> {
    let mut rows = Vec::new();
    for (kind, count, titles) in [
        ("rows", 200_000, ["200,000 rows", "2,000,000 rows"]),
        ("floats", 4_000_000, ["16 MB of floats", "160 MB of floats"]),
    ] {
        let small = or_report(titles[0], cross(kind, count, "default"));
        let large = small.and_then(|small| {
            let large = check_room(small).and_then(|()| cross(kind, SCALE * count, "raised"));
            or_report(titles[1], large)
        });
        for (title, crossing) in titles.into_iter().zip([small, large]) {
            let peaks = [
                ("server", crossing.map(|crossing| crossing.server_peak)),
                ("client", crossing.map(|crossing| crossing.client_peak)),
            ];
            let least = crossing.map(|crossing| crossing.value_and_message);
            rows.extend(peaks.map(|(end, peak)| {
                let work = format!("Peak memory for {title}: {end}");
                Row::new(&work, peak, "value + message", least, "MiB", AtMost(1.5))
            }));
        }
        let [small, large] = [small, large].map(|crossing| Some(crossing?.seconds));
        let work = format!("Time for {}", titles[1]);
        rows.push(Row::new(&work, large, titles[0], small, "s", AtMost(12.0)));
    }
    Ok(rows)
}

/// Refuses a larger run that would leave the machine short of memory.
fn check_room(small: Crossing) -> Fallible {
    let needed = f64::from(SCALE) * (small.server_peak + small.client_peak);
    if 1.5 * needed > kib_in(Path::new("/proc/meminfo"), "MemAvailable:")? / KIB {
        return Err(format!("too little memory is free for about {needed:.0} MiB").into());
    }
    Ok(())
}

/// Every process is new, and its memory counts from after a value of one item.
fn cross(kind: &str, count: u32, limits: &str) -> Fallible<Crossing> {
    let start = |role: &[&str]| Process::start(RPC, &[&["memory", "single"], role].concat());
    let (warm_up, work) = (format!("{kind} 1"), format!("{kind} {count}"));
    let value = {
        let mut holder = start(&["hold"])?;
        holder.ask(&warm_up)?;
        let before = holder.resident_kib()?;
        holder.ask(&work)?;
        holder.resident_kib()? - before
    };
    let mut server = start(&["serve", limits])?;
    let mut client = start(&["drive", limits, &server.line()?])?;
    client.ask(&warm_up)?;
    let (server_before, client_before) = (server.resident_kib()?, client.resident_kib()?);
    let answer = client.ask(&work)?;
    let (seconds, message) = answer.split_once(' ').ok_or("expected `SECONDS BYTES`")?;
    Ok(Crossing {
        server_peak: (server.peak_kib()? - server_before) / KIB,
        client_peak: (client.peak_kib()? - client_before) / KIB,
        value_and_message: (value + message.parse::<f64>()? / KIB) / KIB,
        seconds: seconds.parse()?,
    })
}
