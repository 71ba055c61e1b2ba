use ml5::{ml5, world};

struct Point {
    x: i64,
}

enum Colour {
    Red,
    Green,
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

ml5! {
    use owner;
    pub fun first_owner () = from server get owner 1
}

async fn each_type_has_one_error() -> Result<i64, ml5::Error> {
    let x = ml5::local(ml5! { @client use origin; #x (from server get origin ()) }).await?;
    let name = ml5::local(ml5! { @client use owner; from server get owner 1 ^ owner 2 }).await?;
    let shade = ml5::local(ml5! { @client use Colour; case Red of Red => 1 | Green => 2 }).await?;
    let _ = ml5::local(ml5! { @client use first_owner; first_owner () }).await?;
    Ok(x + name.len() as i64 + shade)
}

fn main() {}
