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

/// Below, at or above zero. A reference or resource has no order that would survive a journey.
pub fn order_value(machine: &mut Machine, left: &Value, right: &Value) -> Step<i64> {
    let mut are_ordered = true;
    let order = left.compare(right, |left, right| {
        let nodes = node_of(left).zip(node_of(right));
        are_ordered &= nodes.is_some();
        nodes.map_or(Ordering::Less, |(left, right)| left.cmp(&right))
    });
    let order = are_ordered.then_some(order as i64);
    or_raise(machine, order, Builtin::Domain)
}
