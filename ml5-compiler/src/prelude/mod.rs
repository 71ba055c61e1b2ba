//! The names that every block starts with. Each is checked only when a block mentions it.
//!
//! A free name that is not here is a Rust local, so a new unqualified name would break programs.
//! Additions go under a prefix such as `List.`.

mod functions;
mod primitives;

pub use functions::FUNCTIONS;
pub use primitives::{Effect, Overload, PRIMITIVES, Primitive};

/// A name, which is also the key, the parameters, and each constructor with its payload.
type Datatype = (
    &'static str,
    &'static [&'static str],
    &'static [(&'static str, &'static str)],
);

pub const DATATYPES: &[Datatype] = &[
    ("list", &["'a"], &[("nil", ""), ("::", "'a * 'a list")]),
    ("option", &["'a"], &[("NONE", ""), ("SOME", "'a")]),
    ("sum", &["'a", "'b"], &[("inl", "'a"), ("inr", "'b")]),
    ("result", &["'a", "'b"], &[("Ok", "'a"), ("Err", "'b")]),
    (
        "order",
        &[],
        &[("LESS", ""), ("EQUAL", ""), ("GREATER", "")],
    ),
    (
        "cause",
        &[],
        &[
            ("Unreachable", ""),
            ("Disconnected", ""),
            ("Refused", ""),
            ("Version", ""),
            ("Limit", ""),
            ("Deadline", ""),
            ("BadHandle", ""),
            ("MissingState", ""),
            ("Internal", ""),
        ],
    ),
];

/// Names and payloads. An exception's position is its identifier, as in the runtime's `Builtin`.
pub const EXCEPTIONS: &[(&str, &str)] = &[
    ("Fail", "string"),
    ("Overflow", ""),
    ("Div", ""),
    ("Subscript", ""),
    ("Empty", ""),
    ("Domain", ""),
    ("StackOverflow", ""),
    ("Timeout", ""),
    ("Range", "string"),
    ("NotRun", "cause * string"),
    ("MayHaveRun", "cause * string"),
];

/// Other spellings, mostly those of Standard ML's basis.
pub const SYNONYMS: &[(&str, &str)] = &[
    ("@", "append"),
    ("Int.toString", "itos"),
    ("Int.abs", "abs"),
    ("Real.fromInt", "real"),
    ("Real.floor", "floor"),
    ("Real.ceil", "ceil"),
    ("Real.round", "round"),
    ("Real.trunc", "trunc"),
    ("String.size", "size"),
    ("String.concat", "concat"),
    ("String.explode", "explode"),
    ("String.implode", "implode"),
    ("List.length", "length"),
    ("List.rev", "rev"),
    ("List.map", "map"),
    ("List.app", "app"),
    ("List.filter", "filter"),
    ("List.foldl", "foldl"),
    ("List.foldr", "foldr"),
    ("List.append", "append"),
    ("List.hd", "hd"),
    ("List.tl", "tl"),
    ("List.null", "null"),
];

/// Every value's name.
pub fn names() -> impl Iterator<Item = &'static str> {
    let primitives = PRIMITIVES.iter().map(|primitive| primitive.name);
    primitives.chain(
        FUNCTIONS
            .iter()
            .chain(EXCEPTIONS)
            .chain(SYNONYMS)
            .map(|(name, _)| *name),
    )
}
