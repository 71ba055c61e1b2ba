//! The program whose build is timed, on ml5.

use ml5::{Client, Node, Server, ml5, world};

#[world(server)]
fn greet(name: String) -> String {
    format!("Hello, {name}")
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let server = Node::<Server>::builder()
        .listen("127.0.0.1:0")
        .start()
        .await?;
    let address = server.local_addr().ok_or("the server has no address")?;
    let client = Node::<Client>::builder()
        .peer::<Server>(format!("tcp://{address}"))
        .start()
        .await?;
    println!(
        "{}",
        client
            .run(ml5! { @client use greet; from server get greet "world" })
            .await?
    );
    Ok(())
}
