use ml5::{Client, Io, Server, get, ml5, world};

#[world(server, open(client))]
fn ticks() -> impl Iterator<Item = i64> {
    0..3
}

mod db {
    #[ml5::world(server)]
    pub fn rows() -> i64 {
        1
    }
}

fn imports_all() -> Io<Client, i64> {
    ml5! { @client use db::*; from server get rows () }
}

#[world(server)]
struct Pool;

impl Pool {
    #[world(server)]
    fn new() -> Pool {
        Pool
    }
}

fn lists_one(a: i64, b: i64) -> Io<Client, i64> {
    get!(|a: i64| -> Io<Server, i64> { Io::pure(a + b) })
}

fn main() {
    let _ = ticks::get();
}
