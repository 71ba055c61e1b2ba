//! Code that could be ML5, where the error's clue suggests what else was meant.

mod calls;
mod conversions;
mod grammar;
mod matches;
mod names;
mod records;
mod typos;
mod worlds;

use super::code::Code;
use super::draft::Error;
use super::fix::Repair;

type Rule = fn(&Code, &Error) -> Vec<Repair>;

/// Several may make the error go away, so those that are more often what was meant come first.
const RULES: &[Rule] = &[
    grammar::missing_word,
    calls::method,
    calls::index,
    names::unknown,
    calls::postfix,
    calls::question_mark,
    worlds::computed_hold,
    worlds::misplaced,
    calls::unit_argument,
    calls::undelayed,
    worlds::immobile,
    matches::inner_match,
    matches::uncovered,
    matches::payload,
    matches::scrutinee,
    matches::bare_success,
    worlds::not_held,
    records::fields,
    records::argument_count,
    conversions::assignment,
    conversions::operator,
    grammar::missing_separator,
    calls::grouping,
    calls::arguments,
    calls::function_argument,
    conversions::operand,
    conversions::conversion,
    matches::branch_types,
    typos::punctuation,
];

pub fn behind(code: &Code, error: &Error) -> Vec<Repair> {
    RULES.iter().flat_map(|rule| rule(code, error)).collect()
}
