//! Telling the log, the metrics and the application that a connection has begun or ended.

use std::sync::Arc;

use super::traces;
use crate::node::Link;

pub fn connected(link: &Arc<Link>) {
    traces::connected(link);
    #[cfg(all(feature = "metrics", not(target_family = "wasm")))]
    super::measures::connections(link, 1.0);
    if let Some(greet) = &link.core.policy.on_connect {
        greet(link);
    }
}

pub fn disconnected(link: &Link, reason: &str) {
    traces::disconnected(link, reason);
    #[cfg(all(feature = "metrics", not(target_family = "wasm")))]
    super::measures::connections(link, -1.0);
}
