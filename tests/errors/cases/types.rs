//! Ordinary type errors.
#![allow(unused)]

use ml5::{ml5, world};

#[world(server)]
fn on_server(n: i64) -> i64 { n }
#[world(client)]
fn on_client(n: i64) -> i64 { n }

fn mismatch() {
    let _ = ml5! { @client 1 + "one" };
}

fn checking_carries_on() {
    let _ = ml5! { @client
        let
          val a = 1 ^ "a"
          val b = if a then 1 else 2
          val c = undefined a
        in size a + b + c end
    };
}

fn one_wrong_expectation_is_one_error() {
    let _ = ml5! { @client (if true then [1, 2] else [3]) : string };
}

fn branches_differ() {
    let _ = ml5! { @client if true then 1 else "two" };
}

fn value_restriction() {
    let _ = ml5! { @client let val r = ref nil in r := [1]; r := ["a"] end };
}

fn infinite_type() {
    let _ = ml5! { @client let fun f x = x x in 0 end };
}

fn written_type_variable() {
    let _ = ml5! { @client let fun f (x : 'a) : int = x in 0 end };
}

fn same_name() {
    let _ = ml5! { @client let datatype t = A val a = A datatype t = B in a = B end };
}

fn adding_strings() {
    let _ = ml5! { @client "a" + "b" };
}

fn dividing_ints() {
    let _ = ml5! { @client 7 / 2 };
}

fn mixing_numbers() {
    let _ = ml5! { @client (1.0 + 2, 1 + 2.0) };
}

fn ordering_lists() {
    let _ = ml5! { @client [1] < [2] };
}

fn comparing_functions() {
    let _ = ml5! { @client (1, fn x => x + 1) = (1, fn x => x) };
}

fn comparing_through_a_function() {
    let _ = ml5! { @client List.lookup not [] ; 0 };
}

fn forgotten_read() {
    let _ = ml5! { @client let val r = ref 1 in (r + 1, itos r) end };
}

fn reading_a_plain_value() {
    let _ = ml5! { @client let val n = 1 in n := 2 end };
}

fn equals_for_assignment() {
    let _ = ml5! { @client let val r = ref 1 in if true then () else !r = 2 end };
}

fn forgotten_some() {
    let _ = ml5! { @client (1 : int option) };
}

fn forgotten_case() {
    let _ = ml5! { @client itos (Int.fromString "1") };
}

fn missing_argument() {
    let _ = ml5! { @client let fun add a b = a + b in itos (add 1) end };
}

fn extra_argument() {
    let _ = ml5! { @client itos 1 2 };
}

fn missing_semicolon() {
    let _ = ml5! { @client
        let val r = ref 0 in
          ignore r
          r := 1
        end
    };
}

fn not_a_function() {
    let _ = ml5! { @client let val n = 1 in n 2 end };
}

fn missing_field() {
    let _ = ml5! { @client ({ name = "a", aeg = 1 } : { name : string, age : int }); 0 };
}

fn unknown_field() {
    let _ = ml5! { @client (#nmae { name = "a" }, #size { name = "a" }, #3 (1, 2)) };
}

fn field_of_an_unknown_record() {
    let _ = ml5! { @client let fun name user = #name user in 0 end };
}

fn duplicate_field() {
    let _ = ml5! { @client #a { a = 1, a = 2 } };
}

fn type_arguments() {
    let _ = ml5! { @client (nil : list) };
}

fn unknown_types() {
    let _ = ml5! { @client let fun f (a : i64, b : strnig, c : user) = 0 in 0 end };
}

fn unbound_type_variable() {
    let _ = ml5! { @client let datatype box = Box of 'a in 0 end };
}

fn growing_datatype() {
    let _ = ml5! { @client let datatype 'a nest = End | More of ('a * 'a) nest in 0 end };
}

fn main() {}
