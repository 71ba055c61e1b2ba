//! A key-value store whose server calls back the clients that watch it.
//!
//! `cargo run --example store` starts both processes. To run them by hand, in two terminals:
//!
//! ```text
//! cargo run --example store -- server 127.0.0.1:7500
//! cargo run --example store -- client 127.0.0.1:7500
//! ```

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{BufRead, BufReader};
use std::process::{Command, ExitCode, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use ml5::{Callback, Client, Io, Node, Server, State, ml5, world};

#[derive(Default)]
struct Store {
    entries: BTreeMap<String, String>,
    watcher: Option<Callback<Server, (String, String), ()>>,
}

fn lock(store: &Mutex<Store>) -> MutexGuard<'_, Store> {
    store.lock().unwrap_or_else(PoisonError::into_inner)
}

fn say(world: &str, text: &str) {
    println!("[{world} {}] {text}", std::process::id());
}

#[world(server)]
fn watch(store: State<Mutex<Store>>, watcher: Callback<Server, (String, String), ()>) {
    say("server", "keeps a callback");
    lock(&store).watcher = Some(watcher);
}

#[world(server)]
async fn set(store: State<Mutex<Store>>, key: String, value: String) -> Result<(), ml5::Error> {
    say("server", &format!("stores {key} = {value}"));
    lock(&store).entries.insert(key.clone(), value.clone());
    let watcher = lock(&store).watcher.clone();
    match watcher {
        Some(watcher) => watcher.call((key, value)).await,
        None => Ok(()),
    }
}

#[world(server)]
fn lookup(store: State<Mutex<Store>>, key: &str) -> Option<String> {
    say("server", &format!("looks up {key}"));
    lock(&store).entries.get(key).cloned()
}

#[world(client)]
fn show(text: &str) {
    say("client", text);
}

fn session() -> Io<Client, ()> {
    ml5! { @client
        use {lookup, set, show, watch};
        let
          val changes = ref 0
          fun changed (key, value) = (changes := !changes + 1; show ("hears that " ^ key ^ " is now " ^ value))

          // The paper's `update`: go to the server, and leave a callback there that comes back.
          fun update work = from server get watch (fn change => from client get work (shift change))
        in
          update changed;
          (from server get set ("colour", "green"));
          (from server get set ("shape", "diamond"));
          show ("reads colour = " ^ Option.getOpt (from server get lookup "colour", "nothing"));
          show ("was called back " ^ itos (!changes) ^ " times")
        end
    }
}

async fn serve(address: &str) -> Result<(), Box<dyn Error>> {
    let node = Node::<Server>::builder()
        .state(Mutex::<Store>::default())
        .listen(address)
        .start()
        .await?;
    eprintln!(
        "The server listens on {}",
        node.local_addr().ok_or("the server has no address")?
    );
    std::future::pending().await
}

async fn connect(address: &str) -> Result<(), Box<dyn Error>> {
    let node = Node::<Client>::builder()
        .peer::<Server>(format!("tcp://{address}"))
        .start()
        .await?;
    Ok(node.run(session()).await?)
}

/// Starts a server on a free port, and a client once the server has said which.
fn run_both() -> Result<(), Box<dyn Error>> {
    let program = std::env::current_exe()?;
    let mut server = Command::new(&program)
        .args(["server", "127.0.0.1:0"])
        .stderr(Stdio::piped())
        .spawn()?;
    let mut announcement = String::new();
    BufReader::new(server.stderr.as_mut().ok_or("the server has no output")?)
        .read_line(&mut announcement)?;
    eprint!("{announcement}");
    let client = Command::new(&program)
        .arg("client")
        .args(announcement.split_whitespace().last())
        .status();
    server.kill()?;
    server.wait()?;
    if client?.success() {
        Ok(())
    } else {
        Err("the client failed".into())
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let outcome: Result<(), Box<dyn Error>> = match arguments.as_slice() {
        [] => run_both(),
        [role, address] if role == "server" => serve(address).await,
        [role, address] if role == "client" => connect(address).await,
        _ => Err("usage: store [server HOST:PORT | client HOST:PORT]".into()),
    };
    if let Err(error) = outcome {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
