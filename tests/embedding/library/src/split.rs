//! Two worlds with a Cargo feature each. That of `cold_store` is off, and the crate `database` does not exist.

use five::{get, ml5, world, Caller, Client, Io, State};

five::worlds!(cold_store, depot);

#[world(cold_store)]
use database::Pool;

#[world(cold_store, open(client))]
pub async fn count(item: &str, pool: State<Pool>, _caller: Caller) -> database::Result<u32> {
    pool.query("LEFT OUT BY A FEATURE", item).await
}

#[world(cold_store)]
pub struct Crate(database::Row);

#[world(cold_store)]
impl Crate {
    pub fn label(&self) -> &str {
        self.0.get("LEFT OUT BY A FEATURE")
    }
}

#[world(depot, open(client))]
pub fn opening_hour() -> u8 {
    8
}

ml5! {
    use {count, opening_hour};
    pub fun frozen () = from cold_store get count "LEFT OUT BY A FEATURE"
    pub fun closing_hour () = from depot get opening_hour () + 9
}

pub fn by_get() -> [Io<Client, i64>; 2] {
    [
        get!(|| -> Io<ColdStore, i64> { Io::pure(database::weigh("LEFT OUT BY A FEATURE")) }),
        get!(|| -> Io<Depot, i64> { Io::pure(1) }),
    ]
}

pub fn by_block(n: i64) -> Io<Client, i64> {
    ml5! { @client from depot get shift n + 1 }
}

#[world(client)]
pub async fn in_a_function() -> Result<i64, five::Error> {
    ml5! { use opening_hour; from depot get opening_hour () }.await
}
