use ml5::{ml5, world};

#[derive(serde::Serialize, serde::Deserialize)]
struct Point {
    x: i64,
}

type Id = u32;

#[world(server)]
fn origin() -> Point {
    Point { x: 0 }
}

#[world(server)]
fn owner(id: Id) -> String {
    id.to_string()
}

fn main() {
    let _ = ml5::local(ml5! { @client use origin; #x (from server get origin ()) });
    let _ = ml5::local(ml5! { @client use owner; from server get owner 1 ^ owner 2 });
    let _ = ml5::local(ml5! { @client use origin; (from server get origin (); 1 + "a") });
}
