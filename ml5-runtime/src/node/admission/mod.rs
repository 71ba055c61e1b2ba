//! Who may connect, as which world, and for whom they may speak.

mod lobby;

use std::any::Any;
use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;

use lobby::Lobby;
pub(super) use lobby::Ticket;
#[cfg(all(feature = "rate-limit", not(target_family = "wasm")))]
pub(super) use lobby::source_of;

use super::Link;
use crate::base::{BoxFuture, Client, Error, ErrorKind, World};
use crate::machine::context::Context;
use crate::transport::Evidence;

/// A peer that asks to be admitted. Nothing that it says about itself has been checked.
pub struct Applicant {
    pub(super) world: String,
    pub(super) credentials: Vec<u8>,
    pub(super) evidence: Evidence,
    pub(super) context: Context,
}

impl Applicant {
    /// The world that it claims to play.
    pub fn world(&self) -> &str {
        &self.world
    }

    /// What it was given by [`NodeBuilder::credentials`](crate::NodeBuilder::credentials).
    pub fn credentials(&self) -> &[u8] {
        &self.credentials
    }

    /// Where its connection comes from, if the transport knows.
    pub fn remote_addr(&self) -> Option<SocketAddr> {
        self.evidence.remote_addr
    }

    /// The DER encoding of its certificate, if mutual TLS has verified one.
    pub fn certificate(&self) -> Option<&[u8]> {
        self.evidence.certificate.as_deref()
    }

    /// The user that its process runs as, if it came over a `unix://` address. The kernel vouches for this.
    pub fn user_id(&self) -> Option<u32> {
        self.evidence.user_id
    }

    /// The state of type `T` that the listening node was given.
    pub fn state<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        self.context.state()
    }

    /// What the transport knows of it beyond that, if it is a `T`.
    #[doc(hidden)]
    pub fn attachment<T: Any>(&self) -> Option<&T> {
        self.evidence.attachment.as_ref()?.downcast_ref()
    }
}

impl fmt::Debug for Applicant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Applicant");
        fields
            .field("world", &self.world)
            .field("remote_addr", &self.remote_addr())
            .finish_non_exhaustive()
    }
}

/// An authentication hook's consent.
#[derive(Clone, Debug)]
pub struct Admission {
    world: &'static str,
    identity: Option<String>,
    relays: bool,
}

impl Admission {
    /// Lets the peer play `W`. If it claims another world, it is refused.
    pub fn as_world<W: World>() -> Admission {
        Admission {
            world: W::NAME,
            identity: None,
            relays: false,
        }
    }

    /// Names the peer, for [`Caller::identity`](crate::Caller::identity).
    #[must_use]
    pub fn identity(self, identity: impl Into<String>) -> Admission {
        Admission {
            identity: Some(identity.into()),
            ..self
        }
    }

    /// Believes the peer when it passes on a call from any world. By default a client is believed about
    /// no other node, and any other peer only about clients.
    #[must_use]
    pub fn relaying(self) -> Admission {
        Admission {
            relays: true,
            ..self
        }
    }
}

/// A peer that relays a call says which node it came from. This is which such claims are believed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trust {
    Nobody,
    Clients,
    Anyone,
}

impl Trust {
    /// `chosen` says that this node picked the peer, rather than the other way round.
    pub(super) fn by_default(world: &str, chosen: bool) -> Trust {
        match (world == Client::NAME, chosen) {
            (true, _) => Trust::Nobody,
            (false, false) => Trust::Clients,
            (false, true) => Trust::Anyone,
        }
    }

    pub(super) fn covers(self, world: &str) -> bool {
        self == Trust::Anyone || self == Trust::Clients && world == Client::NAME
    }
}

pub(super) type Hook = Arc<dyn Fn(Applicant) -> BoxFuture<Result<Admission, String>> + Send + Sync>;

type Greeter = Box<dyn Fn(&Arc<Link>) + Send + Sync>;

#[derive(Default)]
pub(super) struct Policy {
    /// A peer that claims one of these worlds is admitted without proof.
    pub open_worlds: Vec<&'static str>,
    pub hook: Option<Hook>,
    pub on_connect: Option<Greeter>,
    pub lobby: Lobby,
}

impl Policy {
    /// The peer's identity and how far it is trusted, or why it is refused.
    pub(super) async fn judge(
        &self,
        applicant: Applicant,
    ) -> Result<(Option<String>, Trust), Error> {
        let (world, in_process) = (applicant.world.clone(), applicant.evidence.in_process);
        let refusal = |reason: &str| {
            Error::not_run(
                ErrorKind::Refused,
                format!("it does not admit this node as `{world}`: {reason}"),
            )
        };
        let trust = Trust::by_default(&world, in_process);
        match &self.hook {
            _ if self.open_worlds.contains(&world.as_str()) => Ok((None, trust)),
            Some(hook) => match hook(applicant).await {
                Ok(Admission {
                    world: allowed,
                    identity,
                    relays,
                }) if allowed == world => {
                    Ok((identity, if relays { Trust::Anyone } else { trust }))
                }
                Ok(admission) => Err(refusal(&format!("it may only play `{}`", admission.world))),
                Err(reason) => Err(refusal(&reason)),
            },
            None if self.open_worlds.is_empty() && (in_process || world == Client::NAME) => {
                Ok((None, trust))
            }
            None => Err(refusal(
                "the listener needs `admit` or `authenticate` to let that world in",
            )),
        }
    }
}
