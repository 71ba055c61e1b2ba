//! Sending each definition once, and a short number for it after that.

use std::sync::Arc;

use crate::base::Error;
use crate::base::number_map::NumberMap;
use crate::base::wire::{Reader, Writer, malformed};
use crate::protocol::frame::{ABOUT, write_frame};
use crate::protocol::{Definition, MAX_ABOUT_BYTES};

/// How many definitions get a number in each direction, and how large they may be together.
const MAX_NUMBERED: usize = 4096;
const MAX_NUMBERED_BYTES: usize = 4 << 20;

/// How a message says which definition it means, unless it gives that one's number plus `FIRST_NUMBER`.
const ONCE: u64 = 0;
const TO_NUMBER: u64 = 1;
const FIRST_NUMBER: u64 = 2;

#[derive(Default)]
pub(super) struct SentDefinitions {
    numbers: NumberMap<u64, u128>,
    bytes: usize,
}

/// How one message will refer to its definition.
#[derive(Clone, Copy)]
pub(super) struct Reference(u64);

impl SentDefinitions {
    /// Writes the frames that must come before a message with this definition, if any.
    #[inline]
    pub fn introduce(
        &self,
        definition: &Definition,
        out: &mut Writer,
        max_frame: usize,
    ) -> Reference {
        match self.numbers.get(&definition.key) {
            Some(number) => Reference(FIRST_NUMBER + number),
            None => self.introduce_new(definition, out, max_frame),
        }
    }

    #[cold]
    fn introduce_new(
        &self,
        definition: &Definition,
        out: &mut Writer,
        max_frame: usize,
    ) -> Reference {
        for piece in definition.about.chunks(max_frame - 1) {
            write_frame(out, ABOUT, |out| out.raw(piece));
        }
        // A relayed message may name anything, and must not use the numbers up.
        let share = if definition.is_received { 2 } else { 1 };
        let has_room = self.numbers.len() < MAX_NUMBERED / share
            && self.bytes + definition.about.len() <= MAX_NUMBERED_BYTES / share;
        Reference(if has_room { TO_NUMBER } else { ONCE })
    }

    /// Notes that the message has been queued.
    #[inline]
    pub fn confirm(&mut self, definition: &Definition, reference: Reference) {
        if reference.0 == TO_NUMBER {
            self.numbers
                .insert(definition.key, self.numbers.len() as u64);
            self.bytes += definition.about.len();
        }
    }
}

impl Reference {
    #[inline]
    pub fn write(self, definition: &Definition, out: &mut Writer) {
        out.number(self.0);
        if self.0 < FIRST_NUMBER {
            out.id(definition.id);
        }
    }
}

#[derive(Default)]
pub(super) struct ReceivedDefinitions {
    numbered: Vec<Arc<Definition>>,
    bytes: usize,
    /// The pieces that have come for the next definition.
    about: Vec<u8>,
}

impl ReceivedDefinitions {
    pub fn add_piece(&mut self, piece: &[u8]) -> Result<(), Error> {
        if self.about.len() + piece.len() > MAX_ABOUT_BYTES {
            return Err(malformed("a description of types is too long"));
        }
        self.about.extend_from_slice(piece);
        Ok(())
    }

    #[inline]
    pub fn read(&mut self, input: &mut Reader) -> Result<Arc<Definition>, Error> {
        let form = input.number()?;
        let Some(number) = form.checked_sub(FIRST_NUMBER) else {
            return self.read_new(form, input);
        };
        let known = usize::try_from(number)
            .ok()
            .and_then(|number| self.numbered.get(number));
        known.cloned().ok_or_else(out_of_range)
    }

    #[inline(never)]
    fn read_new(&mut self, form: u64, input: &mut Reader) -> Result<Arc<Definition>, Error> {
        let definition = Definition::new(input.id()?, std::mem::take(&mut self.about));
        let definition = Arc::new(Definition {
            is_received: true,
            ..definition
        });
        if form == TO_NUMBER {
            self.bytes += definition.about.len();
            if self.numbered.len() == MAX_NUMBERED || self.bytes > MAX_NUMBERED_BYTES {
                return Err(out_of_range());
            }
            self.numbered.push(definition.clone());
        }
        Ok(definition)
    }
}

#[cold]
fn out_of_range() -> Error {
    malformed("a block's number is out of range")
}
