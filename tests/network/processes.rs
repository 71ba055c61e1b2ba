//! Real processes on real sockets. The server is this test binary, started again.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};

use ml5::{Client, ErrorKind, Io, Node, Ref, Server, ml5, world};

use crate::support::*;

#[world(any)]
fn process_id() -> i64 {
    std::process::id().into()
}

pub struct ServerProcess {
    child: Child,
    pub port: u16,
}

impl ServerProcess {
    /// `settings` are environment variables for [`serve`].
    pub fn start(port: u16, settings: &[(&str, &str)]) -> ServerProcess {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", "processes::serve", "--ignored", "--nocapture"]);
        command
            .env("SERVE_PORT", port.to_string())
            .envs(settings.iter().copied());
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stdout.as_mut().unwrap()).lines();
        let port = lines
            .find_map(|line| line.unwrap().split_once("serving on ")?.1.parse().ok())
            .unwrap();
        ServerProcess { child, port }
    }

    pub fn id(&self) -> i64 {
        self.child.id().into()
    }
}

impl Drop for ServerProcess {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

#[tokio::test]
#[ignore = "the server that other tests start"]
async fn serve() {
    let Ok(port) = std::env::var("SERVE_PORT") else {
        return;
    };
    let builder = Node::<Server>::builder()
        .state(Stalls::default())
        .limits(|limits| {
            if let Ok(seconds) = std::env::var("HANDSHAKE_SECONDS") {
                limits.handshake_time = std::time::Duration::from_secs(seconds.parse().unwrap());
            }
        });
    #[cfg(feature = "tls")]
    let builder = crate::tls::configure_from_environment(builder);
    let server = builder
        .listen(format!("127.0.0.1:{port}"))
        .start()
        .await
        .unwrap();
    println!("serving on {}", server.local_addr().unwrap().port());
    // Its input closes when the test ends, however that happens.
    tokio::task::spawn_blocking(|| std::io::stdin().read(&mut [0]))
        .await
        .unwrap()
        .unwrap();
}

pub fn process_ids() -> Io<Client, (i64, i64)> {
    ml5! { @client use process_id; from server get (process_id (), from client get process_id ()) }
}

#[tokio::test]
async fn the_same_client_carries_on_after_its_server_is_killed_and_restarted() {
    let (first, own_id) = (ServerProcess::start(0, &[]), i64::from(std::process::id()));
    let port = first.port;
    let client = Node::<Client>::builder()
        .peer::<Server>(format!("tcp://127.0.0.1:{port}"))
        .start()
        .await
        .unwrap();
    assert_eq!(
        client.run(process_ids()).await.unwrap(),
        (first.id(), own_id)
    );
    let running = tokio::spawn(client.run(stall_at_server()));
    until("it is under way", || client.counters().calls_waiting == 1).await;
    let old: Ref<Server, i64> = client
        .run(ml5! { @client from server get hold (ref 1) })
        .await
        .unwrap();

    drop(first);
    assert_fails(
        running.await.unwrap(),
        ErrorKind::Disconnected,
        MAY_HAVE_RUN,
        "`server` was lost",
    );
    assert_fails(
        client.run(double(1)).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        &format!("127.0.0.1:{port}"),
    );

    let second = ServerProcess::start(port, &[]);
    assert_eq!(
        client.run(process_ids()).await.unwrap(),
        (second.id(), own_id)
    );
    let _new: Ref<Server, i64> = client
        .run(ml5! { @client from server get hold (ref 2) })
        .await
        .unwrap();
    let read =
        ml5! { @client let put r : int ref at server = old in from server get !(unat r) end };
    assert_fails(
        client.run(read).await,
        ErrorKind::BadHandle,
        NOT_RUN,
        "restarted",
    );
}

#[world(server)]
fn open_vault() -> std::io::Result<()> {
    Err(std::io::Error::other("the code is 1234"))
}

#[tokio::test]
#[ignore = "the program that another test starts"]
async fn fail_unobserved() {
    let program = ml5! { @client
        use open_vault;
        Task.spawn (fn () => raise Fail "nobody waits for this");
        Task.sleep 1;
        from server get open_vault ()
    };
    assert_fails(
        ml5::local(program).await,
        ErrorKind::Internal,
        MAY_HAVE_RUN,
        "open_vault",
    );
}

#[test]
fn with_no_subscriber_what_only_the_log_gets_goes_to_standard_error() {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output = command
        .args([
            "--exact",
            "processes::fail_unobserved",
            "--ignored",
            "--nocapture",
        ])
        .output();
    let log = String::from_utf8(output.unwrap().stderr).unwrap();
    assert!(
        log.contains("the code is 1234") && log.contains("nobody waits for this"),
        "{log}"
    );
}
