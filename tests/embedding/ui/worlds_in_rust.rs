use ml5::hl5::{self, Cell, Int};
use ml5::{Callback, Client, Io, Ref, Server, get, ml5, world};

#[world(server)]
fn secret() -> i64 {
    1
}

#[world(client)]
async fn awaits_the_server() -> Result<i64, ml5::Error> {
    secret().await
}

#[world(any)]
async fn awaits_a_block_of_one_world() {
    println!("{:?}", ml5! { @client 1 }.await);
}

type Slot = Ref<Server, Callback<Server, ()>>;

fn update_without_the_outer_get(slot: Slot, stored: Callback<Server, ()>) -> Io<Client, ()> {
    slot.write(stored)
}

fn update_without_the_inner_get(slot: Slot, work: Callback<Client, ()>) -> Io<Client, ()> {
    get!(|slot: Slot, work: Callback<Client, ()>| -> Io<Server, ()> {
        slot.write(Callback::new(move |()| work.call(())))
    })
}

fn get_at_a_type_that_is_not_constant() {
    let _: Io<Client, _> = hl5::get!(Cell<Int>, || -> Io<Server, Ref<Server, i64>> { Ref::new(1) });
}

fn get_without_an_address<W: ml5::World>() -> Io<Client, ()> {
    get!(for<W> || -> Io<W, ()> { Io::pure(()) })
}

fn get_without_types(n: i64) -> Io<Client, i64> {
    get!(|n| Io::pure(n))
}

fn get_of_something_immobile(file: std::fs::File) -> Io<Client, ()> {
    get!(|file: std::fs::File| -> Io<Server, ()> { Io::pure(drop(file)) })
}

fn main() {}
