//! Long messages whose values are still arriving in pieces.

use bytes::Bytes;

use crate::base::number_map::{NumberMap, shrink_if_empty};
use crate::base::wire::malformed;
use crate::base::{Error, buffer_pool};

/// The memory that messages may take while they wait for their values.
const MAX_WAITING_BYTES: usize = 64 << 20;

/// `M` is all of a message but its values.
pub struct Arrivals<M> {
    waiting: NumberMap<Announced<M>>,
    announced: u64,
    memory: usize,
    /// The one message that has had some of its pieces, and their bytes.
    begun: Option<(u64, Vec<u8>)>,
}

struct Announced<M> {
    message: M,
    length: usize,
    memory: usize,
}

impl<M> Default for Arrivals<M> {
    fn default() -> Self {
        Arrivals {
            waiting: NumberMap::default(),
            announced: 0,
            memory: 0,
            begun: None,
        }
    }
}

impl<M> Arrivals<M> {
    /// Keeps a message, which takes `memory`, until `length` bytes have come for it.
    pub fn expect(&mut self, message: M, memory: usize, length: usize) -> Result<(), Error> {
        let memory = memory + size_of::<Announced<M>>();
        if self.memory > MAX_WAITING_BYTES {
            return Err(malformed("too many messages wait for their values"));
        }
        self.memory += memory;
        let announced = Announced {
            message,
            length,
            memory,
        };
        self.waiting.insert(self.announced, announced);
        self.announced += 1;
        Ok(())
    }

    /// Gives a message and its values once they are whole. An empty piece withdraws its message.
    pub fn add_piece(&mut self, number: u64, piece: Bytes) -> Result<Option<(M, Bytes)>, Error> {
        let stray = || malformed("a piece does not fit any message");
        let length = self.waiting.get(&number).ok_or_else(stray)?.length;
        let begun = self.begun.take_if(|(begun, _)| *begun == number);
        let values = match begun {
            _ if piece.is_empty() => None,
            None if piece.len() == length => Some(piece),
            None if self.begun.is_some() => return Err(stray()),
            begun => {
                let mut values = begun.unwrap_or_default().1;
                let missing = length - values.len();
                if piece.len() > missing {
                    return Err(stray());
                } else if piece.len() > values.capacity() - values.len() {
                    // A peer can announce a huge message and never send it.
                    values.reserve_exact(missing.min(8 * (values.len() + piece.len())));
                }
                values.extend_from_slice(&piece);
                buffer_pool::give(piece);
                if values.len() < length {
                    self.begun = Some((number, values));
                    return Ok(None);
                }
                Some(values.into())
            }
        };
        let announced = self.waiting.remove(&number).ok_or_else(stray)?;
        shrink_if_empty(&mut self.waiting);
        self.memory -= announced.memory;
        Ok(values.map(|values| (announced.message, values)))
    }
}
