//! The names that every block starts with: the ML5 files in `library/`, and the primitives.
//!
//! A free name that is not here is a Rust local, so a new unqualified name would break programs.
//! Additions go under a prefix such as `List.`, and may have a short name in [`BASIS`].

mod index;
mod primitives;

pub(crate) use index::{Declaration, Kind, exceptions, find_type, find_value, general};
pub use primitives::{Effect, Overload, PRIMITIVES, Primitive};

/// The names in `ml5::basis`, and what each stands for.
pub const BASIS: [(&str, &str); 13] = [
    ("o", "General.o"),
    ("before", "General.before"),
    ("valOf", "Option.valOf"),
    ("isSome", "Option.isSome"),
    ("getOpt", "Option.getOpt"),
    ("str", "String.str"),
    ("substring", "String.substring"),
    ("print", "TextIO.print"),
    ("Size", "General.Size"),
    ("Option", "Option.Option"),
    ("Chr", "General.Chr"),
    ("Match", "General.Match"),
    ("Bind", "General.Bind"),
];

/// The name of every value that a block can mention.
pub fn names() -> impl Iterator<Item = &'static str> {
    let primitives = PRIMITIVES.iter().map(|primitive| primitive.name);
    let values = index::declarations().filter(|it| it.kind != Kind::Datatype);
    let all = primitives.chain(values.map(|value| value.name));
    all.filter(|name| !name.starts_with("private."))
}

pub(crate) fn has(name: &str) -> bool {
    PRIMITIVES.iter().any(|it| it.name == name) || find_value(name).is_some()
}

pub(crate) fn qualified(basis_name: &str) -> Option<&'static str> {
    let found = BASIS.iter().find(|(name, _)| *name == basis_name);
    found.map(|(_, qualified)| *qualified)
}
