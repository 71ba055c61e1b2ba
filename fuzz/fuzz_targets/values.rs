//! A shape's text, a line end, and bytes to decode at that shape.
#![no_main]

use ml5::Client;
use ml5_fuzz::{block_on, plant, small_node};
use ml5_runtime::machine::exception::Builtin;
use ml5_runtime::machine::shape::Shape;
use ml5_runtime::machine::value::{Object, UNIT, Value};
use ml5_runtime::test_hooks;

libfuzzer_sys::fuzz_target!(init: plant(seeds), |input: &[u8]| decode(input));

fn decode(input: &[u8]) {
    let mut parts = input.splitn(2, |byte| *byte == b'\n');
    let Some(shape) = parts
        .next()
        .and_then(|text| Shape::parse(str::from_utf8(text).ok()?))
    else {
        return;
    };
    assert!(
        Shape::parse(&shape.to_text()) == Some(shape.clone()),
        "a shape changed when written out"
    );
    block_on(async {
        let node = small_node::<Client>(1).start().await.unwrap();
        let context = node.context();
        let Ok(value) = test_hooks::decode(&context, parts.next().unwrap_or_default(), &shape)
        else {
            return;
        };
        let bytes = test_hooks::encode(&context, &value, &shape).expect("what was decoded encodes");
        let again = test_hooks::decode(&context, &bytes, &shape).expect("what was encoded decodes");
        assert_eq!(test_hooks::encode(&context, &again, &shape).unwrap(), bytes);
    });
}

fn seeds() -> Vec<Vec<u8>> {
    block_on(async {
        let node = small_node::<Client>(1).start().await.unwrap();
        let here = || Value::from(Object::Address(node.context().here()));
        let text = || Value::from_text("é");
        let samples = [
            (
                "tuple 1 2;int;real",
                Value::pair(Value::Int(-300), Value::from_real(0.5)),
            ),
            (
                "record|a 1|b 2;string;bytes",
                Value::pair(text(), Value::from_bytes(vec![1, 2])),
            ),
            ("list 1;char", Value::list([97, 0x1f980].map(Value::Int))),
            (
                "data t|A|B 0 1;bool",
                Value::node(1, [Value::node(1, [UNIT, UNIT]), Value::Int(1)]),
            ),
            ("exn", Builtin::Fail.with(text()).into()),
            ("exists 1;addr", Value::pair(here(), here())),
            ("int u128", Value::Int(i64::MAX)),
            ("list 1;real", Value::list([Value::from_real(0.5)])),
            (
                "record R|a 1 =;data t|A 2|B *;int i8",
                Value::node(0, [Value::Int(1)]),
            ),
            ("forall 1;unit", Value::node(0, [UNIT])),
        ];
        let seed = |(text, value): (&str, Value)| {
            let bytes =
                test_hooks::encode(&node.context(), &value, &Shape::parse(text).unwrap()).unwrap();
            [text.as_bytes(), b"\n", &bytes].concat()
        };
        samples.map(seed).into()
    })
}
