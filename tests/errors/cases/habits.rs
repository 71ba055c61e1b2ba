//! Rust written where ML5 is expected, and other slips of syntax.
#![allow(unused)]

use ml5::ml5;

fn operators() {
    let _ = ml5! { @client 1 == 1 && 2 != 3 || 4 % 2 = 0 };
}

fn negation() {
    let _ = ml5! { @client -1 };
}

fn boolean_not() {
    let _ = ml5! { @client !true };
}

fn let_statement() {
    let _ = ml5! { @client let x = 1; x + 1 };
}

fn let_statement_among_declarations() {
    let _ = ml5! { @client let val a = 1 let b = 2; in a + b end };
}

fn let_mut() {
    let _ = ml5! { @client let mut x = 1; x };
}

fn val_mut() {
    let _ = ml5! { @client let val mut x = 1 in x end };
}

fn match_expression() {
    let _ = ml5! { @client match x { 1 => 2, _ => 3 } };
}

fn arms_with_commas() {
    let _ = ml5! { @client (case 1 of 1 => 2, _ => 3) };
}

fn guard() {
    let _ = ml5! { @client case 1 of n if n > 0 => 1 | _ => 0 };
}

fn alternatives() {
    let _ = ml5! { @client case 1 of 1 | 2 => 1 | _ => 0 };
}

fn thin_arrow() {
    let _ = ml5! { @client fn x -> x };
}

fn rest_pattern() {
    let _ = ml5! { @client case [1] of [x, ..] => x | _ => 0 };
}

fn tuple_for_a_curried_function() {
    let _ = ml5! { @client map(fn x => x + 1, [1, 2]) };
}

fn tuple_for_a_curried_polymorphic_function() {
    let _ = ml5! { @client let fun pair a b = (a, b) in #1 (pair(1, 2)) end };
}

fn tuple_for_a_curried_sum() {
    let _ = ml5! { @client let fun add a b = a + b in add(1, 2) end };
}

fn curried_call_of_a_tupled_sum() {
    let _ = ml5! { @client let fun add (a, b) = a + b in add 1 2 end };
}

fn enum_path_in_a_pattern() {
    let _ = ml5! { @client let datatype Shape = Dot | Line in case Dot of Shape::Dot => 1 | _ => 2 end };
}

fn curried_call_of_a_tupled_function() {
    let _ = ml5! { @client Int.max 1 2 };
}

fn closure() {
    let _ = ml5! { @client map (|x| x + 1) [1] };
}

fn method_call() {
    let _ = ml5! { @client "abc".len() };
}

fn borrow() {
    let _ = ml5! { @client size (&"abc") };
}

fn dereference() {
    let _ = ml5! { @client let val r = ref 1 in *r end };
}

fn question_mark() {
    let _ = ml5! { @client (Int.fromString "1"?) };
}

fn compound_assignment() {
    let _ = ml5! { @client let val r = ref 1 in r += 1 end };
}

fn rust_option() {
    let _ = ml5! { @client Some(1) };
}

fn enum_path() {
    let _ = ml5! { @client let datatype Shape = Circle in Shape::Circle; 0 end };
}

fn if_with_braces() {
    let _ = ml5! { @client if true { 1 } else { 2 } };
}

fn if_without_else() {
    let _ = ml5! { @client if true then () };
}

fn for_loop() {
    let _ = ml5! { @client for x in [1] { x } };
}

fn rust_macro() {
    let _ = ml5! { @client println!("hello") };
}

fn return_statement() {
    let _ = ml5! { @client let fun f x = return x in f 1 end };
}

fn rust_function() {
    let _ = ml5! { @client let fn add(a, b) { a + b } in 0 end };
}

fn rust_result_type() {
    let _ = ml5! { @client let fun f (x : int) -> int = x in 0 end };
}

fn rust_struct_literal() {
    let _ = ml5! { @client { name: "Ada" } };
}

fn rust_tuple_type() {
    let _ = ml5! { @client ((1, 2) : (int, int)) };
}

fn rust_generic_type() {
    let _ = ml5! { @client (nil : list<int>) };
}

fn rust_variant() {
    let _ = ml5! { @client let datatype shape = Circle(real) in 0 end };
}

fn trailing_semicolon() {
    let _ = ml5! { @client let val x = 1 in x; end };
}

fn missing_end() {
    let _ = ml5! { @client let val x = 1 in x };
}

fn missing_in() {
    let _ = ml5! { @client let val x = 1; x end };
}

fn missing_get() {
    let _ = ml5! { @client from server 1 };
}

fn declaration_outside_let() {
    let _ = ml5! { @client val x = 1 };
}

fn function_without_parameters() {
    let _ = ml5! { @client let fun f = 1 in 0 end };
}

fn reserved_word() {
    let _ = ml5! { @client let fun put x = x in 0 end };
}

fn shift_as_an_argument() {
    let _ = ml5! { @client itos shift 1 };
}

fn selector_zero() {
    let _ = ml5! { @client #0 (1, 2) };
}

fn pack_without_a_world() {
    let _ = ml5! { @client pack (hold 1) };
}

fn literals() {
    let _ = ml5! { @client ((1u8), (9223372036854775808), (1e999), (c"c"), (#[inline] 1)) };
}

fn each_broken_declaration_is_one_error() {
    let _ = ml5! { @client
        let
          val a = 1 +
          fun f x = x then
          val c = "c" + 1
        in f a end
    };
}

fn main() {}
