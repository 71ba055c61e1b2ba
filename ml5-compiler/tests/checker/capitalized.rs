//! Capitalized names in patterns that are not constructors in scope.

use crate::verdicts::{errors, is_quiet, refuses, refuses_unmended, warns};

#[test]
fn a_constructor_that_was_not_imported_is_an_error() {
    refuses_unmended(
        "use role; case role () of SOME Owner => 1 | NONE => 0",
        "it is a constructor of `Role`: import that type with `use Role;`",
    );
    refuses_unmended(
        "use role; case role () of SOME OWNER => 1 | NONE => 0",
        "did you mean `Owner`? Import its type with `use Role;`",
    );
    refuses_unmended(
        "use role; let fun f (SOME Owner) = 1 | f NONE = 0 in f (role ()) end",
        "unknown constructor `Owner`",
    );
    refuses_unmended(
        "use role; map (fn Owner => 1) (List.mapPartial role [()])",
        "unknown constructor `Owner`",
    );
    is_quiet("use {Role, role}; case role () of SOME Owner => 1 | _ => 0");
}

#[test]
fn a_constructor_in_the_wrong_case_is_an_error() {
    refuses("case (1 = 2, 1) of (True, n) => n", "did you mean `true`?");
    refuses_unmended("case [1] of Nil => 0", "did you mean `nil`?");
    refuses("use Role; fn (OWNER : Role) => 1", "did you mean `Owner`?");
    refuses("case SOME Div of SOME DIV => 1", "did you mean `Div`?");
    refuses(
        "let exception Gone in case SOME Gone of SOME GONE => 1 end",
        "did you mean `Gone`?",
    );
}

#[test]
fn a_whole_handler_is_an_error() {
    refuses(
        "1 handle NotFound => 0",
        "import it with `use path::NotFound;`",
    );
    refuses(
        "1 handle Div => 1 | NotFound => 0",
        "unknown exception `NotFound`",
    );
    refuses(
        "1 handle NotFound => 0 | Div => 1",
        "unknown exception `NotFound`",
    );
    refuses(
        "1 handle e as NotFound => raise e",
        "unknown exception `NotFound`",
    );
    is_quiet("use NotFound; 1 handle NotFound => 0");
}

#[test]
fn a_whole_arm_beside_constructors_is_an_error() {
    refuses_unmended(
        "case SOME 1 of SOME n => n | Nothing => 0",
        "unknown constructor `Nothing`",
    );
    refuses(
        "case true of _b as true => 1 | Otherwise => 0",
        "unknown constructor `Otherwise`",
    );
    refuses_unmended(
        "let fun f (SOME n) _ = n | f Nothing _ = 0 in f NONE 1 end",
        "unknown constructor `Nothing`",
    );
    refuses("case 1 of Zero => 0 | _ => 1", "unknown constructor `Zero`");
}

#[test]
fn a_name_that_is_used_is_a_variable() {
    is_quiet("let val N = 10 in N end");
    is_quiet(
        "let datatype t = Leaf | Node of t * t in case Leaf of Node (L, R) => L = R | Leaf => true end",
    );
    is_quiet("1 handle Problem => size (exnName Problem)");
    is_quiet("case SOME 1 of NONE => NONE | Other => Other");
    is_quiet("pub val N = 10");
    refuses("case SOME 1 of SOME N => N", "does not cover `NONE`");
}

#[test]
fn any_other_unused_name_gets_a_warning() {
    warns("let val N = 10 in 0 end", "unused variable [N]");
    warns("case 1 of 0 => 0 | Other => 1", "unused variable [Other]");
    warns(
        "let datatype t = Leaf | Node of t * t in case Leaf of Node (L, R) => L | Leaf => Leaf end",
        "unused variable [R]",
    );
    warns(
        "let fun f 0 Unused = 0 | f n _ = n in f 1 2 end",
        "unused variable [Unused]",
    );
    refuses("case SOME 1 of SOME N => 0", "does not cover `NONE`");
}

#[test]
fn a_mistake_in_an_inner_match_does_not_excuse_the_outer_one() {
    assert_eq!(
        errors("case SOME 1 of SOME n => (n handle NotFound => 0)").len(),
        2
    );
}

#[test]
fn a_general_function_is_judged_by_the_types_that_it_is_used_at() {
    refuses_unmended(
        "use role; let fun f (SOME Owner) = 1 | f NONE = 0 fun g x = f x in g (SOME 1) + g (role ()) end",
        "`use Role;`",
    );
    warns(
        "use role; let fun f (SOME Owner) = 1 | f NONE = 0 in f (SOME (role ())) end",
        "unused variable [Owner]",
    );
}

#[test]
fn only_a_missing_import_is_suggested() {
    for block in [
        "use Role; fn (OWNER : Role) => 1",
        "let datatype t = Owner in fn (OWNER : t) => 1 end",
    ] {
        assert!(
            errors(block)[0].ends_with("did you mean `Owner`?"),
            "{block}"
        );
    }
    refuses_unmended(
        "case SOME 1 of SOME n => n | Nothing => 0",
        "import its type with `use`",
    );
}

#[test]
fn a_misspelt_constructor_is_an_error_at_any_depth() {
    refuses(
        "use Role; fn SOME Vistor => 1 | NONE => 0",
        "did you mean `Visitor`?",
    );
}
