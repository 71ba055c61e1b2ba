//! Files to and from the server, with a progress bar.

use std::io;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use indicatif::{ProgressBar, ProgressStyle};
use ml5::Stream;
use tempfile::NamedTempFile;
use tokio::fs::File;
use tokio::io::{AsyncWriteExt, BufWriter};
use tracker_api::streams;

use crate::connection::{Connection, explain};
use crate::show;

const BYTES: &str = "{wide_bar} {bytes}/{total_bytes} {bytes_per_sec}";
const TASKS: &str = "{wide_bar} {pos}/{len} tasks";

/// Ctrl-C needs no handler here: the server cancels a call whose client has gone.
pub async fn attach(server: &Connection, task: i64, path: &Path) -> Result<i64> {
    let unreadable = || format!("cannot read {}", path.display());
    let file = File::open(path).await.with_context(unreadable)?;
    let metadata = file.metadata().await.with_context(unreadable)?;
    let name = path.file_name().filter(|_| !metadata.is_dir());
    let name = name.with_context(|| format!("{} is a folder", path.display()))?;

    let bar = progress(metadata.len(), BYTES)?;
    let sent = bar.clone();
    let contents = Stream::from_reader(file).inspect_ok(move |chunk| sent.inc(chunk.len() as u64));
    let upload = streams::attach::get(
        task,
        name.to_string_lossy().into(),
        Stream::try_new(contents),
    );
    // No deadline, since the call lasts as long as the upload.
    let outcome = server.node.run(upload).await;
    bar.finish_and_clear();
    Ok(outcome.map_err(explain)??)
}

pub async fn download(server: &Connection, number: i64, path: &Path) -> Result<()> {
    let file = server.call(streams::download::get(number)).await?;
    let bar = progress(file.size, BYTES)?;
    save(
        path,
        file.contents
            .inspect_ok(|chunk| bar.inc(chunk.len() as u64)),
    )
    .await
}

pub async fn export(server: &Connection, path: &Path) -> Result<()> {
    let export = server.call(streams::export::get()).await?;
    let bar = progress(export.count, TASKS)?;
    let rows = export.tasks.inspect_ok(|_| bar.inc(1));
    let rows = rows.map_ok(|task| show::csv_row(&task).into());
    save(
        path,
        stream::iter([Ok(show::CSV_HEADER.into())]).chain(rows),
    )
    .await
}

/// Writes the whole file or, after a failure or Ctrl-C, leaves `path` as it was.
async fn save(
    path: &Path,
    mut chunks: impl futures_util::Stream<Item = Result<Bytes, ml5::Error>> + Unpin,
) -> Result<()> {
    let write = async {
        let (file, temporary) = temporary_beside(path)?.into_parts();
        let mut file = BufWriter::new(File::from_std(file));
        while let Some(chunk) = chunks.try_next().await? {
            file.write_all(&chunk).await?;
        }
        file.flush().await?;
        Ok(temporary.persist(path)?)
    };
    tokio::select! {
        // The handler must be in place before there is a temporary file to delete.
        biased;
        Ok(()) = tokio::signal::ctrl_c() => Err(io::Error::from(io::ErrorKind::Interrupted).into()),
        outcome = write => outcome,
    }
}

/// In the same folder, so that it can be renamed to `path`.
pub fn temporary_beside(path: &Path) -> Result<NamedTempFile> {
    let special = path.symlink_metadata().is_ok_and(|found| !found.is_file());
    ensure!(!special, "{} is not an ordinary file", path.display());
    let folder = path.parent().unwrap_or(Path::new("."));
    NamedTempFile::new_in(folder).with_context(|| format!("cannot write {}", path.display()))
}

/// It is drawn only on a terminal, and cleared when it is dropped.
fn progress(total: u64, template: &str) -> Result<ProgressBar> {
    Ok(ProgressBar::new(total).with_style(ProgressStyle::with_template(template)?))
}
