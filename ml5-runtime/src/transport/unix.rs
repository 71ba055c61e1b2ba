//! Unix domain sockets.

use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::task::{Context as Task, Poll};
use std::{fmt, fs, future, io};

use tokio::net::{UnixListener, UnixStream};

use super::{Connection, Connector, Listener, Opening};
use crate::base::BoxFuture;

struct Unix(PathBuf);

/// A relative path is resolved once, since the process may change its directory later.
fn resolve(path: &str) -> Result<PathBuf, String> {
    let path =
        std::path::absolute(path).map_err(|_| "it needs a path, as in `unix:///run/app.sock`")?;
    // This refuses a path that is too long for a socket.
    std::os::unix::net::SocketAddr::from_pathname(&path).map_err(|error| error.to_string())?;
    Ok(path)
}

pub(super) fn connector(path: &str) -> Result<Box<dyn Connector>, String> {
    Ok(Box::new(Unix(resolve(path)?)))
}

impl Connector for Unix {
    fn connect(&self) -> BoxFuture<io::Result<Connection>> {
        let path = self.0.clone();
        Box::pin(async move { UnixStream::connect(path).await.map(Connection::new) })
    }
}

impl fmt::Display for Unix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "unix://{}", self.0.display())
    }
}

pub(super) async fn listen(path: &str) -> Result<Listener, String> {
    let bound = Bound::new(resolve(path)?)
        .await
        .map_err(|error| error.to_string())?;
    Ok(Listener::new(None, move |task| {
        bound.poll_accept(task).map_ok(|opening| (None, opening))
    }))
}

/// A listener, and the file that it made. Dropping it removes the file.
struct Bound {
    listener: UnixListener,
    path: PathBuf,
    file: FileId,
}

type FileId = (u64, u64);

fn file_id(path: &Path) -> io::Result<FileId> {
    fs::symlink_metadata(path).map(|file| (file.dev(), file.ino()))
}

impl Bound {
    async fn new(path: PathBuf) -> io::Result<Bound> {
        let listener = match UnixListener::bind(&path) {
            Err(error) if error.kind() == io::ErrorKind::AddrInUse => {
                remove_stale(&path).await?;
                UnixListener::bind(&path)?
            }
            outcome => outcome?,
        };
        Ok(Bound {
            listener,
            file: file_id(&path)?,
            path,
        })
    }

    fn poll_accept(&self, task: &mut Task) -> Poll<io::Result<Opening>> {
        self.listener.poll_accept(task).map_ok(|(stream, _)| {
            let user_id = stream.peer_cred().ok().map(|peer| peer.uid());
            let mut connection = Connection::new(stream);
            connection.evidence.user_id = user_id;
            Box::pin(future::ready(Ok(connection))) as Opening
        })
    }
}

/// A process that is killed leaves its socket's file behind, and nothing can listen there until it is gone.
async fn remove_stale(path: &Path) -> io::Result<()> {
    if !fs::symlink_metadata(path)?.file_type().is_socket() {
        return Err(io::Error::other(
            "a file that is not a socket is in the way",
        ));
    }
    match UnixStream::connect(path).await {
        Err(error) if error.kind() == io::ErrorKind::ConnectionRefused => fs::remove_file(path),
        Err(error) if error.kind() != io::ErrorKind::WouldBlock => Err(error),
        _ => Err(io::Error::other("something is already listening there")),
    }
}

impl Drop for Bound {
    fn drop(&mut self) {
        // A successor may have put its own socket there.
        if file_id(&self.path).is_ok_and(|file| file == self.file) {
            let _ = fs::remove_file(&self.path);
        }
    }
}
