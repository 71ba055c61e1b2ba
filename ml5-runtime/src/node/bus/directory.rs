//! Finding a world's replicas on a bus, and linking to them on demand.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{fmt, io};

use tokio::sync::oneshot;

use super::Bus;
use crate::base::platform::Instant;
use crate::base::provider::Setting;
use crate::base::sync::{lock, unless};
use crate::base::{BoxFuture, Error, ErrorKind};
use crate::node::connect::Slot;
use crate::node::directory::Directory;
use crate::node::{Core, Link};
use crate::protocol::{CodeId, Contact, NodeId, NodeName};
use crate::transport::nats::{ANY_CODE, Answer, Audience, Exchange, Question};
use crate::transport::{Connection, Connector};

/// How long the replica that the queue group picked has to answer, before all of them are asked.
const PATIENCE: Duration = Duration::from_millis(250);
/// A roll call ends after this long without another answer, plus the time that the first took.
const QUIET: Duration = Duration::from_millis(100);
/// How many picked replicas may turn out to have died before a `get` fails.
const PICKS: usize = 3;

type Waiter = oneshot::Sender<Result<Arc<Link>, Error>>;

/// The links that are being opened, and who waits for each.
pub(super) type Dials = Mutex<HashMap<NodeId, Vec<Waiter>>>;

/// The directory of one world on one bus.
#[derive(Clone)]
pub(super) struct OnBus {
    pub bus: Arc<Bus>,
    pub world: &'static str,
    pub credentials: Arc<Setting<Vec<u8>>>,
}

impl OnBus {
    /// The first answer, or `None` if there is none in time. The bus may lose the question, or give it to a
    /// replica that has frozen. So it is repeated, and then to all replicas rather than one.
    async fn ask(
        &self,
        core: &Core,
        question: &mut Question<'_>,
        first: Audience,
    ) -> Option<Result<Answer, Error>> {
        let (mut waited, mut audience) = (Duration::ZERO, first);
        while waited < core.limits.handshake_time {
            question.ask(audience);
            let patience = waited
                .max(PATIENCE)
                .min(core.limits.handshake_time - waited);
            if let Some(answer) = core.within(patience, question.answer()).await {
                return Some(answer);
            }
            waited += patience;
            if let Audience::Any(code) = first {
                audience = Audience::All(code);
            }
        }
        None
    }

    fn question<'a>(&self, core: &Core, exchange: &'a Exchange) -> Question<'a> {
        exchange.question(self.world, core.new_token() as u64)
    }

    /// A replica that has the get body. If none has, any other is picked, so that the caller gets its
    /// `Version` error rather than hearing that there is no replica.
    async fn pick(&self, core: &Arc<Core>, code: CodeId) -> Result<(Arc<Exchange>, NodeId), Error> {
        let exchange = self.bus.exchange(core).await?;
        for code in [code, ANY_CODE] {
            let answer = self
                .ask(
                    core,
                    &mut self.question(core, &exchange),
                    Audience::Any(code),
                )
                .await;
            if let Answer::Here(id) = answer.ok_or_else(|| self.silent(core))?? {
                return Ok((exchange, id));
            }
        }
        let message = format!(
            "no replica of `{}` is on the bus at {}",
            self.world, self.bus.broker
        );
        Err(Error::not_run(ErrorKind::Unreachable, message))
    }

    fn silent(&self, core: &Core) -> Error {
        let message = format!(
            "no replica of `{}` on the bus at {} answered within `handshake_time`, {:?}",
            self.world, self.bus.broker, core.limits.handshake_time
        );
        Error::not_run(ErrorKind::Unreachable, message)
    }

    async fn link(
        &self,
        core: &Arc<Core>,
        exchange: Arc<Exchange>,
        id: NodeId,
    ) -> Result<Arc<Link>, Error> {
        let node = NodeName {
            world: self.world.into(),
            id,
        };
        let (waiter, outcome) = oneshot::channel();
        {
            // Under the lock, since a second link from this node would replace the first.
            let mut dials = lock(&self.bus.dials);
            if let Some(link) = core.link_to(&node) {
                return Ok(link);
            }
            let waiters = dials.entry(id).or_default();
            waiters.push(waiter);
            if waiters.len() == 1 {
                let dial = Dial {
                    directory: self.clone(),
                    core: core.clone(),
                    exchange,
                    node,
                };
                core.executor.spawn(Box::pin(dial.run()));
            }
        }
        let outcome = unless(core.stopped.raised(), outcome).await;
        outcome
            .and_then(Result::ok)
            .unwrap_or_else(|| Err(core.shutting_down()))
    }
}

/// Opens a link to one replica, and drives it.
struct Dial {
    directory: OnBus,
    core: Arc<Core>,
    exchange: Arc<Exchange>,
    node: NodeName,
}

impl Dial {
    async fn run(self) {
        let Dial {
            directory,
            core,
            node,
            ..
        } = &self;
        let dialled = Box::pin(core.dial(&node.world, &self, &directory.credentials)).await;
        for waiter in lock(&directory.bus.dials)
            .remove(&node.id)
            .unwrap_or_default()
        {
            let _ = waiter.send(
                dialled
                    .as_ref()
                    .map(|driver| driver.link.clone())
                    .map_err(Error::clone),
            );
        }
        if let Ok(mut driver) = dialled {
            let _slot = Slot::take(core);
            driver.run().await;
        }
    }
}

impl Connector for Dial {
    fn connect(&self) -> BoxFuture<io::Result<Connection>> {
        Box::pin(std::future::ready(Ok(self
            .exchange
            .open(self.node.clone(), self.core.new_token() as u64))))
    }
}

impl fmt::Display for Dial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.directory.bus.broker.fmt(f)
    }
}

impl Directory for OnBus {
    fn ready(&self, _: &str) -> Option<Arc<Link>> {
        None
    }

    fn choose(
        &self,
        core: &Arc<Core>,
        _: &str,
        code: Option<CodeId>,
    ) -> BoxFuture<Result<Arc<Link>, Error>> {
        let (this, core, start) = (self.clone(), core.clone(), Instant::now());
        Box::pin(async move {
            let mut picks = 0;
            loop {
                let (exchange, id) = this.pick(&core, code.unwrap_or(ANY_CODE)).await?;
                picks += 1;
                let may_pick_again =
                    || picks < PICKS && start.elapsed() < core.limits.handshake_time;
                match this.link(&core, exchange, id).await {
                    Err(failure)
                        if failure.kind() == ErrorKind::Unreachable && may_pick_again() => {}
                    outcome => return outcome,
                }
            }
        })
    }

    fn find(
        &self,
        core: &Arc<Core>,
        node: &Contact,
    ) -> BoxFuture<Result<Option<Arc<Link>>, Error>> {
        let (this, core, id) = (self.clone(), core.clone(), node.id);
        Box::pin(async move {
            let exchange = this.bus.exchange(&core).await?;
            let answer = this
                .ask(
                    &core,
                    &mut this.question(&core, &exchange),
                    Audience::Node(id),
                )
                .await;
            match answer.transpose()? {
                Some(Answer::Here(_)) => this.link(&core, exchange, id).await.map(Some),
                Some(Answer::Nobody) | None => Ok(None),
            }
        })
    }

    fn replicas(&self, core: &Arc<Core>, _: &str) -> BoxFuture<Result<Vec<Contact>, Error>> {
        let (this, core) = (self.clone(), core.clone());
        Box::pin(async move {
            let exchange = this.bus.exchange(&core).await?;
            // Linked nodes are listed too, so the links of those that have died must end first.
            exchange.send_keepalives(this.world);
            let (mut question, start) = (this.question(&core, &exchange), Instant::now());
            let first = this
                .ask(&core, &mut question, Audience::All(ANY_CODE))
                .await;
            let (mut answer, quiet) = (
                first.ok_or_else(|| this.silent(&core))?,
                QUIET + start.elapsed(),
            );
            let mut contacts = Vec::new();
            loop {
                if let Answer::Here(id) = answer? {
                    contacts.push(Contact::new(this.world, id));
                }
                let is_late = start.elapsed() >= core.limits.handshake_time;
                match core
                    .within(quiet, question.answer())
                    .await
                    .filter(|_| !is_late)
                {
                    Some(next) => answer = next,
                    None => return Ok(contacts),
                }
            }
        })
    }

    /// The bus's task does the flushing, and then ends.
    fn flushed(&self) -> Option<BoxFuture<()>> {
        let mut status = self.bus.status.clone();
        Some(Box::pin(
            async move { while status.changed().await.is_ok() {} },
        ))
    }

    /// Unsubscribes, then waits a moment: a caller may have just picked this node, and not yet sent its call.
    fn leave(&self, core: &Core) -> Option<BoxFuture<()>> {
        self.bus.leaving.raise();
        let Some(Ok(exchange)) = self.bus.status.borrow().clone() else {
            return None;
        };
        (self.bus.is_replica && *self.world == *core.me.world && !exchange.has_ended())
            .then(|| core.executor.sleep(PATIENCE))
    }
}
