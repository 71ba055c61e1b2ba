//! The names that every block starts with.

use ml5_compiler::core::Origin;
use ml5_compiler::types::{TypeKind, builtin};

use crate::verdicts::{accepts, refuses};

#[test]
fn every_name_has_a_type_and_compiles() {
    for name in ml5_compiler::prelude::names() {
        let is_infix = matches!(name, "div" | "mod")
            || !name.starts_with(|it: char| it.is_alphabetic() || "!~".contains(it));
        let op = if is_infix { "op" } else { "" };
        accepts(&format!("pub fun f () = ({op} {name})"));
    }
}

#[test]
fn only_the_prelude_declares_qualified_names_and_operators() {
    refuses("fun List.mine x = x", "expected the function's name");
    refuses("datatype t = op :: of int", "reserved word `op`");
}

#[test]
fn the_prelude_and_the_block_do_not_see_each_others_names() {
    accepts(
        r#"let fun rev _ = 0 datatype t = SOME | NONE in List.mapPartial Int.fromString ["1"] = [1] end"#,
    );
    accepts("let fun f (x : 'a) = (app ignore [1]; x) in f () end");
    accepts("let val order = 1 in order + option end");
}

#[test]
fn a_block_holds_only_the_types_that_it_needs() {
    assert!(!accepts("1").types.contains_key("array"));
    let types = accepts("Array.fromList [1]").types;
    assert!(types.contains_key("array") && !types.contains_key(builtin::MAP));
}

#[test]
fn exceptions_differ_and_a_list_cell_is_flat() {
    assert_ne!(accepts("Div").items, accepts("Empty").items);
    let TypeKind::Datatype(list) = &accepts("1").types[builtin::LIST].kind else {
        panic!("it is a datatype");
    };
    assert_eq!(list[1].fields.len(), 2);
}

#[test]
fn an_exception_is_numbered_by_its_position() {
    for (name, position) in [
        ("Fail", 0),
        ("Div", 2),
        ("MayHaveRun", 10),
        ("Size", 11),
        ("Bind", 15),
    ] {
        let block = format!("@client {name}").parse().unwrap();
        let program = ml5_compiler::elaborate(block, &Default::default()).unwrap();
        let exception = program
            .variables
            .iter()
            .find(|it| &*it.name == name)
            .unwrap();
        assert!(matches!(exception.origin, Origin::PreludeException(found) if found == position));
    }
}
