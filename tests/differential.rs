//! Generated programs against the reference evaluator, and laws on random inputs; see `docs/testing.md`.

#[path = "properties/codec.rs"]
mod codec;
#[path = "properties/monad.rs"]
mod monad;
#[path = "properties/oracles.rs"]
mod oracles;

use ml5_testkit::{Survey, differential, seeds_up_to, survey};

fn assert_reaches_everything(seeds: &[u64]) {
    let survey: Survey = survey(seeds).unwrap_or_else(|fault| panic!("{fault}"));
    println!("{survey}");
    assert_eq!(survey.unreached(), [""; 0]);
}

#[test]
fn programs_on_three_nodes_do_what_the_evaluator_does() {
    let seeds: Vec<u64> = seeds_up_to(1500, 0).take(200).chain(1000..1050).collect();
    assert_reaches_everything(&seeds);
    let agreement = differential(&seeds, |_| {}).unwrap_or_else(|fault| panic!("{fault}"));
    assert!(
        agreement.programs == seeds.len() && agreement.mutants > 10,
        "{agreement:?}"
    );
}

#[test]
fn programs_reach_every_rule_and_their_mutants_are_rejected_or_safe() {
    assert_reaches_everything(&Vec::from_iter(0..500));
}
