//! Run-time descriptions of types, which drive the codec and check what it decodes.
//!
//! A shape is a graph, so that recursive types are finite. Worlds are erased. Its text form, which
//! generated code and the wire both use, lists the nodes with the root first:
//! `tuple 1 2;int;data option|NONE|SOME 1` is `int * int option`.

mod compare;
mod text;

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

pub(crate) use compare::{is_same_node, same_shape, weight};

use crate::machine::value::{Object, Value, mistyped};

pub type NodeIndex = usize;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Unit,
    Void,
    Bool,
    Int,
    Real,
    Char,
    String,
    Bytes,
    Exn,
    Addr,
    Bindings,
    Tuple,
    /// The labels, sorted.
    Record(Vec<String>),
    List,
    /// Each constructor's name and number of fields. The children are all their fields in order.
    Data(String, Vec<(String, usize)>),
    Ref,
    Function,
    Forall,
    Exists,
    Resource(String),
    /// A serde type that ML5 cannot see into, held as bytes.
    Foreign(String),
    /// A hole that [`Shape::instantiate`] fills.
    Param(usize),
}

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    pub children: Vec<NodeIndex>,
}

/// A node of a graph in which every child exists and every node has the children its kind needs.
#[derive(Clone, Debug)]
pub struct Shape {
    nodes: Arc<[Node]>,
    root: NodeIndex,
}

impl Shape {
    /// `None` if the nodes do not form a graph.
    pub fn new(nodes: Vec<Node>, root: NodeIndex) -> Option<Shape> {
        let well_formed = |node: &Node| {
            let count = node.children.len();
            let arity_fits = match &node.kind {
                Kind::Tuple => count > 0,
                Kind::Record(labels) => count > 0 && count == labels.len(),
                Kind::Data(_, variants) => count == variants.iter().map(|(_, n)| n).sum::<usize>(),
                Kind::List | Kind::Ref | Kind::Forall | Kind::Exists => count == 1,
                Kind::Function => count == 2,
                _ => count == 0,
            };
            arity_fits && node.children.iter().all(|&child| child < nodes.len())
        };
        (root < nodes.len() && nodes.iter().all(well_formed)).then(|| Shape {
            nodes: nodes.into(),
            root,
        })
    }

    pub fn leaf(kind: Kind) -> Shape {
        Shape {
            nodes: [Node {
                kind,
                children: Vec::new(),
            }]
            .into(),
            root: 0,
        }
    }

    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    #[inline]
    pub fn root(&self) -> NodeIndex {
        self.root
    }

    /// The shape of another node of the same graph.
    pub fn at(&self, root: NodeIndex) -> Shape {
        Shape {
            nodes: self.nodes.clone(),
            root,
        }
    }

    /// Replaces each `Param(i)` with `arguments[i]`.
    pub fn instantiate(&self, arguments: &[&Shape]) -> Shape {
        if arguments.is_empty() {
            return self.clone();
        }
        let mut nodes = self.nodes.to_vec();
        let mut roots = Vec::new();
        for argument in arguments {
            let offset = nodes.len();
            nodes.extend(argument.nodes.iter().map(|node| Node {
                kind: node.kind.clone(),
                children: node.children.iter().map(|child| child + offset).collect(),
            }));
            roots.push(nodes[argument.root + offset].clone());
        }
        for node in &mut nodes[..self.nodes.len()] {
            if let Kind::Param(index) = node.kind
                && let Some(root) = roots.get(index)
            {
                *node = root.clone();
            }
        }
        Shape {
            nodes: nodes.into(),
            root: self.root,
        }
    }

    /// The shape that a hidden type argument holds.
    #[inline]
    pub fn of(argument: &Value) -> &Shape {
        static VOID: StaticShape = StaticShape::new("void");
        match argument.object() {
            Some(Object::Shape(shape)) => shape,
            _ => mistyped(VOID.get()),
        }
    }
}

/// Shapes are equal when they unfold to the same tree, however their graphs are laid out.
impl PartialEq for Shape {
    fn eq(&self, other: &Shape) -> bool {
        if Arc::ptr_eq(&self.nodes, &other.nodes) && self.root == other.root {
            return true;
        }
        let mut assumed = BTreeSet::new();
        let mut pending = vec![(self.root, other.root)];
        while let Some(pair) = pending.pop() {
            let (left, right) = (&self.nodes[pair.0], &other.nodes[pair.1]);
            if left.kind != right.kind || left.children.len() != right.children.len() {
                return false;
            }
            if !left.children.is_empty() && assumed.insert(pair) {
                pending.extend(
                    left.children
                        .iter()
                        .copied()
                        .zip(right.children.iter().copied()),
                );
            }
        }
        true
    }
}

/// A shape written in generated code, parsed on first use.
pub struct StaticShape {
    source: Source,
    parsed: OnceLock<Value>,
}

enum Source {
    Text(&'static str),
    /// The shape of Rust types, which only rustc knows.
    Computed(fn() -> Shape),
}

impl StaticShape {
    pub const fn new(text: &'static str) -> StaticShape {
        StaticShape {
            source: Source::Text(text),
            parsed: OnceLock::new(),
        }
    }

    pub const fn computed(compute: fn() -> Shape) -> StaticShape {
        StaticShape {
            source: Source::Computed(compute),
            parsed: OnceLock::new(),
        }
    }

    #[inline]
    fn value(&self) -> &Value {
        self.parsed.get_or_init(|| {
            Object::Shape(match self.source {
                Source::Text(text) => {
                    Shape::parse(text).unwrap_or_else(|| mistyped(Shape::leaf(Kind::Void)))
                }
                Source::Computed(compute) => compute(),
            })
            .into()
        })
    }

    #[inline]
    pub fn get(&self) -> &Shape {
        Shape::of(self.value())
    }

    /// The hidden argument for this type, given those for its type variables.
    pub fn argument(&self, arguments: &[&Value]) -> Value {
        if arguments.is_empty() {
            return self.value().clone();
        }
        let arguments: Vec<&Shape> = arguments
            .iter()
            .map(|argument| Shape::of(argument))
            .collect();
        Object::Shape(self.get().instantiate(&arguments)).into()
    }
}

/// The position among a datatype's children of a constructor's first field, and how many it has.
#[inline]
pub(crate) fn constructor_fields(
    constructors: &[(String, usize)],
    tag: u64,
) -> Option<(usize, usize)> {
    let tag = usize::try_from(tag).ok()?;
    let count = constructors.get(tag)?.1;
    Some((
        constructors[..tag].iter().map(|(_, count)| count).sum(),
        count,
    ))
}
