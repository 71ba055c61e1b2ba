//! Runs the benchmarks and prints the table of ratios. See docs/performance.md.

mod builds;
mod chart;
mod machine;
mod memory;
mod network;
mod processes;
mod report;
mod row;
mod streams;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use processes::{EVOLVED_RPC, RPC};
use row::Row;

type Fallible<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// A name, the programs that it runs, and how to measure it.
type Group = (
    &'static str,
    &'static [&'static str],
    fn(Options) -> Fallible<Vec<Row>>,
);

const GROUPS: [Group; 20] = [
    ("small", &[RPC], network::small),
    ("concurrent", &[RPC], network::concurrent),
    ("callback", &[RPC], network::callback),
    ("blob", &[RPC], network::blob),
    ("records", &[RPC], network::records),
    ("order", &[RPC], network::order),
    ("orders-20", &[RPC], network::few_orders),
    ("orders-2000", &[RPC], network::many_orders),
    ("field", &[RPC], network::field),
    ("floats", &[RPC], network::floats),
    ("unequal", &[RPC, EVOLVED_RPC], network::unequal),
    ("beside", &[RPC], streams::beside),
    ("streams", &[RPC], streams::streams),
    ("far", &[RPC], streams::far),
    ("slow-reader", &[RPC], streams::slow_reader),
    ("memory", &[RPC], memory::memory),
    ("idle", &[RPC], network::idle),
    ("local", &["local"], builds::local),
    ("expansion", &["expansion"], builds::expansion),
    ("build", &[], builds::hello),
];

#[derive(Clone, Copy)]
struct Options {
    /// Compares with one peer, single-threaded, and with one pair of processes each.
    is_quick: bool,
}

fn main() -> ExitCode {
    if let Err(error) = run(&std::env::args().skip(1).collect::<Vec<String>>()) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(arguments: &[String]) -> Fallible {
    let names = GROUPS.map(|(name, ..)| name);
    let writes = arguments == ["--write"];
    let options = Options {
        is_quick: arguments.iter().any(|argument| argument == "--quick"),
    };
    let chosen: Vec<_> = arguments
        .iter()
        .map(String::as_str)
        .filter(|&argument| !writes && argument != "--quick")
        .collect();
    if chosen.iter().any(|name| !names.contains(name)) {
        let names = names.join(" ");
        return Err(
            format!("give `--write` to update the docs, or any of: --quick {names}").into(),
        );
    }
    let mut groups = GROUPS.to_vec();
    groups.retain(|(name, ..)| chosen.is_empty() || chosen.contains(name));
    // The evolved build goes first, because cargo writes both to one file.
    for name in [EVOLVED_RPC, RPC, "local", "expansion"] {
        if groups
            .iter()
            .any(|(_, programs, _)| programs.contains(&name))
        {
            build(name)?;
        }
    }
    let (mut rows, mut is_whole) = (Vec::new(), true);
    let start = machine::Ticks::now()?;
    for (name, _, measure) in groups {
        eprintln!("measuring {name}");
        match or_report(name, measure(options)) {
            Some(more) => rows.extend(more),
            None => is_whole = false,
        }
    }
    let machine = machine::describe(start)?;
    println!("{}\n{machine}", report::table(&rows));
    if writes {
        report::write_docs(&rows, &machine)?;
    }
    if is_whole && rows.iter().all(|row| row.ratio().is_some()) {
        Ok(())
    } else {
        Err("rows failed or are missing".into())
    }
}

/// Prints why a measurement failed, so that the others can go on.
fn or_report<T>(subject: &str, outcome: Fallible<T>) -> Option<T> {
    outcome
        .inspect_err(|error| eprintln!("{subject} failed: {error}"))
        .ok()
}

fn build(name: &str) -> Fallible {
    eprintln!("building {name}");
    let mut command = cargo(&["build", "--release"]);
    command.arg("--target-dir").arg(target());
    if name == EVOLVED_RPC {
        output_of(command.args(["--package", RPC, "--features=evolved"]))?;
        std::fs::copy(program(RPC).get_program(), program(name).get_program())?;
    } else {
        output_of(command.args(["--package", name]))?;
    }
    Ok(())
}

fn workspace() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

fn target() -> PathBuf {
    let chosen =
        std::env::var_os("CARGO_TARGET_DIR").and_then(|path| std::path::absolute(path).ok());
    chosen.unwrap_or_else(|| workspace().join("target"))
}

fn program(name: &str) -> Command {
    Command::new(target().join("release").join(name))
}

fn cargo(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command
        .current_dir(workspace())
        .args(arguments)
        .arg("--quiet");
    command
}

fn output_of(command: &mut Command) -> Fallible<String> {
    let output = command.stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(format!("{command:?} failed").into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// Takes each contender's figure in turn, so that noise falls on all alike, and gives their medians.
fn interleave<T>(
    rounds: usize,
    contenders: &mut [T],
    mut measure: impl FnMut(&mut T) -> Fallible<f64>,
) -> Fallible<Vec<f64>> {
    let mut figures = vec![Vec::new(); contenders.len()];
    for round in 0..rounds {
        for turn in 0..contenders.len() {
            let index = (round + turn) % contenders.len();
            figures[index].push(measure(&mut contenders[index])?);
        }
    }
    figures
        .iter_mut()
        .for_each(|figures| figures.sort_by(f64::total_cmp));
    Ok(figures.iter().map(|figures| figures[rounds / 2]).collect())
}
