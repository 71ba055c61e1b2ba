//! How much of the runtime a block's messages need. A page is linked without the rest.

use super::template::{Rust, rust};
use crate::shape::ShapeText;

/// Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Needs {
    Scalars,
    Data,
    Objects,
    Serving,
    Streams,
}

impl Needs {
    /// For sending code with this signature, and for reading its result.
    pub fn of_signature(signature: &ShapeText) -> Needs {
        let of_node = |node: &str| match node.split([' ', '|']).next().unwrap_or_default() {
            "unit" | "void" | "bool" | "int" | "real" | "char" | "string" => Needs::Scalars,
            "bytes" | "tuple" | "record" | "list" | "data" | "foreign" => Needs::Data,
            "stream" => Needs::Streams,
            _ => Needs::Objects,
        };
        // The first node only lists the others.
        let nodes = signature.text.split(';').skip(1);
        nodes.map(of_node).max().unwrap_or(Needs::Scalars)
    }

    /// The runtime's function that turns those parts on.
    pub fn function(self) -> Rust {
        match self {
            Needs::Scalars => rust!(__C::needs::scalars),
            Needs::Data => rust!(__C::needs::data),
            Needs::Objects => rust!(__C::needs::objects),
            Needs::Streams => rust!(__C::needs::streams),
            Needs::Serving => rust!(__C::needs::serving),
        }
    }
}
