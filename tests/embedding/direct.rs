//! Random Rust values, and damaged copies of their bytes, through both decoders: the one that reads
//! straight into Rust and the one that builds ML5 values.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};

use fastrand::Rng;
use ml5::__private::convert::{Conversion, FromValue, Graph, Keep, Part, rust_type};
use ml5::__private::shape::{Hole, Shape};
use ml5::__private::value::{Object, Value};
use ml5::{Client, Error, Mobile, Node, Sum};
use ml5_runtime::test_hooks::{decode, encode};

#[derive(Clone, Debug, PartialEq, Mobile)]
enum Expression<T> {
    Nothing,
    Leaf(T, char),
    Branch {
        left: Box<Expression<T>>,
        rest: Vec<Expression<T>>,
    },
}

#[derive(Clone, Debug, PartialEq, Mobile)]
struct Sample {
    numbers: (u8, i16, u64, i128, u128),
    reals: (f32, Vec<f32>, Vec<f64>, VecDeque<f32>),
    text: Option<Box<str>>,
    buffers: (Vec<u8>, [u8; 2], [bool; 2]),
    ordered: (BTreeMap<String, u32>, BTreeSet<i8>),
    hashed: (HashMap<u16, ()>, HashSet<char>),
    outcome: Result<Sum<usize, String>, Expression<u8>>,
}

fn some<T, All: FromIterator<T>>(random: &mut Rng, item: impl Fn(&mut Rng) -> T) -> All {
    (0..random.usize(..4)).map(|_| item(random)).collect()
}

fn expression(random: &mut Rng, depth: u32) -> Expression<u8> {
    match random.u32(..2 + depth.min(1)) {
        0 => Expression::Nothing,
        1 => Expression::Leaf(random.u8(..), random.char(..)),
        _ => Expression::Branch {
            left: Box::new(expression(random, depth - 1)),
            rest: some(random, |random| expression(random, depth - 1)),
        },
    }
}

fn sample(random: &mut Rng) -> Sample {
    let text = |random: &mut Rng| some::<char, String>(random, |random| random.char(..));
    Sample {
        numbers: (
            random.u8(..),
            random.i16(..),
            random.u64(..) >> random.u32(..64),
            random.i128(..) >> random.u32(..128),
            random.u128(..) >> random.u32(..128),
        ),
        reals: (
            random.f32(),
            some(random, Rng::f32),
            some(random, Rng::f64),
            some(random, Rng::f32),
        ),
        text: random.bool().then(|| text(random).into()),
        buffers: (
            some(random, |random| random.u8(..)),
            [random.u8(..), 0],
            [random.bool(), true],
        ),
        ordered: (
            some(random, |random| (text(random), random.u32(..))),
            some(random, |random| random.i8(..)),
        ),
        hashed: (
            some(random, |random| (random.u16(..), ())),
            some(random, |random| random.char(..)),
        ),
        outcome: match random.u32(..3) {
            0 => Ok(Sum::Inl(random.usize(..))),
            1 => Ok(Sum::Inr(text(random))),
            _ => Err(expression(random, 3)),
        },
    }
}

type Via = <Sample as Mobile>::Via;

/// The type's shape with and without the means to read it directly.
fn shapes() -> (Shape, Shape) {
    let part = Part {
        name: "",
        describe: Via::describe,
        rust_type: Hole::Rust(rust_type::<Via, Sample>),
        default: Hole::Empty,
    };
    let direct = Graph::signature(&[part], false).child(0);
    let plain = Shape::parse(&direct.to_text()).unwrap();
    (direct, plain)
}

fn in_rust(value: Result<Value, Error>) -> Result<Sample, String> {
    value
        .and_then(|value| Via::from_value(value, Conversion::default()))
        .map_err(|error| error.to_string())
}

#[tokio::test]
async fn both_paths_speak_the_same_bytes() {
    let (node, (direct, plain)) = (Node::<Client>::builder().start().await.unwrap(), shapes());
    let context = node.context();
    for seed in 0..500 {
        let sent = sample(&mut Rng::with_seed(seed));
        let held = Via::keep(sent.clone(), Conversion::default()).unwrap();
        let bytes = encode(&context, &held, &plain).unwrap();
        let (whole, built) = (
            decode(&context, &bytes, &direct).unwrap(),
            decode(&context, &bytes, &plain).unwrap(),
        );
        assert!(
            matches!(whole.object(), Some(Object::Rust(_)))
                && !matches!(built.object(), Some(Object::Rust(_)))
        );
        let rewritten = encode(&context, &built, &plain).unwrap();
        assert_eq!(
            in_rust(decode(&context, &rewritten, &direct)),
            Ok(sent.clone())
        );
        assert_eq!(in_rust(Ok(whole.clone())), Ok(sent.clone()));
        // Comparing opens it.
        assert!(whole.equals(&built), "seed {seed}");
        assert_eq!(encode(&context, &whole, &plain).unwrap(), rewritten);
        assert_eq!(
            (in_rust(Ok(whole)), in_rust(Ok(built))),
            (Ok(sent.clone()), Ok(sent))
        );
    }
}

#[tokio::test]
async fn both_paths_make_the_same_of_damaged_bytes() {
    let (node, (direct, plain)) = (Node::<Client>::builder().start().await.unwrap(), shapes());
    let (context, mut random, mut accepted) = (node.context(), Rng::with_seed(1), 0);
    for _ in 0..4000 {
        let held = Via::keep(sample(&mut random), Conversion::default()).unwrap();
        let mut bytes = encode(&context, &held, &plain).unwrap();
        let position = random.usize(..bytes.len());
        bytes[position] = random.u8(..) >> random.u32(..8);
        let [whole, built] =
            [&direct, &plain].map(|shape| in_rust(decode(&context, &bytes, shape)));
        // A NaN equals nothing.
        let is_comparable = |sample: &Sample| sample == &sample.clone();
        if built.as_ref().map_or(true, is_comparable) {
            assert_eq!(whole, built);
        }
        accepted += usize::from(whole.is_ok());
    }
    assert!((400..3600).contains(&accepted), "{accepted}");
}

#[tokio::test]
async fn both_paths_keep_the_same_of_two_entries_with_one_key() {
    let (node, (direct, plain)) = (Node::<Client>::builder().start().await.unwrap(), shapes());
    let mut sent = sample(&mut Rng::with_seed(0));
    sent.ordered.0 = [("key a".into(), 9), ("key b".into(), 1)].into();
    let held = Via::keep(sent, Conversion::default()).unwrap();
    let mut bytes = encode(&node.context(), &held, &plain).unwrap();
    let first = bytes.windows(5).position(|it| it == b"key a").unwrap();
    // The list now says that it is a hash table, and both its keys are `key a`.
    bytes[first - 2] |= 1;
    bytes[first + 11] = b'a';
    let [whole, built] =
        [&direct, &plain].map(|shape| in_rust(decode(&node.context(), &bytes, shape)).unwrap());
    assert_eq!((whole.ordered.0.len(), &whole), (1, &built));
}
