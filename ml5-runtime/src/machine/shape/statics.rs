//! The shapes that generated code declares.

use std::sync::OnceLock;

use super::{Direct, Graph, Hole, Kind, Shape, text};
use crate::base::linking::DATA;
use crate::machine::value::{Object, Value, mistyped};

/// A shape written in generated code, built on first use.
pub struct StaticShape {
    source: Source,
    built: OnceLock<Value>,
}

enum Source {
    Text(&'static str, &'static [Hole]),
    /// The shape of Rust types, which only rustc knows.
    Computed(fn() -> Shape),
}

impl StaticShape {
    pub const fn new(text: &'static str) -> StaticShape {
        StaticShape::with_holes(text, &[])
    }

    pub const fn with_holes(text: &'static str, holes: &'static [Hole]) -> StaticShape {
        StaticShape {
            source: Source::Text(text, holes),
            built: OnceLock::new(),
        }
    }

    pub const fn computed(compute: fn() -> Shape) -> StaticShape {
        StaticShape {
            source: Source::Computed(compute),
            built: OnceLock::new(),
        }
    }

    #[inline]
    fn value(&self) -> &Value {
        self.built.get_or_init(|| {
            let shape = match self.source {
                Source::Text(text, holes) => {
                    build(text, holes).unwrap_or_else(|| mistyped(Shape::leaf(Kind::Void)))
                }
                Source::Computed(compute) => compute(),
            };
            Object::Shape(shape).into()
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
        let arguments: Vec<_> = arguments
            .iter()
            .map(|argument| Shape::of(argument).clone())
            .collect();
        Object::Shape(self.get().instantiate(&arguments)).into()
    }
}

/// Where the text names a Rust type of the same structure, that type's own shape takes the node's
/// place, since it knows more: how to decode it, and the width of each integer.
fn build(text: &str, holes: &[Hole]) -> Option<Shape> {
    let (mut graph, hints) = text::parse(text, holes)?;
    if !DATA.is_on() {
        // Of a scalar there is only the width to learn.
        for hint in hints.iter().filter(|hint| !hint.is_guess) {
            if graph.nodes[hint.node].kind == Kind::Int
                && let Some(rust) = (hint.rust_type)()
                && rust.shape.node().kind == Kind::Int
            {
                graph.notes[hint.node].width = rust.shape.notes(rust.shape.root()).width;
            }
        }
        return graph.at(0);
    }
    let written = graph.at(0)?;
    if hints.is_empty() {
        return Some(written);
    }
    let mut graph = Graph::clone(&written.graph);
    let (mut pending, mut is_reached) = (vec![0], vec![false; graph.nodes.len()]);
    while let Some(index) = pending.pop() {
        if std::mem::replace(&mut is_reached[index], true) {
            continue;
        }
        let mut candidates = hints.iter().rev().filter(|hint| hint.node == index);
        let fitting = candidates.find_map(|hint| {
            let rust = (hint.rust_type)().filter(|rust| rust.shape == written.at(index))?;
            Some((rust, hint))
        });
        match &fitting {
            // A guess must not tell peers how wide the integers are.
            Some((rust, hint)) if !hint.is_guess => {
                let root = graph.import(&rust.shape);
                graph.replace(index, root);
            }
            _ => pending.extend(&graph.nodes[index].children),
        }
        graph.notes[index].direct = fitting.map(|(rust, hint)| Direct {
            read: rust.read,
            is_final: hint.is_final,
        });
    }
    graph.at(0)
}
