//! What is too large, or too long in coming, for one reply.

use bytes::Bytes;
use ml5::{Mobile, Stream, world};

use crate::{Event, Result, Task};
#[cfg(feature = "ml5-server")]
use {
    crate::accounts::{token, user},
    crate::store::Store,
    futures_util::StreamExt,
    ml5::{Caller, Here, Server, State},
};

#[derive(Mobile)]
pub struct Feed {
    /// The number of the last event that is not in `events`.
    pub after: i64,
    pub events: Stream<Event>,
}

#[derive(Mobile)]
pub struct Export {
    pub count: u64,
    pub tasks: Stream<Task>,
}

#[derive(Mobile)]
pub struct Download {
    pub size: u64,
    pub contents: Stream<Bytes>,
}

/// Follows the events after the given one, or else those from now on.
///
/// The feed ends when the server stops or the session ends. Ask again with the last number seen.
#[world(server, open(client))]
pub async fn watch(
    store: State<Store>,
    caller: Caller,
    here: Here<Server>,
    after: Option<i64>,
) -> Result<Feed> {
    let after = match after {
        Some(number) => number,
        None => store.last_event().await?,
    };
    let events = store.follow(token(&caller)?, after);
    let events = Stream::try_new(events.take_until(here.draining()));
    Ok(Feed { after, events })
}

/// Gives every task that there is now, each as it is when its page is read.
#[world(server, open(client))]
pub async fn export(store: State<Store>) -> Result<Export> {
    let (count, tasks) = store.all_tasks().await?;
    let tasks = Stream::try_new(tasks);
    Ok(Export { count, tasks })
}

/// Attaches a file to a task, and gives its number. An upload that is cut short leaves nothing.
#[world(server, open(client))]
pub async fn attach(
    store: State<Store>,
    caller: Caller,
    id: i64,
    name: String,
    contents: Stream<Bytes>,
) -> Result<i64> {
    store.attach(user(&caller)?, id, name, contents).await
}

#[world(server, open(client))]
pub async fn download(store: State<Store>, number: i64) -> Result<Download> {
    let file = store.attachment(number).await?;
    let size = file.metadata().await?.len();
    let contents = Stream::from_reader(file);
    Ok(Download { size, contents })
}
