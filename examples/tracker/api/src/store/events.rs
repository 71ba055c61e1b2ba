use futures_util::{Stream, TryStreamExt, stream};
use rusqlite::{Connection, Row};

use super::{PAGE_ROWS, Store, internal};
use crate::{Change, Event, Result, TrackerError};

impl Store {
    pub(crate) async fn last_event(&self) -> Result<i64> {
        let sql = "SELECT coalesce(max(number), 0) FROM events";
        self.read(move |db| Ok(db.query_row(sql, (), |row| row.get(0))?))
            .await
    }

    /// Events are read from the database, so a slow reader misses none and costs no memory.
    pub(crate) fn follow(
        &self,
        token: String,
        after: i64,
    ) -> impl Stream<Item = Result<Event, ml5::Error>> + use<> {
        let start = (self.clone(), token, after);
        let pages = stream::try_unfold(start, |(store, token, after)| async move {
            let page = store.await_events(&token, after).await?;
            let after = page.last().map_or(after, |event| event.number);
            let page = stream::iter(page.into_iter().map(Ok));
            Ok::<_, ml5::Error>(Some((page, (store, token, after))))
        });
        pages.try_flatten()
    }

    async fn await_events(&self, token: &str, after: i64) -> Result<Vec<Event>> {
        // Subscribing comes before reading, so that no change falls between the two.
        let mut changes = self.changed.subscribe();
        loop {
            let page = self.read(move |db| following(db, after)).await?;
            // The interceptor saw only the call that began the stream, perhaps days ago.
            if self.session_user(token).await?.is_none() {
                return Err(TrackerError::NotLoggedIn);
            }
            if !page.is_empty() {
                return Ok(page);
            }
            changes.changed().await.map_err(internal)?;
        }
    }
}

/// Gives the event's number.
pub(super) fn record(db: &Connection, task: i64, author: &str, change: Change) -> Result<i64> {
    let (kind, text) = match change {
        Change::Created(title) => ("created", title),
        Change::Assigned(to) => ("assigned", to),
        Change::Commented(text) => ("commented", text),
        Change::Attached(name) => ("attached", name),
        Change::Closed => ("closed", String::new()),
        Change::Unknown => return Err(internal("an unknown change cannot be recorded")),
    };
    let sql = "INSERT INTO events (task, author, kind, text) VALUES (?1, ?2, ?3, ?4)";
    db.execute(sql, (task, author, kind, text))?;
    Ok(db.last_insert_rowid())
}

pub(super) fn history(db: &Connection, task: i64) -> Result<Vec<Event>> {
    let sql = "SELECT * FROM events WHERE task = ?1 ORDER BY number";
    db.prepare(sql)?.query_and_then([task], event)?.collect()
}

fn following(db: &Connection, after: i64) -> Result<Vec<Event>> {
    let sql = "SELECT * FROM events WHERE number > ?1 ORDER BY number LIMIT ?2";
    db.prepare(sql)?
        .query_and_then((after, PAGE_ROWS), event)?
        .collect()
}

fn event(row: &Row) -> Result<Event> {
    let text = row.get("text")?;
    let change = match row.get::<_, String>("kind")?.as_str() {
        "created" => Change::Created(text),
        "assigned" => Change::Assigned(text),
        "commented" => Change::Commented(text),
        "attached" => Change::Attached(text),
        "closed" => Change::Closed,
        _ => Change::Unknown,
    };
    Ok(Event {
        number: row.get("number")?,
        task: row.get("task")?,
        author: row.get("author")?,
        change,
    })
}
