//! Compares compiled programs on three nodes with the reference evaluator.

use crate::examine::{Verdict, examine, with_deep_stack};
use crate::generator::{Generated, Recipe};
use crate::residents::imports;
use crate::rustc::Workshop;
use crate::shrink::shrink;
use crate::survey::mutants;

const SEEDS_PER_BATCH: usize = 100;
const CANDIDATES_PER_BATCH: usize = 12;
const MARKER: &str = "#[allow(unused_imports)] use ml5_testkit::residents::Db;";

struct Case {
    /// The Rust items of a module.
    items: String,
    expected: String,
}

/// How many programs and mutants agreed with the evaluator.
#[derive(Debug, Default)]
pub struct Agreement {
    pub programs: usize,
    pub mutants: usize,
}

/// The seeds from `first` on whose programs have at most `bytes` of text, which is what rustc's time depends on.
pub fn seeds_up_to(bytes: usize, first: u64) -> impl Iterator<Item = u64> {
    (first..).filter(move |seed| Recipe::new(*seed).generate().text().len() <= bytes)
}

/// Fails with the first program that differs, shrunk. `progress` hears of each batch.
pub fn differential(seeds: &[u64], progress: fn(&Agreement)) -> Result<Agreement, String> {
    with_deep_stack(|| {
        let (workshop, mut agreement) = (Workshop::new()?, Agreement::default());
        for batch in seeds.chunks(SEEDS_PER_BATCH) {
            let recipes: Vec<Recipe> = batch.iter().copied().map(Recipe::new).collect();
            let (recipes, programs): (Vec<Recipe>, Vec<Case>) = recipes
                .into_iter()
                .filter_map(|recipe| program(&recipe).map(|case| (recipe, case)))
                .unzip();
            let mutants: Vec<Case> = recipes.iter().filter_map(accepted_mutant).collect();
            let cases: Vec<&Case> = programs.iter().chain(&mutants).collect();
            let mut faults = faults(&workshop, &cases).into_iter().enumerate();
            if let Some((index, fault)) = faults.find_map(|(index, fault)| Some((index, fault?))) {
                eprintln!("{fault}\nShrinking...");
                return Err(recipes
                    .get(index)
                    .and_then(|recipe| explain(&workshop, recipe))
                    .unwrap_or(fault));
            }
            agreement.programs += programs.len();
            agreement.mutants += mutants.len();
            progress(&agreement);
        }
        Ok(agreement)
    })
}

/// Every other program has its first declarations exported by a block of their own.
fn program(recipe: &Recipe) -> Option<Case> {
    let generated = recipe.generate();
    let whole = case(&generated.text())?;
    let Generated { library, main, .. } = generated;
    if recipe.seed.is_multiple_of(2) || library.is_empty() {
        return Some(whole);
    }
    let declarations: String = library
        .iter()
        .map(|it| format!("pub {}\n", it.text))
        .collect();
    let exported: String = library
        .iter()
        .flat_map(|it| &it.names)
        .map(|name| format!("use library::{name}; "))
        .collect();
    let library = format!(
        "pub mod library {{ {MARKER}\n{} }}",
        block("", &declarations)
    );
    Some(Case {
        items: format!(
            "{library}\n{}",
            module(&format!("{exported}({main} : int)"))
        ),
        ..whole
    })
}

/// Mutants are taken from a quarter of the programs.
fn accepted_mutant(recipe: &Recipe) -> Option<Case> {
    let text = recipe
        .seed
        .is_multiple_of(4)
        .then(|| recipe.generate().text())?;
    mutants(&text, recipe.seed)
        .iter()
        .find_map(|(_, mutant)| case(mutant))
}

fn case(expression: &str) -> Option<Case> {
    let Verdict::Ran { trace, .. } = examine(expression) else {
        return None;
    };
    Some(Case {
        items: module(expression),
        expected: trace.expected(),
    })
}

fn block(start: &str, body: &str) -> String {
    format!("ml5::ml5! {{ {start} {}\n{body}\n}}", imports(body))
}

fn module(expression: &str) -> String {
    format!(
        "{MARKER}\npub fn program() -> ml5::Io<ml5::Client, i64> {{ {} }}",
        block("@client", expression)
    )
}

/// What is wrong with each case. A batch that does not build or run is halved until the cause is alone.
fn faults(workshop: &Workshop, cases: &[&Case]) -> Vec<Option<String>> {
    let fault = |case: &Case, found: &str| {
        (case.expected != found).then(|| {
            format!(
                "{}\nexpected {}\n   found {found}",
                case.items, case.expected
            )
        })
    };
    match workshop.run(&cases.iter().map(|case| &*case.items).collect::<Vec<&str>>()) {
        Ok(reports) => {
            assert_eq!(reports.len(), cases.len(), "each program reports once");
            cases
                .iter()
                .zip(reports)
                .map(|(case, report)| fault(case, &report))
                .collect()
        }
        Err(complaint) if cases.len() < 2 => {
            cases.iter().map(|case| fault(case, &complaint)).collect()
        }
        Err(_) => cases
            .chunks(cases.len().div_ceil(2))
            .flat_map(|half| faults(workshop, half))
            .collect(),
    }
}

fn explain(workshop: &Workshop, recipe: &Recipe) -> Option<String> {
    let small = shrink(recipe.clone(), CANDIDATES_PER_BATCH, |recipes| {
        let cases: Vec<Option<Case>> = recipes.iter().map(program).collect();
        let mut faults =
            faults(workshop, &cases.iter().flatten().collect::<Vec<&Case>>()).into_iter();
        cases
            .iter()
            .map(|case| case.is_some() && faults.next().flatten().is_some())
            .collect()
    });
    Some(format!(
        "seed {}:\n{}",
        small.seed,
        faults(workshop, &[&program(&small)?]).pop()??
    ))
}
