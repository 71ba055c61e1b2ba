//! Input that is meant to exhaust the reader.

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::forms::Untagged;
use crate::{Fault, bytes_of, convert, read, read_freely, write};

fn on_a_small_stack(test: fn()) {
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    thread.spawn(test).unwrap().join().unwrap();
}

/// `depth` copies of `level` around a null.
fn nest(level: &[u8], depth: usize) -> Vec<u8> {
    [level.repeat(depth), vec![0xf6]].concat()
}

#[test]
fn nesting_is_bounded_in_both_directions() {
    on_a_small_stack(|| {
        for level in [&b"\x81"[..], b"\xa1\x60"] {
            let deepest: Value = read_freely(&nest(level, 256)).unwrap();
            assert_eq!(bytes_of(&deepest), nest(level, 256));
            assert!(read_freely::<Untagged<Value>>(&nest(level, 256)).is_ok());
            assert_eq!(write(&[deepest], &mut Vec::new()), Err(Fault::TooDeep));
            assert_eq!(read_freely::<Value>(&nest(level, 257)), Err(Fault::TooDeep));
            assert_eq!(
                read_freely::<Box<RawValue>>(&nest(level, 100_000)).err(),
                Some(Fault::TooDeep)
            );
        }
    });
}

#[test]
fn a_derived_type_nests_as_deeply() {
    #[derive(Serialize, Deserialize)]
    struct Chain {
        next: Option<Box<Chain>>,
    }
    on_a_small_stack(|| {
        let bytes = nest(b"\xa1\x64next", 256);
        assert_eq!(bytes_of(&read_freely::<Chain>(&bytes).unwrap()), bytes);
    });
}

#[test]
fn recursion_that_reads_nothing_or_has_large_frames_is_bounded() {
    #[derive(Serialize, Deserialize)]
    struct Endless(Option<Box<Endless>>);
    #[derive(Deserialize)]
    struct Wide {
        #[serde(default, rename = "table")]
        _table: [[u64; 32]; 16],
        #[serde(rename = "next")]
        _next: Option<Box<Wide>>,
    }
    on_a_small_stack(|| {
        assert_eq!(convert::<Endless>(&1).err(), Some(Fault::TooDeep));
        let long = (0..2000).fold(Endless(None), |rest, _| Endless(Some(rest.into())));
        assert_eq!(write(&long, &mut Vec::new()), Err(Fault::TooDeep));
        assert_eq!(
            read_freely::<Wide>(&nest(b"\xa1\x64next", 256)).err(),
            Some(Fault::TooDeep)
        );
    });
}

#[test]
fn claimed_lengths_reserve_no_more_than_the_input_could_fill() {
    let bytes = [b"\x99\x04\x00".repeat(200), vec![0; 1024]].concat();
    let heap =
        allocation_counter::measure(|| assert!(read_freely::<Untagged<u8>>(&bytes).is_err()));
    assert!(heap.bytes_max < 64 * bytes.len() as u64, "{heap:?}");
    assert!(read_freely::<Vec<()>>(b"\x9b\xff\xff\xff\xff\xff\xff\xff\xff").is_err());
}

#[test]
fn a_type_cannot_swallow_a_limit() {
    struct Forgiving;
    impl<'de> Deserialize<'de> for Forgiving {
        fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
            Ok(String::deserialize(input).map_or(Forgiving, |_| Forgiving))
        }
    }
    assert_eq!(
        read::<Forgiving>(&bytes_of(&"x".repeat(100)), &mut 99).err(),
        Some(Fault::OverBudget)
    );
}

#[test]
fn json_within_a_value_is_charged_as_parsed() {
    let raw = serde_json::value::to_raw_value(&vec![json!({ "": 0 }); 10_000]).unwrap();
    assert_eq!(
        read::<Value>(&bytes_of(&raw), &mut (4 << 20)),
        Err(Fault::OverBudget)
    );
}

#[test]
fn a_reason_is_short_and_trailing_bytes_are_refused() {
    assert!(
        convert::<u8>(&"é".repeat(10_000))
            .unwrap_err()
            .to_string()
            .len()
            < 300
    );
    assert!(read_freely::<u8>(&[1, 2]).is_err());
}
