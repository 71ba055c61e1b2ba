//! Long runs of the generated tests.

use std::ops::Range;
use std::process::ExitCode;

use ml5_testkit::{Recipe, Survey, differential, survey};

const USAGE: &str = "usage: ml5-testkit survey|differential|show COUNT [FIRST_SEED]";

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
    let numbers: Vec<u32> =
        numbers.iter().map(|number| number.parse().or(Err(USAGE))).collect::<Result<_, _>>()?;
    let seeds: Range<u64> = match numbers[..] {
        [count] => 0..count.into(),
        [count, first] => first.into()..u64::from(first) + u64::from(count),
        _ => return Err(USAGE.into()),
    };
    match command.as_str() {
        "survey" => {
            let survey: Survey = survey(seeds)?;
            match survey.unreached().as_slice() {
                [] => Ok(survey.to_string()),
                unreached => Err(format!("{survey}\nnever reached: {unreached:?}")),
            }
        }
        "differential" => Ok(format!("{:?}", differential(seeds, |so_far| eprintln!("{so_far:?}"))?)),
        "show" => {
            Ok(seeds.map(|seed| format!("// {seed}\n{}\n", Recipe::new(seed).generate().text())).collect())
        }
        _ => Err(USAGE.into()),
    }
}
