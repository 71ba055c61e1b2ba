//! Patterns and their coverage.

use ml5_compiler::core::{Exp, Value};

use crate::verdicts::{accepts, refuses};

#[test]
fn a_pattern_has_the_type_of_what_it_matches() {
    for pattern in [
        "true",
        "()",
        "(_, _)",
        "[]",
        "_ :: _",
        "NONE",
        "SOME _",
        "Div",
        "{ a }",
        "(_ : unit)",
        "_x as true",
    ] {
        refuses(
            &format!("case 1 of {pattern} => 1 | _ => 0"),
            "mismatched types",
        );
    }
    refuses(
        "case SOME 1 of SOME x => size x | NONE => 0",
        "mismatched types",
    );
    refuses("case [1] of [_, ()] => 1 | _ => 0", "mismatched types");
    refuses("1 handle Fail 1 => 1", "mismatched types");
    refuses("use Denied; 1 handle Denied n => n", "mismatched types");
    refuses(
        "use Shape; fn Box (a, b, c) => 1 | _ => 0",
        "mismatched types",
    );
    refuses(
        "let val { a } = { a = 1, b = 2 } in a end",
        "or ends in `...`",
    );
    refuses(
        "let val { c, ... } = { a = 1 } in c end",
        "has no field `c`",
    );
}

#[test]
fn a_pattern_is_well_formed() {
    refuses("fn (x, x) => 1", "`x` is bound twice");
    refuses("let fun f x x = 1 in 0 end", "`x` is bound twice");
    refuses("fn 1.0 => 1 | _ => 0", "a `real` cannot be a pattern");
    refuses("fn SOME => 1 | NONE => 0", "needs an argument");
    refuses("fn NONE x => 1 | _ => 0", "takes no argument");
    refuses("fn Missing n => 1", "unknown constructor `Missing`");
    refuses("fn SOME n => n | NOEN => 0", "did you mean `NONE`?");
    refuses("fn NONE as x => 1", "only a variable can stand before `as`");
    refuses(
        "use Role; fn Role.Owner as x => 1",
        "only a variable can stand before `as`",
    );
    refuses(
        "use Role; fn Role.Nobody => 1",
        "unknown name `Role.Nobody`",
    );
    refuses("use Role; fn Role::Owner => 1 | _ => 0", "`Role` is a type");
    refuses("use Role; Role::Owner", "`Role` is a type");
    accepts("use Role; fn Role.Owner => 1 | Visitor => 0");
    accepts("fn X :: rest => X + length rest | nil => 0");
}

#[test]
fn a_match_covers_every_value() {
    refuses("case SOME 1 of SOME n => n", "does not cover `NONE`");
    refuses("fn NONE => 0", "does not cover `SOME _`");
    refuses("fn true => 0", "does not cover `false`");
    refuses("fn 0 => 0 | 1 => 1", "does not cover `2`");
    refuses(r#"fn "" => 0 | "a" => 1"#, r#"does not cover `"aa"`"#);
    refuses("fn 'a' => 0", "does not cover `_`");
    refuses("fn Div => 0", "does not cover `_`");
    refuses("fn x as SOME _ => x", "does not cover `NONE`");
    refuses(
        "fn (true, _) => 0 | (_, true) => 1",
        "does not cover `(false, false)`",
    );
    refuses(
        "fn ([], _) => 0 | ([SOME true], _) => 1 | (NONE :: _, _) => 2",
        "does not cover `(SOME false :: _, _)`",
    );
    refuses(
        "case { a = true, b = true } of { a = true, ... } => 0 | { b = true, ... } => 1",
        "does not cover `{ a = false, b = false }`",
    );
    refuses(
        "let fun zip (_ :: _) (_ :: _) = 1 | zip nil _ = 0 in 0 end",
        "does not cover `zip (_ :: _) nil`",
    );
    refuses("let val x :: _ = [1] in x end", "does not cover `nil`");
    refuses(
        "let val (1, _) = (abs 1, 2) in 0 end",
        "does not cover `(0, _)`",
    );
    refuses("let put SOME x = SOME 1 in x end", "does not cover `NONE`");
    refuses(
        "use Shape; fn Dot => 0 | Box (_, _) => 1",
        "does not cover `Pair _`",
    );
    accepts("fn (true, _) => 0 | (_, true) => 1 | (false, false) => 2");
    accepts("fn { a = true, b = _ } => 0 | { b = (), a = false } => 1");
    accepts(r#"1 handle Div => 2 | Fail "a" => 3 | Fail _ => 4"#);
}

#[test]
fn every_arm_can_be_reached() {
    refuses("fn n => n | 0 => 1", "redundant");
    refuses("fn 0 => 0 | 0 => 1 | _ => 2", "redundant");
    refuses("fn true => 0 | false => 1 | _ => 2", "redundant");
    refuses("fn SOME _ => 0 | SOME 1 => 1 | NONE => 2", "redundant");
    refuses("1 handle Div => 1 | Div => 2", "redundant");
    refuses("1 handle _ => 1 | Div => 2", "redundant");
    refuses("fn { a = _ } => 0 | { a = 1 } => 1", "redundant");
    refuses(
        "case SOME 1 of SOME _ => case SOME 1 of SOME n => n | NONE => 1 | NONE => 0",
        "put the inner one in parentheses",
    );
}

#[test]
fn a_layered_parameter_binds_all_its_names() {
    accepts("fn pair as (a, _) => a + #2 pair");
    accepts("let fun f (pair as (a, _)) b = a + b + #2 pair in f (1, 2) 3 end");
}

#[test]
fn each_field_of_a_record_is_matched_by_its_label() {
    accepts("case { a = true, b = 1 } of { a = true, ... } => 0 | { a = false, ... } => 1");
    refuses(
        "case { a = true, b = 1 } of { a = true, ... } => 0",
        "does not cover `{ a = false }`",
    );
}

#[test]
fn a_layered_parameter_is_taken_apart() {
    let body = |pattern| {
        let block = format!("@client fn {pattern} => a + 1").parse().unwrap();
        let program = ml5_compiler::elaborate(block, &Default::default()).unwrap();
        let Exp::Value(Value::Lambda(lambda)) = program.main.unwrap().body else {
            panic!("it is a function");
        };
        lambda.body
    };
    assert!(matches!(body("_pair as (a, _)"), Exp::Case { .. }));
    assert!(!matches!(body("a"), Exp::Case { .. }));
}
