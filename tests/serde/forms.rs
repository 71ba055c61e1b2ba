//! Each way in which a type can use serde.

use std::collections::BTreeMap;
use std::fmt;
use std::net::IpAddr;

use serde::de::{Error, Visitor};
use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_bytes::ByteBuf;
use serde_json::value::RawValue;
use serde_json::{Value, json};
use uuid::Uuid;

use crate::{Fault, bytes_of, convert, crosses, crosses_like_json, write};

/// A value in each of the places where serde buffers it.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Buffered<T> {
    tagged: Tagged<T>,
    adjacent: Adjacent<T>,
    untagged: Untagged<T>,
    #[serde(flatten)]
    flattened: BTreeMap<String, T>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
pub enum Tagged<T> {
    Holds { value: T },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", content = "value")]
enum Adjacent<T> {
    Holds(T),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Untagged<T> {
    Holds(T),
    Other(Value),
}

pub fn buffered<T: Clone>(value: T) -> Buffered<T> {
    Buffered {
        tagged: Tagged::Holds {
            value: value.clone(),
        },
        adjacent: Adjacent::Holds(value.clone()),
        untagged: Untagged::Holds(value.clone()),
        flattened: [("extra".into(), value)].into(),
    }
}

/// Declares a newtype with a serde implementation of its own.
macro_rules! custom {
    ($name:ident($inner:ty), |$value:ident, $out:ident| $write:expr, |$input:ident| $read:expr) => {
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
        struct $name($inner);

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, $out: S) -> Result<S::Ok, S::Error> {
                let $value = &self.0;
                $write
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>($input: D) -> Result<Self, D::Error> {
                $read.map($name)
            }
        }
    };
}

/// A visitor that accepts one form and no other.
macro_rules! only {
    ($method:ident($form:ty) -> $value:ty) => {{
        struct Only;
        impl Visitor<'_> for Only {
            type Value = $value;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(stringify!($form))
            }

            fn $method<E>(self, value: $form) -> Result<$value, E> {
                Ok(value.into())
            }
        }
        Only
    }};
}

#[test]
fn the_bytes_are_cbor() {
    let value = (
        500,
        -500,
        u128::from(u64::MAX) + 1,
        1.5_f32,
        "é",
        json!({ "a": [true, null] }),
    );
    let expected = b"\x86\x19\x01\xf4\x39\x01\xf3\xc2\x49\x01\0\0\0\0\0\0\0\0\xfa\x3f\xc0\0\0\x62\xc3\xa9\xa1\x61a\x82\xf5\xf6";
    assert_eq!(bytes_of(&value), expected);
    assert_eq!(bytes_of(&ByteBuf::from([200; 1000])).len(), 1003);
}

#[test]
fn types_with_a_readable_form_cross_in_buffers() {
    crosses_like_json(buffered(IpAddr::from([127, 0, 0, 1])));
    crosses_like_json(buffered(Uuid::from_u128(9)));
}

#[test]
fn numbers_cross_whole() {
    for bits in 0..128 {
        crosses_like_json((
            1_u128 << bits,
            u128::MAX >> bits,
            i128::MIN >> bits,
            (i128::MIN >> bits) ^ 1,
            i128::MAX >> bits,
        ));
    }
    crosses(buffered((f64::INFINITY, f32::NEG_INFINITY)));
    let (nan, zero): (f32, f64) = convert(&(f32::NAN, -0.0)).unwrap();
    assert!(nan.is_nan() && zero.is_sign_negative());
    assert!(convert::<u8>(&256).is_err() && convert::<i128>(&u128::MAX).is_err());
}

#[test]
fn displayed_text_may_have_any_length() {
    custom!(Shown(String), |text, out| out.collect_str(text), |input| {
        <&str>::deserialize(input).map(String::from)
    });
    for length in [0, 23, 24, 32, 255, 256, 5000, 70_000] {
        crosses_like_json((1, Shown("x".repeat(length)), 2));
    }
}

#[test]
fn a_sequence_may_misstate_its_length() {
    custom!(
        Misstated(Vec<u8>),
        |items, out| {
            let mut sequence = out.serialize_seq(Some(300))?;
            items
                .iter()
                .try_for_each(|item| sequence.serialize_element(item))?;
            sequence.end()
        },
        |input| Vec::deserialize(input)
    );
    for length in [0, 30, 300, 301] {
        crosses_like_json((Misstated(vec![7; length]), 2));
    }
}

#[test]
fn keys_may_be_of_any_type() {
    custom!(
        WrittenAsNumber(String),
        |text, out| out.serialize_i8(text.parse().unwrap()),
        |input| String::deserialize(input)
    );
    custom!(
        WrittenAsText(i8),
        |number, out| out.collect_str(number),
        |input| i8::deserialize(input)
    );
    crosses_like_json(BTreeMap::from([(WrittenAsText(-3), 1)]));
    crosses_like_json(buffered(BTreeMap::from([(WrittenAsNumber("-3".into()), 1)])).tagged);
    crosses_like_json(BTreeMap::from([(true, BTreeMap::from([(u128::MAX, 'é')]))]));
    crosses(buffered(BTreeMap::from([(
        (1, 2),
        BTreeMap::from([(3, 4)]),
    )])));
}

#[test]
fn bytes_are_read_in_the_form_that_the_type_wants() {
    custom!(
        Listed(Vec<u8>),
        |bytes, out| out.serialize_bytes(bytes),
        |input| Vec::deserialize(input)
    );
    custom!(
        Strict(Vec<u8>),
        |bytes, out| out.serialize_bytes(bytes),
        |input| input.deserialize_bytes(only!(visit_bytes(&[u8]) -> Vec<u8>))
    );
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Body {
        Text(String),
        Binary(ByteBuf),
    }
    for bytes in [b"text".to_vec(), vec![0xff, 0], vec![]] {
        crosses_like_json(Listed(bytes.clone()));
        crosses_like_json(buffered(Listed(bytes.clone())).tagged);
        crosses_like_json(buffered(Body::Binary(bytes.clone().into())));
        crosses(buffered(Strict(bytes)));
    }
}

#[test]
#[expect(clippy::serde_api_misuse, reason = "such visitors are what is tested")]
fn a_visitor_may_accept_only_one_formats_way() {
    custom!(Signed(i64), |number, out| number.serialize(out), |input| {
        input.deserialize_i64(only!(visit_i64(i64) -> i64))
    });
    custom!(
        Unsigned(u64),
        |number, out| number.serialize(out),
        |input| input.deserialize_i64(only!(visit_u64(u64) -> u64))
    );
    custom!(Letter(char), |letter, out| letter.serialize(out), |input| {
        input.deserialize_char(only!(visit_char(char) -> char))
    });
    custom!(Owned(String), |text, out| text.serialize(out), |input| {
        input.deserialize_string(only!(visit_string(String) -> String))
    });
    crosses_like_json(Unsigned(1));
    crosses((Signed(1), Letter('é'), Owned("text".into())));
}

#[test]
fn raw_json_keeps_its_text() {
    let raw = RawValue::from_string("[1.0,  {\"a\": 2}]".into()).unwrap();
    assert_eq!(convert::<Box<RawValue>>(&raw).unwrap().get(), raw.get());
    let written = (
        BTreeMap::from([(1, "\"\\\n")]),
        ByteBuf::from([1, 2]),
        &raw,
        0.1_f32,
        (),
    );
    let read: Box<RawValue> = convert(&written).unwrap();
    assert_eq!(
        read.get(),
        r#"[{"1":"\"\\\u000a"},[1,2],[1.0,  {"a": 2}],0.1,null]"#
    );
}

#[test]
fn types_evolve_by_serdes_rules() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum Stage {
        Open,
        #[serde(other)]
        Unknown,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Lenient {
        stages: Vec<Stage>,
        due: Option<u8>,
    }
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Strict {}
    let later = json!({ "added": [{ "a": 1 }], "stages": ["Paid", { "Sent": [1] }, "Open"] });
    let stages = vec![Stage::Unknown, Stage::Unknown, Stage::Open];
    assert_eq!(convert(&later), Ok(Lenient { stages, due: None }));
    assert!(
        convert::<Strict>(&later)
            .unwrap_err()
            .to_string()
            .contains("unknown field `added`")
    );
    assert!(convert::<(u8, u8)>(&[1, 2, 3]).is_err());
}

#[test]
fn a_refusal_gives_its_reason_and_writes_nothing() {
    custom!(
        Refuses(()),
        |_unit, _out| Err(serde::ser::Error::custom("not out")),
        |_input| Err(D::Error::custom("not in"))
    );
    let mut out = vec![9];
    assert_eq!(
        write(&(1, Refuses(())), &mut out),
        Err(Fault::Invalid("not out".into()))
    );
    assert_eq!(out, [9]);
    assert_eq!(
        convert::<Refuses>(&()),
        Err(Fault::Invalid("not in".into()))
    );
}
