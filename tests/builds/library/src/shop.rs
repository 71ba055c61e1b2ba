//! The server's program calls nothing in this module.

use ml5::{Client, Io, Mobile, Ref, ml5, world};

#[derive(Mobile)]
pub struct Parcel {
    pub width: i64,
    pub height: i64,
}

#[world(server)]
fn edition() -> String {
    "first edition".into()
}

#[world(server)]
fn area(parcel: Parcel) -> i64 {
    parcel.width * parcel.height
}

pub fn unchanged() -> Io<Client, String> {
    ml5! { @client use edition; from server get edition () ^ (from client get " of the shop") }
}

pub fn changed_code(cell: Ref<Client, i64>) -> Io<Client, i64> {
    ml5! { @client let put c : int ref at client = cell in from server get (from client get !(unat c)) + 100 end }
}

pub fn changed_type(parcel: Parcel) -> Io<Client, i64> {
    ml5! { @client use area; use Parcel; from server get area (shift parcel) }
}

ml5! {
    pub fun bounce x = let put y = x in from server get y end
}
