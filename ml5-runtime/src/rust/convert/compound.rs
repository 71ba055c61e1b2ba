//! Converters for tuples, the prelude's datatypes, and pointers that ML5 does not see.

use std::marker::PhantomData;
use std::sync::Arc;

use super::{Conversion, Converted, FromValue, Graph, Reader, ToValue, Writer};
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::{Object, Value};
use crate::rust::{Mobile, Sum};

/// The first `N` fields of a node, moved out if nothing else holds it.
#[inline]
pub fn take_fields<const N: usize>(mut node: Value) -> [Value; N] {
    let fields: &mut [Value] = match node.unique() {
        Some(Object::Small { fields, .. }) => fields,
        Some(Object::Large { fields, .. }) => fields,
        _ => return std::array::from_fn(|index| node.field(index).clone()),
    };
    std::array::from_fn(|index| fields.get_mut(index).map(Value::take).unwrap_or_default())
}

macro_rules! tuples {
    ($last:ident $last_rust:ident $last_value:ident) => {};
    ($first:ident $first_rust:ident $first_value:ident $(, $C:ident $T:ident $value:ident)+) => {
        tuples!(@one $first $first_rust $first_value $(, $C $T $value)+);
        tuples!($($C $T $value),+);
    };
    (@one $($C:ident $T:ident $value:ident),+) => {
        impl<$($T, $C: ToValue<$T>),+> ToValue<($($T),+)> for ($($C),+) {
            fn to_value(($($value),+): ($($T),+), conversion: Conversion<'_>) -> Converted {
                Ok(Value::node(0, [$($C::to_value($value, conversion)?),+]))
            }

            #[inline]
            fn pack(($($value),+): &($($T),+), out: &mut Writer, conversion: Conversion<'_>) -> Option<()> {
                $($C::pack($value, out, conversion)?;)+
                Some(())
            }

            fn describe_packed(graph: &mut Graph) -> NodeIndex {
                graph.add(Kind::Tuple, &[$($C::describe_packed),+])
            }
        }

        impl<$($T, $C: FromValue<$T>),+> FromValue<($($T),+)> for ($($C),+) {
            fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<($($T),+)> {
                let [$($value),+] = take_fields(value);
                Ok(($($C::from_value($value, conversion)?),+))
            }

            #[inline]
            fn unpack(input: &mut Reader, conversion: Conversion<'_>) -> Option<($($T),+)> {
                Some(($($C::unpack(input, conversion)?),+))
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                graph.add(Kind::Tuple, &[$($C::describe),+])
            }
        }

        impl<$($T: Mobile),+> Mobile for ($($T),+) {
            type Via = ($($T::Via),+);
        }
    };
}

tuples!(CA A a, CB B b, CC C c, CD D d, CE E e, CF F f, CG G g, CH H h, CI I i, CJ J j, CK K k, CL L l);

pub struct Optional<C>(PhantomData<C>);

impl<T, C: ToValue<T>> ToValue<Option<T>> for Optional<C> {
    fn to_value(rust: Option<T>, conversion: Conversion<'_>) -> Converted {
        Ok(Value::option(
            rust.map(|some| C::to_value(some, conversion)).transpose()?,
        ))
    }

    #[inline]
    fn pack(rust: &Option<T>, out: &mut Writer, conversion: Conversion<'_>) -> Option<()> {
        out.byte(rust.is_some().into());
        rust.iter()
            .try_for_each(|some| C::pack(some, out, conversion))
    }

    fn describe_packed(graph: &mut Graph) -> NodeIndex {
        graph.data("option", &[("NONE", &[]), ("SOME", &[C::describe_packed])])
    }
}

impl<T, C: FromValue<T>> FromValue<Option<T>> for Optional<C> {
    fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<Option<T>> {
        if value.tag() == 0 {
            return Ok(None);
        }
        let [some] = take_fields(value);
        C::from_value(some, conversion).map(Some)
    }

    #[inline]
    fn unpack(input: &mut Reader, conversion: Conversion<'_>) -> Option<Option<T>> {
        if input.number().ok()? == 0 {
            Some(None)
        } else {
            C::unpack(input, conversion).map(Some)
        }
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.data("option", &[("NONE", &[]), ("SOME", &[C::describe])])
    }
}

macro_rules! alternatives {
    ($converter:ident for $rust:ident { $left:ident, $right:ident } as $name:literal $inl:literal $inr:literal) => {
        pub struct $converter<Left, Right>(PhantomData<(Left, Right)>);

        impl<A, B, Left: ToValue<A>, Right: ToValue<B>> ToValue<$rust<A, B>>
            for $converter<Left, Right>
        {
            fn to_value(rust: $rust<A, B>, conversion: Conversion<'_>) -> Converted {
                Ok(match rust {
                    $rust::$left(left) => Value::node(0, [Left::to_value(left, conversion)?]),
                    $rust::$right(right) => Value::node(1, [Right::to_value(right, conversion)?]),
                })
            }

            #[inline]
            fn pack(
                rust: &$rust<A, B>,
                out: &mut Writer,
                conversion: Conversion<'_>,
            ) -> Option<()> {
                out.byte(matches!(rust, $rust::$right(_)).into());
                match rust {
                    $rust::$left(left) => Left::pack(left, out, conversion),
                    $rust::$right(right) => Right::pack(right, out, conversion),
                }
            }

            fn describe_packed(graph: &mut Graph) -> NodeIndex {
                graph.data(
                    $name,
                    &[
                        ($inl, &[Left::describe_packed]),
                        ($inr, &[Right::describe_packed]),
                    ],
                )
            }
        }

        impl<A, B, Left: FromValue<A>, Right: FromValue<B>> FromValue<$rust<A, B>>
            for $converter<Left, Right>
        {
            fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<$rust<A, B>> {
                match (value.tag(), take_fields(value)) {
                    (0, [left]) => Left::from_value(left, conversion).map($rust::$left),
                    (_, [right]) => Right::from_value(right, conversion).map($rust::$right),
                }
            }

            #[inline]
            fn unpack(input: &mut Reader, conversion: Conversion<'_>) -> Option<$rust<A, B>> {
                match input.number().ok()? {
                    0 => Left::unpack(input, conversion).map($rust::$left),
                    _ => Right::unpack(input, conversion).map($rust::$right),
                }
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                graph.data(
                    $name,
                    &[($inl, &[Left::describe]), ($inr, &[Right::describe])],
                )
            }
        }
    };
}

alternatives!(Fallible for Result { Ok, Err } as "result" "Ok" "Err");
alternatives!(Either for Sum { Inl, Inr } as "sum" "inl" "inr");

macro_rules! pointer {
    ($converter:ident for $pointer:ident<T $(: $bound:ident)?>, |$rust:ident| $contents:expr) => {
        pub struct $converter<C>(PhantomData<C>);

        impl<T $(: $bound)?, C: ToValue<T>> ToValue<$pointer<T>> for $converter<C> {
            fn to_value($rust: $pointer<T>, conversion: Conversion<'_>) -> Converted {
                C::to_value($contents, conversion)
            }

            #[inline]
            fn pack(rust: &$pointer<T>, out: &mut Writer, conversion: Conversion<'_>) -> Option<()> {
                C::pack(rust, out, conversion)
            }

            fn describe_packed(graph: &mut Graph) -> NodeIndex {
                C::describe_packed(graph)
            }
        }

        impl<T, C: FromValue<T>> FromValue<$pointer<T>> for $converter<C> {
            fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<$pointer<T>> {
                C::from_value(value, conversion).map($pointer::new)
            }

            #[inline]
            fn unpack(input: &mut Reader, conversion: Conversion<'_>) -> Option<$pointer<T>> {
                C::unpack(input, conversion).map($pointer::new)
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                C::describe(graph)
            }
        }
    };
}

pointer!(Boxed for Box<T>, |boxed| *boxed);
pointer!(Shared for Arc<T: Clone>, |shared| Arc::unwrap_or_clone(shared));
