//! Compiles and runs generated programs of any kind, and compares what they do with what they must.

use std::{fmt, io};

use crate::batch::{Builder, Entry, Report, Source};
use crate::generator::Recipe;
use crate::shrink::{Outline, shrink_by};

const CASES_PER_BATCH: usize = 100;
const CANDIDATES_PER_BATCH: usize = 12;
const MOST_LINE_CHARS: usize = 600;

/// A program, and the report that it must print.
pub struct Case {
    pub seed: u64,
    pub source: Source,
    pub expected: String,
}

/// A program that did not do what it must.
pub struct Fault {
    pub seed: u64,
    pub difference: String,
    pub source: Source,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}\nseed {}: {}",
            self.source, self.seed, self.difference
        )
    }
}

/// A kind of generated program.
pub struct Kind {
    pub(crate) entry: Entry,
    /// `None` if the program runs too long for its oracle.
    pub(crate) case: fn(&Recipe) -> Option<Case>,
    pub(crate) outline: fn(&Recipe) -> Outline,
}

impl Kind {
    pub fn cases(&self, seeds: &[u64]) -> Vec<Case> {
        let case = |seed: &u64| (self.case)(&Recipe::new(*seed));
        crate::with_deep_stack(|| seeds.iter().filter_map(case).collect())
    }

    /// Every case that goes wrong.
    pub fn faults(&self, builder: &Builder, cases: &[Case]) -> io::Result<Vec<Fault>> {
        let mut faults = Vec::new();
        for batch in cases.chunks(CASES_PER_BATCH) {
            faults.extend(
                self.judge(builder, &Vec::from_iter(batch))?
                    .into_iter()
                    .flatten(),
            );
        }
        Ok(faults)
    }

    /// The fault of a seed's program, after pruning all that it does not need.
    pub fn smallest_fault(&self, builder: &Builder, seed: u64) -> io::Result<Option<Fault>> {
        crate::with_deep_stack(|| {
            let small = shrink_by(
                self.outline,
                Recipe::new(seed),
                CANDIDATES_PER_BATCH,
                |recipes| {
                    let cases = Vec::from_iter(recipes.iter().map(self.case));
                    let faults = self.judge(builder, &Vec::from_iter(cases.iter().flatten()));
                    let mut faults = faults.unwrap_or_default().into_iter();
                    let fails =
                        |case: &Option<Case>| case.is_some() && faults.next().flatten().is_some();
                    cases.iter().map(fails).collect()
                },
            );
            Ok(self.faults(builder, (self.case)(&small).as_slice())?.pop())
        })
    }

    fn judge(&self, builder: &Builder, cases: &[&Case]) -> io::Result<Vec<Option<Fault>>> {
        let sources = Vec::from_iter(cases.iter().map(|case| &case.source));
        let reports = builder.run(&sources, &self.entry)?;
        assert_eq!(reports.len(), cases.len(), "each program reports once");
        let fault = |(case, report): (&&Case, Report)| {
            Some(Fault {
                seed: case.seed,
                difference: report
                    .map_or_else(Some, |found| first_difference(&case.expected, &found))?,
                source: case.source.clone(),
            })
        };
        Ok(cases.iter().zip(reports).map(fault).collect())
    }
}

/// Reports are lines joined by tabs.
fn first_difference(expected: &str, found: &str) -> Option<String> {
    let lines = |report| str::split(report, '\t').chain(["nothing more"]);
    let mut pairs = lines(expected).zip(lines(found)).enumerate();
    let (index, (expected, found)) = pairs.find(|(_, (expected, found))| expected != found)?;
    Some(format!(
        "line {} of its report differs\nexpected {expected:.MOST_LINE_CHARS$}\n   found {found:.MOST_LINE_CHARS$}",
        index + 1
    ))
}
