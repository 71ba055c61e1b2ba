//! The server's data: a SQLite database and the attached files, in one folder.

mod accounts;
mod attachments;
mod events;
mod tasks;

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use rusqlite::{Connection, Transaction};
use tokio::sync::{Mutex, Semaphore, watch};
use tokio::task::{JoinError, spawn_blocking};

use crate::{Result, TrackerError};

/// How many rows one query reads, so that a long listing does not hold up others.
const PAGE_ROWS: i64 = 500;
/// Each hash takes a core and 19 MiB, and anyone may ask for one.
const HASHES_AT_ONCE: usize = 2;

#[derive(Clone)]
pub struct Store {
    connection: Arc<Mutex<Connection>>,
    changed: watch::Sender<()>,
    hashers: Arc<Semaphore>,
    attachments: PathBuf,
    uploads: PathBuf,
    max_attachment_bytes: u64,
    _lock: Arc<File>,
}

impl Store {
    /// Opens the store in `folder`, and makes it if it is not there. This blocks.
    pub fn open(folder: &Path, max_attachment_bytes: u64) -> io::Result<Store> {
        let (attachments, uploads) = (folder.join("attachments"), folder.join("uploads"));
        let mut folders = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folders, 0o700);
        folders.recursive(true).create(&attachments)?;

        let lock = File::create(folder.join("lock"))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => io::Error::other("another server is using it"),
            TryLockError::Error(error) => error,
        })?;

        // A server that was killed may have left half an upload.
        if uploads.exists() {
            fs::remove_dir_all(&uploads)?;
        }
        folders.create(&uploads)?;

        let connection = connect(&folder.join("tracker.sqlite")).map_err(io::Error::other)?;
        Ok(Store {
            connection: Arc::new(Mutex::new(connection)),
            changed: watch::Sender::new(()),
            hashers: Arc::new(Semaphore::new(HASHES_AT_ONCE)),
            attachments,
            uploads,
            max_attachment_bytes,
            _lock: Arc::new(lock),
        })
    }

    /// Runs `work` off the runtime's threads, since SQLite blocks.
    async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Connection) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let mut connection = self.connection.clone().lock_owned().await;
        spawn_blocking(move || work(&mut connection)).await?
    }

    /// Runs `work` as a transaction. Once begun, it finishes even if its call is cancelled.
    async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Transaction) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let changed = self.changed.clone();
        self.read(move |connection| {
            let transaction = connection.transaction()?;
            let outcome = work(&transaction)?;
            transaction.commit()?;
            changed.send_replace(());
            Ok(outcome)
        })
        .await
    }
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open(path)?;
    connection.pragma_update(None, "journal_mode", "WAL")?;
    connection.pragma_update(None, "foreign_keys", true)?;
    connection.execute_batch(include_str!("schema.sql"))?;
    Ok(connection)
}

/// Control characters are refused since this text is printed on other people's terminals.
fn check_line(what: &str, text: &str, max_characters: usize) -> Result<()> {
    if text.trim().is_empty()
        || text.chars().count() > max_characters
        || text.contains(char::is_control)
    {
        return Err(TrackerError::Invalid {
            what: what.into(),
            rule: format!("one line of 1 to {max_characters} characters"),
        });
    }
    Ok(())
}

/// Logs what a client need not know.
fn internal(error: impl fmt::Display) -> TrackerError {
    tracing::error!(%error, "the store failed");
    TrackerError::Internal
}

impl From<rusqlite::Error> for TrackerError {
    fn from(error: rusqlite::Error) -> Self {
        internal(error)
    }
}

impl From<io::Error> for TrackerError {
    fn from(error: io::Error) -> Self {
        internal(error)
    }
}

impl From<JoinError> for TrackerError {
    fn from(error: JoinError) -> Self {
        internal(error)
    }
}

/// For a stream's items, whose errors are ml5's.
impl From<TrackerError> for ml5::Error {
    fn from(error: TrackerError) -> Self {
        ml5::Error::fail(error.to_string())
    }
}
