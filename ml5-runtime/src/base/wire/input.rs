//! Bytes that are being read straight into Rust values.

use bytes::Bytes;

use super::{ListForm, Reader, SHARED_BYTES};

/// What an allocator adds to a small allocation, roughly.
const ALLOCATION_BYTES: usize = 16;

pub struct Input<'a> {
    pub reader: Reader<'a>,
    /// The message that `reader` is in.
    pub message: &'a Bytes,
    /// The memory that the values may still take.
    pub budget: usize,
    /// Charged for each item of a list, on top of its Rust size, if ML5 code may take the list apart.
    pub item_surcharge: usize,
    /// No ML5 code will look at the value, so reading may lose what its Rust type cannot keep, such as the
    /// order of a map's entries.
    pub is_final: bool,
    pub is_over_budget: bool,
}

impl<'a> Input<'a> {
    /// For bytes that this node has written itself.
    pub fn trusted(message: &'a Bytes) -> Input<'a> {
        Input {
            reader: Reader::new(message),
            message,
            budget: usize::MAX,
            item_surcharge: 0,
            is_final: true,
            is_over_budget: false,
        }
    }

    /// Pays for an allocation before it is made.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn allocate(&mut self, bytes: usize) -> Option<()> {
        match self
            .budget
            .checked_sub(bytes.saturating_add(ALLOCATION_BYTES))
        {
            Some(left) => self.budget = left,
            None => {
                self.is_over_budget = true;
                return None;
            }
        }
        Some(())
    }

    /// Pays for a collection of `count` items that has room for `capacity`.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn allocate_items(
        &mut self,
        count: usize,
        capacity: usize,
        item_bytes: usize,
    ) -> Option<()> {
        if count == 0 {
            return Some(());
        }
        let surcharge = count.saturating_mul(self.item_surcharge);
        self.allocate(
            capacity
                .saturating_mul(item_bytes)
                .saturating_add(surcharge),
        )
    }

    /// Whether a list of this form may become a Rust collection that has an order. ML5 sorts a hash
    /// table's items, so it must not be shown them in the order in which they came.
    #[inline(always)]
    pub fn keeps_order(&self, length: usize, form: ListForm) -> bool {
        match form {
            ListForm::Ordered => true,
            ListForm::Unordered => self.is_final || length <= 1,
            ListForm::Singles => false,
        }
    }

    /// The length of a list that may become a hash table.
    #[inline]
    pub fn table(&mut self) -> Option<usize> {
        match self.reader.list().ok()? {
            (length, ListForm::Ordered) if self.is_final || length <= 1 => Some(length),
            (length, ListForm::Unordered) => Some(length),
            _ => None,
        }
    }

    /// A string's or a buffer's bytes, paid for.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn blob(&mut self) -> Option<&'a [u8]> {
        let blob = self.reader.blob().ok()?;
        self.allocate(blob.len())?;
        Some(blob)
    }
}

/// A part of a message as a buffer of its own. A slice keeps the whole message alive, which is only
/// worth it for a large part.
pub fn detach(message: &Bytes, part: &[u8]) -> Bytes {
    match part.len() >= SHARED_BYTES.max(message.len() / 4) {
        true => message.slice_ref(part),
        false => Bytes::copy_from_slice(part),
    }
}
