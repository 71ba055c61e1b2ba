use std::time::Duration;

use anyhow::{Result, anyhow};
use ml5::operations::Call;
use ml5::{Client, Io, Node, Server};
use tracker_api::accounts::TOKEN;

/// How long a call may take. Reading a stream that it gave does not count.
pub const PATIENCE: Duration = Duration::from_secs(30);

pub struct Connection {
    pub node: Node<Client>,
}

impl Connection {
    /// The node connects at its first call, and again whenever it must.
    pub async fn new(address: &str, token: Option<String>) -> Result<Connection> {
        let mut builder = Node::builder().peer::<Server>(address);
        if let Some(token) = token {
            builder = builder.intercept_made(async move |mut call: Call| {
                call.metadata_mut().insert(TOKEN, &token)?;
                call.proceed().await
            });
        }
        let node = builder.start().await?;
        Ok(Connection { node })
    }

    /// Makes one error of the network's and the server's.
    pub async fn call<T: Send + 'static>(
        &self,
        io: Io<Client, tracker_api::Result<T>>,
    ) -> Result<T> {
        Ok(self
            .node
            .run_within(PATIENCE, io)
            .await
            .map_err(explain)??)
    }
}

pub fn explain(error: ml5::Error) -> anyhow::Error {
    match error.denial() {
        Some(reason) => anyhow!("{reason}"),
        None => error.into(),
    }
}
