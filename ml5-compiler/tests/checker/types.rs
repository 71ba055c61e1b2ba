//! The typing rules that ML5 shares with ML.

use ml5_compiler::interface::CompiledKind;
use ml5_compiler::types::{Base, Type, TypeKind};

use crate::verdicts::{
    accepts, compile, refuses, refuses_unmended, signature, type_of, unmended_errors,
};

#[test]
fn every_form_checks_its_parts_and_its_result() {
    for block in [
        "size 1",
        "size ()",
        "size (1, 2)",
        "size [1]",
        "size { a = 1 }",
        "size (fn x => x)",
        "size (SOME 1)",
        "size NONE",
        "size SOME",
        "size Div",
        "size server",
        "size (1 + 1)",
        "size (1 : int)",
        "size (1; 2)",
        "size (abs 1)",
        "size (#1 (1, 2))",
        "size (shift 1)",
        "size (from server get 1)",
        "size (true andalso true)",
        "size (while false do ())",
        "size (let in 1 end)",
        "size (1 handle _ => raise Div)",
        "size ((sham 1) <client>)",
        "[1, ()]",
        "1 :: [()]",
        "(SOME 1 : unit option)",
        "((1, 2) : int * int * int)",
        "({ a = 1 } : { b : int })",
        "({ a = 1 } : { a : unit })",
        "if 1 then 2 else 3",
        "if true then 1 else ()",
        "1 orelse true",
        "true andalso 1",
        "while 1 do ()",
        "raise 1",
        "raise Fail 1",
        "1 handle _ => ()",
        "case 1 of 0 => 1 | _ => ()",
        "let fun f () : int = () in 0 end",
        "let val x : unit = 1 in 0 end",
        "(ref 1 : unit ref)",
        "(not : int -> bool)",
        "(not : bool -> int)",
        "(Ok 1 : int + int)",
        "1.0 + 2",
    ] {
        refuses(block, "mismatched types");
    }
}

#[test]
fn constants_have_their_types() {
    let constants = ["()", "true", "1", "1.0", "'c'", r#""s""#, r#"b"s""#];
    let types = [
        Base::Unit,
        Base::Bool,
        Base::Int,
        Base::Real,
        Base::Char,
        Base::String,
        Base::Bytes,
    ];
    assert_eq!(constants.map(type_of), types.map(Type::Base));
}

#[test]
fn only_values_are_generalized() {
    accepts(
        "let val id = fn x => x val none = NONE in (id 1, id (), none = SOME 1, none = SOME ()) end",
    );
    refuses(
        "let val r = ref nil in r := [1]; r := [()] end",
        "mismatched types",
    );
    refuses(
        "let val r = SOME (ref nil) in (r : int list ref option); (r : unit list ref option) end",
        "mismatched types",
    );
    refuses(
        "let val r = ref nil fun add x = r := [x] in add 1; add () end",
        "mismatched types",
    );
    refuses(
        "let val r = ref nil val alias = r in alias := [1]; alias := [()] end",
        "mismatched types",
    );
    refuses(
        "fn x => let val y = x in (y + 1, size y) end",
        "mismatched types",
    );
    refuses("let fun f x = (f 1; f (); x) in 0 end", "mismatched types");
    refuses(
        "let val r = ref nil fun add a = r := [(a, from a get 1)] in add client; add server end",
        "different worlds",
    );
    accepts("let fun ask a = from a get 1 in ask client + ask server end");
}

#[test]
fn a_type_cannot_contain_itself() {
    refuses("fn x => x x", "contains itself");
    refuses("fn x => x = [x]", "contains itself");
}

#[test]
fn a_written_type_variable_stands_for_any_type() {
    refuses(
        "let fun f (x : 'a) : int = x in 0 end",
        "`'a` stands for any type",
    );
    refuses(
        "let fun f (x : 'a, y : 'b) = [x, y] in 0 end",
        "stands for any type",
    );
    refuses("let fun f (x : 'a) = x + x in 0 end", "`+` works on");
    refuses("let fun f (x : 'a) = x 1 in 0 end", "is not a function");
    refuses(
        "let fun f (x : 'a) = let fun g (y : 'a) = y in g 1 end in 0 end",
        "stands for any type",
    );
    refuses(
        "let fun f x = let fun g (y : 'a) = [x, y] fun h (z : 'a) = z in h 1 end in 0 end",
        "stands for any type",
    );
    accepts("let fun f (x : 'a) = x fun g (y : 'a) = y in (f 1, g (), f ()) end");
    accepts("let fun f (x : 'a, y : 'a) = [x, y] in f (1, 2) end");
}

#[test]
fn operators_work_on_their_own_types() {
    accepts(r#"(1 + 1, 1.0 * 2.0 / 3.0, ~1.5, 'a' < 'b', "a" <= "b", 1.0 > 2.0)"#);
    refuses(r#""a" + "b""#, "strings are joined with `^`");
    refuses("'a' * 'b'", "`*` works on `int` and `real`");
    refuses("[1] < [2]", "`<` works on");
    refuses(r#"abs "a""#, "`abs` works on");
    refuses("op + (true, true)", "`+` works on");
    refuses("7 / 2", "write `div`");
    refuses(
        r#"let fun double x = x + x in double "a" end"#,
        "`+` works on",
    );
    refuses(
        "let fun double x = x + x in (double 1, double 1.0) end",
        "mismatched types",
    );
    refuses("1 + size 2", "mismatched types");
    assert_eq!(
        signature("pub fun double x = x + x"),
        "val double ~ int -> int"
    );
    assert_eq!(unmended_errors(r#"itos () + "a""#).len(), 2);
}

#[test]
fn a_call_fits_its_function() {
    refuses("let val n = 1 in n 2 end", "`n` is not a function");
    refuses("itos 1 2", "takes 1 argument, but this is one more");
    refuses("NONE 1", "is not a function");
    refuses("Int.min 1 2", "takes its arguments as one tuple");
    refuses(r#"String.split ("a", "b")"#, "one after another");
    refuses("let fun f x y = x + y in f 1 () end", "mismatched types");
    accepts(
        "let fun f (a, b) c = a + b + c fun g x y = (x, y) in (f (1, 2) 3, g (1, 2) 3, map SOME [1]) end",
    );
    accepts(
        "let fun call (f, x) = f x val pair = (abs, 1) in (call pair, hd [abs] 1, #1 pair 2) end",
    );
}

#[test]
fn a_field_must_exist() {
    refuses("#nmae { name = 1 }", "did you mean `name`?");
    refuses("#3 (1, 2)", "it has 2 components");
    refuses("#a 1", "`int` has no field `a`");
    refuses("map #b [{ a = 1 }]", "has no field `b`");
    refuses(
        "use Dog; fn (d : Dog) => #weight d",
        "`Dog` has no field `weight`",
    );
    refuses("{ a = 1, b = 2, a = 3 }", "the field `a` appears twice");
    accepts(r#"size (#2 (1, "a")) + #b { b = 1, a = "a" }"#);
}

#[test]
fn a_struct_is_its_record() {
    accepts(r#"use {login, wipe}; (wipe { name = "a" }, (login () : { name : string }))"#);
    accepts("use {Chain, Rope}; fn (c : Chain) => (c : Rope)");
    refuses("use wipe; wipe { name = 1 }", "mismatched types");
    refuses(
        "use {Dog, wipe}; fn (d : Dog) => wipe d",
        "mismatched types",
    );
    refuses(
        "use {Left, Right}; fn (x : int Left) => (x : unit Right)",
        "mismatched types",
    );
    refuses(
        "use {Left, Right}; fn (x : int Left Left) => (x : unit Right Right)",
        "mismatched types",
    );
    refuses(
        "use {Left, Right}; fn (x : int Left * int Left) => (x : int Right * unit Right)",
        "mismatched types",
    );
    refuses(
        "use {Database, Uuid}; fn (x : Uuid) => (x : Database)",
        "mismatched types",
    );
}

#[test]
fn rust_sees_a_record_as_the_struct_that_it_fits() {
    let name = |block| {
        let compiled = accepts(block);
        match compiled.kind {
            CompiledKind::Expression {
                ty: Type::Named(key, _),
                ..
            } => compiled.types[&key].name.to_string(),
            _ => String::new(),
        }
    };
    assert_eq!(name(r#"use {Dog, Guest}; { name = "a" }"#), "Guest");
    assert_eq!(name(r#"use {Guest, wipe}; { name = "a" }"#), "Guest");
    assert_eq!(name("use Guest; { name = 1 }"), "");
    assert_eq!(name("use Page; { items = [1], more = true }"), "Page");
}

#[test]
fn types_are_named_correctly() {
    refuses("(nil : list)", "`list` takes 1 type argument, but has 0");
    refuses("(1 : int int)", "`int` takes 0 type arguments");
    refuses(
        "fn (x : (int, int) ref) => 1",
        "`ref` takes 1 type argument",
    );
    refuses("(1 : i64)", "did you mean `int`?");
    refuses("fn (x : user) => 1", "unknown type `user`");
    refuses(
        "let datatype t = A val a = A datatype t = B in a = B end",
        "two different types with the same name",
    );
    refuses(
        "let type 'a pair = 'a * 'a in ((1, ()) : int pair) end",
        "mismatched types",
    );
    refuses("use Id; (() : Id)", "mismatched types");
}

#[test]
fn a_name_is_known_only_in_its_scope() {
    refuses("(let val N = 1 in N end, N)", "unknown constructor `N`");
    refuses("(fn N => N, N)", "unknown constructor `N`");
    refuses("(let type t = int in 1 end : t)", "unknown type `t`");
    refuses_unmended("lenght [1]", "did you mean `length`?");
    refuses("pub fun f () = missing", "unknown name `missing`");
    accepts(r#"let val x = 1 in (let val x = "a" in size x end) + x end"#);
}

#[test]
fn a_rust_local_has_one_known_type() {
    let CompiledKind::Expression { locals, .. } = accepts("(n + 1, n + size text)").kind else {
        panic!("it is an expression");
    };
    let locals: Vec<_> = locals
        .into_iter()
        .map(|it| (it.name.to_string(), it.ty))
        .collect();
    assert_eq!(
        locals,
        [
            ("n".into(), Type::Base(Base::Int)),
            ("text".into(), Type::Base(Base::String))
        ]
    );
    refuses(
        "length items",
        "the type of the Rust local `items` is not known",
    );
    refuses("let val x = n in (x + 1, size x) end", "mismatched types");
    refuses(
        "shift (unat held) + 1",
        "the type of the Rust local `held` is not known",
    );
    refuses(
        "map convert [1] = [2]",
        "the function `convert` is not imported",
    );
    accepts("map (convert : int -> int) [1]");
    accepts("from (place : server addr) get 1");
}

#[test]
fn a_type_past_the_limit_is_refused_rather_than_cut_short() {
    let doublings: String = (0..14)
        .map(|n| format!("val x{} = (x{n}, x{n}) ", n + 1))
        .collect();
    refuses(
        &format!("let val x0 = 1 {doublings} in 0 end"),
        "more than 10000 parts",
    );
    refuses(
        &format!("let val x0 = 1 {doublings} in size 1 end"),
        "more than 10000 parts",
    );
}

#[test]
fn one_mistake_is_one_error() {
    refuses(
        "use on_server; (on_server 1, fn r => #a r)",
        "lives at `server`",
    );
    refuses("(size 1, length items)", "mismatched types");
    refuses("(if true then [1] else [2]) : string", "mismatched types");
    refuses("load 1 + load 2", "the function `load` is not imported");
}

#[test]
fn a_constructor_passes_the_expected_type_to_its_argument() {
    accepts(
        "let datatype 'a t = T of 'a in (T (fn b => b <server>) : (box int -> int at server) t) end",
    );
    accepts("(convert : int -> int) (convert 1)");
}

#[test]
fn a_recursive_struct_is_compared_at_every_depth() {
    refuses(
        "use {Chain, Link}; fn (c : Chain) => (c : int Link Link)",
        "mismatched types",
    );
    accepts("use {Chain, Link}; fn (c : Chain) => (c : Chain Link Link)");
}

#[test]
fn a_constructor_keeps_the_layout_that_it_was_declared_with() {
    for block in [
        "use Shape; Dot",
        "datatype Shape = Dot | Box of int * int | One of int",
    ] {
        let types = accepts(block).types;
        let shape = types.values().find(|it| &*it.name == "Shape").unwrap();
        let TypeKind::Datatype(constructors) = &shape.kind else {
            panic!("it is a datatype");
        };
        let widths: Vec<_> = constructors.iter().map(|it| it.fields.len()).collect();
        assert_eq!(widths, [0, 2, 1], "{block}");
    }
}

#[test]
fn brackets_make_only_a_list() {
    refuses("([1] : int option)", "mismatched types");
    refuses("case SOME 1 of [n] => n | _ => 0", "mismatched types");
}

#[test]
fn lists_and_records_pass_the_expected_type_to_their_parts() {
    accepts("([fn b => b <server>] : (box int -> int at server) list)");
    accepts("({ f = fn b => b <server> } : { f : box int -> int at server })");
}

#[test]
fn andalso_and_orelse_are_conditionals() {
    let code = |block| accepts(block).items;
    assert_eq!(code("a andalso b"), code("if a then b else false"));
    assert_eq!(code("a orelse b"), code("if a then true else b"));
}

#[test]
fn a_tuple_is_not_mistaken_for_curried_arguments() {
    accepts("let fun f (a, b) = fn c => fn d => a + b + c + d val p = (1, 2) in f p 3 4 end");
    accepts("let fun f (a, _) = a in f (not, 1) true end");
    accepts("let fun f (a, _) = a val p = (not, 1) in f p true end");
    accepts("let fun f (a, b) = a + b val p = (1, 2) in f p end");
}

#[test]
fn a_free_name_may_be_a_world_that_only_rust_knows() {
    let possible = |block| compile(block).possible_worlds;
    assert_eq!(possible("use go; go job_queue"), ["job_queue"]);
    assert_eq!(
        possible("pub fun f () = Node.replicas database"),
        ["database"]
    );
    assert!(possible("(n + 1, (place : server addr))").is_empty());
    assert_eq!(
        compile("length (Node.replicas database)").unknown_worlds,
        ["database"]
    );
    accepts("use go; go place");
}

#[test]
fn each_constructor_builds_its_own_value() {
    assert_ne!(accepts("LESS").items, accepts("GREATER").items);
}

#[test]
fn a_record_is_a_struct_at_any_depth_and_only_once_its_type_is_known() {
    assert_eq!(
        type_of(r#"use Guest; [{ name = "a" }]"#),
        type_of("use Guest; (nil : Guest list)")
    );
    assert!(matches!(
        type_of("use Guest; { name = raise Div }"),
        Type::Record(_)
    ));
    let types = accepts("use Guest; 1").types;
    let guest = types.values().find(|it| &*it.name == "Guest").unwrap();
    assert_eq!(
        guest.kind,
        TypeKind::Record(vec![("name".into(), Type::Base(Base::String))])
    );
}
