//! Many programs and their mutants through the checkers and the evaluator, without rustc.

use std::collections::BTreeMap;
use std::fmt;

use fastrand::Rng;

use crate::examine::{Verdict, examine, with_deep_stack};
use crate::generator::{Recipe, all_forms};
use crate::mutate::{MUTATIONS, mutate};
use crate::recheck::RULES;
use crate::shrink::shrink;
use ml5_harness::trace::Trace;

const MUTANTS_PER_PROGRAM: usize = 2;

/// How often each thing was seen.
pub struct Survey {
    totals: BTreeMap<&'static str, usize>,
    rules: BTreeMap<&'static str, usize>,
    forms: BTreeMap<&'static str, usize>,
    rejected: BTreeMap<&'static str, usize>,
    accepted: BTreeMap<&'static str, usize>,
}

/// Fails with the first program that goes wrong, shrunk.
pub fn survey(seeds: &[u64]) -> Result<Survey, String> {
    with_deep_stack(|| {
        let mut survey = Survey::new();
        for recipe in seeds.iter().copied().map(Recipe::new) {
            if let Err(fault) = survey.add(&recipe) {
                return Err(explain(recipe, &fault));
            }
        }
        Ok(survey)
    })
}

/// The mutants of a program, each with the name of its mutation.
pub(crate) fn mutants(text: &str, seed: u64) -> Vec<(&'static str, String)> {
    let mut random = Rng::with_seed(seed);
    (0..MUTANTS_PER_PROGRAM)
        .filter_map(|_| mutate(text, &mut random))
        .collect()
}

fn explain(recipe: Recipe, fault: &str) -> String {
    let fault_of = |recipe: &Recipe| Survey::new().add(recipe).err();
    let small = shrink(recipe, 1, |recipes| {
        recipes.iter().map(|it| fault_of(it).is_some()).collect()
    });
    format!(
        "seed {}: {}",
        small.seed,
        fault_of(&small).unwrap_or(fault.into())
    )
}

fn count(counts: &mut BTreeMap<&'static str, usize>, name: &'static str, more: usize) {
    *counts.entry(name).or_default() += more;
}

impl Survey {
    fn new() -> Survey {
        let zeroes = |names: &[&'static str]| names.iter().map(|name| (*name, 0)).collect();
        let mutations = &MUTATIONS.map(|(name, _)| name);
        let (rejected, accepted) = (zeroes(mutations), zeroes(mutations));
        Survey {
            totals: BTreeMap::new(),
            rules: zeroes(RULES),
            forms: zeroes(&all_forms()),
            rejected,
            accepted,
        }
    }

    /// The rules and forms that no program used, and the mutations that were never rejected.
    pub fn unreached(&self) -> Vec<&'static str> {
        let all = self.rules.iter().chain(&self.forms).chain(&self.rejected);
        all.filter(|(_, count)| **count == 0)
            .map(|(name, _)| *name)
            .collect()
    }

    fn add(&mut self, recipe: &Recipe) -> Result<(), String> {
        let program = recipe.generate();
        let text = program.text();
        match examine(&text) {
            Verdict::Ran { rules, trace } => {
                rules
                    .into_iter()
                    .for_each(|rule| count(&mut self.rules, rule, 1));
                self.add_trace(&trace);
            }
            Verdict::Unfinished(_) => count(&mut self.totals, "programs too long to finish", 1),
            Verdict::Rejected(why) | Verdict::Unsound(why) => return Err(format!("{why}\n{text}")),
        }
        program
            .forms
            .into_iter()
            .for_each(|form| count(&mut self.forms, form, 1));
        count(&mut self.totals, "programs", 1);
        count(&mut self.totals, "bytes of source", text.len());
        for (mutation, mutant) in mutants(&text, recipe.seed) {
            match examine(&mutant) {
                Verdict::Rejected(_) => count(&mut self.rejected, mutation, 1),
                Verdict::Ran { .. } | Verdict::Unfinished(_) => {
                    count(&mut self.accepted, mutation, 1)
                }
                Verdict::Unsound(why) => {
                    return Err(format!("after \"{mutation}\": {why}\n{mutant}"));
                }
            }
        }
        Ok(())
    }

    fn add_trace(&mut self, Trace { result, events }: &Trace) {
        let messages = events.iter().filter_map(|event| event.message()).count();
        count(&mut self.totals, "gets between nodes", messages);
        count(&mut self.totals, "other effects", events.len() - messages);
        count(
            &mut self.totals,
            "programs ended by an exception",
            result.is_err().into(),
        );
    }
}

impl fmt::Display for Survey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sections = [
            ("Totals", &self.totals),
            ("Rules of the core", &self.rules),
            ("Forms of the source", &self.forms),
            ("Mutants rejected", &self.rejected),
            ("Mutants accepted, and safe", &self.accepted),
        ];
        sections.into_iter().try_for_each(|(title, counts)| {
            writeln!(f, "{title}")?;
            counts
                .iter()
                .try_for_each(|(name, count)| writeln!(f, "{count:>12}  {name}"))
        })
    }
}
