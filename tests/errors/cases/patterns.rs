//! Patterns and their coverage.
#![allow(unused)]

use ml5::ml5;

fn missing_constructor() {
    let _ = ml5! { @client case SOME 1 of SOME n => n };
}

fn missing_nested_case() {
    let _ = ml5! { @client fn ([], _) => 0 | ([SOME true], _) => 1 | (NONE :: _, _) => 2 };
}

fn missing_clause() {
    let _ = ml5! { @client let fun zip (x :: xs) (y :: ys) = 1 | zip nil _ = 0 in 0 end };
}

fn missing_constant() {
    let _ = ml5! { @client case { n = 1, s = "" } of { n = 0, ... } => 0 | { s = "a", ... } => 1 };
}

fn refutable_binding() {
    let _ = ml5! { @client let val x :: _ = [1] in x end };
}

fn arm_after_a_catch_all() {
    let _ = ml5! { @client case 1 of n => n | 0 => 1 };
}

fn arm_of_an_outer_case() {
    let _ = ml5! { @client case SOME true of SOME b => case SOME 1 of SOME n => n | NONE => 1 | NONE => 0 };
}

fn redundant_handler() {
    let _ = ml5! { @client 1 handle Div => 1 | Div => 2 };
}

fn misspelt_constructor() {
    let _ = ml5! { @client case SOME 1 of SOME n => n | NOEN => 0 };
}

fn constructor_arguments() {
    let _ = ml5! { @client case SOME 1 of SOME => 1 | NONE x => 0 };
}

fn repeated_variable() {
    let _ = ml5! { @client fn (x, x) => 1 };
}

fn real_constant() {
    let _ = ml5! { @client case 1.0 of 1.0 => 1 | _ => 0 };
}

fn reference() {
    let _ = ml5! { @client let val r = ref 1 in from server get case r of ref n => n end };
}

fn partial_record() {
    let _ = ml5! { @client let val { name } = { name = "a", age = 1 } in name end };
}

fn function_with_val() {
    let _ = ml5! { @client let val double n = n * 2 in double 1 end };
}

fn clauses_disagree() {
    let _ = ml5! { @client let fun first SOME x = x | first NONE = 0 in 0 end };
}

fn clause_of_another_function() {
    let _ = ml5! { @client let fun f 0 = 1 | g n = n in 0 end };
}

fn constructor_before_as() {
    let _ = ml5! { @client let datatype t = Red | Green | Blue in case Blue of Red => 1 | Green as g => 2 end };
    let _ = ml5! { @client case SOME 1 of NONE => NONE | SOME as some => some };
}

mod imported_constructor_in_an_exported_pattern {
    #[derive(ml5::Mobile)]
    enum Only {
        One,
    }

    ml5::ml5! { use Only; pub val (One, x) = (One, 1) }
}

fn record_for_a_datatype() {
    let _ = ml5! { @client let datatype missing = M in case M of { a } => 1 end };
}

fn main() {}
