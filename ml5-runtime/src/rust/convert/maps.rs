//! Rust's maps, as lists of pairs.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};

use super::lists::{List, build, collect, collection};
use super::{
    Conversion, Convert, Converted, Form, FromValue, Graph, Input, Keep, Lending, Open, ToValue,
    Writer, hold, recover,
};
use crate::base::wire::ListForm;
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::{CONS, Value};

/// The entries that a B-tree of this length has room for. Its nodes hold 11, and may be half full.
#[inline]
pub(super) fn tree_slots(length: usize) -> usize {
    if length <= 11 {
        11
    } else {
        length.saturating_mul(2)
    }
}

/// The same for a hash table, which has a power of two and keeps an eighth free.
#[inline]
pub(super) fn hash_table_slots(length: usize) -> usize {
    (length + length / 7)
        .checked_next_power_of_two()
        .unwrap_or(usize::MAX)
        .max(4)
}

#[inline]
fn write_pairs<'a, CK: FromValue<K>, CV: FromValue<V>, K: 'a, V: 'a>(
    pairs: impl ExactSizeIterator<Item = (&'a K, &'a V)>,
    form: ListForm,
    out: &mut Writer,
    room: u32,
) -> Converted<()> {
    out.list(
        pairs.len(),
        if pairs.len() == 0 {
            ListForm::Ordered
        } else {
            form
        },
    );
    for (key, value) in pairs {
        out.next_item();
        CK::write(key, out, room)?;
        CV::write(value, out, room)?;
    }
    Ok(())
}

collection! {
    [K, V, CK, CV] BTreeMap<K, V>, (K, V), (CK, CV) as Ordered
    where [K: Ord, CK: FromValue<K>, CV: FromValue<V>];
    |map, out, room| write_pairs::<CK, CV, K, V>(map.iter(), ListForm::Ordered, out, room);
    |input| {
        let (length, _) = input.reader.list().ok().filter(|&(length, form)| input.keeps_order(length, form))?;
        input.allocate_items(length, tree_slots(length), size_of::<K>() + size_of::<V>())?;
        let mut map = BTreeMap::new();
        for _ in 0..length {
            let key = CK::read(input, room)?;
            if !input.is_final && map.last_key_value().is_some_and(|(last, _)| *last >= key) {
                return None;
            }
            map.insert(key, CV::read(input, room)?);
        }
        // Which of two entries with one key counts is left to the other decoder.
        (map.len() == length).then_some(map)
    };
    |value, conversion| collect::<(CK, CV), (K, V), _>(value, conversion);
}

collection! {
    [K, V, S, CK, CV] HashMap<K, V, S>, (K, V), (CK, CV) as Unordered
    where [K: Eq + Hash, S: BuildHasher + Default, CK: FromValue<K>, CV: FromValue<V>];
    |map, out, room| write_pairs::<CK, CV, K, V>(map.iter(), ListForm::Unordered, out, room);
    |input| {
        let length = input.table()?;
        input.allocate_items(length, hash_table_slots(length), size_of::<(K, V)>() + 1)?;
        let mut map = HashMap::with_capacity_and_hasher(length, S::default());
        for _ in 0..length {
            map.insert(CK::read(input, room)?, CV::read(input, room)?);
        }
        (map.len() == length).then_some(map)
    };
    |value, conversion| collect::<(CK, CV), (K, V), _>(value, conversion);
}
