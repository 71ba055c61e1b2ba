use ml5::testing::fake;
use ml5::world;

#[world(server)]
fn same<T>(value: T) -> T {
    value
}

#[world(server)]
fn price(_item: &str) -> u32 {
    1
}

fn plain() {}

fn main() {
    let _ = fake!(price, |_item| "free");
    let _ = fake!(same, |value| value);
    let _ = fake!(plain, || ());
    let _ = fake!(price);
}
