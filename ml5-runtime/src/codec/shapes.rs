//! Shapes that peers send, and bounds on what they may cost.

use std::collections::HashSet;
use std::sync::Mutex;

use crate::code::Code;
use crate::shape::{Kind, Node, Shape};
use crate::sync::lock;
use crate::value::Value;

pub(super) const MAX_SHAPE_TEXT: usize = 64 * 1024;

const CACHED_INSTANCES: usize = 8;
const MAX_CACHED_TEXT: usize = 2048;

/// Whether two shapes unfold to the same tree; `None` if finding out costs more than `budget`.
pub fn same_shape(left: &Shape, right: &Shape, budget: &mut usize) -> Option<bool> {
    if is_same_node(left, right) {
        return Some(true);
    }
    let mut assumed = HashSet::new();
    let mut pending = vec![(left.root(), right.root())];
    while let Some(pair) = pending.pop() {
        let (a, b) = (&left.nodes()[pair.0], &right.nodes()[pair.1]);
        *budget = budget.checked_sub(weight(a))?;
        if a.kind != b.kind || a.children.len() != b.children.len() {
            return Some(false);
        }
        if !a.children.is_empty() && assumed.insert(pair) {
            pending.extend(a.children.iter().copied().zip(b.children.iter().copied()));
        }
    }
    Some(true)
}

pub(super) fn is_same_node(left: &Shape, right: &Shape) -> bool {
    std::ptr::eq(left.nodes(), right.nodes()) && left.root() == right.root()
}

/// Roughly the memory that a node takes, and the work of comparing it.
pub(super) fn weight(node: &Node) -> usize {
    let names = match &node.kind {
        Kind::Record(labels) => labels.iter().map(|label| 40 + label.len()).sum(),
        Kind::Data(name, constructors) => constructors
            .iter()
            .fold(name.len(), |n, (c, _)| n + 48 + c.len()),
        Kind::Resource(name) | Kind::Foreign(name) => name.len(),
        _ => 0,
    };
    size_of::<Node>() + 16 * node.children.len() + names
}

/// A piece of code at particular types.
#[derive(Clone)]
pub(super) struct Instance {
    pub type_arguments: Vec<Value>,
    pub signature: Shape,
}

/// The instances of polymorphic code that one peer sent last.
#[derive(Default)]
pub struct Instances(Mutex<Vec<(&'static Code, Vec<u8>, Instance)>>);

impl Instances {
    pub(super) fn find(&self, code: &'static Code, text: &[u8]) -> Option<Instance> {
        let cached = lock(&self.0);
        let found = cached
            .iter()
            .find(|(known, known_text, _)| std::ptr::eq(*known, code) && known_text == text);
        found.map(|(_, _, instance)| instance.clone())
    }

    pub(super) fn remember(&self, code: &'static Code, text: &[u8], instance: &Instance) {
        if text.len() <= MAX_CACHED_TEXT {
            let mut cached = lock(&self.0);
            cached.truncate(CACHED_INSTANCES - 1);
            cached.insert(0, (code, text.to_vec(), instance.clone()));
        }
    }
}
