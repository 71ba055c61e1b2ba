//! The names that every block starts with: the ML5 files in `library/`, and the primitives.
//!
//! A free name that is not here is a Rust local, so a new unqualified name would break programs.
//! Additions go under a prefix such as `List.`.

mod index;
mod primitives;

pub(crate) use index::{Declaration, Kind, declarations, exceptions};
pub use primitives::{Effect, Overload, PRIMITIVES, Primitive};

/// Every value's name.
pub fn names() -> impl Iterator<Item = &'static str> {
    let primitives = PRIMITIVES.iter().map(|primitive| primitive.name);
    let values = declarations().iter().filter(|it| it.kind != Kind::Datatype);
    primitives.chain(values.map(|value| value.name))
}
