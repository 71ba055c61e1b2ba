//! The estimate of a value's heap, beside what the allocator counts.

use std::any::type_name;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, LinkedList};
use std::net::IpAddr;
use std::ops::RangeInclusive;

use allocation_counter::measure;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use serde_json::{Value, json};
use uuid::Uuid;

use crate::forms::{Tagged, Untagged};
use crate::{Fault, bytes_of, read, write};

/// About what an allocator adds to each request.
const OVERHEAD: i64 = 16;

#[derive(Clone, Serialize, Deserialize)]
struct Person {
    id: Uuid,
    name: String,
    email: Option<String>,
    scores: Vec<u32>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Sum {
    Number(i64),
    Add(Box<Sum>, Box<Sum>),
}

#[derive(Clone, Serialize, Deserialize)]
struct Open {
    name: String,
    #[serde(flatten)]
    rest: BTreeMap<String, Value>,
}

#[track_caller]
fn estimate_is<T: Serialize + DeserializeOwned>(share: RangeInclusive<f64>, value: T) {
    let (bytes, mut budget, mut built) = (bytes_of(&value), usize::MAX, None);
    let heap = measure(|| built = Some(read::<T>(&bytes, &mut budget).unwrap()));
    let ratio =
        (usize::MAX - budget) as f64 / (heap.bytes_current + OVERHEAD * heap.count_current) as f64;
    println!("{ratio:.2} of the truth for {}", type_name::<T>());
    assert!(share.contains(&ratio));
}

#[track_caller]
fn is_close<T: Serialize + DeserializeOwned>(value: T) {
    estimate_is(0.7..=1.6, value);
}

fn person() -> Person {
    Person {
        id: Uuid::max(),
        name: "Ann Example".into(),
        email: None,
        scores: vec![1, 2, 3],
    }
}

#[test]
fn collections_are_charged_for_what_they_take() {
    for count in [1, 3, 12, 100, 1025, 5000] {
        let names = || (0..count).map(|number| format!("name {number}"));
        is_close(vec![person(); count]);
        is_close(names().zip(0_u64..).collect::<HashMap<_, _>>());
        is_close(names().zip(names()).collect::<BTreeMap<_, _>>());
        is_close(names().collect::<HashSet<_>>());
        is_close((0..count).collect::<BTreeSet<_>>());
        is_close((0..count).map(|_| 0_u8).collect::<LinkedList<_>>());
        is_close(vec![None::<[u64; 32]>; count]);
        is_close(vec![ByteBuf::from([0; 100]); count]);
    }
}

#[test]
fn boxes_are_charged() {
    is_close(vec![Box::new(None::<[u64; 32]>); 100]);
    is_close(vec![Some(Box::new(person())); 100]);
    is_close((0..50).fold(Sum::Number(0), |sum, number| {
        Sum::Add(sum.into(), Sum::Number(number).into())
    }));
}

#[test]
fn json_is_charged_for_what_it_takes() {
    is_close(json!(vec![json!({ "": null }); 3000]));
    is_close(json!(vec![json!([[[0]]]); 3000]));
    is_close(json!(vec![person(); 300]));
}

/// What is built from a buffer cannot be seen, so the estimate is looser.
#[test]
fn buffered_values_are_charged_roughly() {
    let small = json!({ "": null });
    estimate_is(0.35..=1.0, Untagged::Holds(json!(vec![&small; 3000])));
    estimate_is(
        0.35..=1.0,
        vec![
            Tagged::Holds {
                value: small.clone()
            };
            300
        ],
    );
    estimate_is(
        0.35..=1.0,
        vec![
            Open {
                name: "Ann".into(),
                rest: [("a".into(), Value::Null)].into()
            };
            300
        ],
    );
    estimate_is(1.0..=8.0, vec![Tagged::Holds { value: person() }; 300]);
    is_close(vec![Tagged::Holds { value: Uuid::max() }; 300]);
}

#[test]
fn a_value_without_heap_is_free_and_allocates_nothing() {
    let (value, mut bytes) = (
        (Uuid::max(), IpAddr::from([10, 0, 0, 1])),
        Vec::with_capacity(100),
    );
    let heap = measure(|| {
        write(&value, &mut bytes).unwrap();
        assert_eq!(read(&bytes, &mut 0), Ok(value));
    });
    assert_eq!(heap.count_total, 0);
}

#[test]
fn reading_stops_before_the_budget_is_passed() {
    const BUDGET: usize = 4 << 20;
    for count in [30_000, 340_000] {
        let bytes = bytes_of(&vec![&json!({ "": null }); count]);
        let heap = measure(|| {
            assert_eq!(
                read::<Value>(&bytes, &mut { BUDGET }),
                Err(Fault::OverBudget)
            )
        });
        assert!(heap.bytes_max <= BUDGET as u64, "{heap:?}");
    }
}
