//! `#[world]` functions with type parameters.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::hash::Hash;
use std::sync::Mutex;

use ml5::{Callback, Error, LocalNetwork, Mobile, Ref, Server, State, ml5, world};

use crate::{failure, ok};

#[derive(Clone, Debug, PartialEq, Mobile)]
struct Page<T> {
    items: Vec<T>,
    more: bool,
}

/// Its fields are not in the order of their labels, by which ML5 keeps them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Mobile)]
struct Version {
    major: u8,
    build: u8,
}

#[world(server)]
fn last<T: Mobile>(mut items: Vec<T>) -> Option<T> {
    items.pop()
}

#[world(any)]
fn swap<A, B>(first: A, second: B) -> (B, A) {
    (second, first)
}

#[world(server)]
async fn page<T>(items: &[T], size: usize) -> Page<T>
where
    T: Mobile + Clone + Sync,
{
    tokio::task::yield_now().await;
    Page {
        items: items.iter().take(size).cloned().collect(),
        more: items.len() > size,
    }
}

#[world(server)]
fn largest<T: Mobile + Ord>(items: &[T]) -> Option<&T> {
    items.iter().max()
}

#[world(server)]
fn count<K: Mobile + Eq + Hash>(keys: Vec<K>) -> HashMap<K, u32> {
    let mut counts = HashMap::new();
    keys.into_iter()
        .for_each(|key| *counts.entry(key).or_default() += 1);
    counts
}

#[world(server)]
fn quoted(value: impl Display) -> String {
    format!("<{value}>")
}

#[world(server)]
fn has<T: Mobile + PartialEq>(page: &Page<T>, item: &T) -> bool {
    page.items.contains(item)
}

#[world(server)]
fn widen<T: Mobile + Into<i64>>(number: T) -> i64 {
    number.into()
}

#[world(server)]
fn hashes() -> Vec<u64> {
    vec![1, u64::MAX]
}

#[tokio::test]
async fn each_use_has_its_own_types() {
    let io = ml5! { @client
        use {last, swap, page, Page};
        from server get (last [1, 2], last [["a"]], swap (true, 1.5), page (["a", "b"], 1), Option.isSome (last []))
    };
    let page = Page {
        items: vec!["a".to_string()],
        more: true,
    };
    assert_eq!(
        ok(io).await,
        (Some(2), Some(vec!["a".into()]), (1.5, true), page, false)
    );
}

#[tokio::test]
async fn bounds_mean_the_rust_types_own_impls() {
    let io = ml5! { @client
        use {largest, count, quoted, has, widen, Version, Page};
        from server get (
            largest [{ major = 1, build = 9 } : Version, { major = 2, build = 0 }],
            count ["b", "a", "b"],
            quoted 1.5 ^ quoted "x",
            has ({ items = [1], more = false }, 1),
            widen 7
        )
    };
    let (newest, counts) = (
        Version { major: 2, build: 0 },
        vec![("a".into(), 1), ("b".into(), 2)],
    );
    assert_eq!(
        ok(io).await,
        (Some(newest), counts, "<1.5><x>".into(), true, 7)
    );
}

#[tokio::test]
async fn an_integer_passes_through_whole() {
    let io = ml5! { @client -> (Option<u64>, Option<u64>);
        use {last, largest, hashes};
        from server get (last (hashes ()), largest (hashes ()))
    };
    assert_eq!(ok(io).await, (Some(u64::MAX), Some(u64::MAX)));
}

ml5! {
    use {last, page, has, Page};
    pub fun final_of items = from server get last (shift items)
    pub fun starts_with (items, item) = from server get has (page (shift items, 1), shift item)
}

#[tokio::test]
async fn types_that_rust_lacks_pass_through() {
    let io = ml5! { @client
        use {final_of, starts_with, last};
        let datatype colour = Red | Green
            val cell = from server get last [hold (ref 5)]
        in ( final_of [1, 2], final_of ["a"], starts_with ([(1, "a"), (2, "b")], (2, "b")),
             starts_with ([Green], Green), final_of [Green, Red] = SOME Red,
             from server get (case last [{ x = 1 }, { x = 2 }] of SOME r => #x r | NONE => 0),
             case cell of SOME r => from server get !(unat (shift r)) | NONE => 0 )
        end
    };
    assert_eq!(
        ok(io).await,
        (Some(2), Some("a".into()), false, true, true, 2, 5)
    );
}

#[tokio::test]
async fn rust_calls_them_at_any_mobile_type() {
    assert_eq!(ml5::local(last(vec![1u8, 2])).await.unwrap(), Some(2));
    assert_eq!(
        ml5::local(largest(&["a".to_string()]))
            .await
            .unwrap()
            .unwrap(),
        "a"
    );
    assert_eq!(ok(swap('a', ())).await, ((), 'a'));
    assert_eq!(ml5::local(quoted(3)).await.unwrap(), "<3>");
}

#[world(server)]
async fn change<T: Mobile + Clone>(
    cell: Ref<Server, T>,
    by: Callback<Server, T, T>,
) -> Result<T, Error> {
    let old = cell.read().await?;
    cell.write(by.call(old.clone()).await?).await?;
    Ok(old)
}

#[world(server)]
fn first<T: Mobile>(items: Vec<T>) -> std::io::Result<T> {
    items
        .into_iter()
        .next()
        .ok_or(std::io::ErrorKind::NotFound.into())
}

#[world(server)]
fn either<T: Mobile, E: Mobile>(value: Option<T>, error: E) -> Result<T, E> {
    value.ok_or(error)
}

#[tokio::test]
async fn a_parameter_may_be_in_a_handle_or_a_result() {
    let io = ml5! { @client
        use {change, first, either};
        from server get
            let val cell = ref "a" in (change (cell, fn s => s ^ "b"), !cell, first [1], either (NONE : int option, "no")) end
    };
    assert_eq!(ok(io).await, ("a".into(), "ab".into(), 1, Err("no".into())));
    let error = failure(ml5! { @client use first; from server get first [] + 1 }).await;
    assert_eq!(error.kind(), ml5::ErrorKind::Internal);
}

#[world(server)]
struct Sorter;

#[world(server)]
impl Sorter {
    fn new() -> Self {
        Sorter
    }

    fn by_key<K: Mobile + Ord, V: Mobile>(&self, pairs: Vec<(K, V)>) -> BTreeMap<K, V> {
        pairs.into_iter().collect()
    }
}

#[world(server)]
fn push<T: Mobile>(stack: State<Mutex<Vec<T>>>, item: T) -> usize {
    let mut stack = stack.lock().unwrap();
    stack.push(item);
    stack.len()
}

#[tokio::test]
async fn methods_and_state_may_be_generic() {
    let io = ml5! { @client
        use {Sorter::{new, by_key}, push};
        from server get (by_key (new (), [("b", 1), ("a", 2)]), push "x")
    };
    let network = LocalNetwork::new().state(Mutex::new(vec!["w".to_string()]));
    assert_eq!(
        network.run(io).await.unwrap(),
        (vec![("a".into(), 2), ("b".into(), 1)], 2)
    );
}
