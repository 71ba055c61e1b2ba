//! What peers can ask a node to run, for review.

use std::fmt;

use crate::machine::code::{Body, Code};
use crate::machine::registry;
use crate::machine::shape::{Kind, Node, NodeIndex, Shape};
use crate::protocol::CodeId;

/// Types are shown to this depth.
const MAX_DEPTH: usize = 6;

/// Code that a message can name: the body of a `get`, or a closure that travels with its captures.
/// It is not a whole `ml5!`.
///
/// It displays as one line: where it is, who sends it where, and what it ships.
#[derive(Clone, Copy)]
pub struct Block {
    id: CodeId,
    code: &'static Code,
}

/// Every get body and portable closure of this program, by file and line.
#[must_use]
pub fn blocks() -> Vec<Block> {
    let copies = registry::all().iter().flat_map(|entry| {
        entry
            .copies
            .iter()
            .map(|&code| Block { id: entry.id, code })
    });
    let mut blocks: Vec<Block> = copies.collect();
    blocks.sort_by_key(|Block { code, .. }| (code.file, code.line, code.column));
    blocks
}

impl Block {
    /// The identifier, which is the same in every build that has the same code.
    #[must_use]
    pub fn id(&self) -> u128 {
        self.id
    }

    /// The source file.
    #[must_use]
    pub fn file(&self) -> &'static str {
        self.code.file
    }

    /// The line in that file.
    #[must_use]
    pub fn line(&self) -> u32 {
        self.code.line
    }

    /// Whether it is a closure. A peer cannot call one, but can pass it wherever its type is expected.
    #[must_use]
    pub fn is_closure(&self) -> bool {
        matches!(self.code.body, Body::Closure(_))
    }

    /// Whether a node of world `from` can have it run at world `to`.
    #[must_use]
    pub fn is_open(&self, from: &str, to: &str) -> bool {
        self.code.world.is_none_or(|world| world == to)
            && (self.is_closure() || registry::is_sent_from(self.code, from))
    }

    /// The name and type of each variable that it ships. Types are shown without their worlds.
    #[must_use]
    pub fn ships(&self) -> Vec<(&'static str, String)> {
        self.code
            .captures
            .iter()
            .copied()
            .zip(signature(self.code))
            .collect()
    }

    /// The type of a get body's result, or of a closure.
    #[must_use]
    pub fn result(&self) -> String {
        signature(self.code).pop().unwrap_or_default()
    }
}

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: ", self.file(), self.line())?;
        match self.code.senders.unwrap_or(&["any world"]).join(" or ") {
            _ if self.is_closure() => f.write_str("closure")?,
            senders if senders.is_empty() => f.write_str("get from no world")?,
            senders => write!(f, "get from {senders}")?,
        }
        let ships: Vec<String> = self
            .ships()
            .iter()
            .map(|(name, shape)| format!("{name} : {shape}"))
            .collect();
        let world = self.code.world.unwrap_or("any world");
        write!(
            f,
            " at {world}, ships ({}), gives {}",
            ships.join(", "),
            self.result()
        )
    }
}

impl fmt::Debug for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn signature(code: &Code) -> Vec<String> {
    let shape = code.signature.get();
    shape.nodes()[shape.root()]
        .children
        .iter()
        .map(|&child| show(shape, child, 0, false))
        .collect()
}

/// `tight` asks for parentheses around anything with an infix part.
fn show(shape: &Shape, index: NodeIndex, depth: usize, tight: bool) -> String {
    if depth > MAX_DEPTH {
        return "_".into();
    }
    let Node { kind, children } = &shape.nodes()[index];
    let child = |at: usize, tight: bool| show(shape, children[at], depth + 1, tight);
    let loose = match kind {
        Kind::Tuple => (0..children.len())
            .map(|at| child(at, true))
            .collect::<Vec<String>>()
            .join(" * "),
        Kind::Function => format!("{} -> {}", child(0, true), child(1, false)),
        Kind::Forall => format!("forall w. {}", child(0, false)),
        Kind::Exists => format!("exists w. {}", child(0, false)),
        Kind::List => return child(0, true) + " list",
        Kind::Ref => return child(0, true) + " ref",
        Kind::Record(labels) => {
            let fields = labels
                .iter()
                .enumerate()
                .map(|(at, label)| format!("{label} : {}", child(at, false)));
            return format!("{{ {} }}", fields.collect::<Vec<String>>().join(", "));
        }
        Kind::Data(name, _) if name == "option" && children.len() == 1 => {
            return child(0, true) + " option";
        }
        Kind::Data(name, _) | Kind::Resource(name) | Kind::Foreign(name) => return name.clone(),
        Kind::Param(index) => return format!("'{}", char::from(b'a' + (index % 26) as u8)),
        _ => return shape.at(index).to_text(),
    };
    if tight { format!("({loose})") } else { loose }
}
