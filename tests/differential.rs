//! Generated programs against the reference evaluator, and laws on random inputs; see `docs/testing.md`.

#[path = "properties/codec.rs"]
mod codec;
#[path = "properties/monad.rs"]
mod monad;
#[path = "properties/oracles.rs"]
mod oracles;

use ml5_testkit::{differential, survey};

#[test]
fn programs_on_three_nodes_do_what_the_evaluator_does() {
    let agreement = differential(0..200, |_| {}).unwrap_or_else(|fault| panic!("{fault}"));
    assert!(agreement.programs > 190 && agreement.mutants > 10, "{agreement:?}");
}

#[test]
fn programs_reach_every_rule_and_their_mutants_are_rejected_or_safe() {
    let survey = survey(0..1000).unwrap_or_else(|fault| panic!("{fault}"));
    println!("{survey}");
    assert_eq!(survey.unreached(), [""; 0]);
}
