//! One connection to a broker: its subscriptions, and moving messages in and out.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use async_nats::{Client, Event, Message, PublishErrorKind, ServerError, Subscriber};
use futures_util::stream::SelectAll;
use futures_util::{FutureExt, StreamExt};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use super::packet::Letter;

use super::subjects::{ANY_CODE, Audience, Subjects};
use super::{Broker, Exchange, unreachable};
use crate::base::platform::Executor;
use crate::base::sync::{Latch, unless};
use crate::base::{Error, ErrorKind, Limits, log};
use crate::protocol::{CodeId, NodeName};
use crate::transport::Connection;

const QUEUE_GROUP: &str = "ml5";
/// Room for a packet's header and for the reason of a reset.
const SMALLEST_PAYLOAD: usize = 128;
/// Nothing says when a node leaves the bus, except that a message to it bounces. So idle pipes send
/// keepalives, and far more often than a link sends pings.
const KEEPALIVES_PER_HEARTBEAT: u32 = 20;

/// What a node that takes new work from the bus can run.
pub struct Replica {
    /// The `get` bodies that the broker may send here.
    pub offers: Vec<CodeId>,
    pub has_code: fn(CodeId) -> bool,
}

pub struct Line {
    pub exchange: Arc<Exchange>,
    client: Client,
    letters: UnboundedReceiver<Letter>,
    events: UnboundedReceiver<Event>,
    inbox: Subscriber,
    /// The subscriptions through which new work arrives.
    offers: SelectAll<Subscriber>,
    keepalive_interval: Duration,
}

impl Line {
    pub async fn connect(
        broker: &Broker,
        me: &NodeName,
        limits: &Limits,
        replica: Option<Replica>,
    ) -> Result<Line, Error> {
        let ((notify, events), (outbox, letters)) = (unbounded_channel(), unbounded_channel());
        let client = broker.connect(&me.world, limits, notify).await?;
        let subjects = Subjects {
            prefix: broker.prefix.clone(),
            me: me.clone(),
        };
        let inbox = client
            .subscribe(subjects.pattern(Audience::Node(me.id)))
            .await
            .map_err(failed)?;
        let mut offers = SelectAll::new();
        if let Some(replica) = &replica {
            offers.push(
                client
                    .subscribe(subjects.pattern(Audience::All(ANY_CODE)))
                    .await
                    .map_err(failed)?,
            );
            // With a subject for each get body, the broker itself picks among the builds that have it.
            for &code in replica.offers.iter().chain(&[ANY_CODE]) {
                let pattern = subjects.pattern(Audience::Any(code));
                offers.push(
                    client
                        .queue_subscribe(pattern, QUEUE_GROUP.into())
                        .await
                        .map_err(failed)?,
                );
            }
        }
        let exchange = Arc::new(Exchange::new(
            subjects,
            client.max_payload(),
            replica.map(|replica| replica.has_code),
            outbox,
        ));
        Ok(Line {
            exchange,
            client,
            letters,
            events,
            inbox,
            offers,
            keepalive_interval: limits.heartbeat_interval / KEEPALIVES_PER_HEARTBEAT,
        })
    }

    /// Moves messages until the connection is lost. Once `leaving` is raised, no new work is invited.
    pub async fn run(
        &mut self,
        executor: &Executor,
        leaving: &Latch,
        accept: impl Fn(Connection),
    ) -> Error {
        let Line {
            exchange,
            client,
            letters,
            events,
            inbox,
            offers,
            keepalive_interval,
        } = self;
        let deliver = |message: Message| {
            exchange
                .max_payload
                .store(client.max_payload(), Ordering::Relaxed);
            if let Some(connection) = exchange.receive(message) {
                accept(connection);
            }
        };
        let offering = async {
            unless(
                leaving.raised(),
                offers.for_each(async |message| deliver(message)),
            )
            .await;
            offers.clear();
            std::future::pending::<Infallible>().await
        };
        let failure = tokio::select! {
            () = inbox.for_each(async |message| deliver(message)) => lost(),
            never = offering => match never {},
            failure = watch(events, exchange) => failure,
            failure = publish(letters, client, exchange) => failure,
            never = tick(exchange, executor, *keepalive_interval) => match never {},
        };
        while let Some(Some(message)) = inbox.next().now_or_never() {
            deliver(message);
        }
        exchange.end(&failure);
        failure
    }

    /// Waits until the broker has taken in the subscriptions. [`Line::run`] must be running meanwhile.
    ///
    /// A second round trip gives a refusal time to get through the client library.
    pub async fn confirm(exchange: &Exchange, new_key: impl Fn() -> u64) -> Result<(), Error> {
        for _ in 0..2 {
            exchange.flush(new_key()).await?;
        }
        if exchange.max_payload.load(Ordering::Relaxed) < SMALLEST_PAYLOAD {
            let message =
                format!("the broker's `max_payload` must be at least {SMALLEST_PAYLOAD} bytes");
            return Err(Error::not_run(ErrorKind::Limit, message));
        }

        Ok(())
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        self.exchange.end(&lost());
    }
}

async fn publish(
    letters: &mut UnboundedReceiver<Letter>,
    client: &Client,
    exchange: &Exchange,
) -> Error {
    while let Some(Letter {
        subject,
        bounce,
        packet,
    }) = letters.recv().await
    {
        let published = match bounce {
            Some(bounce) => {
                client
                    .publish_with_reply(subject.clone(), bounce, packet)
                    .await
            }
            None => client.publish(subject.clone(), packet).await,
        };
        match published {
            Ok(()) => {}

            // The library refused this one packet, as when the limit has just been lowered.
            Err(error) if error.kind() == PublishErrorKind::MaxPayloadExceeded => {
                exchange
                    .max_payload
                    .store(client.max_payload(), Ordering::Relaxed);
                let failure = Error::not_run(
                    ErrorKind::Limit,
                    format!("the broker's `max_payload`: {error}"),
                );
                exchange.fail_subject(&subject, &failure);
            }
            Err(error) => return failed(error),
        }
    }
    lost()
}

/// Messages dropped for a slow consumer need nothing here: their pipes see the gap.
async fn watch(events: &mut UnboundedReceiver<Event>, exchange: &Exchange) -> Error {
    loop {
        match events.recv().await {
            Some(Event::ServerError(error)) => match denied_subject(&error) {
                Some(subject) => log::cannot_connect(&exchange.deny(subject)),
                None => return complaint(&error),
            },
            Some(Event::Disconnected | Event::Closed) | None => return lost(),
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

async fn tick(exchange: &Exchange, executor: &Executor, interval: Duration) -> Infallible {
    loop {
        executor.sleep(interval).await;
        exchange.tick();
    }
}

fn lost() -> Error {
    unreachable("this node's connection to the broker ended")
}

fn failed(error: impl ToString) -> Error {
    unreachable(error.to_string())
}
