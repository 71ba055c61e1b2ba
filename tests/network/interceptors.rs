//! Interceptors, for calls served and made.

use std::sync::{Arc, Mutex};

use ml5::operations::{Answer, Call};
use ml5::{Admission, Caller, Client, Error, ErrorKind, Io, Node, Server, State, get, ml5, world};

use crate::Db;
use crate::support::*;

#[derive(Clone, Default)]
struct Notes(Arc<Mutex<Vec<String>>>);

impl Notes {
    fn add(&self, note: impl Into<String>) {
        self.0.lock().unwrap().push(note.into());
    }

    fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

#[world(server, open(client), name = "admin.wipe")]
fn wipe(notes: State<Notes>) {
    notes.add("wiped");
}

#[world(server)]
async fn wipe_slowly(notes: State<Notes>) {
    tokio::task::yield_now().await;
    notes.add("wiped");
}

#[world(server, open(client))]
async fn tidy_up() -> Result<(), Error> {
    wipe().await
}

#[world(server, open(client))]
fn who_am_i(caller: Caller) -> Option<String> {
    caller.identity().map(String::from)
}

#[world(server)]
struct Table;

#[world(server)]
impl Table {
    fn open() -> Table {
        Table
    }

    fn truncate(&self, notes: State<Notes>) {
        notes.add("wiped");
    }
}

ml5! {
    use wipe;
    pub fun spring_clean () = from server get wipe ()
    pub fun run_there (work : (unit -> unit) at server) = let leta f = work in f () end
}

async fn admins_only(mut call: Call) -> Result<Answer, Error> {
    if let Some(user) = call.metadata().get("user").map(String::from) {
        call.set_identity(user);
    }
    let is_guarded = ["wipe", "wipe_slowly", "Table::truncate"].map(|name| call.uses(name));
    if is_guarded.contains(&true) && call.identity() != Some("root") {
        return Err(Error::denied("admins only"));
    }
    call.proceed().await
}

/// Each way to a guarded function, and whether the call's own code names it.
fn ways() -> Vec<(Io<Client, ()>, bool)> {
    vec![
        (wipe::get(), true),
        (ml5! { @client use wipe; from server get wipe () }, true),
        (
            ml5! { @client use wipe as harmless; from server get harmless () },
            true,
        ),
        (
            ml5! { @client use Table::{open, truncate}; from server get truncate (open ()) },
            true,
        ),
        (
            ml5! { @client use spring_clean; from server get spring_clean () },
            false,
        ),
        (
            ml5! { @client use {run_there, wipe};
                let put work = hold <server> (fn () => wipe ()) in from server get run_there work end
            },
            false,
        ),
        (get!(|| -> Io<Server, ()> { wipe() }), false),
        (get!(|| -> Io<Server, ()> { wipe_slowly() }), false),
        (tidy_up::get(), false),
    ]
}

#[tokio::test]
async fn no_way_to_a_function_gets_around_an_interceptor() {
    let notes = Notes::default();
    let server = Node::builder().state(notes.clone());
    let (client, server) = pair(server.intercept_served(admins_only)).await;
    for (index, (way, is_named)) in ways().into_iter().enumerate() {
        let error = client.run(way).await.unwrap_err();
        assert_eq!(
            (error.kind(), error.denial(), error.may_have_run()),
            (ErrorKind::Refused, Some("admins only"), !is_named),
            "way {index}"
        );
    }
    assert_eq!(notes.take(), [""; 0]);
    let counters = server.counters();
    assert_eq!((counters.gets_refused, counters.gets_served), (4, 5));

    for (way, _) in ways() {
        client.run(way.with_metadata("user", "root")).await.unwrap();
        assert_eq!(notes.take(), ["wiped"]);
    }
    let handled = ml5! { @client
        use wipe;
        (from server get (wipe (); "done")) handle NotRun (Refused, why) => why
    };
    assert_eq!(client.run(handled).await.unwrap(), "denied: admins only");
}

#[tokio::test]
async fn the_functions_behind_a_stream_stay_under_the_rules_of_its_call() {
    let notes = Notes::default();
    let server = Node::builder().state(notes.clone());
    let (client, _server) = pair(server.intercept_served(admins_only)).await;
    let later = || {
        ml5! { @client
            use spring_clean;
            Stream.toList (from server get Stream.map (fn _ => spring_clean ()) (Stream.fromList [1]))
        }
    };
    let refusal = client.run(later()).await.unwrap_err();
    assert_eq!(
        (refusal.denial(), notes.take()),
        (Some("admins only"), vec![])
    );
    client
        .run(later().with_metadata("user", "root"))
        .await
        .unwrap();
    assert_eq!(notes.take(), ["wiped"]);
}

#[tokio::test]
async fn only_an_interceptor_that_asked_about_functions_is_asked_again() {
    let notes = Notes::default();
    let (outer, inner) = (notes.clone(), notes.clone());
    let server = Node::builder()
        .state(Notes::default())
        .intercept_served(async move |call: Call| {
            outer.add(call.name());
            call.proceed().await
        })
        .intercept_served(async move |call: Call| {
            inner.add(call.functions().join(" "));
            call.proceed().await
        });
    let (client, _server) = pair(server).await;
    let twice = ml5! { @client use tidy_up; from server get (tidy_up (); tidy_up ()) };
    client.run(twice).await.unwrap();
    assert_eq!(notes.take(), ["block(tidy_up)", "tidy_up", "tidy_up wipe"]);
    client.run(wipe::get()).await.unwrap();
    assert_eq!(notes.take(), ["admin.wipe", "wipe"]);
}

#[tokio::test]
async fn a_function_goes_by_its_path_or_its_stable_name() {
    let (client, _server) = pair(Node::builder().intercept_served(async |call: Call| {
        let name = call.metadata().get("name").unwrap();
        assert_eq!(call.uses(name), call.uses_only(&[name]));
        Err(Error::denied(call.uses(name)))
    }))
    .await;
    for (name, is_it) in [
        ("wipe", true),
        ("interceptors::wipe", true),
        ("network::interceptors::wipe", true),
        ("network::wipe", true),
        ("admin.wipe", true),
        ("ipe", false),
        ("other::wipe", false),
        ("", false),
    ] {
        let asked = client.run(wipe::get().with_metadata("name", name)).await;
        let denial = asked.unwrap_err().denial().map(String::from);
        assert_eq!(denial, Some(is_it.to_string()), "{name}");
    }
}

#[tokio::test]
async fn interceptors_nest_and_see_the_caller_and_the_outcome() {
    let notes = Notes::default();
    let watch = |place: &'static str| {
        let notes = notes.clone();
        async move |call: Call| {
            let is_local = call.remote_addr().map(|address| address.ip().is_loopback());
            let (peer, identity) = (call.peer(), call.identity());
            notes.add(format!("{place}: {peer} {identity:?} {is_local:?}"));
            let outcome = call.proceed().await;
            let ending = outcome
                .as_ref()
                .map_or_else(Error::exception_name, |_| "ok");
            notes.add(format!("{place}: {ending}"));
            outcome
        }
    };
    let server = Node::<Server>::builder()
        .authenticate(async |_| Ok(Admission::as_world::<Client>().identity("ann")))
        .intercept_served(watch("outer"))
        .intercept_served(watch("inner"));
    let server = listen(server).await;
    let client = Node::<Client>::builder().peer::<Server>(url(&server));
    let client = client.intercept_made(watch("made")).start().await.unwrap();
    let raised = ml5! { @client from server get ((raise Fail "no") : int) };
    assert_eq!(
        client.run(raised).await.unwrap_err().to_string(),
        "uncaught exception Fail: no"
    );
    assert_eq!(
        notes.take(),
        [
            "made: server None None",
            "outer: client Some(\"ann\") Some(true)",
            "inner: client Some(\"ann\") Some(true)",
            "inner: Fail",
            "outer: Fail",
            "made: Fail",
        ]
    );
    assert_eq!(client.run(double(4)).await.unwrap(), 8);
    assert_eq!(notes.take()[5], "made: ok");
}

#[tokio::test]
async fn a_client_can_log_in_with_each_call() {
    let server = listen(Node::<Server>::builder().intercept_served(admins_only)).await;
    let client = Node::<Client>::builder()
        .peer::<Server>(url(&server))
        .intercept_made(async |mut call: Call| {
            if call.uses("wipe") {
                return Err(Error::denied("not from here"));
            }
            call.metadata_mut().insert("user", "bob")?;
            call.proceed().await
        });
    let client = client.start().await.unwrap();
    let identity = client.run(who_am_i::get()).await.unwrap();
    assert_eq!(identity.as_deref(), Some("bob"));
    let wiped = client.run(wipe::get()).await;
    assert_fails(wiped, ErrorKind::Refused, NOT_RUN, "not from here");
    assert_eq!(client.counters().gets_sent, 1);
}

#[tokio::test]
async fn a_faulty_interceptor_fails_only_its_call_and_cannot_hide_that_it_ran() {
    let kept = Arc::new(Mutex::new(None));
    let server = Node::builder().intercept_served(async move |call: Call| {
        match call.metadata().get("fault") {
            Some("panic") => panic!("hunter2"),
            Some("late") => {
                let answer = call.proceed().await?;
                *kept.lock().unwrap() = Some(answer);
                Err(Error::denied("on second thought"))
            }
            Some(_) => Ok(kept.lock().unwrap().take().unwrap()),
            None => call.proceed().await,
        }
    });
    let (client, _server) = pair(server).await;
    for (fault, kind, may_have_run, words) in [
        ("panic", ErrorKind::Internal, NOT_RUN, "log has the details"),
        ("late", ErrorKind::Refused, MAY_HAVE_RUN, "second thought"),
        ("swap", ErrorKind::Internal, NOT_RUN, "another call"),
    ] {
        let result = client.run(double(1).with_metadata("fault", fault)).await;
        assert_fails(result, kind, may_have_run, words);
    }
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
}

#[tokio::test]
async fn cancelling_a_call_drops_its_interceptors_and_its_work() {
    let stalls = Stalls::default();
    let pass = async |call: Call| call.proceed().await;
    let server = Node::<Server>::builder().state(stalls.clone());
    let server = listen(server.intercept_served(pass)).await;
    let client = Node::<Client>::builder().peer::<Server>(url(&server));
    let client = client.intercept_made(pass).start().await.unwrap();
    let running = tokio::spawn(client.run(stall_at_server()));
    until("it stalls", || stalls.live() == 1).await;
    running.abort();
    until("it is dropped", || {
        stalls.live() == 0 && holds_nothing(&server) && holds_nothing(&client)
    })
    .await;
}

#[tokio::test]
async fn a_call_that_is_only_passed_on_is_intercepted_too() {
    let db = listen(Node::<Db>::builder().admit::<Server>()).await;
    let server =
        Node::builder()
            .peer::<Db>(url(&db))
            .intercept_served(async |call: Call| {
                match call.uses_only(&[]) || call.metadata().get("pass").is_some() {
                    true => call.proceed().await,
                    false => Err(Error::denied(format!(
                        "{} from {}",
                        call.name(),
                        call.peer()
                    ))),
                }
            });
    let (client, server) = pair(server).await;
    let direct = || ml5! { @client (from server get from db get 1) + (from db get 2) };
    let refusal = client.run(direct()).await.unwrap_err();
    assert_eq!(refusal.denial(), Some("(passed on) from client"));
    assert_eq!(server.counters().gets_relayed, 0);
    let sum = client.run(direct().with_metadata("pass", "")).await;
    assert_eq!((sum.unwrap(), server.counters().gets_relayed), (3, 1));
}
