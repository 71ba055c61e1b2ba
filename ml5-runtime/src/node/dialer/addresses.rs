//! The directory of a world whose addresses were given to `NodeBuilder::peer`.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Dialer;
use crate::base::linking::REPLICAS;
use crate::base::{BoxFuture, Error};
use crate::node::directory::Directory;
use crate::node::{Core, Link};
use crate::protocol::{CodeId, Contact};

/// New computations take turns among those that are up.
pub(in crate::node) struct Addresses {
    pub dialers: Vec<Arc<Dialer>>,
    pub turn: AtomicUsize,
}

impl Addresses {
    /// Waits for every dialer's next outcome, or just until `is_enough` accepts a link.
    fn gather(
        &self,
        core: &Arc<Core>,
        is_enough: impl Fn(&Link) -> bool + Send + 'static,
    ) -> BoxFuture<Result<Vec<Arc<Link>>, Error>> {
        let mut attempts: Vec<_> = self
            .dialers
            .iter()
            .map(|dialer| Box::pin(dialer.link(core)))
            .collect();
        let (mut links, mut failure) = (Vec::new(), None);
        Box::pin(std::future::poll_fn(move |task| {
            attempts.retain_mut(|attempt| {
                let outcome = attempt.as_mut().poll(task);
                outcome
                    .map(|outcome| {
                        outcome
                            .map(|link| links.push(link))
                            .map_err(|e| failure = Some(e))
                    })
                    .is_pending()
            });
            if !attempts.is_empty() && !links.iter().any(|link| is_enough(link)) {
                return std::task::Poll::Pending;
            }
            failure
                .take()
                .filter(|_| links.is_empty())
                .map_or_else(|| Ok(std::mem::take(&mut links)), Err)
                .into()
        }))
    }
}

impl Directory for Addresses {
    fn ready(&self, _: &str) -> Option<Arc<Link>> {
        if let [only] = &*self.dialers {
            return only.serving();
        }
        (0..self.dialers.len()).find_map(|_| {
            self.dialers[self.turn.fetch_add(1, Ordering::Relaxed) % self.dialers.len()].serving()
        })
    }

    fn choose(
        &self,
        core: &Arc<Core>,
        world: &str,
        _: Option<CodeId>,
    ) -> BoxFuture<Result<Arc<Link>, Error>> {
        let (links, none) = (
            self.gather(core, |link| !link.is_draining()),
            core.no_peer(world),
        );
        Box::pin(async move {
            links
                .await?
                .into_iter()
                .min_by_key(|link| link.is_draining())
                .ok_or(none)
        })
    }

    fn find(
        &self,
        core: &Arc<Core>,
        node: &Contact,
    ) -> BoxFuture<Result<Option<Arc<Link>>, Error>> {
        let (wanted, node) = (node.clone(), node.clone());
        let links = self.gather(core, move |link| link.peer == wanted);
        Box::pin(async move { Ok(links.await?.into_iter().find(|link| link.peer == node)) })
    }

    fn replicas(&self, core: &Arc<Core>, _: &str) -> BoxFuture<Result<Vec<Contact>, Error>> {
        if !REPLICAS.is_on() {
            return Box::pin(std::future::pending());
        }
        let links = self.gather(core, |_| false);
        Box::pin(async move {
            Ok(links
                .await?
                .iter()
                .filter(|link| !link.is_draining())
                .map(|link| link.peer.clone())
                .collect())
        })
    }
}
