//! Capitalized patterns that would match everything.
#![allow(unused)]

use ml5::{Mobile, ml5, world};

#[derive(Mobile)]
pub enum Role { Admin, Guest }

#[world(server)]
fn role() -> Option<Role> { Some(Role::Guest) }

fn constructor_without_its_use() {
    let _ = ml5! { @client use role; case from server get role () of SOME Admin => "welcome" | NONE => "log in" };
}

fn exception_without_its_use() {
    let _ = ml5! { @client 1 div 0 handle NotFound => 0 };
}

fn wrong_case() {
    let _ = ml5! { @client case 1 = 2 of True => "yes" | False => "no" };
}

fn beside_constructors() {
    let _ = ml5! { @client case SOME 1 of SOME n => n | Nothing => 0 };
}

fn main() {}
