//! Rust types that have a mobile ML5 type.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::convert::Infallible;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use bytes::Bytes;

use super::convert::{self, Convert, List, MobileList};

/// A type whose values can pass between worlds. Implement it with `#[derive(Mobile)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not mobile",
    note = "put `#[derive(ml5::Mobile)]` on it, or on a struct that holds it; a resource travels as a `Handle`"
)]
pub trait Mobile: Sized + Send + 'static {
    #[doc(hidden)]
    type Via: Convert<Self>;
}

/// ML5's `'a + 'b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sum<A, B> {
    /// `inl a`
    Inl(A),
    /// `inr b`
    Inr(B),
}

macro_rules! mobile {
    ($($converter:ident: $($rust:ty),+;)+) => {$($(
        impl Mobile for $rust {
            type Via = convert::$converter;
        }
    )+)+};
    ($([$($generics:tt)+] $rust:ty => $converter:ty;)+) => {$(
        impl<$($generics)+> Mobile for $rust {
            type Via = $converter;
        }
    )+};
}

mobile! {
    Unit: ();
    Void: Infallible;
    Bool: bool;
    Int: i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize;
    Real: f32, f64;
    Char: char;
    Text: String, Box<str>, Arc<str>;
    Binary: Bytes, Arc<[u8]>;
}

mobile! {
    [T: Mobile] Option<T> => convert::Optional<T::Via>;
    [T: Mobile, E: Mobile] Result<T, E> => convert::Fallible<T::Via, E::Via>;
    [A: Mobile, B: Mobile] Sum<A, B> => convert::Either<A::Via, B::Via>;
    [T: Mobile] Box<T> => convert::Boxed<T::Via>;
    [T: Mobile + Clone + Sync] Arc<T> => convert::Shared<T::Via>;
    [T: Mobile] Vec<T> => MobileList<T, Vec<u8>>;
    [T: Mobile] Box<[T]> => MobileList<T, Box<[u8]>>;
    [T: Mobile, const N: usize] [T; N] => MobileList<T, [u8; N]>;
    [T: Mobile] VecDeque<T> => List<T::Via>;
    [T: Mobile + Ord] BTreeSet<T> => List<T::Via>;
    [K: Mobile + Ord, V: Mobile] BTreeMap<K, V> => List<(K::Via, V::Via)>;
    [T: Mobile + Eq + Hash, S: BuildHasher + Default + Send + 'static] HashSet<T, S> => List<T::Via>;
    [K: Mobile + Eq + Hash, V: Mobile, S: BuildHasher + Default + Send + 'static]
        HashMap<K, V, S> => List<(K::Via, V::Via)>;
}
