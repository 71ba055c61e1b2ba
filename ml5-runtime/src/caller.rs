//! Who made a `get`.

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;

use crate::node::Link;
use crate::place::Place;

/// The node that made the `get` which is running. Callers are equal if they are the same node.
#[derive(Clone)]
pub struct Caller {
    pub(crate) link: Arc<Link>,
    /// Set if the peer passed the call on for another node.
    pub(crate) origin: Option<Place>,
}

impl Caller {
    /// The world that it plays.
    pub fn world(&self) -> &str {
        &self.place().world
    }

    /// The name that the authentication hook gave it. A relayed caller has none here.
    pub fn identity(&self) -> Option<&str> {
        self.link.identity.as_deref().filter(|_| !self.is_relayed())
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
        let Caller { link, origin } = self.clone();
        async move { link.lost(origin).await }
    }

    pub(crate) fn place(&self) -> &Place {
        self.origin.as_ref().unwrap_or(&self.link.peer)
    }
}

impl PartialEq for Caller {
    fn eq(&self, other: &Caller) -> bool {
        self.place() == other.place()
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
