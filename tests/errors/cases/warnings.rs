//! Each warning as rustc shows it, and the ways to silence one.
#![deny(warnings)]
#![allow(dead_code)]

use ml5::{Mobile, ml5, world};

#[derive(Mobile)]
pub struct Guest { name: String }
#[derive(Mobile)]
pub struct Admin { name: String }

#[world(server)]
fn login() -> Guest { Guest { name: "Ada".into() } }
#[world(server)]
fn wipe(_by: Admin) {}
#[world(server)]
fn save(_n: i64) -> Result<(), String> { Ok(()) }

fn one_struct_as_another() {
    let _ = ml5! { @client use {login, wipe}; from server get wipe (login ()) };
}

fn discarded_values() {
    let _ = ml5! { @server use save; save 1; 0 };
    let _ = ml5! { @client let fun add a b = a + b in add 1; 0 end };
    let _ = ml5! { @client let val x = 1 in x = 5; x end };
}

fn handler_inside_its_get() {
    let _ = ml5! { @client from server get 1 + 1 handle NotRun _ => 0 };
}

fn unused_variables() {
    let _ = ml5! { @client let val count = 1 val N = 2 val r#match = 3 in 0 end };
    let _ = ml5! { @client case { name = "a", age = 1 } of { name, age } => age };
}

fn unused_imports() {
    let _ = ml5! { @server use wipe; use {Guest, save}; ignore (save 1) };
}

ml5! {
    fun helper () = 1
    pub fun first (a : int, b : int) = a
}

fn silenced_by_name() {
    let _ = ml5! { @server use wipe as _wipe; let val _count = 1 val { name: _ } = { name = 1 } in 0 end };
}

#[allow(deprecated, unused)]
fn allowed_around_the_block() {
    let _ = ml5! { @server use {Guest, login, save, wipe, first}; let val n = 1 in save 1; wipe (login ()) end };
}

fn allowed_in_the_block() {
    let _ = ml5! { #![allow(unused_variables)] @client let val n = 1 in 0 end };
}

fn main() {}
