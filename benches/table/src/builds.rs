//! The rows that time compiled code and the compiler.

use std::fs::{self, File};
use std::path::PathBuf;
use std::time::{Instant, SystemTime};

use crate::row::Goal::{self, AtMost};
use crate::row::Row;
use crate::{Fallible, Options, cargo, interleave, output_of, program, target, workspace};

const CLEAN_ROUNDS: usize = 3;
const REBUILD_ROUNDS: usize = 7;

pub fn local(_: Options) -> Fallible<Vec<Row>> {
    reported_by("local", "Local code", |_| ("plain Rust", AtMost(1.5)))
}

pub fn expansion(_: Options) -> Fallible<Vec<Row>> {
    let goal = |line: usize| {
        if line == 0 {
            ("budget", AtMost(1.0))
        } else {
            ("1,000 lines", AtMost(12.0))
        }
    };
    reported_by("expansion", "Expanding a block", goal)
}

/// Runs a package that prints a name, our figure, the baseline's and a unit on each line.
fn reported_by(
    package: &str,
    title: &str,
    goal: fn(usize) -> (&'static str, Goal),
) -> Fallible<Vec<Row>> {
    let output = output_of(&mut program(package))?;
    let row = |(index, line): (usize, &str)| {
        let [name, ours, baseline, unit] = line.split('\t').collect::<Vec<&str>>()[..] else {
            return Err(format!("`{package}` printed {line:?}").into());
        };
        let (against, goal) = goal(index);
        Ok(Row::new(
            &format!("{title}: {name}"),
            ours.parse::<f64>()?,
            against,
            baseline.parse::<f64>()?,
            unit,
            goal,
        ))
    };
    output.lines().enumerate().map(row).collect()
}

pub fn hello(_: Options) -> Fallible<Vec<Row>> {
    output_of(&mut cargo(&["fetch"]))?;
    let mut packages = ["hello-ml5", "hello-tarpc"];
    let clean = interleave(CLEAN_ROUNDS, &mut packages, |package| {
        if target_of(package).exists() {
            fs::remove_dir_all(target_of(package))?;
        }
        time_build(package)
    })?;
    let again = interleave(REBUILD_ROUNDS, &mut packages, |package| {
        let source = File::options()
            .append(true)
            .open(workspace().join(&package).join("src/main.rs"))?;
        source.set_modified(SystemTime::now())?;
        time_build(package)
    })?;
    for package in packages {
        if output_of(&mut std::process::Command::new(
            target_of(package).join("debug").join(package),
        ))? != "Hello, world\n"
        {
            return Err(format!("`{package}` does not greet").into());
        }
    }
    Ok(vec![
        Row::new(
            "Clean build of hello world",
            clean[0],
            "tarpc",
            clean[1],
            "s",
            AtMost(1.0),
        ),
        Row::new(
            "Rebuild of hello world",
            again[0],
            "tarpc",
            again[1],
            "s",
            AtMost(1.0),
        ),
    ])
}

fn target_of(package: &str) -> PathBuf {
    target().join(package)
}

fn time_build(package: &str) -> Fallible<f64> {
    let mut command = cargo(&["build", "--offline", "--package", package]);
    // Cargo builds a path dependency incrementally, which costs time that one from a registry does not.
    for ours in ["ml5", "ml5-compiler", "ml5-macros", "ml5-runtime"] {
        command
            .arg("--config")
            .arg(format!("profile.dev.package.{ours}.incremental=false"));
    }
    let start = Instant::now();
    output_of(command.arg("--target-dir").arg(target_of(package)))?;
    Ok(start.elapsed().as_secs_f64())
}
