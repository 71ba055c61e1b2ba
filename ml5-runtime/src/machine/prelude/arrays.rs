//! Arrays.

use super::or_raise;
use super::slots::{self, Container::Array};
use crate::machine::exception::Builtin;
use crate::machine::value::Value;
use crate::machine::{Machine, Step};

/// `NONE` if there can be no array of that length.
pub fn array_filled(length: i64, item: &Value) -> Value {
    let items = usize::try_from(length).ok().and_then(|length| {
        let mut items = Vec::new();
        items.try_reserve_exact(length).ok()?;
        items.resize(length, item.clone());
        Some(items)
    });
    Value::option(items.map(|items| Array.of(items)))
}

pub fn array_from_list(list: &Value) -> Value {
    Array.of(list.items().cloned().collect())
}

pub fn array_length(machine: &mut Machine, array: &Value) -> Step<i64> {
    Array.open(machine, array, |items| items.len() as i64)
}

pub fn array_sub(machine: &mut Machine, array: &Value, index: i64) -> Step {
    let item = Array.open(machine, array, |items| {
        items.get(usize::try_from(index).ok()?).cloned()
    })?;
    let item = or_raise(machine, item, Builtin::Subscript)?;
    slots::outward(machine, array, item)
}

pub fn array_update(machine: &mut Machine, array: &Value, index: i64, item: &Value) -> Step<i64> {
    let mut item = slots::inward(machine, array, item)?;
    let stored = Array.open(machine, array, |items| {
        std::mem::swap(items.get_mut(usize::try_from(index).ok()?)?, &mut item);
        Some(0)
    })?;
    or_raise(machine, stored, Builtin::Subscript)
}
