//! Code that compiles and is probably a mistake.

use crate::verdicts::{compile, is_quiet, warnings, warns};

#[test]
fn one_struct_passed_as_another_names_both() {
    warns(
        "use {login, wipe}; wipe (login ())",
        "the structs `Guest` and `Admin` are used as one type",
    );
    warns(
        "use {login, wipe}; app wipe [login ()]",
        "the structs `Guest` and `Admin`",
    );
    warns(
        "use {Left, Right}; fn (x : int Left) => (x : int Right)",
        "the structs `Left` and `Right`",
    );
    warns(
        "use {Chain, Rope}; fn (c : Chain) => (c : Rope)",
        "the structs `Chain` and `Rope`",
    );
    is_quiet("use {login, wipe}; wipe { name = #name (login ()) }");
    is_quiet("use login; login () = login ()");
}

#[test]
fn a_discarded_result_names_ignore() {
    warns(
        "use save; from server get save 1; 0",
        "discarded [from server get save 1] this `(unit, string) result` is thrown away",
    );
    warns(
        "use save; (from server get save 1); 0",
        "write `ignore (from server get save 1)`",
    );
    warns("let do Ok 1 in 0 end", "discarded [Ok 1]");
    warns("while false do Err 1", "discarded [Err 1]");
    warns(
        "let val r = ref nil in hd (!r); r := [Ok 1] end",
        "discarded [hd (!r)]",
    );
    is_quiet("use save; from server get ignore (save 1); 0");
    is_quiet("let val _ = Ok 1 in SOME 1; 2; true; 0 end");
}

#[test]
fn a_discarded_function_is_a_warning() {
    warns(
        "let fun add a b = a + b in add 1; 0 end",
        "is thrown away and never called",
    );
    is_quiet("ignore not; 0");
}

#[test]
fn a_discarded_comparison_is_a_warning() {
    warns(
        "let val x = 1 in x = 5; x end",
        "discarded [x = 5] this comparison's answer is thrown away\nhelp: `=` compares",
    );
    warns("1 < 2; 0", "use it in an `if`");
    for form in [
        "(); X",
        "let in X end",
        "from server get X",
        "X handle _ => true",
        "X : bool",
        "if 2 > 1 then true else X",
        "case 1 of 0 => true | _ => X",
    ] {
        warns(&format!("({}); 0", form.replace('X', "1 = 2")), "[1 = 2]");
    }
    is_quiet("(if 1 = 2 then () else ()); 1 + 2; not (1 = 2); 0");
}

#[test]
fn a_handler_inside_its_get_shows_the_parentheses() {
    warns(
        "use on_server; from server get on_server 1 handle NotRun _ => 0",
        "`(from server get on_server 1) handle ...`",
    );
    warns(
        "from server get 1 handle Div => 1 | _e as MayHaveRun _ => 0",
        "cannot catch that `get`'s `MayHaveRun`",
    );
    warns(
        "from server get (length [] handle NotRun _ => 0)",
        "misleading [NotRun]",
    );
    warns(
        "use on_server; from server get (on_server 1 handle NotRun _ => 0)",
        "misleading [NotRun]",
    );
    warns(
        "let fun f n = n + 1 in from server get f 1 handle NotRun _ => 0 end",
        "misleading [NotRun]",
    );
    warns(
        "let put n = abs 1 in from server get (n handle NotRun _ => 0) end",
        "misleading [NotRun]",
    );
    warns(
        "use bounce; from server get bounce 1 handle NotRun _ => 0",
        "misleading [NotRun]",
    );
}

#[test]
fn a_handler_with_something_to_catch_is_in_the_right_place() {
    is_quiet("(from server get 1) handle NotRun _ => 0");
    is_quiet("from server get 1 div 0 handle Div => 0");
    is_quiet("from server get (from client get 1) handle NotRun _ => 0");
    is_quiet("let fun f () = from client get 1 in from server get f () handle NotRun _ => 0 end");
    is_quiet(
        "let val f = fn () => from client get 1 in from server get f () handle NotRun _ => 0 end",
    );
    is_quiet("use bounce; from server get (bounce 1 handle NotRun _ => 0)");
    is_quiet(
        "fn (f : (unit -> int) at server) => from server get (unat f () handle NotRun _ => 0)",
    );
    is_quiet(r#"from server get (raise NotRun (Limit, "")) handle NotRun _ => 0"#);
    is_quiet("let exception NotRun in from server get 1 handle NotRun => 0 end");
}

#[test]
fn an_unused_variable_is_a_warning() {
    for block in [
        "let val x = 1 in 0 end",
        "let val x = abs 1 val x = 2 in x end",
        "let put x = 1 in 0 end",
        "let leta x = hold 1 in 0 end",
        "let letsham x = sham 1 in 0 end",
        "let fun x n = x n in 0 end",
        "let extern val x ~ int -> int in 0 end",
        "fn x => 0",
        "fn x as _ => 0",
        "fn { a = x } => 0",
        "1 handle x => 0",
        "fun x () = 1",
    ] {
        warns(block, "unused variable [x]");
    }
    warns("fn { a, b } => b", "unused field [a]");
    assert_eq!(
        warnings("fn (b, a) => (1 = 1; 0)")
            .iter()
            .map(|it| &it[..19])
            .collect::<Vec<_>>(),
        [
            "unused variable [b]",
            "unused variable [a]",
            "discarded [1 = 1] t"
        ]
    );
}

#[test]
fn a_use_or_an_underscore_silences_it() {
    is_quiet("let put x = 1 letsham y = sham 2 in x + y end");
    is_quiet("let val _x = 1 fun _f _y = 2 in 0 end");
    is_quiet("fn { a: _, b } => b");
    is_quiet("fun helper () = 1 pub fun f () = helper () pub val x = 1");
    is_quiet("List.sort Int.compare (List.take ([1], 1))");
}

#[test]
fn an_unused_import_is_a_warning() {
    warns(
        "use {on_client, on_server}; on_client 1",
        "unused import [on_server]",
    );
    warns(
        "use path::on_client as here; 1",
        "unused import [path::on_client as here]",
    );
    warns(
        "use on_client; let fun on_client n = n in on_client 1 end",
        "unused import [on_client]",
    );
    for name in ["Role", "Dog", "Id", "NotFound", "Database"] {
        warns(
            &format!("use {name}; 1"),
            &format!("unused import [{name}]"),
        );
    }
    is_quiet("use on_client as _here; 1");
    is_quiet("use {Id, NotFound, Role}; (Owner, 1 : Id, NotFound)");
    is_quiet(r#"use Dog; { name = "Rex", age = 3 }"#);
    is_quiet("use Dog; pub fun f d = #age d");
    is_quiet("use Dog; pub datatype pet = Pet of Dog");
    is_quiet("use Dog; pub exception Lost of Dog");
}

#[test]
fn a_block_with_errors_has_no_warnings() {
    assert!(compile("use on_client; fn x => size 1").warnings.is_empty());
}
