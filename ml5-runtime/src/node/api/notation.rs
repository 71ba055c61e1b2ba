//! Writes entries and their types as text that people can read, and `read` can read back.

use std::collections::{BTreeMap, HashSet};

use super::VERSION;
use super::entry::{Entry, Sort, facets};
use super::tokens::{quoted, word};
use crate::machine::code::Code;
use crate::machine::shape::{Kind, Node, NodeIndex, Shape, Width};

/// The prelude's datatypes, which are written as `option<T>`, with their constructors.
pub const PRELUDE: [(&str, [(&str, usize); 2]); 3] = [
    ("option", [("NONE", 0), ("SOME", 1)]),
    ("result", [("Ok", 1), ("Err", 1)]),
    ("sum", [("inl", 1), ("inr", 1)]),
];

pub fn snapshot(world: &str, entries: &[Entry]) -> String {
    let mut types = Types::default();
    let mut text = format!("ml5 api {VERSION}\nworld {}\n", word(world));
    for entry in entries {
        let clauses = types.clauses(entry).join("\n    ");
        text += &format!("\n{}\n    {clauses}\n", heading(entry));
    }
    for (start, members) in types.definitions() {
        text += &format!("\n{start} {{\n");
        text.extend(members.iter().map(|member| format!("    {member},\n")));
        text += "}\n";
    }
    text + "\nend\n"
}

/// Some code's name and whole types, in one line.
pub fn signature(code: &'static Code) -> String {
    let (entry, mut types) = (Entry::of_code(code), Types::default());
    let uses: Vec<_> = code.uses().collect();
    let mut text = heading(&entry);
    if !uses.is_empty() {
        text += &format!(" uses {}", uses.join(", "));
    }
    let parameters = types.fields(&entry.signature, &entry.parameters).join(", ");
    let result = types.ty(&entry.signature.at(entry.result()));
    text += &format!(" takes ({parameters}) gives {result}");
    for (start, members) in types.definitions() {
        text += &format!("; {start} {{ {} }}", members.join(", "));
    }
    text
}

/// A type in the same notation, with no definitions.
pub fn brief(shape: &Shape) -> String {
    Types::default().ty(shape)
}

fn heading(entry: &Entry) -> String {
    let mut text = entry.sort.keyword().to_owned();
    if let Some(name) = &entry.name {
        text += &format!(" {}", quoted(name));
    }
    if !entry.crate_name.is_empty() {
        text += &format!(" in {}", word(&entry.crate_name));
    }
    text
}

fn words<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let words: Vec<_> = names.into_iter().map(|name| word(name)).collect();
    words.join(", ")
}

/// The structs and enums that have been mentioned, in order, each with what the text calls it.
#[derive(Default)]
struct Types(Vec<(Shape, String)>);

impl Types {
    fn clauses(&mut self, entry: &Entry) -> Vec<String> {
        let mut clauses = Vec::new();
        if !entry.uses.is_empty() {
            clauses.push(format!("uses {}", words(&entry.uses)));
        }
        if let Some(id) = &entry.id {
            let mut clause = format!("id {:032x}", id.id);
            if !entry.crate_name.is_empty() {
                clause.push(' ');
                clause.extend(facets(id).iter().map(|byte| format!("{byte:02x}")));
            }
            clauses.push(clause);
        }
        clauses.extend(entry.senders.iter().map(|s| format!("from {}", words(s))));
        clauses.extend(entry.world.iter().map(|at| format!("at {}", word(at))));
        if entry.type_params > 0 {
            clauses.push(format!("variables {}", entry.type_params));
        }
        let parameters = self.fields(&entry.signature, &entry.parameters);
        clauses.extend(parameters.iter().map(|field| format!("takes {field}")));
        let result = self.ty(&entry.signature.at(entry.result()));
        clauses.push(format!("{} {result}", result_keyword(entry.sort)));
        clauses
    }

    /// The start and the members of each definition, by name.
    fn definitions(mut self) -> Vec<(String, Vec<String>)> {
        let mut definitions = BTreeMap::new();
        // Writing one may mention more.
        while let Some((shape, name)) = self.0.get(definitions.len()).cloned() {
            let definition = match &shape.node().kind {
                Kind::Record(labels) => (format!("struct {name}"), self.fields(&shape, labels)),
                _ => (format!("enum {name}"), self.variants(&shape)),
            };
            definitions.insert(name, definition);
        }
        definitions.into_values().collect()
    }

    fn fields(&mut self, shape: &Shape, labels: &[String]) -> Vec<String> {
        let field = |(position, label): (usize, &String)| {
            let default = shape.notes(shape.root()).default_of(position);
            let mark = default.map_or("", |_| " = default");
            format!("{}: {}{mark}", word(label), self.ty(&shape.child(position)))
        };
        labels.iter().enumerate().map(field).collect()
    }

    fn variants(&mut self, shape: &Shape) -> Vec<String> {
        let variant = |(tag, (name, fields)): (usize, (&str, &[NodeIndex]))| {
            let mut text = word(name);
            if !fields.is_empty() {
                text += &format!("({})", self.list(shape, fields));
            }
            if shape.notes(shape.root()).other == Some(tag) {
                text += " = other";
            }
            text
        };
        let (_, constructors) = shape.constructors(shape.root());
        constructors.into_iter().enumerate().map(variant).collect()
    }

    fn list(&mut self, shape: &Shape, nodes: &[NodeIndex]) -> String {
        let types: Vec<_> = nodes.iter().map(|node| self.ty(&shape.at(*node))).collect();
        types.join(", ")
    }

    fn ty(&mut self, shape: &Shape) -> String {
        let Node { kind, children } = shape.node();
        if let Some(name) = defined_name(shape) {
            return self.mention(shape, name);
        }
        match kind {
            Kind::Tuple => format!("({})", self.list(shape, children)),
            Kind::Record(labels) => format!("{{ {} }}", self.fields(shape, labels).join(", ")),
            Kind::Data(name, _) => format!("{name}<{}>", self.list(shape, children)),
            Kind::Resource(name) => format!("resource<{}>", word(name)),
            Kind::Foreign(name) => format!("serde<{}>", word(name)),
            Kind::Param(index) => format!("variable<{index}>"),
            _ if children.is_empty() => match shape.notes(shape.root()).width {
                Some(width) => width.to_string(),
                None => kind.keyword().into(),
            },
            _ => format!("{}<{}>", kind.keyword(), self.list(shape, children)),
        }
    }

    /// Different types of one name, such as the instances of a generic one, are `Page`, `Page#2` and so on.
    fn mention(&mut self, shape: &Shape, name: &str) -> String {
        let mut number = 1;
        for (known, text) in &self.0 {
            if own_name(known) == Some(name) {
                if is_same(known, shape) {
                    return text.clone();
                }
                number += 1;
            }
        }
        let is_reserved = Kind::of_keyword(name).is_some() || Width::parse(name).is_some();
        let text = match number {
            1 if is_reserved => quoted(name),
            1 => word(name),
            _ => word(&format!("{name}#{number}")),
        };
        self.0.push((shape.clone(), text.clone()));
        text
    }
}

pub fn result_keyword(sort: Sort) -> &'static str {
    match sort {
        Sort::Function | Sort::Block => "gives",
        Sort::Closure => "is",
        Sort::Exception => "carries",
    }
}

fn own_name(shape: &Shape) -> Option<&str> {
    match &shape.node().kind {
        Kind::Data(name, _) => Some(name),
        Kind::Record(_) => Some(&*shape.notes(shape.root()).name).filter(|name| !name.is_empty()),
        _ => None,
    }
}

/// The name of a type that gets a definition of its own.
fn defined_name(shape: &Shape) -> Option<&str> {
    own_name(shape).filter(|_| !looks_like_prelude(shape) || holds_itself(shape))
}

fn looks_like_prelude(shape: &Shape) -> bool {
    let (name, constructors) = shape.constructors(shape.root());
    let counts = constructors.iter().map(|(name, all)| (*name, all.len()));
    let counts: Vec<_> = counts.collect();
    shape.notes(shape.root()).other.is_none()
        && PRELUDE.iter().any(|one| one.0 == name && one.1 == *counts)
}

/// Whether writing it in place would never end, as for a user's `datatype option = NONE | SOME of option`.
fn holds_itself(shape: &Shape) -> bool {
    let (mut pending, mut seen) = (shape.node().children.clone(), HashSet::new());
    while let Some(index) = pending.pop() {
        let part = shape.at(index);
        if (own_name(&part).is_none() || looks_like_prelude(&part)) && seen.insert(index) {
            pending.extend(&part.node().children);
        }
    }
    seen.contains(&shape.root())
}

/// Unlike `==`, it minds all that the text shows.
fn is_same(left: &Shape, right: &Shape) -> bool {
    fn shown(shape: &Shape, index: NodeIndex) -> impl PartialEq {
        let (node, notes) = (&shape.nodes()[index], shape.notes(index));
        let defaults: Vec<_> = notes.defaults.iter().map(|(field, _)| *field).collect();
        let notes = (&notes.name, notes.width, notes.other, defaults);
        (&node.kind, node.children.len(), notes)
    }
    let (mut pending, mut seen) = (vec![(left.root(), right.root())], HashSet::new());
    while let Some((a, b)) = pending.pop() {
        if shown(left, a) != shown(right, b) {
            return false;
        } else if seen.insert((a, b)) {
            let (a, b) = (&left.nodes()[a].children, &right.nodes()[b].children);
            pending.extend(a.iter().copied().zip(b.iter().copied()));
        }
    }
    true
}
