//! The application that `format-1.txt` describes. Changing what it opens would change that file.

#![allow(dead_code)]

use ml5::{Callback, Client, Io, Mobile, Ref, Server, ml5, world};

ml5::worlds!(db);

#[derive(Mobile)]
pub struct Order {
    id: u64,
    #[mobile(rename = "item")]
    goods: String,
    #[mobile(default)]
    count: u32,
    due: Option<i64>,
    stage: Stage,
    parts: Vec<Order>,
}

#[derive(Mobile)]
pub enum Stage {
    Open,
    Paid {
        cents: u32,
    },
    #[mobile(other)]
    Unknown,
}

#[derive(Mobile)]
pub enum ShopError {
    NotFound(u64),
    Closed,
}

#[derive(Mobile)]
pub struct Page<T> {
    items: Vec<T>,
}

#[derive(Mobile)]
pub struct Query {
    text: String,
    limit: u16,
    after: Option<u64>,
    by: Ranking,
}

#[derive(Mobile)]
pub enum Ranking {
    Newest,
    Cheapest,
}

#[derive(Mobile)]
pub struct Event {
    serial: u32,
}

#[derive(Mobile)]
pub struct Ack {
    seen: bool,
    #[mobile(default)]
    delay: u8,
}

#[world(server)]
pub struct Session;

#[world(server, open(client))]
fn find(id: u64) -> Result<Order, ShopError> {
    Err(ShopError::NotFound(id))
}

#[world(server, open(client))]
fn search(query: Query) -> (Page<Order>, Page<String>) {
    let items = vec![query.text];
    (Page { items: Vec::new() }, Page { items })
}

#[world(server, open(client, db), name = "shop.pay")]
fn transfer(payer: String, payee: String, #[mobile(default)] memo: Vec<u8>) -> u32 {
    (payer.len() + payee.len() + memo.len()) as u32
}

#[world(server, open(client))]
fn watch(listener: Callback<Client, Event, Ack>, level: Ref<Client, i16>) {
    drop((listener, level));
}

#[world(server, open(db))]
fn vacuum() {}

#[world(client, open(server))]
fn notify(event: Event) -> i8 {
    event.serial as i8
}

#[world(server)]
fn log_in(user: String) -> Session {
    drop(user);
    Session
}

#[world(server)]
fn restock(item: String, count: u16) -> u32 {
    item.len() as u32 + u32::from(count)
}

ml5! {
    pub exception SoldOut of { item : string, left : int }

    pub fun echo x = from server get shift x
}

fn restocking(item: String, count: u16) -> Io<Client, i64> {
    ml5! { @client use restock; from server get restock (shift item, shift count) }
}

fn session(user: String) -> Io<Client, ml5::Handle<Session>> {
    ml5! { #![name = "shop.login"] @client use log_in; from server get hold (log_in (shift user)) }
}

fn discount(rate: i64) -> Io<Client, i64> {
    ml5! { @client
        let put rate = rate
            val off = hold <server> (fn price => price - rate)
        in from server get (unat (shift off)) 100 end
    }
}

fn bell() -> Io<Server, String> {
    ml5! { @server from client get "ring" }
}

fn private() -> Io<Server, i64> {
    ml5! { @server from db get 1 }
}
