//! Spreading, sticking, listing and leaving.

use std::time::Duration;

use ml5::{Callback, Client, ErrorKind};
use tokio::sync::Semaphore;

use super::*;

#[tokio::test]
async fn new_computations_are_spread_and_each_stays_with_its_replica() {
    let broker = Broker::start("");
    let (_workers, server) = (workers(&broker).await, server(&broker.url).await);
    assert_eq!(reached(&server).await, ["a", "b", "c"]);
    assert_eq!(server.counters().connections, 3);
    for _ in 0..20 {
        let visits = ml5! { @server use name;
            Task.map (fn _ => from worker get name ()) [1, 2, 3, 4]
                @ [from worker get from server get from worker get name ()]
        };
        let names: Vec<String> = server.run(visits).await.unwrap();
        assert_eq!(names, vec![names[0].clone(); 5]);
    }
    let _late = worker(&broker.url, "d").await;
    let mut names = [reached(&server).await, reached(&server).await].concat();
    names.sort();
    assert_eq!(names.last().unwrap(), "d");
}

#[tokio::test]
async fn handles_and_closures_lead_to_their_owners_and_are_freed() {
    let broker = Broker::start("");
    let (workers, server) = (workers(&broker).await, server(&broker.url).await);
    for _ in 0..10 {
        let made = ml5! { @server use name;
            from worker get let val me = name () in (me, hold (ref me), hold (fn () => me ^ name ())) end
        };
        let (home, r, f): (String, Ref<Worker, String>, Callback<Worker, (), String>) =
            server.run(made).await.unwrap();
        let call = ml5! { @server let put f : (unit -> string) at worker = f in from worker get unat f () end };
        assert_eq!(server.run(read(&r)).await.unwrap(), home);
        assert_eq!(server.run(call).await.unwrap(), home.repeat(2));
    }
    until("all are freed", || {
        holds_nothing(&server) && workers.iter().all(holds_nothing)
    })
    .await;
}

#[tokio::test]
async fn inside_a_get_to_a_listed_replica_the_world_means_that_replica() {
    let broker = Broker::start("");
    let (workers, server) = (workers(&broker).await, server(&broker.url).await);
    let fan_out = ml5! { @server use name;
        let
          val before = from worker get name ()
          fun visit a = from a get name () ^ (from worker get name ()) ^ (from server get from worker get name ())
          val names = Task.map visit (Node.replicas worker)
        in
          (List.sort String.compare names, before = (from worker get name ()))
        end
    };
    assert_eq!(
        server.run(fan_out).await.unwrap(),
        (["aaa", "bbb", "ccc"].map(String::from).to_vec(), true)
    );

    let listed_elsewhere = ml5! { @server use name;
        let fun visit a = from a get from worker get name () in
          List.sort String.compare (map visit (from worker get Node.replicas worker))
        end
    };
    assert_eq!(server.run(listed_elsewhere).await.unwrap(), ["a", "b", "c"]);

    let siblings = ml5! { @worker use name;
        List.sort String.compare (map (fn a => from a get name ()) (Node.replicas worker))
    };
    assert_eq!(workers[0].run(siblings).await.unwrap(), ["a", "b", "c"]);
}

#[tokio::test]
async fn with_no_replica_a_get_does_not_run_and_prefixes_keep_programs_apart() {
    let broker = Broker::start("");
    let staging = format!("{}/shop.staging", broker.url);
    let (_worker, server, tester) = (
        worker(&staging, "a").await,
        server(&broker.url).await,
        server(&staging).await,
    );
    assert_fails(
        server.run(which()).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "no replica of `worker` is on",
    );
    assert!(server.run(roll_call()).await.unwrap().is_empty());
    assert_eq!(tester.run(which()).await.unwrap(), "a");
}

#[tokio::test]
async fn values_larger_than_the_maximum_payload_and_the_window_cross_both_ways_at_once() {
    let broker = Broker::start("max_payload: 4096");
    let (_worker, server) = (worker(&broker.url, "a").await, server(&broker.url).await);
    let large: String = (0..700_000).map(|n| format!("{n},")).collect();
    let bounce = |text: String| {
        ml5! { @server let put text : string = text in from worker get from server get text end }
    };
    let both = tokio::join!(
        server.run(bounce(large.clone())),
        server.run(bounce(large.clone()))
    );
    assert!(both.0.unwrap() == large && both.1.unwrap() == large);

    let strict = caller(&broker.url)
        .limits(|limits| limits.max_frame_bytes = 9000)
        .start()
        .await
        .unwrap();
    assert_fails(
        strict.run(bounce(large)).await,
        ErrorKind::Limit,
        NOT_RUN,
        "`max_frame_bytes` is 9000",
    );
    let tiny = Broker::start("max_payload: 64");
    assert_fails(
        replica(&tiny.url, "b").start().await,
        ErrorKind::Limit,
        NOT_RUN,
        "`max_payload`",
    );
}

#[world(worker)]
async fn wait_for_gate(gate: State<Arc<Semaphore>>) {
    drop(gate.acquire().await);
}

#[tokio::test]
async fn a_draining_replica_finishes_what_it_has_and_no_new_computation_fails() {
    let (broker, gate) = (Broker::start(""), Arc::new(Semaphore::new(0)));
    let leaving = replica(&broker.url, "a")
        .state(gate.clone())
        .start()
        .await
        .unwrap();
    let server = server(&broker.url).await;
    let slow = ml5! { @server use {name, wait_for_gate};
        from worker get (wait_for_gate (); from server get from worker get name ())
    };
    let slow = tokio::spawn(server.run(slow));
    until("it runs", || leaving.counters().calls_running == 1).await;
    let _staying = worker(&broker.url, "b").await;

    let meanwhile = async {
        // The stream of new computations spans the moment of leaving.
        while server
            .run(roll_call())
            .await
            .map_or(true, |names| names != ["b"])
        {}
        assert_eq!(reached(&server).await, ["b"]);
        gate.add_permits(1);
    };
    let stream = async {
        while gate.available_permits() == 0 && !slow.is_finished() {
            server.run(which()).await.unwrap();
        }
    };
    let leave = async {
        tokio::time::sleep(Duration::from_millis(20)).await;
        leaving.shutdown().await;
    };
    tokio::join!(meanwhile, stream, leave);
    assert_eq!(slow.await.unwrap().unwrap(), "a");
}

#[derive(Default)]
struct Listeners(Mutex<Vec<Callback<Worker, (), String>>>);

#[world(worker)]
fn subscribe(listeners: State<Listeners>, listener: Callback<Worker, (), String>) {
    listeners.0.0.lock().unwrap().push(listener);
}

#[world(worker)]
async fn call_listeners(listeners: State<Listeners>) -> Result<Vec<String>, ml5::Error> {
    let (listeners, mut answers) = (listeners.0.0.lock().unwrap().clone(), Vec::new());
    for listener in listeners {
        answers.push(listener.call(()).await?);
    }
    Ok(answers)
}

/// `attach` gives the address at which a client reaches a server replica.
async fn check_callbacks_to_clients(attach: impl AsyncFn(&Node<Server>) -> String) {
    let broker = Broker::start("");
    let _worker = replica(&broker.url, "a")
        .state(Listeners::default())
        .start()
        .await
        .unwrap();
    let mut pairs = Vec::new();
    for (front, page) in [("east", "ann"), ("west", "bob")] {
        let server = listen(caller(&broker.url).listen(&broker.url).state(Name(front))).await;
        let client = Node::<Client>::builder()
            .state(Name(page))
            .peer::<Server>(attach(&server).await);
        let client = client.start().await.unwrap();
        let work = ml5! { @client use {name, subscribe};
            let fun greet () = name () ^ " at " ^ (from server get name ()) in
              from server get from worker get (subscribe (fn () => from client get greet ()); from client get greet ())
            end
        };
        assert_eq!(
            client.run(work).await.unwrap(),
            format!("{page} at {front}")
        );
        pairs.push((client, server));
    }
    let later =
        || ml5! { @client use call_listeners; from server get from worker get call_listeners () };
    assert_eq!(
        pairs[1].0.run(later()).await.unwrap(),
        ["ann at east", "bob at west"]
    );

    let fronts = ml5! { @client use name;
        from server get List.sort String.compare (map (fn a => from a get name ()) (Node.replicas server))
    };
    assert_eq!(pairs[0].0.run(fronts).await.unwrap(), ["east", "west"]);
}

#[tokio::test]
async fn a_worker_calls_back_the_tcp_clients_of_each_server_replica() {
    check_callbacks_to_clients(async |server| url(server)).await;
}

#[cfg(feature = "axum")]
#[tokio::test]
async fn a_worker_calls_back_the_websocket_clients_of_each_server_replica() {
    use ml5_runtime::transport::axum;

    check_callbacks_to_clients(async |server| {
        let router = axum::Router::new().route("/ml5", ml5::WebSocketRoute::new(server).into());
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = format!("ws://{}/ml5", listener.local_addr().unwrap());
        tokio::spawn(axum::serve(listener, router).into_future());
        address
    })
    .await;
}

#[tokio::test]
async fn streams_cross_in_both_directions_at_once() {
    use crate::streams::{assert_streams_both_ways, inverted};
    let broker = Broker::start("");
    let (_workers, server) = (workers(&broker).await, server(&broker.url).await);
    assert_streams_both_ways(async |chunks| {
        let invert = ml5! { @server use inverted; from worker get inverted (shift chunks) };
        server.run(invert).await.unwrap()
    })
    .await;
}
