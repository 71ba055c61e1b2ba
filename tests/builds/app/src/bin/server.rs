//! A server of the worker at the address given, or else a worker. It calls nothing in the library.

use library::Worker;
use ml5::{Error, Node, NodeBuilder, Server, World};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Error> {
    match std::env::args().nth(1) {
        Some(worker) => {
            serve(Node::<Server>::builder().peer::<Worker>(format!("tcp://{worker}"))).await
        }
        None => serve(Node::<Worker>::builder().admit::<Server>()).await,
    }
}

async fn serve<W: World>(builder: NodeBuilder<W>) -> Result<(), Error> {
    let node = builder.listen("127.0.0.1:0").start().await?;
    println!("{}", node.local_addr().unwrap());
    std::future::pending().await
}
