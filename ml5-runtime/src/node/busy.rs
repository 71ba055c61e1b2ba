//! Keeping a draining node from stopping.

use std::sync::Arc;

use super::Core;

/// The node has work for as long as this lives.
pub(super) struct Busy(Arc<Core>);

impl Busy {
    pub fn begin(core: Arc<Core>) -> Busy {
        core.work.enter();
        Busy(core)
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.work.leave();
    }
}
