//! Unix domain sockets, and their files.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use ml5::{Admission, Applicant, Client, Error, ErrorKind, Node, Server};

use crate::support::*;
use crate::trust::ask_who;

struct SocketPath(PathBuf);

impl SocketPath {
    /// A path under the target directory could be too long for a socket.
    fn new(name: &str) -> SocketPath {
        SocketPath(std::env::temp_dir().join(format!("ml5-{}-{name}.sock", std::process::id())))
    }

    fn address(&self) -> String {
        format!("unix://{}", self.0.display())
    }

    async fn listen(&self) -> Result<Node<Server>, Error> {
        Node::builder().listen(self.address()).start().await
    }

    async fn client(&self) -> Node<Client> {
        Node::builder()
            .peer::<Server>(self.address())
            .start()
            .await
            .unwrap()
    }
}

impl Drop for SocketPath {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

#[tokio::test]
async fn calls_cross_and_the_hook_sees_the_peers_user() {
    let path = SocketPath::new("user");
    let hook = async |peer: Applicant| {
        Ok(Admission::as_world::<Client>().identity(format!("{:?}", peer.user_id())))
    };
    let server = listen(
        Node::<Server>::builder()
            .authenticate(hook)
            .listen(path.address()),
    )
    .await;
    let (client, user) = (path.client().await, fs::metadata(&path.0).unwrap().uid());
    assert_eq!(
        client.run(ask_who()).await.unwrap(),
        format!("client Some({user})")
    );
    assert_eq!(
        client.run(echo("x".repeat(3 << 20))).await.unwrap().len(),
        3 << 20
    );
    let over_tcp = client_of(&server, "bob").await;
    assert_eq!(over_tcp.run(ask_who()).await.unwrap(), "client None");
}

#[tokio::test]
async fn the_file_goes_with_its_node_and_clients_come_back() {
    let path = SocketPath::new("restart");
    let (server, client) = (path.listen().await.unwrap(), path.client().await);
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
    server.shutdown().await;
    assert!(!path.0.exists());
    until("it has noticed", || client.counters().connections == 0).await;
    assert_fails(
        client.run(double(1)).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        &path.address(),
    );

    let server = path.listen().await.unwrap();
    assert_eq!(client.run(double(2)).await.unwrap(), 4);
    drop(server);
    assert!(!path.0.exists());
}

#[tokio::test]
async fn only_a_stale_socket_is_replaced() {
    let path = SocketPath::new("stale");
    fs::write(&path.0, "precious").unwrap();
    assert_fails(
        path.listen().await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "not a socket",
    );
    assert_eq!(fs::read_to_string(&path.0).unwrap(), "precious");

    fs::remove_file(&path.0).unwrap();
    drop(std::os::unix::net::UnixListener::bind(&path.0).unwrap());
    let _server = path.listen().await.unwrap();
    assert_fails(
        path.listen().await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "already listening",
    );
    assert_eq!(path.client().await.run(double(1)).await.unwrap(), 2);
}

#[tokio::test]
async fn a_node_leaves_its_successors_file_alone() {
    let path = SocketPath::new("successor");
    let old = path.listen().await.unwrap();
    fs::remove_file(&path.0).unwrap();
    let _new = path.listen().await.unwrap();
    old.shutdown().await;
    assert_eq!(path.client().await.run(double(1)).await.unwrap(), 2);
}

#[tokio::test]
async fn a_path_that_cannot_be_a_socket_is_explained_at_the_start() {
    let start = async |address: &str| {
        Node::<Client>::builder()
            .peer::<Server>(address)
            .start()
            .await
    };
    assert_fails(
        start("unix://").await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "needs a path",
    );
    let long = SocketPath::new(&"x".repeat(200)).address();
    assert_fails(
        start(&long).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "cannot use",
    );
}
