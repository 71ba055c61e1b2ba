//! Converters for lists: Rust's sequences, sets, and maps as lists of pairs.

use std::any::{Any, TypeId};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;

use super::{
    Binary, Conversion, Converted, FromValue, Graph, Reader, ToValue, Writer, out_of_range,
    take_fields,
};
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::{Layout, MIN_PACKED_ITEMS, Object, Packed, Value};
use crate::rust::Mobile;

pub struct List<C>(PhantomData<C>);

impl<C> List<C> {
    fn build<T>(items: impl IntoIterator<Item = T>, conversion: Conversion<'_>) -> Converted
    where
        C: ToValue<T>,
    {
        let items: Vec<T> = items.into_iter().collect();
        if let Some(list) = Self::packed(&items, conversion) {
            return Ok(list);
        }
        let items = items.into_iter().map(|item| C::to_value(item, conversion));
        items.collect::<Converted<Vec<Value>>>().map(Value::list)
    }

    fn packed<T>(items: &[T], conversion: Conversion<'_>) -> Option<Value>
    where
        C: ToValue<T>,
    {
        if items.len() < MIN_PACKED_ITEMS {
            return None;
        }
        let mut out = Writer::from_pool(size_of_val(items));
        Self::pack_all(items.iter(), &mut out, conversion)?;
        let layout =
            Layout::Computed(|| Graph::shape(|graph| graph.add(Kind::List, &[C::describe_packed])));
        Some(Packed::list(out.into_chunks().next()?, layout))
    }

    fn pack_all<'a, T: 'a>(
        mut items: impl ExactSizeIterator<Item = &'a T>,
        out: &mut Writer,
        conversion: Conversion<'_>,
    ) -> Option<()>
    where
        C: ToValue<T>,
    {
        out.count(items.len());
        items.try_for_each(|item| C::pack(item, out, conversion))
    }

    fn unpack_all<T, Items: FromIterator<T>>(
        input: &mut Reader,
        conversion: Conversion<'_>,
    ) -> Option<Items>
    where
        C: FromValue<T>,
    {
        let count = input.count().ok()?;
        let mut items = Vec::with_capacity(count);
        for _ in 0..count {
            items.push(C::unpack(input, conversion)?);
        }
        Some(items.into_iter().collect())
    }

    fn collect<T, Items: FromIterator<T>>(
        mut rest: Value,
        conversion: Conversion<'_>,
    ) -> Converted<Items>
    where
        C: FromValue<T>,
    {
        if let Some(Object::Packed(list)) = rest.object()
            && let Some(items) = Self::unpack_all(&mut Reader::new(list.bytes()), conversion)
        {
            return Ok(items);
        }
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
    ($(<$($parameter:ident),+> $collection:ty, $item:ty $(where [$($bounds:tt)+])? $(=> $iter:ident)?;)+) => {$(
        impl<$($parameter),+, C: ToValue<$item>> ToValue<$collection> for List<C> {
            fn to_value(items: $collection, conversion: Conversion<'_>) -> Converted {
                Self::build(items, conversion)
            }

            // A map has no pairs to lend, so one inside an item keeps a list from being packed.
            $(fn pack(items: &$collection, out: &mut Writer, conversion: Conversion<'_>) -> Option<()> {
                Self::pack_all(items.$iter(), out, conversion)
            })?

            fn describe_packed(graph: &mut Graph) -> NodeIndex {
                graph.add(Kind::List, &[C::describe_packed])
            }
        }

        impl<$($parameter),+, C: FromValue<$item>> FromValue<$collection> for List<C> $(where $($bounds)+)? {
            fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<$collection> {
                Self::collect(value, conversion)
            }

            #[inline]
            fn unpack(input: &mut Reader, conversion: Conversion<'_>) -> Option<$collection> {
                Self::unpack_all(input, conversion)
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                graph.add(Kind::List, &[C::describe])
            }
        }
    )+};
}

collections! {
    <T> Vec<T>, T => iter;
    <T> Box<[T]>, T => iter;
    <T> VecDeque<T>, T => iter;
    <T> BTreeSet<T>, T where [T: Ord] => iter;
    <T, S> HashSet<T, S>, T where [T: Eq + Hash, S: BuildHasher + Default] => iter;
    <K, V> BTreeMap<K, V>, (K, V) where [K: Ord];
    <K, V, S> HashMap<K, V, S>, (K, V) where [K: Eq + Hash, S: BuildHasher + Default];
}

impl<T: Clone, C: ToValue<T>> ToValue<&[T]> for List<C> {
    fn to_value(items: &[T], conversion: Conversion<'_>) -> Converted {
        Self::packed(items, conversion)
            .map_or_else(|| Self::build(items.iter().cloned(), conversion), Ok)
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

    #[inline]
    fn pack(items: &[T; N], out: &mut Writer, conversion: Conversion<'_>) -> Option<()> {
        Self::pack_all(items.iter(), out, conversion)
    }

    fn describe_packed(graph: &mut Graph) -> NodeIndex {
        graph.add(Kind::List, &[C::describe_packed])
    }
}

impl<T, C: FromValue<T>, const N: usize> FromValue<[T; N]> for List<C> {
    fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<[T; N]> {
        let misfit = |items: Vec<T>| {
            out_of_range(format!(
                "{} items do not fit in an array of {N}",
                items.len()
            ))
        };
        Self::collect::<T, Vec<T>>(value, conversion)?
            .try_into()
            .map_err(misfit)
    }

    #[inline]
    fn unpack(input: &mut Reader, conversion: Conversion<'_>) -> Option<[T; N]> {
        Self::unpack_all::<T, Vec<T>>(input, conversion)?
            .try_into()
            .ok()
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add(Kind::List, &[C::describe])
    }
}

/// For sequences of any mobile `T`: `bytes` if that is `u8`, as in a signature, and else a list.
pub struct MobileList<T, AsBytes>(PhantomData<(T, AsBytes)>);

/// `value` as a `To`, if that is its type.
fn cast<From: 'static, To: 'static>(value: From) -> Result<To, From> {
    let mut slot = Some(value);
    let cast = (&mut slot as &mut dyn Any)
        .downcast_mut()
        .and_then(Option::take);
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

    #[inline]
    fn pack(items: &Items, out: &mut Writer, conversion: Conversion<'_>) -> Option<()> {
        match (items as &dyn Any).downcast_ref::<AsBytes>() {
            Some(bytes) => Binary::pack(bytes, out, conversion),
            None => List::<T::Via>::pack(items, out, conversion),
        }
    }

    fn describe_packed(graph: &mut Graph) -> NodeIndex {
        if TypeId::of::<Items>() == TypeId::of::<AsBytes>() {
            Binary::describe_packed(graph)
        } else {
            List::<T::Via>::describe_packed(graph)
        }
    }
}

impl<T: Mobile, Items: 'static, AsBytes: 'static> FromValue<Items> for MobileList<T, AsBytes>
where
    List<T::Via>: FromValue<Items>,
    Binary: FromValue<AsBytes>,
{
    fn from_value(mut value: Value, conversion: Conversion<'_>) -> Converted<Items> {
        if TypeId::of::<Items>() == TypeId::of::<AsBytes>()
            && let Ok(items) = cast::<AsBytes, Items>(Binary::from_value(value.take(), conversion)?)
        {
            return Ok(items);
        }
        List::<T::Via>::from_value(value, conversion)
    }

    #[inline]
    fn unpack(input: &mut Reader, conversion: Conversion<'_>) -> Option<Items> {
        if TypeId::of::<Items>() == TypeId::of::<AsBytes>() {
            return cast::<AsBytes, Items>(Binary::unpack(input, conversion)?).ok();
        }
        List::<T::Via>::unpack(input, conversion)
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        if TypeId::of::<Items>() == TypeId::of::<AsBytes>() {
            Binary::describe(graph)
        } else {
            List::<T::Via>::describe(graph)
        }
    }
}
