use ml5::{ml5, world};

#[world(server)]
fn count() -> i64 {
    1
}

async fn awaits_outside() {
    let _ = count().await;
    let _ = ml5! { @client use count; from server get count () }.await;
}

#[world(client)]
fn uses_the_computation() {
    let _ = count() + 1;
    let _ = count() == 1;
    println!("{}", count());
}

fn uses_what_was_moved(name: String) {
    let _ = ml5! { @client size name };
    println!("{name}");
}

fn main() {}
