//! The API as the page was built with it.

use ml5::{Callback, Client, Mobile, world};

#[derive(Mobile)]
pub struct Query {
    pub id: u64,
}

#[derive(Mobile)]
pub struct Order {
    items: Vec<String>,
    stage: Stage,
    note: Option<String>,
}

#[derive(Mobile)]
pub enum Stage {
    Open,
    #[mobile(other)]
    Unknown,
}

#[derive(Mobile)]
pub struct Subscription {
    field_of_an_unused_type: Callback<Client, String>,
}

impl Order {
    pub fn summary(&self) -> String {
        let stage = match self.stage {
            Stage::Open => "open",
            Stage::Unknown => "unknown",
        };
        let note = self.note.as_deref().unwrap_or("no note");
        format!("{}; {stage}; {note}", self.items.join(" and "))
    }
}

#[world(server, open(client))]
pub fn count(dozens: u8) -> u8 {
    dozens * 12
}

#[world(server, open(client))]
pub fn removed() -> String {
    String::new()
}

#[world(server, open(client))]
pub fn fail() -> String {
    String::new()
}

#[world(server, open(client))]
pub fn raise_with_handle() -> String {
    String::new()
}

#[world(server, open(client))]
pub fn call_back() -> String {
    String::new()
}

#[world(server, open(client))]
pub fn order(query: Query) -> Order {
    unimplemented!("{}", query.id)
}

#[world(server, open(client))]
pub fn never_called(subscription: Subscription) {
    drop(subscription);
}
