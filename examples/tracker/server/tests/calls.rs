//! The real server and database, and a client, in one process.

use anyhow::Result;
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use ml5::{Client, Error, Io, LocalNetwork, Node, Recorder, Server, Stream};
use tempfile::TempDir;
use tracker_api::accounts::{TOKEN, add_user, log_in, log_out};
use tracker_api::store::Store;
use tracker_api::streams::{attach, download, export, watch};
use tracker_api::tasks::{close, comment, create, details, hand_over, list};
use tracker_api::{Change, TrackerError};

const PASSWORD: &str = "correct horse";
const MAX_BYTES: u64 = 1000;

/// A tracker with one user, ann.
struct Tracker {
    client: Node<Client>,
    token: String,
    recorder: Recorder,
    _server: Node<Server>,
    folder: TempDir,
}

impl Tracker {
    async fn start() -> Result<Tracker> {
        let (network, recorder, folder) = (LocalNetwork::new(), Recorder::new(), TempDir::new()?);
        let store = Store::open(folder.path(), MAX_BYTES)?;
        let _server = tracker_server::node(store).join(&network).start().await?;
        let client = Node::<Client>::builder()
            .record(&recorder)
            .join(&network)
            .start()
            .await?;
        client
            .run(add_user::get("ann".into(), PASSWORD.into()))
            .await??;
        let token = client
            .run(log_in::get("ann".into(), PASSWORD.into()))
            .await??;
        Ok(Tracker {
            client,
            token,
            recorder,
            _server,
            folder,
        })
    }

    async fn as_ann<T: Send + 'static>(&self, io: Io<Client, T>) -> Result<T, Error> {
        self.client.run(io.with_metadata(TOKEN, &self.token)).await
    }

    fn round_trips(&self) -> usize {
        self.recorder.mermaid().matches(": get ").count()
    }
}

#[tokio::test]
async fn calls_need_a_session_that_still_lasts() -> Result<()> {
    let tracker = Tracker::start().await?;
    let client = &tracker.client;
    let denied = |error: Error| assert_eq!(error.denial(), Some("log in first"));
    denied(client.run(list::get(0)).await.unwrap_err());
    denied(
        client
            .run(hand_over(1, "ann".into(), "hi".into()))
            .await
            .unwrap_err(),
    );
    denied(
        client
            .run(list::get(0).with_metadata(TOKEN, "made up"))
            .await
            .unwrap_err(),
    );

    assert_eq!(tracker.as_ann(list::get(0)).await?, Ok(vec![]));
    let mut feed = tracker.as_ann(watch::get(None)).await??;
    tracker.as_ann(log_out::get()).await??;
    denied(tracker.as_ann(list::get(0)).await.unwrap_err());
    assert!(feed.events.try_next().await.is_err());
    Ok(())
}

#[tokio::test]
async fn only_users_add_users_and_only_passwords_log_in() -> Result<()> {
    let tracker = Tracker::start().await?;
    let bob = || add_user::get("bob".into(), PASSWORD.into());
    assert_eq!(
        tracker.client.run(bob()).await?,
        Err(TrackerError::NotLoggedIn)
    );
    assert_eq!(tracker.as_ann(bob()).await?, Ok(()));
    assert_eq!(
        tracker.as_ann(bob()).await?,
        Err(TrackerError::NameTaken("bob".into()))
    );
    for (name, password) in [("bob", "wrong horse"), ("eve", PASSWORD)] {
        let login = log_in::get(name.into(), password.into());
        assert_eq!(
            tracker.client.run(login).await?,
            Err(TrackerError::WrongLogin)
        );
    }
    Ok(())
}

#[tokio::test]
async fn handing_over_takes_one_round_trip_and_stops_at_an_error() -> Result<()> {
    let tracker = Tracker::start().await?;
    let id = tracker.as_ann(create::get("Paint".into())).await??;
    let refused = tracker
        .as_ann(hand_over(id, "eve".into(), "lost".into()))
        .await?;
    assert_eq!(refused, Err(TrackerError::NoSuchUser("eve".into())));

    let before = tracker.round_trips();
    let handed = tracker
        .as_ann(hand_over(id, "ann".into(), "blue".into()))
        .await??;
    assert_eq!(tracker.round_trips() - before, 1);
    let changes: Vec<_> = handed
        .history
        .into_iter()
        .map(|event| event.change)
        .collect();
    assert_eq!(
        changes[1..],
        [
            Change::Assigned("ann".into()),
            Change::Commented("blue".into())
        ]
    );
    Ok(())
}

#[tokio::test]
async fn text_is_stored_as_it_is_or_refused() -> Result<()> {
    let tracker = Tracker::start().await?;
    let title = "Bobby'); DROP TABLE tasks; --";
    let id = tracker.as_ann(create::get(title.into())).await??;
    assert_eq!(tracker.as_ann(details::get(id)).await??.task.title, title);
    for text in [" ", "two\nlines", "\x1b[2J", &"x".repeat(2001)] {
        let outcome = tracker.as_ann(comment::get(id, text.into())).await?;
        assert!(
            matches!(outcome, Err(TrackerError::Invalid { .. })),
            "{text:?}"
        );
    }
    Ok(())
}

#[tokio::test]
async fn exports_and_feeds_go_on_past_a_page() -> Result<()> {
    let tracker = Tracker::start().await?;
    let ids: Vec<i64> = (1..=520).collect();
    for id in &ids {
        tracker.as_ann(create::get(format!("Task {id}"))).await??;
    }
    let all = tracker.as_ann(export::get()).await??;
    let feed = tracker.as_ann(watch::get(Some(0))).await??;
    tracker.as_ann(close::get(1)).await??;
    tracker
        .as_ann(create::get("Too late for the export".into()))
        .await??;

    assert_eq!(all.count, 520);
    assert_eq!(
        all.tasks
            .map_ok(|task| task.id)
            .try_collect::<Vec<_>>()
            .await?,
        ids
    );
    let tasks: Vec<_> = feed
        .events
        .take(522)
        .map_ok(|event| event.task)
        .try_collect()
        .await?;
    assert_eq!(tasks, [ids, vec![1, 521]].concat());
    Ok(())
}

#[tokio::test]
async fn an_upload_is_kept_whole_or_not_at_all() -> Result<()> {
    let tracker = Tracker::start().await?;
    let id = tracker.as_ann(create::get("Paint".into())).await??;
    let upload = |chunks: Vec<Result<Bytes, Error>>| {
        let contents = Stream::try_new(stream::iter(chunks));
        tracker.as_ann(attach::get(id, "../plan".into(), contents))
    };
    let half = || Ok(Bytes::from(vec![7; 500]));

    let too_large = upload(vec![half(), half(), Ok(Bytes::from("!"))]).await?;
    assert_eq!(
        too_large,
        Err(TrackerError::TooLarge {
            max_bytes: MAX_BYTES
        })
    );
    let cut = upload(vec![half(), Err(Error::fail("bad disk"))]).await?;
    assert!(matches!(cut, Err(TrackerError::CutShort(why)) if why.contains("bad disk")));
    let number = upload(vec![half(), half()]).await??;

    let file = tracker.as_ann(download::get(number)).await??;
    assert_eq!(file.size, 1000);
    assert_eq!(
        file.contents.try_collect::<Vec<_>>().await?.concat(),
        [7; 1000]
    );
    let files = |name| {
        tracker
            .folder
            .path()
            .join(name)
            .read_dir()
            .map(Iterator::count)
    };
    assert_eq!((files("attachments")?, files("uploads")?), (1, 0));
    Ok(())
}
