//! `#[world]` functions, called from ML5 and from Rust.

use std::collections::{BTreeSet, HashMap};
use std::sync::Mutex;

use ml5::{
    Callback, Caller, Client, Error, ErrorKind, Here, Io, LocalNetwork, Mobile, Node, Server,
    State, ml5, world,
};

use crate::{failure, nodes, ok};

#[world(server)]
async fn describe(
    name: &str,
    scores: &[u8],
    (low, high): (i8, u64),
    tags: &BTreeSet<char>,
) -> String {
    tokio::task::yield_now().await;
    format!("{name} {scores:?} {low} {high} {tags:?}")
}

#[world(server)]
fn invert(table: HashMap<String, u16>, digest: [u8; 2]) -> HashMap<u16, Box<(String, [u8; 2])>> {
    table
        .into_iter()
        .map(|(key, value)| (value, Box::new((key, digest))))
        .collect()
}

#[tokio::test]
async fn standard_types_map_to_ml5_types() {
    let io = ml5! { @client
        use {describe, invert as flip};
        from server get (describe ("n", b"\x01", (~1, 2), ['b', 'a']), flip ([("k", 1)], b"ab"))
    };
    assert_eq!(
        ok(io).await,
        (
            "n [1] -1 2 {'a', 'b'}".into(),
            vec![(1, ("k".into(), b"ab".to_vec()))]
        )
    );
    let from_rust: Io<Server, String> = describe("r", &[], (0, 0), &BTreeSet::new());
    assert_eq!(ml5::local(from_rust).await.unwrap(), "r [] 0 0 {}");
}

#[world(any)]
fn narrow(byte: u8, real: f32, pair: [u8; 2]) -> u128 {
    if real > 1.0 {
        u128::MAX
    } else {
        u128::from(byte + pair[0])
    }
}

#[tokio::test]
async fn numbers_are_never_truncated() {
    assert_eq!(
        ok(ml5! { @client use narrow; narrow (255, 0.0, b"\0\0") }).await,
        255
    );
    for io in [
        ml5! { @client use narrow; narrow (256, 0.0, b"\0\0") },
        ml5! { @client use narrow; narrow (~1, 0.0, b"\0\0") },
        ml5! { @client use narrow; narrow (0, 1e300, b"\0\0") },
        ml5! { @client use narrow; narrow (0, 0.0, b"\0") },
        ml5! { @client use narrow; from server get narrow (0, 2.0, b"\0\0") },
    ] {
        assert_eq!(failure(io).await.exception_name(), "Range");
    }
}

#[derive(Debug, PartialEq, Mobile)]
enum Refusal {
    TooBig(i64),
}

#[derive(Debug)]
struct Secret;

#[world(server)]
fn typed(n: i64) -> Result<i64, Refusal> {
    if n > 9 {
        Err(Refusal::TooBig(n))
    } else {
        Ok(n)
    }
}

#[world(server)]
async fn raising(n: i64) -> Result<i64, Error> {
    if n > 9 {
        Err(Error::fail("too big"))
    } else {
        Ok(n)
    }
}

#[world(server)]
fn hiding(which: i64) -> Result<i64, Secret> {
    if which == 0 {
        Err(Secret)
    } else {
        panic!("Secret")
    }
}

#[world(server)]
async fn aliased(panics: bool) -> std::io::Result<i64> {
    assert!(!panics, "Secret");
    Err(std::io::Error::other("Secret"))
}

#[world(server)]
fn boxed() -> Result<i64, Box<dyn std::error::Error>> {
    Err("Secret".into())
}

#[tokio::test]
async fn a_mobile_error_is_a_value_and_ml5s_own_is_raised() {
    let io = ml5! { @client use {typed, Refusal}; case from server get typed 10 of Ok _ => 0 | Err (TooBig n) => n };
    assert_eq!(ok(io).await, 10);
    let io = ml5! { @client use raising; itos (from server get raising 10) handle Fail why => why };
    assert_eq!(ok(io).await, "too big");
    assert_eq!(
        ml5::local(typed(10)).await.unwrap(),
        Err(Refusal::TooBig(10))
    );
    assert_eq!(ml5::local(raising(1)).await.unwrap(), 1);
}

#[tokio::test]
async fn panics_and_other_errors_arrive_without_their_text() {
    let nodes = nodes().await;
    for io in [
        ml5! { @client use hiding; from server get hiding 0 },
        ml5! { @client use hiding; from server get hiding 1 },
        ml5! { @client use aliased; from server get aliased true },
        ml5! { @client use aliased; from server get aliased false },
        ml5! { @client use boxed; from server get boxed () },
    ] {
        let error = nodes.client.run(io).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Internal);
        assert!(!format!("{error:?}").contains("Secret"), "{error}");
    }
    let handled = ml5! { @client use hiding; from server get (hiding 1 handle _ => 5) };
    assert_eq!(nodes.client.run(handled).await.unwrap(), 5);
}

#[world(any)]
fn twice(n: i64) -> i64 {
    2 * n
}

#[world(client)]
async fn factorial(n: i64) -> Result<i64, Error> {
    Ok(if n == 0 {
        1
    } else {
        n * factorial(n - 1).await?
    })
}

#[world(client)]
async fn mixed(n: i64) -> Result<String, Error> {
    let remote = ml5! { use twice; from server get twice (shift n) }.await?;
    let (here, plain) = tokio::join!(async { twice(n).await }, std::future::ready(1));
    Ok(format!(
        "{} {remote} {} {plain}",
        factorial(n).await?,
        here?
    ))
}

#[world(client)]
fn gives_a_block(n: i64) -> Io<Client, i64> {
    ml5! { n + 1 }
}

#[tokio::test]
async fn a_function_awaits_computations_of_its_own_world() {
    assert_eq!(ok(mixed(3)).await, "6 6 6 1");
    assert_eq!(
        ok(ml5! { @client use {mixed, gives_a_block}; mixed (gives_a_block 3) }).await,
        "24 8 8 1"
    );
}

#[world(client)]
async fn spawning(here: Here<Client>) -> (bool, i64) {
    let stray = tokio::spawn(async { twice(1).await }).await.unwrap();
    (
        stray.unwrap_err().to_string().contains("Here::run"),
        tokio::spawn(here.run(twice(2))).await.unwrap().unwrap(),
    )
}

#[tokio::test]
async fn other_tasks_run_computations_through_here() {
    assert_eq!(ok(spawning()).await, (true, 4));
}

struct Greeting(&'static str);

#[world(server)]
fn greet(greeting: State<Greeting>, name: String, caller: Option<Caller>) -> String {
    format!(
        "{} {name} from {:?}",
        greeting.0.0,
        caller.as_ref().map(Caller::world)
    )
}

#[tokio::test]
async fn the_node_supplies_state_and_the_caller() {
    let program = || ml5! { @client use greet; from server get greet "Ada" };
    let network = || LocalNetwork::new().state(Greeting("Hi"));
    assert_eq!(
        network().run(program()).await.unwrap(),
        "Hi Ada from Some(\"client\")"
    );
    assert_eq!(
        network().run(greet("Bo".into())).await.unwrap(),
        "Hi Bo from None"
    );
    let error = failure(program()).await;
    assert_eq!(error.kind(), ErrorKind::MissingState);
    assert!(error.to_string().contains("Greeting"), "{error}");
}

#[derive(Default)]
struct Listeners(Mutex<Vec<Callback<Server, String, String>>>);

#[world(server)]
fn listen(listeners: State<Listeners>, listener: Callback<Server, String, String>) {
    listeners.0.0.lock().unwrap().push(listener);
}

#[world(server)]
async fn announce(listeners: State<Listeners>, text: String) -> Result<Vec<String>, Error> {
    let listeners = listeners.0.0.lock().unwrap().clone();
    let mut answers = Vec::new();
    for listener in listeners {
        answers.push(listener.call(text.clone()).await?);
    }
    Ok(answers)
}

#[world(client)]
fn own_name(name: State<&'static str>) -> &'static str {
    *name
}

#[tokio::test]
async fn a_kept_closure_reaches_the_client_that_made_it() {
    let network = LocalNetwork::new();
    let server = Node::<Server>::builder()
        .state(Listeners::default())
        .join(&network)
        .start()
        .await
        .unwrap();
    let mut clients = Vec::new();
    for name in ["one", "two"] {
        let client = Node::<Client>::builder()
            .state(name)
            .join(&network)
            .start()
            .await
            .unwrap();
        let io = ml5! { @client
            use {listen, own_name};
            from server get listen (fn text => from client get own_name () ^ shift text)
        };
        client.run(io).await.unwrap();
        clients.push(client);
    }
    assert_eq!(
        server.run(announce("!".into())).await.unwrap(),
        ["one!", "two!"]
    );
}

#[tokio::test]
async fn a_block_is_at_the_world_of_the_innermost_function() {
    #[world(server)]
    fn outer() -> Io<Server, i64> {
        #[world(client)]
        fn inner() -> Io<Client, i64> {
            ml5! { 1 }
        }
        ml5! { use inner; 1 + (from client get inner ()) }
    }
    assert_eq!(
        ok(ml5! { @client use outer; from server get outer () }).await,
        2
    );
}
