//! Who is admitted, as what, and what functions learn of them.

use ml5::{Admission, Applicant, Caller, Client, ErrorKind, Io, Node, Server, ml5, world};
use ml5_runtime::transport::Connection;
use tokio::io::duplex;

use crate::support::once::once;
use crate::support::*;
use crate::{Db, Worker};

#[world(any)]
pub fn who(caller: Caller) -> String {
    format!(
        "{} {}",
        caller.world(),
        caller.identity().unwrap_or("unknown")
    )
}

pub fn ask_who() -> Io<Client, String> {
    ml5! { @client use who; from server get who () }
}

fn worker_asks_who() -> Io<Worker, String> {
    ml5! { @worker use who; from server get who () }
}

#[tokio::test]
async fn by_default_only_clients_are_admitted() {
    let (client, server) = pair(Node::builder()).await;
    assert_eq!(client.run(ask_who()).await.unwrap(), "client unknown");
    let worker = Node::<Worker>::builder()
        .peer::<Server>(url(&server))
        .start()
        .await
        .unwrap();
    assert_fails(
        worker.run(worker_asks_who()).await,
        ErrorKind::Refused,
        NOT_RUN,
        "does not admit this node as `worker`",
    );
}

#[tokio::test]
async fn naming_the_worlds_to_admit_replaces_the_default() {
    let (client, _server) = pair(Node::builder().admit::<Worker>()).await;
    assert_fails(
        client.run(ask_who()).await,
        ErrorKind::Refused,
        NOT_RUN,
        "as `client`",
    );
}

async fn by_token(applicant: Applicant) -> Result<Admission, String> {
    assert!(applicant.remote_addr().unwrap().ip().is_loopback());
    match applicant.credentials() {
        b"ann's token" => Ok(Admission::as_world::<Client>().identity("ann")),
        b"farm token" => Ok(Admission::as_world::<Worker>().identity("farm")),
        b"crash" => panic!("the hook is broken"),
        _ => Err("unknown token".into()),
    }
}

#[tokio::test]
async fn the_hook_decides_who_a_peer_is_and_which_world_it_plays() {
    let server = listen(Node::<Server>::builder().authenticate(by_token)).await;
    let client = async |token: &str| {
        let builder = Node::builder()
            .credentials::<Server>(token)
            .peer::<Server>(url(&server));
        builder.start().await.unwrap().run(ask_who()).await
    };
    let worker = async |token: &str| {
        let builder = Node::builder()
            .credentials::<Server>(token)
            .peer::<Server>(url(&server));
        builder.start().await.unwrap().run(worker_asks_who()).await
    };
    assert_fails(
        client("crash").await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "cannot connect",
    );
    assert_fails(
        client("guess").await,
        ErrorKind::Refused,
        NOT_RUN,
        "unknown token",
    );
    assert_fails(
        worker("ann's token").await,
        ErrorKind::Refused,
        NOT_RUN,
        "may only play `client`",
    );
    assert_eq!(client("ann's token").await.unwrap(), "client ann");
    assert_eq!(worker("farm token").await.unwrap(), "worker farm");
    assert_eq!(server.counters().gets_served, 2);
}

#[tokio::test]
async fn a_call_back_takes_the_newer_of_two_connections() {
    let ((to_worker, at_worker), (to_server, at_server)) = (duplex(4096), duplex(4096));
    let server = Node::<Server>::builder()
        .authenticate(async |_| Ok(Admission::as_world::<Worker>().identity("farm")))
        .peer_over::<Worker>(once(Connection::new(to_worker)));
    let worker = Node::<Worker>::builder()
        .admit::<Server>()
        .peer_over::<Server>(once(Connection::new(to_server)));
    let (server, worker) = (server.start().await.unwrap(), worker.start().await.unwrap());
    let there_and_back = || ml5! { @server use who; from worker get from server get who () };

    worker.accept(Connection::new(at_worker));
    assert_eq!(
        server.run(there_and_back()).await.unwrap(),
        "worker unknown"
    );
    server.accept(Connection::new(at_server));
    worker.connect::<Server>().await.unwrap();
    assert_eq!(server.run(there_and_back()).await.unwrap(), "worker farm");
}

#[tokio::test]
async fn a_node_of_another_world_at_the_address_is_an_error() {
    let db = listen(Node::<Db>::builder()).await;
    let client = Node::<Client>::builder()
        .peer::<Server>(url(&db))
        .start()
        .await
        .unwrap();
    assert_fails(
        client.run(double(1)).await,
        ErrorKind::Refused,
        NOT_RUN,
        "plays `db`, not `server`",
    );
}

#[tokio::test]
async fn a_relayed_caller_does_not_take_its_relays_identity() {
    let hook = async |_| Ok(Admission::as_world::<Server>().identity("front"));
    let db = listen(Node::<Db>::builder().authenticate(hook)).await;
    let (client, _server) = pair(Node::builder().peer::<Db>(url(&db))).await;
    let program =
        ml5! { @client use who; [from server get from db get who (), from db get who ()] };
    assert_eq!(
        client.run(program).await.unwrap(),
        ["server front", "client unknown"]
    );
}

#[tokio::test]
async fn an_admitted_peer_relays_for_other_services_only_if_allowed() {
    for relaying in [false, true] {
        let admission = Admission::as_world::<Db>();
        let admission = if relaying {
            admission.relaying()
        } else {
            admission
        };
        let worker = listen(
            Node::<Worker>::builder()
                .authenticate(move |_| std::future::ready(Ok(admission.clone()))),
        )
        .await;
        let db = listen(
            Node::<Db>::builder()
                .admit::<Server>()
                .peer::<Worker>(url(&worker)),
        )
        .await;
        let server = Node::<Server>::builder()
            .peer::<Db>(url(&db))
            .start()
            .await
            .unwrap();
        let result = server
            .run(ml5! { @server use who; (from db get from worker get ()); from worker get who () })
            .await;
        if relaying {
            assert_eq!(result.unwrap(), "server unknown");
        } else {
            assert_fails(result, ErrorKind::Refused, NOT_RUN, "Admission::relaying");
        }
    }
}

#[tokio::test]
async fn a_client_is_never_used_as_a_relay() {
    let (db, server) = (
        listen(Node::<Db>::builder()).await,
        listen(Node::<Server>::builder()).await,
    );
    let client = Node::<Client>::builder()
        .peer::<Server>(url(&server))
        .peer::<Db>(url(&db))
        .start()
        .await
        .unwrap();
    let program = ml5! { @client (from db get 1) + (from server get from db get 2) };
    assert_fails(
        client.run(program).await,
        ErrorKind::Unreachable,
        MAY_HAVE_RUN,
        "only through a client",
    );
    assert_eq!(db.counters().gets_served, 1);
}

#[tokio::test]
async fn a_hook_need_not_be_clone() {
    let visits = std::sync::atomic::AtomicU8::new(0);
    let server = listen(Node::<Server>::builder().authenticate(move |_| {
        let is_first = visits.fetch_add(1, std::sync::atomic::Ordering::SeqCst) == 0;
        let admission = is_first.then(Admission::as_world::<Client>);
        std::future::ready(admission.ok_or("full".into()))
    }))
    .await;
    for (name, is_admitted) in [("ann", true), ("bob", false)] {
        let client = client_of(&server, name).await;
        assert_eq!(client.run(double(1)).await.is_ok(), is_admitted);
    }
}
