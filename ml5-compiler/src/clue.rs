//! What the parser or the checker knew when it gave an error, for `repair` to choose fixes by.

use crate::diagnostic::Span;
use crate::types::Name;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Clue {
    #[default]
    None,
    /// The parser wanted this, in the words of its message.
    Expected(String),
    Types {
        expected: Sort,
        found: Sort,
    },
    /// Two record types have different labels.
    Fields {
        missing: Vec<Name>,
        extra: Vec<Name>,
    },
    /// A tuple stands where a record with these labels is needed.
    Positional {
        labels: Vec<Name>,
        /// Whether no two of the fields have one type.
        types_differ: bool,
    },
    /// The error is on an operator that does not work on this.
    Operand(Sort),
    /// The error is on something that has been given an argument.
    NotAFunction(Sort),
    /// The error is on an argument that follows a finished call.
    ExtraArgument,
    /// The error is on arguments that should be a tuple, or on a tuple that should not.
    CallStyle,
    /// The error is on the selection of a field that this lacks.
    NoField(Sort),
    /// The error is on the selection of a field from a resource of this type.
    Resource(Name),
    UnknownName {
        /// Its type, if it is used as a function and could be a Rust local.
        callback: Option<String>,
        /// A name in scope that it may be a misspelling of.
        similar: Option<String>,
    },
    /// Only the Rust code around the block knows the type of this local.
    UntypedLocal,
    Misplaced {
        /// `None` if the world has no name.
        home: Option<Name>,
        is_mobile: bool,
        sort: Sort,
        /// Where the world of use is bound, if it hides `home` by having the same name.
        namesake: Option<Span>,
    },
    /// The error is in a call of a function that this use of a variable tied to one world.
    Pinned(Span),
    /// The error is on a `get`, or on what follows `put` or `shift`.
    Immobile(Sort),
    /// A match lacks this pattern, or a function this clause's left side.
    Uncovered(String),
    /// The error is on a constructor in a pattern.
    Payload {
        is_wanted: bool,
    },
}

/// The outermost part of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Unit,
    Bool,
    Int,
    Real,
    Char,
    String,
    Bytes,
    Exception,
    List,
    Stream,
    Array,
    Map,
    /// Any but those of the prelude that are named here.
    Datatype,
    Option,
    Result,
    Tuple(usize),
    Record,
    Reference,
    Function,
    At,
    Address,
    Forall,
    Other,
}
