//! The shapes of Rust types, built as the compiler would write them for their ML5 types.

use std::any::TypeId;
use std::cell::RefCell;
use std::sync::{LazyLock, Mutex};

use super::FromValue;
use crate::base::linking::{DATA, needs};
use crate::base::number_map::NumberMap;
use crate::base::sync::lock;
use crate::machine::shape::{Direct, Hole, Kind, Node, NodeIndex, Notes, Shape};
use crate::machine::value::{Object, Value, mistyped};

pub type Describe = fn(&mut Graph) -> NodeIndex;

#[derive(Clone, Copy)]
pub struct Form {
    /// It has no handle or address in it, so it can be read and written without a node.
    pub is_plain: bool,
    pub is_recursive: bool,
}

pub struct Graph {
    nodes: Vec<Node>,
    notes: Vec<Notes>,
    /// The derived types met so far, and whether each is finished.
    named: Vec<(TypeId, NodeIndex, bool)>,
    form: Form,
}

/// A parameter or the result of code that is written in Rust.
pub struct Part {
    pub name: &'static str,
    pub describe: Describe,
    pub rust_type: Hole,
    pub default: Hole,
}

impl Form {
    pub const PLAIN: Form = Form {
        is_plain: true,
        is_recursive: false,
    };
    pub const NOT_PLAIN: Form = Form {
        is_plain: false,
        is_recursive: false,
    };

    #[inline]
    pub fn and(self, other: Form) -> Form {
        Form {
            is_plain: self.is_plain && other.is_plain,
            is_recursive: self.is_recursive || other.is_recursive,
        }
    }

    pub fn of(describe: Describe) -> Form {
        let mut graph = Graph::new();
        describe(&mut graph);
        graph.form
    }

    /// For a generic type, which can have no static of its own.
    pub fn remembered(ty: TypeId, describe: Describe) -> Form {
        thread_local!(static FORMS: RefCell<NumberMap<Form, TypeId>> = RefCell::default());
        let known = FORMS.try_with(|forms| {
            *forms
                .borrow_mut()
                .entry(ty)
                .or_insert_with(|| Form::of(describe))
        });
        known.unwrap_or_else(|_| Form::of(describe))
    }
}

impl Graph {
    fn new() -> Graph {
        Graph {
            nodes: Vec::new(),
            notes: Vec::new(),
            named: Vec::new(),
            form: Form::PLAIN,
        }
    }

    fn finish(self, root: NodeIndex) -> Shape {
        Shape::with_notes(self.nodes, self.notes, root)
            .unwrap_or_else(|| mistyped(Shape::leaf(Kind::Void)))
    }

    /// The signature of code. Its parts are matched by name with another build's if `is_by_name`.
    pub fn signature(parts: &[Part], is_by_name: bool) -> Shape {
        let mut graph = Graph::new();
        let labels = parts.iter().map(|part| part.name.into());
        let root = graph.add_local(
            if is_by_name {
                Kind::Record(labels.collect())
            } else {
                Kind::Tuple
            },
            &[],
        );
        for (position, part) in parts.iter().enumerate() {
            // A copy, because a recursive type refers to its own node.
            let (described, copy) = ((part.describe)(&mut graph), graph.nodes.len());
            graph.nodes.push(graph.nodes[described].clone());
            graph.notes.push(graph.notes[described].clone());
            if let Hole::Rust(rust_type) = part.rust_type {
                graph.notes[copy].direct = rust_type().map(|rust| Direct {
                    read: rust.read,
                    is_final: true,
                });
            }
            graph.nodes[root].children.push(copy);
            graph.give_default(root, position, part.default);
        }
        graph.finish(root)
    }

    // This and its two variants are inlined, so that only what a caller's kind needs is linked.
    #[inline(always)]
    pub fn add(&mut self, kind: Kind, children: &[Describe]) -> NodeIndex {
        kind.link();
        self.add_local(kind, children)
    }

    /// Adds a node without turning anything on.
    fn add_local(&mut self, kind: Kind, children: &[Describe]) -> NodeIndex {
        use Kind::{Addr, Exists, Exn, Forall, Function, Ref, Resource, Stream};
        self.form.is_plain &= !matches!(
            kind,
            Addr | Exists | Exn | Forall | Function | Ref | Resource(_) | Stream
        );
        let index = self.nodes.len();
        self.nodes.push(Node {
            kind,
            children: Vec::new(),
        });
        self.notes.push(Notes::default());
        self.nodes[index].children = children.iter().map(|describe| describe(self)).collect();
        index
    }

    /// A node with something noted about it.
    #[inline(always)]
    pub fn add_noted(&mut self, kind: Kind, children: &[Describe], notes: Notes) -> NodeIndex {
        kind.link();
        self.add_local_noted(kind, children, notes)
    }

    pub(in crate::rust) fn add_local_noted(
        &mut self,
        kind: Kind,
        children: &[Describe],
        notes: Notes,
    ) -> NodeIndex {
        let index = self.add_local(kind, children);
        self.notes[index] = notes;
        index
    }

    /// A node for something of one world, or for one resource.
    #[inline(always)]
    pub fn add_marked(&mut self, kind: Kind, children: &[Describe], mark: u64) -> NodeIndex {
        self.add_noted(
            kind,
            children,
            Notes {
                mark,
                ..Notes::default()
            },
        )
    }

    /// `fields` are in the order of ML5's record.
    pub fn record(
        &mut self,
        name: &str,
        fields: &[(&str, Describe)],
        defaults: &[(usize, Hole)],
    ) -> NodeIndex {
        let (labels, children): (Vec<_>, Vec<_>) = fields
            .iter()
            .map(|&(label, describe)| (label.into(), describe))
            .unzip();
        needs::data();
        let index = self.add_local_noted(
            Kind::Record(labels),
            &children,
            Notes {
                name: name.into(),
                ..Notes::default()
            },
        );
        defaults
            .iter()
            .for_each(|&(position, default)| self.give_default(index, position, default));
        index
    }

    fn give_default(&mut self, record: NodeIndex, position: usize, default: Hole) {
        if let Hole::Default(write) = default {
            self.notes[record].defaults.push((position, Some(write)));
        }
    }

    pub fn data(
        &mut self,
        name: &str,
        variants: &[(&str, &[Describe])],
        other: Option<usize>,
    ) -> NodeIndex {
        let counts = variants
            .iter()
            .map(|&(variant, fields)| (variant.into(), fields.len()))
            .collect();
        let children: Vec<_> = variants
            .iter()
            .flat_map(|&(_, fields)| fields)
            .copied()
            .collect();
        needs::data();
        self.add_local_noted(
            Kind::Data(name.into(), counts),
            &children,
            Notes {
                other,
                ..Notes::default()
            },
        )
    }

    /// Says that the type being described cannot be written from a reference.
    pub fn not_plain(&mut self) -> &mut Graph {
        self.form.is_plain = false;
        self
    }

    /// Describes a derived type once, which ties the knot of a recursive one.
    pub fn once(&mut self, ty: TypeId, describe: Describe) -> NodeIndex {
        if let Some(&(_, index, is_finished)) = self.named.iter().find(|(known, ..)| *known == ty) {
            self.form.is_recursive |= !is_finished;
            return index;
        }
        // Every description adds its own node before those of its children.
        let position = self.named.len();
        self.named.push((ty, self.nodes.len(), false));
        let index = describe(self);
        self.named[position].2 = true;
        index
    }
}

/// The shape of `T` as a hidden argument. Each is built once.
pub fn shape_of<C: FromValue<T> + 'static, T: 'static>() -> Value {
    remembered_shape(TypeId::of::<(C, T)>(), &C::describe)
}

pub(in crate::rust) fn remembered_shape(
    ty: TypeId,
    describe: &dyn Fn(&mut Graph) -> NodeIndex,
) -> Value {
    static SHAPES: LazyLock<Mutex<NumberMap<Value, TypeId>>> = LazyLock::new(Mutex::default);
    let build = || {
        let mut graph = Graph::new();
        let root = describe(&mut graph);
        Object::Shape(graph.finish(root)).into()
    };
    if !DATA.is_on() {
        return build();
    }
    lock(&SHAPES).entry(ty).or_insert_with(build).clone()
}
