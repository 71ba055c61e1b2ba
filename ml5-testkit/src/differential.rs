//! Turns generated ML5 programs into Rust modules, each with what the evaluator says it must do.

use crate::batch::{Entry, Source, THIS_MODULE};
use crate::comparison::{Case, Kind};
use crate::evaluator::START;
use crate::examine::{Verdict, examine, is_declarations, with_deep_stack};
use crate::generator::{Generated, Recipe};
use crate::residents::imports;
use crate::survey::mutants;

/// Programs that use all of the language, and little of Rust.
pub const PROGRAMS: Kind = Kind {
    entry: Entry {
        runner: "run_programs",
        program: "this_module::program",
    },
    case: program,
    outline: Recipe::outline,
};

const HEADER: &str = "#[allow(unused_imports)] use ml5_harness::Db;";

/// The seeds from `first` on whose programs have at most `bytes` of text, which rustc compiles sooner.
pub fn seeds_up_to(bytes: usize, first: u64) -> impl Iterator<Item = u64> {
    (first..).filter(move |seed| Recipe::new(*seed).generate().text().len() <= bytes)
}

/// For a quarter of the seeds, a mutant of the program that the checker accepts, if it has one.
pub fn accepted_mutants(seeds: &[u64]) -> Vec<Case> {
    let mutant = |seed: &u64| {
        let mutants = mutants(&Recipe::new(*seed).generate().text(), *seed);
        mutants.iter().find_map(|(_, mutant)| case(*seed, mutant))
    };
    let seeds = seeds.iter().filter(|seed| seed.is_multiple_of(4));
    with_deep_stack(|| seeds.filter_map(mutant).collect())
}

/// Half of the programs import their first declarations: from another block, or from another crate.
fn program(recipe: &Recipe) -> Option<Case> {
    let generated = recipe.generate();
    let whole = case(recipe.seed, &generated.text())?;
    let Generated { library, main, .. } = generated;
    if recipe.seed.is_multiple_of(2) || library.is_empty() {
        return Some(whole);
    }
    let declarations = String::from_iter(library.iter().map(|it| it.exported() + "\n"));
    let exporter = format!("{HEADER}\n{}", block("", &declarations));
    let importer = |path: &str| {
        let names = library.iter().flat_map(|it| &it.names);
        let uses = String::from_iter(names.map(|name| format!("use {path}::{name}; ")));
        module(&format!("{uses}({main} : int)"))
    };
    let source = if recipe.seed % 4 == 1 {
        Source {
            library: String::new(),
            binary: format!("pub mod exports {{ {exporter} }}\n{}", importer("exports")),
        }
    } else {
        Source {
            library: exporter,
            binary: importer(&format!("library::{THIS_MODULE}")),
        }
    };
    Some(Case { source, ..whole })
}

fn case(seed: u64, program: &str) -> Option<Case> {
    let Verdict::Ran { trace, .. } = examine(program) else {
        return None;
    };
    let binary = match is_declarations(program) {
        true => format!(
            "pub mod whole {{ {HEADER}\n{} }}\n{}",
            block("", program),
            module(&format!("use whole::{START}; {START} ()"))
        ),
        false => module(program),
    };
    let source = Source {
        library: String::new(),
        binary,
    };
    Some(Case {
        seed,
        source,
        expected: trace.expected(),
    })
}

fn block(start: &str, body: &str) -> String {
    format!("ml5::ml5! {{ {start} {}\n{body}\n}}", imports(body))
}

fn module(expression: &str) -> String {
    format!(
        "{HEADER}\npub fn program() -> ml5::Io<ml5::Client, i64> {{ {} }}",
        block("@client", expression)
    )
}
