//! Sizes past which a block gets an error, so that no input can exhaust rustc's stack or patience.

/// Levels of expressions, patterns or types inside one another. Each operator of a chain is a level.
pub const NESTING: usize = 400;
/// The same, where a chain such as `a + b + c` starts with another in brackets.
pub const CHAINED_NESTING: usize = 2 * NESTING;
/// Tokens in one block.
pub const TOKENS: usize = 1_000_000;
/// Parts of one type, written out in full.
pub const TYPE_SIZE: usize = 10_000;
/// Parts of one pattern, and parameters of one function.
pub const PATTERN_SIZE: usize = 256;
/// Steps spent deciding whether one match is exhaustive.
pub const MATCH_STEPS: usize = 4_000_000;
/// Tokens checked in all, over the versions of one block that are tried in search of fixes.
pub const REPAIR_TOKENS: usize = 100_000;
/// Errors reported for one block.
pub const ERRORS: usize = 100;
