//! Finds the cause of a block's errors by trying fixes.
//!
//! The parser and the checker say where code stops making sense, which for a Rust habit or a missing
//! pair of parentheses is seldom the mistake. So rules propose rewrites of the tokens near an error,
//! and each is applied, parsed and checked. One that removes the error supplies the message and the
//! fix, and the errors that it also removes are never shown. Only a block that has errors comes here,
//! and it is never compiled, so no rule can change what a program means.

mod code;
mod draft;
mod fix;
mod habits;
mod judge;
mod report;
mod rust_types;
mod scan;
mod search;
mod slips;
mod template;

pub use judge::Judge;

use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::types::Name;

/// What the parser and the checker make of one version of a block.
struct Verdict {
    syntax_errors: Vec<Diagnostic>,
    other_errors: Vec<Diagnostic>,
    /// The names that were taken for Rust locals.
    locals: Vec<Name>,
}

/// The errors to show for a block that has some. `None` if it is too long to try versions of.
pub fn explain(judge: &Judge) -> Option<Vec<Diagnostic>> {
    if judge.source.length() > limits::REPAIR_TOKENS / 10 {
        return None;
    }
    let words = judge.source.words();
    let first = draft::Draft::new(words.clone(), judge);
    let last = search::Search::new(&words, judge).run(first);
    // With no error at all, a wrong block would be compiled.
    Some(report::errors(&words, &last)).filter(|errors| !errors.is_empty())
}
