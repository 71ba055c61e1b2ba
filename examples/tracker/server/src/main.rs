use std::io;
use std::path::PathBuf;

use anyhow::Context;
use clap::Parser;
use tracker_api::DEFAULT_ADDRESS;
use tracker_api::store::Store;

/// The task tracker's server.
#[derive(Parser)]
#[command(version)]
struct Options {
    #[arg(long, env = "TRACKER_LISTEN", default_value = DEFAULT_ADDRESS)]
    listen: String,
    /// The folder for the database and the attachments
    #[arg(long, env = "TRACKER_DATA", default_value = "tracker-data")]
    data: PathBuf,
    #[arg(long, default_value_t = 1 << 30)]
    max_attachment_bytes: u64,
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let options = Options::parse();
    tracing_subscriber::fmt().with_writer(io::stderr).init();
    let store = Store::open(&options.data, options.max_attachment_bytes)
        .with_context(|| format!("cannot open {}", options.data.display()))?;

    let mut stop = stop_signals()?;
    let node = tracker_server::node(store)
        .listen(&options.listen)
        .start()
        .await?;
    let address = node
        .local_addr()
        .map_or(options.listen, |address| address.to_string());
    println!("listening on {address}");

    stop().await;
    eprintln!("finishing the calls under way; Ctrl-C again stops them");
    tokio::select! {
        () = node.shutdown() => {}
        () = stop() => {}
    }
    Ok(())
}

/// Gives a function that waits for the next Ctrl-C, or a supervisor's SIGTERM.
#[cfg(unix)]
fn stop_signals() -> io::Result<impl AsyncFnMut()> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move || {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signals() -> io::Result<impl AsyncFnMut()> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move || {
        interrupt.recv().await;
    })
}
