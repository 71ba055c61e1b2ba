//! Code that is Rust, or another ML, and can be told by its tokens alone.
//!
//! A rule looks at one position and mends one habit. What it copies may hold others, which are
//! mended in their turn.

mod arms;
mod blocks;
mod control;
mod equivalents;
mod functions;
mod items;
mod macros;
mod methods;
mod mutation;
mod operators;
mod paths;
mod patterns;
mod remote;
mod standard_ml;
mod types;

use std::ops::Range;

pub use equivalents::{UNWRAP_OPTION, UNWRAP_RESULT, equivalents};
pub use macros::debugged;
pub use methods::MethodCall;
pub use mutation::as_reference;

use super::code::Code;
use super::fix::Repair;

type Rule = fn(&Code, usize) -> Option<Repair>;

const RULES: [&[Rule]; 14] = [
    standard_ml::RULES,
    remote::RULES,
    items::RULES,
    functions::RULES,
    control::RULES,
    blocks::RULES,
    mutation::RULES,
    arms::RULES,
    patterns::RULES,
    types::RULES,
    macros::RULES,
    methods::RULES,
    paths::RULES,
    operators::RULES,
];

/// How many tokens from its error a habit may start.
const REACH: usize = 300;

/// The habits in or beside `error`, nearest first.
pub fn near(code: &Code, error: Range<usize>) -> Vec<Repair> {
    let end = (error.end.max(code.operand_end(error.start)) + 2)
        .min(error.start + REACH)
        .min(code.end());
    let mut positions: Vec<usize> = (error.start.saturating_sub(REACH)..end).collect();
    positions.sort_by_key(|at| at.abs_diff(error.start));
    let rules = || RULES.into_iter().flatten();
    let repairs = positions
        .into_iter()
        .flat_map(|at| rules().filter_map(move |rule| rule(code, at)));
    repairs.filter(|repair| repair.is_near(&error)).collect()
}

/// For `?` in a rule.
pub fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

#[cfg(test)]
mod tests {
    use super::super::fix::Trust;
    use super::super::template::print;
    use super::*;
    use crate::syntax::Source;

    /// Beside an error, a rule that is certain of good code would hide the error's real cause.
    #[test]
    fn no_rule_is_certain_of_a_habit_in_the_prelude() {
        let mut matches = Vec::new();
        for text in crate::prelude::names()
            .filter_map(crate::prelude::find_value)
            .map(|it| it.text)
        {
            // Only the prelude may declare an operator.
            if text.contains("val op") {
                continue;
            }
            let words = Source::of_prelude(text).words();
            let worlds = vec!["client".into(), "server".into()];
            let code = Code {
                words,
                free_names: Vec::new(),
                imports: Vec::new(),
                rust_types: Default::default(),
                is_expression: false,
                world: None,
                worlds,
            };
            for at in 0..code.end() {
                let repairs = RULES
                    .into_iter()
                    .flatten()
                    .filter_map(|rule| rule(&code, at));
                let titles = repairs
                    .filter(|it| it.trust == Trust::Certain)
                    .map(|it| it.cause.map(|it| it.1));
                let around = || print(&code[at.saturating_sub(4)..(at + 6).min(code.end())]);
                matches.extend(titles.map(|title| format!("{title:?}: {}", around())));
            }
        }
        assert!(matches.is_empty(), "{matches:#?}");
    }
}
