//! Functions that other worlds call with no block.

use std::collections::HashMap;

use ml5::{Callback, Client, Error, ErrorKind, Handle, Io, Mobile, Server, ml5, world};

use crate::{failure, ok};

ml5::worlds!(worker);

#[derive(Clone, Debug, PartialEq, Mobile)]
struct Item {
    id: u64,
    tags: HashMap<String, u8>,
}

#[derive(Debug, PartialEq, Mobile)]
enum Refusal {
    Missing(u64),
}

#[world(server, open(client))]
fn find(id: u64, _: Option<ml5::Caller>) -> Result<Item, Refusal> {
    if id.is_multiple_of(2) {
        Err(Refusal::Missing(id))
    } else {
        Ok(Item {
            id,
            tags: [("a".into(), 1)].into(),
        })
    }
}

#[world(server, open(client, worker), name = "shop.describe")]
async fn describe(
    item: &Item,
    prefix: &str,
    #[mobile(default, rename = "extra")] more: &[u32],
) -> String {
    format!("{prefix}{}{more:?}", item.id)
}

#[world(server, open(client))]
fn edition() -> Option<&'static str> {
    Some("first")
}

#[world(server, open(client))]
fn check(is_fine: bool) -> Result<(), Error> {
    if is_fine {
        Ok(())
    } else {
        Err(Error::fail("no"))
    }
}

#[world(server, open(client))]
fn read(path: String) -> std::io::Result<Vec<u8>> {
    Err(std::io::Error::other(path))
}

#[world(client)]
async fn found_id(id: u64) -> Result<Option<u64>, Error> {
    Ok(find::get(id).await?.ok().map(|item| item.id))
}

#[tokio::test]
async fn a_call_has_exactly_the_declared_types() {
    let item = ok(find::get(u64::MAX)).await.unwrap();
    assert_eq!((item.id, item.tags["a"]), (u64::MAX, 1));
    assert_eq!(ok(find::get(2)).await, Err(Refusal::Missing(2)));
    assert_eq!(ok(found_id(3)).await, Some(3));
    assert_eq!(ok(edition::get()).await.as_deref(), Some("first"));
    let item = Item { id: 4, ..item };
    assert_eq!(ok(describe::get(&item, "#", &[5])).await, "#4[5]");
    assert_eq!(
        ml5::local(describe::get::<Worker>(item, "", &[]))
            .await
            .unwrap(),
        "4[]"
    );
}

#[tokio::test]
async fn errors_that_are_not_mobile_are_raised() {
    ok(check::get(true)).await;
    assert_eq!(failure(check::get(false)).await.exception_name(), "Fail");
    let error = failure(read::get("secret".into())).await;
    assert_eq!(error.kind(), ErrorKind::Internal);
    assert!(!error.to_string().contains("secret"), "{error}");
}

#[tokio::test]
async fn blocks_and_its_own_world_still_call_it() {
    assert!(
        ok(ml5! { @client use find; case from server get find 1 of Ok _ => true | Err _ => false })
            .await
    );
    assert_eq!(ml5::local(edition()).await.unwrap(), Some("first"));
}

#[world(server)]
struct Session(i64);

#[world(server, open(client))]
fn log_in(number: i64) -> Handle<Session> {
    Handle::new(Session(number))
}

#[world(server, open(client))]
async fn tell(
    session: Handle<Session>,
    listener: Callback<Client, i64, i64>,
) -> Result<i64, Error> {
    let number = session.open().await?.0;
    ml5::get!(
        |listener: Callback<Client, i64, i64>, number: i64| -> Io<Client, i64> {
            listener.call(number)
        }
    )
    .await
}

#[tokio::test]
async fn handles_and_callbacks_cross() {
    let listener = Callback::new(|number: i64| Io::pure(number + 1));
    assert_eq!(
        ok(log_in::get(6).and_then(|session| tell::get(session, listener))).await,
        7
    );
    let _: Io<Server, Handle<Session>> = log_in(0);
}
