//! Bytes to read as each of several foreign serde types.
#![no_main]

use std::collections::BTreeMap;
use std::net::IpAddr;

use ml5_fuzz::plant;
use ml5_runtime::test_hooks::serde::{Fault, read, write};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use serde_json::value::RawValue;
use serde_json::{Value, json};

const BUDGET: usize = 1 << 20;

libfuzzer_sys::fuzz_target!(init: plant(seeds), |input: &[u8]| {
    check::<Tree>(input);
    check::<Value>(input);
    check::<Box<RawValue>>(input);
    _ = read::<IgnoredAny>(input, &mut 0);
});

#[derive(Serialize, Deserialize)]
enum Tree {
    Unit,
    Numbers(i8, u64, i128, u128, f32, f64),
    Text(char, String, ByteBuf),
    List(Vec<Option<Tree>>),
    Keyed(BTreeMap<i16, BTreeMap<(bool, u8), Tree>>),
    Tagged(Tagged),
    Untagged(Untagged),
    Open {
        host: IpAddr,
        #[serde(flatten)]
        rest: BTreeMap<String, Tree>,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Tagged {
    Holds { tree: Box<Tree> },
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Host(IpAddr),
    Text(String),
    Bytes(ByteBuf),
}

/// What is read must need all of its charge, and must cross again.
fn check<T: Serialize + DeserializeOwned>(input: &[u8]) {
    let mut budget = BUDGET;
    let Ok(value) = read::<T>(input, &mut budget) else {
        return assert_eq!(budget, BUDGET, "a failure was charged for");
    };
    if let Some(mut too_little) = (BUDGET - budget).checked_sub(1) {
        assert_eq!(
            read::<T>(input, &mut too_little).err(),
            Some(Fault::OverBudget)
        );
    }
    let mut bytes = Vec::new();
    let again = write(&value, &mut bytes).and_then(|()| read::<T>(&bytes, &mut { usize::MAX }));
    // What is written can nest more deeply than what was read, as when bytes were read as a list.
    if let Err(Fault::Invalid(reason)) = again {
        panic!("what was read does not cross: {reason}");
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let host = IpAddr::from([10, 0, 0, 1]);
    let trees = [
        Tree::Numbers(-1, 300, i128::MIN, u128::MAX, 0.5, f64::NAN),
        Tree::Text('é', "text".into(), vec![0xff, 0].into()),
        Tree::List(vec![None, Some(Tree::Unit)]),
        Tree::Keyed([(-3, [((true, 1), Tree::Unit)].into())].into()),
        Tree::Tagged(Tagged::Holds {
            tree: Tree::Unit.into(),
        }),
        Tree::Untagged(Untagged::Host(host)),
        Tree::Open {
            host,
            rest: [("more".into(), Tree::Unit)].into(),
        },
    ];
    let raw = serde_json::value::to_raw_value(&json!({ "a": [1, null] })).unwrap();
    trees.iter().map(bytes_of).chain([bytes_of(&raw)]).collect()
}

fn bytes_of(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(value, &mut bytes).unwrap();
    bytes
}
