//! Generated programs against the reference evaluator, and laws on random inputs; see `docs/contributing/testing.md`.

#[path = "properties/codec.rs"]
mod codec;
#[path = "properties/monad.rs"]
mod monad;
#[path = "properties/oracles.rs"]
mod oracles;

use ml5_testkit::{
    APPLICATIONS, Builder, Case, Coverage, Kind, NAMESAKES, PROGRAMS, accepted_mutants,
    seeds_up_to, survey,
};

fn assert_reaches_everything(seeds: &[u64]) {
    let survey = survey(seeds).unwrap_or_else(|fault| panic!("{fault}"));
    println!("{survey}");
    assert_eq!(survey.unreached(), [""; 0]);
}

fn assert_no_faults(kind: &Kind, cases: &[Case]) {
    let faults = kind.faults(&Builder::new(None).unwrap(), cases).unwrap();
    if let Some(first) = faults.first() {
        let seeds = Vec::from_iter(faults.iter().map(|fault| fault.seed));
        panic!("{first}\n\nseeds that went wrong: {seeds:?}; `ml5-testkit shrink` prunes one");
    }
}

#[test]
fn programs_on_three_nodes_do_what_the_evaluator_does() {
    let seeds = Vec::from_iter(seeds_up_to(1500, 0).take(200).chain(1050..1100));
    assert_reaches_everything(&seeds);
    let (mut cases, mutants) = (PROGRAMS.cases(&seeds), accepted_mutants(&seeds));
    assert_eq!(cases.len(), seeds.len());
    assert!(mutants.len() > 10, "{} mutants", mutants.len());
    cases.extend(mutants);
    assert_no_faults(&PROGRAMS, &cases);
}

#[test]
fn programs_reach_every_rule_and_their_mutants_are_rejected_or_safe() {
    assert_reaches_everything(&Vec::from_iter(0..500));
}

#[test]
fn applications_on_five_nodes_report_what_they_must() {
    let seeds = Vec::from_iter(0..40);
    assert_eq!(Coverage::of_applications(&seeds).unreached(), [""; 0]);
    assert_no_faults(&APPLICATIONS, &APPLICATIONS.cases(&seeds));
}

#[test]
fn namesakes_keep_their_own_meanings() {
    let seeds = Vec::from_iter(0..150);
    assert_eq!(Coverage::of_namesakes(&seeds).unreached(), [""; 0]);
    assert_no_faults(&NAMESAKES, &NAMESAKES.cases(&seeds));
}
