//! The codec on its own: what crosses, and what is refused.

use ml5::{Client, Error, ErrorKind, Limits, Node};

use ml5_runtime::machine::exception::{Builtin, Exception};
use ml5_runtime::machine::shape::Shape;
use ml5_runtime::machine::value::{UNIT, Value};
use ml5_runtime::test_hooks;

use crate::support::raw::{number, text};
use crate::support::wire::Random;
use crate::support::{NOT_RUN, assert_fails};

const TREE: &str = "data tree|Leaf|Node 0 1;int";

async fn node(limits: impl FnOnce(&mut Limits)) -> Node<Client> {
    Node::builder().limits(limits).start().await.unwrap()
}

fn shape(text: &str) -> Shape {
    Shape::parse(text).unwrap()
}

fn round_trip(node: &Node<Client>, value: &Value, text: &str) -> Result<Value, Error> {
    test_hooks::round_trip(&node.context(), value, &shape(text))
}

fn tree(depth: i64) -> Value {
    (0..depth).fold(UNIT, |left, label| {
        Value::node(1, [left, Value::Int(label)])
    })
}

#[tokio::test]
async fn data_comes_back_as_it_went() {
    let node = node(|_| {}).await;
    let wide = Value::node(0, [i64::MIN, -1, 0, 1, i64::MAX].map(Value::Int));
    let cases = [
        (wide, "tuple 1 1 1 1 1;int"),
        (
            Value::pair(Value::from_real(-1.5e300), Value::Int('🦀' as i64)),
            "record|a 1|b 2;real;char",
        ),
        (
            Value::list([Value::option(None), Value::option(Some(UNIT))]),
            "list 1;data option|NONE|SOME 2;unit",
        ),
        (
            Value::pair(Value::from_text("é".repeat(50_000)), Value::Int(1)),
            "tuple 1 2;string;bool",
        ),
        (
            Value::list([vec![1; 70_000], vec![], vec![2; 9]].map(Value::from_bytes)),
            "list 1;bytes",
        ),
        (Value::list((0..1_000_000).map(Value::Int)), "list 1;int"),
        (tree(100_000), TREE),
        (Value::cell(Value::Int(1)), "ref 1;int"),
    ];
    for (value, shape) in cases {
        assert!(
            round_trip(&node, &value, shape).unwrap().equals(&value),
            "{shape}"
        );
    }
    assert_eq!(node.counters().handles_exported, 0);
}

#[tokio::test]
async fn an_exception_carries_its_own_type() {
    let failure = Builtin::Fail.with(Value::from_text("why")).into();
    let pair = round_trip(
        &node(|_| {}).await,
        &Value::pair(failure, Value::Int(7)),
        "tuple 1 2;exn;int",
    )
    .unwrap();
    let exception = Exception::of(pair.field(0)).unwrap();
    assert!(exception.is_builtin(Builtin::Fail));
    assert_eq!((exception.payload.text(), pair.field(1).int()), ("why", 7));
}

#[tokio::test]
async fn what_is_not_a_value_of_the_type_is_refused() {
    let context = node(|_| {}).await.context();
    let exception = |shape: &str| [vec![0], text("E"), text(shape), vec![0]].concat();
    let cases = [
        ("bool", vec![2], "boolean"),
        ("unit", vec![1], "no such value"),
        ("void", vec![0], "no such value"),
        ("char", number(0xd800), "Unicode"),
        ("char", number(1 << 32), "Unicode"),
        ("string", vec![2, 0xc3, 0x28], "UTF-8"),
        ("string", vec![9, b'a'], "past its end"),
        ("char", vec![0xff; 10], "64 bits"),
        ("int", vec![0xff; 20], "128 bits"),
        ("int", [vec![0xff; 18], vec![7]].concat(), "128 bits"),
        ("list 1;int", vec![1 << 2 | 2, 0, 0, 0, 0], "unknown form"),
        ("list 1;real", vec![1 << 2 | 2, 0, 0, 0], "past its end"),
        ("list 1;int", vec![3], "unknown form"),
        ("int", vec![0, 0], "goes on"),
        ("real", vec![0; 7], "ends early"),
        (TREE, vec![2], "no such constructor"),
        ("list 1;unit", number(1 << 40), "past its end"),
        ("ref 1;int", vec![0], "handle is missing"),
        ("ref 1;int", vec![1], "unknown form"),
        ("addr", [vec![1], text("a\nb")].concat(), "identifier"),
        ("exn", exception("list 7"), "description"),
        ("exn", exception("param 0"), "description"),
        ("exn", exception("tuple 0"), "far more than its length"),
    ];
    for (text, bytes, words) in cases {
        assert_fails(
            test_hooks::decode(&context, &bytes, &shape(text)),
            ErrorKind::Refused,
            NOT_RUN,
            words,
        );
    }
}

#[tokio::test]
async fn depth_and_memory_are_limited() {
    let node = node(|limits| (limits.max_depth, limits.max_decoded_bytes) = (100, 1 << 20)).await;
    assert!(round_trip(&node, &tree(100), TREE).is_ok());
    assert_fails(
        round_trip(&node, &tree(102), TREE),
        ErrorKind::Limit,
        NOT_RUN,
        "`max_depth` is 100",
    );
    let units = |count| round_trip(&node, &Value::list(vec![UNIT; count]), "list 1;unit");
    assert!(units(5_000).is_ok());
    assert_fails(
        units(50_000),
        ErrorKind::Limit,
        NOT_RUN,
        "`max_decoded_bytes` is 1048576",
    );
}

#[tokio::test]
async fn a_long_list_is_held_to_the_limits() {
    let units = Value::list(vec![UNIT; 10_000]);
    let small = node(|limits| limits.max_decoded_bytes = 100_000).await;
    assert_fails(
        round_trip(&small, &units, "list 1;unit"),
        ErrorKind::Limit,
        NOT_RUN,
        "max_decoded_bytes",
    );
    let (trees, shallow) = (
        Value::list(vec![tree(20); 50]),
        node(|limits| limits.max_depth = 10).await,
    );
    let outcome = round_trip(&shallow, &trees, "list 1;data tree|Leaf|Node 1 2;int");
    assert_fails(outcome, ErrorKind::Limit, NOT_RUN, "max_depth");
}

#[tokio::test]
async fn sharing_cannot_make_encoding_endless() {
    let node = node(|limits| limits.max_frame_bytes = 4096).await;
    let huge = (0..80).fold(UNIT, |below, _| Value::node(1, [below.clone(), below]));
    assert_fails(
        round_trip(&node, &huge, "data t|Leaf|Node 0 0"),
        ErrorKind::Limit,
        NOT_RUN,
        "max_frame_bytes",
    );
}

#[tokio::test]
async fn whatever_damaged_bytes_decode_to_has_the_type() {
    let (context, mut random) = (node(|_| {}).await.context(), Random(1));
    let shape = shape("list 1;tuple 2 3 4 5;string;data t|A|B 3 5;exn;char");
    let nested = Value::node(1, [UNIT, Value::Int(66)]);
    let item = Value::node(
        0,
        [
            Value::from_text("héllo"),
            nested,
            Error::fail("x").into_value(),
            Value::Int(65),
        ],
    );
    let sound = test_hooks::encode(&context, &Value::list([item.clone(), item]), &shape).unwrap();
    let mut accepted = 0;
    for _ in 0..5_000 {
        let mut bytes = sound.clone();
        bytes[random.below(sound.len() as u64) as usize] = random.below(256) as u8;
        if let Ok(value) = test_hooks::decode(&context, &bytes, &shape) {
            test_hooks::encode(&context, &value, &shape).unwrap();
            accepted += 1;
        }
    }
    assert!((1..5_000).contains(&accepted));
}

#[tokio::test]
async fn a_list_without_an_order_arrives_sorted() {
    let context = node(|_| {}).await.context();
    let (bytes, options) = (
        [4 << 2 | 1, 1, 6, 0, 1, 1, 1, 2],
        shape("list 1;data option|NONE|SOME 2;int"),
    );
    let list = test_hooks::decode(&context, &bytes, &options).unwrap();
    let sorted = [None, Some(-1), Some(1), Some(3)].map(|int| Value::option(int.map(Value::Int)));
    assert!(list.equals(&Value::list(sorted)));
}
