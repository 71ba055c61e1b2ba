//! Long lists of plain data stay Rust values, which nothing but their speed may show.

use std::collections::{BTreeMap, BTreeSet};

use ml5::{Mobile, Sum, ml5, world};

use crate::{failure, ok};

#[derive(Mobile, Clone, Debug, PartialEq)]
enum Mark<T> {
    Blank,
    Pair(T, char),
    Named {
        label: Box<str>,
        inner: Option<Box<Mark<T>>>,
    },
}

#[derive(Mobile, Clone, Debug, PartialEq)]
struct Entry {
    id: u16,
    name: String,
    weights: (f32, f64, (), bool),
    mark: Mark<i8>,
    digest: [u8; 2],
    buffer: Vec<u8>,
    sets: [BTreeSet<i64>; 2],
    outcome: Result<Sum<u8, String>, Vec<i32>>,
    generic: Mark<Vec<u8>>,
}

fn entry(id: u16) -> Entry {
    let named = Mark::Named {
        label: "é".into(),
        inner: Some(Box::new(Mark::Pair(-8, '🦀'))),
    };
    Entry {
        id,
        name: format!("entry {id}"),
        weights: (0.5, -f64::from(id), (), id > 7),
        mark: [Mark::Blank, named][usize::from(id % 2)].clone(),
        digest: id.to_le_bytes(),
        buffer: vec![200; usize::from(id % 5)],
        sets: [BTreeSet::new(), [i64::MIN, id.into()].into()],
        outcome: [
            Ok(Sum::Inl(255)),
            Ok(Sum::Inr("r".into())),
            Err(vec![-1, 300]),
        ][usize::from(id % 3)]
        .clone(),
        generic: Mark::Pair(vec![255, 0], 'x'),
    }
}

fn entries() -> Vec<Entry> {
    (0..200).map(entry).collect()
}

#[world(server)]
fn reversed(entries: Vec<Entry>) -> Vec<Entry> {
    entries.into_iter().rev().collect()
}

#[tokio::test]
async fn rust_and_ml5_see_the_same_items_on_either_side_of_the_wire() {
    let (sent, backwards) = (entries(), entries().into_iter().rev().collect::<Vec<_>>());
    let seen = ok(ml5! { @client use {Entry, reversed};
        let val all : Entry list = sent in
          (from server get reversed (shift all),
           rev all,
           from server get rev (shift all),
           from server get reversed (map (fn entry => entry) (shift all)))
        end
    });
    assert_eq!(
        seen.await,
        (
            backwards.clone(),
            backwards.clone(),
            backwards.clone(),
            backwards
        )
    );
}

#[tokio::test]
async fn a_long_list_can_be_matched_compared_and_extended() {
    let numbers: Vec<i64> = (1..=100).collect();
    let seen = ok(ml5! { @client
        let val all : int list = numbers in
          (case all of [] => 0 | [_] => 0 | _ :: second :: _ => second,
           all = (from server get rev (rev (shift all))),
           all = rev all,
           from server get 0 :: shift all,
           0 :: all)
        end
    });
    assert_eq!(
        seen.await,
        (2, true, false, (0..=100).collect(), (0..=100).collect())
    );
}

#[world(server)]
fn count_shorts(shorts: Vec<i16>) -> usize {
    shorts.len()
}

#[tokio::test]
async fn an_item_that_does_not_fit_is_still_an_error() {
    let wide: Vec<i64> = (32_700..32_800).collect();
    let error =
        failure(ml5! { @client use count_shorts; from server get count_shorts (shift wide) }).await;
    assert!(
        error.to_string().contains("32768 does not fit in i16"),
        "{error}"
    );
    let huge: Vec<u64> = (0..64).map(|shift| 1 << shift).collect();
    let counted = huge.clone();
    assert_eq!(ok(ml5! { @client length (counted : int list) }).await, 64);
    let error = failure(ml5! { @client map (fn n => n div 2) (huge : int list) }).await;
    assert!(
        error
            .to_string()
            .contains("9223372036854775808 does not fit"),
        "{error}"
    );
}

#[derive(Mobile, Clone, Copy, Debug, PartialEq)]
#[repr(C, packed)]
struct Unaligned {
    narrow: u8,
    wide: i64,
}

type Unpackable = Vec<(Unaligned, BTreeMap<i64, bool>, String)>;

#[world(server)]
fn same(
    items: Vec<(Unaligned, BTreeMap<i64, bool>, String)>,
) -> Vec<(Unaligned, BTreeMap<i64, bool>, String)> {
    items
}

#[tokio::test]
async fn items_that_cannot_be_borrowed_cross_all_the_same() {
    let item = |wide| {
        (
            Unaligned { narrow: 1, wide },
            [(wide, true)].into(),
            "x".repeat(400 * wide as usize),
        )
    };
    let items: Unpackable = (0..50).map(item).collect();
    let expected: Vec<_> = items
        .iter()
        .cloned()
        .map(|(a, map, b)| (a, Vec::from_iter(map), b))
        .collect();
    assert_eq!(
        ok(ml5! { @client use same; from server get same (shift items) }).await,
        expected
    );
}
