//! ML5 values that Rust can hold but not look into.

use std::fmt;
use std::marker::PhantomData;

use super::convert::{
    Conversion, Converted, Describe, Exactly, FromValue, Graph, Keep, ToValue, shape_of,
};
use super::glue::{AnyWorld, mark_of};
use crate::base::{Error, World};
use crate::machine::shape::{Kind, NodeIndex, Shape, same_marks};
use crate::machine::value::Value;

/// An ML5 value whose type has no Rust spelling, such as an `exists` or an anonymous record.
///
/// Rust can keep it and pass it back to ML5. Passing it at another type raises `Fail`.
#[derive(Clone)]
pub struct Opaque {
    value: Value,
    /// Tells its type from others. It is not the shape that the value has on the wire.
    shape: Value,
}

impl fmt::Debug for Opaque {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Opaque").finish_non_exhaustive()
    }
}

/// The converter of a type whose outermost form has this hash. `At` is where it is, if that matters
/// beyond its parts.
pub struct Sealed<const FORM: u64, Parts, At = AnyWorld>(PhantomData<(Parts, At)>);

/// The converters of the types directly inside another, as nested pairs that end in `()`.
pub trait Parts: 'static {
    fn push(parts: &mut Vec<Describe>);
}

impl Parts for () {
    fn push(_: &mut Vec<Describe>) {}
}

impl<T: 'static, C: FromValue<T> + 'static, Rest: Parts> Parts for (Exactly<T, C>, Rest) {
    fn push(parts: &mut Vec<Describe>) {
        parts.push(C::describe);
        Rest::push(parts);
    }
}

impl<const FORM: u64, P: Parts, At: World> ToValue<Opaque> for Sealed<FORM, P, At> {
    fn to_value(opaque: Opaque, _: Conversion<'_>) -> Converted {
        if !same_marks(
            Shape::of(&shape_of::<Self, Opaque>()),
            Shape::of(&opaque.shape),
        ) {
            return Err(Error::fail(
                "an `Opaque` was passed to ML5 at a type other than its own",
            ));
        }
        Ok(opaque.value)
    }
}

impl<const FORM: u64, P: Parts, At: World> Keep<Opaque> for Sealed<FORM, P, At> {}

impl<const FORM: u64, P: Parts, At: World> FromValue<Opaque> for Sealed<FORM, P, At> {
    fn from_value(value: Value, _: Conversion<'_>) -> Converted<Opaque> {
        Ok(Opaque {
            value,
            shape: shape_of::<Self, Opaque>(),
        })
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        let mut parts = Vec::new();
        P::push(&mut parts);
        let kind = Kind::Data(FORM.to_string(), vec![("Sealed".into(), parts.len())]);
        graph.not_plain().add_marked(kind, &parts, mark_of::<At>())
    }
}
