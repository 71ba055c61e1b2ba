//! What has been said, in SQLite. None of it but `Message` reaches the browser's build.

use ml5::{Mobile, world};

#[derive(Mobile)]
pub struct Message {
    pub id: i64,
    pub author: String,
    pub text: String,
    /// Seconds since 1970.
    pub time: i64,
}

#[world(server)]
pub struct Database(std::sync::Mutex<rusqlite::Connection>);

#[cfg(not(target_family = "wasm"))]
impl Database {
    pub fn open(path: &str) -> rusqlite::Result<Database> {
        let connection = rusqlite::Connection::open(path)?;
        connection.execute_batch(
            "PRAGMA journal_mode = WAL;
             CREATE TABLE IF NOT EXISTS chat_messages (id INTEGER PRIMARY KEY, room, author, text, time);
             CREATE INDEX IF NOT EXISTS by_room ON chat_messages (room, id);",
        )?;
        Ok(Database(connection.into()))
    }

    /// SQLite blocks, so the node's other tasks move to another thread meanwhile.
    fn with<T>(
        &self,
        query: impl FnOnce(&rusqlite::Connection) -> rusqlite::Result<T>,
    ) -> Result<T, ml5::Error> {
        let outcome = tokio::task::block_in_place(|| {
            query(
                &self
                    .0
                    .lock()
                    .unwrap_or_else(std::sync::PoisonError::into_inner),
            )
        });
        outcome.map_err(|error| {
            eprintln!("the database failed: {error}");
            ml5::Error::fail("The history is out of order.")
        })
    }
}

#[world(server)]
pub fn record(
    database: ml5::State<Database>,
    room: &str,
    author: &str,
    text: &str,
) -> Result<(), ml5::Error> {
    let insert =
        "INSERT INTO chat_messages (room, author, text, time) VALUES (?, ?, ?, unixepoch())";
    database.with(|connection| connection.execute(insert, (room, author, text)).map(drop))
}

/// The latest hundred of a room's messages that come after `id`, oldest first.
#[world(server)]
pub fn messages_after(
    database: ml5::State<Database>,
    room: &str,
    id: i64,
) -> Result<Vec<Message>, ml5::Error> {
    let select = "SELECT id, author, text, time
        FROM (SELECT * FROM chat_messages WHERE room = ? AND id > ? ORDER BY id DESC LIMIT 100) ORDER BY id";
    let message = |row: &rusqlite::Row| {
        Ok(Message {
            id: row.get(0)?,
            author: row.get(1)?,
            text: row.get(2)?,
            time: row.get(3)?,
        })
    };
    database.with(|connection| {
        connection
            .prepare(select)?
            .query_map((room, id), message)?
            .collect()
    })
}
