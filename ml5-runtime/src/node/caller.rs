//! Who made a `get`.

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;

use super::Link;
use crate::base::{Error, ErrorKind};
use crate::machine::baggage::Baggage;
use crate::machine::bindings::Bindings;
use crate::machine::context::Context;
use crate::protocol::{Contact, Metadata};
use crate::rust::Inject;

/// The node that made the `get` which is running, or that is at the other end of a connection. Callers are equal if they are the same node.
#[derive(Clone)]
pub struct Caller {
    link: Arc<Link>,
    /// Set if the peer passed the call on for another node.
    origin: Option<Contact>,
    baggage: Option<Arc<Baggage>>,
}

impl Caller {
    /// The world that it plays.
    pub fn world(&self) -> &str {
        &self.contact().world
    }

    /// The name that an [interceptor](crate::Call::set_identity) gave it, or else the authentication hook. The
    /// hook has named no relayed caller.
    pub fn identity(&self) -> Option<&str> {
        let of_link = || self.link.identity.as_deref().filter(|_| !self.is_relayed());
        let baggage = self.baggage.as_ref();
        baggage
            .and_then(|baggage| baggage.identity.as_deref())
            .or_else(of_link)
    }

    /// What its call carries, as the interceptors have left it.
    pub fn metadata(&self) -> Metadata {
        let baggage = self.baggage.as_ref();
        baggage.map_or_else(Metadata::default, |baggage| baggage.metadata.clone())
    }

    /// Where its connection comes from, if it has its own and the transport knows.
    pub fn remote_addr(&self) -> Option<SocketAddr> {
        self.link.remote_addr.filter(|_| !self.is_relayed())
    }

    /// Whether the call came by way of another node, on whose word its world rests.
    pub fn is_relayed(&self) -> bool {
        self.origin.is_some()
    }

    /// Completes once its connection has ended, which also ends every handle that it gave or held.
    pub fn gone(&self) -> impl Future<Output = ()> + Send + 'static + use<> {
        let Caller { link, origin, .. } = self.clone();
        async move { link.lost(origin).await }
    }

    /// Closes its connection, which cancels its calls and tells it `reason`. It may connect again, and must then
    /// be admitted again. A relayed caller has no connection here, so for that this does nothing.
    pub fn disconnect(&self, reason: impl Into<String>) {
        if !self.is_relayed() {
            self.link
                .close(Error::not_run(ErrorKind::Disconnected, reason));
        }
    }

    pub(super) fn at_end_of(link: Arc<Link>) -> Caller {
        Caller {
            link,
            origin: None,
            baggage: None,
        }
    }

    fn of(context: &Context) -> Option<Caller> {
        Caller::with_baggage(context, context.baggage.clone())
    }

    pub(super) fn with_baggage(context: &Context, baggage: Option<Arc<Baggage>>) -> Option<Caller> {
        let arrival = context.arrival.clone()?;
        Some(Caller {
            link: arrival.link.downcast().ok()?,
            origin: arrival.origin,
            baggage,
        })
    }

    /// The link that the running `get` came over, unless it was relayed.
    pub(super) fn own_link(context: &Context) -> Option<&Link> {
        let arrival = context.arrival.as_ref()?;
        Link::of(&arrival.link).filter(|_| arrival.origin.is_none())
    }

    /// The link that the running `get` came over, and its caller.
    #[inline]
    pub(super) fn borrowed(context: &Context) -> Option<(&Link, &Contact)> {
        let arrival = context.arrival.as_ref()?;
        let link = Link::of(&arrival.link)?;
        Some((link, arrival.origin.as_ref().unwrap_or(&link.peer)))
    }

    pub(super) fn contact(&self) -> &Contact {
        self.origin.as_ref().unwrap_or(&self.link.peer)
    }
}

impl PartialEq for Caller {
    fn eq(&self, other: &Caller) -> bool {
        self.contact() == other.contact()
    }
}

impl Eq for Caller {}

impl fmt::Debug for Caller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Caller");
        fields
            .field("world", &self.world())
            .field("identity", &self.identity())
            .finish_non_exhaustive()
    }
}

impl<W> Inject<W> for Option<Caller> {
    fn inject(context: &Context, _: &Bindings) -> Result<Self, Error> {
        Ok(Caller::of(context))
    }
}

impl<W> Inject<W> for Caller {
    fn inject(context: &Context, _: &Bindings) -> Result<Self, Error> {
        let message =
            "this function takes a `Caller`, but no other node called; take `Option<Caller>`";
        Caller::of(context).ok_or_else(|| Error::interrupted(ErrorKind::Refused, message))
    }
}
