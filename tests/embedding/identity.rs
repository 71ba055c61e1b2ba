//! Things that are spelt alike are not taken for one another.

use ml5::{Callback, Client, ErrorKind, Handle, Io, Opaque, Server, get, ml5, world};

use crate::{failure, ok};

#[tokio::test]
async fn functions_of_one_name_run_their_own_code() {
    let in_scope = {
        #[world(server)]
        fn pick() -> i64 {
            1
        }
        ml5! { @client use pick; from server get pick () }
    };
    let in_closure = || {
        #[world(server)]
        fn pick() -> i64 {
            2
        }
        ml5! { @client use pick; from server get pick () }
    };
    macro_rules! picking {
        ($($number:literal)+) => { [$({
            #[world(server)]
            fn pick() -> i64 { $number }
            ml5! { @client use pick; from server get pick () }
        }),+] };
    }
    let mut picked = Vec::new();
    for block in [in_scope, in_closure()]
        .into_iter()
        .chain(picking!(3 4))
        .chain(picking!(5))
    {
        picked.push(ok(block).await);
    }
    assert_eq!(picked, [1, 2, 3, 4, 5]);
}

mod users {
    pub fn count() -> i64 {
        1
    }
}

mod orders {
    pub fn count() -> i64 {
        2
    }
}

#[tokio::test]
async fn the_same_text_can_name_different_items() {
    macro_rules! counting {
        ($module:ident) => {{
            use $module::count;
            let by_get: Io<Client, i64> = get!(|| -> Io<Server, i64> { Io::pure(count()) });
            let by_extern = ml5! { @client let extern val count : unit -> int @ server = count in from server get count () end };
            (ok(by_get).await, ok(by_extern).await)
        }};
    }
    assert_eq!([counting!(users), counting!(orders)], [(1, 1), (2, 2)]);
}

mod left {
    #[ml5::world(server)]
    pub struct Pool;

    #[ml5::world(server)]
    pub fn open() -> Pool {
        Pool
    }
}

mod right {
    #[ml5::world(server)]
    pub struct Pool;
}

mod exceptions {
    use ml5::ml5;

    ml5! {
        use super::left::{Pool, open};
        exception Shared of int
        exception Found of int ref at client
        exception Broken of Pool at server
        pub fun shared () : int = raise Shared 7
        pub fun found () : int = raise Found (hold (ref 1))
        pub fun broken () : int = raise Broken (from server get hold (open ()))
    }

    ml5! {
        use super::right::Pool;
        exception Shared of int
        exception Found of int ref at server
        exception Broken of Pool at server
        pub fun catch f = f () handle Shared n => n | Found _ => 0 | Broken _ => 0
    }
}

#[tokio::test]
async fn exceptions_are_one_only_if_their_worlds_and_resources_are() {
    use exceptions::{broken, catch, found, shared};
    assert_eq!(
        ok(ml5! { @client use {catch, shared}; catch shared }).await,
        7
    );
    let remote = ml5! { @client use {catch, shared}; catch (fn () => from server get shared ()) };
    assert_eq!(ok(remote).await, 7);
    let error = failure(ml5! { @client use {catch, found}; catch found }).await;
    assert_eq!(error.exception_name(), "Found");
    let error = failure(ml5! { @client use {catch, broken}; catch broken }).await;
    assert_eq!(error.exception_name(), "Broken");
}

ml5! {
    pub datatype counter = Counter of int ref
    pub fun counter n = Counter (ref n)
    pub fun value (Counter r) = !r
    pub fun same (a, b) = a = b
}

#[tokio::test]
async fn an_opaque_remembers_its_worlds_and_resources() {
    let cell = || ml5! { @client { cell = ref 7 } };
    let at_home =
        |kept: Opaque| ml5! { @client !(unat (#cell (kept : { cell : int ref at client }))) };
    assert_eq!(ok(cell().and_then(at_home)).await, 7);
    let away = |kept: Opaque| ml5! { @client ignore (kept : { cell : int ref at server }) };
    assert_eq!(
        failure(cell().and_then(away)).await.exception_name(),
        "Fail"
    );

    let pool = ml5! { @client use left::open; { pool = from server get hold (open ()) } };
    let other =
        |kept: Opaque| ml5! { @client use right::Pool; ignore (kept : { pool : Pool at server }) };
    assert_eq!(failure(pool.and_then(other)).await.exception_name(), "Fail");

    let nodes = crate::nodes().await;
    let made = nodes.client.run(counter(3)).await.unwrap();
    assert_eq!(nodes.client.run(value(made.clone())).await.unwrap(), 3);
    assert_eq!(
        nodes
            .server
            .run(value(made))
            .await
            .unwrap_err()
            .exception_name(),
        "Fail"
    );
}

#[tokio::test]
async fn an_object_made_at_the_wrong_world_fails_with_the_place_where_it_was_made() {
    let (pool, line) = (Handle::<left::Pool>::new(left::Pool), line!());
    let error = failure(get!(|pool: Handle<left::Pool>| -> Io<Server, ()> {
        pool.open().map(drop)
    }))
    .await;
    assert_eq!(
        (error.kind(), error.may_have_run()),
        (ErrorKind::BadHandle, false)
    );
    assert!(
        error
            .to_string()
            .contains(&format!("`Handle::new` at {}:{line}", file!())),
        "{error}"
    );

    let work = Callback::<Server, ()>::new(Io::pure);
    let error = failure(get!(|work: Callback<Server, ()>| -> Io<Server, ()> {
        work.call(())
    }))
    .await;
    assert!(error.to_string().contains("`Callback::new` at"), "{error}");
}

#[tokio::test]
async fn a_function_that_needs_equality_refuses_callbacks() {
    assert!(ok(same(vec![1], vec![1])).await);
    let work = Some(Callback::<Client, ()>::new(Io::pure));
    let error = failure(same(work.clone(), work)).await;
    assert!(
        error
            .to_string()
            .contains("`same` compares values with `=`"),
        "{error}"
    );
}
