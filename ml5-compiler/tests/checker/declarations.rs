//! Declarations, and what a block exports.

use ml5_compiler::interface::Item;

use crate::verdicts::{accepts, compile, errors, exports, refuses, signature};

#[test]
fn nothing_runs_at_the_top_level() {
    refuses("pub val counter = ref 0", "`val` can only bind a value");
    for declaration in [
        "do ()",
        "put x = 1",
        "leta x = hold 1",
        "letsham x = sham 1",
        "unpack <w> x = somewhere",
    ] {
        refuses(
            &format!("use somewhere; val a = 1 {declaration}"),
            "belongs inside a `let`",
        );
    }
    refuses("let pub val x = 1 in x end", "only the top level");
}

#[test]
fn names_are_declared_once() {
    refuses("datatype t = A | A", "the constructor `A` appears twice");
    refuses("datatype t = A and t = B", "the type `t` appears twice");
    refuses(
        "datatype ('a, 'a) t = A",
        "the type variable `'a` appears twice",
    );
    refuses("fun f _ = 1 and f _ = 2", "the function `f` appears twice");
    refuses(
        "pub val x = 1 pub val x = 2",
        "the exported name `x` appears twice",
    );
    refuses(
        "pub type t = int pub type t = unit",
        "the exported name `t` appears twice",
    );
    assert_eq!(
        exports("pub type t = int pub val t = 1 pub val u = 2").len(),
        3
    );
}

#[test]
fn a_declared_type_is_closed_and_finite() {
    refuses("datatype t = T of 'a", "`'a` is not bound here");
    refuses("type t = 'a list", "`'a` is not bound here");
    refuses(
        "fun f (_ : 'a) = let exception E of 'a in 0 end",
        "`'a` is not bound here",
    );
    refuses(
        "datatype 'a t = End | More of ('a * 'a) t",
        "would grow without end",
    );
    refuses(
        "datatype 'a t = T of 'a list u and 'a u = End | U of 'a t",
        "would grow without end",
    );
    accepts("datatype 'a t = End | More of 'a t * int list t * 'a list list");
}

#[test]
fn an_extern_is_a_function_at_one_type_and_world() {
    refuses("extern val limit ~ int", "needs a function type");
    refuses("extern val f ~ 'a -> 'a", "`'a` is not bound here");
    refuses(
        "fn <w> => fn () => let extern val f : int -> int @ w in 0 end",
        "lives at a named world",
    );
    refuses(
        "let extern val f : int -> int @ server in f 1 end",
        "`f` lives at `server`",
    );
    accepts("let extern val f ~ int -> int in f (from server get f 1) end");
    let compiled = accepts(
        "use any; extern val f ~ int * int -> int extern val g ~ int -> int pub fun h x = f (g x, any ())",
    );
    let widths = compiled.externs.iter().map(|it| &it.callable.arguments[..]);
    assert_eq!(widths.collect::<Vec<_>>(), [[2], [1]]);
    let imports = ["__import0", "__import1", "__import2"];
    assert!(imports.iter().all(|name| compiled.items.contains(name)));
}

#[test]
fn an_export_states_its_type_and_world() {
    assert_eq!(
        signature("pub fun swap (a, b) = (b, a)"),
        "val swap ~ 'a * 'b -> 'b * 'a"
    );
    assert_eq!(
        signature("pub fun ask a = from a get 1"),
        "val ask ~ w1 addr -> int"
    );
    assert_eq!(
        signature("pub datatype 'a t = A | B of 'a"),
        "datatype 'a t =\n    A\n  | B of 'a"
    );
    assert_eq!(signature("pub type t = int * int"), "type t = int * int");
    assert_eq!(
        signature("pub exception E of string"),
        "exception E of string"
    );
    let Item::Value(callable) = exports("pub fun f (n : int @ server) = n").remove(0).item else {
        panic!("it is a value");
    };
    assert!(callable.scheme.types.is_empty() && callable.scheme.worlds.is_empty());
}

#[test]
fn an_export_spreads_its_tuple_parameters() {
    let parameters = |block| {
        let export = exports(block).remove(0);
        let Item::Value(callable) = export.item else {
            panic!("it is a value");
        };
        let names = export
            .parameter_names
            .iter()
            .map(|name| name.as_deref().unwrap_or("_"));
        (callable.arguments, names.collect::<Vec<_>>().join(" "))
    };
    assert_eq!(
        parameters("pub fun f (a, b) c = a + b + c"),
        (vec![2, 1], "a b c".into())
    );
    assert_eq!(
        parameters("fun g x = x pub fun f (a, _) = g a"),
        (vec![2], "a _".into())
    );
    assert_eq!(
        parameters("pub fun f (pair : int * int) = pair"),
        (vec![2], "_ _".into())
    );
    assert_eq!(
        parameters("pub fun f n = case n of m => m"),
        (vec![1], "n".into())
    );
    assert_eq!(parameters("pub val n = 1"), (vec![], String::new()));
}

#[test]
fn a_failed_import_adds_no_errors_and_gives_no_code() {
    let compiled = compile("use {Gone, gone}; case gone (1 : Gone) of Gone => 1 | Other => 2");
    assert!(compiled.errors.is_empty() && compiled.items.is_empty());
}

#[test]
fn checking_goes_on_after_an_error() {
    assert_eq!(
        errors("pub fun f () = size 1 pub fun g () = f () + 1 pub fun h () = not 1").len(),
        2
    );
}

#[test]
fn an_imported_constructor_is_not_exported_as_a_value() {
    refuses(
        "use Only; pub val (One, x) = (One, 1)",
        "`One`, which is an imported constructor",
    );
}
