//! Worlds as Rust types.

/// A role that a node plays. `worlds!` declares more than the two built in.
pub trait World: 'static + Send + Sync {
    /// The world's name in ML5 code and on the wire.
    const NAME: &'static str;
}

/// The world `client`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Client;

/// The world `server`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Server;

impl World for Client {
    const NAME: &'static str = "client";
}

impl World for Server {
    const NAME: &'static str = "server";
}
