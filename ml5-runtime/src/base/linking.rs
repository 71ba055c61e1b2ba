//! Keeping what a page never uses out of its bundle.
//!
//! Much of the runtime is reached through tables and by what peers send, so a linker must keep it. Such a
//! part stands behind a [`Switch`], which is turned on by whatever makes it necessary. If a page has no code
//! that does so, link-time optimization sees a constant and drops the part. Outside a browser every switch
//! is on, and costs nothing.
//!
//! Test a switch outside any `async` block: what follows an `.await` stays linked, even in a dead branch. Never
//! turn one on in code that stands behind it, or each would keep the other.
//!
//! A few large functions with one caller are `inline(never)` on wasm, since they then compress better.

use std::sync::atomic::{AtomicBool, Ordering};

/// WASI is wasm too, but has no JavaScript.
pub const IN_BROWSER: bool = cfg!(all(target_family = "wasm", target_os = "unknown"));

pub struct Switch(AtomicBool);

/// Messages hold more than numbers and strings: bytes, tuples, records, lists, datatypes or serde values.
pub static DATA: Switch = Switch::new();
/// They hold handles, code, addresses or exceptions, or values whose types only a peer knows.
pub static OBJECTS: Switch = Switch::new();
/// This build has a get body that a peer could have it run.
pub static SERVING: Switch = Switch::new();

/// The program looks into maps.
pub static MAPS: Switch = Switch::new();

/// They hold streams.
pub static STREAMS: Switch = Switch::new();

/// A node has several ways to other nodes, and so could pass calls on between them.
pub static RELAYING: Switch = Switch::new();
/// A computation starts tasks of its own.
pub static TASKS: Switch = Switch::new();
/// A computation has a time limit.
pub static DEADLINES: Switch = Switch::new();
/// The program asks for a world's replicas.
pub static REPLICAS: Switch = Switch::new();
/// It waits for the loss of a node.
pub static WATCHING: Switch = Switch::new();
/// It binds one `Io` to another.
pub static CHAINS: Switch = Switch::new();
/// It has a `Recorder`.
pub static RECORDING: Switch = Switch::new();

// These must be inlined, or the optimizer would lose track of which switch is meant.
impl Switch {
    const fn new() -> Switch {
        Switch(AtomicBool::new(false))
    }

    #[inline(always)]
    pub fn turn_on(&self) {
        if IN_BROWSER {
            self.0.store(true, Ordering::Relaxed);
        }
    }

    #[inline(always)]
    pub fn is_on(&self) -> bool {
        !IN_BROWSER || self.0.load(Ordering::Relaxed)
    }
}

/// What a program's messages can ask of the runtime. Each includes those before it.
pub mod needs {
    use super::{DATA, OBJECTS, SERVING};

    #[inline]
    pub fn scalars() {}

    #[inline]
    pub fn data() {
        DATA.turn_on();
    }

    #[inline]
    pub fn objects() {
        data();
        OBJECTS.turn_on();
    }

    /// A get body can be given a time limit, and can raise any exception with any payload.
    #[inline]
    pub fn serving() {
        objects();
        SERVING.turn_on();
        super::DEADLINES.turn_on();
    }

    #[inline]
    pub fn streams() {
        serving();
        super::STREAMS.turn_on();
    }

    /// This one includes no other.
    #[inline]
    pub fn maps() {
        super::MAPS.turn_on();
    }

    /// A call that is passed on can hold anything.
    #[inline(always)]
    pub fn relaying() {
        streams();
        super::RELAYING.turn_on();
    }
}
