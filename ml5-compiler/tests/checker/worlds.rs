//! The rules about worlds.

use ml5_compiler::types::{Base, Type, World};

use crate::verdicts::{accepts, compile, refuses, signature, type_of};

#[test]
fn a_variable_is_used_only_at_its_world() {
    refuses(
        "use on_server; on_server 1",
        "`on_server` lives at `server`, but it is used at `client`",
    );
    refuses(
        "let val n = abs 1 in from server get n end",
        "`n` lives at `client`, but it is used at `server`",
    );
    refuses(
        "let leta r = from server get hold (ref 0) val alias = r in alias := 1 end",
        "`alias` lives at `server`",
    );
    refuses(
        "let val a = ref 1 leta b = from server get hold (ref 2) val both = (a, b) in 0 end",
        "`b` lives at `server`",
    );
    refuses("from server get amount + 1", "it is a Rust local");
    accepts("let val n = 1 put m = abs 1 val k = abs 1 in from server get n + m + shift k end");
    accepts("use on_server; from server get on_server 1");
}

#[test]
fn a_function_lives_where_its_body_must_run() {
    refuses(
        "use on_server; let fun f n = on_server n in f 1 end",
        "`f` got its world by using `on_server`",
    );
    refuses(
        "use on_server; let fun f n = from server get on_server n in f 1 end",
        "`n` belongs to `f`",
    );
    refuses(
        "use {on_client, on_server}; let fun f n = on_server (on_client n) in 0 end",
        "lives at `client`",
    );
    refuses(
        "let val r = ref 0 in hold <server> fn () => !r end",
        "the `hold` on line 1",
    );
    refuses(
        "let val r = ref 0 fun f () = !r in from server get f () end",
        "`f` lives at `client`",
    );
    refuses(
        "let fun f r = let fun g () = !r in from server get g () end in f (ref 0) end",
        "lives at",
    );
    accepts("let fun f n = n + 1 in f (from server get f 1) end");
    assert_eq!(
        signature("use on_server; pub fun f n = on_server n"),
        "val f : int -> int @ server"
    );
}

#[test]
fn a_get_goes_to_an_address() {
    refuses(
        r#"let val host = "server" in from host get 1 end"#,
        "mismatched types",
    );
    refuses(
        "use on_client; let val a = server in from a get on_client 1 end",
        "lives at `client`",
    );
    refuses("use go; go client", "different worlds");
    refuses(
        "use on_client; from (server) get on_client 1",
        "lives at `client`",
    );
    refuses(
        "from (place : server addr) get from place get 1",
        "`place` lives at `client`",
    );
    accepts("use {go, on_server}; let val a = server in from a get on_server (go server) end");
    accepts("fn <w> => fn () => from w get 1");
}

#[test]
fn only_a_value_can_be_held_for_another_world() {
    refuses("hold <server> (ref 0)", "needs a value");
    refuses("((hold (ref 0)) : int ref at server)", "different worlds");
    refuses("use read; read (hold (ref 0))", "different worlds");
    refuses("((hold <client> 1) : int at server)", "different worlds");
    refuses(r#"((hold "a") : int at server)"#, "mismatched types");
    accepts(
        "use read; (hold <client> (ref 0), ((hold 1) : int at server), read (from server get hold (ref 0)))",
    );
}

#[test]
fn what_is_computed_is_not_a_value() {
    let forms = [
        "(1, X)",
        "[1, X]",
        "{ a = 1, b = X }",
        "X :: nil",
        "SOME X",
        "(X : int)",
        "hold X",
        "shift X",
        "unat (hold X)",
        "(pack <server> X : exists w. int)",
    ];
    for form in forms {
        accepts(&format!("hold <server> ({})", form.replace('X', "1")));
        refuses(
            &format!("hold <server> ({})", form.replace('X', "(abs 1)")),
            "needs a value",
        );
    }
    for computed in [
        "1 + 1",
        "[1] @ [2]",
        "#1 (1, 2)",
        "(1; 2)",
        "let val r = ref 1 in 1 end",
        "if true then 1 else 2",
    ] {
        refuses(&format!("hold <server> ({computed})"), "needs a value");
    }
    for value in [
        "#1 : int * int -> int",
        "sham 1",
        "fn <w> => 1",
        "(sham 1) <client>",
    ] {
        accepts(&format!("hold <server> ({value})"));
    }
}

#[test]
fn a_held_value_opens_at_its_own_world() {
    refuses(
        "let val r = from server get hold (ref 0) in !(unat r) end",
        "`unat r` lives at `server`",
    );
    refuses(
        "let leta n = hold <server> 1 in n + 1 end",
        "`n` lives at `server`",
    );
    refuses("let leta n = 1 in 0 end", "mismatched types");
    refuses("unat 1", "mismatched types");
    refuses("size (unat (hold 1))", "mismatched types");
    accepts("let val r = from server get hold (ref 0) in from server get !(unat r) end");
}

#[test]
fn a_value_of_another_world_is_taken_apart_there() {
    refuses(
        "let leta s = hold <server> (inl 1 : int + unit) in case s of inl n => n | inr _ => 0 end",
        "`n` lives at `server`",
    );
    refuses(
        "let leta p = hold <server> (1, 2) val (a, _) = p in a end",
        "`a` lives at `server`",
    );
    refuses(
        "let leta s = from server get hold (ref true) in case !s of true => 1 | false => 0 end",
        "`s` lives at `server`",
    );
    refuses("abort 1", "mismatched types");
    accepts("let leta s = hold <server> (SOME 1) in case s of SOME n => shift n | NONE => 0 end");
    accepts("fn (v : void at server) => abort (unat v) + 1");
}

#[test]
fn an_annotation_moves_nothing() {
    refuses(
        "(abs 1 : int @ server)",
        "this is at `client`, not at `server`",
    );
    refuses(
        "let val (n : int @ server) = abs 1 in 0 end",
        "this is at `client`, not at `server`",
    );
    refuses(
        "let val n = (1 : int @ server) in n end",
        "`n` lives at `server`",
    );
    refuses(
        "use on_server; (on_server 1 : int @ client)",
        "lives at `server`",
    );
    refuses(
        "use on_server; let val (f : int -> int @ server) = on_server in f 1 end",
        "`f` lives at `server`",
    );
}

#[test]
fn a_sham_works_at_every_world() {
    refuses(
        "let val r = ref 0 in sham (fn () => !r) end",
        "must work at every world",
    );
    refuses("sham (ref 0)", "must be a value");
    refuses(r#"((sham "a") : box int)"#, "mismatched types");
    refuses("let letsham n = 1 in 0 end", "mismatched types");
    refuses(
        "let letsham n = fn <w> => hold <server> 1 in 0 end",
        "mismatched types",
    );
    refuses("let letsham n = fn <w> => 1 in 0 end", "mismatched types");
    refuses(
        "let put n = 1 in from server get size n end",
        "mismatched types",
    );
    refuses(
        "use everywhere; let letsham n = everywhere in size n end",
        "mismatched types",
    );
    accepts("use everywhere; let letsham n = everywhere in n + (from server get n) end");
    accepts("let letsham here = fn <w> => hold <w> w in (here : client addr) end");
}

#[test]
fn a_forall_holds_for_every_world() {
    refuses("fn <w> => ref 0", "must be a value");
    refuses(
        "((fn <w> => server) : forall v. v addr)",
        "mismatched types",
    );
    refuses("((fn <w> => w) <client> : server addr)", "different worlds");
    refuses("(1 + 1) <server>", "needs a value of a `forall` type");
    refuses("let fun f b = b <server> in 0 end", "never guessed");
    refuses(
        "use everywhere; (everywhere : forall w. int at server)",
        "different worlds",
    );
    refuses("use everywhere; (everywhere : dia int)", "mismatched types");
    refuses(
        "fn (x : forall v. forall w. v addr) => (x : forall v. forall w. w addr)",
        "different worlds",
    );
    accepts("fn (x : forall v. forall w. v addr) => (x : forall a. forall b. a addr)");
    accepts("((fn <w> => w) <server> : server addr)");
}

#[test]
fn a_package_hides_its_world() {
    refuses(
        "(pack <server> (hold (ref 0)) : dia (int ref))",
        "different worlds",
    );
    refuses(
        "1 + pack <client> (hold 1)",
        "`pack` makes an `exists` type",
    );
    refuses(
        "let val d = pack <client> (hold 1) in 0 end",
        "`pack` needs an annotation",
    );
    refuses(
        "let unpack <w> x = 1 + 1 in 0 end",
        "needs a value of an `exists` type",
    );
    refuses(
        "let fun f d = let unpack <w> x = d in 0 end in 0 end",
        "never guessed",
    );
    refuses(
        "use somewhere; let unpack <w> n = somewhere in unat n + 1 end",
        "lives at `w`",
    );
    refuses(
        "use somewhere; let unpack <v> a = somewhere unpack <w> b = somewhere in a = b end",
        "different worlds",
    );
    accepts("use somewhere; let unpack <w> n = somewhere in from w get unat n + 1 end");
    accepts("use somewhere; let unpack <w> n = somewhere val r = ref n in r := n end");
}

#[test]
fn a_bound_world_stays_in_its_scope() {
    refuses(
        "use somewhere; let unpack <w> x = somewhere in x end",
        "would escape",
    );
    refuses(
        "use somewhere; let val r = ref NONE unpack <w> x = somewhere in r := SOME x end",
        "would escape",
    );
    refuses(
        "use somewhere; let fun f () = let unpack <w> x = somewhere in x end in 0 end",
        "would escape",
    );
    refuses(
        "use somewhere; fn a => (from a get (); let unpack <w> _ = somewhere in a = w end)",
        "would escape",
    );
    refuses(
        "let val r = ref NONE in fn <w> => fn () => r := SOME w end",
        "would escape",
    );
    refuses("fn x => fn <w> => (x : int at w)", "would escape");
    refuses("fn x => (fn <w> => x) : forall w. int at w", "would escape");
    refuses(
        "fn <w> => fn () => let datatype t = T of int at w in 0 end",
        "through this declaration",
    );
    refuses(
        "fn <w> => fn () => let exception E of w addr in 0 end",
        "through this declaration",
    );
    refuses(
        "fn <w> => fn () => let extern val f ~ w addr -> int in 0 end",
        "through this declaration",
    );
    refuses("(fn <w> => 1, fn (x : int at w) => 1)", "unknown world `w`");
    refuses(
        "use somewhere; (let unpack <w> _ = somewhere in 1 end, fn (x : int at w) => 1)",
        "unknown world `w`",
    );
    refuses(
        "fn (x : forall w. int, y : int at w) => 1",
        "unknown world `w`",
    );
    accepts("let datatype t = T of dia int * int at server in 0 end");
}

#[test]
fn a_world_must_exist() {
    refuses("from sevrer get 1", "did you mean `server`?");
    refuses("fn (x : int at w2) => 1", "a world variable is bound by");
    refuses("fn host => hold <host> 1", "`host` is a variable");
    for name in ["database", "server2", "server_b"] {
        let compiled = compile(&format!("from {name} get 1"));
        assert!(compiled.errors.is_empty() && compiled.items.is_empty());
        assert_eq!(compiled.unknown_worlds, [name]);
    }
}

#[test]
fn a_field_is_found_while_its_world_is_in_scope() {
    accepts("fn <w> => fn () => (fn r => #a r) { a = w }");
    accepts("use somewhere; let unpack <w> x = somewhere in (fn r => #a r = x) { a = x } end");
    accepts("use somewhere; let unpack <w> _ = #a { a = somewhere } in 0 end");
}

#[test]
fn code_after_a_world_abstraction_is_still_general() {
    accepts("let fun f x = (ignore (sham 1); x) in (f 1, f ()) end");
}

#[test]
fn hold_passes_the_expected_type_inwards() {
    accepts("((hold (fn b => b <server>)) : (box int -> int at server) at client)");
}

#[test]
fn a_type_is_instantiated_under_a_quantifier() {
    accepts("use somewhere; let fun f (x : dia 'a) = x in (f somewhere : dia int) end");
    refuses(
        "fn (x : forall v. exists w. v addr) => (x <server> : exists w. client addr)",
        "`client` and `server` are different worlds",
    );
}

#[test]
fn a_world_that_nothing_settles_is_where_its_code_runs_unless_that_would_escape() {
    let int_at = |world: &str| Type::At(Type::Base(Base::Int).into(), World::Named(world.into()));
    assert_eq!(type_of("hold 1"), int_at("client"));
    assert_eq!(type_of("from server get hold 1"), int_at("server"));
    let unpacked = "@server use somewhere; let unpack <w> _ = somewhere in from w get hold 1 end";
    assert_eq!(type_of(unpacked), int_at("server"));
}
