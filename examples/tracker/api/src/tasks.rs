//! Reading and changing tasks.

use ml5::{Client, Io, ml5, world};

use crate::{Details, Result, Task};
#[cfg(feature = "ml5-server")]
use {
    crate::{accounts::user, store::Store},
    ml5::{Caller, State},
};

/// Gives the new task's id.
#[world(server, open(client))]
pub async fn create(store: State<Store>, caller: Caller, title: String) -> Result<i64> {
    store.create(user(&caller)?, title).await
}

/// Gives a page of the open tasks whose ids are above `after`, which is empty at the end.
#[world(server, open(client))]
pub async fn list(store: State<Store>, after: i64) -> Result<Vec<Task>> {
    store.open_tasks(after).await
}

#[world(server, open(client))]
pub async fn details(store: State<Store>, id: i64) -> Result<Details> {
    store.details(id).await
}

#[world(server, open(client))]
pub async fn comment(store: State<Store>, caller: Caller, id: i64, text: String) -> Result<()> {
    store.comment(user(&caller)?, id, text).await
}

#[world(server, open(client))]
pub async fn close(store: State<Store>, caller: Caller, id: i64) -> Result<()> {
    store.close(user(&caller)?, id).await
}

/// Not open, so a client reaches it only through `hand_over`.
#[world(server)]
async fn assign(store: State<Store>, caller: Caller, id: i64, to: String) -> Result<()> {
    store.assign(user(&caller)?, id, to).await
}

/// Assigns a task, leaves a note on it and reads it back, in one round trip.
///
/// It is not a transaction: `?` stops at the first error, and the steps before that stay done.
pub fn hand_over(id: i64, to: String, note: String) -> Io<Client, Result<Details>> {
    // With a name, the block can be edited without cutting off old clients.
    ml5! { #![name = "tracker.hand_over"] @client
        use {assign, comment, details};
        let put (id, to, note) = (id, to, note) in
            from server get ((assign (id, to))?; (comment (id, note))?; details id)
        end
    }
}
