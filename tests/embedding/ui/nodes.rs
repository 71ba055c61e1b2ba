use ml5::{Client, Error, Node, Server};

async fn names_no_peer() -> Result<Node<Client>, Error> {
    Node::builder().peer("localhost:4000").start().await
}

fn names_no_world() {
    Node::builder().listen("localhost:4000");
}

fn passes_an_option(server: Node<Server>) {
    Node::<Client>::builder().peer::<Server>(server.local_addr());
}

async fn does_not_start() {
    Node::<Server>::builder().listen("localhost:4000").await;
    Node::<Server>::builder().build();
}

fn serves(server: Node<Server>) {
    server.serve();
}

fn dials() {
    let _ = Node::<Client>::connect::<Server>("localhost:4000");
}

fn leaves_out_the_world(_: &Node) {}

fn main() {}
