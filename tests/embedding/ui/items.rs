use std::rc::Rc;

use ml5::{Callback, Mobile, ml5, world};

#[world(server)]
struct Db;

struct Plain;

#[derive(Mobile)]
struct Fields {
    fine: i64,
    resource: Db,
    plain: Vec<Plain>,
    shared: Rc<Plain>,
    function: fn(i64),
}

#[derive(Mobile)]
struct Borrowing<'a>(&'a str);

#[world(client)]
fn takes_another_worlds_resource(_db: &Db) {}

#[world(server)]
fn takes_a_resource_by_value(_db: Db) {}

#[world(server)]
fn takes_a_plain_type(_plain: Plain) {}

#[world(server)]
fn generic<F: Fn(i64)>(_function: F) {}

#[world(server)]
fn mutates(_text: &mut String) {}

#[world(server)]
fn lends(text: &str) -> std::str::Chars<'_> {
    text.chars()
}

#[world(server)]
fn names_no_world(_callback: Callback<Plain, ()>) {}

#[world(server)]
async fn is_not_send() {
    let held = Rc::new(1);
    std::future::ready(()).await;
    drop(held);
}

#[world(server)]
struct IsNotSync(std::cell::Cell<u8>);

#[world(Server)]
fn capitalized() {}

#[world]
fn nowhere() {}

#[world(any)]
struct Everywhere;

#[world(server)]
impl Plain {
    fn method() {}
}

ml5::worlds!(client, Upper);

fn importers_add_no_errors() {
    let _ = ml5::local(ml5! { @client use generic; generic 1 });
    let _ = ml5::local(ml5! { @client use mutates; from server get mutates "" });
    let _ = ml5::local(ml5! { @client use Borrowing; Borrowing "" });
    let _ = ml5::local(ml5! { @client use Fields; fn (fields : Fields) => #fine fields });
}

#[world(server, open(client))]
fn open_and_generic<T>(_value: T) {}

#[world(server)]
fn constant<const N: usize>(_bytes: [u8; N]) {}

#[world(server)]
fn keeps(_text: Option<&'static str>) {}

#[world(any)]
fn largest<T: Ord>(items: Vec<T>) -> Option<T> {
    items.into_iter().max()
}

fn type_arguments_are_mobile() {
    let _ = ml5! { @client use largest; Option.isSome (largest [ref 1]) };
}

fn main() {}
