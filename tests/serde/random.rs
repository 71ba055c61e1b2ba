//! Random values, held to what serde_json does with them.

use std::collections::BTreeMap;
use std::net::IpAddr;

use fastrand::Rng;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use serde_json::Value;
use serde_json::value::RawValue;
use uuid::Uuid;

use crate::forms::{Tagged, Untagged};
use crate::{bytes_of, convert, crosses, read, read_freely};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Tree {
    Unit,
    Empty(),
    Marker(Marker),
    Numbers(i64, u64, f32, f64),
    Wide(i128, u128),
    Text(char, String),
    Bytes(ByteBuf),
    Readable {
        host: IpAddr,
        id: Uuid,
    },
    Json(Value),
    List(Vec<Tree>),
    Maybe(Option<Newtype>),
    ByNumber(BTreeMap<i16, Tree>),
    ByVariant(BTreeMap<Side, Tree>),
    Tagged(Box<Tagged<Tree>>),
    Untagged(Box<Untagged<Tree>>),
    Sparse {
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        items: Vec<Tree>,
        #[serde(flatten)]
        rest: BTreeMap<String, Tree>,
    },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Marker;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Newtype(Box<Tree>);

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Side {
    Left,
    Right,
}

fn several<T, C: FromIterator<T>>(rng: &mut Rng, mut make: impl FnMut(&mut Rng) -> T) -> C {
    (0..rng.usize(..4)).map(|_| make(rng)).collect()
}

fn text(rng: &mut Rng) -> String {
    let piece: String = several(rng, |rng| {
        if rng.bool() {
            rng.char(..)
        } else {
            rng.char(..'~')
        }
    });
    piece.repeat(rng.usize(..12))
}

fn json(rng: &mut Rng, depth: u8) -> Value {
    match rng.u8(..if depth == 0 { 5 } else { 7 }) {
        0 => Value::Null,
        1 => rng.bool().into(),
        2 => (rng.i64(..) >> rng.u8(..64)).into(),
        3 => (f64::from(rng.i16(..)) / 8.0).into(),
        4 => text(rng).into(),
        5 => Value::Array(several(rng, |rng| json(rng, depth - 1))),
        _ => Value::Object(several(rng, |rng| (text(rng), json(rng, depth - 1)))),
    }
}

fn tree(rng: &mut Rng, depth: u8) -> Tree {
    let below = |rng: &mut Rng| tree(rng, depth - 1);
    let shift = rng.u8(..64);
    match rng.u8(if depth == 0 { 0..9 } else { 3..16 }) {
        0 => Tree::Unit,
        1 => Tree::Empty(),
        2 => Tree::Marker(Marker),
        3 => Tree::Numbers(
            rng.i64(..) >> shift,
            rng.u64(..) >> shift,
            rng.f32(),
            rng.f64(),
        ),
        4 => Tree::Wide(rng.i128(..) >> shift, rng.u128(..) >> shift),
        5 => Tree::Text(rng.char(..), text(rng)),
        6 => Tree::Bytes(several::<_, Vec<_>>(rng, |rng| rng.u8(..)).into()),
        7 => Tree::Readable {
            host: rng.u32(..).to_be_bytes().into(),
            id: Uuid::from_u128(rng.u128(..)),
        },
        8 => Tree::Json(json(rng, 3)),
        9 => Tree::List(several(rng, below)),
        10 => Tree::Maybe(rng.bool().then(|| Newtype(below(rng).into()))),
        11 => Tree::ByNumber(several(rng, |rng| (rng.i16(..), below(rng)))),
        12 => Tree::ByVariant([(Side::Left, below(rng)), (Side::Right, below(rng))].into()),
        13 => Tree::Tagged(Tagged::Holds { value: below(rng) }.into()),
        14 => Tree::Untagged(Untagged::Holds(below(rng)).into()),
        _ => Tree::Sparse {
            items: several(rng, below),
            rest: several(rng, |rng| (text(rng), below(rng))),
        },
    }
}

#[test]
fn whatever_survives_json_crosses() {
    let mut survivors = 0;
    for seed in 0..3000 {
        let value = tree(&mut Rng::with_seed(seed), 4);
        let text = serde_json::to_string(&value).unwrap();
        if serde_json::from_str::<Tree>(&text).is_ok_and(|back| back == value) {
            survivors += 1;
            crosses(value);
        }
    }
    assert!(survivors > 2000, "only {survivors} values were compared");
}

#[test]
fn any_json_crosses_as_a_value_or_as_raw_text() {
    for seed in 0..1000 {
        let value = json(&mut Rng::with_seed(seed), 4);
        let raw: Box<RawValue> = convert(&value).unwrap();
        assert_eq!(serde_json::from_str::<Value>(raw.get()).unwrap(), value);
        crosses(value);
    }
}

#[test]
fn damaged_bytes_are_refused_or_read_as_a_sound_value() {
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let mut bytes = bytes_of(&tree(&mut rng, 3));
        let place = rng.usize(..bytes.len());
        assert!(read_freely::<Tree>(&bytes[..place]).is_err(), "seed {seed}");
        bytes[place] = rng.u8(..);
        if let Ok(value) = read::<Tree>(&bytes, &mut rng.usize(..1 << 16)) {
            assert!(convert::<Tree>(&value).is_ok(), "seed {seed}");
        }
    }
}
