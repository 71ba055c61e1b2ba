//! The server's node, apart from `main` so that tests get the same one.

use std::time::Duration;

use ml5::operations::{Answer, Call};
use ml5::{Error, Node, NodeBuilder, Server};
use tracker_api::accounts::TOKEN;
use tracker_api::store::Store;

/// What may be called without a login. Any function that is added later needs one.
const PUBLIC: &[&str] = &["log_in", "add_user"];

pub fn node(store: Store) -> NodeBuilder<Server> {
    Node::builder()
        .state(store.clone())
        .intercept_served(async move |call: Call| check_login(&store, call).await)
        .limits(|limits| {
            // Files and exports are streams, so no one message is large.
            limits.max_frame_bytes = 4 << 20;
            limits.max_running_calls = 256;
            limits.drain_time = Duration::from_secs(10);
        })
}

async fn check_login(store: &Store, mut call: Call) -> Result<Answer, Error> {
    let user = match call.metadata().get(TOKEN) {
        Some(token) => store.session_user(token).await?,
        None => None,
    };
    match user {
        Some(user) => call.set_identity(user),
        None if call.uses_only(PUBLIC) => {}
        None => {
            tracing::warn!(call = call.name(), address = ?call.remote_addr(), "not logged in");
            return Err(Error::denied("log in first"));
        }
    }
    call.proceed().await
}
