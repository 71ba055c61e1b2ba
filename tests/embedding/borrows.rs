//! Signatures that borrow.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ml5::{Io, Mobile, Server, ml5, world};

use crate::ok;

#[derive(Clone, Debug, PartialEq, Mobile)]
struct Item {
    name: String,
}

#[world(server, open(client))]
fn longer<'a, 'b: 'a>(first: &'a str, second: &'b str) -> &'a str {
    if second.len() > first.len() {
        second
    } else {
        first
    }
}

#[world(server)]
fn words(text: &str) -> Vec<&str> {
    text.split(' ').collect()
}

#[world(server)]
async fn setting(line: &str) -> Result<(&str, Option<&str>), &str> {
    tokio::task::yield_now().await;
    let (key, value) = line.split_once('=').ok_or(line)?;
    Ok((key, Some(value).filter(|value| !value.is_empty())))
}

#[world(server)]
fn lengths(text: &str) -> BTreeMap<&str, usize> {
    text.split(' ').map(|word| (word, word.len())).collect()
}

#[world(server)]
fn tail(bytes: &[u8]) -> std::io::Result<&[u8]> {
    bytes
        .get(1..)
        .ok_or(std::io::ErrorKind::UnexpectedEof.into())
}

#[world(server)]
fn named<'a>(items: &'a [Item], name: &str) -> Option<&'a Item> {
    items.iter().find(|item| item.name == name)
}

#[tokio::test]
async fn a_result_may_borrow() {
    let bytes = vec![1u8, 2];
    let io = ml5! { @client
        use {longer, words, setting, lengths, tail, named, Item};
        from server get (
            longer ("a", "bb"), words "a b", [setting "k=v", setting "k"], lengths "bb a", tail (shift bytes),
            named ([{ name = "tea" }], "tea")
        )
    };
    let (longest, all, settings, sizes, rest, item) = ok(io).await;
    assert_eq!(
        (&*longest, all, rest),
        ("bb", vec!["a".into(), "b".into()], vec![2])
    );
    assert_eq!(
        settings,
        [Ok(("k".into(), Some("v".into()))), Err("k".into())]
    );
    assert_eq!(sizes, [("a".into(), 1), ("bb".into(), 2)]);
    assert_eq!(item.unwrap().name, "tea");
}

#[tokio::test]
async fn rust_callers_get_a_copy() {
    let io: Io<Server, Vec<String>> = words(&String::from("a b"));
    assert_eq!(ml5::local(io).await.unwrap(), ["a", "b"]);
    assert_eq!(ok(longer::get("a", "bb")).await, "bb");
}

#[world(server, open(client))]
fn join<'a>(parts: &[&'a str], separator: Option<&str>, ends: (&'a str, char)) -> String {
    format!(
        "{}{}{}",
        ends.0,
        parts.join(separator.unwrap_or("")),
        ends.1
    )
}

#[world(server)]
fn shortest<'a>(parts: Vec<&'a str>, others: &[Option<&'a Item>]) -> Option<&'a str> {
    let others = others.iter().flatten().map(|item| &*item.name);
    parts
        .into_iter()
        .chain(others)
        .min_by_key(|part| part.len())
}

#[tokio::test]
async fn a_part_of_a_parameter_may_be_borrowed() {
    let io = ml5! { @client
        use {join, shortest, Item};
        from server get (join (["a", "b"], SOME "-", ("<", '>')), shortest (["aa"], [NONE, SOME { name = "b" }]))
    };
    assert_eq!(ok(io).await, ("<a-b>".into(), Some("b".into())));
    assert_eq!(ok(join::get(&["a", "b"], None, ("", '.'))).await, "ab.");
    assert_eq!(
        ml5::local(shortest(vec!["a"], &[])).await.unwrap().unwrap(),
        "a"
    );
}

#[world(server, open(client))]
fn tidy(text: Cow<'_, str>) -> Cow<'_, str> {
    if text.contains('_') {
        text.replace('_', " ").into()
    } else {
        text
    }
}

#[world(server, open(client))]
fn or_nobody(name: Cow<'static, str>) -> Cow<'static, str> {
    if name.is_empty() {
        "nobody".into()
    } else {
        name
    }
}

#[world(server)]
fn sum(numbers: Cow<[i32]>, bytes: Option<Cow<'_, [u8]>>) -> i32 {
    numbers.iter().sum::<i32>() + bytes.map_or(0, |bytes| bytes[0].into())
}

#[world(server)]
#[allow(deprecated, reason = "its error is to stay at the server")]
fn secretive() -> Result<i64, Cow<'static, str>> {
    Err("a secret".into())
}

#[tokio::test]
async fn a_cow_is_what_it_holds() {
    let (local, bytes) = (Cow::Borrowed("a_b"), vec![4u8]);
    let io = ml5! { @client
        use {tidy, or_nobody, sum};
        from server get (tidy (shift local) ^ or_nobody "", sum ([1, 2], SOME (shift bytes)))
    };
    assert_eq!(ok(io).await, ("a bnobody".into(), 7));
    assert_eq!(ok(tidy::get("_".into())).await, " ");
    let kept: Cow<'static, str> = ok(or_nobody::get("".into())).await;
    assert_eq!(kept, "nobody");
    let error = crate::failure(ml5! { @client use secretive; from server get secretive () + 1 });
    assert!(!error.await.to_string().contains("a secret"));
}

#[world(server, open(client))]
fn depth(path: &Path) -> usize {
    path.components().count()
}

#[world(server)]
async fn parent(path: &std::path::Path) -> Option<&Path> {
    path.parent()
}

#[world(server)]
fn below(
    path: impl AsRef<Path>,
    name: impl Into<String>,
    more: impl IntoIterator<Item = String>,
) -> PathBuf {
    let mut path = path.as_ref().join(name.into());
    path.extend(more);
    path
}

#[tokio::test]
async fn a_path_crosses_as_a_path_buf() {
    let path = PathBuf::from("a/b");
    assert_eq!(ml5::local(depth(&path)).await.unwrap(), 2);
    assert_eq!(ok(depth::get(Path::new("a"))).await, 1);
    assert_eq!(ml5::local(below("a", "b", None)).await.unwrap(), path);
    let io = ml5! { @client
        use {depth, parent, below};
        from server get let val deeper = below (shift path, "c", ["d"]) in (depth deeper, parent deeper) end
    };
    assert_eq!(ok(io).await, (4, Some(PathBuf::from("a/b/c"))));
}

mod graph {
    use ml5::{Mobile, ml5, world};

    #[derive(Mobile)]
    struct Path(Vec<i64>);

    #[world(server)]
    fn length(path: &Path) -> usize {
        path.0.len()
    }

    #[tokio::test]
    async fn a_users_type_may_be_called_path() {
        let io = ml5! { @client use {length, Path}; from server get length (Path [1, 2]) };
        assert_eq!(crate::ok(io).await, 2);
        assert_eq!(ml5::local(length(Path(vec![1]))).await.unwrap(), 1);
    }
}

#[world(server)]
struct Shelf(Vec<Item>);

#[world(server)]
impl Shelf {
    fn of(name: String) -> Self {
        Shelf(vec![Item { name }])
    }

    fn items(&self) -> &[Item] {
        &self.0
    }

    async fn first<'a>(&'a self, otherwise: &'a str) -> &'a str {
        self.0.first().map_or(otherwise, |item| &item.name)
    }
}

#[tokio::test]
async fn a_method_may_lend_a_part_of_its_resource() {
    let io = ml5! { @client
        use Shelf::{of as shelf, items, first};
        from server get let val s = shelf "tea" in (length (items s), first (s, "")) end
    };
    assert_eq!(ok(io).await, (1, "tea".into()));
}

#[tokio::test]
async fn a_block_may_capture_a_clone() {
    let (name, item) = (String::from("a"), Item { name: "b".into() });
    let io =
        ml5! { @client use longer; from server get longer (shift name.clone(), shift name ^ "!") };
    assert_eq!(ok(io).await, "a!");
    assert_eq!(
        ok(ml5! { @client use Item; #name (item.clone() : Item) ^ "!" }).await,
        "b!"
    );
    assert_eq!(name + &item.name, "ab");
}
