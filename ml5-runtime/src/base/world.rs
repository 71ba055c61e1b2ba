//! Worlds as Rust types.

/// A role that a node plays. `worlds!` declares more than the two built in.
pub trait World: 'static + Send + Sync {
    /// The world's name in ML5 code and on the wire.
    const NAME: &'static str;

    /// Stands for the name where that cannot be written.
    #[doc(hidden)]
    const MARK: u64 = hash_name(Self::NAME);
}

/// FNV-1a.
pub const fn hash_name(name: &str) -> u64 {
    let (mut hash, mut bytes) = (0xcbf2_9ce4_8422_2325_u64, name.as_bytes());
    while let [byte, rest @ ..] = bytes {
        (hash, bytes) = ((hash ^ *byte as u64).wrapping_mul(0x100_0000_01b3), rest);
    }
    hash
}

/// The world `client`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Client;

/// The world `server`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Server;

// Where it cannot infer a world, rustc quotes the first line of each of these, and so the comment on it.
#[rustfmt::skip]
impl World for Client { // Name the world, as in `Node::<Client>::builder()` or `.admit::<Client>()`.
    const NAME: &'static str = "client";
}

#[rustfmt::skip]
impl World for Server { // Name the world, as in `.peer::<Server>(address)` or `.connect::<Server>()`.
    const NAME: &'static str = "server";
}
