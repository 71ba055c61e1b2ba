//! Evidence that well-typed programs never touch a resource in the wrong place; see `docs/testing.md`.
//!
//! `generator` writes programs and `mutate` damages them. `examine` puts one before the compiler's
//! checker, then `recheck` and `evaluator`. [`survey`] does that for many, and [`differential`] also
//! compiles and runs them.

mod algebra;
mod differential;
mod evaluator;
mod examine;
mod generator;
mod mutate;
mod nodes;
mod recheck;
pub mod residents;
mod rustc;
mod shrink;
mod survey;
mod trace;

pub use differential::{Agreement, differential, seeds_up_to};
pub use evaluator::{Stop, evaluate};
pub use examine::{Verdict, examine, with_deep_stack};
pub use generator::{Generated, Recipe};
pub use nodes::run_all;
pub use recheck::recheck;
pub use shrink::shrink;
pub use survey::{Survey, survey};
pub use trace::{Event, Trace};
