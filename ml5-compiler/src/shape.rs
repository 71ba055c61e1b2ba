//! The text that describes a type to the runtime's codec. The runtime's `shape` module defines it.

use std::collections::HashMap;
use std::fmt::Write;

use crate::flow::Hint;
use crate::limits;
use crate::types::{Base, Name, Type, TypeDefs, TypeKind, TypeVar, builtin};
use crate::wire_form::{Supplier, WireForms};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct ShapeText {
    pub text: String,
    /// What the text refers to by number.
    pub holes: Vec<Hole>,
}

/// Something in a shape that rustc fills in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Hole {
    Supplied(Supplier),
    /// The Rust type at a position in the signature of an import.
    Import(usize, usize),
    /// The runtime's own for a list of this.
    ListOf(Base),
}

/// A capture or the result in the signature of some code.
pub struct Part<'a> {
    /// `None` stands for the bindings.
    pub ty: Option<&'a Type>,
    pub hint: Option<Hint>,
}

#[derive(Clone, Copy)]
pub struct Shapes<'a> {
    pub definitions: &'a TypeDefs,
    pub forms: &'a WireForms,
    /// The list types that imports take or give, each with the hole for its Rust type there.
    pub lists: &'a [(Type, Hole)],
}

impl Shapes<'_> {
    /// `params` are the type variables whose shapes are supplied at run time; any other is `void`.
    pub fn of(self, ty: &Type, params: &[TypeVar]) -> ShapeText {
        let mut graph = Graph::new(self, params);
        graph.index(ty);
        graph.finish()
    }

    /// A tuple of any width, or a record if its parts have `labels`.
    pub fn signature(
        self,
        parts: &[Part],
        labels: Option<&[String]>,
        params: &[TypeVar],
    ) -> ShapeText {
        let mut graph = Graph::new(self, params);
        graph.nodes.push(Node::Bindings);
        graph.written = 1;
        graph.guesses = true;
        graph.out.text += if labels.is_some() { "record" } else { "tuple" };
        for (position, part) in parts.iter().enumerate() {
            let index = match (part.ty, part.hint) {
                (Some(ty), Some(hint)) => graph.add(Node::Hinted(ty.clone(), hint)),
                (Some(ty), None) => graph.index(ty),
                (None, _) => graph.add(Node::Bindings),
            };
            labels
                .iter()
                .for_each(|labels| graph.write(format_args!("|{}", labels[position])));
            graph.write(format_args!(" {index}"));
        }
        graph.finish()
    }
}

#[derive(Clone)]
enum Node {
    Bindings,
    Type(Type),
    Hinted(Type, Hint),
    /// The record of the named fields of an enum's variant, which has this key and tag.
    Variant(Type, Name, usize),
}

struct Graph<'a> {
    shapes: Shapes<'a>,
    params: &'a [TypeVar],
    nodes: Vec<Node>,
    indices: HashMap<Type, usize>,
    written: usize,
    /// Whether lists get a guess at their Rust type.
    guesses: bool,
    out: ShapeText,
}

impl<'a> Graph<'a> {
    fn new(shapes: Shapes<'a>, params: &'a [TypeVar]) -> Graph<'a> {
        let (nodes, indices, out) = Default::default();
        Graph {
            shapes,
            params,
            nodes,
            indices,
            written: 0,
            guesses: false,
            out,
        }
    }

    fn add(&mut self, node: Node) -> usize {
        // Only a Rust type that rustc could not instantiate either unfolds without end.
        let has_room = self.nodes.len() < 10 * limits::TYPE_SIZE;
        self.nodes.push(if has_room {
            node
        } else {
            Node::Type(Type::UNIT)
        });
        self.nodes.len() - 1
    }

    fn index(&mut self, ty: &Type) -> usize {
        if let Type::At(inner, _) = ty {
            return self.index(inner);
        } else if let Some(index) = self.indices.get(ty) {
            return *index;
        }
        let index = self.add(Node::Type(ty.clone()));
        self.indices.insert(ty.clone(), index);
        index
    }

    fn finish(mut self) -> ShapeText {
        while let Some(node) = self.nodes.get(self.written).cloned() {
            self.out.text += if self.written == 0 { "" } else { ";" };
            self.written += 1;
            match node {
                Node::Bindings => self.out.text += "bindings",
                Node::Type(ty) => self.node(&ty),
                Node::Hinted(
                    ty,
                    Hint {
                        import,
                        position,
                        is_final,
                    },
                ) => {
                    self.node(&ty);
                    // A function that is only one of a value's users must not decide what the value may be.
                    let mark = if is_final {
                        '!'
                    } else if position == 0 {
                        '@'
                    } else {
                        '~'
                    };
                    self.hole(mark, Hole::Import(import, position));
                }
                Node::Variant(Type::Record(fields), key, tag) => {
                    self.out.text += "record";
                    self.fields(&fields, &key, tag);
                }
                Node::Variant(ty, ..) => self.node(&ty),
            }
        }
        self.out
    }

    fn write(&mut self, text: std::fmt::Arguments) {
        // Writing to a string cannot fail.
        let _ = self.out.text.write_fmt(text);
    }

    fn hole(&mut self, mark: char, hole: Hole) {
        let number = self.out.holes.len();
        self.write(format_args!(" {mark}{number}"));
        self.out.holes.push(hole);
    }

    fn node(&mut self, ty: &Type) {
        let keyword = match ty {
            Type::Base(base) => base.name(),
            Type::Var(var) => match self.params.iter().position(|param| param == var) {
                Some(position) => &format!("param {position}"),
                None => "void",
            },
            Type::Tuple(_) => "tuple",
            Type::Function(..) => "fn",
            Type::Ref(_) => "ref",
            Type::Addr(_) => "addr",
            Type::Forall(..) => "forall",
            Type::Exists(..) => "exists",
            Type::At(inner, _) => return self.node(inner),
            Type::Record(fields) => {
                self.out.text += "record";
                return self.fields(fields, "", 0);
            }
            Type::Named(key, _) if &**key == builtin::STREAM => "stream",
            Type::Named(key, items) if &**key == builtin::LIST => return self.list(&items[0]),
            Type::Named(key, arguments) => return self.named(key, arguments),
        };
        self.out.text += keyword;
        ty.children()
            .into_iter()
            .for_each(|child| self.child(child));
    }

    fn child(&mut self, ty: &Type) {
        let index = self.index(ty);
        self.write(format_args!(" {index}"));
    }

    fn list(&mut self, item: &Type) {
        self.out.text += "list";
        self.child(item);
        if let Type::Named(key, _) = item
            && let Some(supplier) = self.shapes.forms.get(key).and_then(|form| form.rust_list)
        {
            return self.hole('@', Hole::Supplied(supplier));
        } else if !self.guesses {
            return;
        }
        // The last that fits is used.
        if let Type::Base(base @ (Base::Int | Base::Real | Base::String)) = item {
            self.hole('~', Hole::ListOf(*base));
        }
        if let Some((_, hole)) = self
            .shapes
            .lists
            .iter()
            .find(|(list, _)| list.children() == [item])
        {
            self.hole('~', *hole);
        }
    }

    fn fields(&mut self, fields: &[(Name, Type)], key: &str, tag: usize) {
        for (position, (label, ty)) in fields.iter().enumerate() {
            let field = self.shapes.forms.field(key, tag, position);
            self.write(format_args!(
                "|{}",
                field.map_or(label, |field| &field.name)
            ));
            self.child(ty);
            if let Some(supplier) = field.and_then(|field| field.default) {
                self.hole('=', Hole::Supplied(supplier));
            }
        }
    }

    fn named(&mut self, key: &Name, arguments: &[Type]) {
        let Shapes {
            definitions, forms, ..
        } = self.shapes;
        let Some(definition) = definitions.get(key) else {
            return self.out.text += "void";
        };
        let (name, applied) = (&definition.name, |ty: &Type| {
            ty.substitute(&definition.params, arguments)
        });
        match &definition.kind {
            TypeKind::Record(fields) => {
                self.write(format_args!("record {name}"));
                let fields: Vec<_> = fields
                    .iter()
                    .map(|(label, ty)| (label.clone(), applied(ty)))
                    .collect();
                self.fields(&fields, key, 0);
            }
            TypeKind::Alias(body) => self.node(&applied(body)),
            TypeKind::Resource(_) => self.write(format_args!("resource {name}")),
            TypeKind::Foreign => self.write(format_args!("foreign {name}")),
            TypeKind::Datatype(constructors) => {
                // The decoder checks a map's tree, and must not take a program's own `map` for one.
                let prefix = if &**key == builtin::MAP { "Map." } else { "" };
                self.write(format_args!("data {prefix}{name}"));
                for (tag, constructor) in constructors.iter().enumerate() {
                    let variant = forms.variant(key, tag);
                    self.write(format_args!(
                        "|{}",
                        variant.map_or(&constructor.name, |one| &one.name)
                    ));
                    for field in constructor.fields.iter().map(applied) {
                        let index = match variant.is_some_and(|variant| !variant.fields.is_empty())
                        {
                            true => self.add(Node::Variant(field, key.clone(), tag)),
                            false => self.index(&field),
                        };
                        self.write(format_args!(" {index}"));
                    }
                    self.out.text += if variant.is_some_and(|variant| variant.is_other) {
                        " *"
                    } else {
                        ""
                    };
                }
            }
        }
        for supplier in forms.get(key).into_iter().flat_map(|form| &form.rust_types) {
            self.hole('@', Hole::Supplied(*supplier));
        }
    }
}
