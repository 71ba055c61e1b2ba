use ml5::{Callback, Client, Error, Io, Ref, Server, get, world};

use crate::model::{self, Failure, Label, Page, Parcel, Price, Status, Task, Tree};

/// Each of these says what it was given, and answers with a value of this build.
#[world(server, open(client))]
pub fn store(task: Task) -> (String, Task) {
    (format!("{task:?}"), model::task())
}

#[world(server, open(client))]
pub fn set_status(status: Status) -> (String, Status) {
    (format!("{status:?}"), model::shared_status())
}

#[world(server, open(client))]
pub fn set_label(label: Label) -> (String, Label) {
    (format!("{label:?}"), model::newest_label())
}

#[world(server, open(client))]
pub fn plant(page: Page<Tree>) -> (String, Page<Tree>) {
    (format!("{page:?}"), model::page())
}

#[world(server, open(client))]
pub fn last_task() -> Task {
    model::newest_task()
}

#[world(server, open(client))]
pub fn last_status() -> Status {
    model::newest_status()
}

#[world(server, open(client))]
pub fn find(id: u32) -> Result<String, Failure> {
    match id {
        1 => Ok("found".into()),
        _ => Err(Failure::Missing(id)),
    }
}

#[world(server, open(client))]
pub fn weigh(parcel: Parcel) -> i64 {
    parcel.width
}

#[world(server, open(client))]
pub fn quote() -> Price {
    model::price()
}

#[world(server, open(client))]
pub async fn visit(visitor: Callback<Client, Task, Task>) -> Result<String, Error> {
    let task = model::task();
    let answer = get!(
        |visitor: Callback<Client, Task, Task>, task: Task| -> Io<Client, Task> {
            visitor.call(task)
        }
    );
    Ok(format!("{:?}", answer.await?))
}

#[world(server, open(client))]
pub fn describer() -> Callback<Server, Task, (String, Task)> {
    Callback::new(|task| Io::pure((format!("{task:?}"), model::task())))
}

#[world(server, open(client))]
pub fn new_cell() -> Io<Server, Ref<Server, Task>> {
    Ref::new(model::task())
}

#[world(any)]
pub fn sample() -> Task {
    model::task()
}

#[world(any)]
pub fn describe(task: Task) -> String {
    format!("{task:?}")
}

pub mod about {
    #[ml5::world(server, open(client))]
    pub fn edition() -> String {
        "second edition".into()
    }
}

pub use about::edition;

#[world(server, open(client))]
pub fn total() -> u32 {
    2
}

pub use total as count;

#[world(server, open(client), name = "library::archive")]
pub fn shelve() -> u32 {
    2
}

#[world(server, open(client))]
pub fn transfer(payee: String, payer: String) -> String {
    format!("{payer} pays {payee}")
}

#[world(server, open(client))]
pub fn search(
    after: Option<u32>,
    limit: u64,
    #[mobile(rename = "text")] query: String,
    #[mobile(default)] exact: bool,
) -> String {
    format!("{query}, {limit}, {after:?}, {exact}")
}
