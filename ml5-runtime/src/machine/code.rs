//! What generated code says about each function that a message can name.

use std::borrow::Cow;
pub use std::sync::OnceLock;

pub use crate::base::linking::needs;
pub use crate::machine::baggage::Function;
pub use crate::machine::registry::Declared;
use crate::machine::registry::Registered;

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

/// Runs a get body, given the computation's bindings and the captures, which it may take.
pub type BodyEntry = fn(&mut Machine, &Value, &mut [Value]) -> Step;

pub enum Body {
    /// The body of a `get`.
    Get(BodyEntry),
    /// A closure formed for another world, or a world abstraction.
    Closure(Entry),
}

/// Code that can be named on the wire. Each is a `static`, submitted in a [`Registration`].
pub struct Code {
    /// In a build that leaves this code's world out, it fails when run.
    pub body: Body,
    pub identity: Identity,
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
    /// The shapes of those captures, then of a get body's result or of the closure itself. It is a
    /// record if the captures are matched by name, and else a tuple.
    pub signature: StaticShape,
    pub registered: OnceLock<&'static Registered>,
}

/// What a piece of code is known by.
pub struct Identity {
    /// A hash of its normal form, and of the ML5 code of the same block that it reaches.
    pub digest: u128,
    /// A hash of the names of the types that it uses.
    pub type_names: u32,
    /// A hash of those types themselves, which means something only within one build.
    pub types: u128,
    pub given_name: Option<&'static str>,
    /// The macro call that it is written in.
    pub home: &'static Origin,
    /// The items outside the block that it reaches, each with the name that the block has for it.
    pub origins: &'static [Reached],
}

pub type Reached = (&'static str, fn() -> &'static Origin);

/// Where a function, an exception or a block is written.
#[derive(Clone, Copy)]
pub struct Origin {
    /// Tells it from every other in this build. Its high bits grow with each macro that rustc expands,
    /// and so order the items that one call of a user's macro writes.
    pub key: u64,
    /// Its own name, or the one that it was given with `name = ".."`.
    pub name: &'static str,
    pub is_name_given: bool,
    /// Set if it is a `#[world]` function.
    pub function: Option<&'static Function>,
    /// The names of its parameters on the wire, with spaces between.
    pub parameters: &'static str,
    pub module: &'static str,
    /// As much of its crate's version as cargo needs to tell incompatible ones apart.
    pub version: &'static str,
    pub file: &'static str,
    pub line: u32,
    pub column: u32,
}

impl Origin {
    pub fn crate_name(&self) -> &'static str {
        let end = self.module.bytes().position(|byte| byte == b':');
        end.and_then(|end| self.module.get(..end))
            .unwrap_or(self.module)
    }

    /// What stands for the item in the identifier of a block that calls it `written`. That is what the
    /// block's own text says, unless the item has been given a name.
    pub fn short_name(&self, written: &'static str) -> &'static str {
        match self.is_name_given {
            true => {
                let start = self.name.bytes().rposition(|byte| byte == b':');
                start
                    .and_then(|start| self.name.get(start + 1..))
                    .unwrap_or(self.name)
            }
            false => written,
        }
    }
}

impl Identity {
    /// Whether either can run in place of the other.
    pub(crate) fn is_copy_of(&self, other: &Identity) -> bool {
        let keys = |identity: &Identity| identity.origins.iter().map(|(_, origin)| origin().key);
        let has_one_name = self.given_name.is_none() || self.home.key == other.home.key;
        (self.digest, self.types) == (other.digest, other.types)
            && has_one_name
            && keys(self).eq(keys(other))
    }
}

impl Code {
    pub fn is_get(&self) -> bool {
        matches!(self.body, Body::Get(_))
    }

    /// Whether it is a `#[world]` function that peers may call with no block.
    pub fn is_open_function(&self) -> bool {
        self.identity.digest == 0
    }

    /// The names of the functions and exceptions that it reaches.
    pub fn uses(&self) -> impl Iterator<Item = &'static str> {
        self.identity
            .origins
            .iter()
            .map(|(name, _)| *name)
            .filter(|name| !name.is_empty())
    }

    /// What to call it in a message. It is the same in every build.
    pub fn label(&self) -> String {
        let (home, mut uses) = (self.identity.home.crate_name(), String::new());
        for name in self.uses() {
            uses += if uses.is_empty() { "" } else { "`, `" };
            uses += name;
        }
        match self.identity.given_name {
            Some(name) if self.is_open_function() => format!("the function `{name}`"),
            Some(name) => format!("the block `{name}`"),
            None if uses.is_empty() => format!("a block of `{home}`"),
            None => format!("a block of `{home}` that uses `{uses}`"),
        }
    }
}

/// The shapes of a piece of code's captures and result, at the types that it is used at.
pub type Signature = Cow<'static, Shape>;

pub struct Registration {
    pub codes: &'static [&'static Code],
    pub exceptions: &'static [&'static Declared],
    /// One of [`needs`], which is called before a node starts.
    pub needs: fn(),
}

/// A page does not register the open functions that it only calls, since it would then carry those that it
/// never does. Each submits the name of its crate instead.
pub struct Unregistered(pub &'static str);
