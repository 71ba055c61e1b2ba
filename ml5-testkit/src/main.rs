//! Long runs of the generated tests.

use std::process::ExitCode;

use ml5_testkit::{Recipe, differential, seeds_up_to, survey};

const USAGE: &str = "usage: ml5-testkit survey|differential|show COUNT [FIRST_SEED [MOST_BYTES]]";
/// Few programs are shorter, so a search for them might never end.
const FEWEST_BYTES: usize = 200;

fn main() -> ExitCode {
    match run(&std::env::args().skip(1).collect::<Vec<String>>()) {
        Ok(report) => println!("{report}"),
        Err(fault) => {
            eprintln!("{fault}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

fn run(arguments: &[String]) -> Result<String, String> {
    let (command, numbers) = arguments.split_first().ok_or(USAGE)?;
    let numbers = numbers.iter().map(|number| number.parse().or(Err(USAGE)));
    let seeds: Vec<u64> = match numbers.collect::<Result<Vec<usize>, &str>>()?[..] {
        [count] => (0..).take(count).collect(),
        [count, first] => (first as u64..).take(count).collect(),
        [_, _, ..FEWEST_BYTES] => {
            return Err(format!("MOST_BYTES must be at least {FEWEST_BYTES}"));
        }
        [count, first, bytes] => seeds_up_to(bytes, first as u64).take(count).collect(),
        _ => return Err(USAGE.into()),
    };
    let show = |seed: &u64| format!("// {seed}\n{}\n", Recipe::new(*seed).generate().text());
    match command.as_str() {
        "survey" => {
            let survey = survey(&seeds)?;
            match survey.unreached().as_slice() {
                [] => Ok(survey.to_string()),
                unreached => Err(format!("{survey}\nnever reached: {unreached:?}")),
            }
        }
        "differential" => Ok(format!(
            "{:?}",
            differential(&seeds, |so_far| eprintln!("{so_far:?}"))?
        )),
        "show" => Ok(seeds.iter().map(show).collect()),
        _ => Err(USAGE.into()),
    }
}
