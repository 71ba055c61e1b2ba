//! What generated code says about each function that a message can name.

use std::borrow::Cow;

pub use crate::machine::seal::Seal;
use crate::machine::shape::{Shape, StaticShape};
use crate::machine::value::Value;
use crate::machine::{Machine, Step};

/// How a closure is called, given its captures.
pub struct Entry {
    pub call: fn(&mut Machine, &[Value], &Value) -> Step,
    /// Spares the caller from building the pair that this closure would take apart.
    pub call_pair: Option<PairEntry>,
    pub seal: Option<&'static Seal>,
}

impl Entry {
    /// For the closure that seals a function's captures, which no program can call.
    pub const fn seal(seal: &'static Seal) -> Entry {
        Entry {
            call: |machine, _, _| Err(machine.away_from_home("function")),
            call_pair: None,
            seal: Some(seal),
        }
    }
}

pub type PairEntry = fn(&mut Machine, &[Value], &Value, &Value) -> Step;

/// Runs a block, given the computation's bindings and the captures, which it may take.
pub type BodyEntry = fn(&mut Machine, &Value, &mut [Value]) -> Step;

pub enum Body {
    /// The body of a `get`.
    Block(BodyEntry),
    /// A closure formed for another world, or a world abstraction.
    Closure(Entry),
}

/// Code that can be named on the wire. Each is a `static`, submitted in a [`Registration`].
pub struct Code {
    /// In a build that leaves this code's world out, it fails when run.
    pub body: Body,
    pub module: &'static str,
    /// A hash of the normalized code and of the ML5 code of the same block that it reaches.
    pub digest: u128,
    /// The full Rust paths of the imported items that it reaches, which the text alone does not settle.
    pub imports: &'static [fn() -> &'static str],
    pub file: &'static str,
    pub line: u32,
    pub column: u32,
    /// The worlds whose code can perform the `get` or form the closure; `None` if any can. It depends
    /// on the code's callers, so it is no part of the identifier.
    pub senders: Option<&'static [&'static str]>,
    /// The world where it runs; `None` if that can be any.
    pub world: Option<&'static str>,
    /// Whether it can name a world, itself or through an import. If not, it needs no bindings.
    pub reads_bindings: bool,
    /// How many of the first captures are shapes. They are the parameters of `signature`.
    pub type_params: usize,
    /// The names of the other captures.
    pub captures: &'static [&'static str],
    /// The seals among them, in order.
    pub seals: &'static [&'static Seal],
    /// A tuple of the shapes of those captures, then of a block's result or of the closure itself.
    pub signature: StaticShape,
}

/// The shapes of a piece of code's captures and result, at the types that it is used at.
pub type Signature = Cow<'static, Shape>;

pub struct Registration(pub &'static [&'static Code]);

inventory::collect!(Registration);
