//! Types as ML5 writes them, for people.

use super::{Kind, Node, NodeIndex, Shape};

/// A peer's type may be endless, so only this many of its nodes are shown.
const MOST_NODES: usize = 64;

impl Shape {
    /// A type in one line. Structs and datatypes go by their names, and integers by their Rust types
    /// where those are known.
    pub fn show(&self, index: NodeIndex) -> String {
        self.shown(index, true, &mut { MOST_NODES }, false)
    }

    /// The same, but as ML5 sees it: a struct is its fields, and every integer an `int`.
    pub fn show_structure(&self, index: NodeIndex) -> String {
        self.shown(index, false, &mut { MOST_NODES }, false)
    }

    /// `is_tight` asks for parentheses around anything with an infix part.
    fn shown(&self, index: NodeIndex, as_rust: bool, room: &mut usize, is_tight: bool) -> String {
        let Some(left) = room.checked_sub(1) else {
            return "_".into();
        };
        *room = left;
        let (Node { kind, children }, notes) = (&self.nodes()[index], self.notes(index));
        let mut parts = |is_tight: bool| -> Vec<String> {
            let shown = children.iter().take(MOST_NODES);
            shown
                .map(|child| self.shown(*child, as_rust, room, is_tight))
                .collect()
        };
        let loose = match kind {
            Kind::Tuple => parts(true).join(" * "),
            Kind::Function => parts(true).join(" -> "),
            Kind::Forall | Kind::Exists => {
                format!("{} w. {}", kind.keyword(), parts(false).concat())
            }
            Kind::List | Kind::Stream | Kind::Ref => {
                return format!("{} {}", parts(true).concat(), kind.keyword());
            }
            Kind::Record(_) if as_rust && !notes.name.is_empty() => return notes.name.clone(),
            Kind::Record(labels) => {
                let fields = labels
                    .iter()
                    .zip(parts(false))
                    .map(|(label, ty)| format!("{label} : {ty}"));
                return format!("{{ {} }}", fields.collect::<Vec<_>>().join(", "));
            }
            Kind::Data(..) if self.optional(index).is_some() => {
                return parts(true).concat() + " option";
            }
            Kind::Data(name, _) if name == "result" => {
                return format!("({}) result", parts(false).join(", "));
            }
            Kind::Data(name, _) if name == "sum" => parts(true).join(" + "),
            Kind::Data(name, _) | Kind::Resource(name) | Kind::Foreign(name) => {
                return name.clone();
            }
            Kind::Param(index) => return format!("'{}", char::from(b'a' + (index % 26) as u8)),
            _ => {
                return notes
                    .width
                    .filter(|_| as_rust)
                    .map_or_else(|| kind.keyword().into(), |width| width.to_string());
            }
        };
        if is_tight {
            format!("({loose})")
        } else {
            loose
        }
    }
}
