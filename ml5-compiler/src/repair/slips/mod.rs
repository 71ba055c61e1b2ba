//! Code that could be ML5, where the error's clue suggests what else was meant.

mod anchors;
mod calls;
mod collections;
mod conversions;
mod datatypes;
mod exits;
mod explanations;
mod folds;
mod grammar;
mod hoisting;
mod matches;
mod names;
mod operators;
mod postfixes;
mod records;
mod statics;
mod typos;
mod worlds;

use super::code::Code;
use super::draft::Error;
use super::fix::Repair;

type Rule = fn(&Code, &Error) -> Vec<Repair>;

/// Several may make the error go away, so those that are more often what was meant come first.
const RULES: &[Rule] = &[
    grammar::loop_end,
    grammar::loose_steps,
    grammar::missing_word,
    grammar::named_arguments,
    records::missing_commas,
    grammar::missing_tuple,
    datatypes::unimported,
    datatypes::other_name,
    postfixes::method,
    postfixes::index,
    names::hidden_function,
    names::unknown,
    postfixes::after_argument,
    exits::question_mark,
    statics::top_level_state,
    worlds::computed_hold,
    worlds::misplaced,
    calls::unit_argument,
    datatypes::bare_ok,
    collections::unordered,
    folds::misused,
    calls::undelayed,
    worlds::immobile,
    matches::inner_match,
    matches::uncovered,
    matches::payload,
    matches::failure_payload,
    matches::bracketed_cons,
    matches::scrutinee,
    matches::bare_success,
    worlds::not_held,
    records::fields,
    records::positions,
    records::argument_count,
    operators::whole_literal,
    operators::assignment,
    operators::operator,
    grammar::missing_separator,
    calls::grouping,
    calls::arguments,
    calls::function_argument,
    records::selector_last,
    collections::other_collection,
    collections::whole_list,
    collections::other_items,
    conversions::operand,
    conversions::conversion,
    conversions::unused_result,
    datatypes::wrapped,
    matches::branch_types,
    explanations::mismatch,
    typos::punctuation,
];

pub fn behind(code: &Code, error: &Error) -> Vec<Repair> {
    RULES.iter().flat_map(|rule| rule(code, error)).collect()
}
