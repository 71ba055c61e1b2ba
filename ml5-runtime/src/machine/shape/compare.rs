//! Comparing shapes at a bounded cost, since a peer can send any.

use std::collections::HashSet;

use super::{Kind, Node, Notes, Shape};
use crate::base::linking::DATA;
use crate::base::number_map::PeerHasher;

/// Whether two shapes unfold to the same tree; `None` if finding out costs more than `budget`.
pub fn same_shape(left: &Shape, right: &Shape, budget: &mut usize) -> Option<bool> {
    compare(left, right, budget, false)
}

/// Whether two shapes of this build are the same, and agree on worlds and resources too.
pub fn same_marks(left: &Shape, right: &Shape) -> bool {
    compare(left, right, &mut { usize::MAX }, true) == Some(true)
}

fn compare(left: &Shape, right: &Shape, budget: &mut usize, with_marks: bool) -> Option<bool> {
    if is_same_node(left, right) {
        return Some(true);
    }
    let mut assumed = HashSet::with_hasher(PeerHasher::default());
    let mut pending = vec![(left.root(), right.root())];
    while let Some(pair) = pending.pop() {
        let (a, b) = (&left.nodes()[pair.0], &right.nodes()[pair.1]);
        *budget = budget.checked_sub(weight(a))?;
        let marks = (left.notes(pair.0).mark, right.notes(pair.1).mark);
        let marks_differ = with_marks && marks.0 != marks.1 && marks.0 != 0 && marks.1 != 0;
        if a.kind != b.kind || a.children.len() != b.children.len() || marks_differ {
            return Some(false);
        }
        // Without `DATA`, one of the two is finite.
        if !a.children.is_empty() && (!DATA.is_on() || assumed.insert(pair)) {
            pending.extend(a.children.iter().copied().zip(b.children.iter().copied()));
        }
    }
    Some(true)
}

pub fn is_same_node(left: &Shape, right: &Shape) -> bool {
    std::ptr::eq(left.nodes(), right.nodes()) && left.root() == right.root()
}

/// Roughly the memory that a node takes, and the work of comparing it.
pub fn weight(node: &Node) -> usize {
    let names = match &node.kind {
        Kind::Record(labels) => labels.iter().map(|label| 40 + label.len()).sum(),
        Kind::Data(name, constructors) => constructors
            .iter()
            .fold(name.len(), |n, (c, _)| n + 48 + c.len()),
        Kind::Resource(name) | Kind::Foreign(name) => name.len(),
        _ => 0,
    };
    size_of::<Node>() + size_of::<Notes>() + 16 * node.children.len() + names
}
