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

/// The type's shape for a value that goes straight to Rust, for one that ML5 code may look at first, and
/// without the means to read it directly.
static SHAPES: LazyLock<[Shape; 3]> = LazyLock::new(|| {
    let part = Part {
        name: "",
        describe: Via::describe,
        rust_type: Hole::Rust(rust_type::<Via, Sample>),
        default: Hole::Empty,
    };
    let direct = Graph::signature(&[part], false).child(0);
    let plain = Shape::parse(&direct.to_text()).unwrap();
    let mut notes = Vec::from_iter((0..direct.nodes().len()).map(|at| direct.notes(at).clone()));
    for direct in notes.iter_mut().filter_map(|notes| notes.direct.as_mut()) {
        direct.is_final = false;
    }
    let seen = Shape::with_notes(direct.nodes().to_vec(), notes, direct.root()).unwrap();
    [direct, seen, plain]
});

fn compare(bytes: &[u8]) {
    block_on(async {
        let node = small_node::<Client>(1).start().await.unwrap();
        let [unseen, seen, built] = SHAPES.each_ref().map(|shape| {
            decode(&node.context(), bytes, shape)
                .and_then(|value| Via::from_value(value, Conversion::default()))
                .map_err(|error| error.kind())
        });
        // The two take different amounts of memory, and a NaN equals nothing.
        let is_comparable = |outcome: &Result<Sample, ErrorKind>| {
            *outcome != Err(ErrorKind::Limit) && *outcome == outcome.clone()
        };
        if is_comparable(&seen) && is_comparable(&built) {
            assert_eq!(seen, built);
        }
        match (&unseen, &built) {
            _ if !is_comparable(&unseen) || !is_comparable(&built) => {}
            (Ok(a), Ok(b)) => assert!(is_alike(a, b), "{a:?}\n{b:?}"),
            _ => assert_eq!(unseen, built),
        }
    });
}

/// Equal but for the order in sequences. A hash table's items are sorted only if ML5 code may see them.
fn is_alike(left: &Sample, right: &Sample) -> bool {
    use Sample::{Buffers, Choices, Hashed, Named, Ordered, Reals};
    match (left, right) {
        (Reals(a, b, c, d, e), Reals(v, w, x, y, z)) => {
            (a, b) == (v, w)
                && pair_up(c, x, f32::eq)
                && pair_up(d, y, f64::eq)
                && pair_up(e, z, f32::eq)
        }
        (Buffers(a, b, c), Buffers(x, y, z)) => (a, b) == (x, y) && pair_up(c, z, i8::eq),
        (Ordered(a, b), Ordered(x, y)) => {
            b == y && pair_up(a, x, |a, x| a.0 == x.0 && is_alike(a.1, x.1))
        }
        (Hashed(a, b), Hashed(x, y)) => {
            b == y && pair_up(a, x, |a, x| a.0 == x.0 && is_alike(a.1, x.1))
        }
        (Choices(Some(a), b), Choices(Some(x), y)) => b == y && is_alike(a, x),
        (Named { all: a, pair: b }, Named { all: x, pair: y }) => b == y && pair_up(a, x, is_alike),
        _ => left == right,
    }
}

/// Whether each item of one has a match of its own in the other.
fn pair_up<All: IntoIterator<Item: Copy>>(
    left: All,
    right: All,
    matches: impl Fn(All::Item, All::Item) -> bool,
) -> bool {
    let mut unmatched = Vec::from_iter(right);
    let finds_match = |item| {
        let position = unmatched.iter().position(|other| matches(item, *other));
        position.map(|at| unmatched.swap_remove(at)).is_some()
    };
    left.into_iter().all(finds_match) && unmatched.is_empty()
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
            encode(&node.context(), &value, &SHAPES[2]).unwrap()
        };
        samples.map(seed).into()
    })
}
