//! A map arrives in this build's order, whatever tree a peer sends.

use std::collections::BTreeMap;

use fastrand::Rng;
use ml5::{Client, Io, Node, ml5};
use ml5_runtime::machine::shape::Shape;
use ml5_runtime::machine::value::Value;
use ml5_runtime::test_hooks;

use crate::peer::connected;
use crate::raw;

const TIP: Value = Value::Int(0);
const OF_INTS: &str = "data Map.map|Tip|Fork 1 0 1 1 0;int";

fn fork(size: i64, left: Value, key: Value, value: i64, right: Value) -> Value {
    Value::node(1, [Value::Int(size), left, key, Value::Int(value), right])
}

/// Any tree that has the pairs from left to right. Unless it `is_honest`, some of its sizes are wrong.
fn tree(random: &mut Rng, pairs: &[(i64, i64)], is_honest: bool) -> Value {
    if pairs.is_empty() {
        return TIP;
    }
    let at = random.usize(..pairs.len());
    let size = match is_honest || random.bool() {
        true => pairs.len() as i64,
        false => random.choice([0, -1, i64::MAX, i64::MIN]).unwrap(),
    };
    let [left, right] = [&pairs[..at], &pairs[at + 1..]].map(|side| tree(random, side, is_honest));
    fork(size, left, Value::Int(pairs[at].0), pairs[at].1, right)
}

/// The pairs from left to right. It asserts that each size is right, and each fork in balance.
fn pairs_of(tree: &Value) -> Vec<(i64, i64)> {
    let [size, left, key, value, right] = tree.fields() else {
        return Vec::new();
    };
    let (left, right) = (pairs_of(left), pairs_of(right));
    assert_eq!(size.int() as usize, left.len() + right.len() + 1);
    assert!(left.len().max(right.len()) < 3 * (left.len().min(right.len()) + 1));
    [left, vec![(key.int(), value.int())], right].concat()
}

async fn received(value: &Value, shape: &str) -> Result<Value, ml5::Error> {
    let node = Node::<Client>::builder().start().await.unwrap();
    test_hooks::round_trip(&node.context(), value, &Shape::parse(shape).unwrap())
}

#[tokio::test]
async fn any_tree_arrives_ordered_and_balanced_with_the_right_sizes() {
    // The same type, with its first fork written out.
    let unrolled = "data Map.map|Tip|Fork 1 2 1 1 3;int;\
        data Map.map|Tip|Fork 1 3 1 1 3;data Map.map|Tip|Fork 1 2 1 1 2";
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let mut pairs = Vec::from_iter((0..random.i64(0..40)).map(|n| (random.i64(-30..30), n)));
        let expected = Vec::from_iter(BTreeMap::from_iter(pairs.clone()));
        if random.bool() {
            pairs.clone_from(&expected);
        }
        let (is_honest, shape) = (random.bool(), random.choice([OF_INTS, unrolled]).unwrap());
        let arrived = received(&tree(random, &pairs, is_honest), shape).await;
        assert_eq!(pairs_of(&arrived.unwrap()), expected, "seed {seed}");
    }
}

#[tokio::test]
async fn so_does_a_map_that_is_a_value_of_another() {
    let inner = tree(&mut Rng::with_seed(0), &[(2, 0), (1, 0)], true);
    let outer = Value::node(1, [Value::Int(1), TIP, Value::Int(7), inner, TIP]);
    let shape = "data Map.map|Tip|Fork 1 0 1 2 0;int;data Map.map|Tip|Fork 1 2 1 1 2";
    let arrived = received(&outer, shape).await.unwrap();
    assert_eq!(pairs_of(arrived.field(3)), [(1, 0), (2, 0)]);
}

#[tokio::test]
async fn keys_that_have_no_order_are_refused() {
    let leaf = fork(1, TIP, Value::cell(TIP), 0, TIP);
    let shape = "data Map.map|Tip|Fork 1 0 2 1 0;int;ref 1";
    assert!(received(&leaf, shape).await.is_ok());
    let error = received(&fork(2, leaf, Value::cell(TIP), 0, TIP), shape).await;
    assert!(error.err().unwrap().to_string().contains("no order"));
}

#[tokio::test]
async fn a_type_that_only_looks_like_a_map_is_left_alone() {
    let disordered = tree(&mut Rng::with_seed(0), &[(2, 0), (1, 0)], true);
    let of_text = fork(9, Value::from_text("a"), TIP, 0, Value::from_text("b"));
    for (value, shape) in [
        (disordered, "data map|Tip|Fork 1 0 1 1 0;int"),
        (of_text, "data Map.map|Tip|Fork 1 2 1 1 2;int;string"),
    ] {
        assert!(received(&value, shape).await.unwrap().equals(&value));
    }
}

#[allow(dead_code, reason = "a peer calls its `get`")]
fn price_of_large() -> Io<Client, i64> {
    ml5! { @client
        let datatype size = Small | Large
            put prices = Map.fromList [(Small, 3), (Large, 5)]
        in from server get Option.getOpt (Map.find (prices, Large), 0) end
    }
}

#[tokio::test]
async fn a_key_is_found_in_the_map_of_a_build_that_orders_keys_otherwise() {
    let (_server, mut client) = connected(Node::builder()).await;
    let theirs = "tuple 1 2;data Map.map|Tip|Fork 2 1 3 2 1;int;data size|Large|Small";
    // `Small` costs 3 and is the root, and `Large` costs 5 and is to its left.
    let prices = [1, 4, 1, 2, 0, 0, 10, 0, 1, 6, 0];
    let reply = client.call_as(raw::block("prices"), theirs, &prices).await;
    assert!(
        reply.has_returned() && reply.0.ends_with(&[10]),
        "{:?}",
        reply.0
    );
}
