use ml5::world;

#[world(sever)]
async fn misspelt() {
    std::future::ready(()).await;
}

fn main() {}
