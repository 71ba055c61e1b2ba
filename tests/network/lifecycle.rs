//! Nodes and the runtimes, threads and destructors around them.

use ml5::Node;

use crate::support::*;

#[tokio::test]
async fn a_dropped_nodes_port_is_free_at_once() {
    let (client, server) = pair(Node::builder()).await;
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
    let address = server.local_addr().unwrap();
    drop(server);
    // No other task has run since.
    std::net::TcpListener::bind(address).unwrap();
}
