//! Tests ml5 on generated programs; see `docs/contributing/testing.md`.
//!
//! There are three kinds. [`PROGRAMS`] use all of ML5 and little of Rust: `generator` writes them,
//! `mutate` damages them, and [`survey`] puts them before the compiler's checker, `recheck` and
//! `evaluator`. [`APPLICATIONS`] are mostly Rust items, with blocks that carry their values between
//! nodes. [`NAMESAKES`] have items that are spelt alike. A [`Kind`] compiles and runs its programs, and
//! reports each [`Fault`].

mod algebra;
mod applications;
mod batch;
mod comparison;
mod differential;
mod evaluator;
mod examine;
mod generator;
mod libraries;
mod mutate;
mod recheck;
pub mod residents;
mod shrink;
mod survey;

pub use applications::{APPLICATIONS, Coverage, NAMESAKES};
pub use batch::{Builder, Source};
pub use comparison::{Case, Fault, Kind};
pub use differential::{PROGRAMS, accepted_mutants, seeds_up_to};
pub use evaluator::{Stop, evaluate};
pub use examine::{Verdict, block_of, examine, with_deep_stack};
pub use generator::{Generated, Recipe};
pub use ml5_harness::trace::{Event, Trace};
pub use recheck::recheck;
pub use shrink::shrink;
pub use survey::{Survey, survey};
