use ml5::{ml5, world};

fn plain() {}

mod inner {
    pub fn plain() {}

    #[ml5::world(server)]
    fn private() {}
}

struct Underived;

#[derive(ml5::Mobile)]
enum Color {
    Red,
}

#[world(server)]
struct Db;

#[world(server)]
impl Db {
    fn open() -> Db {
        Db
    }
}

ml5! {
    use plain as other;
    pub fun survives (n : int) = n + 1
}

ml5! {
    pub fun fine (n : int) = n + 1
    pub fun mistyped (n : int) = n ^ "x"
    pub fun unfinished = 1
    pub datatype kept = Kept of int
}

fn main() {
    let _ = ml5::local(ml5! { @client use plain; plain () });
    let _ = ml5::local(ml5! { @client use inner::plain; plain () });
    let _ = ml5::local(ml5! { @client use inner::missing; missing () });
    let _ = ml5::local(ml5! { @client use inner::private; from server get private () });
    let _ = ml5::local(ml5! { @client use Underived; 1 });
    let _ = ml5::local(ml5! { @client use Color::Red; Red });
    let _ = ml5::local(ml5! { @server use Db::opne; opne () });
    let _ = ml5::local(ml5! { @client from moon get 1 });
    let _ = ml5::local(ml5! { @moon 1 });
    let _ = ml5::local(ml5! { @client (1 + "a", 2 ^ "b") });

    // Items of blocks with errors are still there.
    let _: [ml5::Io<ml5::Client, i64>; 2] = [survives(1), fine(1)];
    let _ = ml5::local(ml5! { @client use unfinished; unfinished 1 });
    let _: (_, ml5::Io<ml5::Client, String>) = (kept::Kept(1), mistyped(1));
    let _ = ml5::local(ml5! { @client use {survives, fine, kept}; Kept (fine (survives 1)) });
}
