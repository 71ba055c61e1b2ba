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

/// A fake stands in for the server, so this builds without SQLite.
#[cfg(test)]
mod tests {
    use futures_util::stream;
    use ml5::testing::fake;
    use ml5::{Client, Error, LocalNetwork, Node, Server, Stream};
    use tracker_api::{Change, Event, TrackerError};

    use super::*;

    /// One event, and then a failure.
    fn broken_feed(after: i64) -> streams::Feed {
        let event = Event {
            number: after + 1,
            task: 7,
            author: "ann".into(),
            change: Change::Closed,
        };
        let events = Stream::try_new(stream::iter([Ok(event), Err(Error::fail("lost"))]));
        streams::Feed { after, events }
    }

    #[tokio::test]
    async fn a_watch_resumes_after_the_last_event_until_it_is_refused() -> Result<()> {
        let feeds = fake!(streams::watch, |after| match after {
            None => Ok(broken_feed(40)),
            Some(41) => Ok(broken_feed(41)),
            Some(_) => Err(TrackerError::NotLoggedIn),
        });
        let network = LocalNetwork::new();
        let _server = Node::<Server>::builder()
            .fake(feeds)
            .join(&network)
            .start()
            .await?;
        let node = network.node::<Client>()?;

        let mut shown = Vec::new();
        let ending = watch(&Connection { node }, None, &mut shown).await;
        assert_eq!(ending.unwrap_err().to_string(), "log in first");
        assert_eq!(
            String::from_utf8(shown)?,
            "  41  ann closed #7\n  42  ann closed #7\n"
        );
        Ok(())
    }
}
