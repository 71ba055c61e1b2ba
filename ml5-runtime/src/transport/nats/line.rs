//! A node's place on a bus: moving its messages in and out until it loses the broker.
//!
//! A server that is about to be upgraded warns its clients, which NATS calls lame duck mode. The line then
//! connects to another server and sends through that, but listens to both for a while. Its pipes carry on,
//! since they put up with packets that come twice or out of order.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use async_nats::{Client, Message, PublishErrorKind};
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::sync::watch;

use super::exchange::Overlap;
use super::packet::Letter;
use super::subjects::Subjects;
use super::subscriptions::{Handover, Subscriptions};
use super::{Broker, Exchange, failed, lost};
use crate::base::platform::Executor;
use crate::base::sync::{Latch, unless};
use crate::base::{Error, ErrorKind, Limits, log};
use crate::protocol::{CodeId, NodeName};
use crate::transport::Connection;

/// The pause between attempts to move to another server.
const MOVE_RETRY: Duration = Duration::from_millis(500);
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

pub struct Line<'a> {
    pub exchange: Arc<Exchange>,
    broker: &'a Broker,
    limits: &'a Limits,
    replica: Option<Replica>,
    letters: UnboundedReceiver<Letter>,
    first: Subscriptions,
}

/// Ends the exchange, even if the line's task is dropped.
struct EndOnDrop(Arc<Exchange>);

impl<'a> Line<'a> {
    pub async fn connect(
        broker: &'a Broker,
        me: &NodeName,
        limits: &'a Limits,
        replica: Option<Replica>,
    ) -> Result<Line<'a>, Error> {
        let subjects = Subjects {
            prefix: broker.prefix.clone(),
            me: me.clone(),
        };
        let first = Subscriptions::open(broker, &subjects, limits, replica.as_ref()).await?;
        let (outbox, letters) = unbounded_channel();
        let has_code = replica.as_ref().map(|replica| replica.has_code);
        let exchange = Exchange::new(subjects, first.client.max_payload(), has_code, outbox);
        Ok(Line {
            exchange: Arc::new(exchange),
            broker,
            limits,
            replica,
            letters,
            first,
        })
    }

    /// Moves messages until the broker is lost. Once `leaving` is raised, no new work is invited.
    pub async fn run(
        self,
        executor: &Executor,
        leaving: &Latch,
        accept: impl Fn(Connection),
    ) -> Error {
        let Line {
            exchange,
            broker,
            limits,
            replica,
            mut letters,
            first,
        } = self;
        let _end = EndOnDrop(exchange.clone());
        let deliver = |message: Message| {
            if let Some(connection) = exchange.receive(message) {
                accept(connection);
            }
        };
        let find_another_server = async || -> (Subscriptions, Overlap) {
            loop {
                let overlap = exchange.overlap();
                let replica = replica.as_ref().filter(|_| !leaving.is_raised());
                match Subscriptions::open(broker, &exchange.subjects, limits, replica).await {
                    Ok(next) => return (next, overlap),
                    Err(failure) => log::cannot_connect(&failure),
                }
                drop(overlap);
                executor.sleep(MOVE_RETRY).await;
            }
        };
        let (publisher, clients) = watch::channel(first.client.clone());
        let listen = async {
            let (mut current, mut retiring) = (first, FuturesUnordered::new());
            loop {
                let handover = Arc::new(Handover::default());
                let mut listening =
                    Box::pin(current.listen(&exchange, leaving, handover.clone(), &deliver));
                let mut moving = pin!(async {
                    handover.is_wanted.raised().await;
                    find_another_server().await
                });
                let (next, overlap) = loop {
                    tokio::select! {
                        failure = &mut listening => return failure,
                        found = &mut moving => break found,
                        Some(()) = retiring.next() => {}
                    }
                };
                publisher.send_replace(next.client.clone());
                handover.is_done.raise();
                // Until the whole cluster has heard of the new subscriptions, some messages reach only the old.
                retiring.push(async move {
                    unless(executor.sleep(limits.handshake_time), listening).await;
                    drop(overlap);
                });
                current = next;
            }
        };
        let keepalive_interval = limits.heartbeat_interval / KEEPALIVES_PER_HEARTBEAT;
        let failure = tokio::select! {
            failure = listen => failure,
            failure = publish(&mut letters, clients, &exchange) => failure,
            never = tick(&exchange, executor, keepalive_interval) => match never {},
        };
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

impl Drop for EndOnDrop {
    fn drop(&mut self) {
        self.0.end(&lost());
    }
}

async fn publish(
    letters: &mut UnboundedReceiver<Letter>,
    mut clients: watch::Receiver<Client>,
    exchange: &Exchange,
) -> Error {
    let mut client = clients.borrow_and_update().clone();
    while let Some(Letter {
        subject,
        bounce,
        packet,
    }) = letters.recv().await
    {
        if clients.has_changed().unwrap_or(false) {
            client = clients.borrow_and_update().clone();
        }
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

async fn tick(exchange: &Exchange, executor: &Executor, interval: Duration) -> Infallible {
    loop {
        executor.sleep(interval).await;
        exchange.tick();
    }
}
