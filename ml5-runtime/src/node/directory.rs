//! What routing needs from each way of finding nodes.

use std::sync::Arc;

use super::{Core, Link};
use crate::base::{BoxFuture, Error};
use crate::protocol::{CodeId, Contact};

/// A way of finding the nodes of a world: a list of addresses, a bus, or this process.
pub(super) trait Directory: Send + Sync {
    /// A node for a new computation, if that takes no waiting.
    fn ready(&self, world: &str) -> Option<Arc<Link>>;
    /// A node for a new computation: one that has its first get body, `code`, if the directory can tell.
    fn choose(
        &self,
        core: &Arc<Core>,
        world: &str,
        code: Option<CodeId>,
    ) -> BoxFuture<Result<Arc<Link>, Error>>;
    /// A link to one node. `None` if the world can be reached but that node is no part of it.
    fn find(&self, core: &Arc<Core>, node: &Contact)
    -> BoxFuture<Result<Option<Arc<Link>>, Error>>;
    /// The nodes that take new work.
    fn replicas(&self, core: &Arc<Core>, world: &str) -> BoxFuture<Result<Vec<Contact>, Error>>;
    /// Stops others from finding this node. Shutting down goes on once the result, if any, completes.
    fn leave(&self, _core: &Core) -> Option<BoxFuture<()>> {
        None
    }
    /// Completes once the node has stopped and what its links wrote has really left.
    fn flushed(&self) -> Option<BoxFuture<()>> {
        None
    }
}
