use futures_util::{Stream, TryStreamExt, stream};
use rusqlite::{Connection, OptionalExtension, Row};

use super::{PAGE_ROWS, Store, check_line, events, internal};
use crate::{Change, Details, Result, Status, Task, TrackerError};

impl Store {
    pub(crate) async fn create(&self, author: String, title: String) -> Result<i64> {
        check_line("title", &title, 200)?;
        self.write(move |db| {
            db.execute("INSERT INTO tasks (title) VALUES (?1)", [&title])?;
            let id = db.last_insert_rowid();
            events::record(db, id, &author, Change::Created(title))?;
            Ok(id)
        })
        .await
    }

    pub(crate) async fn assign(&self, author: String, id: i64, to: String) -> Result<()> {
        self.write(move |db| {
            check_open(db, id)?;
            if !db
                .prepare("SELECT 1 FROM users WHERE name = ?1")?
                .exists([&to])?
            {
                return Err(TrackerError::NoSuchUser(to));
            }
            db.execute("UPDATE tasks SET assignee = ?1 WHERE id = ?2", (&to, id))?;
            events::record(db, id, &author, Change::Assigned(to)).map(drop)
        })
        .await
    }

    pub(crate) async fn comment(&self, author: String, id: i64, text: String) -> Result<()> {
        check_line("comment", &text, 2000)?;
        self.write(move |db| {
            find(db, id)?;
            events::record(db, id, &author, Change::Commented(text)).map(drop)
        })
        .await
    }

    pub(crate) async fn close(&self, author: String, id: i64) -> Result<()> {
        self.write(move |db| {
            check_open(db, id)?;
            db.execute("UPDATE tasks SET closed = 1 WHERE id = ?1", [id])?;
            events::record(db, id, &author, Change::Closed).map(drop)
        })
        .await
    }

    pub(crate) async fn details(&self, id: i64) -> Result<Details> {
        self.read(move |db| {
            let (task, history) = (find(db, id)?, events::history(db, id)?);
            Ok(Details { task, history })
        })
        .await
    }

    pub(crate) async fn open_tasks(&self, after: i64) -> Result<Vec<Task>> {
        let sql = "SELECT * FROM tasks WHERE id > ?1 AND NOT closed ORDER BY id LIMIT ?2";
        self.read(move |db| {
            db.prepare(sql)?
                .query_and_then((after, PAGE_ROWS), task)?
                .collect()
        })
        .await
    }

    /// Counts the tasks, and reads them a page at a time as the stream is read.
    pub(crate) async fn all_tasks(
        &self,
    ) -> Result<(u64, impl Stream<Item = Result<Task, ml5::Error>> + use<>)> {
        let sql = "SELECT count(*), coalesce(max(id), 0) FROM tasks";
        let (count, last): (i64, i64) = self
            .read(move |db| Ok(db.query_row(sql, (), |row| row.try_into())?))
            .await?;
        let pages = stream::try_unfold((self.clone(), 0), move |(store, after)| async move {
            let page = store.read(move |db| between(db, after, last)).await?;
            let end = page.last().map(|task| task.id);
            let page = stream::iter(page.into_iter().map(Ok));
            Ok::<_, ml5::Error>(end.map(|end| (page, (store, end))))
        });
        Ok((count.try_into().map_err(internal)?, pages.try_flatten()))
    }
}

pub(super) fn find(db: &Connection, id: i64) -> Result<Task> {
    let found = db.query_row("SELECT * FROM tasks WHERE id = ?1", [id], |row| {
        Ok(task(row))
    });
    found.optional()?.ok_or(TrackerError::NoSuchTask(id))?
}

fn check_open(db: &Connection, id: i64) -> Result<()> {
    match find(db, id)?.status {
        Status::Open => Ok(()),
        _ => Err(TrackerError::AlreadyClosed(id)),
    }
}

fn between(db: &Connection, after: i64, last: i64) -> Result<Vec<Task>> {
    let sql = "SELECT * FROM tasks WHERE id > ?1 AND id <= ?2 ORDER BY id LIMIT ?3";
    db.prepare(sql)?
        .query_and_then((after, last, PAGE_ROWS), task)?
        .collect()
}

fn task(row: &Row) -> Result<Task> {
    Ok(Task {
        id: row.get("id")?,
        title: row.get("title")?,
        status: if row.get("closed")? {
            Status::Closed
        } else {
            Status::Open
        },
        assignee: row.get("assignee")?,
    })
}
