//! The text form of a shape, which `docs/protocol.md` specifies.
//!
//! Generated code adds words that refer to its holes by number: `=N` for a field's default, `@N` for a
//! node's Rust type, `!N` for a Rust type that the value goes straight to, and `~N` for a guess.

use std::fmt::{self, Write};

use super::{Graph, Hole, Kind, Mention, Node, NodeIndex, Notes, RustType, Shape, Width};
use crate::base::linking::DATA;

const SIMPLE_KINDS: [(&str, Kind); 18] = [
    ("unit", Kind::Unit),
    ("void", Kind::Void),
    ("bool", Kind::Bool),
    ("int", Kind::Int),
    ("real", Kind::Real),
    ("char", Kind::Char),
    ("string", Kind::String),
    ("bytes", Kind::Bytes),
    ("exn", Kind::Exn),
    ("addr", Kind::Addr),
    ("bindings", Kind::Bindings),
    ("tuple", Kind::Tuple),
    ("list", Kind::List),
    ("stream", Kind::Stream),
    ("ref", Kind::Ref),
    ("fn", Kind::Function),
    ("forall", Kind::Forall),
    ("exists", Kind::Exists),
];

pub(super) struct Hint {
    pub node: NodeIndex,
    pub rust_type: fn() -> Option<RustType>,
    pub is_final: bool,
    pub is_guess: bool,
}

impl Shape {
    /// Reads what a peer has written; `None` if it is malformed.
    pub fn parse(text: &str) -> Option<Shape> {
        // Names reach logs and messages.
        if text.contains(char::is_control) {
            return None;
        }
        let (mut graph, _) = parse(text, &[])?;
        graph.is_from_peer = true;
        if !super::has_foreign_types() {
            return graph.at(0);
        }
        for (node, notes) in graph.nodes.iter().zip(&mut graph.notes) {
            let Kind::Foreign(name) = &node.kind else {
                continue;
            };
            for Mention(ty) in crate::machine::lists::mentions() {
                if ty.name == name {
                    notes.add_foreign(ty);
                }
            }
        }
        graph.at(0)
    }

    /// The text of the nodes that the root reaches.
    pub fn to_text(&self) -> String {
        let mut order = vec![self.root];
        let mut numbers = vec![None; self.nodes().len()];
        numbers[self.root] = Some(0);
        let (mut text, mut written) = (String::new(), 0);
        while let Some(&index) = order.get(written) {
            let node = &self.nodes()[index];
            let mut children = node.children.iter().map(|&child| {
                *numbers[child].get_or_insert_with(|| {
                    order.push(child);
                    order.len() - 1
                })
            });
            text += if written == 0 { "" } else { ";" };
            // Writing to a string cannot fail.
            let _ = write_node(&mut text, &node.kind, self.notes(index), &mut children);
            written += 1;
        }
        text
    }
}

pub(super) fn parse(text: &str, holes: &[Hole]) -> Option<(Graph, Vec<Hint>)> {
    let (mut graph, mut hints) = (Graph::default(), Vec::new());
    for node in text.split(';') {
        parse_node(node, holes, &mut graph, &mut hints)?;
    }
    Some((graph, hints))
}

fn parse_node(text: &str, holes: &[Hole], graph: &mut Graph, hints: &mut Vec<Hint>) -> Option<()> {
    let (mut children, mut labelled, mut notes) =
        (Vec::new(), Vec::<(String, usize)>::new(), Notes::default());
    let (mut keyword, mut name) = ("", "");
    for (position, section) in text.split('|').enumerate() {
        let (mut words, before) = (section.split(' '), children.len());
        let first = words.next()?;
        if position == 0 {
            keyword = first;
            if matches!(
                keyword,
                "record" | "data" | "resource" | "foreign" | "param"
            ) {
                name = words.next().unwrap_or_default();
            }
        }
        for word in words {
            let (mark, rest) = word.split_at_checked(1)?;
            let hole = rest
                .parse()
                .ok()
                .and_then(|number: usize| holes.get(number));
            match (mark, hole) {
                ("*", _) => notes.other = position.checked_sub(1),
                ("=", Some(Hole::Default(write))) => {
                    notes.defaults.push((labelled.len(), Some(*write)))
                }
                ("=", _) => notes.defaults.push((labelled.len(), None)),
                ("@" | "!", Some(Hole::Foreign(ty))) if super::has_foreign_types() => {
                    notes.add_foreign(ty)
                }
                ("@" | "!" | "~", Some(&Hole::Rust(rust_type))) => {
                    hints.push(Hint {
                        node: graph.nodes.len(),
                        rust_type,
                        is_final: mark == "!",
                        is_guess: mark == "~",
                    });
                }
                ("@" | "!" | "~", Some(_)) => {}
                ("i" | "u", _) => notes.width = Some(Width::parse(word)?),
                _ => children.push(word.parse().ok()?),
            }
        }
        if position > 0 {
            labelled.push((first.into(), children.len() - before));
        }
    }
    let kind = match keyword {
        "record" => {
            notes.name = name.into();
            Kind::Record(labelled.into_iter().map(|(label, _)| label).collect())
        }
        "data" => Kind::Data(name.into(), labelled),
        "resource" => Kind::Resource(name.into()),
        "foreign" => Kind::Foreign(name.into()),
        "param" => Kind::Param(name.parse().ok()?),
        _ => Kind::of_keyword(keyword)?,
    };
    graph.nodes.push(Node { kind, children });
    graph.notes.push(notes);
    Some(())
}

fn write_node(
    text: &mut String,
    kind: &Kind,
    notes: &Notes,
    children: &mut dyn Iterator<Item = usize>,
) -> fmt::Result {
    match kind {
        Kind::Record(labels) => {
            write!(
                text,
                "record{}{}",
                if notes.name.is_empty() { "" } else { " " },
                notes.name
            )?;
            for (position, (label, child)) in labels.iter().zip(children).enumerate() {
                write!(
                    text,
                    "|{label} {child}{}",
                    notes.default_of(position).map_or("", |_| " =")
                )?;
            }
            Ok(())
        }
        // Only the shapes of messages are written.
        Kind::Data(..) | Kind::Resource(_) | Kind::Foreign(_) | Kind::Param(_) if !DATA.is_on() => {
            Ok(())
        }
        Kind::Data(name, variants) => {
            write!(text, "data {name}")?;
            for (tag, (variant, count)) in variants.iter().enumerate() {
                write!(text, "|{variant}")?;
                children
                    .take(*count)
                    .try_for_each(|child| write!(text, " {child}"))?;
                *text += if notes.other == Some(tag) { " *" } else { "" };
            }
            Ok(())
        }
        Kind::Resource(name) => write!(text, "resource {name}"),
        Kind::Foreign(name) => write!(text, "foreign {name}"),
        Kind::Param(index) => write!(text, "param {index}"),
        _ => {
            *text += kind.keyword();
            notes
                .width
                .iter()
                .try_for_each(|width| write!(text, " {width}"))?;
            for child in children {
                write!(text, " {child}")?;
            }
            Ok(())
        }
    }
}

impl Kind {
    pub(crate) fn of_keyword(keyword: &str) -> Option<Kind> {
        let found = SIMPLE_KINDS.into_iter().find(|(name, _)| *name == keyword);
        found.map(|(_, kind)| kind)
    }

    /// Empty for a kind that has a name or labels.
    pub(crate) fn keyword(&self) -> &'static str {
        SIMPLE_KINDS
            .iter()
            .find(|(_, simple)| simple == self)
            .map_or("", |(name, _)| name)
    }
}

impl Width {
    pub(crate) fn parse(text: &str) -> Option<Width> {
        let bits = text.strip_prefix(['i', 'u'])?.parse().ok()?;
        let is_signed = text.starts_with('i');
        (1..=128)
            .contains(&bits)
            .then_some(Width { is_signed, bits })
    }
}

impl fmt::Display for Width {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_signed { 'i' } else { 'u' }, self.bits)
    }
}
