use bytes::Bytes;
use futures_util::StreamExt;
use tempfile::NamedTempFile;
use tokio::fs::File;
use tokio::io::AsyncWriteExt;
use tokio::task::spawn_blocking;

use super::{Store, check_line, events, tasks};
use crate::{Change, Result, TrackerError};

impl Store {
    /// The file is stored under its event's number, so `name` is never a path.
    pub(crate) async fn attach(
        &self,
        author: String,
        id: i64,
        name: String,
        mut contents: ml5::Stream<Bytes>,
    ) -> Result<i64> {
        check_line("file name", &name, 255)?;
        self.read(move |db| tasks::find(db, id)).await?;

        // Dropping `upload` deletes the file, as happens if the call fails or is cancelled.
        let uploads = self.uploads.clone();
        let (file, upload) = spawn_blocking(|| NamedTempFile::new_in(uploads))
            .await??
            .into_parts();
        let mut file = File::from_std(file);
        let max_bytes = self.max_attachment_bytes;
        let mut size = 0;
        while let Some(chunk) = contents.next().await {
            let chunk = chunk.map_err(|error| TrackerError::CutShort(error.to_string()))?;
            size += chunk.len() as u64;
            if size > max_bytes {
                return Err(TrackerError::TooLarge { max_bytes });
            }
            file.write_all(&chunk).await?;
        }
        file.flush().await?;
        file.sync_all().await?;

        let attachments = self.attachments.clone();
        self.write(move |db| {
            let number = events::record(db, id, &author, Change::Attached(name))?;
            let path = attachments.join(number.to_string());
            upload.persist(path).map_err(|failure| failure.error)?;
            Ok(number)
        })
        .await
    }

    pub(crate) async fn attachment(&self, number: i64) -> Result<File> {
        let sql = "SELECT 1 FROM events WHERE number = ?1 AND kind = 'attached'";
        if !self
            .read(move |db| Ok(db.prepare(sql)?.exists([number])?))
            .await?
        {
            return Err(TrackerError::NoSuchAttachment(number));
        }
        Ok(File::open(self.attachments.join(number.to_string())).await?)
    }
}
