//! Checking a list of plain data without building it.
//!
//! This only ever accepts. Whatever it gives up on is left to the decoder, which says what is wrong.

use super::{Decoder, ITEM_BYTES, OBJECT_BYTES, node_bytes};
use crate::base::wire::{Reader, SHARED_BYTES};
use crate::machine::shape::{Kind, Node, NodeIndex, Shape, constructor_fields};
use crate::machine::value::{Layout, MIN_PACKED_ITEMS, Packed, Value};

/// Checking and expanding recurse, so deeper values are not packed.
const MAX_NESTING: usize = 32;

struct Scan<'a> {
    input: Reader<'a>,
    nodes: &'a [Node],
    /// Charged as if the values were built, since they may be later.
    budget: usize,
}

#[derive(Clone, Copy)]
enum Scalar {
    /// So many bytes, of which the first is at most `most`.
    Fixed {
        length: u8,
        most: u8,
    },
    Number,
    Text,
}

impl Scalar {
    #[inline]
    fn of(kind: &Kind) -> Option<Scalar> {
        match kind {
            Kind::Unit => Some(Scalar::Fixed { length: 1, most: 0 }),
            Kind::Bool => Some(Scalar::Fixed { length: 1, most: 1 }),
            Kind::Real => Some(Scalar::Fixed {
                length: 8,
                most: u8::MAX,
            }),
            Kind::Int => Some(Scalar::Number),
            Kind::String => Some(Scalar::Text),
            _ => None,
        }
    }

    #[inline(always)]
    fn skip(self, input: &mut Reader, memory: &mut usize) -> Option<()> {
        let is_valid = match self {
            Scalar::Fixed { length, most } => *input.take(length.into()).ok()?.first()? <= most,
            Scalar::Number => input.number().is_ok(),
            Scalar::Text => {
                let text = input.blob().ok()?;
                *memory = memory.saturating_add(OBJECT_BYTES + text.len());
                is_ascii(text) || str::from_utf8(text).is_ok()
            }
        };
        is_valid.then_some(())
    }
}

/// Quicker than the standard one on words and names.
#[inline(always)]
fn is_ascii(text: &[u8]) -> bool {
    match (text.first_chunk(), text.last_chunk()) {
        (Some(&first), Some(&last)) if text.len() <= 16 => {
            (u64::from_ne_bytes(first) | u64::from_ne_bytes(last)) & 0x8080_8080_8080_8080 == 0
        }
        _ => text.is_ascii(),
    }
}

impl<'a> Decoder<'a> {
    /// Takes the list that is encoded from `start` on, inside `depth` other values.
    pub(super) fn packed(&mut self, start: &'a [u8], list: Shape, depth: usize) -> Option<Value> {
        // No byte is scanned twice, or lists nested in one that is given up would multiply the work.
        if start.len() > self.unscanned || depth + MAX_NESTING > self.source.limits.max_depth {
            return None;
        }
        let mut scan = Scan {
            input: Reader::new(start),
            nodes: list.nodes(),
            budget: self.budget,
        };
        let outcome = scan.value(list.root(), MAX_NESTING);
        self.unscanned = scan.input.rest().len();
        outcome?;
        let (encoded, rest) = start.split_at(start.len() - self.unscanned);
        self.budget = scan.budget.checked_sub(2 * OBJECT_BYTES + encoded.len())?;
        self.input = Reader::new(rest);
        Some(Packed::list(self.keep(encoded), Layout::Known(list)))
    }
}

impl Scan<'_> {
    fn value(&mut self, index: NodeIndex, room: usize) -> Option<()> {
        let node = &self.nodes[index];
        if let Some(scalar) = Scalar::of(&node.kind) {
            return self.rows(&[scalar], 1);
        }
        let room = room.checked_sub(1)?;
        let fields = match &node.kind {
            Kind::Tuple | Kind::Record(_) => &node.children,
            Kind::Data(_, constructors) => {
                let tag = self.input.number().ok()?;
                let (first, count) = constructor_fields(constructors, tag)?;
                self.charge(tag as usize / 4)?;
                &node.children[first..first + count]
            }
            Kind::List => {
                let length = self.input.count().ok()?;
                self.charge(length.saturating_mul(ITEM_BYTES))?;
                if length >= MIN_PACKED_ITEMS
                    && let Some((row, memory)) = self.row(node.children[0])
                {
                    self.charge(length.saturating_mul(memory))?;
                    return self.rows(&row, length);
                }
                return (0..length).try_for_each(|_| self.value(node.children[0], room));
            }
            Kind::Char => return self.input.char().ok().map(drop),
            // A large buffer is better shared on its own.
            Kind::Bytes => {
                let length = self.input.blob().ok()?.len();
                return self
                    .charge(OBJECT_BYTES + length)
                    .filter(|()| length < SHARED_BYTES);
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

    /// The fields of an item that is made of scalars alone, and the memory of its node.
    fn row(&self, index: NodeIndex) -> Option<(Vec<Scalar>, usize)> {
        let Node { kind, children } = &self.nodes[index];
        if !matches!(kind, Kind::Tuple | Kind::Record(_)) {
            return Some((vec![Scalar::of(kind)?], 0));
        }
        let fields = children
            .iter()
            .map(|&child| Scalar::of(&self.nodes[child].kind));
        Some((fields.collect::<Option<_>>()?, node_bytes(children.len())))
    }

    #[inline(always)]
    fn rows(&mut self, row: &[Scalar], count: usize) -> Option<()> {
        // Locals stay in registers.
        let (mut input, mut memory) = (Reader::new(self.input.rest()), 0);
        let outcome = (0..count).try_for_each(|_| {
            row.iter()
                .try_for_each(|scalar| scalar.skip(&mut input, &mut memory))
        });
        self.input = input;
        outcome.and(self.charge(memory))
    }

    #[inline]
    fn charge(&mut self, bytes: usize) -> Option<()> {
        self.budget = self.budget.checked_sub(bytes)?;
        Some(())
    }
}
