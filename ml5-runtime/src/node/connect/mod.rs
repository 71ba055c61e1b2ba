//! From a raw connection to a link: both halves of the handshake.

mod accept;
mod dial;

use std::io;
use std::sync::Arc;

use super::Core;
use crate::base::show::Time;
use crate::base::{Error, ErrorKind};

/// Counts against `max_connections` until it is dropped.
pub(super) struct Slot(Arc<Core>);

impl Slot {
    pub(super) fn take(core: &Arc<Core>) -> Slot {
        core.connections.enter();
        Slot(core.clone())
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        self.0.connections.leave();
    }
}

impl Core {
    pub(super) async fn in_handshake_time<T>(
        &self,
        work: impl Future<Output = Result<T, Error>>,
    ) -> Result<T, Error> {
        self.within(self.limits.handshake_time, work)
            .await
            .unwrap_or_else(|| Err(self.handshake_too_slow()))
    }

    fn handshake_too_slow(&self) -> Error {
        let message = format!(
            "no handshake within `handshake_time`, {}",
            Time(self.limits.handshake_time)
        );
        Error::not_run(ErrorKind::Unreachable, message)
    }
}

fn unreachable(error: io::Error) -> Error {
    Error::not_run(ErrorKind::Unreachable, crate::transport::reason(&error))
}
