use ml5::{Error, Node, Server};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    let server = Node::<Server>::builder()
        .listen("127.0.0.1:0")
        .start()
        .await?;
    println!("{} {}", library::NAME, server.local_addr().unwrap());
    std::future::pending().await
}
