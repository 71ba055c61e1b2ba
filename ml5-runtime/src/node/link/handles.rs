//! The handles of a message: how they are named to the peer, and what its names for them mean.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Link;
use crate::base::Error;
use crate::base::limits::exceeded;
use crate::base::linking::OBJECTS;
use crate::codec::Parcel;
use crate::machine::handle::{Handle, Tie};
use crate::node::admission::Trust;
use crate::protocol::{HandleRef, Home, Incoming, Token};

/// A handle that the peer keeps alive for this node. Dropping this gives it back.
struct Claim {
    link: Arc<Link>,
    token: Token,
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.link.imported.fetch_sub(1, Ordering::Relaxed);
        self.link
            .with_session(|session| session.release(self.token));
    }
}

impl Link {
    /// The link to a handle's home, if the handle came straight from there.
    pub(in crate::node) fn to_home_of(handle: &Handle) -> Option<&Arc<Link>> {
        Link::that_brought(handle).filter(|link| link.peer == handle.home)
    }

    pub(in crate::node) fn that_brought(handle: &Handle) -> Option<&Arc<Link>> {
        let Tie::Import(claim) = &handle.tie else {
            return None;
        };
        claim.downcast_ref().map(|Claim { link, .. }| link)
    }

    #[inline]
    pub(in crate::node) fn describe(self: &Arc<Self>, handles: &[Arc<Handle>]) -> Vec<HandleRef> {
        let describe = |handle: &Arc<Handle>| {
            let home = match handle.export() {
                Some(export) => {
                    export
                        .circulating
                        .fetch_or(self.trust != Trust::Nobody, Ordering::Relaxed);
                    Home::Sender
                }
                None if Link::to_home_of(handle).is_some_and(|link| Arc::ptr_eq(link, self)) => {
                    Home::Receiver
                }
                None => Home::Other(handle.home.clone()),
            };
            HandleRef {
                home,
                token: handle.token,
            }
        };
        if !OBJECTS.is_on() || handles.is_empty() {
            Vec::new()
        } else {
            handles.iter().map(describe).collect()
        }
    }

    /// Takes charge of a message's handles. It must happen before the next frame, which may release one.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub(in crate::node) fn unpack(self: &Arc<Self>, incoming: Incoming) -> Result<Parcel, Error> {
        let Incoming { table, bytes, .. } = incoming;
        Ok(Parcel {
            bytes,
            handles: if !OBJECTS.is_on() || table.as_ref().is_some_and(Vec::is_empty) {
                Vec::new()
            } else {
                self.resolve_all(table)?
            },
        })
    }

    #[inline(never)]
    fn resolve_all(
        self: &Arc<Self>,
        table: Option<Vec<HandleRef>>,
    ) -> Result<Vec<Arc<Handle>>, Error> {
        let (is_too_long, table) = (table.is_none(), table.unwrap_or_default());
        let (limit, counted) = (
            self.core.limits.max_handles,
            table.iter().filter(|entry| entry.is_counted()),
        );
        if is_too_long || self.imported.load(Ordering::Relaxed) + counted.clone().count() > limit {
            self.with_session(|session| counted.for_each(|entry| session.release(entry.token)));
            return Err(exceeded(
                "the peer has given too many handles",
                "max_handles",
                limit,
            ));
        }
        Ok(table.into_iter().map(|entry| self.resolve(entry)).collect())
    }

    fn resolve(self: &Arc<Self>, entry: HandleRef) -> Arc<Handle> {
        let (token, me) = (entry.token, &self.core.me);
        let home = match &entry.home {
            Home::Sender => self.peer.clone(),
            Home::Receiver => me.clone(),
            Home::Other(contact) => contact.learnt(me, &self.peer),
        };
        if home != *me {
            self.imported.fetch_add(1, Ordering::Relaxed);
            return Arc::new(Handle {
                home,
                token,
                tie: Tie::Import(Box::new(Claim {
                    link: self.clone(),
                    token,
                })),
            });
        }
        let own = self.honour(token);
        if entry.is_counted() {
            self.with_session(|session| session.release(token));
        }
        own.unwrap_or_else(|| {
            Arc::new(Handle {
                home,
                token,
                tie: Tie::Invalid,
            })
        })
    }

    /// One of this node's handles, if the peer was given it or can have been passed it. What only clients
    /// were ever given is of no use to another client.
    fn honour(&self, token: Token) -> Option<Arc<Handle>> {
        let given = |link: &Link| {
            link.with_session(|session| session.given(token))
                .filter(|handle| handle.export().is_some())
        };
        given(self)
            .or_else(|| {
                self.core
                    .links_to(&self.peer)
                    .iter()
                    .find_map(|link| given(link))
            })
            .or_else(|| {
                self.core
                    .exports
                    .find(token)
                    .filter(|handle| self.trust != Trust::Nobody || handle.is_circulating())
            })
    }
}
