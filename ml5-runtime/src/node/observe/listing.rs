//! What peers can ask a node to run, for review.

use std::fmt;

use crate::machine::code::{Body, Code};
use crate::machine::registry;
use crate::node::api;
use crate::protocol::CodeId;

/// Code that a message can name: the body of a `get`, an open function, or a closure that travels with
/// its captures. It is not a whole `ml5!`.
///
/// It displays as one line: where it is, who sends it where, what it ships, and its [signature](Block::signature).
#[derive(Clone, Copy)]
pub struct Block {
    id: CodeId,
    code: &'static Code,
}

/// Every get body and portable closure of this program, by file and line.
#[must_use]
pub fn blocks() -> Vec<Block> {
    let copies = registry::all().iter().flat_map(|entry| {
        entry.copies.iter().map(|&code| Block {
            id: entry.name.qualified(),
            code,
        })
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

    /// The stable name of an open function, or of the `ml5!` that a get body is in if that was given one.
    #[must_use]
    pub fn name(&self) -> Option<&'static str> {
        self.code.identity.given_name
    }

    /// The imports and declared exceptions that it reaches, by the names that its `ml5!` has for them.
    #[must_use]
    pub fn uses(&self) -> Vec<&'static str> {
        self.code.uses().collect()
    }

    /// Its name, what it uses, and its types as a [snapshot](api) writes them, in one line. Each struct and
    /// enum is given in full.
    #[must_use]
    pub fn signature(&self) -> String {
        api::signature(self.code)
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
            " at {world}, ships ({}), gives {}; {}",
            ships.join(", "),
            self.result(),
            self.signature()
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
        .map(|&child| shape.show_structure(child))
        .collect()
}
