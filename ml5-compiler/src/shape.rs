//! The text that describes a type to the runtime's codec. The runtime's `shape` module defines it.

use std::collections::HashMap;
use std::fmt::Write;

use crate::limits;
use crate::types::{Name, Type, TypeDefs, TypeKind, TypeVar, builtin};

/// `params` are the type variables whose shapes are supplied at run time; any other is `void`.
pub fn shape_text(ty: &Type, params: &[TypeVar], definitions: &TypeDefs) -> String {
    let mut graph = Graph::new(params, definitions);
    graph.index(ty);
    graph.finish()
}

/// The shape of a tuple of any width, in which `None` stands for the bindings.
pub fn signature_text(
    parts: &[Option<&Type>],
    params: &[TypeVar],
    definitions: &TypeDefs,
) -> String {
    let mut graph = Graph::new(params, definitions);
    graph.nodes.push(None);
    graph.text += "tuple";
    for part in parts {
        let index = if let Some(ty) = part {
            graph.index(ty)
        } else {
            graph.add(None)
        };
        let _ = write!(graph.text, " {index}");
    }
    graph.written = 1;
    graph.finish()
}

struct Graph<'a> {
    params: &'a [TypeVar],
    definitions: &'a TypeDefs,
    nodes: Vec<Option<Type>>,
    indices: HashMap<Type, usize>,
    written: usize,
    text: String,
}

impl<'a> Graph<'a> {
    fn new(params: &'a [TypeVar], definitions: &'a TypeDefs) -> Graph<'a> {
        Graph {
            params,
            definitions,
            nodes: Vec::new(),
            indices: HashMap::new(),
            written: 0,
            text: String::new(),
        }
    }

    fn add(&mut self, node: Option<Type>) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn index(&mut self, ty: &Type) -> usize {
        if let Type::At(inner, _) = ty {
            return self.index(inner);
        } else if let Some(index) = self.indices.get(ty) {
            return *index;
        }
        // Only a Rust type that rustc could not instantiate either unfolds without end.
        let index = self.add(Some(if self.nodes.len() < 10 * limits::TYPE_SIZE {
            ty.clone()
        } else {
            Type::UNIT
        }));
        self.indices.insert(ty.clone(), index);
        index
    }

    fn finish(mut self) -> String {
        while let Some(node) = self.nodes.get(self.written).cloned() {
            self.text += if self.written == 0 { "" } else { ";" };
            self.written += 1;
            match node {
                Some(ty) => self.node(&ty),
                None => self.text += "bindings",
            }
        }
        self.text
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
            Type::Record(fields) => return self.record(fields, &[], &[]),
            Type::Named(key, _) if &**key == builtin::LIST => "list",
            Type::Named(key, arguments) => return self.named(key, arguments),
        };
        self.text += keyword;
        ty.children()
            .into_iter()
            .for_each(|child| self.child(child));
    }

    fn child(&mut self, ty: &Type) {
        let index = self.index(ty);
        let _ = write!(self.text, " {index}");
    }

    fn record(&mut self, fields: &[(Name, Type)], params: &[TypeVar], arguments: &[Type]) {
        self.text += "record";
        for (label, field) in fields {
            let _ = write!(self.text, "|{label}");
            self.child(&field.substitute(params, arguments));
        }
    }

    fn named(&mut self, key: &Name, arguments: &[Type]) {
        let Some(definition) = self.definitions.get(key) else {
            return self.text += "void";
        };
        let name = &definition.name;
        match &definition.kind {
            TypeKind::Record(fields) => self.record(fields, &definition.params, arguments),
            TypeKind::Alias(body) => self.node(&body.substitute(&definition.params, arguments)),
            TypeKind::Resource(_) => self.text += &format!("resource {name}"),
            TypeKind::Foreign => self.text += &format!("foreign {name}"),
            TypeKind::Datatype(constructors) => {
                self.text += &format!("data {name}");
                for constructor in constructors {
                    let _ = write!(self.text, "|{}", constructor.name);
                    constructor.fields.iter().for_each(|field| {
                        self.child(&field.substitute(&definition.params, arguments))
                    });
                }
            }
        }
    }
}
