//! Mobility and equality: which types have them, and that no demand for one is forgotten.

use crate::verdicts::{accepts, refuses, signature};

#[test]
fn functions_and_references_are_not_mobile_at_any_depth() {
    for ty in [
        "unit -> unit",
        "int ref",
        "int * int ref",
        "{ a : int, b : int ref }",
        "int ref list",
        "int + (int -> int)",
        "int list * int ref list",
        "forall w. int ref",
        "exists w. int ref",
        "Job",
        "Counter",
        "Database",
        "Session",
        "int ref Page",
        "int ref Shelf",
    ] {
        let imports = "use {Counter, Database, Job, Page, Session, Shelf};";
        for form in [
            "from server get ((raise Div) : T)",
            "let put _ = ((raise Div) : T) in 0 end",
            "fn (x : T) => shift x",
            "let exception E of T in 0 end",
        ] {
            refuses(
                &format!("{imports} {}", form.replace('T', ty)),
                "is not mobile",
            );
        }
    }
}

#[test]
fn data_addresses_and_held_values_are_mobile() {
    for ty in [
        "int * string",
        "exn",
        "server addr",
        "int ref at server",
        "box (int -> int)",
        "dia (int ref)",
        "Database at server",
        "int Page",
        "Chain",
        "Uuid",
        "Role",
    ] {
        let imports = "use {Chain, Database, Page, Role, Uuid};";
        accepts(&format!("{imports} from server get ((raise Div) : {ty})"));
    }
}

#[test]
fn a_stream_is_as_mobile_as_its_items_and_has_no_equality() {
    accepts("from server get Stream.fromList [hold (ref 1)]");
    refuses("from server get Stream.fromList [ref 1]", "is not mobile");
    refuses("let val s = Stream.fromList [1] in s = s end", "a stream");
    accepts("let datatype stream = S of int in S 1 = S 2 end");
}

#[test]
fn a_datatype_is_as_mobile_as_its_payloads() {
    accepts("let datatype t = A | B of t * int in from server get A end");
    refuses(
        "let datatype t = A | B of u and u = C of t ref in from server get A end",
        "(in the argument of `C` of the argument of `B`)",
    );
    refuses(
        "from server get [(1, { a = ref 1 })]",
        "(in the field `a` of component 2 of an element)",
    );
}

#[test]
fn equality_is_refused_on_functions_exceptions_and_abstractions() {
    for ty in [
        "int -> int",
        "exn",
        "box int",
        "int * exn list",
        "(int -> int) at server",
        "exists w. exn",
        "Job",
    ] {
        for operator in ["=", "<>"] {
            refuses(
                &format!("use Job; fn (x : {ty}) => x {operator} x"),
                "cannot be compared",
            );
        }
    }
    for ty in [
        "(int -> int) ref",
        "int at server",
        "dia int",
        "Database",
        "Uuid",
        "Chain",
    ] {
        accepts(&format!(
            "use {{Chain, Database, Uuid}}; fn (x : {ty}) => x = x"
        ));
    }
}

#[test]
fn a_function_passes_its_constraints_to_its_callers() {
    refuses(
        "let fun f x = shift x in f (ref 0) end",
        "`f` moves values between worlds",
    );
    refuses(
        "let fun f x = shift x fun g y = f [y] in g not end",
        "`g` moves values between worlds",
    );
    refuses("let fun f (x : 'a) = shift x in f not end", "is not mobile");
    refuses(
        "let fun f x = x = x in f not end",
        "`f` uses `=` on this type",
    );
    refuses("List.lookup not []", "cannot be compared");
    accepts("let fun f x = x = x in f (ref 0) end");
    accepts("let fun f x = shift x in f Div end");
    accepts("let fun f (x, y) = (shift x, y) in f (1, ref 0) end");
}

#[test]
fn an_import_keeps_its_constraints() {
    refuses(
        "use bounce; bounce (ref 0)",
        "`bounce` moves values between worlds",
    );
    refuses("use same; same (not, not)", "`same` uses `=` on this type");
    accepts("use {bounce, first, same}; (bounce Div, same (ref 0, ref 0), first (not, ref 0))");
    assert_eq!(
        signature("use bounce; pub fun twice x = bounce (bounce x)"),
        "val twice ~ 'a -> 'a\n  where 'a is mobile"
    );
}

#[test]
fn a_constraint_waits_for_a_type_that_is_learnt_later() {
    refuses(
        "let val r = ref NONE val _ = shift (!r) in r := SOME not end",
        "is not mobile",
    );
    refuses(
        "let val r = ref NONE fun f () = shift (!r) in r := SOME not end",
        "is not mobile",
    );
    refuses(
        "let fun f x = let fun g () = shift x in 0 end in f not end",
        "is not mobile",
    );
    refuses(
        "let fun f x = let fun g y = shift (x, y) in 0 end in f not end",
        "is not mobile",
    );
    refuses(
        "let fun f x = let fun g y = shift (x, y) in g not end in 0 end",
        "is not mobile",
    );
    refuses(
        "let fun f x = let fun g () = x = x in 0 end in f not end",
        "cannot be compared",
    );
}

#[test]
fn a_pending_field_has_one_type() {
    refuses(
        "let fun f r = #a r in size (f { a = 1 }) end",
        "mismatched types",
    );
    refuses(
        "let fun f { a, ... } = a in size (f { a = 1 }) end",
        "mismatched types",
    );
    refuses(
        "let fun f r = #a r in f { a = 1 }; f { b = 1 } end",
        "mismatched types",
    );
    refuses(
        "let fun f r = shift (#a r) in f { a = ref 1 } end",
        "is not mobile",
    );
    refuses(
        "let fun f r = (#a r : int at server) in f { a = hold <client> 1 } end",
        "different worlds",
    );
    refuses(
        "let fun f r = unat (#a r) + 1 in f { a = hold <server> 1 } end",
        "different worlds",
    );
    accepts("let fun f r = #b (#a r) in f { a = { b = 1 } } + 1 end");
}

#[test]
fn a_pending_package_has_one_type() {
    refuses(
        r#"let fun f x = pack <client> (hold x) in (f "a" : dia int) end"#,
        "mismatched types",
    );
    accepts("let fun f x = pack <client> (hold x) in (f 1 : dia int) end");
}

#[test]
fn a_constraint_outlives_the_guess_of_a_record() {
    refuses(
        "use Page; fun f p = shift (hd (#items p)) pub fun g () = f { items = [ref 1], more = true }",
        "is not mobile",
    );
    refuses(
        "use Page; fun f p = #items p = nil pub fun g () = f { items = [not], more = true }",
        "cannot be compared",
    );
    refuses(
        "use Page; val f = fn p => shift (#items p) pub fun g () = f { items = [not], more = true }",
        "is not mobile",
    );
    refuses("use Job; pub fun f j = shift (#run j)", "is not mobile");
    refuses(
        "use Job; let fun f j = shift (#run j) in 0 end",
        "is not mobile",
    );
    refuses(
        "use Page; fn p => (shift p; hd (#items p) 1)",
        "is not mobile",
    );
}

#[test]
fn a_function_over_a_guessed_record_is_general() {
    assert_eq!(
        signature("use Page; pub fun count p = length (#items p)"),
        "val count ~ 'a Page -> int"
    );
    assert_eq!(
        signature("use Page; pub fun head p = shift (hd (#items p))"),
        "val head ~ 'a Page -> 'a\n  where 'a is mobile"
    );
    assert_eq!(
        signature("use Page; pub fun has (p, x) = hd (#items p) = x"),
        "val has ~ 'a Page * 'a -> bool\n  where 'a can be compared with ="
    );
    assert_eq!(
        signature("use Page; pub fun count p = let fun size q = length (#items q) in size p end"),
        "val count ~ 'a Page -> int"
    );
    accepts(
        "use Page; fun count p = length (#items p) pub fun both () = count { items = [1], more = true } + count { items = [()], more = true }",
    );
}

#[test]
fn a_record_is_guessed_only_if_one_struct_has_all_its_fields() {
    assert_eq!(
        signature("use {Dog, Guest}; pub fun f x = (#name x, #age x)"),
        "val f ~ Dog -> string * int"
    );
    assert_eq!(
        signature("use {Dog, Page}; pub fun f (x, y) = (#age x, #more y)"),
        "val f ~ Dog * 'a Page -> int * bool"
    );
    assert_eq!(
        signature("use Shelf; pub fun f s = #more (#page s)"),
        "val f ~ 'a Shelf -> bool"
    );
    refuses("use {Dog, Guest}; pub fun f x = #name x", "is not known");
    refuses(
        "use Dog; pub fun f x = (#name x, #weight x)",
        "is not known",
    );
    refuses("use Dog; pub fun f x = size (#age x)", "mismatched types");
    refuses("let fun f x = #name x in 0 end", "is not known");
}

#[test]
fn code_inside_a_declaration_informs_a_record_before_any_guess() {
    assert_eq!(
        signature(r#"use Dog; pub fun f () = let fun age x = #age x in age { age = "old" } end"#),
        "val f ~ unit -> string"
    );
    accepts(r#"use Dog; let fun age x = #age x in size (age { age = "old" }) end"#);
}

#[test]
fn the_error_names_the_part_that_lacks_the_property() {
    refuses("from server get not", "it is a function");
    refuses(
        "from server get SOME (ref 1)",
        "it holds a reference, `int ref`",
    );
    refuses(
        "use Database; fn (d : Database) => shift d",
        "it is a resource",
    );
    refuses("Div = Div", "it is an exception");
    refuses("(sham 1) = (sham 1)", "it is a world abstraction");
}
