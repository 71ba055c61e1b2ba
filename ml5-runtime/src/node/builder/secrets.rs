//! What a node shows in order to be let in: credentials, headers, certificates and keys.

use super::NodeBuilder;
use crate::base::World;
use crate::base::provider::{Provider, Setting};

impl<W: World> NodeBuilder<W> {
    /// What to show to the authentication hook of world `P`, such as a token.
    pub fn credentials<P: World>(mut self, credentials: impl Into<Vec<u8>>) -> Self {
        let credentials = Setting::Fixed(credentials.into());
        self.plan.credentials.push((P::NAME, credentials));
        self
    }

    /// Like [`credentials`](NodeBuilder::credentials), but `provider` is asked before each connection, so that
    /// reconnecting works after a token has expired. If it fails, so does that attempt.
    pub fn credentials_with<P: World>(mut self, provider: impl Provider<Vec<u8>>) -> Self {
        let credentials = Setting::provided("credentials", provider);
        self.plan.credentials.push((P::NAME, credentials));
        self
    }

    /// Adds a header, such as a cookie, to the requests that open WebSockets to world `P`. A browser sends
    /// its own. A name may be given several times.
    #[cfg(all(feature = "ws", not(target_family = "wasm")))]
    pub fn header<P: World>(self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.add_header(P::NAME, name.into(), Setting::Fixed(value.into()))
    }

    /// Like [`header`](NodeBuilder::header), with a value from `provider` for each connection.
    #[cfg(all(feature = "ws", not(target_family = "wasm")))]
    pub fn header_with<P: World>(
        self,
        name: impl Into<String>,
        provider: impl Provider<String>,
    ) -> Self {
        self.add_header(
            P::NAME,
            name.into(),
            Setting::provided("a header", provider),
        )
    }

    #[cfg(all(feature = "ws", not(target_family = "wasm")))]
    fn add_header(mut self, world: &'static str, name: String, value: Setting<String>) -> Self {
        let header = crate::transport::ws::Header { world, name, value };
        self.plan.transports.headers.push(header);
        self
    }

    /// The certificates for `tls://` addresses.
    #[cfg(feature = "tls")]
    pub fn tls(mut self, tls: crate::transport::Tls) -> Self {
        self.plan.transports.tls = Some(tls);
        self
    }

    /// The certificates for connecting to world `P`, in place of those given to [`tls`](NodeBuilder::tls).
    #[cfg(feature = "tls")]
    pub fn tls_for<P: World>(mut self, tls: crate::transport::Tls) -> Self {
        self.plan.transports.tls_by_world.push((P::NAME, tls));
        self
    }

    /// What proves this node to a NATS broker: the text of a credentials file, or a user's NKey seed. A
    /// password or a token goes in the address instead.
    #[cfg(feature = "nats")]
    pub fn nats_key(mut self, key: impl Into<String>) -> Self {
        self.plan.transports.nats.key = Some(Setting::Fixed(key.into()));
        self
    }

    /// Like [`nats_key`](NodeBuilder::nats_key), with a key from `provider` for each connection.
    #[cfg(feature = "nats")]
    pub fn nats_key_with(mut self, provider: impl Provider<String>) -> Self {
        self.plan.transports.nats.key = Some(Setting::provided("the NATS key", provider));
        self
    }

    /// Gives a NATS broker a token from `provider` at each connection.
    #[cfg(feature = "nats")]
    pub fn nats_token_with(mut self, provider: impl Provider<String>) -> Self {
        self.plan.transports.nats.token = Some(Setting::provided("the NATS token", provider));
        self
    }
}
