//! Which code may open the captures that a function keeps at home.

use std::collections::HashSet;
use std::sync::LazyLock;

use crate::machine::code::Identity;
use crate::machine::registry::{self, Registered};

/// Says whose captures a sealed closure holds.
pub struct Seal {
    /// Of the functions, their types, and where each finds its captures.
    pub identity: Identity,
    /// The seals among those captures, in order.
    pub seals: &'static [&'static Seal],
}

impl Seal {
    /// Whether code that expects this seal may open `found`.
    pub(crate) fn accepts(&self, found: &Seal) -> bool {
        std::ptr::eq(self, found) || STAND_INS.contains(&(self.address(), found.address()))
    }

    fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }
}

/// One copy of a block runs for all that are written alike, so it must open the seals of each. Likeness
/// alone is not enough: a peer could pass one function's captures to a block that calls another.
static STAND_INS: LazyLock<HashSet<(usize, usize)>> = LazyLock::new(|| {
    let mut pairs = HashSet::new();
    let mut pending = Vec::new();
    for Registered { code, copies, .. } in registry::all() {
        pending.extend(copies.iter().map(|copy| (code.seals, copy.seals)));
    }
    while let Some((expected, brought)) = pending.pop() {
        for (wanted, found) in expected.iter().zip(brought) {
            if wanted.identity.is_copy_of(&found.identity)
                && pairs.insert((wanted.address(), found.address()))
            {
                pending.push((wanted.seals, found.seals));
            }
        }
    }
    pairs
});
