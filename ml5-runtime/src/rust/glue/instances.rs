//! Calls of a generic `#[world]` function, which a block makes at the Rust types of its ML5 types.

use std::fmt;
use std::marker::PhantomData;

use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::Value;
use crate::machine::{Machine, Step};
use crate::rust::Mobile;
use crate::rust::convert::{Conversion, Converted, FromValue, Graph, Keep, ToValue};

/// Implemented by the key of a generic function. `Types` is a tuple with a `PhantomData` of each type
/// argument, and `Marker` satisfies the orphan rule.
pub trait Instantiates<Marker, Types> {
    fn call(machine: &mut Machine, bindings: &Value, arguments: &mut [Value]) -> Step;
}

/// Has rustc work out the type that `C` converts, which the block may be unable to name.
pub fn type_argument<C: FromValue<T>, T>() -> PhantomData<T> {
    PhantomData
}

pub fn instance<Key: Instantiates<Marker, Types>, Marker, Types>(_: Types) -> super::Entry {
    Key::call
}

/// Stands for an ML5 type that no mobile Rust type stands for, such as a type variable. It is its own
/// converter. `KEY` keeps it apart from other such types, for a function that looks at a `TypeId`.
#[derive(Clone)]
pub struct WithoutRustType<const KEY: u64>(Value);

impl<const KEY: u64> Mobile for WithoutRustType<KEY> {
    type Via = Self;
}

impl<const KEY: u64> ToValue<Self> for WithoutRustType<KEY> {
    fn to_value(rust: Self, _: Conversion<'_>) -> Converted {
        Ok(rust.0)
    }
}

impl<const KEY: u64> Keep<Self> for WithoutRustType<KEY> {}

impl<const KEY: u64> FromValue<Self> for WithoutRustType<KEY> {
    fn from_value(value: Value, _: Conversion<'_>) -> Converted<Self> {
        Ok(WithoutRustType(value))
    }

    /// Its shape is not known, so the function's own attempt to send it fails.
    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.not_plain().add(Kind::Void, &[])
    }
}

impl<const KEY: u64> PartialEq for WithoutRustType<KEY> {
    fn eq(&self, other: &Self) -> bool {
        self.0.equals(&other.0)
    }
}

impl<const KEY: u64> Eq for WithoutRustType<KEY> {}

impl<const KEY: u64> fmt::Debug for WithoutRustType<KEY> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(an ML5 value)")
    }
}
