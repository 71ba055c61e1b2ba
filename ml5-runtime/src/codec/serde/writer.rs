//! The serializer.

use std::fmt::{self, Display, Write};

use serde::ser::{self, Serialize, Serializer};

use super::cbor::{self, ARRAY, BYTES, MAP, NEGATIVE, TEXT, UNSIGNED};
use super::fault::{Error, Result, invalid};
use super::nesting::{Level, Nesting};

/// A guess at the length of displayed text, such that a timestamp's head has the right width.
const DISPLAYED_BYTES: usize = 32;

pub struct Writer<'a> {
    out: &'a mut Vec<u8>,
    nesting: Nesting,
}

/// A head that was written before its length was certain. As in JSON, a type need not know its length.
struct Head {
    major: u8,
    guess: usize,
    start: usize,
    end: usize,
}

impl<'a> Writer<'a> {
    #[inline]
    pub fn new(out: &'a mut Vec<u8>) -> Writer<'a> {
        Writer {
            out,
            nesting: Nesting::new(),
        }
    }

    #[inline]
    fn put(&mut self, first: u8, rest: &[u8]) -> Result {
        self.out.push(first);
        self.out.extend_from_slice(rest);
        Ok(())
    }

    #[inline]
    fn number(&mut self, major: u8, number: u64) -> Result {
        cbor::put_head(self.out, major, number);
        Ok(())
    }

    fn wide_number(&mut self, major: u8, tag: u8, number: u128) -> Result {
        if let Ok(number) = u64::try_from(number) {
            return self.number(major, number);
        }
        self.out.push(tag);
        self.string(
            BYTES,
            &number.to_be_bytes()[number.leading_zeros() as usize / 8..],
        )
    }

    #[inline]
    fn string(&mut self, major: u8, bytes: &[u8]) -> Result {
        cbor::put_head(self.out, major, bytes.len() as u64);
        self.out.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    fn guess_head(&mut self, major: u8, guess: usize) -> Head {
        let start = self.out.len();
        cbor::put_head(self.out, major, guess as u64);
        Head {
            major,
            guess,
            start,
            end: self.out.len(),
        }
    }

    fn correct_head(&mut self, head: &Head, length: usize) {
        // The right head is made at the end of the buffer, and then moved into place.
        let body_end = self.out.len();
        cbor::put_head(self.out, head.major, length as u64);
        let width = self.out.len() - body_end;
        if width == head.end - head.start {
            self.out.copy_within(body_end.., head.start);
            self.out.truncate(body_end);
        } else {
            self.out[head.end..].rotate_right(width);
            self.out.drain(head.start..head.end);
        }
    }

    fn wrapped<T: Serialize + ?Sized>(&mut self, value: &T) -> Result {
        self.nesting.enter(Level::Wrapper)?;
        let outcome = value.serialize(&mut *self);
        self.nesting.leave(Level::Wrapper);
        outcome
    }

    #[inline]
    fn open(&mut self, major: u8, length: usize) -> Result<Items<'_, 'a>> {
        self.nesting.enter(Level::Container)?;
        Ok(Items {
            head: self.guess_head(major, length),
            writer: self,
            count: 0,
        })
    }

    /// A variant with contents is a map from its name to them.
    fn open_variant(&mut self, name: &str) -> Result {
        self.nesting.enter(Level::Container)?;
        self.number(MAP, 1)?;
        self.serialize_str(name)
    }
}

impl Write for Writer<'_> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.out.extend_from_slice(text.as_bytes());
        Ok(())
    }

    /// Dates are displayed a digit at a time.
    #[inline]
    fn write_char(&mut self, character: char) -> fmt::Result {
        if !character.is_ascii() {
            return self.write_str(character.encode_utf8(&mut [0; 4]));
        }
        self.out.push(character as u8);
        Ok(())
    }
}

macro_rules! widen {
    ($($method:ident($narrow:ty) => $wide:ident;)*) => {$(
        #[inline]
        fn $method(self, number: $narrow) -> Result {
            self.$wide(number.into())
        }
    )*};
}

impl<'w, 'a> Serializer for &'w mut Writer<'a> {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Items<'w, 'a>;
    type SerializeTuple = Items<'w, 'a>;
    type SerializeTupleStruct = Items<'w, 'a>;
    type SerializeTupleVariant = Items<'w, 'a>;
    type SerializeMap = Items<'w, 'a>;
    type SerializeStruct = Items<'w, 'a>;
    type SerializeStructVariant = Items<'w, 'a>;

    widen! {
        serialize_i8(i8) => serialize_i64;
        serialize_i16(i16) => serialize_i64;
        serialize_i32(i32) => serialize_i64;
        serialize_u8(u8) => serialize_u64;
        serialize_u16(u16) => serialize_u64;
        serialize_u32(u32) => serialize_u64;
    }

    #[inline]
    fn serialize_bool(self, flag: bool) -> Result {
        self.put(if flag { cbor::TRUE } else { cbor::FALSE }, &[])
    }

    #[inline]
    fn serialize_u64(self, number: u64) -> Result {
        self.number(UNSIGNED, number)
    }

    #[inline]
    fn serialize_i64(self, number: i64) -> Result {
        match u64::try_from(number) {
            Ok(number) => self.number(UNSIGNED, number),
            Err(_) => self.number(NEGATIVE, !number as u64),
        }
    }

    fn serialize_u128(self, number: u128) -> Result {
        self.wide_number(UNSIGNED, cbor::BIG_UNSIGNED, number)
    }

    fn serialize_i128(self, number: i128) -> Result {
        match u128::try_from(number) {
            Ok(number) => self.serialize_u128(number),
            Err(_) => self.wide_number(NEGATIVE, cbor::BIG_NEGATIVE, !number as u128),
        }
    }

    #[inline]
    fn serialize_f32(self, number: f32) -> Result {
        self.put(cbor::F32, &number.to_be_bytes())
    }

    #[inline]
    fn serialize_f64(self, number: f64) -> Result {
        self.put(cbor::F64, &number.to_be_bytes())
    }

    fn serialize_char(self, character: char) -> Result {
        self.serialize_str(character.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_str(self, text: &str) -> Result {
        self.string(TEXT, text.as_bytes())
    }

    fn collect_str<T: Display + ?Sized>(self, value: &T) -> Result {
        let head = self.guess_head(TEXT, DISPLAYED_BYTES);
        write!(self, "{value}").map_err(invalid)?;
        self.correct_head(&head, self.out.len() - head.end);
        Ok(())
    }

    #[inline]
    fn serialize_bytes(self, bytes: &[u8]) -> Result {
        self.string(BYTES, bytes)
    }

    #[inline]
    fn serialize_unit(self) -> Result {
        self.put(cbor::NULL, &[])
    }

    #[inline]
    fn serialize_none(self) -> Result {
        self.serialize_unit()
    }

    fn serialize_unit_struct(self, _: &str) -> Result {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result {
        self.wrapped(value)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Result {
        self.wrapped(value)
    }

    #[inline]
    fn serialize_unit_variant(self, _: &str, _: u32, name: &str) -> Result {
        self.serialize_str(name)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        name: &str,
        value: &T,
    ) -> Result {
        self.open_variant(name)?;
        value.serialize(&mut *self)?;
        self.nesting.leave(Level::Container);
        Ok(())
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        name: &str,
        length: usize,
    ) -> Result<Items<'w, 'a>> {
        self.open_variant(name)?;
        self.open(ARRAY, length)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        name: &str,
        length: usize,
    ) -> Result<Items<'w, 'a>> {
        self.open_variant(name)?;
        self.open(MAP, length)
    }

    #[inline]
    fn serialize_seq(self, length: Option<usize>) -> Result<Items<'w, 'a>> {
        self.open(ARRAY, length.unwrap_or(0))
    }

    #[inline]
    fn serialize_tuple(self, length: usize) -> Result<Items<'w, 'a>> {
        self.open(ARRAY, length)
    }

    #[inline]
    fn serialize_tuple_struct(self, _: &str, length: usize) -> Result<Items<'w, 'a>> {
        self.open(ARRAY, length)
    }

    #[inline]
    fn serialize_map(self, length: Option<usize>) -> Result<Items<'w, 'a>> {
        self.open(MAP, length.unwrap_or(0))
    }

    #[inline]
    fn serialize_struct(self, _: &str, length: usize) -> Result<Items<'w, 'a>> {
        self.open(MAP, length)
    }
}

/// An array or map that is being written.
pub struct Items<'w, 'a> {
    writer: &'w mut Writer<'a>,
    head: Head,
    count: usize,
}

impl Items<'_, '_> {
    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, value: &T) -> Result {
        self.count += 1;
        value.serialize(&mut *self.writer)
    }

    #[inline]
    fn close(self, levels: usize) -> Result {
        if self.count != self.head.guess {
            self.writer.correct_head(&self.head, self.count);
        }
        (0..levels).for_each(|_| self.writer.nesting.leave(Level::Container));
        Ok(())
    }
}

macro_rules! items {
    ($($kind:ident::$method:ident($($name:ident)?) closes $levels:literal;)*) => {$(
        impl ser::$kind for Items<'_, '_> {
            type Ok = ();
            type Error = Error;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, $($name: &'static str,)? value: &T) -> Result {
                $(self.writer.serialize_str($name)?;)?
                self.item(value)
            }

            #[inline]
            fn end(self) -> Result {
                self.close($levels)
            }
        }
    )*};
}

items! {
    SerializeSeq::serialize_element() closes 1;
    SerializeTuple::serialize_element() closes 1;
    SerializeTupleStruct::serialize_field() closes 1;
    SerializeTupleVariant::serialize_field() closes 2;
    SerializeStruct::serialize_field(name) closes 1;
    SerializeStructVariant::serialize_field(name) closes 2;
}

impl ser::SerializeMap for Items<'_, '_> {
    type Ok = ();
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result {
        key.serialize(&mut *self.writer)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result {
        self.item(value)
    }

    #[inline]
    fn end(self) -> Result {
        self.close(1)
    }
}
