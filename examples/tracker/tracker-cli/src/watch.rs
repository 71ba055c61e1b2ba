//! A subscription that outlives the server's restarts, and shows each event once.

use std::io::Write;
use std::time::Duration;

use anyhow::Result;
use futures_util::StreamExt;
use ml5::ErrorKind;
use tracker_api::streams;

use crate::connection::{Connection, PATIENCE, explain};
use crate::show;

const RETRY_PAUSE: Duration = Duration::from_millis(500);

pub async fn watch(server: &Connection, after: Option<i64>, out: &mut impl Write) -> Result<()> {
    let mut feed = server.call(streams::watch::get(after)).await?;
    let mut seen = feed.after;
    loop {
        eprintln!("watching for events after {seen}");
        while let Some(event) = feed.events.next().await {
            match event {
                Ok(event) => {
                    show::event(out, &event)?;
                    seen = event.number;
                }
                Err(error) if is_lasting(&error) => return Err(explain(error)),
                Err(_) => break,
            }
        }
        eprintln!("the feed has stopped; trying again");
        feed = resume(server, seen).await?;
    }
}

async fn resume(server: &Connection, seen: i64) -> Result<streams::Feed> {
    loop {
        tokio::time::sleep(RETRY_PAUSE).await;
        match server
            .node
            .run_within(PATIENCE, streams::watch::get(Some(seen)))
            .await
        {
            Ok(feed) => return Ok(feed?),
            Err(error) if is_lasting(&error) => return Err(explain(error)),
            Err(_) => {}
        }
    }
}

fn is_lasting(error: &ml5::Error) -> bool {
    error.denial().is_some() || error.kind() == ErrorKind::Version
}
