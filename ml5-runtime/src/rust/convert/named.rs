//! Converters for types that a block knows by key and may be unable to name.
//!
//! The crate that defines such a type writes one impl for its key, from which rustc infers the type.

use std::marker::PhantomData;

use super::{Conversion, Converted, FromValue, Graph, Keep, ToValue, Writer};
use crate::base::{Error, ErrorKind};
use crate::machine::shape::{Hole, Kind, NodeIndex};
use crate::machine::value::Value;

/// Stands for the one item that a macro gave this number.
pub struct Key<const KEY: u64>;

/// Implemented by the key of the type `T`.
pub trait Names<T> {}

/// Implemented by the key of something that a shape's text refers to. `Marker` satisfies the orphan rule.
pub trait Supplies<Marker> {
    const HOLE: Hole;
}

/// The default of an option or a collection.
pub fn write_empty(out: &mut Writer) -> Converted<()> {
    out.byte(0);
    Ok(())
}

/// A derived type, given the converters of its arguments as a tuple.
pub struct Named<const KEY: u64, Arguments>(PhantomData<Arguments>);

/// Takes the place of a converter where a macro has reported an error, so that rustc adds none.
pub struct Unconvertible;

impl<T> ToValue<T> for Unconvertible {
    fn to_value(_: T, _: Conversion<'_>) -> Converted {
        Err(did_not_compile())
    }
}

impl<T> Keep<T> for Unconvertible {}

impl<T> FromValue<T> for Unconvertible {
    fn from_value(_: Value, _: Conversion<'_>) -> Converted<T> {
        Err(did_not_compile())
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.not_plain().add(Kind::Void, &[])
    }
}

fn did_not_compile() -> Error {
    Error::not_run(ErrorKind::Internal, "this code did not compile")
}
