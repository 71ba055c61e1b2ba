//! Closures in the place of `#[world]` functions.

use std::sync::{Arc, Mutex};

use ml5::testing::{Fake, fake};
use ml5::{Client, Error, ErrorKind, Io, LocalNetwork, Mobile, Node, Server, State, ml5, world};

#[derive(Debug, PartialEq, Mobile)]
enum Refusal {
    Unknown,
}

struct Database;

#[world(server, open(client))]
async fn cost(item: &str, count: u32, _database: State<Database>) -> Result<u32, Refusal> {
    unreachable!("{count} of {item}")
}

#[world(server)]
fn tax() -> u32 {
    1
}

#[world(server, open(client))]
async fn bill(item: String) -> Result<u32, Error> {
    Ok(cost(&item, 1).await?.unwrap_or(0) + tax().await?)
}

#[world(server)]
fn later() -> Io<Server, i64> {
    Io::pure(1)
}

#[world(any)]
fn now() -> i64 {
    0
}

#[world(server)]
struct Account(i64);

#[world(server)]
impl Account {
    fn open() -> Account {
        Account(5)
    }

    fn balance(&self) -> i64 {
        self.0
    }
}

async fn with(fakes: impl IntoIterator<Item = Fake<Server>>) -> (Node<Client>, Node<Server>) {
    let network = LocalNetwork::new();
    let builder = fakes
        .into_iter()
        .fold(Node::builder(), ml5::NodeBuilder::fake);
    let server = builder.join(&network).start().await.unwrap();
    (network.node().unwrap(), server)
}

#[tokio::test]
async fn every_kind_of_caller_reaches_the_fake() {
    let asked = Arc::new(Mutex::new(Vec::new()));
    let noted = asked.clone();
    let (client, server) = with([
        fake!(cost, move |item, count| {
            noted.lock().unwrap().push(item.to_uppercase());
            if item == "tea" {
                Ok(3 * count)
            } else {
                Err(Refusal::Unknown)
            }
        }),
        fake!(tax, || 10),
    ])
    .await;
    assert_eq!(
        client.run(cost::get("ale", 1)).await.unwrap(),
        Err(Refusal::Unknown)
    );
    let block = ml5! { @client use {cost, tax}; from server get (cost ("tea", 2), tax ()) };
    assert_eq!(client.run(block).await.unwrap(), (Ok(6), 10));
    assert_eq!(client.run(bill::get("tea".into())).await.unwrap(), 13);
    assert_eq!(server.run(tax()).await.unwrap(), 10);
    assert_eq!(*asked.lock().unwrap(), ["ALE", "TEA", "TEA"]);
}

#[tokio::test]
async fn a_fake_belongs_to_one_node() {
    let (client, _server) = with([fake!(now, || 1), fake!(now, || 2), fake!(tax, || 10)]).await;
    let both = ml5! { @client use now; (now (), from server get now ()) };
    assert_eq!(client.run(both).await.unwrap(), (0, 2));
    assert_eq!(ml5::local(tax()).await.unwrap(), 1);
}

#[tokio::test]
async fn methods_and_computations_can_be_faked() {
    let (client, _server) = with([
        fake!(Account::balance, |account| -account.0),
        fake!(later, || 7),
    ])
    .await;
    let io = ml5! { @client use {Account::{open, balance}, later}; from server get (balance (open ()), later ()) };
    assert_eq!(client.run(io).await.unwrap(), (-5, 7));
}

#[tokio::test]
async fn a_fake_fails_as_the_function_would() {
    let (client, _server) = with([
        fake!(bill, |_| Err(Error::fail("closed"))),
        fake!(cost, |_, _| panic!("on purpose")),
    ])
    .await;
    let error = client.run(bill::get("tea".into())).await.unwrap_err();
    assert!(error.to_string().contains("closed"));
    let error = client.run(cost::get("tea", 1)).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Internal);
}
