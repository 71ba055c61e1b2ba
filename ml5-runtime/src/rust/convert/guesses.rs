//! The Rust types that lists of numbers and strings are decoded into when nothing suggests another.

use super::{Conversion, Convert, Input, Int, List, Real, Text, rust_type};
use crate::base::wire::{ListForm, Reader};
use crate::machine::shape::{Hole, ReadRust, RustType};
use crate::machine::value::Value;

/// A shorter list is likely to be ML5's own, and costs little either way.
const LEAST_ITEMS: usize = 32;

pub const INTS: Hole = Hole::Rust(|| reading::<Int, i64>(long_list::<Int, i64>));

pub const STRINGS: Hole = Hole::Rust(|| reading::<Text, String>(long_list::<Text, String>));

pub const REALS: Hole = Hole::Rust(|| {
    reading::<Real, f64>(
        |input, room| match Reader::new(input.reader.rest()).list().ok()? {
            (_, ListForm::Singles) => long_list::<Real, f32>(input, room),
            _ => long_list::<Real, f64>(input, room),
        },
    )
});

fn reading<C: Convert<T>, T: Send + 'static>(read: ReadRust) -> Option<RustType> {
    Some(RustType {
        read,
        ..rust_type::<List<C>, Vec<T>>()?
    })
}

fn long_list<C: Convert<T>, T: Send + 'static>(input: &mut Input, room: u32) -> Option<Value> {
    let (length, _) = Reader::new(input.reader.rest()).list().ok()?;
    if length < LEAST_ITEMS {
        return None;
    }
    <List<C> as super::Keep<Vec<T>>>::keep(C::read_all(input, room)?, Conversion::default()).ok()
}
