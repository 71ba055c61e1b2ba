//! The values that a call or reply carries. To the protocol they are bytes, and some `H` for each
//! handle, which it keeps alive for the peer without looking inside.

use bytes::Bytes;

use crate::base::buffer_pool;
use crate::base::wire::{SHARED_BYTES, Writer};

/// Encoded values on their way out.
pub struct Payload<H> {
    pub bytes: Writer,
    pub handles: Vec<H>,
}

/// Encoded values that have arrived.
pub struct Parcel<H> {
    pub bytes: Bytes,
    pub handles: Vec<H>,
}

impl<H> Default for Payload<H> {
    fn default() -> Self {
        Payload {
            bytes: Writer::default(),
            handles: Vec::new(),
        }
    }
}

impl<H> Default for Parcel<H> {
    fn default() -> Self {
        Parcel {
            bytes: Bytes::new(),
            handles: Vec::new(),
        }
    }
}

impl<H> Parcel<H> {
    /// Drops it, keeping a large buffer for the thread's next message unless a value shares it.
    #[inline]
    pub fn recycle(self) {
        if self.bytes.len() >= SHARED_BYTES {
            buffer_pool::give(self.bytes);
        }
    }
}

impl<H> From<Parcel<H>> for Payload<H> {
    fn from(parcel: Parcel<H>) -> Self {
        let mut bytes = Writer::default();
        bytes.share(&parcel.bytes);
        Payload {
            bytes,
            handles: parcel.handles,
        }
    }
}
