//! Runs the benchmarks and prints the table of ratios. See docs/performance.md.

mod builds;
mod chart;
mod machine;
mod network;
mod processes;
mod report;
mod row;

use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use row::Row;

type Fallible<T = ()> = Result<T, Box<dyn std::error::Error>>;

type Group = (&'static str, fn() -> Fallible<Vec<Row>>);

const GROUPS: [Group; 9] = [
    ("small", network::small),
    ("concurrent", network::concurrent),
    ("callback", network::callback),
    ("blob", network::blob),
    ("records", network::records),
    ("idle", network::idle),
    ("local", builds::local),
    ("expansion", builds::expansion),
    ("build", builds::hello),
];

fn main() -> ExitCode {
    if let Err(error) = run(&std::env::args().skip(1).collect::<Vec<String>>()) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(arguments: &[String]) -> Fallible {
    let names = GROUPS.map(|(name, _)| name);
    let writes = arguments == ["--write"];
    if !writes
        && arguments
            .iter()
            .any(|argument| !names.contains(&argument.as_str()))
    {
        return Err(format!(
            "give `--write` to update the docs, or any of: {}",
            names.join(" ")
        )
        .into());
    }
    eprintln!("building");
    output_of(&mut cargo(&[
        "build",
        "--release",
        "--target-dir=target",
        "-prpc",
        "-plocal",
        "-pexpansion",
    ]))?;
    let (mut rows, mut failures) = (Vec::new(), Vec::new());
    let start = machine::Ticks::now()?;
    for (name, measure) in GROUPS {
        if writes || arguments.is_empty() || arguments.iter().any(|argument| argument == name) {
            eprintln!("measuring {name}");
            match measure() {
                Ok(more) => rows.extend(more),
                Err(error) => failures.push(format!("{name}: {error}")),
            }
        }
    }
    let machine = machine::describe(start)?;
    println!("{}\n{machine}", report::table(&rows));
    if writes {
        report::write_docs(&rows, &machine)?;
    }
    if failures.is_empty() {
        Ok(())
    } else {
        Err(format!("rows are missing\n{}", failures.join("\n")).into())
    }
}

fn workspace() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

fn program(package: &str) -> Command {
    Command::new(workspace().join("target/release").join(package))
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
