//! Tries, in a real browser, what differs there from other targets. The page lists each outcome, and
//! `drive.mjs` knows the right ones.

mod interruptions;

use ml5::dom::{checked, create, find, on, prevent_default, set_checked, set_text};
use ml5::{Client, Io, Node, Server, Stream, ml5, world};

#[world(server)]
fn who(caller: ml5::Caller) -> String {
    caller.identity().unwrap_or("nobody").into()
}

#[world(client, local)]
async fn not_send() -> Result<i64, ml5::Error> {
    let held = std::rc::Rc::new(7);
    ml5! { Task.sleep 1 }.await?;
    Ok(*held)
}

/// In a page its reader is not `Send`, as a file's would not be.
#[world(client)]
fn letters() -> Stream<String> {
    use futures_util::StreamExt;
    #[cfg(target_family = "wasm")]
    use std::rc::Rc as Shared;
    #[cfg(not(target_family = "wasm"))]
    use std::sync::Arc as Shared;
    let line = Shared::new("x".repeat(50_000));
    Stream::new(futures_util::stream::iter(0..100).map(move |_| line.to_string()))
}

#[cfg_attr(not(target_family = "wasm"), expect(dead_code))]
fn checks() -> Io<Client, ()> {
    ml5! { @client
        use {checked, create, find, letters, not_send, on, prevent_default, set_checked, set_text, who};
        let
          fun check name run =
            let val outcome = run () handle failure => exnName failure in
              set_text (create (find "ol", "li", ""), name ^ ": " ^ outcome)
            end
          fun doubled (0, text) = text | doubled (n, text) = doubled (n - 1, text ^ text)
          fun depth 0 = 0 | depth n = 1 + depth (n - 1)
          fun spin n = spin (1 - n)
          fun bounce 0 = 0 | bounce n = 1 + (from server get from client get bounce (n - 1))
          exception Mine
        in
          check "cookie" (fn () => from server get who ());
          check "large" (fn () =>
            let put text = doubled (20, "0123456789") in Bool.toString ((from server get text) = text) end);
          check "too large" (fn () => let put text = doubled (21, "0123456789") in from server get text end);
          check "nested" (fn () => itos (bounce 50));
          check "concurrent" (fn () =>
            itos (foldl (fn (n, sum) => n + sum) 0
              (Task.map (fn n => from server get 2 * shift n) (List.tabulate (1000, fn n => n)))));
          check "streams" (fn () =>
            let put lines = letters () in
              itos (Stream.foldl (fn (line, sum) => size line + sum) 0
                (from server get Stream.map (fn line => line ^ "\n") lines))
            end);
          check "deep" (fn () => itos (depth 200000));
          check "endless loop" (fn () => Task.timeout 50 (fn () => spin 0));
          check "endless sleep" (fn () => Task.timeout 50 (fn () => (Task.sleep 4294967297; "woke")));
          check "deadline" (fn () => Task.timeout 50 (fn () => from server get (Task.sleep 60000; "woke")));
          check "exception" (fn () => (from server get raise Mine) handle Mine => "caught");
          check "not send" (fn () => itos (not_send ()));
          check "missing element" (fn () => (ignore (find "table"); "found"));
          check "bad selector" (fn () => (ignore (find "<"); "found"));
          check "checkbox" (fn () =>
            let val field = find "input" val first = checked field in
              set_checked (field, false); Bool.toString first ^ " " ^ Bool.toString (checked field)
            end);
          check "no checkbox" (fn () => Bool.toString (checked (find "a")));
          on (find "a", "click", fn event => (prevent_default event; raise Fail "on purpose"));
          check "done" (fn () => "yes")
        end
    }
}

#[cfg(target_family = "wasm")]
fn main() {
    wasm_bindgen_futures::spawn_local(async {
        for (address, work) in [("/ml5", checks()), ("/hasty", interruptions::page())] {
            let node = Node::<Client>::builder()
                .peer::<Server>(address)
                .start()
                .await
                .unwrap();
            node.run(work).await.unwrap();
            std::mem::forget(node);
        }
    });
}

#[cfg(not(target_family = "wasm"))]
#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let node = Node::<Server>::builder()
        .limits(|limits| limits.max_frame_bytes = 16 << 20)
        .authenticate(async |applicant: ml5::Applicant| {
            Ok(ml5::Admission::as_world::<Client>()
                .identity(applicant.cookie("user").ok_or("no cookie")?))
        })
        .start()
        .await?;
    let hasty = Node::<Server>::builder().limits(|limits| {
        limits.heartbeat_interval = std::time::Duration::from_millis(200);
        limits.silence_time = std::time::Duration::from_secs(2);
    });
    let router = site::router(include_str!("page.html"))?
        .route("/away", site::file("text/html", "Away"))
        .route(
            "/hasty",
            ml5::WebSocketRoute::new(&hasty.start().await?).into(),
        );
    Ok(site::serve(router.route("/ml5", ml5::WebSocketRoute::new(&node).into())).await?)
}
