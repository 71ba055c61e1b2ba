//! Finds out, before a deployment, whether peers that are already running will still work.
//!
//! At each release, [`write()`] a snapshot for each world that ships on its own, and commit it. A test
//! then calls [`check`], which fails if a node of that release could not work with this build.
//!
//! ```no_run
//! # use ml5_runtime as ml5;
//! ml5::api::check::<ml5::Client>("api/client.txt")?;
//! # Ok::<(), ml5::api::Error>(())
//! ```
//!
//! A snapshot has all the code that is linked into the program, so give the test a file of its own,
//! with `use my_crate as _;` and no blocks.

mod compare;
mod entry;
mod notation;
mod read;
mod tokens;
mod types;

use std::path::Path;
use std::{fmt, fs, io};

use crate::base::World;
use crate::machine::registry;
use entry::Entry;
pub(super) use notation::signature;

/// Of the file format. Every later release must read every earlier one.
const VERSION: u32 = 1;

/// The functions, blocks and portable closures that the world `W` can send or be sent, and the declared
/// exceptions, as text. It has no paths or line numbers, and is the same for every build of one source.
#[must_use]
pub fn snapshot<W: World>() -> String {
    let mut entries = Entry::all();
    entries.retain(|entry| entry.concerns(W::NAME));
    notation::snapshot(W::NAME, &entries)
}

/// Writes [`snapshot`] to a file, and makes its directory if need be.
///
/// # Errors
///
/// If the file cannot be written, if two things have one stable name, or if the snapshot would be
/// empty, which means that the application's crate is not linked.
pub fn write<W: World>(path: impl AsRef<Path>) -> Result<(), Error> {
    let path = path.as_ref();
    today(W::NAME)?;
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, snapshot::<W>()))
        .map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
}

/// Checks that a node of world `W`, built when the snapshot at `path` was written, works with this build.
///
/// # Errors
///
/// With every change that makes a call fail or lose data, even if only for some values. Also if the
/// file is not a snapshot for `W` that this release can read, and for the reasons that [`write()`] gives.
pub fn check<W: World>(path: impl AsRef<Path>) -> Result<(), Error> {
    let (path, world) = (path.as_ref(), W::NAME);
    let file = path.display();
    let bytes = fs::read(path).map_err(|error| {
        Error::new(match error.kind() {
            io::ErrorKind::NotFound => {
                format!("there is no snapshot at {file}; make one with `ml5::api::write`")
            }
            _ => format!("cannot read {file}: {error}"),
        })
    })?;
    let old = read::snapshot(&bytes, world)
        .map_err(|fault| Error::new(format!("{file}:{}: {}", fault.line, fault.message)))?;
    let breaking = compare::breaking_changes(world, &old, &today(world)?);
    let summary = match breaking.len() {
        0 => return Ok(()),
        1 => format!("1 change breaks a `{world}` built at {file}:"),
        count => format!("{count} changes break a `{world}` built at {file}:"),
    };
    Err(Error { summary, breaking })
}

fn today(world: &str) -> Result<Vec<Entry>, Error> {
    registry::check_names().map_err(|error| Error::new(error.describe()))?;
    let entries = Entry::all();
    if entries.iter().any(|entry| entry.concerns(world)) {
        return Ok(entries);
    }
    Err(Error::new(format!(
        "nothing in this program is open to `{world}`; link the crate that has the code, with `use that_crate as _;`"
    )))
}

/// Why [`check`] or [`write()`] failed. `Debug` shows the same text as `Display`, so a test can return it.
pub struct Error {
    summary: String,
    breaking: Vec<String>,
}

impl Error {
    fn new(summary: String) -> Error {
        Error {
            summary,
            breaking: Vec::new(),
        }
    }

    /// Each breaking change, with what it affects and its fix. Empty if nothing could be compared.
    #[must_use]
    pub fn breaking_changes(&self) -> &[String] {
        &self.breaking
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary)?;
        for change in &self.breaking {
            write!(f, "\n\n- {}", change.replace('\n', "\n  "))?;
        }
        if !self.breaking.is_empty() {
            f.write_str("\n\nTo accept these, write the snapshot again with `ml5::api::write`.")?;
        }
        Ok(())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
