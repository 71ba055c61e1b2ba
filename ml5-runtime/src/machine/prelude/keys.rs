//! The order of a map's keys.

use std::cmp::Ordering;

use super::or_raise;
use crate::machine::exception::Builtin;
use crate::machine::value::{Object, Value};
use crate::machine::{Machine, Step};
use crate::protocol::NodeId;

fn node_of(address: &Value) -> Option<NodeId> {
    match address.object()? {
        Object::Address(address) => Some(address.contact()?.id),
        _ => None,
    }
}

/// A reference or resource has no order that would survive a journey. If the comparison comes to one, the
/// error is the order with all such taken as equal.
pub(crate) fn order_of_keys(left: &Value, right: &Value) -> Result<Ordering, Ordering> {
    let mut are_ordered = true;
    let order = left.compare(right, |left, right| {
        let (left, right) = (node_of(left), node_of(right));
        are_ordered &= left.is_some() && right.is_some();
        left.cmp(&right)
    });
    if are_ordered { Ok(order) } else { Err(order) }
}

/// Below, at or above zero.
pub fn order_value(machine: &mut Machine, left: &Value, right: &Value) -> Step<i64> {
    let order = order_of_keys(left, right).ok().map(|order| order as i64);
    or_raise(machine, order, Builtin::Domain)
}
