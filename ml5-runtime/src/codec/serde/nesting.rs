//! serde recurses, so nesting is bounded to keep it within the native stack.

use super::fault::{Fault, Result};
use crate::machine::stack_position;

const MAX_CONTAINERS: usize = 256;
const MAX_WRAPPERS: usize = 1024;
/// Half of the default stack. A debug build of a wide struct can use it up in few levels.
const MAX_STACK_BYTES: usize = if cfg!(target_family = "wasm") {
    1 << 19
} else {
    1 << 20
};

#[derive(Clone, Copy)]
pub enum Level {
    /// An array or a map.
    Container,
    /// An `Option` or a newtype. It has no bytes of its own, so a recursive one never runs out of input.
    Wrapper,
}

pub struct Nesting {
    /// How many more of each `Level` may be entered.
    left: [usize; 2],
    /// Measured at the first level, since most values have none.
    stack_start: Option<usize>,
}

impl Nesting {
    #[inline]
    pub fn new() -> Nesting {
        Nesting {
            left: [MAX_CONTAINERS, MAX_WRAPPERS],
            stack_start: None,
        }
    }

    #[inline]
    pub fn enter(&mut self, level: Level) -> Result {
        let here = stack_position();
        let stack_used = self.stack_start.get_or_insert(here).abs_diff(here);
        let left = &mut self.left[level as usize];
        if *left == 0 || stack_used > MAX_STACK_BYTES {
            return Err(Fault::TooDeep.into());
        }
        *left -= 1;
        Ok(())
    }

    #[inline]
    pub fn leave(&mut self, level: Level) {
        self.left[level as usize] += 1;
    }
}
