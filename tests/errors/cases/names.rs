//! Unknown names, Rust locals and declarations.
#![allow(unused)]

use ml5::ml5;

fn misspelt_function() {
    let _ = ml5! { @client lenght [1] };
}

fn misspelt_function_as_an_argument() {
    let _ = ml5! { @client map lenght [[1]] };
}

fn unimported_function() {
    let _ = ml5! { @client load 1 };
}

fn unqualified_prelude_function() {
    let _ = ml5! { @client sleep 10 };
}

fn misspelt_constructor() {
    let _ = ml5! { @client let datatype shape = Circle | Square in Circel; 0 end };
}

fn rust_constant() {
    let _ = ml5! { @client LIMIT + 1 };
}

fn local_of_unknown_type() {
    let _ = ml5! { @client length items };
}

fn local_named_like_the_prelude() {
    let _ = ml5! { @client size + 1 };
}

fn duplicate_declarations() {
    let _ = ml5! { @client let datatype t = A | A fun f x = 1 and f y = 2 in 0 end };
}

fn pub_inside_let() {
    let _ = ml5! { @client let pub val x = 1 in x end };
}

fn extern_without_a_world() {
    let _ = ml5! { @client let extern val f : int -> int in 0 end };
}

fn extern_constant() {
    let _ = ml5! { @client let extern val limit ~ int in 0 end };
}

fn extern_at_a_world_variable() {
    let _ = ml5! { @client fn <w> => fn () => let extern val f : int -> int @ w in 0 end };
}

fn glob_import() {
    let _ = ml5! { @client use std::cmp::*; 0 };
}

fn malformed_imports() {
    let _ = ml5! { @client use ; use {1}; 0 };
}

fn use_without_a_semicolon() {
    let _ = ml5! { @client use std::cmp::* 0 };
}

fn struct_literal() {
    let _ = ml5! { @client let type User = { name : string } in #name (User { name = "Ada" }) end };
}

fn unknown_constructor() {
    let _ = ml5! { @client raise Unheard };
}

#[ml5::world(server)]
fn put(key: String) {}

fn import_of_a_reserved_word() {
    let _ = ml5! { @client use put; 0 };
}

fn misspelt_variable() {
    let _ = ml5! { @client let val count = 1 in cuont + 1 end };
}

mod declarations {
    ml5::ml5! {
        pub val counter = ref 0
        do ()
        pub fun early () = late ()
        pub fun late () = 1 + "a"
        pub fun late () = 2
        pub fun unparsable x = (x +)
        pub fun unfinished x = x +
        pub fun fine (x : int) = x
    }
}

fn items_outlive_their_errors() {
    let _: ml5::Io<ml5::Client, i64> = declarations::fine(1);
    let _ = ml5! { @client use declarations::{fine, late, unparsable}; fine (late ()) + unparsable 1 };
}

fn main() {}
