//! The Rust items that generated ML5 programs import. Each call notes the node that it really ran on.

use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex};

use ml5::{Error, State, world};

use crate::Db;
use crate::trace::Event;

/// How often `spend` succeeds in one run.
pub const ALLOWANCE: usize = 20;
/// The message that `spend` fails with afterwards.
pub const SPENT: &str = "spent";

/// A node's name, and the events of all nodes.
pub struct Journal {
    pub(crate) node: &'static str,
    pub(crate) events: Arc<Mutex<Vec<Event>>>,
}

impl Journal {
    fn write(&self, function: &str, argument: i64) -> i64 {
        let event = Event::Call {
            at: self.node.into(),
            function: function.into(),
            argument,
        };
        self.events.lock().unwrap().push(event);
        argument
    }
}

#[world(any)]
pub fn note(journal: State<Journal>, number: i64) -> i64 {
    journal.write("note", number)
}

#[world(client)]
pub fn at_client(journal: State<Journal>, number: i64) -> i64 {
    journal.write("at_client", number)
}

#[world(server)]
pub fn at_server(journal: State<Journal>, number: i64) -> i64 {
    journal.write("at_server", number)
}

/// This one suspends its caller.
#[world(db)]
pub async fn at_db(journal: State<Journal>, number: i64) -> i64 {
    tokio::task::yield_now().await;
    journal.write("at_db", number)
}

/// Fails once a run has called it often enough, which ends any recursion through a reference.
#[world(any)]
pub fn spend(journal: State<Journal>) -> Result<(), Error> {
    journal.write("spend", 0);
    let calls = journal
        .events
        .lock()
        .unwrap()
        .iter()
        .filter(|event| event.calls("spend"))
        .count();
    if calls > ALLOWANCE {
        Err(Error::fail(SPENT))
    } else {
        Ok(())
    }
}

#[world(server)]
pub struct Tally(AtomicI64);

#[world(server)]
pub fn open_tally(journal: State<Journal>, start: i64) -> Tally {
    Tally(journal.write("open_tally", start).into())
}

#[world(server)]
pub fn bump(journal: State<Journal>, tally: &Tally, amount: i64) -> i64 {
    tally
        .0
        .fetch_add(journal.write("bump", amount), Ordering::Relaxed)
}
