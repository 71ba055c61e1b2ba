//! Long runs of the generated tests.

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use ml5_testkit::{APPLICATIONS, Builder, Coverage, NAMESAKES, PROGRAMS, accepted_mutants, survey};

const USAGE: &str = "usage: ml5-testkit COMMAND programs|applications|namesakes SEEDS [CHECKOUT]

  survey   count what the seeds reach, without rustc; fail if something is never reached
  run      compile and run each seed, and list those that go wrong
  shrink   print the smallest part of each seed that still goes wrong
  show     print each seed's source and the report that it must give

SEEDS is one seed, or a range such as 0..100. CHECKOUT is another copy of ml5 to test.";

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    match run(&Vec::from_iter(arguments.iter().map(String::as_str))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &[&str]) -> Outcome<()> {
    let (command, name, seeds, checkout) = match *arguments {
        [command, name, seeds] => (command, name, seeds, None),
        [command @ ("run" | "shrink"), name, seeds, checkout] => {
            (command, name, seeds, Some(Path::new(checkout)))
        }
        _ => return Err(USAGE.into()),
    };
    let seeds = parse_seeds(seeds).ok_or(USAGE)?;
    let kind = match name {
        "programs" => PROGRAMS,
        "applications" => APPLICATIONS,
        "namesakes" => NAMESAKES,
        _ => return Err(USAGE.into()),
    };
    match command {
        "survey" if name == "programs" => {
            let survey = survey(&seeds)?;
            println!("{survey}");
            require_reached(&survey.unreached())?;
        }
        "survey" => {
            let coverage = match name {
                "applications" => Coverage::of_applications(&seeds),
                _ => Coverage::of_namesakes(&seeds),
            };
            println!("{coverage}");
            require_reached(&coverage.unreached())?;
        }
        "run" => {
            let mut cases = kind.cases(&seeds);
            let count = cases.len();
            if name == "programs" {
                cases.extend(accepted_mutants(&seeds));
            }
            let faults = kind.faults(&Builder::new(checkout)?, &cases)?;
            for fault in &faults {
                println!("seed {}: {}\n", fault.seed, fault.difference);
            }
            println!("{count} {name} and {} mutants", cases.len() - count);
            if !faults.is_empty() {
                return Err(format!("{} went wrong", faults.len()).into());
            }
        }
        "shrink" => {
            let builder = Builder::new(checkout)?;
            for seed in seeds {
                match kind.smallest_fault(&builder, seed)? {
                    Some(fault) => println!("{fault}\n"),
                    None => println!("seed {seed} does what it must\n"),
                }
            }
        }
        "show" => {
            for case in kind.cases(&seeds) {
                let report = case.expected.replace('\t', "\n// ");
                println!(
                    "{}\n// seed {} must report:\n// {report}\n",
                    case.source, case.seed
                );
            }
        }
        _ => return Err(USAGE.into()),
    }
    Ok(())
}

fn parse_seeds(text: &str) -> Option<Vec<u64>> {
    Some(match text.split_once("..") {
        Some((first, end)) => (first.parse().ok()?..end.parse().ok()?).collect(),
        None => vec![text.parse().ok()?],
    })
}

fn require_reached(unreached: &[&str]) -> Outcome<()> {
    match unreached {
        [] => Ok(()),
        _ => Err(format!("never reached: {unreached:?}").into()),
    }
}
