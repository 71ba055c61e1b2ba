//! Estimates of the heap that a value takes, from what serde shows of its types.
//!
//! Rust does not promise to keep the names of types. If one changes, a collection is still charged,
//! as the commonest of its kind.

use std::any::type_name;
use std::mem::needs_drop;

/// Collections are told no greater length than this, since they reserve room before they can be charged.
pub const MAX_RESERVED_ITEMS: usize = 1024;

const WORD: usize = size_of::<usize>();
const TREE_NODE_ITEMS: usize = 11;
/// Items arrive in order, which leaves nodes about half full.
const TREE_NODE_FILL: usize = 6;
const HASH_GROUP_BYTES: usize = 16;
const BUFFERED_ENTRY_BYTES: usize = 8 * WORD;
/// What is built from a buffered map cannot be seen. It may be a struct, which takes no heap, or a
/// B-tree, which takes 80 words for one entry. This lies between.
const BUFFERED_MAP_BYTES: usize = 32 * WORD;

/// What an allocator takes for a request, with its header and rounding.
#[inline]
pub fn allocation(bytes: usize) -> usize {
    match bytes {
        0 => 0,
        _ => (bytes.saturating_add(WORD + 15) & !15).max(4 * WORD),
    }
}

/// Whether a visitor or seed may keep heap. One that has state and returns nothing fills something else.
pub const fn may_keep<Builder, Value>() -> bool {
    needs_drop::<Value>() || (size_of::<Value>() == 0 && size_of::<Builder>() > 0)
}

/// How large a value fits within a `T`. serde does not announce a `Box`, but a larger value must be in one.
pub const fn room_in<T>() -> usize {
    let is_pointer = needs_drop::<T>() && size_of::<T>() == WORD;
    if is_pointer { 0 } else { size_of::<T>() }
}

/// Whether `T` is the copy of the input that serde makes for `tag`, `untagged` and `flatten`.
#[inline]
pub fn is_buffer<T>() -> bool {
    let name = type_name::<T>();
    name.starts_with("serde") && (name.ends_with("Content<'_>") || name.ends_with("Content"))
}

/// How a collection holds its items.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// Within the value itself, as a tuple does.
    Inline,
    Vector,
    Hash,
    Tree,
    Linked,
    BufferedMap,
}

impl Layout {
    /// The layout of a collection that is known by name.
    #[inline]
    pub fn of<Builder, Value>() -> Option<Layout> {
        let name = type_name::<Value>();
        if !may_keep::<Builder, Value>() {
            Some(Layout::Inline)
        } else if name.starts_with("alloc::collections::btree") {
            Some(Layout::Tree)
        } else if name.starts_with("alloc::collections::linked_list") {
            Some(Layout::Linked)
        } else if name.starts_with("std::collections::hash") {
            Some(Layout::Hash)
        } else {
            None
        }
    }

    /// The heap for `count` items of `size` bytes. `is_reserved` says that the collection asked for its length.
    pub fn bytes(self, count: usize, size: usize, is_reserved: bool) -> usize {
        let doubled = |count: usize| {
            count
                .max(4)
                .checked_next_power_of_two()
                .unwrap_or(usize::MAX)
        };
        let array = |count: usize, size: usize| allocation(count.saturating_mul(size));
        match self {
            Layout::Inline => 0,
            Layout::Vector if is_reserved && count <= MAX_RESERVED_ITEMS => array(count, size),
            Layout::Vector => array(doubled(count), size),
            Layout::Hash => {
                let buckets = doubled(count.saturating_add(count.div_ceil(7)));
                array(buckets, size + 1).saturating_add(HASH_GROUP_BYTES)
            }
            Layout::Tree => {
                let node = array(TREE_NODE_ITEMS, size).saturating_add(2 * WORD);
                if count <= TREE_NODE_ITEMS {
                    return node;
                }
                // Each node but the root also has an edge that points to it.
                (count / TREE_NODE_FILL + 1).saturating_mul(node.saturating_add(2 * WORD))
            }
            Layout::Linked => count.saturating_mul(allocation(size + 2 * WORD)),
            Layout::BufferedMap => array(count, BUFFERED_ENTRY_BYTES).max(BUFFERED_MAP_BYTES),
        }
    }
}
