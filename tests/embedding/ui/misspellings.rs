use ml5::world;

#[world(sever)]
async fn misspelt() {
    std::future::ready(()).await;
}

#[world(server)]
fn misspelt_type(_text: Strng) {}

fn main() {}
