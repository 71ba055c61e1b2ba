//! Run-time descriptions of types, which drive the codec and check what it decodes.
//!
//! A shape is a graph, so that recursive types are finite. Worlds are erased. Its text form, which
//! generated code and the wire both use, lists the nodes with the root first:
//! `tuple 1 2;int;data option|NONE|SOME 1` is `int * int option`.

mod compare;
mod notes;
mod show;
mod statics;
mod text;

use std::sync::Arc;

pub(crate) use compare::{is_same_node, same_marks, same_shape, weight};
pub use notes::{
    Direct, ForeignType, Hole, Mention, Notes, ReadRust, RustType, Twin, Unread, Width,
    WriteDefault,
};
pub(crate) use notes::{Transcode, has_foreign_types};
pub use statics::StaticShape;

use crate::base::linking::needs;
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
    /// The fields' names on the wire, in the order of their labels in ML5.
    Record(Vec<String>),
    List,
    /// Each constructor's name and number of fields. The children are all their fields in order.
    Data(String, Vec<(String, usize)>),
    Stream,
    Ref,
    Function,
    Forall,
    Exists,
    Resource(String),
    /// A serde type that ML5 cannot see into.
    Foreign(String),
    /// A type variable, which [`Shape::instantiate`] replaces.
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
    graph: Arc<Graph>,
    root: NodeIndex,
}

#[derive(Clone, Debug, Default)]
struct Graph {
    nodes: Vec<Node>,
    /// One for each node.
    notes: Vec<Notes>,
    /// What it was instantiated with.
    arguments: Vec<Shape>,
    /// Whether a peer wrote any of it.
    is_from_peer: bool,
}

impl Kind {
    /// Turns on what a message with a value of this kind needs. The compiler does the same for a block's.
    #[inline(always)]
    pub(crate) fn link(&self) {
        match self {
            Kind::Unit
            | Kind::Void
            | Kind::Bool
            | Kind::Int
            | Kind::Real
            | Kind::Char
            | Kind::String => {}
            Kind::Bytes
            | Kind::Tuple
            | Kind::Record(_)
            | Kind::List
            | Kind::Data(..)
            | Kind::Foreign(_) => needs::data(),
            Kind::Stream => needs::streams(),
            _ => needs::objects(),
        }
    }
}

impl Node {
    pub(crate) fn has_right_arity(&self) -> bool {
        let count = self.children.len();
        match &self.kind {
            Kind::Tuple => count > 0,
            Kind::Record(labels) => count > 0 && count == labels.len(),
            Kind::Data(_, variants) => count == variants.iter().map(|(_, n)| n).sum::<usize>(),
            Kind::List | Kind::Stream | Kind::Ref | Kind::Forall | Kind::Exists => count == 1,
            Kind::Function => count == 2,
            _ => count == 0,
        }
    }
}

impl Graph {
    /// Adds all of another graph, and gives the new index of its root.
    fn import(&mut self, shape: &Shape) -> NodeIndex {
        let offset = self.nodes.len();
        self.nodes.extend(shape.nodes().iter().map(|node| Node {
            kind: node.kind.clone(),
            children: node.children.iter().map(|child| child + offset).collect(),
        }));
        self.notes.extend_from_slice(&shape.graph.notes);
        self.is_from_peer |= shape.graph.is_from_peer;
        shape.root + offset
    }

    fn replace(&mut self, index: NodeIndex, with: NodeIndex) {
        (self.nodes[index], self.notes[index]) =
            (self.nodes[with].clone(), self.notes[with].clone());
    }

    fn at(self, root: NodeIndex) -> Option<Shape> {
        let well_formed = |node: &Node| {
            node.has_right_arity() && node.children.iter().all(|&child| child < self.nodes.len())
        };
        (root < self.nodes.len() && self.nodes.iter().all(well_formed)).then(|| Shape {
            graph: self.into(),
            root,
        })
    }
}

impl Shape {
    /// `None` if the nodes do not form a graph.
    pub fn new(nodes: Vec<Node>, root: NodeIndex) -> Option<Shape> {
        Shape::with_notes(nodes, Vec::new(), root)
    }

    pub fn with_notes(nodes: Vec<Node>, mut notes: Vec<Notes>, root: NodeIndex) -> Option<Shape> {
        notes.resize_with(nodes.len(), Notes::default);
        Graph {
            nodes,
            notes,
            ..Graph::default()
        }
        .at(root)
    }

    pub fn leaf(kind: Kind) -> Shape {
        let (nodes, notes) = (
            vec![Node {
                kind,
                children: Vec::new(),
            }],
            vec![Notes::default()],
        );
        Shape {
            graph: Graph {
                nodes,
                notes,
                ..Graph::default()
            }
            .into(),
            root: 0,
        }
    }

    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.graph.nodes
    }

    #[inline]
    pub fn notes(&self, index: NodeIndex) -> &Notes {
        &self.graph.notes[index]
    }

    #[inline]
    pub fn root(&self) -> NodeIndex {
        self.root
    }

    /// The root's node.
    #[inline]
    pub fn node(&self) -> &Node {
        &self.nodes()[self.root]
    }

    /// The shape of another node of the same graph.
    pub fn at(&self, root: NodeIndex) -> Shape {
        Shape {
            graph: self.graph.clone(),
            root,
        }
    }

    pub fn child(&self, position: usize) -> Shape {
        self.at(self.node().children[position])
    }

    pub fn arguments(&self) -> &[Shape] {
        &self.graph.arguments
    }

    pub fn is_from_peer(&self) -> bool {
        self.graph.is_from_peer
    }

    /// The type inside a node that is an `option`.
    pub fn optional(&self, index: NodeIndex) -> Option<NodeIndex> {
        let Node {
            kind: Kind::Data(name, constructors),
            children,
        } = &self.nodes()[index]
        else {
            return None;
        };
        let is_option =
            matches!(&constructors[..], [(none, 0), (some, 1)] if none == "NONE" && some == "SOME");
        (is_option && name == "option").then(|| children[0])
    }

    /// A datatype's name, and each constructor's name and fields.
    pub fn constructors(&self, index: NodeIndex) -> (&str, Vec<(&str, &[NodeIndex])>) {
        let node = &self.nodes()[index];
        let Kind::Data(name, constructors) = &node.kind else {
            return ("", Vec::new());
        };
        let mut rest = &node.children[..];
        let all = constructors
            .iter()
            .map(|(name, count)| (name.as_str(), rest.split_off(..*count).unwrap_or_default()));
        (name, all.collect())
    }

    /// Replaces each `Param(i)` with `arguments[i]`.
    pub fn instantiate(&self, arguments: &[Shape]) -> Shape {
        if arguments.is_empty() {
            return self.clone();
        }
        let mut graph = Graph {
            arguments: arguments.to_vec(),
            ..Graph::default()
        };
        graph.import(self);
        let roots: Vec<_> = arguments
            .iter()
            .map(|argument| graph.import(argument))
            .collect();
        for (index, node) in self.nodes().iter().enumerate() {
            if let Kind::Param(position) = node.kind
                && let Some(root) = roots.get(position)
            {
                graph.replace(index, *root);
            }
        }
        Shape {
            graph: graph.into(),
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
        same_shape(self, other, &mut { usize::MAX }) == Some(true)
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
