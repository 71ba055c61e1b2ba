//! Chooses between [`Keep`] and [`ToValue`] for a Rust local, by what its type borrows.
//!
//! A local's type may be inferred only after its block, as that of a closure's parameter is. Method lookup
//! cannot wait for that, and takes the first method. An associated type can.

use std::borrow::Cow;
use std::sync::Arc;

use bytes::Bytes;

use super::{
    Away, Binary, Bool, Boxed, Char, Conversion, Converted, Either, Fallible, Foreign, Function,
    Home, Int, Keep, List, Location, Named, Optional, Real, Reference, Sealed, Shared, Text,
    ToValue, Unconvertible, Unit, Void,
};
use crate::rust::Sum;

pub struct Yes;
pub struct No;

pub trait Answer {
    type Or<Other: Answer>: Answer;
}

impl Answer for Yes {
    type Or<Other: Answer> = Yes;
}

impl Answer for No {
    type Or<Other: Answer> = Other;
}

/// Every converter has this for each type that it has [`ToValue`] for.
pub trait Lending<T> {
    type Borrows: Answer;
    /// Whether the items of a collection in it borrow, so that the collection cannot be held.
    type ItemsBorrow: Answer;
}

/// How to convert a `T`, given [`Lending::ItemsBorrow`].
pub trait Way<C, T> {
    const CONVERT: fn(T, Conversion<'_>) -> Converted;
}

impl<C: ToValue<T>, T> Way<C, T> for Yes {
    const CONVERT: fn(T, Conversion<'_>) -> Converted = C::to_value;
}

impl<C: Keep<T>, T> Way<C, T> for No {
    const CONVERT: fn(T, Conversion<'_>) -> Converted = C::keep;
}

macro_rules! without_items {
    (@one $borrows:ty, [$($generics:tt)*] $converter:ty: $rust:ty) => {
        impl<$($generics)*> Lending<$rust> for $converter {
            type Borrows = $borrows;
            type ItemsBorrow = No;
        }
    };
    ($borrows:ty: $($generics:tt $converter:ty: $($rust:ty),+;)+) => {
        $($(without_items!(@one $borrows, $generics $converter: $rust);)+)+
    };
}

without_items! { Yes:
    [T: ?Sized] Text: &T;
    [] Text: Cow<'_, str>;
    [T: ?Sized] Binary: &T;
}

without_items! { No:
    [] Text: String, Box<str>, Arc<str>;
    [] Binary: Vec<u8>, Box<[u8]>, Arc<[u8]>, Bytes;
    [const N: usize] Binary: [u8; N];
    [T] Unit: T;
    [T] Void: T;
    [T] Bool: T;
    [T] Char: T;
    [T] Int: T;
    [T] Real: T;
    [T] Unconvertible: T;
    [T, W] Location<W>: T;
    [T, W, C] Reference<W, C>: T;
    [T, W, Parameter, Output] Function<W, Parameter, Output>: T;
    [T, const KEY: u64] Away<KEY>: T;
    [T, const KEY: u64] Home<KEY>: T;
    [T, const KEY: u64, Arguments] Named<KEY, Arguments>: T;
    [T, const KEY: u64, Marker] Foreign<KEY, Marker>: T;
    [T, const FORM: u64, Parts, At] Sealed<FORM, Parts, At>: T;
}

/// For a type that borrows what its parts do.
macro_rules! made_of {
    (@any $only:ty) => { $only };
    (@any $first:ty, $($rest:ty),+) => { <$first as Answer>::Or<made_of!(@any $($rest),+)> };
    ($converter:ty, $rust:ty: $($C:ident $T:ident),+) => {
        impl<$($T, $C: Lending<$T>),+> Lending<$rust> for $converter {
            type Borrows = made_of!(@any $($C::Borrows),+);
            type ItemsBorrow = made_of!(@any $($C::ItemsBorrow),+);
        }
    };
}

made_of!(Optional<C>, Option<T>: C T);
made_of!(Boxed<C>, Box<T>: C T);
made_of!(Shared<C>, Arc<T>: C T);
made_of!(Fallible<CA, CB>, Result<A, B>: CA A, CB B);
made_of!(Either<CA, CB>, Sum<A, B>: CA A, CB B);

macro_rules! tuples {
    ($C:ident $T:ident) => {};
    ($First:ident $Rust:ident, $($C:ident $T:ident),+) => {
        made_of!(($First, $($C),+), ($Rust, $($T),+): $First $Rust, $($C $T),+);
        tuples!($($C $T),+);
    };
}

tuples!(CA A, CB B, CC C, CD D, CE E, CF F, CG G, CH H, CI I, CJ J, CK K, CL L);

impl<T, C: Lending<T>> Lending<&[T]> for List<C> {
    type Borrows = Yes;
    type ItemsBorrow = C::Borrows;
}

impl<T, C: Lending<T>> Lending<&Vec<T>> for List<C> {
    type Borrows = Yes;
    type ItemsBorrow = C::Borrows;
}
