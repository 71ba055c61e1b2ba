//! Types that cross by serde.

use std::collections::BTreeMap;

use ml5::{Mobile, ml5, world};
use serde::{Deserialize, Serialize};
use serde_json::json;
use uuid::Uuid;

use crate::ok;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Number(i64),
    Id(Uuid),
    Text(String),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Awkward {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    absent: Option<u8>,
    #[serde(skip)]
    skipped: u8,
    choices: Vec<Untagged>,
    #[serde(flatten)]
    rest: BTreeMap<String, u8>,
}

/// Its serde attributes play no part, as it is `Mobile`.
#[derive(Clone, Debug, PartialEq, Mobile, Serialize)]
struct Document {
    id: Uuid,
    #[serde(skip)]
    body: serde_json::Value,
    extras: Vec<Awkward>,
}

#[world(server)]
fn echo(document: Document) -> Document {
    document
}

#[world(server)]
fn version_of(id: uuid::Uuid) -> usize {
    id.get_version_num()
}

// It waits for `Document`, which waits to learn that this module has no macro `Uuid`.
ml5! {
    use {echo, version_of};
    pub fun round_trip document = from server get echo (shift document)
    pub fun version id = from server get version_of (shift id)
}

fn document() -> Document {
    let id = Uuid::from_u128(4 << 76);
    let choices = vec![
        Untagged::Number(1),
        Untagged::Id(id),
        Untagged::Text("t".into()),
    ];
    let awkward = Awkward {
        absent: None,
        skipped: 0,
        choices,
        rest: BTreeMap::from([("k".into(), 2)]),
    };
    Document {
        id,
        body: json!({ "a": [1, null, 2.5, "x"], "b": u64::MAX }),
        extras: vec![awkward],
    }
}

#[tokio::test]
async fn no_serde_attribute_is_misread() {
    assert_eq!(ok(round_trip(document())).await, document());
}

#[tokio::test]
async fn a_foreign_type_is_one_type_however_it_is_written() {
    let (sent, id) = (document(), document().id);
    let io = ml5! { @client
        use {Document, Uuid, version};
        (version (#id (sent : Document)), (id : Uuid))
    };
    assert_eq!(ok(io).await, (4, id));
    assert_eq!(ok(version(id)).await, 4);
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Tags(std::collections::HashSet<u32>);

#[world(server)]
fn tags(count: u32) -> Tags {
    Tags((0..count).collect())
}

#[tokio::test]
async fn equality_is_the_types_own() {
    let compared = ml5! { @client
        use tags;
        (from server get tags 50 = tags 50, (from server get tags 50) = (from server get tags 50), from server get tags 50 = tags 49)
    };
    assert_eq!(ok(compared).await, (true, true, false));
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(try_from = "u32")]
struct Even(u32);

impl TryFrom<u32> for Even {
    type Error = &'static str;

    fn try_from(number: u32) -> Result<Even, &'static str> {
        if number.is_multiple_of(2) {
            Ok(Even(number))
        } else {
            Err("it is odd")
        }
    }
}

#[derive(Mobile)]
struct Pair {
    even: Even,
}

ml5! {
    pub fun store x = let put y = x in from server get ignore (ref y) end
}

#[tokio::test]
async fn a_bad_value_fails_its_senders_call_even_if_no_function_reads_it() {
    let (alone, inside) = (Even(1), vec![Pair { even: Even(1) }]);
    for sending in [
        ml5! { @client use Even; from server get ignore (ref (shift (alone : Even))) },
        ml5! { @client use Pair; from server get ignore (ref (shift (inside : Pair list))) },
        store(Pair { even: Even(1) }),
    ] {
        let error = crate::failure(sending).await;
        assert!(
            !error.may_have_run() && error.to_string().contains("not a valid `Even`: it is odd"),
            "{error}"
        );
    }
    ok(store(Pair { even: Even(2) })).await;
}

type Count = i64;

#[world(server)]
async fn counter() -> Result<ml5::Ref<ml5::Server, Count>, ml5::Error> {
    ml5::Ref::new(5).await
}

#[world(server)]
fn next(count: Count) -> Count {
    count + 1
}

#[tokio::test]
async fn a_reference_to_an_alias_holds_what_the_alias_stands_for() {
    let counted = ml5! { @client
        use {counter, next};
        let put r = from server get hold (counter ())
        in from server get (unat r := next (!(unat r)); !(unat r)) end
    };
    assert_eq!(ok(counted).await, 6);
}

#[derive(Serialize, Deserialize)]
struct Confined(std::marker::PhantomData<*const ()>);

#[derive(Mobile)]
struct Page<T> {
    items: Vec<T>,
}

#[world(server, local)]
fn confined() -> Page<Confined> {
    Page {
        items: vec![Confined(Default::default())],
    }
}

#[world(client, local)]
fn count_confined(all: Vec<Confined>) -> usize {
    all.len()
}

mod counting {
    ml5::ml5! {
        use super::count_confined;
        pub fun counted all = from client get count_confined (shift all)
    }
}

#[tokio::test]
async fn a_type_need_not_be_send() {
    let fetched = ml5! { @client use {confined, count_confined}; count_confined (#items (from server get confined ())) };
    assert_eq!(ok(fetched).await, 1);
    assert_eq!(
        ok(counting::counted(vec![Confined(Default::default())])).await,
        1
    );
}
