//! The text form of a shape.

use std::fmt::Write;

use super::{Kind, Node, Shape};

const SIMPLE_KINDS: [(&str, Kind); 17] = [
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
    ("ref", Kind::Ref),
    ("fn", Kind::Function),
    ("forall", Kind::Forall),
    ("exists", Kind::Exists),
];

impl Shape {
    /// `None` if the text is malformed.
    pub fn parse(text: &str) -> Option<Shape> {
        Shape::new(text.split(';').map(parse_node).collect::<Option<_>>()?, 0)
    }

    /// The text of the nodes that the root reaches.
    pub fn to_text(&self) -> String {
        let mut order = vec![self.root];
        let mut numbers = vec![None; self.nodes.len()];
        numbers[self.root] = Some(0);
        let mut text = String::new();
        let mut written = 0;
        while let Some(&index) = order.get(written) {
            let node = &self.nodes[index];
            let children = node.children.iter().map(|&child| {
                *numbers[child].get_or_insert_with(|| {
                    order.push(child);
                    order.len() - 1
                })
            });
            text += if written == 0 { "" } else { ";" };
            // Writing to a string cannot fail.
            let _ = write_node(&mut text, &node.kind, children);
            written += 1;
        }
        text
    }
}

fn parse_node(text: &str) -> Option<Node> {
    let mut sections = text.split('|').map(|section| section.split(' '));
    let mut words = sections.next()?;
    let keyword = words.next()?;
    let mut children = Vec::new();
    let mut labelled = Vec::new();
    for mut section in sections {
        let (label, before) = (section.next()?, children.len());
        for child in section {
            children.push(child.parse().ok()?);
        }
        labelled.push((label.into(), children.len() - before));
    }
    let kind = match keyword {
        "record" => Kind::Record(labelled.into_iter().map(|(label, _)| label).collect()),
        "data" => Kind::Data(words.next()?.into(), labelled),
        "resource" => Kind::Resource(words.next()?.into()),
        "foreign" => Kind::Foreign(words.next()?.into()),
        "param" => Kind::Param(words.next()?.parse().ok()?),
        _ => {
            SIMPLE_KINDS
                .into_iter()
                .find(|(name, _)| *name == keyword)?
                .1
        }
    };
    for child in words {
        children.push(child.parse().ok()?);
    }
    Some(Node { kind, children })
}

fn write_node(
    text: &mut String,
    kind: &Kind,
    mut children: impl Iterator<Item = usize>,
) -> std::fmt::Result {
    match kind {
        Kind::Record(labels) => {
            *text += "record";
            labels
                .iter()
                .zip(children)
                .try_for_each(|(label, child)| write!(text, "|{label} {child}"))
        }
        Kind::Data(name, variants) => {
            write!(text, "data {name}")?;
            variants.iter().try_for_each(|(variant, count)| {
                write!(text, "|{variant}")?;
                children
                    .by_ref()
                    .take(*count)
                    .try_for_each(|child| write!(text, " {child}"))
            })
        }
        Kind::Resource(name) => write!(text, "resource {name}"),
        Kind::Foreign(name) => write!(text, "foreign {name}"),
        Kind::Param(index) => write!(text, "param {index}"),
        _ => {
            text.extend(
                SIMPLE_KINDS
                    .iter()
                    .find(|(_, simple)| simple == kind)
                    .map(|(name, _)| *name),
            );
            children.try_for_each(|child| write!(text, " {child}"))
        }
    }
}
