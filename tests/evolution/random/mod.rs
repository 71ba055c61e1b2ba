//! Random types, edited at random, and random values sent from each version to the other. A model that
//! shares no code with the codec says what must arrive, or that it must be a `Version` error.

mod edits;
mod model;
mod types;
mod wire;

use fastrand::Rng;
use ml5::{Client, ErrorKind, Node};
use ml5_runtime::machine::context::Context;
use ml5_runtime::machine::shape::Shape;
use ml5_runtime::test_hooks::{decode_evolved, encode};

use edits::Promise;
use types::{ROOT, Schema};

const VALUES: usize = 6;

/// How many of some random values fail to arrive.
fn failures(context: &Context, random: &mut Rng, from: &Schema, to: &Schema) -> usize {
    let theirs = Shape::parse(&wire::shape(from).to_text()).unwrap();
    let ours = wire::shape(to);
    let mut fails = || {
        let sent = from.value(random, &ROOT, 3);
        let expected = model::arrival(&sent, (from, &ROOT), (to, &ROOT));
        let found = decode_evolved(context, &wire::bytes(from, &sent), &theirs, &ours)
            .map(|value| encode(context, &value, &ours).unwrap());
        let outcome = found.as_ref().map_err(|error| error.kind());
        let bytes = expected.as_ref().map(|value| wire::bytes(to, value));
        assert!(
            outcome == bytes.as_ref().ok_or(ErrorKind::Version),
            "from {}\nto {}\nsent {sent:?}\nexpected {expected:?}\nfound {found:?}",
            theirs.to_text(),
            ours.to_text(),
        );
        expected.is_none()
    };
    (0..VALUES).filter(|_| fails()).count()
}

/// The failures from old to new and from new to old, after edits that promise at least this much.
async fn survey(promise: Promise) -> (usize, usize) {
    let context = Node::<Client>::builder().start().await.unwrap().context();
    let (mut forward, mut backward) = (0, 0);
    for seed in 0..1500 {
        let random = &mut Rng::with_seed(seed);
        let old = Schema::random(random);
        let mut new = old.clone();
        for _ in 0..random.usize(1..8) {
            edits::edit(random, &mut new, promise);
        }
        forward += failures(&context, random, &old, &new);
        backward += failures(&context, random, &new, &old);
    }
    (forward, backward)
}

#[tokio::test]
async fn compatible_edits_lose_no_call() {
    assert_eq!(survey(Promise::BothWays).await, (0, 0));
}

#[tokio::test]
async fn a_wider_type_takes_every_old_value_and_gives_back_those_that_fit() {
    let (forward, backward) = survey(Promise::OldToNew).await;
    assert_eq!(forward, 0);
    assert!((300..6000).contains(&backward), "{backward}");
}

#[tokio::test]
async fn after_any_edit_a_value_is_right_or_refused() {
    let (forward, backward) = survey(Promise::Nothing).await;
    for failures in [forward, backward] {
        assert!((600..6000).contains(&failures), "{failures}");
    }
}
