//! Decoding with the help of Rust types.

use super::{Decoder, ITEM_BYTES, OBJECT_BYTES, guarded};
use crate::base::wire::{Input, MAX_RUST_DEPTH, Reader, detach};
use crate::base::{Error, ErrorKind};
use crate::machine::shape::{Direct, ForeignType, Unread};
use crate::machine::value::{Object, Value};

impl Decoder<'_> {
    /// Reads the next value straight into its Rust type, if it is exactly a value of that.
    pub(super) fn direct(
        &mut self,
        Direct { read, is_final }: Direct,
        depth: usize,
    ) -> Result<Option<Value>, Error> {
        // Each failure leads to more tries further in, which must not multiply the work.
        if self.read_in_vain / 2 > self.bytes.len() {
            return Ok(None);
        }
        // What a client sends is charged as if it were taken apart, if that may happen.
        let item_surcharge = if is_final || !self.source.author.is_client() {
            0
        } else {
            ITEM_BYTES
        };
        self.charge(2 * OBJECT_BYTES)?;
        let (reader, budget) = (Reader::new(self.input.rest()), self.budget);
        let mut input = Input {
            reader,
            budget,
            item_surcharge,
            is_final,
            ..Input::trusted(self.bytes)
        };
        // Between two derived types there is an option or a list, at least.
        let room =
            (self.source.limits.max_depth.saturating_sub(depth) / 2).min(MAX_RUST_DEPTH as usize);
        match guarded(|| read(&mut input, room as u32)).flatten() {
            Some(value) => {
                (self.input, self.budget) = (input.reader, input.budget);
                Ok(Some(value))
            }
            None if input.is_over_budget && self.granted == self.source.allowance => {
                Err(self.over_budget())
            }
            None => {
                self.read_in_vain += self.input.rest().len() - input.reader.rest().len();
                Ok(None)
            }
        }
    }

    /// A serde value, which one of the Rust types that its name may stand for must accept. A node that
    /// has no such type can only pass it on.
    pub(super) fn foreign(
        &mut self,
        name: &str,
        types: &[&'static ForeignType],
    ) -> Result<Value, Error> {
        let blob = self.input.blob()?;
        self.charge(OBJECT_BYTES + blob.len())?;
        let mut refusal = None;
        for ty in types {
            refusal = Some(match guarded(|| (ty.check)(blob, &mut self.budget)) {
                Some(Ok(())) => {
                    refusal = None;
                    break;
                }
                Some(Err(Unread::OverBudget)) => return Err(self.over_budget()),
                Some(Err(Unread::Invalid(reason))) => reason,
                None => "its `Deserialize` panicked".into(),
            });
        }
        if let Some(reason) = refusal {
            let message = format!(
                "`{}` sent a value that is not a valid `{name}`: {reason}",
                self.source.author.world
            );
            return Err(Error::not_run(ErrorKind::Version, message));
        }
        let only_type = types.first().filter(|_| types.len() == 1);
        Ok(Object::Foreign(detach(self.bytes, blob), only_type.copied()).into())
    }
}
