//! The listening half of the handshake: taking connections, and admitting or refusing their peers.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use super::{Slot, unreachable};
use crate::base::limits::exceeded;
use crate::base::sync::{lock, unless};
use crate::base::wire::Writer;
use crate::base::{BoxFuture, Error, ErrorKind};
use crate::node::admission::{Applicant, Trust};
use crate::node::core::LINGER;
use crate::node::driver::Driver;
use crate::node::link::Peer;
use crate::node::{Core, observe};
use crate::protocol::{Contact, Hello, Terms, Welcome, id_from_proof, write_close};
use crate::transport::{Connection, Evidence, Framed, Listener};

const ACCEPT_RETRY: Duration = Duration::from_millis(20);

impl Core {
    /// Accepts peers until the node begins to shut down.
    pub(in crate::node) fn serve(self: &Arc<Self>, listener: Listener) {
        let (core, listener) = (self.clone(), Arc::new(listener));
        lock(&self.listeners).push(listener.clone());
        self.executor.spawn(Box::pin(async move {
            while let Some(accepted) = unless(core.draining.raised(), listener.next()).await {
                match accepted {
                    Ok(opening) => core.accept(opening),
                    // Most likely the process is out of file descriptors, which takes time to pass.
                    Err(error) => {
                        observe::turned_away(&unreachable(error));
                        core.executor.sleep(ACCEPT_RETRY).await;
                    }
                }
            }
        }));
    }

    /// Serves a peer that has connected. `opening` is the transport's own handshake.
    pub fn accept(self: &Arc<Self>, opening: BoxFuture<io::Result<Connection>>) {
        // A few over the limit are told why they are refused. A flood is not worth that.
        if self.connections.get() >= self.limits.max_connections.saturating_add(64) {
            return;
        }
        let (slot, is_over) = (
            Slot::take(self),
            self.connections.get() > self.limits.max_connections,
        );
        self.executor.spawn(Box::pin(async move {
            let core = &slot.0;
            // Boxed, so that an idle connection does not keep the handshake's memory.
            let admitting = core.within(core.limits.handshake_time, core.admit(opening, is_over));
            match Box::pin(unless(core.stopped.raised(), admitting)).await {
                Some(Some(Ok(mut driver))) => driver.run().await,
                Some(Some(Err(failure))) => observe::not_admitted(core, &failure),
                Some(None) => observe::turned_away(&core.handshake_too_slow()),
                None => {}
            }
        }));
    }

    async fn admit(
        self: &Arc<Self>,
        opening: BoxFuture<io::Result<Connection>>,
        is_over_limit: bool,
    ) -> Result<Driver, Error> {
        let Connection {
            stream,
            evidence,
            is_layered,
            pings,
        } = opening.await.map_err(unreachable)?;
        let (mut framed, mut answer) = (Framed::new(stream, is_layered), Writer::default());
        framed.pings = pings;
        let verdict = match framed.read_frame().await {
            Ok(_) if is_over_limit => Err(exceeded(
                "it has too many connections",
                "max_connections",
                self.limits.max_connections,
            )),
            Ok(frame) => self.judge(&frame, evidence).await,
            Err(failure) => Err(failure),
        };
        match verdict {
            Ok(peer) => {
                Welcome {
                    name: self.me.name().clone(),
                    terms: Terms::of(&self.limits),
                }
                .write(&mut answer);
                framed.send(answer).await.map_err(unreachable)?;
                // A peer connects again only if its old connection has died, which this end may not know yet.
                for stale in self
                    .links_to(&peer.contact)
                    .iter()
                    .filter(|link| !link.dialled)
                {
                    stale.close(Error::not_run(
                        ErrorKind::Disconnected,
                        "the peer has connected again",
                    ));
                }
                Ok(Driver::new(self, peer, framed))
            }
            Err(refusal) => {
                write_close(&mut answer, 0, &refusal);
                framed.queue(&mut answer);
                framed.finish(&self.executor, LINGER).await;
                Err(refusal)
            }
        }
    }

    async fn judge(&self, frame: &[u8], evidence: Evidence) -> Result<Peer, Error> {
        let Hello {
            world,
            proof,
            wanted,
            terms,
            credentials,
        } = Hello::read(frame)?;
        if *wanted != *self.me.world {
            return Err(Error::not_run(
                ErrorKind::Refused,
                format!("it plays `{}`, not `{wanted}`", self.me.world),
            ));
        }
        let (contact, remote_addr) = (
            Contact::new(&world, id_from_proof(proof)),
            evidence.remote_addr,
        );
        let (identity, trust) = match &evidence.on_bus {
            Some(sender) if sender != contact.name() => {
                let message = format!("it claims `{world}`, but uses another node's subjects");
                return Err(Error::not_run(ErrorKind::Refused, message));
            }
            // On a bus, who opened the link is chance. So a peer counts as chosen by this node if its
            // world was given to `peer`.
            Some(_) if !contact.is_client() => (
                None,
                Trust::by_default(&world, self.directory(&world).is_some()),
            ),
            _ => {
                self.policy
                    .judge(Applicant {
                        world,
                        credentials,
                        evidence,
                    })
                    .await?
            }
        };
        Ok(Peer {
            contact,
            identity,
            remote_addr,
            trust,
            dialled: false,
            terms,
        })
    }
}
