//! TLS to a broker on a machine whose own authorities cannot be read.
//!
//! Given a rustls configuration, the NATS library still reads the system's authorities, and fails if it
//! cannot. It leaves them alone only if it is given files. So here it gets pipes, by their names in `/dev/fd`,
//! which keeps the private key off the disk.

use std::io::{self, PipeReader, Write};
use std::os::fd::AsRawFd;
use std::path::PathBuf;

use async_nats::{Client, ConnectError, ConnectOptions, Event, ServerAddr};
use tokio::sync::mpsc::UnboundedSender;

use super::broker::reporting;
use crate::base::log::caught;
use crate::transport::tls::Pems;

/// `None` if this way is closed too.
pub(super) async fn connect(
    servers: &[ServerAddr],
    options: ConnectOptions,
    pems: &Pems,
    events: UnboundedSender<Event>,
) -> Option<Result<Client, ConnectError>> {
    let (authorities, identity) = pems.client_texts();
    let mut outcome = None;
    // A pipe can be read once, so each server gets its own.
    for server in servers.iter().filter(|_| !authorities.is_empty()) {
        let mut pipes = Vec::new();
        let mut file = |text: &[u8]| {
            let pipe = pipe_of(text.to_vec()).ok()?;
            let path = PathBuf::from(format!("/dev/fd/{}", pipe.as_raw_fd()));
            pipes.push(pipe);
            Some(path)
        };
        let mut options = options.clone().add_root_certificates(file(&authorities)?);
        if let Some([chain, key]) = &identity {
            options = options.add_client_certificate(file(chain)?, file(key)?);
        }
        // The pipes stay open for as long as the library knows their names, which must not come to mean
        // other files.
        let options = reporting(options.max_reconnects(1), events.clone(), pipes);
        // The library now picks a provider itself, and panics if rustls has two and no default.
        match caught(Box::pin(options.connect(server.clone())))
            .await
            .ok()?
        {
            Ok(client) => return Some(Ok(client)),
            failure => outcome = Some(failure),
        }
    }
    outcome
}

/// The writer has a thread, since a bundle of authorities is more than a pipe holds.
fn pipe_of(text: Vec<u8>) -> io::Result<PipeReader> {
    let (reader, mut writer) = io::pipe()?;
    std::thread::Builder::new().spawn(move || writer.write_all(&text))?;
    Ok(reader)
}
