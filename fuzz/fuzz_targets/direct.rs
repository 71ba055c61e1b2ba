//! Bytes to read straight into a Rust type. The decoder of ML5 values must make the same of them.
#![no_main]

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::sync::{Arc, LazyLock};

use ml5::__private::convert::{Conversion, FromValue, Graph, Keep, Part, rust_type};
use ml5::__private::shape::{Hole, Shape};
use ml5::{Client, ErrorKind, Mobile, Sum};
use ml5_fuzz::{block_on, plant, small_node};
use ml5_runtime::test_hooks::{decode, encode};

libfuzzer_sys::fuzz_target!(init: plant(seeds), |input: &[u8]| compare(input));

#[derive(Clone, Debug, PartialEq, Mobile)]
enum Sample {
    Small(u8, i16, u32, bool, char, ()),
    Wide(u64, i128, u128, usize),
    Reals(f32, f64, Vec<f32>, Vec<f64>, VecDeque<f32>),
    Texts(String, Box<str>, Arc<str>),
    Buffers(Vec<u8>, [u8; 2], [i8; 2]),
    Ordered(BTreeMap<String, Sample>, BTreeSet<i8>),
    Hashed(HashMap<u16, Sample>, HashSet<char>),
    Choices(Option<Box<Sample>>, Result<u8, Sum<bool, String>>),
    Named { all: Vec<Sample>, pair: Pair<u8> },
}

#[derive(Clone, Debug, PartialEq, Mobile)]
struct Pair<T> {
    left: T,
    right: Option<T>,
}

type Via = <Sample as Mobile>::Via;

/// The type's shape with and without the means to read it directly.
static SHAPES: LazyLock<[Shape; 2]> = LazyLock::new(|| {
    let part = Part {
        name: "",
        describe: Via::describe,
        rust_type: Hole::Rust(rust_type::<Via, Sample>),
        default: Hole::Empty,
    };
    let direct = Graph::signature(&[part], false).child(0);
    let plain = Shape::parse(&direct.to_text()).unwrap();
    [direct, plain]
});

fn compare(bytes: &[u8]) {
    block_on(async {
        let node = small_node::<Client>(1).start().await.unwrap();
        let [whole, built] = SHAPES.each_ref().map(|shape| {
            decode(&node.context(), bytes, shape)
                .and_then(|value| Via::from_value(value, Conversion::default()))
                .map_err(|error| error.kind())
        });
        // The two take different amounts of memory, and a NaN equals nothing.
        let is_comparable = |outcome: &Result<Sample, ErrorKind>| {
            *outcome != Err(ErrorKind::Limit) && *outcome == outcome.clone()
        };
        if is_comparable(&whole) && is_comparable(&built) {
            assert_eq!(whole, built);
        }
    });
}

fn seeds() -> Vec<Vec<u8>> {
    let small = || Sample::Small(1, -2, 300, true, 'é', ());
    let samples = [
        Sample::Wide(u64::MAX, i128::MIN, u128::MAX, 0),
        Sample::Reals(0.5, 0.1, vec![1.0], vec![2.0], [3.0].into()),
        Sample::Texts("a".into(), "é".into(), "".into()),
        Sample::Buffers(vec![1], [2, 3], [4, 5]),
        Sample::Ordered([("a".into(), small())].into(), [1, 2].into()),
        Sample::Hashed([(1, small())].into(), ['a', 'b'].into()),
        Sample::Choices(Some(small().into()), Err(Sum::Inl(true))),
        Sample::Named {
            all: vec![small(), small()],
            pair: Pair {
                left: 1,
                right: Some(2),
            },
        },
    ];
    block_on(async {
        let node = small_node::<Client>(1).start().await.unwrap();
        let seed = |sample: Sample| {
            let value = Via::keep(sample, Conversion::default()).unwrap();
            encode(&node.context(), &value, &SHAPES[1]).unwrap()
        };
        samples.map(seed).into()
    })
}
