//! The text of a block, through every stage of the compiler. What is accepted must also pass the
//! independent checker and run safely in the evaluator.
#![no_main]

use ml5_fuzz::plant;
use ml5_testkit::residents::environment;
use ml5_testkit::{Recipe, Stop, block_of, evaluate, recheck};
use proc_macro2::TokenStream;

libfuzzer_sys::fuzz_target!(init: plant(seeds), |text: &str| {
    if let Ok(tokens) = text.parse() {
        compile(tokens);
    }
    proc_macro2::extra::invalidate_current_thread_spans();
});

fn compile(tokens: TokenStream) {
    let compiled = ml5_compiler::compile(tokens.clone(), &environment());
    if !compiled.errors.is_empty() {
        return;
    }
    syn::parse_file(&compiled.items).expect("the output is Rust");
    let Ok(program) = ml5_compiler::elaborate(tokens, &environment()) else {
        return;
    };
    recheck(&program).expect("the core follows the rules");
    if program
        .main
        .as_ref()
        .is_some_and(|main| main.locals.is_empty())
        && let Err(Stop::Fault(fault)) = evaluate(&program)
    {
        panic!("{fault}");
    }
}

/// Generated programs, their declarations as blocks of their own, and what the generator never writes.
fn seeds() -> Vec<Vec<u8>> {
    let generated = (0..1500)
        .map(|seed| Recipe::new(seed).generate())
        .flat_map(|program| {
            let library: String = program
                .library
                .iter()
                .map(|it| it.exported() + "\n")
                .collect();
            [block_of(&program.text()), library]
        });
    let written = [
        "use a::{b, c as d}; type 'a t = 'a * int extern val f : int -> int @ db = m::f extern val g ~ unit -> int",
        "@server (* note *) let val { a, b = [_, 'c'], ... } = (row : { a : box int, b : char list, c : dia unit }) in a end",
        "@db List.sort Int.compare (Task.map (op +) [(1, 0x2)]) @ List.tabulate (count, fn i => #2 (i, i))",
        "< @client let datatype a = A of b and b = B | C of a fun f (x : sham w. w addr) : int = 1 in f end >",
    ];
    generated
        .filter(|text| text.len() < 900)
        .chain(written.map(String::from))
        .map(String::into_bytes)
        .collect()
}
