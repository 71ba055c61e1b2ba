//! `e.label`, `e?`, `local`, `and`, `ref` patterns, `let` as a value, `static fun` and the containers.

use ml5_compiler::interface::{CompiledKind, Environment, Warning};
use ml5_compiler::types::{Base, Type};

use crate::verdicts::{
    accepts, exports, is_quiet, refuses, refuses_unmended, signature, type_of, warns,
};

const INT: Type = Type::Base(Base::Int);

fn exported(block: &str) -> Vec<String> {
    exports(block)
        .iter()
        .map(|export| export.name.to_string())
        .collect()
}

/// What the block captures, as Rust would write it.
fn captured(block: &str) -> Vec<String> {
    let CompiledKind::Expression { locals, .. } = accepts(block).kind else {
        panic!("{block}\nis not an expression");
    };
    let places = locals
        .into_iter()
        .map(|local| [vec![local.name.to_string()], local.members].concat());
    places.map(|place| place.join(".")).collect()
}

#[test]
fn a_dot_selects_and_binds_tighter_than_a_call() {
    assert_eq!(type_of(r#"size { a = ("x", "y") }.a.1"#), INT);
    assert_eq!(type_of(r#"(("x", 1), "y").0.1"#), INT);
    assert_eq!(
        type_of("let val P = { end = { x = ref 1 } } in !P.end.x end"),
        INT
    );
    refuses(
        "(1, 2).2",
        "has no field `2`\nhelp: it has 2 components, numbered from `.0`",
    );
    refuses(
        "#3 (1, 2)",
        "has no field `3`\nhelp: it has 2 components, numbered from `#1`",
    );
    refuses(
        "let fun f n = { a = n + 1 } in f (1).a end",
        "write `(f (1)).a`",
    );
    refuses("fn p => p.0", "this field `0` is not known");
    refuses("(1, 2).", "expected a field's name");
}

#[test]
fn a_local_without_a_type_is_captured_field_by_field() {
    assert_eq!(
        captured("a.b.c + a.b.d.0 + a.e + a.e"),
        ["a.b.c", "a.b.d.0", "a.e"]
    );
    assert_eq!(captured("from server get (shift a).b + 1"), ["a.b"]);
    assert_eq!(captured("use Dog; dog.age"), ["dog"]);
    assert_eq!(
        captured("use Dog; home.dog.age + length home.bones + hd home.bones"),
        ["home.bones", "home.dog"]
    );
    refuses("a.b", "the type of the Rust local `a.b` is not known");
    // The fields that it does not select would be missing from the whole.
    refuses("(a.b + 1, a)", "this field `b` is not known");
}

#[test]
fn a_question_mark_takes_its_type_from_either_side() {
    assert_eq!(
        signature("pub fun f (a, b) = SOME (a? + b?)"),
        "val f ~ int option * int option -> int option"
    );
    assert_eq!(
        signature("pub fun h x = Ok (x? : int)"),
        "val h ~ (int, 'a) result -> (int, 'a) result"
    );
    assert_eq!(
        signature("pub fun join x = x?"),
        "val join ~ (('a, 'b) result, 'b) result -> ('a, 'b) result"
    );
    assert_eq!(
        signature("pub fun f r = (while r? do (); SOME 1)"),
        "val f ~ bool option -> int option"
    );
}

#[test]
fn a_question_mark_must_suit_what_it_ends() {
    refuses(
        "(SOME 1)? + (SOME 2)?",
        "may end its block with `NONE`, but the block gives `int`",
    );
    refuses("SOME (from server get (SOME 1)?)", "may end its `get` body");
    refuses_unmended(
        "SOME (map (fn x => x? + 1) [SOME 1])",
        "wrap the function's result in `Ok (...)` or `SOME (...)`",
    );
    refuses(r#"if true then Err 1 else Ok (Err "a")?"#, "Result.mapErr");
    refuses("SOME (Ok 1)?", "Result.toOption");
    refuses("Ok (SOME 1)?", "Result.fromOption");
    refuses(
        "SOME 1?",
        "needs a `result` or an `option`, and this has type `int`",
    );
    refuses(
        r#"SOME (Int.fromString "1"?)"#,
        r#"write `(Int.fromString "1")?`"#,
    );
    refuses("from server get Ok (Err (ref 1))?", "not mobile");
    refuses("sham (SOME 1)?; NONE", "must be a value");
}

#[test]
fn local_hides_its_first_half() {
    assert_eq!(
        type_of(r#"let val a = 1 local val a = "a" in val b = a end in a + size b end"#),
        INT
    );
    refuses(
        "local fun f x = x in fun g x = f x end fun h x = f x",
        "unknown name `f`",
    );
    refuses(
        "local datatype t = A in val a = A end val b : t = a",
        "unknown type `t`",
    );
    let nested = "local val a = 1 in local val b = a in pub val c = b end pub(crate) fun d () = c end pub val e = c";
    assert_eq!(exported(nested), ["c", "d", "e"]);
    refuses(
        "local pub val a = 1 in val b = a end",
        "`local` hides this declaration",
    );
    refuses(
        "pub local val a = 1 in val b = a end",
        "`local` cannot be `pub`",
    );
    refuses(
        "let local val a = 1 in a end in 2 end",
        "the `end` of the `local`",
    );
}

#[test]
fn local_and_static_are_still_names() {
    accepts("let val local = 1 val a = abs local val b = local in a + b end");
    accepts(
        "let val local = 1 val a = abs local local val b = local in val c = b end in a + c end",
    );
    assert_eq!(
        captured("let val a = abs local val b = abs static fun f x = x in f (a + b) end"),
        ["local", "static"]
    );
    accepts("val static = 1 pub val a = SOME static fun f x = x");
    accepts("datatype t = static fun f x = x");
}

#[test]
fn declarations_joined_by_and_do_not_see_each_other() {
    assert_eq!(
        type_of(r#"let val x = 1 val x = "a" and y = x in y end"#),
        INT
    );
    assert_eq!(
        type_of("let type t = int type t = string and u = t in (1 : u) end"),
        INT
    );
    assert_eq!(
        exported(
            "pub val a = 1 and b = 2 pub exception A and B of int pub type t = int and u = int"
        ),
        ["a", "b", "A", "B", "t", "u"]
    );
    accepts("let val id = fn x => x and r = ref 1 in (id 1, id true, !r) end");
    refuses(
        "let val a = 1 and a = 2 in a end",
        "the name `a` appears twice",
    );
    refuses("exception A and A", "the name `A` appears twice");
    refuses(
        "let pub val a = 1 and b = 2 in a + b end",
        "only the top level",
    );
}

#[test]
fn an_exception_can_have_another_name() {
    refuses(
        "let exception A = Div in 1 handle A => 2 | Div => 3 end",
        "redundant",
    );
    refuses(
        "let exception A = SOME in raise A end",
        "`SOME` is not an exception",
    );
    refuses("pub exception A = Div", "cannot be `pub`");
}

#[test]
fn a_val_rec_can_have_a_type() {
    assert_eq!(
        signature("pub val ('a, 'b) rec f : 'a * 'b -> real = fn x => f x"),
        "val f ~ 'a * 'b -> real"
    );
    refuses("val rec f : int = fn x => x", "written with `->`");
}

#[test]
fn a_ref_pattern_reads_where_the_code_runs() {
    refuses(
        "let val r = ref 1 in from server get case r of ref n => shift n end",
        "a reference that lives at `client`",
    );
    refuses(
        "let leta ref n = from server get hold (ref 1) in shift n end",
        "a reference that lives at `server`",
    );
    refuses(
        "let val r = ref nil val ref xs = r in (1 :: xs, true :: xs) end",
        "mismatched types",
    );
    refuses("fn ref NONE => 1", "does not cover `ref (SOME _)`");
    refuses("fn ref _ => 1 | ref 0 => 2", "redundant");
    accepts("let datatype t = ref of int in case ref 1 of ref n => n end");
}

#[test]
fn a_layered_variable_can_have_a_type() {
    assert_eq!(
        signature("pub fun f (all : int * bool as (n, _)) = (n, all)"),
        "val f ~ int * bool -> int * (int * bool)"
    );
}

#[test]
fn a_let_of_values_is_a_value_where_one_is_needed() {
    accepts("sham (1, let datatype t = A of int fun f (A n) = n val a = A 1 in fn () => f a end)");
    accepts("fn <w> => let val a = w in hold <w> a end");
    accepts("hold <server> (let val x = 1 in fn () => x end)");
    assert_eq!(
        signature("pub val id = let fun f x = x in f end"),
        "val id ~ 'a -> 'a"
    );
    refuses(
        "sham (let val r = ref 1 in fn () => !r end)",
        "must be a value",
    );
    refuses("sham (let exception E in E end)", "must be a value");
    refuses(
        "sham (let fun SOME x = ref x in SOME 1 end)",
        "must be a value",
    );
    refuses(
        "let val r = ref 1 in sham (let val s = r in s end) end",
        "must work at every world",
    );
    // Anywhere else it runs, so its result lives here.
    refuses(
        "let val f = let val x = 1 in fn () => x end in from server get f () end",
        "lives at `client`",
    );
}

#[test]
fn a_static_function_has_one_result_of_one_type() {
    assert_eq!(
        signature("pub static fun names () : string list ref = ref []"),
        "val names ~ unit -> string list ref"
    );
    refuses(
        "static fun names () = ref []",
        "`'a list ref` leaves that open",
    );
    refuses("static fun f x = x + 1", "takes only `()`");
    refuses("static fun f () : int = f ()", "unknown name `f`");
    refuses("let static fun f () = 1 in f () end", "only the top level");
    warns("static fun f () = 1", "unused variable [f]");
}

#[test]
fn containers_that_change_stay_at_their_world() {
    refuses("from server get Array.array (1, 0)", "it is an array");
    refuses(
        "from server get (1, Channel.new () : int channel)",
        "it holds a channel",
    );
    refuses(
        "from server get (Promise.new () : int promise)",
        "it is a promise",
    );
    refuses(
        "let val a = Array.fromList [1] in from server get Array.length a end",
        "lives at `client`",
    );
    refuses("!(Array.fromList [1])", "mismatched types");
    accepts("datatype 'a grid = Grid of 'a list array pub fun f (a : int Array.array) = a = a");
}

#[test]
fn a_map_is_mobile_and_cannot_be_compared() {
    accepts(r#"from server get (Map.insert (Map.empty, "a", 1) : (string, int) map)"#);
    refuses(
        "from server get Map.fromList [(1, ref 1)]",
        "it holds a reference, `int ref`, which",
    );
    refuses("Map.fromList [(1, 2)] = Map.empty", "it is a map");
    refuses("Map.fromList [(abs, 2)]", "cannot be compared");
}

#[test]
fn the_new_names_capture_nothing() {
    assert_eq!(
        captured("private.order + array + o + before + str + valOf"),
        ["private.order", "array", "o", "before", "str", "valOf"]
    );
    is_quiet(
        "let val Size = 2 fun f (Option, 0) = Option | f (Option as Bind, _) = Option + Bind in f (Size, 1) end",
    );
    is_quiet("(raise Match) handle Size => 1 | Option => 2");
    accepts(
        "let type array = int datatype map = M val a : array = 1 in (M : map); Array.length (Array.array (a, a)) end",
    );
}

#[test]
fn an_unused_import_from_the_basis_is_a_warning() {
    let environment = Environment {
        basis: ["o", "str", "Size"]
            .map(|name| (name.into(), name.into()))
            .into(),
        ..Environment::default()
    };
    let block = "@client use ml5::basis::{o, str, Size}; (abs o abs) 1 handle Size => 0";
    let compiled = ml5_compiler::compile(block.parse().unwrap(), &environment);
    let [Warning::UnusedImport { path, .. }] = &compiled.warnings[..] else {
        panic!("{:?}", compiled.warnings);
    };
    assert_eq!(path.0.source_text().unwrap(), "str");
}

#[test]
fn a_missing_import_from_the_basis_is_the_only_error() {
    refuses(r#"(implode o rev o explode) "a""#, "use ml5::basis::o;");
    refuses("pub fun twice f = f o f", "use ml5::basis::o;");
    refuses(
        "let val r = ref 1 in !r before r := 2 end",
        "use ml5::basis::before;",
    );
    refuses("valOf (SOME 1) + valOf NONE", "use ml5::basis::valOf;");
    refuses(r#"str ^ 1"#, "mismatched types");
}
