//! Which code may open the captures that a function keeps at home.

use std::collections::HashSet;
use std::sync::LazyLock;

use crate::machine::registry::{self, Registered};

/// Says whose captures a sealed closure holds. The first fields mean what those of a `Code` do.
pub struct Seal {
    pub module: &'static str,
    pub imports: &'static [fn() -> &'static str],
    /// A hash of the functions, their types, and where each finds its captures.
    pub digest: u128,
    /// The seals among those captures, in order.
    pub seals: &'static [&'static Seal],
}

impl Seal {
    /// Whether code that expects this seal may open `found`.
    pub(crate) fn accepts(&self, found: &Seal) -> bool {
        std::ptr::eq(self, found) || STAND_INS.contains(&(self.address(), found.address()))
    }

    fn is_written_like(&self, other: &Seal) -> bool {
        let paths = |seal: &Seal| seal.imports.iter().map(|path| path());
        self.digest == other.digest && self.module == other.module && paths(self).eq(paths(other))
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
            if wanted.is_written_like(found) && pairs.insert((wanted.address(), found.address())) {
                pending.push((wanted.seals, found.seals));
            }
        }
    }
    pairs
});
