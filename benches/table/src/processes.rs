//! Starting and driving the processes of `rpc`.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use rustix::process::Pid;
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

use crate::{Fallible, program};

/// A process keeps its luck, in memory layout and congestion control, so each system gets several.
pub const STARTS: usize = 5;
const SLICE_MILLISECONDS: u32 = 50;
const WARM_UP_MILLISECONDS: u32 = 200;

/// The pairs of one system, which stand for it in turn.
pub struct Rotation(Vec<Pair>);

impl Rotation {
    pub fn start(system: &str, threads: &str, work: &'static str) -> Fallible<Rotation> {
        (0..STARTS)
            .map(|_| Pair::start(system, threads, work))
            .collect::<Fallible<_>>()
            .map(Rotation)
    }

    pub fn time(&mut self) -> Fallible<f64> {
        self.0.rotate_left(1);
        self.0[0].time()
    }
}

pub struct Pair {
    client: Process,
    pub server: Process,
    pub address: String,
    work: &'static str,
}

impl Pair {
    pub fn start(system: &str, threads: &str, work: &'static str) -> Fallible<Pair> {
        let mut server = Process::start(&[system, threads, "serve"])?;
        let address = server.line()?;
        let client = Process::start(&[system, threads, "drive", &address])?;
        // Left alone, the kernel puts some pairs on one core and some on two, which swamps the rest.
        if threads == "single" {
            server.pin(0)?;
            client.pin(1)?;
        }
        let mut pair = Pair {
            client,
            server,
            address,
            work,
        };
        pair.work_for(WARM_UP_MILLISECONDS)?;
        Ok(pair)
    }

    pub fn time(&mut self) -> Fallible<f64> {
        self.work_for(SLICE_MILLISECONDS)
    }

    fn work_for(&mut self, milliseconds: u32) -> Fallible<f64> {
        let input = self
            .client
            .child
            .stdin
            .as_mut()
            .ok_or("the client has no input")?;
        writeln!(input, "{} {milliseconds}", self.work)?;
        Ok(self.client.line()?.parse()?)
    }
}

pub struct Process {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Process {
    pub fn start(arguments: &[&str]) -> Fallible<Process> {
        let mut command = program("rpc");
        let mut child = command
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        Ok(Process {
            output: BufReader::new(child.stdout.take().ok_or("it has no output")?),
            child,
        })
    }

    pub fn line(&mut self) -> Fallible<String> {
        Ok((&mut self.output)
            .lines()
            .next()
            .ok_or("a benchmark's process ended early")??)
    }

    fn pin(&self, nth_core: usize) -> Fallible {
        let (allowed, mut chosen) = (sched_getaffinity(None)?, CpuSet::new());
        let mut cores = (0..CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core));
        chosen.set(cores.nth(nth_core).ok_or("the benchmark needs two cores")?);
        Ok(sched_setaffinity(
            Some(Pid::from_child(&self.child)),
            &chosen,
        )?)
    }

    pub fn resident_kib(&self) -> Fallible<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        let resident = status
            .split_whitespace()
            .skip_while(|&word| word != "VmRSS:")
            .nth(1);
        Ok(resident
            .ok_or("the kernel does not report resident memory")?
            .parse()?)
    }
}

impl Drop for Process {
    /// Waiting closes its input, which ends it.
    fn drop(&mut self) {
        let _ = self.child.wait();
    }
}
