//! The shapes of Rust types, built as the compiler would write them for their ML5 types.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use crate::machine::shape::{Kind, Node, NodeIndex, Shape};
use crate::machine::value::{Object, Value, mistyped};
use crate::rust::convert::FromValue;

pub type Describe = fn(&mut Graph) -> NodeIndex;

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    named: BTreeMap<TypeId, NodeIndex>,
}

impl Graph {
    /// The shape of a tuple of `parts`.
    pub fn tuple(parts: &[Describe]) -> Shape {
        let mut graph = Graph::default();
        let root = graph.add(Kind::Tuple, parts);
        Shape::new(graph.nodes, root).unwrap_or_else(|| mistyped(Shape::leaf(Kind::Void)))
    }

    /// The shape of one type.
    pub(super) fn shape(describe: Describe) -> Shape {
        let tuple = Graph::tuple(&[describe]);
        tuple.at(tuple.nodes()[tuple.root()].children[0])
    }

    pub fn add(&mut self, kind: Kind, children: &[Describe]) -> NodeIndex {
        let index = self.nodes.len();
        self.nodes.push(Node {
            kind,
            children: Vec::new(),
        });
        self.nodes[index].children = children.iter().map(|describe| describe(self)).collect();
        index
    }

    /// `fields` are sorted by label.
    pub fn record(&mut self, fields: &[(&str, Describe)]) -> NodeIndex {
        let (labels, children): (Vec<String>, Vec<Describe>) = fields
            .iter()
            .map(|&(label, describe)| (label.into(), describe))
            .unzip();
        self.add(Kind::Record(labels), &children)
    }

    pub fn data(&mut self, name: &str, variants: &[(&str, &[Describe])]) -> NodeIndex {
        let counts = variants
            .iter()
            .map(|&(variant, fields)| (variant.into(), fields.len()))
            .collect();
        let children: Vec<Describe> = variants
            .iter()
            .flat_map(|&(_, fields)| fields)
            .copied()
            .collect();
        self.add(Kind::Data(name.into(), counts), &children)
    }

    /// Describes the converter `C` once, which ties the knot of a recursive type.
    pub fn once<C: 'static>(&mut self, describe: Describe) -> NodeIndex {
        if let Some(&index) = self.named.get(&TypeId::of::<C>()) {
            return index;
        }
        // Every description adds its own node before those of its children.
        self.named.insert(TypeId::of::<C>(), self.nodes.len());
        describe(self)
    }
}

/// The shape of `T` as a hidden argument. Each is built once.
pub fn shape_of<C: FromValue<T> + 'static, T: 'static>() -> Value {
    static SHAPES: Mutex<BTreeMap<TypeId, Value>> = Mutex::new(BTreeMap::new());
    let describe = || Object::Shape(Graph::shape(C::describe)).into();
    let mut shapes = SHAPES.lock().unwrap_or_else(PoisonError::into_inner);
    shapes
        .entry(TypeId::of::<(C, T)>())
        .or_insert_with(describe)
        .clone()
}
