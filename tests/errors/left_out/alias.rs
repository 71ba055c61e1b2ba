//! Built with `ML5_WORLDS=server`.
#![allow(unused)]

use ml5::{Client, Io, Server, get};

type Backend = Server;
type Frontend = Client;

fn kept_world_under_another_name() -> Io<Client, i64> {
    get!(|| -> Io<Backend, i64> { Io::pure(1) })
}

fn other_world_under_another_name() -> Io<Server, i64> {
    get!(|| -> Io<Frontend, i64> { not_in_this_build() })
}

fn main() {}
