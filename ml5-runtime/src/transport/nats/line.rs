//! One connection to a broker: its subscriptions, and moving messages in and out.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use async_nats::{Client, Event, Message, ServerError, Subscriber};
use futures_util::stream::SelectAll;
use futures_util::{FutureExt, StreamExt};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use super::packet::{HEADER_BYTES, Letter};
use super::pipe::MAX_CHUNK_BYTES;
use super::subjects::{ANY_BLOCK, Audience, Subjects};
use super::{Broker, Exchange, unreachable};
use crate::code::Body;
use crate::node::Core;
use crate::platform::Executor;
use crate::sync::{Latch, unless};
use crate::transport::Connection;
use crate::{Error, ErrorKind, observe, registry};

const QUEUE_GROUP: &str = "ml5";
/// Room for a packet's header and for the reason of a reset.
const SMALLEST_PAYLOAD: usize = 128;
/// Probes cost little, and are all that tells a waiting caller that a replica has died.
const PROBES_PER_HEARTBEAT: u32 = 20;

pub struct Line {
    pub exchange: Arc<Exchange>,
    client: Client,
    letters: UnboundedReceiver<Letter>,
    events: UnboundedReceiver<Event>,
    inbox: Subscriber,
    /// The subscriptions through which new work arrives.
    offers: SelectAll<Subscriber>,
}

impl Line {
    pub async fn connect(broker: &Broker, core: &Core, is_replica: bool) -> Result<Line, Error> {
        let ((notify, events), (outbox, letters)) = (unbounded_channel(), unbounded_channel());
        let client = broker.connect(&core.me.world, &core.limits, notify).await?;
        if client.max_payload() < SMALLEST_PAYLOAD {
            let message =
                format!("the broker's `max_payload` must be at least {SMALLEST_PAYLOAD} bytes");
            return Err(Error::not_run(ErrorKind::Limit, message));
        }
        let subjects = Subjects {
            prefix: broker.prefix.clone(),
            me: core.me.name().clone(),
        };
        let inbox = client
            .subscribe(subjects.pattern(Audience::Node(core.me.id)))
            .await
            .map_err(failed)?;
        let mut offers = SelectAll::new();
        if is_replica {
            offers.push(
                client
                    .subscribe(subjects.pattern(Audience::All(ANY_BLOCK)))
                    .await
                    .map_err(failed)?,
            );
            // With a subject for each block, the broker itself picks among the builds that have it.
            let blocks = registry::all().iter().filter(|block| {
                matches!(block.code.body, Body::Block(_))
                    && block
                        .code
                        .world
                        .is_none_or(|world| *world == *core.me.world)
            });
            for block in blocks.map(|block| block.id).chain([ANY_BLOCK]) {
                let pattern = subjects.pattern(Audience::Any(block));
                offers.push(
                    client
                        .queue_subscribe(pattern, QUEUE_GROUP.into())
                        .await
                        .map_err(failed)?,
                );
            }
        }
        let chunk_bytes = (client.max_payload() - HEADER_BYTES).min(MAX_CHUNK_BYTES);
        let exchange = Arc::new(Exchange::new(subjects, chunk_bytes, is_replica, outbox));
        Ok(Line {
            exchange,
            client,
            letters,
            events,
            inbox,
            offers,
        })
    }

    /// Moves messages until the connection is lost. Once `leaving` is raised, no new work is invited.
    pub async fn run(&mut self, core: &Arc<Core>, leaving: &Latch) -> Error {
        let Line {
            exchange,
            client,
            letters,
            events,
            inbox,
            offers,
        } = self;
        let deliver = |message: Message| {
            if let Some(connection) = exchange.receive(message) {
                accept(core, connection);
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
        let interval = core.limits.heartbeat_interval / PROBES_PER_HEARTBEAT;
        let failure = tokio::select! {
            () = inbox.for_each(async |message| deliver(message)) => lost(),
            never = offering => match never {},
            failure = watch(events, exchange) => failure,
            failure = publish(letters, client) => failure,
            never = tick(exchange, &core.executor, interval) => match never {},
        };
        while let Some(Some(message)) = inbox.next().now_or_never() {
            deliver(message);
        }
        exchange.end(&failure);
        failure
    }

    /// Completes once the broker has taken in the subscriptions, while [`Line::run`] runs. It acknowledges
    /// none, but keeps order, and a second round trip lets its complaints get through the client library.
    pub async fn confirm(exchange: &Exchange, core: &Core) -> Result<(), Error> {
        for _ in 0..2 {
            let mut echo = exchange.question(&core.me.world, core.new_token() as u64);
            echo.ask(Audience::Node(core.me.id));
            echo.answer().await?;
        }
        Ok(())
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        self.exchange.end(&lost());
    }
}

fn accept(core: &Arc<Core>, connection: Connection) {
    core.accept(Box::pin(std::future::ready(Ok(connection))));
}

async fn publish(letters: &mut UnboundedReceiver<Letter>, client: &Client) -> Error {
    while let Some(Letter {
        subject,
        bounce,
        packet,
    }) = letters.recv().await
    {
        let published = match bounce {
            Some(bounce) => client.publish_with_reply(subject, bounce, packet).await,
            None => client.publish(subject, packet).await,
        };
        if let Err(error) = published {
            return failed(error);
        }
    }
    lost()
}

/// Messages dropped for a slow consumer need nothing here: their pipes see the gap.
async fn watch(events: &mut UnboundedReceiver<Event>, exchange: &Exchange) -> Error {
    loop {
        match events.recv().await {
            Some(Event::ServerError(error)) => match denied_subject(&error) {
                Some(subject) => observe::cannot_connect(&exchange.deny(subject)),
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
