//! Random values of random shapes through the codec.

use fastrand::Rng;
use ml5::{Client, Node};
use ml5_runtime::machine::exception::Exception;
use ml5_runtime::machine::shape::{self, Kind, Shape};
use ml5_runtime::machine::value::{UNIT, Value};
use ml5_runtime::test_hooks;

/// Adds a shape's nodes and gives its root. A datatype's last constructor holds the datatype again.
fn random_shape(
    random: &mut Rng,
    depth: u32,
    extra: &[Kind],
    nodes: &mut Vec<shape::Node>,
) -> usize {
    let leaves = [
        Kind::Unit,
        Kind::Bool,
        Kind::Int,
        Kind::Real,
        Kind::Char,
        Kind::String,
        Kind::Bytes,
    ];
    let width = random.usize(1..6);
    let (kind, count) = match if depth == 0 { 0 } else { random.u32(..6) } {
        0 | 1 => (random.choice([&leaves[..], extra].concat()).unwrap(), 0),
        2 => (Kind::Tuple, width + 1),
        3 => (
            Kind::Record((0..width).map(|label| format!("l{label}")).collect()),
            width,
        ),
        4 => (Kind::List, 1),
        _ => (
            Kind::Data(
                "t".into(),
                vec![("A".into(), 0), ("B".into(), width), ("C".into(), 1)],
            ),
            width,
        ),
    };
    let count = if kind == Kind::Ref { 1 } else { count };
    let mut children: Vec<_> = (0..count)
        .map(|_| random_shape(random, depth.saturating_sub(1), extra, nodes))
        .collect();
    children.extend(matches!(kind, Kind::Data(..)).then_some(nodes.len()));
    nodes.push(shape::Node { kind, children });
    nodes.len() - 1
}

fn random_value(random: &mut Rng, shape: &Shape) -> Value {
    let shape::Node { kind, children } = &shape.nodes()[shape.root()];
    let node = |random: &mut Rng, tag, fields: &[usize]| {
        Value::node(
            tag,
            fields
                .iter()
                .map(|field| random_value(random, &shape.at(*field))),
        )
    };
    let length = random.choice([0, 1, 3, 127, 128, 300]).unwrap();
    match kind {
        Kind::Unit => UNIT,
        Kind::Bool => Value::Int(random.i64(0..2)),
        Kind::Int => Value::Int(random.i64(..) >> random.u32(..64)),
        Kind::Real => Value::from_real(
            Some(f64::from_bits(random.u64(..)))
                .filter(|it| !it.is_nan())
                .unwrap_or(0.0),
        ),
        Kind::Char => Value::Int(random.char(..) as i64),
        Kind::String => Value::from_text((0..length).map(|_| random.char(..)).collect::<String>()),
        Kind::Bytes => Value::from_bytes((0..length).map(|_| random.u8(..)).collect::<Vec<_>>()),
        Kind::Ref => Value::cell(random_value(random, &shape.at(children[0]))),
        Kind::List => Value::list(
            (0..length % 5)
                .map(|_| random_value(random, &shape.at(children[0])))
                .collect::<Vec<_>>(),
        ),
        Kind::Data(..) => match random.u32(..3) {
            0 => Value::Int(0),
            1 => node(random, 1, &children[..children.len() - 1]),
            _ => node(random, 2, &[shape.root()]),
        },
        _ => node(random, 0, children),
    }
}

fn samples(extra: &[Kind]) -> impl Iterator<Item = (Shape, Value)> {
    (0..1000).map(|seed| {
        let (mut random, mut nodes) = (Rng::with_seed(seed), Vec::new());
        let root = random_shape(&mut random, 3, extra, &mut nodes);
        let shape = Shape::new(nodes, root).unwrap();
        let value = random_value(&mut random, &shape);
        (shape, value)
    })
}

#[tokio::test]
async fn a_value_comes_back_equal_with_the_same_references() {
    let node = Node::<Client>::builder().start().await.unwrap();
    for (shape, value) in samples(&[Kind::Ref]) {
        assert!(
            test_hooks::round_trip(&node.context(), &value, &shape)
                .unwrap()
                .equals(&value),
            "{}",
            shape.to_text()
        );
    }
    assert_eq!(node.counters().handles_exported, 0);
}

#[tokio::test]
async fn an_exception_brings_its_shape_and_payload() {
    let node = Node::<Client>::builder().start().await.unwrap();
    for (shape, payload) in samples(&[]) {
        let sent = Exception {
            id: 1 << 40,
            unknown: None,
            name: "E".into(),
            shape,
            payload,
        };
        let value = test_hooks::round_trip(
            &node.context(),
            &sent.clone().into(),
            &Shape::leaf(Kind::Exn),
        )
        .unwrap();
        let back = Exception::of(&value).unwrap();
        assert!(
            back.shape == sent.shape && back.payload.equals(&sent.payload),
            "{}",
            sent.shape.to_text()
        );
    }
}

#[tokio::test]
async fn an_encoding_cut_short_or_extended_is_refused() {
    let (node, mut random) = (
        Node::<Client>::builder().start().await.unwrap(),
        Rng::with_seed(0),
    );
    for (shape, value) in samples(&[]) {
        let bytes = test_hooks::encode(&node.context(), &value, &shape).unwrap();
        for wrong in [
            &bytes[..random.usize(..bytes.len())],
            &[&bytes[..], &[0]].concat(),
        ] {
            assert!(
                test_hooks::decode(&node.context(), wrong, &shape).is_err(),
                "{}",
                shape.to_text()
            );
        }
    }
}
