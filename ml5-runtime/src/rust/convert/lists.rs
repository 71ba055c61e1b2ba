//! The converter of lists, for Rust's sequences and sets.

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;

use super::maps::{hash_table_slots, tree_slots};
use super::{
    Conversion, Convert, Converted, Form, FromValue, Graph, Input, Keep, Lending, Open, ToValue,
    Writer, hold, out_of_range, recover, take_fields,
};
use crate::base::wire::ListForm;
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::{CONS, Value};

pub struct List<C>(PhantomData<C>);

pub(super) fn build<T>(
    items: impl IntoIterator<Item = T>,
    form: ListForm,
    convert: impl Fn(T) -> Converted,
) -> Converted {
    let items = items.into_iter();
    let mut values = Vec::with_capacity(items.size_hint().0);
    for item in items {
        values.push(convert(item)?);
    }
    Ok(if form == ListForm::Unordered {
        Value::sorted_list(values)
    } else {
        Value::list(values)
    })
}

pub(super) fn collect<C: FromValue<T>, T, Items: FromIterator<T>>(
    mut rest: Value,
    conversion: Conversion<'_>,
) -> Converted<Items> {
    let items = std::iter::from_fn(|| {
        rest.object()?;
        let [head, tail] = take_fields(rest.take());
        rest = tail;
        Some(C::from_value(head, conversion))
    });
    items.collect()
}

#[inline]
pub(super) fn write_each<'a, C: FromValue<T> + ?Sized, T: 'a>(
    items: impl ExactSizeIterator<Item = &'a T>,
    form: ListForm,
    out: &mut Writer,
    room: u32,
) -> Converted<()> {
    out.list(
        items.len(),
        if items.len() == 0 {
            ListForm::Ordered
        } else {
            form
        },
    );
    for item in items {
        out.next_item();
        C::write(item, out, room)?;
    }
    Ok(())
}

#[inline]
pub(super) fn read_each<C: FromValue<T> + ?Sized, T>(
    length: usize,
    form: ListForm,
    input: &mut Input,
    room: u32,
) -> Option<Vec<T>> {
    if !input.keeps_order(length, form) {
        return None;
    }
    input.allocate_items(length, length, size_of::<T>())?;
    let mut items = Vec::with_capacity(length);
    for _ in 0..length {
        items.push(C::read(input, room)?);
    }
    Some(items)
}

/// All that a collection has in common with the others, given its own ways to be written, read and built.
macro_rules! collection {
    (
        [$($generics:tt)+] $collection:ty, $item:ty, $converter:ty as $form:ident
        where [$($bounds:tt)*];
        |$items:ident, $out:ident, $room:ident| $write:expr;
        |$input:ident| $read:expr;
        |$value:ident, $conversion:ident| $collect:expr;
    ) => {
        impl<$($generics)+> ToValue<$collection> for List<$converter> where $converter: ToValue<$item>, {
            fn to_value(items: $collection, conversion: Conversion<'_>) -> Converted {
                build(items, ListForm::$form, |item| <$converter>::to_value(item, conversion))
            }
        }

        impl<$($generics)+> Lending<$collection> for List<$converter> where $converter: Lending<$item> {
            type Borrows = <$converter as Lending<$item>>::Borrows;
            type ItemsBorrow = Self::Borrows;
        }

        impl<$($generics)+> Keep<$collection> for List<$converter>
        where $collection: Send + 'static, $converter: Convert<$item>, $($bounds)*
        {
            #[inline]
            fn keep(items: $collection, conversion: Conversion<'_>) -> Converted {
                hold::<Self, $collection>(items, conversion)
            }
        }

        impl<$($generics)+> Open<$collection> for List<$converter>
        where $collection: 'static, $converter: Convert<$item>, $($bounds)*
        {
            #[inline]
            fn tag(items: &$collection) -> Option<u32> {
                (!items.is_empty()).then_some(CONS)
            }

            fn open(items: $collection, conversion: Conversion<'_>) -> Converted {
                build(items, ListForm::$form, |item| <$converter>::keep(item, conversion))
            }

            fn length(items: &$collection) -> Option<usize> {
                Some(items.len())
            }
        }

        impl<$($generics)+> FromValue<$collection> for List<$converter>
        where $collection: 'static, $converter: FromValue<$item>, $($bounds)*
        {
            fn from_value(mut $value: Value, $conversion: Conversion<'_>) -> Converted<$collection> {
                recover::<Self, $collection>(&mut $value, $conversion).map_or_else(|| $collect, Ok)
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                graph.add(Kind::List, &[<$converter>::describe])
            }

            #[inline]
            fn form() -> Form {
                <$converter>::form()
            }

            #[inline]
            fn write($items: &$collection, $out: &mut Writer, $room: u32) -> Converted<()> {
                $write
            }

            #[inline]
            fn read($input: &mut Input, $room: u32) -> Option<$collection> {
                $read
            }
        }
    };
}

pub(super) use collection;

collection! {
    [T, C] Vec<T>, T, C as Ordered where [];
    |items, out, room| C::write_all(items, out, room);
    |input| C::read_all(input, room);
    |value, conversion| collect::<C, T, _>(value, conversion);
}

collection! {
    [T, C] Box<[T]>, T, C as Ordered where [];
    |items, out, room| C::write_all(items, out, room);
    |input| C::read_all(input, room).map(Vec::into_boxed_slice);
    |value, conversion| collect::<C, T, _>(value, conversion);
}

collection! {
    [T, C] VecDeque<T>, T, C as Ordered where [];
    |items, out, room| write_each::<C, T>(items.iter(), ListForm::Ordered, out, room);
    |input| C::read_all(input, room).map(VecDeque::from);
    |value, conversion| collect::<C, T, _>(value, conversion);
}

collection! {
    [T, C, const N: usize] [T; N], T, C as Ordered where [];
    |items, out, room| C::write_all(items, out, room);
    |input| C::read_all(input, room)?.try_into().ok();
    |value, conversion| {
        let misfit = |items: Vec<T>| out_of_range(format!("{} items do not fit in an array of {N}", items.len()));
        collect::<C, T, Vec<T>>(value, conversion)?.try_into().map_err(misfit)
    };
}

collection! {
    [T, C] BTreeSet<T>, T, C as Ordered where [T: Ord];
    |items, out, room| write_each::<C, T>(items.iter(), ListForm::Ordered, out, room);
    |input| {
        let (length, form) = input.reader.list().ok()?;
        input.allocate_items(length, tree_slots(length), size_of::<T>())?;
        let items = read_each::<C, T>(length, form, input, room)?;
        (input.is_final || items.is_sorted_by(|a, b| a < b)).then(|| items.into_iter().collect())
    };
    |value, conversion| collect::<C, T, _>(value, conversion);
}

collection! {
    [T, S, C] HashSet<T, S>, T, C as Unordered where [T: Eq + Hash, S: BuildHasher + Default];
    |items, out, room| write_each::<C, T>(items.iter(), ListForm::Unordered, out, room);
    |input| {
        let length = input.table()?;
        input.allocate_items(length, hash_table_slots(length), size_of::<T>() + 1)?;
        let mut set = HashSet::with_capacity_and_hasher(length, S::default());
        for _ in 0..length {
            set.insert(C::read(input, room)?);
        }
        (input.is_final || set.len() == length).then_some(set)
    };
    |value, conversion| collect::<C, T, _>(value, conversion);
}

macro_rules! borrowed {
    ($($slice:ty),+) => {$(
        impl<T: Clone, C: ToValue<T>> ToValue<$slice> for List<C> {
            fn to_value(items: $slice, conversion: Conversion<'_>) -> Converted {
                build(items.iter().cloned(), ListForm::Ordered, |item| C::to_value(item, conversion))
            }
        }

        impl<T: Clone + Send + 'static, C: Convert<T>> Keep<$slice> for List<C> {
            fn keep(items: $slice, conversion: Conversion<'_>) -> Converted {
                hold::<Self, Vec<T>>(items.to_vec(), conversion)
            }
        }
    )+};
}

borrowed!(&[T], &Vec<T>);
