//! Giving a computation metadata.

use crate::rust::Io;

impl<W, T: 'static> Io<W, T> {
    /// Sets one entry of the [`Metadata`](crate::Metadata) that this computation's `get`s carry, nested ones
    /// too. If the entry is not allowed, the computation fails before it starts.
    pub fn with_metadata(self, key: impl Into<String>, value: impl Into<String>) -> Self {
        let (io, key, value) = (self.at_any_world(), key.into(), value.into());
        Io::from_context(move |context| {
            let mut baggage = context.copy_of_baggage();
            match baggage.metadata.insert(&key, &value) {
                Ok(()) => io.start(context.with_baggage(baggage)),
                Err(fault) => Box::pin(async move { Err(fault) }),
            }
        })
    }
}
