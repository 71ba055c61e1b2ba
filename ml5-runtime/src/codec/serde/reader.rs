//! The deserializer.

use std::iter::once;
use std::marker::PhantomData;

use serde::de::value::{BorrowedStrDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{Deserialize, DeserializeSeed, Deserializer, Visitor};

use super::access::{Entries, Items, Variant};
use super::cbor::{self, Input, Token};
use super::fault::{Error, Fault, Result, invalid};
use super::heap::{self, Layout};
use super::json;
use super::nesting::{Level, Nesting};

/// An enum seldom keeps the name of its variant, but one that accepts a longer name than this may.
const LONGEST_FREE_NAME: usize = 32;

/// How to show a visitor an item that formats show differently.
///
/// A visitor may accept only what its author's format gives it, such as bytes as a sequence, and
/// cannot be asked twice. So a value that is refused is read again in the next manner.
#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    /// What suits nearly every type.
    Usual,
    /// As binary formats do: bytes are always bytes, and null is `None`.
    Binary,
    /// As serde_json does: bytes are a sequence, keys are text, and only a negative number is signed.
    Json,
}

pub struct Reader<'de> {
    pub input: Input<'de>,
    manner: Manner,
    nesting: Nesting,
    budget: usize,
    /// A limit that was hit, kept here because a type may swallow or reword an error.
    limit_hit: Option<Fault>,
    /// How large a value fits where the next one goes.
    room: usize,
    /// How many items the enclosing arrays and maps still claim. Each needs a byte of the input.
    pub items_owed: usize,
    /// How much input was left at the start of the latest key.
    key_start: Option<usize>,
    /// How much input was left at the start of the latest name of a field or variant.
    name_start: Option<usize>,
}

impl<'de> Reader<'de> {
    #[inline]
    pub fn new(bytes: &'de [u8], budget: usize, manner: Manner) -> Reader<'de> {
        Reader {
            input: Input(bytes),
            manner,
            nesting: Nesting::new(),
            budget,
            limit_hit: None,
            room: 0,
            items_owed: 0,
            key_start: None,
            name_start: None,
        }
    }

    /// Reads all of the input, and on success stores what is left of the budget.
    #[inline]
    pub fn whole<T: Deserialize<'de>>(mut self, budget: &mut usize) -> Result<T> {
        let value = self.value(PhantomData);
        match self.limit_hit {
            Some(limit) => Err(limit.into()),
            None if value.is_ok() && !self.input.0.is_empty() => {
                Err(invalid("bytes follow the value"))
            }
            None => value.inspect(|_| *budget = self.budget),
        }
    }

    #[inline]
    pub fn value<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let budget = self.budget;
        self.room = heap::room_in::<S::Value>();
        let value = seed.deserialize(&mut *self);
        if !heap::may_keep::<S, S::Value>() {
            // Whatever was allocated on the way has been freed.
            self.budget = budget;
        }
        value
    }

    /// Reads a key, and says whether it was read as the name of a field.
    #[inline]
    pub fn key<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<(S::Value, bool)> {
        let start = self.input;
        self.key_start = Some(start.0.len());
        let key = self.value(seed)?;
        if heap::may_keep::<S, S::Value>()
            && start.0.len() - self.input.0.len() > json::RAW_VALUE.len()
        {
            self.charge_for_embedded_json(start)?;
        }
        Ok((key, self.name_start == Some(start.0.len())))
    }

    /// Under a certain key, `serde_json::Value` parses text as JSON, out of this reader's sight.
    fn charge_for_embedded_json(&mut self, mut entry: Input<'de>) -> Result {
        if entry.next_text()? == Some(json::RAW_VALUE)
            && let Some(text) = entry.next_text()?
        {
            self.charge(text.len().saturating_mul(json::PARSED_BYTES_PER_BYTE))?;
        }
        Ok(())
    }

    fn is_at_key(&self) -> bool {
        self.key_start == Some(self.input.0.len())
    }

    #[inline]
    pub fn charge(&mut self, bytes: usize) -> Result {
        match self.budget.checked_sub(bytes) {
            Some(left) => self.budget = left,
            None => return Err(self.hit(Fault::OverBudget)),
        }
        Ok(())
    }

    #[cold]
    fn hit(&mut self, limit: Fault) -> Error {
        // With no input left, a type that carries on after the error soon ends.
        self.input = Input(&[]);
        self.limit_hit.get_or_insert(limit).clone().into()
    }

    /// Charges for the box that a `T` is in, if it must be in one.
    #[inline]
    fn place<T>(&mut self) -> Result {
        if size_of::<T>() > self.room && !heap::is_buffer::<T>() {
            self.charge(heap::allocation(size_of::<T>()))?;
        }
        Ok(())
    }

    /// Charges for the copy that a visitor may make of text or bytes.
    #[inline]
    fn charge_copy<V: Visitor<'de>>(&mut self, length: usize) -> Result {
        if heap::may_keep::<V, V::Value>() {
            self.charge(heap::allocation(length))?;
        }
        Ok(())
    }

    #[inline]
    fn nested<T>(&mut self, level: Level, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if let Err(error) = self.nesting.enter(level) {
            return Err(self.hit(error.into()));
        }
        let owed = self.items_owed;
        let value = read(self);
        self.items_owed = owed;
        self.nesting.leave(level);
        value
    }

    #[inline]
    fn wrapped<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if heap::room_in::<T>() > 0 {
            self.place::<T>()?;
        }
        self.room = heap::room_in::<T>();
        self.nested(Level::Wrapper, read)
    }

    /// Reads the first token of a `T`.
    #[inline]
    fn start<T>(&mut self) -> Result<Token<'de>> {
        self.place::<T>()?;
        let token = self.input.token()?;
        if let Token::Array(length) | Token::Map(length) = token
            && length.saturating_add(self.items_owed) > self.input.0.len()
        {
            return Err(cbor::cut_short());
        }
        Ok(token)
    }

    /// Reads the first token of a number or flag. As in JSON, a key may spell one.
    #[inline]
    fn start_scalar<T>(&mut self) -> Result<Token<'de>> {
        let is_key = self.is_at_key();
        Ok(match self.start::<T>()? {
            Token::Text(text) if is_key => Token::spelt(text).unwrap_or(Token::Text(text)),
            token => token,
        })
    }

    /// Shows a token as what it is. Scalars are apart, to keep the frames of a recursion small.
    fn visit<V: Visitor<'de>>(&mut self, token: Token<'de>, visitor: V) -> Result<V::Value> {
        match token {
            Token::Array(length) => self.visit_array(length, Layout::of::<V, V::Value>(), visitor),
            Token::Map(length) => self.nested(Level::Container, |reader| {
                Entries::visit(reader, length, visitor)
            }),
            _ => self.visit_scalar(token, visitor),
        }
    }

    fn visit_array<V: Visitor<'de>>(
        &mut self,
        length: usize,
        layout: Option<Layout>,
        visitor: V,
    ) -> Result<V::Value> {
        self.nested(Level::Container, |reader| {
            Items::visit(reader, length, layout, visitor)
        })
    }

    fn visit_scalar<V: Visitor<'de>>(&mut self, token: Token<'de>, visitor: V) -> Result<V::Value> {
        match token {
            Token::Null if self.manner == Manner::Binary => visitor.visit_none(),
            Token::Bool(flag) => visitor.visit_bool(flag),
            Token::Unsigned(number) => visitor.visit_u64(number),
            Token::Negative(number) => visitor.visit_i64(number),
            Token::WideUnsigned(number) => visitor.visit_u128(number),
            Token::WideNegative(number) => visitor.visit_i128(number),
            Token::F32(number) => visitor.visit_f32(number),
            Token::F64(number) => visitor.visit_f64(number),
            Token::Text(text) => {
                self.charge_copy::<V>(text.len())?;
                visitor.visit_borrowed_str(text)
            }
            Token::Bytes(bytes) if self.shows_as_sequence::<V::Value>(bytes) => {
                self.visit_each_byte(bytes, visitor)
            }
            Token::Bytes(bytes) => {
                self.charge_copy::<V>(bytes.len())?;
                visitor.visit_borrowed_bytes(bytes)
            }
            _ => visitor.visit_unit(),
        }
    }

    fn shows_as_sequence<T>(&self, bytes: &[u8]) -> bool {
        match self.manner {
            // A `String` accepts such bytes, so an untagged enum would take them for its text variant.
            Manner::Usual => heap::is_buffer::<T>() && str::from_utf8(bytes).is_ok(),
            Manner::Binary => false,
            Manner::Json => true,
        }
    }

    fn visit_each_byte<V: Visitor<'de>>(&mut self, bytes: &[u8], visitor: V) -> Result<V::Value> {
        // A type that holds any value, as a buffer does, holds one of itself for each byte.
        let holds_any = heap::is_buffer::<V::Value>() || self.manner == Manner::Json;
        let size = if holds_any { size_of::<V::Value>() } else { 1 };
        let layout = Layout::of::<V, V::Value>().unwrap_or(Layout::Vector);
        self.charge(layout.bytes(bytes.len(), size, true))?;
        SeqDeserializer::new(bytes.iter().copied()).deserialize_any(visitor)
    }

    /// Reads what should be text. As in JSON, a key that is a number or flag is spelt out.
    fn visit_as_text<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        let is_key = self.is_at_key();
        let token = self.start::<V::Value>()?;
        if is_key && let Some(text) = token.spelling() {
            self.charge_copy::<V>(text.len())?;
            return visitor.visit_string(text);
        }
        self.visit(token, visitor)
    }

    /// Reads a tuple or struct, whose fields take no heap of their own.
    pub fn visit_fields<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        match self.start::<V::Value>()? {
            Token::Array(length) => self.visit_array(length, Some(Layout::Inline), visitor),
            Token::Bytes(bytes) => self.visit_each_byte(bytes, visitor),
            token => self.visit(token, visitor),
        }
    }

    /// Says that the next value is part of one whose place has been charged for.
    pub fn stay_in_place(&mut self) {
        self.room = usize::MAX;
    }

    fn visit_raw_json<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        let (mut ahead, mut length) = (self.input, 0_usize);
        let mut measure = |piece: &str| length = length.saturating_add(piece.len());
        json::transcribe(&mut ahead, &mut self.nesting, &mut measure).map_err(
            |error| match error.into() {
                Fault::TooDeep => self.hit(Fault::TooDeep),
                fault => fault.into(),
            },
        )?;
        self.charge(heap::allocation(length))?;
        let mut text = String::with_capacity(length);
        json::transcribe(&mut self.input, &mut self.nesting, &mut |piece| {
            text.push_str(piece)
        })?;
        visitor.visit_map(MapDeserializer::new(once((json::RAW_VALUE, text))))
    }
}

macro_rules! forward {
    ($($target:ident: $($method:ident($($ignored:ty),*))*;)*) => {$($(
        #[inline]
        fn $method<V: Visitor<'de>>(self, $(_: $ignored,)* visitor: V) -> Result<V::Value> {
            self.$target(visitor)
        }
    )*)*};
}

impl<'de> Deserializer<'de> for &mut Reader<'de> {
    type Error = Error;

    forward! {
        deserialize_u64: deserialize_u8() deserialize_u16() deserialize_u32();
        deserialize_u64: deserialize_bool() deserialize_f32() deserialize_f64();
        deserialize_i64: deserialize_i8() deserialize_i16() deserialize_i32();
        deserialize_unit: deserialize_unit_struct(&str);
        deserialize_any: deserialize_map();
        visit_fields: deserialize_tuple(usize) deserialize_tuple_struct(&str, usize);
        visit_fields: deserialize_struct(&str, &[&str]);
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.manner == Manner::Json && self.is_at_key() {
            return self.visit_as_text(visitor);
        }
        let token = self.start::<V::Value>()?;
        self.visit(token, visitor)
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let token = self.start_scalar::<V::Value>()?;
        self.visit(token, visitor)
    }

    fn deserialize_i64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.start_scalar::<V::Value>()? {
            Token::Unsigned(number) if self.manner != Manner::Json && number <= i64::MAX as u64 => {
                visitor.visit_i64(number as i64)
            }
            token => self.visit(token, visitor),
        }
    }

    fn deserialize_u128<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.start_scalar::<V::Value>()? {
            Token::Unsigned(number) => visitor.visit_u128(number.into()),
            token => self.visit(token, visitor),
        }
    }

    fn deserialize_i128<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.start_scalar::<V::Value>()? {
            Token::Unsigned(number) => visitor.visit_i128(number.into()),
            Token::Negative(number) => visitor.visit_i128(number.into()),
            Token::WideUnsigned(number) => visitor.visit_i128(number.try_into().map_err(invalid)?),
            token => self.visit(token, visitor),
        }
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.start::<V::Value>()? {
            Token::Text(text) if self.manner == Manner::Binary => {
                visitor.visit_char(text.parse().map_err(invalid)?)
            }
            token => self.visit(token, visitor),
        }
    }

    #[inline]
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Some(text) = self.input.next_text()? else {
            return self.visit_as_text(visitor);
        };
        self.place::<V::Value>()?;
        self.charge_copy::<V>(text.len())?;
        visitor.visit_borrowed_str(text)
    }

    #[inline]
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.manner == Manner::Binary
            && let Some(text) = self.input.next_text()?
        {
            self.place::<V::Value>()?;
            self.charge(heap::allocation(text.len()))?;
            return visitor.visit_string(text.into());
        }
        self.deserialize_str(visitor)
    }

    #[inline]
    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.name_start = Some(self.input.0.len());
        // A struct would take a number for a field's position. With `flatten` it keeps the key as it is.
        if heap::may_keep::<V, V::Value>() {
            self.deserialize_any(visitor)
        } else {
            self.deserialize_str(visitor)
        }
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.start::<V::Value>()? {
            Token::Text(text) => {
                self.charge_copy::<V>(text.len())?;
                visitor.visit_borrowed_bytes(text.as_bytes())
            }
            token => self.visit(token, visitor),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.manner == Manner::Binary
            && let Ok(Token::Bytes(bytes)) = { self.input }.token()
        {
            self.start::<V::Value>()?;
            self.charge(heap::allocation(bytes.len()))?;
            return visitor.visit_byte_buf(bytes.into());
        }
        self.deserialize_bytes(visitor)
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.start::<V::Value>()? {
            Token::Null => visitor.visit_unit(),
            token => self.visit(token, visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.wrapped(|reader| match reader.input.0 {
            [cbor::NULL, rest @ ..] => {
                reader.input = Input(rest);
                visitor.visit_none()
            }
            _ => visitor.visit_some(reader),
        })
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &str,
        visitor: V,
    ) -> Result<V::Value> {
        if name == json::RAW_VALUE {
            return self.visit_raw_json(visitor);
        }
        self.wrapped(|reader| visitor.visit_newtype_struct(reader))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.start::<V::Value>()? {
            Token::Bytes(bytes) => self.visit_each_byte(bytes, visitor),
            token => self.visit(token, visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.start::<V::Value>()? {
            Token::Text(name) => {
                self.charge_copy::<V>(if name.len() > LONGEST_FREE_NAME {
                    name.len()
                } else {
                    0
                })?;
                visitor.visit_enum(BorrowedStrDeserializer::new(name))
            }
            Token::Map(1) => self.nested(Level::Container, |reader| {
                visitor.visit_enum(Variant(reader))
            }),
            token => self.visit(token, visitor),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.input.skip()?;
        visitor.visit_unit()
    }
}
