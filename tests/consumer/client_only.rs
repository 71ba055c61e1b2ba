//! Built with `ML5_WORLDS=client`. The crate `database` does not exist.

#![deny(warnings)]

use ml5::{Client, ErrorKind, Io, Server, get, ml5, world};

#[world(server)]
use database::{Connection, Pool};

#[world(server)]
#[derive(Clone, database::Traced)]
struct Session {
    connection: Connection,
}

#[world(server)]
impl Session {
    async fn open(pool: ml5::State<Pool>, user: &str) -> database::Result<Session> {
        Ok(Session {
            connection: pool.connect(user, "SERVER SECRET").await?,
        })
    }

    fn count(&self) -> u32 {
        self.connection.count("SERVER SECRET")
    }
}

#[world(server)]
impl Drop for Session {
    fn drop(&mut self) {
        self.connection.close();
    }
}

#[world(client)]
fn user() -> &'static str {
    "CLIENT TEXT"
}

#[tokio::main]
async fn main() {
    let block = ml5! { @client
        use {user, Session::{open, count}};
        let put name = user ()
            extern val weigh : string -> int @ server = database::weigh
        in from server get count (open name) + weigh "SERVER SECRET" end
    };
    let plain: Io<Client, i64> =
        get!(|| -> Io<Server, i64> { Io::pure(database::weigh("SERVER SECRET")) });
    assert_eq!(ml5::local(user()).await.unwrap(), "CLIENT TEXT");
    for io in [block, plain] {
        assert_eq!(ml5::local(io).await.unwrap_err().kind(), ErrorKind::Refused);
    }
}
