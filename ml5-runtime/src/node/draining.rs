//! How a `#[world]` function learns that its node is shutting down.

use super::Core;
use crate::rust::Here;

impl<W> Here<W> {
    /// Whether [`Node::shutdown`](super::Node::shutdown) has begun, or the node has stopped.
    pub fn is_draining(&self) -> bool {
        Core::of(&self.context).is_ok_and(|core| core.draining.is_raised())
    }

    /// Completes once [`is_draining`](Here::is_draining) is true, so that long work can wind up in time.
    pub fn draining(&self) -> impl Future<Output = ()> + Send + 'static + use<W> {
        let core = Core::of(&self.context);
        async move {
            if let Ok(core) = core {
                core.draining.raised().await;
            }
        }
    }
}
