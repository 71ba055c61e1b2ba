//! The API as the server has it.

use ml5::{Error, Mobile, Ref, Server, ml5, world};

#[derive(Mobile)]
pub struct Query {
    id: u64,
    #[mobile(default)]
    with_history: bool,
}

#[derive(Mobile)]
pub struct Order {
    history: Vec<(u64, String)>,
    items: Vec<String>,
    likes: Ref<Server, i64>,
    stage: Stage,
}

#[derive(Mobile)]
pub enum Stage {
    Shipped { carrier: String },
    Open,
}

#[world(server, open(client))]
pub fn count(dozens: u64) -> Option<u64> {
    (dozens > 0).then_some(dozens * 12)
}

#[world(server, open(client))]
pub fn fail() -> Result<String, Error> {
    Err(Error::fail("on purpose"))
}

#[world(server, open(client))]
pub async fn raise_with_handle() -> Result<String, Error> {
    ml5! { @server
        let exception Busy of (int ref at server) * string list in
          if true then raise Busy (hold (ref 1), ["try", "later"]) else ""
        end
    }
    .await
}

#[world(server, open(client))]
pub async fn call_back() -> Result<String, Error> {
    ml5! { @server from client get "the page has no such block" }.await
}

#[world(server, open(client))]
pub async fn order(query: Query) -> Result<Order, Error> {
    Ok(Order {
        history: vec![(query.id, query.with_history.to_string())],
        items: vec!["tea".into(), "cake".into()],
        likes: Ref::<Server, i64>::new(0).await?,
        stage: Stage::Shipped {
            carrier: "post".into(),
        },
    })
}
