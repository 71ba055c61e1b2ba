//! Prints what becomes of each call. With `far`, it makes those that reach the worker.

use library::{Report, blocks, calls, twins};
use ml5::{Client, Error, Node, Server, ml5};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    let address = std::env::args().nth(1).expect("give the server's address");
    let client = Node::<Client>::builder()
        .peer::<Server>(format!("tcp://{address}"))
        .start()
        .await?;
    let report = Report(&client);
    if std::env::args().nth(2).is_some_and(|word| word == "far") {
        blocks::far(&report).await;
    } else {
        calls::open_functions(&report).await;
        calls::changed_blocks(&report).await;
        blocks::data(&report).await;
        blocks::code(&report).await;
        twins::all(&report).await;
        report
            .show("own crate", ml5! { @client from server get 1 + 1 })
            .await;
    }
    let counters = client.counters();
    println!("connections: {}", counters.connections);
    Ok(())
}
