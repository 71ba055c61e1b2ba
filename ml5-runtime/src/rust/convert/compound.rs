//! Converters for tuples, the prelude's datatypes, and pointers that ML5 does not see.
//!
//! None of them is held as it is. Each is one node at most, which is as cheap to make as to put off.

use std::marker::PhantomData;
use std::sync::Arc;

use super::{Conversion, Converted, Form, FromValue, Graph, Input, Keep, ToValue, Writer};
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::{Object, Value};
use crate::rust::{Mobile, Sum};

/// The first `N` fields of a node, moved out if nothing else holds it.
#[inline]
pub fn take_fields<const N: usize>(mut node: Value) -> [Value; N] {
    if let Some(Object::Rust(held)) = node.unique() {
        node = held.take_opened();
    }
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
    (@into $Trait:ident $method:ident $($C:ident $T:ident $value:ident),+) => {
        impl<$($T, $C: $Trait<$T>),+> $Trait<($($T),+)> for ($($C),+) {
            #[inline]
            fn $method(($($value),+): ($($T),+), conversion: Conversion<'_>) -> Converted {
                Ok(Value::node(0, [$($C::$method($value, conversion)?),+]))
            }
        }
    };
    (@one $($C:ident $T:ident $value:ident),+) => {
        tuples!(@into ToValue to_value $($C $T $value),+);
        tuples!(@into Keep keep $($C $T $value),+);

        impl<$($T, $C: FromValue<$T>),+> FromValue<($($T),+)> for ($($C),+) {
            fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<($($T),+)> {
                let [$($value),+] = take_fields(value);
                Ok(($($C::from_value($value, conversion)?),+))
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                graph.add(Kind::Tuple, &[$($C::describe),+])
            }

            #[inline]
            fn form() -> Form {
                Form::PLAIN $(.and($C::form()))+
            }

            #[inline]
            fn write(($($value),+): &($($T),+), out: &mut Writer, room: u32) -> Converted<()> {
                $($C::write($value, out, room)?;)+
                Ok(())
            }

            #[inline]
            fn read(input: &mut Input, room: u32) -> Option<($($T),+)> {
                Some(($($C::read(input, room)?),+))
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
        rust.map(|some| C::to_value(some, conversion))
            .transpose()
            .map(Value::option)
    }
}

impl<T, C: Keep<T>> Keep<Option<T>> for Optional<C> {
    #[inline]
    fn keep(rust: Option<T>, conversion: Conversion<'_>) -> Converted {
        rust.map(|some| C::keep(some, conversion))
            .transpose()
            .map(Value::option)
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

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.data("option", &[("NONE", &[]), ("SOME", &[C::describe])], None)
    }

    #[inline]
    fn form() -> Form {
        C::form()
    }

    #[inline]
    fn write(rust: &Option<T>, out: &mut Writer, room: u32) -> Converted<()> {
        out.byte(rust.is_some().into());
        rust.as_ref()
            .map_or(Ok(()), |some| C::write(some, out, room))
    }

    #[inline]
    fn read(input: &mut Input, room: u32) -> Option<Option<T>> {
        if input.reader.flag().ok()? {
            C::read(input, room).map(Some)
        } else {
            Some(None)
        }
    }
}

macro_rules! alternatives {
    (@into $Trait:ident $method:ident $converter:ident $rust:ident $left:ident $right:ident) => {
        impl<A, B, Left: $Trait<A>, Right: $Trait<B>> $Trait<$rust<A, B>> for $converter<Left, Right> {
            #[inline]
            fn $method(rust: $rust<A, B>, conversion: Conversion<'_>) -> Converted {
                Ok(match rust {
                    $rust::$left(left) => Value::node(0, [Left::$method(left, conversion)?]),
                    $rust::$right(right) => Value::node(1, [Right::$method(right, conversion)?]),
                })
            }
        }
    };
    ($converter:ident for $rust:ident { $left:ident, $right:ident } as $name:literal $inl:literal $inr:literal) => {
        pub struct $converter<Left, Right>(PhantomData<(Left, Right)>);

        alternatives!(@into ToValue to_value $converter $rust $left $right);
        alternatives!(@into Keep keep $converter $rust $left $right);

        impl<A, B, Left: FromValue<A>, Right: FromValue<B>> FromValue<$rust<A, B>> for $converter<Left, Right> {
            fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<$rust<A, B>> {
                match (value.tag(), take_fields(value)) {
                    (0, [left]) => Left::from_value(left, conversion).map($rust::$left),
                    (_, [right]) => Right::from_value(right, conversion).map($rust::$right),
                }
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                graph.data($name, &[($inl, &[Left::describe]), ($inr, &[Right::describe])], None)
            }

            #[inline]
            fn form() -> Form {
                Left::form().and(Right::form())
            }

            #[inline]
            fn write(rust: &$rust<A, B>, out: &mut Writer, room: u32) -> Converted<()> {
                out.byte(matches!(rust, $rust::$right(_)).into());
                match rust {
                    $rust::$left(left) => Left::write(left, out, room),
                    $rust::$right(right) => Right::write(right, out, room),
                }
            }

            #[inline]
            fn read(input: &mut Input, room: u32) -> Option<$rust<A, B>> {
                match input.reader.flag().ok()? {
                    false => Left::read(input, room).map($rust::$left),
                    true => Right::read(input, room).map($rust::$right),
                }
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
        }

        impl<T $(: $bound)?, C: Keep<T>> Keep<$pointer<T>> for $converter<C> {
            #[inline]
            fn keep($rust: $pointer<T>, conversion: Conversion<'_>) -> Converted {
                C::keep($contents, conversion)
            }
        }

        impl<T, C: FromValue<T>> FromValue<$pointer<T>> for $converter<C> {
            fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<$pointer<T>> {
                C::from_value(value, conversion).map($pointer::new)
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                C::describe(graph)
            }

            #[inline]
            fn form() -> Form {
                C::form()
            }

            #[inline]
            fn write(rust: &$pointer<T>, out: &mut Writer, room: u32) -> Converted<()> {
                C::write(rust, out, room)
            }

            #[inline]
            fn read(input: &mut Input, room: u32) -> Option<$pointer<T>> {
                input.allocate(size_of::<T>())?;
                C::read(input, room).map($pointer::new)
            }
        }
    };
}

pointer!(Boxed for Box<T>, |boxed| *boxed);
pointer!(Shared for Arc<T: Clone>, |shared| Arc::unwrap_or_clone(shared));
