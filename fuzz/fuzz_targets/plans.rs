//! A sender's shape, a receiver's, and bytes to translate from one to the other, with line ends between.
#![no_main]

use ml5::Client;
use ml5_fuzz::{block_on, plant, small_node};
use ml5_runtime::machine::shape::{Kind, Shape};
use ml5_runtime::test_hooks::{decode, decode_evolved, encode};

libfuzzer_sys::fuzz_target!(init: plant(seeds), |input: &[u8]| translate(input));

fn translate(input: &[u8]) {
    let mut parts = input.splitn(3, |byte| *byte == b'\n');
    let mut shape = || Shape::parse(str::from_utf8(parts.next()?).ok()?);
    let (Some(theirs), Some(ours)) = (shape(), shape()) else {
        return;
    };
    let bytes = parts.next().unwrap_or_default();
    block_on(async {
        let node = small_node::<Client>(1).start().await.unwrap();
        let context = node.context();
        if let Ok(value) = decode_evolved(&context, bytes, &theirs, &ours) {
            encode(&context, &value, &ours).expect("what arrived has the receiver's type");
        }
        // Skipping a value must stop where decoding it does.
        let (Ok(value), false) = (decode(&context, bytes, &theirs), repeats_a_name(&theirs)) else {
            return;
        };
        let (extra, kept) = with_a_field_before(&theirs);
        let both = [bytes, bytes].concat();
        match decode_evolved(&context, &both, &extra, &kept) {
            Ok(record) => assert_eq!(
                encode(&context, &record, &kept).unwrap(),
                encode(&context, &value, &theirs).unwrap()
            ),
            Err(error) => assert!(is_over_a_limit(&error), "{error}"),
        }
    });
}

/// No program has such a type, and matching by name cannot tell its parts apart.
fn repeats_a_name(shape: &Shape) -> bool {
    shape.nodes().iter().any(|node| {
        let names: Vec<_> = match &node.kind {
            Kind::Record(labels) => labels.iter().collect(),
            Kind::Data(_, constructors) => constructors.iter().map(|(name, _)| name).collect(),
            _ => Vec::new(),
        };
        (0..names.len()).any(|index| names[..index].contains(&names[index]))
    })
}

/// A record of two fields of this type, and one that has only the second.
fn with_a_field_before(shape: &Shape) -> (Shape, Shape) {
    let record = |text| {
        Shape::parse(text)
            .unwrap()
            .instantiate(std::slice::from_ref(shape))
    };
    (
        record("record|a 1|b 1;param 0"),
        record("record|b 1;param 0"),
    )
}

fn is_over_a_limit(error: &ml5::Error) -> bool {
    error.kind() == ml5::ErrorKind::Limit || error.to_string().contains("far more than its length")
}

fn seeds() -> Vec<Vec<u8>> {
    const OPTION: &str = "data option|NONE|SOME";
    let samples: [(&str, &str, &[u8]); 9] = [
        (
            "record A|a 1|b 2|c 2;int u64;string",
            &format!("record B|c 2|d 3|a 1;int u8;string;{OPTION} 0"),
            b"\x02\x01b\x01c",
        ),
        (
            "data t|A|B 0 1|C 1;int",
            "data u|B 0 1|Z *;int i8",
            b"\x01\x02\x04\x06",
        ),
        ("data t|A 1;record|x 2;bool", "data t|B|A", b"\x00\x01"),
        (
            "list 1;real",
            &format!("list 1;{OPTION} 2;real"),
            b"\x06\0\0\0\x3f",
        ),
        (&format!("{OPTION} 1;char"), "char", b"\x01a"),
        (
            "tuple 1 2;bytes;list 3;int",
            "tuple 2 1;bytes;list 3;int",
            b"\x01a\x04\x02",
        ),
        (
            "record|a 1|b 2;exn;unit",
            "record|b 1;unit",
            b"\0\x04Fail\x06string\x01x\0",
        ),
        (
            "exists 1;int",
            &format!("exists 1;{OPTION} 2;int"),
            b"\x01\x02db\x02",
        ),
        (
            "forall 1;int",
            &format!("forall 1;{OPTION} 2;int"),
            b"\0\x02",
        ),
    ];
    let seed = |(theirs, ours, bytes): (&str, &str, &[u8])| {
        [theirs.as_bytes(), ours.as_bytes(), bytes].join(&b'\n')
    };
    samples.map(seed).into()
}
