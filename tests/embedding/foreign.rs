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
