use ml5::{Error, Mobile, world};

#[derive(Mobile)]
struct User {
    name: String,
}

#[world(server)]
fn count() -> i64 {
    1
}

#[world(server)]
fn names() -> Vec<String> {
    Vec::new()
}

#[world(server)]
fn find() -> User {
    User { name: "Ada".into() }
}

#[world(server)]
fn takes_a_result_for_granted() -> Result<usize, Error> {
    for _name in names() {}
    let _ = names().into_iter().max();
    let _ = count().to_string();
    let _ = 2 * count();
    let _ = count()?;
    Ok(names().len())
}

#[world(server)]
fn returns_it() -> i64 {
    count()
}

#[world(server)]
fn binds_it() -> String {
    let _total: i64 = count();
    let user = find();
    user.name
}

#[world(server)]
struct Shelf;

#[world(server)]
impl Shelf {
    fn size(&self, _floor: i64) -> i64 {
        1
    }

    fn double(&self) -> i64 {
        self.size(0) * 2
    }
}

#[world(server)]
fn first() -> Option<i64> {
    None
}

#[world(server)]
fn matches_it() {
    if let Some(_) = first() {}
}

fn is_not_open() {
    let _ = count::get();
}

#[world(client)]
fn main() {}
