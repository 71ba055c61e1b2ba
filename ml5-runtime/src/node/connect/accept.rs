//! The listening half of the handshake: taking connections, and admitting or refusing their peers.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use super::unreachable;
use crate::base::sync::{lock, unless};
use crate::base::wire::Writer;
use crate::base::{BoxFuture, Error, ErrorKind};
use crate::machine::context::Context;
use crate::node::admission::{Applicant, Ticket, Trust};
use crate::node::core::LINGER;
use crate::node::driver::Driver;
use crate::node::link::Peer;
use crate::node::{Core, observe};
use crate::protocol::{Contact, Hello, Terms, Welcome, id_from_proof, write_close};
use crate::transport::{Connection, Evidence, Framed, Listener};

const ACCEPT_RETRY: Duration = Duration::from_millis(20);
/// `ENFILE`, `EMFILE`, and Windows's `WSAEMFILE`.
const OUT_OF_FILES: [i32; 3] = [23, 24, 10024];
const DISPLACED_AT_ONCE: usize = 16;
/// The listener fails as soon as it has taken the last descriptor, and that connection must have time to speak.
const FAIR_CHANCE: Duration = Duration::from_millis(250);

impl Core {
    /// Accepts peers until the node begins to shut down.
    pub(in crate::node) fn serve(self: &Arc<Self>, listener: Listener) {
        let (core, listener) = (self.clone(), Arc::new(listener));
        lock(&self.listeners).push(listener.clone());
        self.executor.spawn(Box::pin(async move {
            while let Some(accepted) = unless(core.draining.raised(), listener.next()).await {
                match accepted {
                    Ok((address, opening)) => core.accept_from(address, opening),
                    Err(error) => core.recover_from(error).await,
                }
            }
        }));
    }

    /// Most likely the process is out of file descriptors. Silent connections give theirs up.
    async fn recover_from(&self, error: io::Error) {
        let has_room = error
            .raw_os_error()
            .is_some_and(|code| OUT_OF_FILES.contains(&code))
            && (0..DISPLACED_AT_ONCE).fold(false, |any, _| {
                any | self.policy.lobby.displace_one(FAIR_CHANCE)
            });
        if has_room {
            return self.executor.sleep(Duration::from_millis(1)).await;
        }
        observe::turned_away(&unreachable(error));
        self.executor.sleep(ACCEPT_RETRY).await;
    }

    /// Serves a peer that has connected.
    pub fn accept(self: &Arc<Self>, connection: Connection) {
        let address = connection.evidence.remote_addr;
        self.accept_from(address, Box::pin(std::future::ready(Ok(connection))));
    }

    /// `opening` is the transport's own handshake.
    fn accept_from(
        self: &Arc<Self>,
        address: Option<SocketAddr>,
        opening: BoxFuture<io::Result<Connection>>,
    ) {
        let (core, mut ticket) = (self.clone(), Ticket::take(self, address));
        self.executor.spawn(Box::pin(async move {
            let displaced = ticket.displaced.clone();
            let admitting = core.in_handshake_time(async {
                let admitted = unless(displaced.raised(), core.admit(opening, &mut ticket)).await;
                let message = "it was silent when its place was needed";
                admitted.unwrap_or_else(|| Err(Error::not_run(ErrorKind::Limit, message)))
            });
            // Boxed, so that an idle connection does not keep the handshake's memory.
            match Box::pin(unless(core.stopped.raised(), admitting)).await {
                Some(Ok(mut driver)) => driver.run().await,
                Some(Err(failure)) => observe::not_admitted(&core, &failure),
                None => {}
            }
        }));
    }

    async fn admit(
        self: &Arc<Self>,
        opening: BoxFuture<io::Result<Connection>>,
        ticket: &mut Ticket,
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
            Ok(frame) => match ticket.seat() {
                Ok(()) => self.judge(&frame, evidence).await,
                Err(full) => Err(full),
            },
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
                ticket.unseat();
                write_close(&mut answer, 0, &refusal);
                framed.queue(&mut answer);
                framed.finish(&self.executor, LINGER).await;
                Err(refusal)
            }
        }
    }

    async fn judge(self: &Arc<Self>, frame: &[u8], evidence: Evidence) -> Result<Peer, Error> {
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
                        context: Context::root(self.clone()),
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
