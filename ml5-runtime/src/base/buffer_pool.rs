//! Buffers that a thread keeps for its next message.
//!
//! Freeing a large buffer gives its pages back to the system, and getting them again costs more than
//! filling them. So each thread keeps a few, of a few megabytes in all. A page's memory is never
//! given back, so it keeps none.

use std::cell::{Cell, RefCell};
use std::ops::RangeInclusive;

use bytes::Bytes;

use super::linking::IN_BROWSER;

const SIZES: RangeInclusive<usize> = 64 << 10..=2 << 20;
const MAX_KEPT: usize = 2;
const SMALL_BYTES: usize = 256;
const MOST_SMALL_BYTES: usize = 16 << 10;

thread_local! {
    static KEPT: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
    static SMALL: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

/// An empty buffer for a message that is probably short.
#[inline]
pub fn take_small() -> Vec<u8> {
    if IN_BROWSER {
        return Vec::new();
    }
    let kept = SMALL
        .try_with(Cell::take)
        .ok()
        .filter(|kept| kept.capacity() > 0);
    kept.unwrap_or_else(|| Vec::with_capacity(SMALL_BYTES))
}

#[inline]
pub fn give_small(mut buffer: Vec<u8>) {
    if !IN_BROWSER && (SMALL_BYTES..=MOST_SMALL_BYTES).contains(&buffer.capacity()) {
        buffer.clear();
        let _ = SMALL.try_with(|kept| kept.set(buffer));
    }
}

/// An empty buffer with room for `capacity` bytes, and for at most twice that.
pub fn take(capacity: usize) -> Vec<u8> {
    if IN_BROWSER {
        return Vec::with_capacity(capacity);
    }
    let search = |kept: &RefCell<Vec<Vec<u8>>>| {
        let mut kept = kept.borrow_mut();
        let fits =
            |buffer: &Vec<u8>| (buffer.capacity() / 2..=buffer.capacity()).contains(&capacity);
        let (index, _) = kept
            .iter()
            .enumerate()
            .filter(|(_, b)| fits(b))
            .min_by_key(|(_, b)| b.capacity())?;
        Some(kept.remove(index))
    };
    KEPT.try_with(search)
        .ok()
        .flatten()
        .unwrap_or_else(|| Vec::with_capacity(capacity))
}

/// Drops `bytes`, keeping their buffer if it is large and nothing else shares it.
#[inline]
pub fn give(bytes: Bytes) {
    if IN_BROWSER {
        return;
    }
    let Ok(mut buffer) = bytes.try_into_mut() else {
        return;
    };
    buffer.clear();
    let buffer: Vec<u8> = buffer.into();
    if SIZES.contains(&buffer.capacity()) {
        let _ = KEPT.try_with(|kept| {
            let mut kept = kept.borrow_mut();
            kept.truncate(MAX_KEPT - 1);
            kept.insert(0, buffer);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_comes_back_empty_once_nothing_shares_it() {
        let whole = Bytes::from(vec![7; 100_000]);
        let part = whole.slice(90_000..);
        give(whole);
        assert_eq!(take(80_000).capacity(), 80_000);
        give(part);
        assert_eq!(take(10_000).capacity(), 10_000);
        let again = take(80_000);
        assert_eq!((again.len(), again.capacity()), (0, 100_000));
    }

    #[test]
    fn what_is_kept_is_bounded() {
        for size in [100_000, 200_000, 300_000, 3_000_000] {
            give(vec![0; size].into());
        }
        assert_eq!(
            KEPT.with_borrow(|kept| kept.iter().map(Vec::capacity).sum::<usize>()),
            500_000
        );
    }
}
