//! Starting and driving the processes of `rpc`.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};

use rustix::process::Pid;
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

use crate::{Fallible, program};

pub const RPC: &str = "rpc";
/// The same program, built with a later version of its types.
pub const EVOLVED_RPC: &str = "rpc-evolved";

const SLICE_MILLISECONDS: u32 = 50;
const WARM_UP_MILLISECONDS: u32 = 200;

/// What a pair of processes runs.
#[derive(Clone, Copy)]
pub struct Contender {
    pub system: &'static str,
    pub threads: &'static str,
    pub work: &'static str,
    pub client_program: &'static str,
}

impl Contender {
    pub fn new(system: &'static str, work: &'static str) -> Contender {
        Contender {
            system,
            threads: "single",
            work,
            client_program: RPC,
        }
    }
}

/// The pairs of one contender, which stand for it in turn.
pub struct Rotation(Vec<Pair>);

impl Rotation {
    pub fn start(contender: Contender, pairs: usize) -> Fallible<Rotation> {
        (0..pairs)
            .map(|_| Pair::start(contender))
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
    pub fn start(contender: Contender) -> Fallible<Pair> {
        let Contender {
            system,
            threads,
            work,
            client_program,
        } = contender;
        let mut server = Process::start(RPC, &[system, threads, "serve"])?;
        let address = server.line()?;
        let client = Process::start(client_program, &[system, threads, "drive", &address])?;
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
        Ok(self
            .client
            .ask(&format!("{} {milliseconds}", self.work))?
            .parse()?)
    }
}

pub struct Process {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Process {
    pub fn start(name: &str, arguments: &[&str]) -> Fallible<Process> {
        let mut command = program(name);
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

    pub fn ask(&mut self, line: &str) -> Fallible<String> {
        let input = self.child.stdin.as_mut().ok_or("it has no input")?;
        writeln!(input, "{line}")?;
        self.line()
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
        self.status("VmRSS:")
    }

    pub fn peak_kib(&self) -> Fallible<f64> {
        self.status("VmHWM:")
    }

    fn status(&self, label: &str) -> Fallible<f64> {
        kib_in(
            Path::new(&format!("/proc/{}/status", self.child.id())),
            label,
        )
    }
}

/// The number after a label in one of the kernel's reports.
pub fn kib_in(report: &Path, label: &str) -> Fallible<f64> {
    let text = std::fs::read_to_string(report)?;
    let figure = text
        .split_whitespace()
        .skip_while(|&word| word != label)
        .nth(1);
    Ok(figure
        .ok_or_else(|| format!("the kernel does not report `{label}`"))?
        .parse()?)
}

impl Drop for Process {
    /// Waiting closes its input, which ends it.
    fn drop(&mut self) {
        let _ = self.child.wait();
    }
}
