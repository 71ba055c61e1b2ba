//! Checking a list of plain data without building it.
//!
//! This only ever accepts. Whatever it gives up on is left to the decoder, which says what is wrong.

use super::{Decoder, ITEM_BYTES, OBJECT_BYTES, node_bytes};
use crate::codec::constructor_fields;
use crate::shape::{Kind, Node, NodeIndex, Shape};
use crate::value::{Layout, Packed, Value};
use crate::wire::{Reader, SHARED_BYTES};

/// Checking and expanding recurse, so deeper values are not packed.
const MAX_NESTING: usize = 32;

struct Scan<'a> {
    input: Reader<'a>,
    nodes: &'a [Node],
    /// Charged as if the values were built, since they may be later.
    budget: usize,
}

impl<'a> Decoder<'a> {
    /// Takes the list that is encoded from `start` on, inside `depth` other values.
    pub(super) fn packed(&mut self, start: &'a [u8], list: Shape, depth: usize) -> Option<Value> {
        // No byte is scanned twice, or lists nested in one that is given up would multiply the work.
        if start.len() > self.unscanned || depth + MAX_NESTING > self.source.core.limits.max_depth {
            return None;
        }
        let mut scan = Scan { input: Reader::new(start), nodes: list.nodes(), budget: self.budget };
        let outcome: Option<()> = scan.value(list.root(), MAX_NESTING);
        self.unscanned = scan.input.rest().len();
        outcome?;
        let (encoded, rest): (&[u8], &[u8]) = start.split_at(start.len() - self.unscanned);
        self.budget = scan.budget.checked_sub(2 * OBJECT_BYTES + encoded.len())?;
        self.input = Reader::new(rest);
        Some(Packed::list(self.keep(encoded), Layout::Known(list)))
    }
}

impl Scan<'_> {
    /// Inlined, so that the loops over items and fields make no call for a scalar.
    #[inline(always)]
    fn value(&mut self, index: NodeIndex, room: usize) -> Option<()> {
        let node: &Node = &self.nodes[index];
        match &node.kind {
            Kind::Unit => (self.input.byte().ok()? == 0).then_some(()),
            Kind::Bool => self.input.flag().ok().map(drop),
            Kind::Int => self.input.number().ok().map(drop),
            Kind::Real => self.input.take(8).ok().map(drop),
            Kind::String => {
                let text: &[u8] = self.input.blob().ok()?;
                self.charge(OBJECT_BYTES + text.len())?;
                (text.is_ascii() || str::from_utf8(text).is_ok()).then_some(())
            }
            _ => self.compound(node, room),
        }
    }

    fn compound(&mut self, node: &Node, room: usize) -> Option<()> {
        let room: usize = room.checked_sub(1)?;
        let fields: &[NodeIndex] = match &node.kind {
            Kind::Tuple | Kind::Record(_) => &node.children,
            Kind::Data(_, constructors) => {
                let tag: u64 = self.input.number().ok()?;
                let (first, count) = constructor_fields(constructors, tag)?;
                self.charge(tag as usize / 4)?;
                &node.children[first..first + count]
            }
            Kind::List => {
                let length: usize = self.input.count().ok()?;
                self.charge(length.saturating_mul(ITEM_BYTES))?;
                return (0..length).try_for_each(|_| self.value(node.children[0], room));
            }
            Kind::Char => return self.input.char().ok().map(drop),
            // A large buffer is better shared on its own.
            Kind::Bytes => {
                let length: usize = self.input.blob().ok()?.len();
                return self.charge(OBJECT_BYTES + length).filter(|()| length < SHARED_BYTES);
            }
            _ => return None,
        };
        if !fields.is_empty() {
            self.charge(node_bytes(fields.len()))?;
        }
        for &field in fields {
            self.value(field, room)?;
        }
        Some(())
    }

    #[inline]
    fn charge(&mut self, bytes: usize) -> Option<()> {
        self.budget = self.budget.checked_sub(bytes)?;
        Some(())
    }
}
