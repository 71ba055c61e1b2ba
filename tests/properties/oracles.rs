//! The evaluator, the core checker and the shrinker can themselves be seen to work.

use ml5_compiler::core::{Binding, Exp, Program, Value};
use ml5_testkit::residents::environment;
use ml5_testkit::{Recipe, Stop, evaluate, recheck, shrink};

fn core(expression: &str) -> Program {
    ml5_compiler::elaborate(
        format!("@client {expression}").parse().unwrap(),
        &environment(),
    )
    .unwrap()
}

fn outermost_let(program: &mut Program) -> (&mut Vec<Binding>, &mut Exp) {
    let Exp::Let(bindings, body) = &mut program.main.as_mut().unwrap().body else {
        panic!("not a `let`")
    };
    (bindings, body)
}

#[test]
fn the_evaluator_records_gets_and_calls_in_order() {
    let program =
        core("at_client 1 + (from server get at_server (from db get from db get note 2)) + note 3");
    assert_eq!(
        evaluate(&program).ok().unwrap().expected(),
        r#"Ok("6") gets [[1, 0], [1, 1], [0, 1]] at_client(1)@client note(2)@db at_server(2)@server note(3)@client"#
    );
}

#[test]
fn both_notice_when_a_get_is_taken_out_of_the_core() {
    let cases = [
        (
            "let in from server get at_server 1 end",
            "at_server of server",
        ),
        (
            "let leta r = from server get hold (ref 1) in from server get !r end",
            "of server",
        ),
        (
            "let leta f = hold <db> (fn () => 1) in from db get f () end",
            "a function of db",
        ),
    ];
    for (text, complaint) in cases {
        let mut program = core(text);
        assert!(recheck(&program).is_ok() && evaluate(&program).is_ok());
        let (_, last) = outermost_let(&mut program);
        let Exp::Get { body, .. } = std::mem::replace(last, Exp::Value(Value::Tuple(Vec::new())))
        else {
            panic!()
        };
        *last = *body;
        assert!(
            recheck(&program).unwrap_err().contains("lives at"),
            "{text}"
        );
        assert!(
            matches!(evaluate(&program), Err(Stop::Fault(fault)) if fault.contains(complaint)),
            "{text}"
        );
    }
}

#[test]
fn the_core_checker_holds_a_function_to_its_mobility_constraint() {
    let mut program = core("let fun copy x = shift x in copy 1 end");
    let (bindings, _) = outermost_let(&mut program);
    let Binding::Functions(params, _) = &mut bindings[0] else {
        panic!("not a function")
    };
    std::rc::Rc::make_mut(params).types[0].mobile = false;
    assert!(recheck(&program).unwrap_err().contains("not mobile"));
}

#[test]
fn shrinking_keeps_the_failure_and_little_else() {
    let text = |recipe: &Recipe| recipe.generate().text();
    let fails = |recipe: &Recipe| text(recipe).contains("while");
    let (mut before, mut after) = (0, 0);
    for large in (0..)
        .map(Recipe::new)
        .filter(|recipe| fails(recipe) && text(recipe).len() > 3000)
        .take(3)
    {
        let small = shrink(large.clone(), 1, |recipes| {
            recipes.iter().map(fails).collect()
        });
        assert!(fails(&small));
        (before, after) = (before + text(&large).len(), after + text(&small).len());
    }
    assert!(after < before / 2, "{before} bytes shrank to {after}");
}
