//! What the figures were measured on.

use std::fs;
use std::process::Command;

use crate::{Fallible, output_of};

/// The processor time that the kernel has counted since it started.
#[derive(Clone, Copy)]
pub struct Ticks {
    all: u64,
    /// While a virtual core had work, but its host ran something else.
    stolen: u64,
}

impl Ticks {
    pub fn now() -> Fallible<Ticks> {
        let stat = fs::read_to_string("/proc/stat")?;
        let kinds: Vec<u64> = stat
            .split_whitespace()
            .skip(1)
            .take(8)
            .map(str::parse)
            .collect::<Result<_, _>>()?;
        Ok(Ticks {
            all: kinds.iter().sum(),
            stolen: kinds.last().copied().unwrap_or(0),
        })
    }

    /// A busy host wakes a core slowly, which makes every round trip long and their ratios close to 1.
    pub fn percent_stolen_since(self) -> Fallible<f64> {
        let now = Ticks::now()?;
        Ok(100.0 * (now.stolen - self.stolen) as f64 / (now.all - self.all).max(1) as f64)
    }
}

pub fn describe(start: Ticks) -> Fallible<String> {
    let cpuinfo = fs::read_to_string("/proc/cpuinfo")?;
    let model = cpuinfo
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let (model, cores) = (
        model.map_or("an unnamed processor", |(_, model)| model),
        std::thread::available_parallelism()?,
    );
    let kernel = fs::read_to_string("/proc/sys/kernel/osrelease")?;
    let kernel = kernel.split('.').take(2).collect::<Vec<&str>>().join(".");
    let rustc = output_of(Command::new("rustc").arg("--version"))?;
    let rustc = rustc.split(" (").next().unwrap_or_default();
    let stolen = start.percent_stolen_since()?;
    Ok(format!(
        "Measured on {cores} cores of {model}, with Linux {kernel} and {rustc}. The host took {stolen:.1}% of their time."
    ))
}
