use ml5::{alias, ml5, world};

#[alias]
struct NotAnAlias;

#[alias]
type Borrowed<'a> = &'a str;

#[alias]
type Shared = ml5::State<String>;

#[world(server)]
#[alias]
type LeftOut = i64;

#[alias]
#[world(server)]
type AlsoLeftOut = i64;

#[alias]
type Files = Vec<std::fs::File>;

#[world(server)]
fn close(_files: Files) {}

#[alias]
type Locked<T> = Option<std::sync::Mutex<T>>;

#[world(server)]
fn unlock(_lock: Locked<i64>) {}

#[world(server, serde_error)]
fn unseen() -> std::io::Result<i64> {
    Ok(1)
}

#[world(server, serde_error)]
fn without_serde() -> Result<i64, std::io::Error> {
    Ok(1)
}

#[world(server)]
struct Desk;

#[world(server, serde_error)]
impl Desk {
    #[world(client)]
    fn elsewhere() {}
}

fn main() {
    let _ = ml5! { @client use Locked; (NONE : int Locked) };
}
