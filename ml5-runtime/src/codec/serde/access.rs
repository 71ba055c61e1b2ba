//! Hands the parts of arrays, maps and variants to a visitor, and charges for the collection it fills.

use std::cell::Cell;

use serde::de::{DeserializeSeed, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor};

use super::fault::{Error, Result, invalid};
use super::heap::{self, Layout};
use super::reader::Reader;

/// The items of an array, or the entries of a map.
pub struct Items<'r, 'de> {
    reader: &'r mut Reader<'de>,
    left: usize,
    owed_outside: usize,
    /// `None` if the collection's type does not tell.
    layout: Option<Layout>,
    is_reserved: Cell<bool>,
    /// The whole collection is charged for at its first item, which shows the size of all.
    is_charged: bool,
}

impl<'r, 'de> Items<'r, 'de> {
    #[inline]
    fn new(reader: &'r mut Reader<'de>, length: usize, layout: Option<Layout>) -> Self {
        Items {
            owed_outside: reader.items_owed,
            reader,
            left: length,
            layout,
            is_reserved: Cell::new(false),
            is_charged: false,
        }
    }

    pub fn visit<V: Visitor<'de>>(
        reader: &'r mut Reader<'de>,
        length: usize,
        layout: Option<Layout>,
        visitor: V,
    ) -> Result<V::Value> {
        let mut items = Items::new(reader, length, layout);
        let value = visitor.visit_seq(&mut items);
        items.finish(value)
    }

    #[inline]
    fn finish<T>(&self, value: Result<T>) -> Result<T> {
        if self.left > 0 && value.is_ok() {
            return Err(invalid("there are more items than the type takes"));
        }
        value
    }

    #[inline]
    fn advance(&mut self) -> bool {
        let Some(left) = self.left.checked_sub(1) else {
            return false;
        };
        (self.left, self.reader.items_owed) = (left, self.owed_outside + left);
        true
    }

    /// Charges for the current item and those that follow.
    fn charge(&mut self, layout: Layout, size: usize) -> Result {
        self.is_charged = true;
        self.reader
            .charge(layout.bytes(self.left + 1, size, self.is_reserved.get()))
    }

    #[inline]
    fn reserve(&self) -> Option<usize> {
        self.is_reserved.set(true);
        Some(self.left.min(heap::MAX_RESERVED_ITEMS))
    }
}

impl<'de> SeqAccess<'de> for Items<'_, 'de> {
    type Error = Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        if !self.advance() {
            return Ok(None);
        }
        if !self.is_charged {
            if heap::is_buffer::<S::Value>() {
                // What is built from the buffer may grow by doubling.
                self.is_reserved.set(false);
            }
            self.charge(self.layout.unwrap_or(Layout::Vector), size_of::<S::Value>())?;
        }
        self.reader.value(seed).map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        self.reserve()
    }
}

pub struct Entries<'r, 'de> {
    items: Items<'r, 'de>,
    key_size: usize,
    key_is_buffered: bool,
    key_is_field: bool,
}

impl<'r, 'de> Entries<'r, 'de> {
    pub fn visit<V: Visitor<'de>>(
        reader: &'r mut Reader<'de>,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        let items = Items::new(reader, length, Layout::of::<V, V::Value>());
        let mut entries = Entries {
            items,
            key_size: 0,
            key_is_buffered: false,
            key_is_field: false,
        };
        let value = visitor.visit_map(&mut entries);
        entries.items.finish(value)
    }

    /// Where the current entry goes, or `None` if it is a field of a struct.
    #[inline]
    fn layout<Value>(&self) -> Option<Layout> {
        if self.key_is_buffered || heap::is_buffer::<Value>() {
            Some(Layout::BufferedMap)
        } else if self.items.layout.is_some() || self.key_is_field {
            self.items.layout
        } else if self.items.is_reserved.get() {
            Some(Layout::Hash)
        } else {
            // A tree has no use for its length.
            Some(Layout::Tree)
        }
    }
}

impl<'de> MapAccess<'de> for Entries<'_, 'de> {
    type Error = Error;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        if !self.items.advance() {
            return Ok(None);
        }
        (self.key_size, self.key_is_buffered) =
            (size_of::<S::Value>(), heap::is_buffer::<S::Value>());
        let (key, is_field) = self.items.reader.key(seed)?;
        self.key_is_field = is_field;
        Ok(Some(key))
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        if !self.items.is_charged
            && let Some(layout) = self.layout::<S::Value>()
        {
            self.items
                .charge(layout, self.key_size + size_of::<S::Value>())?;
        }
        self.items.reader.value(seed)
    }

    fn size_hint(&self) -> Option<usize> {
        self.items.reserve()
    }
}

/// A variant with contents, once the head of its map has been read.
pub struct Variant<'r, 'de>(pub &'r mut Reader<'de>);

impl<'de> EnumAccess<'de> for Variant<'_, 'de> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        Ok((self.0.key(seed)?.0, self))
    }
}

impl<'de> VariantAccess<'de> for Variant<'_, 'de> {
    type Error = Error;

    /// The `#[serde(other)]` variant stands for any that a later build adds, whatever that holds.
    fn unit_variant(self) -> Result {
        self.0.input.skip()
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        self.0.value(seed)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.0.stay_in_place();
        self.0.visit_fields(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: &[&str], visitor: V) -> Result<V::Value> {
        self.tuple_variant(fields.len(), visitor)
    }
}
