//! Lost connections, deadlines, cancellation, panics and shutdown.

use std::time::Duration;

use ml5::{Caller, Client, ErrorKind, Io, Node, Ref, Server, State, ml5, world};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep};

use crate::Db;
use crate::support::wire::wired;
use crate::support::*;

const HOUR: Duration = Duration::from_secs(3600);

#[tokio::test]
async fn a_get_with_no_peer_did_not_run_and_can_be_handled() {
    let client = Node::<Client>::builder().start().await.unwrap();
    assert_fails(
        client.run(double(1)).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "NodeBuilder::peer",
    );
    let handled = ml5! { @client (from server get 1) handle NotRun (Unreachable, _) => 2 | MayHaveRun _ => 3 };
    assert_eq!(client.run(handled).await.unwrap(), 2);
}

#[tokio::test(start_paused = true)]
async fn a_lost_connection_tells_what_may_have_run_from_what_never_left() {
    let stalls = Stalls::default();
    let (client, _server, wire) =
        wired(Node::builder(), Node::builder().state(stalls.clone())).await;
    let running = tokio::spawn(client.run(stall_at_server()));
    until("it has begun", || stalls.live() == 1).await;
    wire.block(true, true);
    let stuck = tokio::spawn(client.run(echo("x".repeat(100_000))));
    until("it is queued", || client.counters().calls_waiting == 2).await;
    wire.cut();
    assert_fails(
        running.await.unwrap(),
        ErrorKind::Disconnected,
        MAY_HAVE_RUN,
        "`server` was lost",
    );
    assert_fails(
        stuck.await.unwrap(),
        ErrorKind::Disconnected,
        NOT_RUN,
        "`server` was lost",
    );
    until("the server has given it up", || stalls.live() == 0).await;
    assert_eq!(stalls.begun(), 1);
}

#[tokio::test(start_paused = true)]
async fn heartbeats_keep_an_idle_connection_and_detect_a_dead_one() {
    let (client, server, wire) = wired(Node::builder(), Node::builder()).await;
    for _ in 0..100 {
        let before = client.counters().bytes_received;
        sleep(Duration::from_secs(25)).await;
        assert!(
            client.counters().bytes_received > before,
            "a proxy would have seen no traffic"
        );
    }
    assert_eq!(wire.attempts().len(), 1);

    wire.block(true, true);
    let start = Instant::now();
    assert_fails(
        client.run(double(1)).await,
        ErrorKind::Disconnected,
        MAY_HAVE_RUN,
        "silence_time",
    );
    assert!(start.elapsed() <= Duration::from_secs(40));
    until("the server has noticed", || {
        server.counters().connections == 0
    })
    .await;
    wire.block(false, false);
    assert_eq!(client.run(double(2)).await.unwrap(), 4);
}

#[tokio::test(start_paused = true)]
async fn a_message_that_takes_minutes_to_send_is_not_taken_for_silence() {
    let (client, _server, wire) = wired(Node::builder(), Node::builder()).await;
    wire.delay(2000);
    let start = Instant::now();
    assert_eq!(
        client.run(echo("x".repeat(500_000))).await.unwrap().len(),
        500_000
    );
    assert!(start.elapsed() > Duration::from_secs(120));
}

#[tokio::test(start_paused = true)]
async fn reconnection_backs_off_but_a_call_does_not_wait_for_it() {
    let (client, server, wire) = wired(Node::builder(), Node::builder()).await;
    wire.unplug();
    sleep(Duration::from_secs(60)).await;
    let pauses: Vec<_> = wire
        .attempts()
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).as_millis())
        .collect();
    assert!(
        pauses[0] < 100 && (2500..=5001).contains(pauses.last().unwrap()),
        "{pauses:?}"
    );
    assert_fails(
        client.run(double(1)).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "cannot connect to `server`",
    );

    wire.plug(&server);
    let start = Instant::now();
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
    assert!(start.elapsed() < Duration::from_millis(100));
}

#[tokio::test(start_paused = true)]
async fn a_running_computation_carries_on_with_a_restarted_server() {
    let (client, _old, wire) = wired(Node::builder(), Node::builder().state(Name("old"))).await;
    let stale: Ref<Server, i64> = client
        .run(ml5! { @client from server get hold (ref 1) })
        .await
        .unwrap();
    let long = tokio::spawn(client.run(ml5! { @client use name;
        let val before = from server get name () in Task.sleep 5000; (before, from server get name ()) end
    }));
    sleep(Duration::from_secs(1)).await;
    wire.unplug();
    wire.plug(
        &Node::<Server>::builder()
            .state(Name("new"))
            .start()
            .await
            .unwrap(),
    );
    assert_eq!(long.await.unwrap().unwrap(), ("old".into(), "new".into()));

    let read =
        ml5! { @client let put r : int ref at server = stale in from server get !(unat r) end };
    assert_fails(
        client.run(read).await,
        ErrorKind::BadHandle,
        NOT_RUN,
        "before `server` restarted",
    );
}

fn stall_at_db() -> Io<Client, ()> {
    ml5! { @client use stall; from server get from db get from client get from db get stall () }
}

#[tokio::test]
async fn cancellation_passes_down_nested_and_relayed_calls() {
    let stalls = Stalls::default();
    let (client, server, db) = chain(&stalls).await;
    let running = tokio::spawn(client.run(stall_at_db()));
    until("it has begun", || stalls.live() == 1).await;
    running.abort();
    until("all has stopped", || {
        stalls.live() == 0 && holds_nothing(&server) && holds_nothing(&db)
    })
    .await;
    assert!(holds_nothing(&client));
}

#[tokio::test(start_paused = true)]
async fn a_deadline_holds_at_the_far_end_even_if_the_caller_is_cut_off() {
    let stalls = Stalls::default();
    let db = Node::<Db>::builder()
        .admit::<Server>()
        .state(stalls.clone())
        .start()
        .await
        .unwrap();
    let to_db = wire::Wire::new(0);
    to_db.plug(&db);
    let (client, _server, to_server) = wired(
        Node::builder(),
        Node::builder().peer_over::<Db>(to_db.clone()),
    )
    .await;
    let running = tokio::spawn(client.run_within(Duration::from_secs(3), stall_at_db()));
    sleep(Duration::from_millis(2900)).await;
    assert_eq!(stalls.live(), 1);
    to_db.block(true, true);
    to_server.block(true, true);
    sleep(Duration::from_millis(200)).await;
    assert_eq!(stalls.live(), 0);
    assert_fails(
        running.await.unwrap(),
        ErrorKind::Deadline,
        MAY_HAVE_RUN,
        "time limit",
    );
}

#[tokio::test(start_paused = true)]
async fn a_distant_deadline_has_no_effect() {
    let (client, _server, _wire) = wired(Node::builder(), Node::builder()).await;
    for limit in [HOUR * 24 * 3653, Duration::MAX] {
        let slow = ml5! { @client from server get (Task.sleep 7200000; 1) };
        assert_eq!(client.run_within(limit, slow).await.unwrap(), 1);
    }
}

#[tokio::test(start_paused = true)]
async fn a_timeout_in_ml5_stops_the_remote_work() {
    let stalls = Stalls::default();
    let (client, _server, _wire) =
        wired(Node::builder(), Node::builder().state(stalls.clone())).await;
    let program = ml5! { @client use stall;
        Task.timeout 500 (fn () => ((from server get stall ()); "done")) handle Timeout => "late"
    };
    assert_eq!(client.run(program).await.unwrap(), "late");
    until("it has stopped", || {
        (stalls.begun(), stalls.live()) == (1, 0)
    })
    .await;
}

#[tokio::test]
async fn a_hundred_thousand_dropped_calls_leave_nothing_behind() {
    let stalls = Stalls::default();
    let (client, server) = pair(Node::builder().state(stalls.clone())).await;
    for round in 1..=5 {
        let calls: Vec<_> = (0..20_000)
            .map(|_| tokio::spawn(client.run(stall_at_server())))
            .collect();
        until("they have begun", || stalls.begun() == round * 20_000).await;
        calls.iter().for_each(|call| call.abort());
    }
    until("all have stopped", || {
        stalls.live() == 0 && holds_nothing(&server) && holds_nothing(&client)
    })
    .await;
}

#[world(server)]
pub fn explode() -> i64 {
    panic!("the password is hunter2")
}

#[tokio::test]
async fn a_panic_reaches_the_caller_without_its_text() {
    let (client, _server) = pair(Node::builder()).await;
    for _ in 0..10 {
        let error = client
            .run(ml5! { @client use explode; from server get explode () })
            .await
            .unwrap_err();
        assert_eq!(
            (error.kind(), error.may_have_run()),
            (ErrorKind::Internal, true)
        );
        assert!(!format!("{error} {error:?}").contains("hunter2"));
    }
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
}

#[tokio::test(start_paused = true)]
async fn shutdown_finishes_running_calls_and_refuses_new_ones() {
    let (client, server, _wire) = wired(Node::builder(), Node::builder()).await;
    let slow =
        ml5! { @client from server get (Task.sleep 5000; from client get from server get 7) };
    let running = tokio::spawn(client.run(slow));
    sleep(Duration::from_secs(1)).await;
    let (start, closing) = (
        Instant::now(),
        tokio::spawn(async move { server.shutdown().await }),
    );
    sleep(Duration::from_secs(1)).await;
    assert_fails(
        client.run(double(1)).await,
        ErrorKind::Refused,
        NOT_RUN,
        "shutting down",
    );
    assert_eq!(running.await.unwrap().unwrap(), 7);
    closing.await.unwrap();
    assert!(start.elapsed() < Duration::from_secs(6));
}

#[tokio::test(start_paused = true)]
async fn shutdown_gives_up_after_the_drain_time() {
    let stalls = Stalls::default();
    let (client, server, _wire) =
        wired(Node::builder(), Node::builder().state(stalls.clone())).await;
    let running = tokio::spawn(client.run(stall_at_server()));
    until("it has begun", || stalls.live() == 1).await;
    let start = Instant::now();
    server.shutdown().await;
    assert_eq!(start.elapsed().as_secs(), 30);
    assert_fails(
        running.await.unwrap(),
        ErrorKind::Disconnected,
        MAY_HAVE_RUN,
        "shutting down",
    );
    assert_eq!(stalls.live(), 0);
}

#[tokio::test]
async fn shutdown_frees_the_port() {
    let (client, server) = pair(Node::builder()).await;
    client.run(double(1)).await.unwrap();
    server.shutdown().await;
    let _again = Node::<Server>::builder()
        .listen(url(&server))
        .start()
        .await
        .unwrap();
    assert_eq!(client.run(double(2)).await.unwrap(), 4);
}

#[test]
fn a_node_that_outlives_its_runtime_fails_instead_of_hanging() {
    let runtime = || {
        tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap()
    };
    let (client, _server) = runtime().block_on(pair(Node::builder()));
    assert_fails(
        runtime().block_on(client.run(double(1))),
        ErrorKind::Refused,
        NOT_RUN,
        "shutting down",
    );
}

#[world(any)]
fn report_leaving(caller: Caller, left: State<mpsc::UnboundedSender<String>>) {
    tokio::spawn(async move {
        caller.gone().await;
        left.send(format!(
            "{}, relayed: {}",
            caller.world(),
            caller.is_relayed()
        ))
        .unwrap();
    });
}

#[tokio::test]
async fn a_server_and_a_db_learn_that_a_client_has_gone() {
    let (sender, mut left) = mpsc::unbounded_channel::<String>();
    let db = listen(
        Node::<Db>::builder()
            .admit::<Server>()
            .state(sender.clone()),
    )
    .await;
    let (client, server) = pair(Node::builder().peer::<Db>(url(&db)).state(sender)).await;
    let program = ml5! { @client use report_leaving;
        (from server get (report_leaving (); from db get ())); from db get report_leaving ()
    };
    client.run(program).await.unwrap();
    until("the db is watching", || {
        server.counters().calls_running == 1
    })
    .await;
    assert!(left.is_empty());
    drop(client);
    let mut reports = [left.recv().await.unwrap(), left.recv().await.unwrap()];
    reports.sort();
    assert_eq!(reports, ["client, relayed: false", "client, relayed: true"]);
}
