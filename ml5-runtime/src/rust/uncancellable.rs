//! `#[world(.., uncancellable)]`: a function that runs to its end, whatever becomes of its caller.

use std::sync::{Arc, Mutex, Weak};

use tokio::sync::oneshot;

use crate::base::sync::lock;
use crate::base::{Error, ErrorKind, log};
use crate::machine::context::Context;
use crate::rust::Io;

/// What a function takes up at its node until it ends.
type Reservations = Mutex<Vec<Box<dyn Send>>>;

/// Runs `io` in a task of its own. It has no deadline, which would fail its `get`s halfway.
pub fn uncancellable<W, T: Send + 'static>(io: Io<W, T>) -> Io<W, T> {
    let io = io.at_any_world();
    Io::from_context(move |context| {
        Box::pin(async move {
            let (work, (sender, result)) = (io.start(context.detached()), oneshot::channel());
            let reservations = Arc::new(Mutex::new(vec![context.reserve(false)]));
            let _waiter = Waiter(&context, Arc::downgrade(&reservations));
            context.spawn(Box::pin(async move {
                let result = work.await;
                drop(reservations);
                if let Err(Err(failure)) = sender.send(result) {
                    log::background_failure(&failure);
                }
            }));
            result.await.unwrap_or_else(|_| {
                let message = "this node stopped before an `uncancellable` function had ended";
                Err(Error::interrupted(ErrorKind::Disconnected, message))
            })
        })
    })
}

/// If the call is cancelled, the function takes over its share of the peer's limits. Otherwise a peer could
/// start any number by cancelling each.
struct Waiter<'a>(&'a Context, Weak<Reservations>);

impl Drop for Waiter<'_> {
    fn drop(&mut self) {
        if let Some(reservations) = self.1.upgrade() {
            lock(&reservations).push(self.0.reserve(true));
        }
    }
}

impl Context {
    #[cfg(not(target_family = "wasm"))]
    fn reserve(&self, charges_caller: bool) -> Box<dyn Send> {
        let arrival = self.arrival.as_ref().filter(|_| charges_caller);
        self.host.clone().reserve(arrival)
    }

    /// A page has no crowd of peers, and is not drained when it closes.
    #[cfg(target_family = "wasm")]
    fn reserve(&self, _: bool) -> Box<dyn Send> {
        Box::new(())
    }
}
