//! Which node plays a world, and how messages find it.

use std::sync::Mutex;

use ml5::{Callback, Client, ErrorKind, Io, LocalNetwork, Node, Ref, Server, State, ml5, world};

use crate::support::*;
use crate::{Db, Worker};

#[derive(Default)]
struct Kept(Mutex<Vec<Callback<Server, (), String>>>);

#[world(server)]
fn keep(kept: State<Kept>, callback: Callback<Server, (), String>) {
    kept.0.0.lock().unwrap().push(callback);
}

fn subscribe() -> Io<Client, ()> {
    ml5! { @client use keep; use name; from server get keep (fn () => from client get name ()) }
}

#[world(server)]
fn kept(kept: State<Kept>) -> Vec<Callback<Server, (), String>> {
    kept.0.0.lock().unwrap().clone()
}

fn call_everyone() -> Io<Client, Vec<String>> {
    ml5! { @client use kept; from server get map (fn f => f ()) (kept ()) }
}

#[tokio::test]
async fn a_stored_callback_reaches_the_client_that_made_it() {
    let (ann, server) = pair(Node::builder().state(Kept::default())).await;
    let (bob, eve) = (
        client_of(&server, "bob").await,
        client_of(&server, "eve").await,
    );
    bob.run(subscribe()).await.unwrap();
    ann.run(subscribe()).await.unwrap();
    assert_eq!(eve.run(call_everyone()).await.unwrap(), ["bob", "ann"]);

    drop(bob);
    until("bob has left", || server.counters().connections == 2).await;
    assert_fails(
        eve.run(call_everyone()).await,
        ErrorKind::Unreachable,
        MAY_HAVE_RUN,
        "that `client`",
    );
}

#[tokio::test]
async fn a_call_from_the_db_finds_its_way_back_to_each_client() {
    let (ann, server, _db) = chain(&Stalls::default()).await;
    let bob = client_of(&server, "bob").await;
    let ask = || ml5! { @client use name; from server get from db get name () ^ " for " ^ (from client get name ()) };
    let (for_ann, for_bob) = tokio::join!(ann.run(ask()), bob.run(ask()));
    assert_eq!(
        (for_ann.unwrap(), for_bob.unwrap()),
        ("db for ann".into(), "db for bob".into())
    );
    assert_eq!(server.counters().gets_relayed, 2);

    let there_and_back =
        ml5! { @client use name; from server get from db get from client get from db get name () };
    assert_eq!(ann.run(there_and_back).await.unwrap(), "db");
}

#[tokio::test]
async fn a_call_goes_back_over_several_relays() {
    let worker = listen(Node::<Worker>::builder().admit::<Db>()).await;
    let db = listen(
        Node::<Db>::builder()
            .admit::<Server>()
            .peer::<Worker>(url(&worker)),
    )
    .await;
    let (ann, _server) = pair(Node::builder().peer::<Db>(url(&db)).state(Name("server"))).await;
    let program = ml5! { @client use name;
        from server get from db get from worker get ((from client get name ()), (from server get name ()))
    };
    assert_eq!(
        ann.run(program).await.unwrap(),
        ("ann".into(), "server".into())
    );
}

#[tokio::test]
async fn a_handle_works_at_home_after_passing_through_a_third_world() {
    let (client, server, db) = chain(&Stalls::default()).await;
    let program = ml5! { @client
        let
          put mine = hold (ref 1)
          put theirs = from server get hold (ref 10)
          put (a, b) = from server get from db get
            ((from client get unat mine := 2); (from server get unat theirs := 20); (mine, theirs))
        in
          (!(unat a) + (from server get !(unat b)), unat a = unat mine)
        end
    };
    assert_eq!(client.run(program).await.unwrap(), (22, true));
    until("all is freed", || {
        holds_nothing(&client) && holds_nothing(&server) && holds_nothing(&db)
    })
    .await;
}

#[tokio::test]
async fn a_handle_may_go_round_a_triangle() {
    let program = ml5! { @client
        let put r = from server get from db get from server get hold (ref 5)
            put s = from db get from server get hold (ref 6)
        in from server get !(unat r) + !(unat s) end
    };
    assert_eq!(ml5::local(program).await.unwrap(), 11);
}

#[tokio::test]
async fn a_call_to_another_clients_address_keeps_client_as_it_was() {
    let (ann, server) = pair(Node::builder()).await;
    let bob = client_of(&server, "bob").await;
    bob.connect::<Server>().await.unwrap();
    let visit = ml5! { @client use name;
        from server get
          let
            val other = hd (filter (fn a => a <> client) (Node.replicas client))
            unpack <w> there = (pack <client> other : exists w. w addr)
          in
            from there get [name (), from client get name (), from server get from client get name ()]
          end
    };
    assert_eq!(ann.run(visit).await.unwrap(), ["bob", "ann", "ann"]);
}

async fn replicas() -> (Node<Client>, [Node<Server>; 2]) {
    let servers = [
        listen(Node::builder().state(Name("one"))).await,
        listen(Node::builder().state(Name("two"))).await,
    ];
    let builder = Node::builder()
        .peer::<Server>(url(&servers[0]))
        .peer::<Server>(url(&servers[1]));
    let client = builder.start().await.unwrap();
    until("both are connected", || client.counters().connections == 2).await;
    (client, servers)
}

#[tokio::test]
async fn computations_take_turns_among_replicas_and_each_stays_with_one() {
    let (client, _servers) = replicas().await;
    let ask = || ml5! { @client use name; (from server get name ()) ^ (from server get from client get from server get name ()) };
    let mut answers = [
        client.run(ask()).await.unwrap(),
        client.run(ask()).await.unwrap(),
    ];
    answers.sort();
    assert_eq!(answers, ["oneone", "twotwo"]);

    let fan_out = ml5! { @client use name; map (fn a => from a get from server get name ()) (Node.replicas server) };
    let mut names = client.run(fan_out).await.unwrap();
    names.sort();
    assert_eq!(names, ["one", "two"]);
}

#[tokio::test]
async fn a_handle_leads_to_its_home_and_is_an_error_at_any_other_node() {
    let (client, _servers) = replicas().await;
    let make = |n: i64| -> Io<Client, Ref<Server, i64>> {
        ml5! { @client let put n : int = n in from server get hold (ref n) end }
    };
    let read = |r: Ref<Server, i64>| ml5! { @client let put r : int ref at server = r in from server get !(unat r) end };
    let (first, second) = (
        client.run(make(1)).await.unwrap(),
        client.run(make(2)).await.unwrap(),
    );
    for _ in 0..3 {
        assert_eq!(client.run(read(first.clone())).await.unwrap(), 1);
    }
    let both = read(first).and_then(move |_| read(second));
    assert_fails(
        client.run(both).await,
        ErrorKind::BadHandle,
        MAY_HAVE_RUN,
        "another node",
    );
}

#[tokio::test]
async fn a_server_can_call_the_workers_that_have_connected_to_it() {
    let (client, server) = pair(Node::builder().admit::<Client>().admit::<Worker>()).await;
    let ask = || ml5! { @client use name; from server get from worker get name () };
    assert_fails(
        client.run(ask()).await,
        ErrorKind::Unreachable,
        MAY_HAVE_RUN,
        "knows no `worker`",
    );

    let _worker = Node::<Worker>::builder()
        .state(Name("w"))
        .peer::<Server>(url(&server))
        .start()
        .await
        .unwrap();
    until("the worker has connected", || {
        server.counters().connections == 2
    })
    .await;
    assert_eq!(client.run(ask()).await.unwrap(), "w");
}

#[tokio::test]
async fn a_server_never_picks_a_client_for_itself() {
    let (client, server) = pair(Node::builder()).await;
    client.connect::<Server>().await.unwrap();
    let ask = ml5! { @server from client get 1 };
    assert_fails(
        server.run(ask).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "no client started",
    );
}

#[tokio::test]
async fn calls_nest_deeply_in_both_directions() {
    let (client, server) = pair(Node::builder()).await;
    let program = ml5! { @client
        let fun bounce 0 = 0
              | bounce n = let put m = n - 1 in 1 + (from server get from client get bounce m) end
        in bounce 2000 end
    };
    assert_eq!(client.run(program).await.unwrap(), 2000);
    assert_eq!(
        (client.counters().gets_sent, server.counters().gets_sent),
        (2000, 2000)
    );
}

#[tokio::test]
async fn a_local_network_takes_state_and_several_nodes() {
    let network = LocalNetwork::new().state(Kept::default());
    let client = async |name| {
        Node::<Client>::builder()
            .state(Name(name))
            .join(&network)
            .start()
            .await
            .unwrap()
    };
    let (ann, bob) = (client("ann").await, client("bob").await);
    ann.run(subscribe()).await.unwrap();
    bob.run(subscribe()).await.unwrap();
    assert_eq!(ann.run(call_everyone()).await.unwrap(), ["ann", "bob"]);
    assert_eq!(network.node::<Server>().unwrap().counters().gets_served, 3);
}

#[tokio::test]
async fn a_wrong_address_is_explained_at_the_start() {
    let peer = async |address| {
        Node::<Client>::builder()
            .peer::<Server>(address)
            .start()
            .await
    };
    assert_fails(
        peer("localhost").await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "a host and a port",
    );
    assert_fails(
        peer("tcp://localhost").await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "a host and a port",
    );
    assert_fails(
        peer("gopher://localhost:1").await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "no transport",
    );
    let server = listen(Node::<Server>::builder()).await;
    let second = Node::<Server>::builder().listen(url(&server)).start().await;
    assert_fails(second, ErrorKind::Unreachable, NOT_RUN, "cannot listen");
}
