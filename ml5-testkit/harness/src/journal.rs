//! The state that each node of a generated application is given.

use std::any::Any;
use std::fmt::Debug;
use std::sync::{Arc, Mutex, OnceLock};

use ml5::{State, world};

use crate::cable::Cable;

/// The calls made on all nodes, in order: the node's name, and what it wrote.
pub(crate) type Calls = Arc<Mutex<Vec<(&'static str, String)>>>;

/// Where a node's Rust functions note their calls.
#[derive(Clone)]
pub struct Journal {
    node: &'static str,
    calls: Calls,
    kept: Arc<Mutex<Option<Box<dyn Any + Send>>>>,
    /// The way by which the client `ann` reaches this node.
    pub(crate) cable: Arc<OnceLock<Cable>>,
}

impl Journal {
    pub(crate) fn new(node: &'static str, calls: &Calls) -> Journal {
        Journal {
            node,
            calls: calls.clone(),
            kept: Arc::default(),
            cable: Arc::default(),
        }
    }

    /// Notes that `function` ran on this node, and the value that it saw.
    pub fn write(&self, function: &str, value: &dyn Debug) {
        let call = format!("{function} {value:?}");
        self.calls.lock().unwrap().push((self.node, call));
    }

    /// Keeps a value on this node for a later computation to [`take`](Journal::take).
    pub fn keep(&self, value: impl Any + Send) {
        *self.kept.lock().unwrap() = Some(Box::new(value));
    }

    pub fn take<T: Any>(&self) -> T {
        let kept = self.kept.lock().unwrap().take();
        *kept
            .and_then(|kept| kept.downcast().ok())
            .expect("this node has kept such a value")
    }
}

/// Cuts the connection from `ann` to this node, and never returns: the loss must cancel the call.
#[world(any)]
pub async fn lose_connection(journal: State<Journal>) {
    journal.cable.get().expect("this node listens").cut();
    std::future::pending::<()>().await;
}
