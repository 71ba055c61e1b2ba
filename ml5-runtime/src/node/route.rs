//! Choosing a node for a world, and a link for a node.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::admission::Trust;
use super::directory::Directory;
use super::{Core, Link};
use crate::base::linking::OBJECTS;
use crate::base::sync::lock;
use crate::base::{Client, Error, ErrorKind, World};
use crate::machine::Arrival;
use crate::machine::bindings::Address;
use crate::machine::handle::Handle;
use crate::protocol::{Change, CodeId, Contact, NodeName};

/// A node, and the link on which messages to it set out.
pub(super) struct Route {
    pub target: Contact,
    pub link: Arc<Link>,
}

impl Route {
    /// The target, if the link's peer is only a relay.
    #[inline]
    pub(super) fn beyond(&self) -> Option<Contact> {
        (self.target != self.link.peer).then(|| self.target.clone())
    }
}

impl Core {
    #[inline]
    pub(super) fn directory(&self, world: &str) -> Option<&dyn Directory> {
        let found = self
            .directories
            .iter()
            .find(|(serves, _)| serves.is_none_or(|serves| serves == world));
        found.map(|(_, directory)| &**directory)
    }

    /// The usual case of [`Core::route`], in which nothing has to be waited for.
    #[inline]
    pub(super) fn ready_route(
        &self,
        address: &Address,
        shipped: &[Arc<Handle>],
        arrival: Option<&Arrival>,
    ) -> Option<Route> {
        let mut chosen = None;
        let target = match address {
            Address::Named(bindings, world) if shipped.is_empty() => {
                bindings.get_or_choose(world, || {
                    Some(
                        chosen
                            .insert(self.directory(world)?.ready(world)?)
                            .peer
                            .clone(),
                    )
                })?
            }
            _ => address.contact()?,
        };
        // A call back to the caller can use the link that it came on, without a search.
        let back = || {
            let link = &arrival?.link;
            Link::of(link).filter(|link| link.peer == target && link.is_newest())?;
            link.clone().downcast().ok()
        };
        Some(Route {
            link: chosen.or_else(back).or_else(|| self.link_to(&target))?,
            target,
        })
    }

    /// The way to an address, or `None` if it turns out to be this node.
    ///
    /// The first `get` to a world chooses its node for the whole computation. If the `get` ships a handle
    /// from a node of that world, it is that node. If the node is later lost, another is chosen, except
    /// for `client`: one client never stands in for another.
    pub(super) async fn route(
        self: &Arc<Self>,
        address: &Address,
        shipped: &[Arc<Handle>],
        code: Option<CodeId>,
    ) -> Result<Option<Route>, Error> {
        let (bindings, world) = match address {
            Address::Node(contact) | Address::Replica(contact) => {
                return self.route_to(contact.clone()).await;
            }
            Address::Named(bindings, world) => (bindings, &**world),
        };
        let bound = bindings.get(world).or_else(|| {
            let shipped = if OBJECTS.is_on() { shipped } else { &[] };
            let home = shipped
                .iter()
                .map(|handle| &handle.home)
                .find(|home| *home.world == *world)?;
            Some(bindings.bind(Change {
                contact: home.clone(),
                replaces: None,
            }))
        });
        if let Some(contact) = &bound {
            match self.reach(contact).await? {
                None if *contact == self.me => return Ok(None),
                None if contact.is_client() => return Err(self.no_route(contact)),
                None => {}
                Some(link) => {
                    return Ok(Some(Route {
                        target: contact.clone(),
                        link,
                    }));
                }
            }
        }
        let contact = match &bound {
            _ if *self.me.world == *world => self.me.clone(),
            Some(lost) if !self.knows_any(world) => return Err(self.no_route(lost)),
            _ => self.choose(world, code).await?.peer.clone(),
        };
        self.route_to(bindings.bind(Change {
            contact,
            replaces: bound.map(|lost| lost.id),
        }))
        .await
    }

    pub(super) async fn route_to(
        self: &Arc<Self>,
        target: Contact,
    ) -> Result<Option<Route>, Error> {
        match self.reach(&target).await? {
            Some(link) => Ok(Some(Route { target, link })),
            None if target == self.me => Ok(None),
            None => Err(self.no_route(&target)),
        }
    }

    /// A link to the node. Failing that, a link to a relay: one of the nodes that passed its address on
    /// to this one, as close to it as can be.
    async fn reach(self: &Arc<Self>, contact: &Contact) -> Result<Option<Arc<Link>>, Error> {
        if contact.is_barred() {
            let message = "this computation's `client` was named by another client, which may not speak for it";
            return Err(Error::not_run(ErrorKind::Refused, message));
        } else if *contact == self.me {
            return Ok(None);
        }
        let mut failure = None;
        for hop in std::iter::once(contact.name()).chain(contact.path().iter().rev()) {
            match self.connect_to(hop).await {
                Ok(Some(link))
                    if hop == contact.name() || self.may_carry(&link, &contact.world) =>
                {
                    return Ok(Some(link));
                }
                Ok(_) => {}
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        failure.map_or(Ok(None), Err)
    }

    async fn connect_to(self: &Arc<Self>, node: &NodeName) -> Result<Option<Arc<Link>>, Error> {
        match (self.link_to(node), self.directory(&node.world)) {
            (None, Some(directory)) => {
                directory
                    .find(self, &Contact::through(node.clone(), Vec::new()))
                    .await
            }
            (link, _) => Ok(link),
        }
    }

    /// Whether the link's peer may relay a call to `world`. A relay can read the call and forge the answer,
    /// so a client never may. A peer that connected uninvited may only if this node has no other way there.
    fn may_carry(&self, link: &Link, world: &str) -> bool {
        link.trust.covers(world) || link.trust == Trust::Clients && !self.knows_any(world)
    }

    fn knows_any(&self, world: &str) -> bool {
        self.directory(world).is_some()
            || lock(&self.links)
                .services
                .iter()
                .any(|link| *link.peer.world == *world)
    }

    /// A node of `world` for a new computation: a configured one, or else one that has connected here.
    pub(super) async fn choose(
        self: &Arc<Self>,
        world: &str,
        code: Option<CodeId>,
    ) -> Result<Arc<Link>, Error> {
        if let Some(directory) = self.directory(world) {
            return match directory.ready(world) {
                Some(link) => Ok(link),
                None => directory.choose(self, world, code).await,
            };
        }
        let mut links = lock(&self.links);
        links.turn = links.turn.wrapping_add(1);
        let candidates = links
            .services
            .iter()
            .filter(|link| *link.peer.world == *world && !link.is_draining());
        let turn = links.turn.checked_rem(candidates.clone().count());
        turn.and_then(|turn| candidates.clone().nth(turn))
            .cloned()
            .ok_or_else(|| self.no_peer(world))
    }

    pub async fn replicas(self: &Arc<Self>, address: &Address) -> Result<Vec<Contact>, Error> {
        let world = address.world();
        let mut contacts = match self.directory(world) {
            Some(directory) => directory.replicas(self, world).await?,
            None => Vec::new(),
        };
        let linked = self
            .all_links()
            .into_iter()
            .filter(|link| *link.peer.world == *world && !link.is_draining());
        contacts.extend(linked.map(|link| link.peer.clone()));
        contacts.extend((*self.me.world == *world).then(|| self.me.clone()));
        if contacts.is_empty()
            && let Some(contact) = address.contact()
            && matches!(self.reach(&contact).await, Ok(Some(_)))
        {
            contacts.push(contact);
        }
        // A heap, because `sort` would add 2 KB to every page's bundle.
        let order: BinaryHeap<_> = contacts.iter().map(|contact| contact.id).zip(0..).collect();
        let mut sorted = Vec::new();
        for (_, index) in order.into_sorted_vec() {
            let contact: &Contact = &contacts[index];
            if sorted.last() != Some(contact) {
                sorted.push(contact.clone());
            }
        }
        Ok(sorted)
    }

    /// Completes once this node has lost the node at `address`, at once if it has no way there.
    pub async fn gone(self: &Arc<Self>, address: &Address) {
        let route = match address.contact() {
            Some(contact) => self.route_to(contact).await,
            None => self.route(address, &[], None).await,
        };
        match route {
            Ok(Some(route)) => route.link.lost(route.beyond()).await,
            Ok(None) => self.stopped.raised().await,
            Err(_) => {}
        }
    }

    pub(super) fn no_peer(&self, world: &str) -> Error {
        let reason = match world {
            Client::NAME => {
                "no client started this computation; use a client's address or a closure that it made"
            }
            _ => "none is connected, and none was named with `NodeBuilder::peer`",
        };
        Error::not_run(
            ErrorKind::Unreachable,
            format!("`{}` knows no `{world}`: {reason}", self.me.world),
        )
    }

    pub(super) fn no_route(&self, contact: &Contact) -> Error {
        let message = format!(
            "`{}` has no route to that `{}`: it has gone or restarted, or is known only through a client",
            self.me.world, contact.world
        );
        Error::not_run(ErrorKind::Unreachable, message)
    }
}
