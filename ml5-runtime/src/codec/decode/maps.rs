//! The prelude's maps, which travel as the search trees that they are.
//!
//! A peer may be hostile, or its build may order the keys differently, and lookups in such a tree would go
//! wrong without a sign. So a tree that is not ordered and balanced, or has wrong sizes, is built anew.

use std::cmp::Ordering;

use super::evolved::Fit;
use super::{Build, Decoder, Frame, ITEM_BYTES};
use crate::base::Error;
use crate::base::wire::malformed;
use crate::codec::Shapes;
use crate::machine::prelude::order_of_keys;
use crate::machine::shape::{Kind, NodeIndex, Shape};
use crate::machine::value::Value;

/// No program can give a type of its own this name.
const NAME: &str = "Map.map";
const TIP: Value = Value::Int(0);
const FORK: u32 = 1;
/// Positions among the fields of a fork.
const SIZE: usize = 0;
const LEFT: usize = 1;
const KEY: usize = 2;
const VALUE: usize = 3;
const RIGHT: usize = 4;
const FIELDS: usize = 5;
/// How many times one side of a fork may outweigh the other.
const MOST_IMBALANCE: i128 = 3;

impl Decoder<'_> {
    /// Whether `frame` has read the root of a map, whose `outer` frame is then not reading a side of a fork.
    #[inline]
    pub(super) fn ends_map(
        &mut self,
        frame: &Frame,
        outer: Option<&Frame>,
        shape: &Shape,
    ) -> Result<bool, Error> {
        let Some((index, _)) = fork_being_read(frame, shape) else {
            return Ok(false);
        };
        match outer.and_then(|outer| fork_being_read(outer, shape)) {
            Some((_, LEFT | RIGHT)) => Ok(false),
            _ => self.is_map(shape, index),
        }
    }

    /// A peer can write any type under the name, but only a tree of one kind of fork is the type of a map.
    fn is_map(&mut self, shape: &Shape, index: NodeIndex) -> Result<bool, Error> {
        let (nodes, node) = (shape.nodes(), &shape.nodes()[index]);
        for side in [LEFT, RIGHT].map(|side| node.children[side]) {
            let is_copy = nodes[side].children == node.children && is_like_map(&nodes[side].kind);
            if !is_copy && self.fit(&shape.at(side), &shape.at(index))? != Fit::Same {
                return Ok(false);
            }
        }
        Ok(nodes[node.children[SIZE]].kind == Kind::Int)
    }

    /// The same keys and values, in a tree that lookups can trust. Of two with one key, the later counts.
    pub(super) fn sound_map(&mut self, tree: Value) -> Result<Value, Error> {
        let mut last: Option<&Value> = None;
        let is_sound = forks(&tree).all(|fork| {
            let is_in_order = (last.replace(&fork[KEY]))
                .is_none_or(|last| order_of_keys(last, &fork[KEY]) == Ok(Ordering::Less));
            is_in_order && is_in_shape(fork)
        });
        if is_sound {
            return Ok(tree);
        }
        let mut all = Vec::from_iter(forks(&tree));
        self.charge(all.len().saturating_mul(ITEM_BYTES))?;
        all.sort_by(|a, b| order_of_keys(&a[KEY], &b[KEY]).unwrap_or_else(|rough| rough));
        let mut distinct: Vec<&[Value]> = Vec::with_capacity(all.len());
        for fork in all {
            match distinct
                .last()
                .map(|last| order_of_keys(&last[KEY], &fork[KEY]))
            {
                Some(Ok(Ordering::Equal)) => drop(distinct.pop()),
                Some(Err(_)) => return Err(malformed("a map has keys that have no order")),
                _ => {}
            }
            distinct.push(fork);
        }
        Ok(balanced(&distinct))
    }
}

/// If it is reading a fork: the node of its type, and the field that it came to last.
#[inline]
fn fork_being_read(frame: &Frame, shape: &Shape) -> Option<(NodeIndex, usize)> {
    let (Build::Node(FORK), Shapes::Children(index, next)) = (&frame.build, frame.shapes) else {
        return None;
    };
    is_like_map(&shape.nodes()[index].kind).then(|| (index, next - 1))
}

#[inline]
fn is_like_map(kind: &Kind) -> bool {
    matches!(kind, Kind::Data(name, constructors)
        if matches!(&constructors[..], [(_, 0), (_, FIELDS)]) && name == NAME)
}

/// The fields of each fork, from left to right.
fn forks(tree: &Value) -> impl Iterator<Item = &[Value]> {
    let (mut next, mut above) = (tree, Vec::new());
    std::iter::from_fn(move || {
        while next.is_node() {
            above.push(next.fields());
            next = next.field(LEFT);
        }
        let fork = above.pop()?;
        next = &fork[RIGHT];
        Some(fork)
    })
}

/// Whether its size and its balance are right, if the sizes of its sides are.
fn is_in_shape(fork: &[Value]) -> bool {
    let weight = |fields: &[Value]| match fields.get(SIZE) {
        Some(Value::Int(size)) => i128::from(*size) + 1,
        Some(_) => 0,
        None => 1,
    };
    let (left, right) = (weight(fork[LEFT].fields()), weight(fork[RIGHT].fields()));
    weight(fork) == left + right && left.max(right) <= MOST_IMBALANCE * left.min(right)
}

fn balanced(forks: &[&[Value]]) -> Value {
    let (left, [middle, right @ ..]) = forks.split_at(forks.len() / 2) else {
        return TIP;
    };
    let (size, key, value) = (
        forks.len() as i64,
        middle[KEY].clone(),
        middle[VALUE].clone(),
    );
    Value::node(
        FORK,
        [
            Value::Int(size),
            balanced(left),
            key,
            value,
            balanced(right),
        ],
    )
}
