//! Replicas, brokers and messages that are lost.

use std::io::{BufRead, Write};
use std::time::Duration;

use ml5::{ErrorKind, Limits};

use super::tap::Tap;
use super::*;

/// Silence is never what ends a link within a test, so the bus must tell.
fn patient(limits: &mut Limits) {
    (limits.heartbeat_interval, limits.silence_time) =
        (Duration::from_secs(2), Duration::from_secs(3600));
}

async fn patient_server(address: &str) -> Node<Server> {
    caller(address).limits(patient).start().await.unwrap()
}

async fn soon<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), work)
        .await
        .expect("it hangs")
}

#[tokio::test]
async fn a_dead_replica_fails_only_its_own_calls_and_handles() {
    let (broker, stalls) = (Broker::start(""), Stalls::default());
    let (tap, server) = (Tap::new(&broker).await, patient_server(&broker.url).await);
    let doomed = replica(&tap.url, "a")
        .state(stalls.clone())
        .start()
        .await
        .unwrap();
    let lost_handle = server.run(make()).await.unwrap();
    let lost_call = ml5! { @server use stall;
        let val mine = ref 1 in from worker get (stall (); from server get !mine) end
    };
    let lost_call = tokio::spawn(server.run(lost_call));
    let moves_on = ml5! { @server use {name, stall};
        (from worker get (stall (); "")) handle MayHaveRun (Disconnected, _) => from worker get name ()
    };
    let moves_on = tokio::spawn(server.run(moves_on));
    until("both run", || stalls.live() == 2).await;

    let _survivor = replica(&broker.url, "b")
        .state(stalls.clone())
        .start()
        .await
        .unwrap();
    let kept_call = ml5! { @server use {name, stall};
        app (fn a => from a get if name () = "b" then stall () else ()) (Node.replicas worker)
    };
    let kept_call = tokio::spawn(server.run(kept_call));
    until("all run", || stalls.live() == 3).await;

    drop(tap);
    assert_fails(
        soon(lost_call).await.unwrap(),
        ErrorKind::Disconnected,
        MAY_HAVE_RUN,
        "has left the bus",
    );
    assert_eq!(soon(moves_on).await.unwrap().unwrap(), "b");
    assert_fails(
        server.run(read(&lost_handle)).await,
        ErrorKind::BadHandle,
        NOT_RUN,
        "connection was lost",
    );
    assert_eq!(reached(&server).await, ["b"]);
    assert_eq!(server.run(roll_call()).await.unwrap(), ["b"]);
    until("the lost calls have ended", || {
        holds_nothing(&doomed) && stalls.live() == 1
    })
    .await;
    assert_eq!(
        (
            server.counters().handles_exported,
            stalls.begun(),
            kept_call.is_finished()
        ),
        (0, 3, false)
    );
}

#[tokio::test]
async fn new_work_avoids_a_frozen_replica_and_its_own_calls_end_by_silence() {
    let (broker, stalls) = (Broker::start(""), Stalls::default());
    let tap = Tap::new(&broker).await;
    let _frozen = replica(&tap.url, "a")
        .state(stalls.clone())
        .start()
        .await
        .unwrap();
    let hasty = |limits: &mut Limits| {
        (limits.heartbeat_interval, limits.silence_time) =
            (Duration::from_millis(500), Duration::from_secs(3))
    };
    let server = caller(&broker.url).limits(hasty).start().await.unwrap();
    let stuck = tokio::spawn(server.run(stall_at_worker()));
    until("it runs", || stalls.live() == 1).await;
    let _other = worker(&broker.url, "b").await;
    tap.freeze(true);
    assert_eq!(reached(&server).await, ["b"]);
    assert_fails(
        soon(stuck).await.unwrap(),
        ErrorKind::Disconnected,
        MAY_HAVE_RUN,
        "`silence_time`",
    );
    tap.freeze(false);
    until("the call is cancelled", || stalls.live() == 0).await;
    until_listed(&server, &["a", "b"]).await;
}

#[tokio::test]
async fn a_lost_call_or_reply_ends_the_link_frees_its_handles_and_nothing_runs_twice() {
    let (broker, runs) = (Broker::start(""), Runs::default());
    let (to_worker, to_server) = (Tap::new(&broker).await, Tap::new(&broker).await);
    let worker = replica(&to_worker.url, "a")
        .limits(patient)
        .state(runs.clone())
        .start()
        .await
        .unwrap();
    let server = patient_server(&to_server.url).await;
    for (tap, name) in [(&to_worker, "lost call"), (&to_server, "lost reply")] {
        let handle = server.run(make()).await.unwrap();
        tap.lose(name);
        let lost = soon(server.run(job(name))).await;
        assert_fails(
            lost,
            ErrorKind::Disconnected,
            MAY_HAVE_RUN,
            "the bus lost a message",
        );
        until("the handle is freed", || holds_nothing(&worker)).await;
        assert_fails(
            server.run(read(&handle)).await,
            ErrorKind::BadHandle,
            NOT_RUN,
            "connection was lost",
        );
        assert_eq!(server.run(job("next")).await.unwrap(), "next done");
    }
    assert_eq!(runs.all(), ["next", "lost reply", "next"]);
}

#[tokio::test]
async fn nodes_carry_on_after_the_broker_restarts() {
    let (mut broker, stalls, runs) = (Broker::start(""), Stalls::default(), Runs::default());
    let worker = replica(&broker.url, "a")
        .state(stalls.clone())
        .state(runs.clone())
        .start()
        .await
        .unwrap();
    let server = patient_server(&broker.url).await;
    let (handle, running) = (
        server.run(make()).await.unwrap(),
        tokio::spawn(server.run(stall_at_worker())),
    );
    until("it runs", || stalls.live() == 1).await;

    broker.kill();
    assert_fails(
        soon(running).await.unwrap(),
        ErrorKind::Disconnected,
        MAY_HAVE_RUN,
        "the broker ended",
    );
    until("the worker lets go", || {
        holds_nothing(&worker) && stalls.live() == 0
    })
    .await;
    assert_fails(
        server.run(job("while down")).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        &broker.url,
    );
    assert_fails(
        replica(&broker.url, "b").start().await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "cannot join the bus",
    );
    let started_early = patient_server(&broker.url).await;

    broker.restart();
    until_listed(&server, &["a"]).await;
    assert_eq!(started_early.run(job("after")).await.unwrap(), "after done");
    assert_fails(
        server.run(read(&handle)).await,
        ErrorKind::BadHandle,
        NOT_RUN,
        "connection was lost",
    );
    assert_eq!(runs.all(), ["after"]);
}

#[tokio::test]
async fn nodes_on_different_servers_of_a_cluster_meet_and_move_when_theirs_dies() {
    let mut first = Broker::start("cluster { name: test, listen: \"127.0.0.1:-1\" }");
    until("it takes routes", || {
        first.log().contains("route connections on ")
    })
    .await;
    let route = first
        .log()
        .split("route connections on ")
        .nth(1)
        .unwrap()
        .lines()
        .next()
        .unwrap()
        .to_string();
    let second = Broker::start(&format!(
        "cluster {{ name: test, listen: \"127.0.0.1:-1\", routes: [\"nats://{route}\"] }}"
    ));
    let _worker = worker(&format!("{},127.0.0.1:{}", first.url, second.port), "a").await;
    let (near, far) = (server(&first.url).await, server(&second.url).await);
    until_listed(&near, &["a"]).await;
    until_listed(&far, &["a"]).await;
    first.kill();
    until_listed(&far, &["a"]).await;
    assert_eq!(reached(&far).await, ["a"]);
}

fn upload(bytes: usize) -> Io<Server, i64> {
    let text = "x".repeat(bytes);
    ml5! { @server let put text : string = text in from worker get Bytes.size (Bytes.fromString text) end }
}

#[tokio::test]
async fn one_sender_waits_for_a_slow_replica_rather_than_overflow_the_broker() {
    let broker = Broker::start("max_pending: 4MB, write_deadline: 60s");
    let (tap, server) = (Tap::new(&broker).await, patient_server(&broker.url).await);
    let _worker = worker(&tap.url, "a").await;
    let handle = server.run(make()).await.unwrap();
    let slowed = read(&handle).and_then(move |_| {
        tap.freeze(true);
        tokio::spawn(async move {
            tokio::time::sleep(Duration::from_millis(500)).await;
            tap.freeze(false);
            std::future::pending::<()>().await;
        });
        upload(32 << 20)
    });
    assert_eq!(soon(server.run(slowed)).await.unwrap(), 32 << 20);
    assert!(!broker.log().contains("Slow Consumer"));
}

#[tokio::test]
async fn a_replica_that_is_dropped_as_a_slow_consumer_fails_its_calls_and_comes_back() {
    let broker = Broker::start("max_pending: 1MB");
    let (tap, gate) = (
        Tap::new(&broker).await,
        Arc::new(tokio::sync::Semaphore::new(0)),
    );
    let worker = replica(&tap.url, "a")
        .limits(patient)
        .start()
        .await
        .unwrap();
    let mut uploads = Vec::new();
    for _ in 0..12 {
        let (server, gate) = (patient_server(&broker.url).await, gate.clone());
        let handle = server.run(make()).await.unwrap();
        let upload = read(&handle).and_then(|_| {
            Io::from_future(async move {
                drop(gate.acquire().await);
                Ok(())
            })
        });
        let upload = upload.and_then(|()| self::upload(4 << 20));
        uploads.push((tokio::spawn(server.run(upload)), server, handle));
    }
    until("each has reached the worker", || {
        uploads.iter().all(|(_, server, _)| {
            server.counters().gets_sent == 2 && server.counters().calls_waiting == 0
        })
    })
    .await;
    tap.freeze(true);
    gate.add_permits(12);
    until("the broker gives up", || {
        broker.log().contains("Slow Consumer")
    })
    .await;
    tap.freeze(false);
    for (upload, server, _) in &mut uploads {
        assert_fails(
            soon(upload).await.unwrap(),
            ErrorKind::Disconnected,
            NOT_RUN,
            "`worker` was lost",
        );
        until_listed(server, &["a"]).await;
    }
    until("the handles are freed", || holds_nothing(&worker)).await;
}

#[tokio::test]
async fn an_accounts_own_payload_limit_is_kept_to() {
    let account = |limit: usize| {
        Broker::start(&format!(
            "accounts {{ A {{ users: [{{ user: a, password: a }}], limits {{ max_payload: {limit} }} }} }}"
        ))
    };
    let broker = account(4096);
    let address = broker.url_with("a:a");
    let (_worker, server) = (worker(&address, "a").await, server(&address).await);
    assert_eq!(server.run(upload(200_000)).await.unwrap(), 200_000);
    let download =
        ml5! { @server from worker get String.concat (List.tabulate (5000, fn _ => "0123456789")) };
    assert_eq!(server.run(download).await.unwrap().len(), 50_000);

    for limit in [50, 100] {
        let broker = account(limit);
        let started = replica(&broker.url_with("a:a"), "a").start().await;
        assert!(
            started
                .unwrap_err()
                .to_string()
                .to_lowercase()
                .contains("payload")
        );
    }
}

#[tokio::test]
async fn a_burst_of_more_messages_than_the_library_buffers_by_default_loses_none() {
    use tokio::io::{AsyncBufReadExt, BufReader};
    const BURST: usize = 90_000;

    let broker = Broker::start("write_deadline: 60s");
    let _worker = worker(&broker.url, "a").await;
    // The writes block this thread, so the worker reads nothing until the broker has it all.
    let mut asker = std::net::TcpStream::connect(("127.0.0.1", broker.port)).unwrap();
    let ask = [&b"PUB ml5.worker.server.all 57\r\n"[..], &[0; 57], b"\r\n"].concat();
    let greeting = b"CONNECT {\"verbose\":false}\r\nSUB ml5.server.> 1\r\n";
    asker
        .write_all(&[&greeting[..], &ask.repeat(BURST), b"PING\r\n"].concat())
        .unwrap();
    let mut lines = std::io::BufReader::new(&asker).lines();
    while lines.next().unwrap().unwrap() != "PONG" {}

    asker.set_nonblocking(true).unwrap();
    let mut answers = BufReader::new(tokio::net::TcpStream::from_std(asker).unwrap()).split(b'\n');
    soon(async {
        for _ in 0..BURST {
            while !answers
                .next_segment()
                .await
                .unwrap()
                .unwrap()
                .starts_with(b"MSG ")
            {}
        }
    })
    .await;
}

#[tokio::test]
async fn shutdown_waits_until_the_broker_has_the_last_reply() {
    let (broker, runs) = (Broker::start(""), Runs::default());
    let (tap, server) = (Tap::new(&broker).await, patient_server(&broker.url).await);
    let gate = Arc::new(tokio::sync::Notify::new());
    let worker = replica(&tap.url, "a")
        .limits(patient)
        .state(runs.clone())
        .state(gate.clone());
    let worker = worker.start().await.unwrap();
    let call = ml5! { @server use {note, pass}; from worker get (note "begun"; pass (); "done") };
    let call = tokio::spawn(server.run(call));
    until("it runs", || !runs.all().is_empty()).await;

    tap.freeze(true);
    gate.notify_one();
    let mut shutdown = std::pin::pin!(worker.shutdown());
    // Longer than a closing link waits for its peer.
    let early = tokio::time::timeout(Duration::from_millis(2500), &mut shutdown).await;
    assert!(
        early.is_err(),
        "it returned with the reply still on its way"
    );
    tap.freeze(false);
    soon(shutdown).await;
    drop(tap);
    assert_eq!(soon(call).await.unwrap().unwrap(), "done");
}

#[world(worker)]
async fn pass(gate: State<Arc<tokio::sync::Notify>>) {
    gate.notified().await;
}

#[tokio::test]
async fn calls_and_handles_survive_a_server_that_warns_before_it_stops() {
    let cluster = |routes: &str| {
        Broker::start(&format!(
            "lame_duck_duration: 120s, lame_duck_grace_period: 100s, trace: true
             cluster {{ name: test, listen: \"127.0.0.1:-1\", routes: [{routes}] }}"
        ))
    };
    let mut first = cluster("");
    until("it takes routes", || {
        first.log().contains("route connections on ")
    })
    .await;
    let log = first.log();
    let route = log
        .split("route connections on ")
        .nth(1)
        .unwrap()
        .lines()
        .next()
        .unwrap();
    // The second is down while the nodes start, so both are on the first.
    let mut second = cluster(&format!("\"nats://{route}\""));
    second.kill();
    let (address, runs) = (format!("{},{}", first.url, second.url), Runs::default());
    let gate = Arc::new(tokio::sync::Notify::new());
    let worker = replica(&address, "a")
        .state(runs.clone())
        .state(gate.clone());
    let (_worker, server) = (worker.start().await.unwrap(), server(&address).await);
    let handle = server.run(make()).await.unwrap();
    let long_call = tokio::spawn(server.run(ml5! { @server use pass; from worker get pass () }));
    second.restart();
    until_listed(&self::server(&second.url).await, &["a"]).await;

    let mut expected = Vec::new();
    let mut work = async || {
        let name = expected.len().to_string();
        // A new caller opens a new pipe, whose packets may all come twice.
        let newcomer = self::server(&second.url).await;
        for (node, name) in [
            (&server, format!("{name} old")),
            (&newcomer, format!("{name} new")),
        ] {
            assert_eq!(node.run(job(&name)).await.unwrap(), format!("{name} done"));
            expected.push(name);
        }
    };
    first.retire();
    // The trace shows what clients send, and only the old caller's calls and their replies say "old".
    let has_moved = |log: String| {
        let sent = log
            .lines()
            .filter(|line| line.contains("cid:") && line.contains("<<- MSG_PAYLOAD"));
        let (replies, calls): (Vec<_>, Vec<_>) = sent
            .filter(|line| line.contains(" old"))
            .partition(|line| line.contains(" done"));
        !replies.is_empty() && !calls.is_empty()
    };
    soon(async {
        while !has_moved(second.log()) {
            work().await;
        }
    })
    .await;
    for _ in 0..20 {
        work().await;
    }
    first.kill();
    work().await;
    gate.notify_one();
    soon(long_call).await.unwrap().unwrap();
    assert_eq!(server.run(read(&handle)).await.unwrap(), "a");
    assert_eq!(runs.all(), expected);
}
