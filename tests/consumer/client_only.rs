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

/// Aliased results whose paths break off at each possible point, and some that do not.
mod results {
    use ml5::{Client, Io, ml5, world};

    #[world(server)]
    mod storage {
        pub use database::Result;
    }

    #[world(server)]
    use database::Result;

    mod shop {
        #[ml5::alias]
        pub type Result<T> = std::result::Result<T, String>;
    }

    mod bank {
        #[ml5::world(server)]
        pub use database::Result;
    }

    macro_rules! returning {
        ($($name:ident: $result:ty,)*) => {$(
            #[world(server)]
            fn $name() -> $result { database::count() }
        )*};
    }
    returning! {
        a: Result<i64>,
        b: storage::Result<i64>,
        c: bank::Result<i64>,
        d: crate::results::storage::Result<i64>,
        e: ::database::error::Result<i64>,
        f: shop::Result<i64>,
        g: super::results::shop::Result<i64>,
        h: crate::results::shop::Result<i64>,
    }

    pub fn program() -> Io<Client, (i64, Vec<std::result::Result<i64, String>>)> {
        ml5! { @client
            use {a, b, c, d, e, f, g, h};
            from server get (a () + b () + c () + d () + e (), [f (), g (), h ()])
        }
    }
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
    for io in [block, plain, results::program().map(|(sum, _)| sum)] {
        assert_eq!(ml5::local(io).await.unwrap_err().kind(), ErrorKind::Refused);
    }
}
