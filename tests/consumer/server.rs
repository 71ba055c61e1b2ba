//! Serves a library's blocks without calling anything in it.

use ml5::{Node, Server};
use watchable as _;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let server = Node::<Server>::builder()
        .listen("127.0.0.1:0")
        .start()
        .await?;
    println!("{}", server.local_addr().ok_or("not listening")?);
    tokio::task::spawn_blocking(|| std::io::stdin().lines().count()).await?;
    Ok(())
}
