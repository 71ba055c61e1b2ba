//! What the errors of `ui/{calls,knock_on,locals,nodes,unrun}.rs` say to write, and correct programs that
//! resemble those mistakes.

use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt, stream};
use ml5::{Callback, Client, Error, Io, LocalNetwork, Node, Server, State, Stream, ml5, world};

use crate::{failure, nodes, ok};

#[world(server, open(client))]
fn stock() -> i64 {
    plain_stock()
}

fn plain_stock() -> i64 {
    3
}

#[tokio::test]
async fn a_function_awaits_another_or_shares_a_plain_one() {
    #[world(server, open(client))]
    async fn awaits() -> Result<i64, Error> {
        Ok(2 * stock().await?)
    }

    #[world(server, open(client))]
    fn shares() -> i64 {
        2 * plain_stock()
    }

    #[world(client)]
    async fn from_afar() -> Result<i64, Error> {
        Ok(2 * stock::get().await?)
    }

    let nodes = nodes().await;
    for io in [awaits::get(), shares::get(), from_afar()] {
        assert_eq!(nodes.client.run(io).await.unwrap(), 6);
    }
}

#[world(server)]
struct Shelf;

impl Shelf {
    fn plain_size(&self) -> i64 {
        2
    }
}

#[world(server)]
impl Shelf {
    fn size(&self) -> i64 {
        self.plain_size()
    }

    async fn double(self: &Arc<Self>) -> Result<i64, Error> {
        Ok(self.size().await? * 2)
    }
}

#[tokio::test]
async fn a_method_awaits_another_on_an_arc() {
    assert_eq!(ml5::local(Arc::new(Shelf).double()).await.unwrap(), 4);
}

#[tokio::test]
async fn a_block_imports_a_method_by_its_type() {
    #[world(server)]
    async fn ends_in_a_block(shelf: Arc<Shelf>) -> Result<i64, Error> {
        ml5! { use Shelf::size; size shelf }.await
    }

    assert_eq!(
        ml5::local(ends_in_a_block(Arc::new(Shelf))).await.unwrap(),
        2
    );
}

#[tokio::test]
async fn a_server_calls_a_callback_of_its_client() {
    #[world(server, open(client))]
    async fn calls_back(f: Callback<Client, i64, i64>) -> Result<i64, Error> {
        let a = 20;
        ml5::get!(|f: Callback<Client, i64, i64>, a: i64| -> Io<Client, i64> { f.call(a) }).await
    }

    let next = Callback::new(|n| Io::pure(n + 1));
    assert_eq!(ok(calls_back::get(next)).await, 21);
}

mod db {
    ml5::worlds!(storage);

    #[ml5::world(storage)]
    pub fn total() -> i64 {
        4
    }
}

#[tokio::test]
async fn a_block_takes_a_constant_as_a_local_and_an_item_by_its_path() {
    const LIMIT: i64 = 3;
    let limit = LIMIT;
    let sum = ml5! { @client use db::total; from storage get total () + shift limit };
    assert_eq!(ok(sum).await, 7);
}

#[tokio::test]
async fn locals_are_converted_before_the_block() {
    let (id, text, float, whole, found) = (7, "8", 2.5, 2, "9".parse::<i64>());
    let id = id.to_string();
    let text = text.parse::<i64>().unwrap();
    let float = float as i64;
    let whole = whole as f64;
    let found = found.unwrap();
    let scalars = ml5! { @client (id ^ "!", text + float + found, whole / 4.0) };
    assert_eq!(ok(scalars).await, ("7!".into(), 19, 0.5));

    let (range, one, plain, word) = (0..2, 5, 6, "hi");
    let range = Vec::from_iter(range);
    let one = vec![one];
    let plain = Some(plain);
    let word = word.as_bytes().to_vec();
    let others = ml5! { @client ((range : int list) @ one, (plain : int option), (word : bytes)) };
    assert_eq!(ok(others).await, (vec![0, 1, 5], Some(6), b"hi".to_vec()));
}

#[tokio::test]
async fn a_futures_stream_converts_and_keeps_its_methods() {
    #[world(server, open(client))]
    fn first_three() -> Stream<i64> {
        stream::iter(0..3).into()
    }

    let mut numbers = ok(first_three::get()).await;
    assert_eq!(numbers.next().await.unwrap().unwrap(), 0);
    assert_eq!(numbers.try_collect::<Vec<_>>().await.unwrap(), [1, 2]);
}

#[tokio::test]
async fn other_errors_become_failures() {
    struct Own;

    impl From<Own> for Error {
        fn from(_: Own) -> Error {
            Error::fail("own")
        }
    }

    fn refuse() -> Result<i64, Own> {
        Err(Own)
    }

    #[world(client)]
    fn parses(text: &str) -> Result<i64, Error> {
        text.parse::<i64>()
            .map_err(|error| ml5::Error::fail(format!("{error:?}")))?;
        Ok(refuse()?)
    }

    let said = async |text| failure(parses(text)).await.to_string();
    assert!(said("x").await.contains("InvalidDigit"));
    assert!(said("1").await.contains("own"));
}

#[tokio::test]
async fn state_is_given_and_taken_as_it_is() {
    #[world(server, open(client))]
    fn stored_number(state: State<i64>) -> i64 {
        *state
    }

    let wrapped = LocalNetwork::new().state(Arc::new(5_i64));
    let error = wrapped
        .run::<Client, _>(stored_number::get())
        .await
        .unwrap_err();
    assert!(error.to_string().contains("no `Arc` added"), "{error}");
    let network = LocalNetwork::new().state(5_i64);
    assert_eq!(
        network
            .run::<Client, _>(stored_number::get())
            .await
            .unwrap(),
        5
    );
}

#[cfg(feature = "tcp")]
#[tokio::test]
async fn nodes_name_their_worlds_and_serve_once_started() -> Result<(), Error> {
    let builder = Node::<Server>::builder().admit::<Client>();
    let server = builder.listen("127.0.0.1:0").start().await?;
    let builder = Node::<Client>::builder().peer::<Server>(server.local_addr().unwrap());
    let client = builder.start().await?;
    client.connect::<Server>().await?;
    assert_eq!(client.run(stock::get()).await?, 3);
    Ok(())
}

#[tokio::test]
async fn a_get_lists_what_it_does_not_bind() {
    let (a, b) = (1_i64, 2_i64);
    let sum = ml5::get!(|a: i64, b: i64| -> Io<Server, i64> {
        let twice = |n: i64| n * 2;
        let total = [a, b].into_iter().map(twice).map(i64::abs).sum::<i64>() as u8 + 1;
        Io::pure(total as i64 + plain_stock())
    });
    assert_eq!(ok(sum).await, 10);
}

/// Each of these has the tokens of a mistake, and is correct.
mod lookalikes {
    use super::*;

    fn stock() -> i64 {
        10
    }

    #[world(server)]
    fn hidden_by_the_module() -> i64 {
        stock()
    }

    #[world(server)]
    fn one() -> i64 {
        1
    }

    #[world(server)]
    fn hidden_by_a_local() -> i64 {
        let one = || 20;
        one()
    }

    #[world(server)]
    fn passes_it_on() -> Io<Server, i64> {
        one()
    }

    #[world(server)]
    async fn keeps_it() -> Result<i64, Error> {
        type Job = Io<Server, i64>;
        let (first, second): (Job, _) = (one(), one());
        let third: Job = one();
        Ok(first.await? + second.await? + third.unwrap().await?)
    }

    trait Extension {
        fn unwrap(self) -> Self;
    }

    impl<W, T> Extension for Io<W, T> {
        fn unwrap(self) -> Self {
            self
        }
    }

    #[world(server)]
    fn has_a_module() -> Option<i64> {
        mod inner {
            pub fn next(first: fn() -> Option<i64>) -> Option<i64> {
                Some(first()? + 1)
            }
        }
        Some(inner::next(|| Some(1))? + 1)
    }

    // It is outside any `impl`.
    #[world(server)]
    fn new() -> Row {
        Row(vec![0; 3])
    }

    mod inner {
        #[ml5::world(server)]
        pub fn new() -> i64 {
            60
        }
    }

    // A program may have its own of a method that a node only pretends to have.
    trait Serve {
        fn serve(&self) -> i64;
    }

    impl<W> Serve for Node<W> {
        fn serve(&self) -> i64 {
            50
        }
    }

    // A module may have the name of a function that is not open.
    mod one {
        pub fn get() -> i64 {
            30
        }
    }

    #[world(server)]
    struct Row(Vec<i64>);

    impl std::ops::Deref for Row {
        type Target = Vec<i64>;

        fn deref(&self) -> &Vec<i64> {
            &self.0
        }
    }

    #[world(server)]
    impl Row {
        fn len(&self) -> usize {
            self.len()
        }
    }

    #[tokio::test]
    async fn still_compile_and_mean_the_same() -> Result<(), Error> {
        assert_eq!(ml5::local(hidden_by_the_module()).await?, 10);
        assert_eq!(ml5::local(hidden_by_a_local()).await?, 20);
        assert_eq!(ml5::local(passes_it_on()).await?, 1);
        assert_eq!(ml5::local(keeps_it()).await?, 3);
        assert_eq!(ml5::local(has_a_module()).await?, Some(3));
        assert_eq!(ml5::local(Arc::new(Row(vec![0; 2])).len()).await?, 2);
        assert_eq!(one::get(), 30);
        let made = ml5! { @server use {new, Row::len}; len (new ()) };
        assert_eq!(ml5::local(made).await?, 3);
        assert_eq!(ml5::local(inner::new()).await?, 60);
        assert_eq!(nodes().await.server.serve(), 50);
        Ok(())
    }

    #[tokio::test]
    async fn an_enclosing_function_can_hide_one() {
        fn one() -> i64 {
            40
        }

        #[world(client)]
        fn nested() -> i64 {
            one()
        }

        assert_eq!(ok(nested()).await, 40);
    }
}
