//! One connection to one server: what it subscribes to, and what the server tells it.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use async_nats::{Client, Event, Message, ServerError, Subscriber};
use futures_util::stream::SelectAll;
use futures_util::{FutureExt, StreamExt};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use super::subjects::{ANY_CODE, Audience, Subjects};
use super::{Broker, Exchange, Replica, failed, lost};
use crate::base::sync::{Latch, unless};
use crate::base::{Error, ErrorKind, Limits, log};

const QUEUE_GROUP: &str = "ml5";

pub(super) struct Subscriptions {
    pub client: Client,
    events: UnboundedReceiver<Event>,
    inbox: Subscriber,
    /// Those through which new work arrives.
    offers: SelectAll<Subscriber>,
}

/// The steps of leaving a server that is about to stop.
#[derive(Default)]
pub(super) struct Handover {
    pub is_wanted: Latch,
    pub is_done: Latch,
}

impl Subscriptions {
    pub(super) async fn open(
        broker: &Broker,
        subjects: &Subjects,
        limits: &Limits,
        replica: Option<&Replica>,
    ) -> Result<Subscriptions, Error> {
        let (notify, events) = unbounded_channel();
        let client = broker.connect(&subjects.me.world, limits, notify).await?;
        let inbox = client.subscribe(subjects.pattern(Audience::Node(subjects.me.id)));
        let (inbox, mut offers) = (inbox.await.map_err(failed)?, SelectAll::new());
        if let Some(replica) = replica {
            let roll_calls = client.subscribe(subjects.pattern(Audience::All(ANY_CODE)));
            offers.push(roll_calls.await.map_err(failed)?);
            // With a subject for each get body, the broker itself picks among the builds that have it.
            for &code in replica.offers.iter().chain(&[ANY_CODE]) {
                let pattern = subjects.pattern(Audience::Any(code));
                let work = client.queue_subscribe(pattern, QUEUE_GROUP.into());
                offers.push(work.await.map_err(failed)?);
            }
        }
        Ok(Subscriptions {
            client,
            events,
            inbox,
            offers,
        })
    }

    /// Delivers messages until the connection is lost.
    pub(super) async fn listen(
        self,
        exchange: &Exchange,
        leaving: &Latch,
        handover: Arc<Handover>,
        deliver: &impl Fn(Message),
    ) -> Error {
        let Subscriptions {
            client,
            mut events,
            mut inbox,
            mut offers,
        } = self;
        let deliver = |message: Message| {
            if !handover.is_done.is_raised() {
                exchange
                    .max_payload
                    .store(client.max_payload(), Ordering::Relaxed);
            }
            deliver(message);
        };
        // A question that this server picks the node for is answered through the next, so the offers stay
        // until it goes.
        let offering = async {
            unless(
                leaving.raised(),
                (&mut offers).for_each(async |message| deliver(message)),
            )
            .await;
            offers.clear();
            std::future::pending::<Infallible>().await
        };
        let failure = tokio::select! {
            () = (&mut inbox).for_each(async |message| deliver(message)) => lost(),
            never = offering => match never {},
            failure = watch(&mut events, exchange, &handover) => failure,
        };
        while let Some(Some(message)) = inbox.next().now_or_never() {
            deliver(message);
        }
        failure
    }
}

/// Messages dropped for a slow consumer need nothing here: their pipes see the gap.
async fn watch(
    events: &mut UnboundedReceiver<Event>,
    exchange: &Exchange,
    handover: &Handover,
) -> Error {
    loop {
        match events.recv().await {
            Some(Event::ServerError(error)) => match denied_subject(&error) {
                Some(subject) => log::cannot_connect(&exchange.deny(subject)),
                None => return complaint(&error),
            },
            Some(Event::Disconnected | Event::Closed) | None => return lost(),
            Some(Event::LameDuckMode) => handover.is_wanted.raise(),
            Some(_) => {}
        }
    }
}

fn denied_subject(error: &ServerError) -> Option<&str> {
    let ServerError::Other(text) = error else {
        return None;
    };
    text.strip_prefix("Permissions Violation for Publish to \"")?
        .split('"')
        .next()
}

fn complaint(error: &ServerError) -> Error {
    let is_refusal = error.to_string().to_lowercase().contains("violation");
    let kind = if is_refusal {
        ErrorKind::Refused
    } else {
        ErrorKind::Unreachable
    };
    Error::not_run(kind, format!("the broker reports `{error}`"))
}
