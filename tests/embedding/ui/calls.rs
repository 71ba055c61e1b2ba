use ml5::{Client, Error, Mobile, Node, State, Stream, ml5, world};

const LIMIT: i64 = 3;

mod db {
    #[ml5::world(server)]
    pub fn total() -> i64 {
        1
    }
}

#[derive(Mobile)]
enum Color {
    Red,
    Green,
}

#[world(server)]
fn pick() -> Color {
    Color::Red
}

fn runs_at_the_wrong_world(client: Node<Client>) {
    let _ = client.run(pick());
    let _ = client.run(ml5! { @server 1 });
}

fn imports_the_wrong_things() {
    let _ = ml5! { @client use LIMIT; LIMIT + 1 };
    let _ = ml5! { @server use db; db::total () };
    let _ = ml5! { @server use pick; case pick () of Red => 1 | Green => 2 };
}

ml5::worlds!(cache);

#[world(server)]
struct Shelf;

#[world(server)]
impl Shelf {
    fn new() -> Self {
        Shelf
    }
}

fn mistakes_a_resource_or_a_world() {
    let _ = ml5! { @server use Shelf; (new (); 1) };
    let _ = ml5! { @server use cache; from cache get 1 };
    let _ = Node::<Client>::builder().state(Shelf::new());
}

#[world(client)]
fn ends_in_a_block() -> i64 {
    ml5! { 1 }
}

#[world(client)]
#[tokio::main]
async fn starts_itself() {}

#[world(server)]
fn borrows_its_state(_state: &State<i64>) {}

#[world(server)]
fn parses(text: String) -> Result<i64, Error> {
    Ok(text.parse::<i64>()?)
}

#[world(server)]
fn unwrapped() -> Stream<i64> {
    futures_util::stream::iter(0..3)
}

#[world(server)]
async fn reads(mut numbers: Stream<i64>) {
    numbers.next().await;
}

#[world(server, open(client))]
fn anonymous() -> impl futures_util::Stream<Item = i64> {
    futures_util::stream::iter(0..3)
}

#[world(server, open(client))]
fn generic<T>(_value: T) {}

fn callers_add_no_errors(client: Node<Client>) {
    let _ = client.run(anonymous::get());
    let _ = client.run(generic::get(1));
}

#[derive(Mobile)]
#[world(server)]
struct Both;

#[world(server)]
#[derive(Clone, Mobile)]
struct BothAgain;

impl Both {
    #[world(server)]
    fn new() -> Self {
        Both
    }
}

fn main() {}
