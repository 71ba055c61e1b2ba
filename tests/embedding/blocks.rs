//! Expression blocks: locals, results, `extern val` and worlds.

use std::collections::BTreeMap;

use ml5::{Addr, Callback, Client, Io, Opaque, Ref, Server, Sum, ml5, world};

use crate::{failure, nodes, ok};

#[tokio::test]
async fn locals_may_be_any_rust_type_that_fits() {
    let (small, literal, borrowed, owned) = (3u8, 4, "b", String::from("o"));
    let (slice, table) = (&[1u32, 2][..], BTreeMap::from([("k", Some(1.5f32))]));
    let io = ml5! { @client
        (small + literal, borrowed ^ owned, foldl (fn (a, b) => a + b) 0 slice, (table : (string * real option) list))
    };
    assert_eq!(
        ok(io).await,
        (7, "bo".into(), 3, vec![("k".into(), Some(1.5))])
    );
}

#[tokio::test]
async fn a_block_does_not_borrow_its_locals() {
    fn program(name: &str) -> Io<Client, String> {
        ml5! { @client from server get "hi " ^ shift name }
    }
    let io = program(&String::from("you"));
    assert_eq!(ok(io).await, "hi you");
}

#[tokio::test]
async fn a_local_out_of_range_raises() {
    let huge = u64::MAX;
    assert_eq!(
        failure(ml5! { @client huge + 0 }).await.exception_name(),
        "Range"
    );
}

#[tokio::test]
async fn results_have_their_natural_types() {
    let io = ml5! { @client (true, 'x', b"ab", 1.5, (inl 1 : int + string), (Ok () : (unit, int) result)) };
    assert_eq!(
        ok(io).await,
        (true, 'x', b"ab".to_vec(), 1.5, Sum::Inl(1), Ok(()))
    );
}

#[tokio::test]
async fn handles_come_out_and_go_back_in() {
    let nodes = nodes().await;
    let made = ml5! { @client (from server get hold (ref 1), fn n => n + 1, server) };
    let (cell, next, at): (Ref<Server, i64>, Callback<Client, i64, i64>, Addr<Server>) =
        nodes.client.run(made).await.unwrap();
    assert_eq!(nodes.client.run(next.call(1)).await.unwrap(), 2);

    let double = Callback::<Client, u8, u16>::new(|n| Io::pure(u16::from(n) * 2));
    let used = ml5! { @client
        let put cell = (cell : int ref at server)
        in (double : int -> int) ((next : int -> int) (from (at : server addr) get !(unat cell))) end
    };
    assert_eq!(nodes.client.run(used).await.unwrap(), 4);
}

#[tokio::test]
async fn an_opaque_value_returns_only_at_its_own_type() {
    let record: Opaque = ok(ml5! { @client { a = 1, b = "x" } }).await;
    let again = record.clone();
    assert_eq!(
        ok(ml5! { @client #a (record : { a : int, b : string }) }).await,
        1
    );
    let error = failure(ml5! { @client #a (again : { a : int, b : int }) }).await;
    assert_eq!(error.exception_name(), "Fail");
}

fn shout(text: &str, times: u8) -> String {
    text.repeat(times.into())
}

fn total(items: &[u16]) -> u32 {
    items.iter().map(|&n| u32::from(n)).sum()
}

#[tokio::test]
async fn extern_val_types_plain_functions() {
    let io = ml5! { @client
        let extern val shout : string * int -> string @ server
            extern val upper ~ string -> string = str::to_uppercase
            extern val max ~ int * int -> int = u32::max
            extern val total : int list -> int @ client
            extern val pid : unit -> int @ client = std::process::id
        in (from server get upper (shout ("a", 3)), max (total [1, 2], 0), pid ()) end
    };
    assert_eq!(ok(io).await, ("AAA".into(), 3, std::process::id().into()));
    let too_many =
        ml5! { @client let extern val shout ~ string * int -> string in shout ("a", 256) end };
    assert_eq!(failure(too_many).await.exception_name(), "Range");
}

mod places {
    ml5::worlds!(db, job_queue_2);

    #[ml5::world(db)]
    pub fn rows() -> u32 {
        12
    }
}

#[tokio::test]
async fn worlds_are_known_by_scope_by_use_or_through_an_import() {
    assert_eq!(
        ok(ml5! { @client use places::rows; from server get from db get rows () }).await,
        12
    );
    assert_eq!(
        ok(ml5! { @client use places::JobQueue2; from job_queue_2 get 1 }).await,
        1
    );
    use places::JobQueue2;
    let queued: Io<JobQueue2, i64> = ml5! { @job_queue_2 from client get 2 };
    assert_eq!(ml5::local(queued).await.unwrap(), 2);
}

mod a {
    #[ml5::world(server)]
    pub fn load() -> &'static str {
        "a"
    }

    pub fn run() -> ml5::Io<ml5::Client, String> {
        ml5::ml5! { @client use load; from server get load () }
    }
}

mod b {
    #[ml5::world(server)]
    pub fn load() -> &'static str {
        "b"
    }

    pub fn run() -> ml5::Io<ml5::Client, String> {
        ml5::ml5! { @client use load; from server get load () }
    }
}

#[tokio::test]
async fn identical_blocks_call_their_own_imports() {
    fn inner() -> Io<Client, String> {
        #[world(server)]
        fn load() -> &'static str {
            "inner"
        }
        ml5! { @client use load; from server get load () }
    }
    fn other() -> Io<Client, String> {
        #[world(server)]
        fn load() -> &'static str {
            "other"
        }
        ml5! { @client use load; from server get load () }
    }
    assert_eq!(
        (ok(a::run()).await, ok(b::run()).await),
        ("a".into(), "b".into())
    );
    assert_eq!(
        ok(ml5! { @client use a::load; from server get load () }).await,
        "a"
    );
    assert_eq!(
        ok(ml5! { @client use b::load; from server get load () }).await,
        "b"
    );
    assert_eq!(ok(other()).await, "other");
    assert_eq!(ok(inner()).await, "inner");
}

/// Each is what an error of `ui/from_rust.rs` or `ui/lints.rs` says to write.
#[tokio::test]
async fn the_fixes_for_a_misused_io_work() -> Result<(), ml5::Error> {
    #[ml5::world(server, open(client))]
    fn count() -> i64 {
        1
    }
    #[ml5::world(server)]
    async fn at_home() -> Result<i64, ml5::Error> {
        Ok(count().await? + 1)
    }
    #[ml5::world(client)]
    async fn from_afar() -> Result<i64, ml5::Error> {
        Ok(ml5! { use count; from server get count () }.await? + count::get().await?)
    }
    let nodes = crate::nodes().await;
    assert_eq!(nodes.server.run(count()).await? + 1, 2);
    assert_eq!(ml5::local(at_home()).await?, 2);
    assert_eq!(nodes.client.run(from_afar()).await?, 2);
    let name = String::from("Ada");
    assert_eq!(ok(ml5! { @client size name.clone() }).await, 3);
    assert_eq!(name, "Ada");
    Ok(())
}

/// The program of `ui/no_serde/unmarked.rs`, with the attributes that its errors ask for.
#[tokio::test]
async fn the_fixes_for_an_unmarked_type_work() {
    #[derive(ml5::Mobile)]
    struct Point {
        x: i64,
    }
    #[derive(ml5::Mobile)]
    enum Colour {
        Red,
        Green,
    }
    #[ml5::alias]
    type Id = u32;
    #[ml5::world(server)]
    fn origin() -> Point {
        Point { x: 0 }
    }
    #[ml5::world(server)]
    fn owner(id: Id) -> String {
        id.to_string()
    }
    let io = ml5! { @client
        use {origin, owner, Colour};
        (#x (from server get origin ()), from server get owner 1 ^ owner 2, case Red of Red => 1 | Green => 2)
    };
    assert_eq!(ok(io).await, (0, "12".into(), 1));
}

#[tokio::test]
async fn a_local_may_be_spelt_nearly_like_a_rust_item() {
    const LIMIT: i64 = 10;
    fn score(all: Vec<i64>) -> i64 {
        all.iter().sum()
    }
    let (scores, scored, limit) = (vec![1, 2], 4, LIMIT);
    let function = ml5! { @client let extern val score : int list -> int @ client in score scores + scored end };
    assert_eq!(ok(function).await, 7);
    assert_eq!(
        ok(ml5! { @client let val LIMIT = 1 in LIMIT + limit end }).await,
        11
    );
}
