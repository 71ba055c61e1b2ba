//! Converters for lists: Rust's sequences, sets, and maps as lists of pairs.

use std::any::{Any, TypeId};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;

use super::{Binary, Conversion, Converted, FromValue, Graph, ToValue, out_of_range, take_fields};
use crate::Mobile;
use crate::shape::{Kind, NodeIndex};
use crate::value::Value;

pub struct List<C>(PhantomData<C>);

impl<C> List<C> {
    fn build<T>(items: impl IntoIterator<Item = T>, conversion: Conversion<'_>) -> Converted
    where
        C: ToValue<T>,
    {
        let items = items.into_iter().map(|item| C::to_value(item, conversion));
        items.collect::<Converted<Vec<Value>>>().map(Value::list)
    }

    fn collect<T, Items: FromIterator<T>>(mut rest: Value, conversion: Conversion<'_>) -> Converted<Items>
    where
        C: FromValue<T>,
    {
        let items = std::iter::from_fn(|| {
            rest.object()?;
            let [head, tail] = take_fields(rest.take());
            rest = tail;
            Some(C::from_value(head, conversion))
        });
        items.collect()
    }
}

macro_rules! collections {
    ($(<$($parameter:ident),+> $collection:ty, $item:ty $(where [$($bounds:tt)+])?;)+) => {$(
        impl<$($parameter),+, C: ToValue<$item>> ToValue<$collection> for List<C> {
            fn to_value(items: $collection, conversion: Conversion<'_>) -> Converted {
                Self::build(items, conversion)
            }
        }

        impl<$($parameter),+, C: FromValue<$item>> FromValue<$collection> for List<C> $(where $($bounds)+)? {
            fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<$collection> {
                Self::collect(value, conversion)
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                graph.add(Kind::List, &[C::describe])
            }
        }
    )+};
}

collections! {
    <T> Vec<T>, T;
    <T> Box<[T]>, T;
    <T> VecDeque<T>, T;
    <T> BTreeSet<T>, T where [T: Ord];
    <T, S> HashSet<T, S>, T where [T: Eq + Hash, S: BuildHasher + Default];
    <K, V> BTreeMap<K, V>, (K, V) where [K: Ord];
    <K, V, S> HashMap<K, V, S>, (K, V) where [K: Eq + Hash, S: BuildHasher + Default];
}

impl<T: Clone, C: ToValue<T>> ToValue<&[T]> for List<C> {
    fn to_value(items: &[T], conversion: Conversion<'_>) -> Converted {
        Self::build(items.iter().cloned(), conversion)
    }
}

impl<T: Clone, C: ToValue<T>> ToValue<&Vec<T>> for List<C> {
    fn to_value(items: &Vec<T>, conversion: Conversion<'_>) -> Converted {
        Self::to_value(items.as_slice(), conversion)
    }
}

impl<T, C: ToValue<T>, const N: usize> ToValue<[T; N]> for List<C> {
    fn to_value(items: [T; N], conversion: Conversion<'_>) -> Converted {
        Self::build(items, conversion)
    }
}

impl<T, C: FromValue<T>, const N: usize> FromValue<[T; N]> for List<C> {
    fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<[T; N]> {
        let misfit =
            |items: Vec<T>| out_of_range(format!("{} items do not fit in an array of {N}", items.len()));
        Self::collect::<T, Vec<T>>(value, conversion)?.try_into().map_err(misfit)
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add(Kind::List, &[C::describe])
    }
}

/// For sequences of any mobile `T`: `bytes` if that is `u8`, as in a signature, and else a list.
pub struct MobileList<T, AsBytes>(PhantomData<(T, AsBytes)>);

/// `value` as a `To`, if that is its type.
fn cast<From: 'static, To: 'static>(value: From) -> Result<To, From> {
    let mut slot: Option<From> = Some(value);
    let cast: Option<To> = (&mut slot as &mut dyn Any).downcast_mut().and_then(Option::take);
    match (cast, slot) {
        (Some(cast), _) => Ok(cast),
        (None, Some(value)) => Err(value),
        (None, None) => unreachable!("a value is either cast or left in its slot"),
    }
}

impl<T: Mobile, Items: 'static, AsBytes: 'static> ToValue<Items> for MobileList<T, AsBytes>
where
    List<T::Via>: ToValue<Items>,
    Binary: ToValue<AsBytes>,
{
    fn to_value(items: Items, conversion: Conversion<'_>) -> Converted {
        match cast::<Items, AsBytes>(items) {
            Ok(bytes) => Binary::to_value(bytes, conversion),
            Err(items) => List::<T::Via>::to_value(items, conversion),
        }
    }
}

impl<T: Mobile, Items: 'static, AsBytes: 'static> FromValue<Items> for MobileList<T, AsBytes>
where
    List<T::Via>: FromValue<Items>,
    Binary: FromValue<AsBytes>,
{
    fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<Items> {
        if TypeId::of::<Items>() == TypeId::of::<AsBytes>()
            && let Ok(items) = cast::<AsBytes, Items>(Binary::from_value(value.clone(), conversion)?)
        {
            return Ok(items);
        }
        List::<T::Via>::from_value(value, conversion)
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        if TypeId::of::<Items>() == TypeId::of::<AsBytes>() {
            Binary::describe(graph)
        } else {
            List::<T::Via>::describe(graph)
        }
    }
}
