//! Converters for types that a block knows by key and may be unable to name.
//!
//! The crate that defines such a type writes one impl for its key, from which rustc infers the type.

use std::marker::PhantomData;

use super::{Codec, Conversion, Converted, FromValue, Graph, ToValue};
use crate::base::{Error, ErrorKind};
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::Value;

/// Stands for the one item that a macro gave this number.
pub struct Key<const KEY: u64>;

/// Implemented by the key of the type `T`.
pub trait Names<T> {}

/// A derived type, given the converters of its arguments as a tuple.
pub struct Named<const KEY: u64, Arguments>(PhantomData<Arguments>);

/// Implemented by the key of a mention of the foreign type `T`. `Marker` satisfies the orphan rule.
pub trait Spells<Marker, T> {
    const NAME: &'static str;
    const CODEC: Codec<T>;
}

pub struct Foreign<const KEY: u64, Marker>(PhantomData<Marker>);

impl<const KEY: u64, Marker, T> ToValue<T> for Foreign<KEY, Marker>
where
    Key<KEY>: Spells<Marker, T>,
{
    fn to_value(rust: T, conversion: Conversion<'_>) -> Converted {
        (Key::<KEY>::CODEC.to_value)(rust, conversion)
    }
}

impl<const KEY: u64, Marker, T> FromValue<T> for Foreign<KEY, Marker>
where
    Key<KEY>: Spells<Marker, T>,
{
    fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<T> {
        (Key::<KEY>::CODEC.from_value)(value, conversion)
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add(Kind::Foreign(Key::<KEY>::NAME.into()), &[])
    }
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` is not mobile",
    label = "ML5 has no type for this",
    note = "put `#[derive(Mobile)]` on a type of yours to copy it between worlds, or `#[world(..)]` to keep it at one",
    note = "another crate's type needs serde's `Serialize` and `Deserialize`, and the `serde` feature of ml5",
    note = "ML5 does not see through a type alias; write the type that it stands for"
)]
pub trait BySerde: Sized {
    const CODEC: Codec<Self>;
}

#[cfg(feature = "serde")]
#[diagnostic::do_not_recommend]
impl<T: serde::Serialize + serde::de::DeserializeOwned> BySerde for T {
    const CODEC: Codec<T> = Codec {
        to_value: |rust, _| {
            let mut bytes = Vec::new();
            crate::codec::serde::write(&rust, &mut bytes).map_err(serde_failure::<T>)?;
            Ok(Value::from_bytes(bytes))
        },
        from_value: |value, _| {
            crate::codec::serde::read(&value.bytes()[..], &mut { usize::MAX })
                .map_err(serde_failure::<T>)
        },
    };
}

#[cfg(feature = "serde")]
fn serde_failure<T>(error: impl std::fmt::Debug) -> Error {
    let name = std::any::type_name::<T>();
    crate::base::log::failure(name, "was refused by serde", &error);
    super::out_of_range(format!("not a valid `{name}`"))
}

/// Takes the place of a converter where a macro has reported an error, so that rustc adds none.
pub struct Unconvertible;

impl<T> ToValue<T> for Unconvertible {
    fn to_value(_: T, _: Conversion<'_>) -> Converted {
        Err(did_not_compile())
    }
}

impl<T> FromValue<T> for Unconvertible {
    fn from_value(_: Value, _: Conversion<'_>) -> Converted<T> {
        Err(did_not_compile())
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add(Kind::Void, &[])
    }
}

fn did_not_compile() -> Error {
    Error::not_run(ErrorKind::Internal, "this code did not compile")
}
