//! A scoreboard kept at the server in a store from the `watchable` library.
//!
//! With no arguments it starts a server process and plays against it. To run one side each:
//!
//! ```text
//! cargo run -p scoreboard -- serve 127.0.0.1:7500
//! cargo run -p scoreboard -- play 127.0.0.1:7500
//! ```

#![deny(warnings, clippy::pedantic)]

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use ml5::{Client, Mobile, Node, Server, ml5, world};

type Failure = Box<dyn std::error::Error>;

#[derive(Mobile)]
struct Score {
    points: u16,
    best_word: String,
}

#[world(any)]
fn say(text: &str) {
    println!(
        "[{}] {text}",
        std::env::args()
            .nth(1)
            .filter(|mode| mode == "serve")
            .map_or("client", |_| "server")
    );
}

ml5! {
    use {Score, say, watchable::{Change, Entry, NoSuchKey, create, find, remove, set, update, watch}};

    fun show (Set (player, entry : Score Entry)) =
            player ^ " has " ^ itos (#points (#value entry)) ^ " after move " ^ itos (#revision entry)
      | show (Removed player) = player ^ " left"

    fun add word NONE = { points = size word, best_word = word }
      | add word (SOME { points, best_word }) =
            { points = points + size word, best_word = if size word > size best_word then word else best_word }

    /// Plays words against a store at the server, and keeps notes in one at the client.
    pub fun game (words : (string * string) list) : string =
        let val scores = create server
            val notes = create client
            fun move (player, word) =
                let put word = word
                in update server scores player (hold (fn old => (say ("scoring " ^ word); add word old))) end
        in watch server scores client (fn change => (say (show change); set client notes 0 [show change]));
           app move words;
           remove server scores "bob";
           (ignore (find server scores "bob") handle NoSuchKey => say "bob has no score");
           say ("last note: " ^ concat (#value (find client notes 0)));
           #best_word (#value (find server scores "ada"))
        end
}

async fn serve(address: &str) -> Result<(), Failure> {
    let server = Node::<Server>::builder().listen(address).start().await?;
    println!(
        "{}",
        server.local_addr().ok_or("the server is not listening")?
    );
    // It serves until its input ends, so it never outlives a parent process.
    tokio::task::spawn_blocking(|| std::io::stdin().lines().count()).await?;
    Ok(())
}

async fn play(address: &str) -> Result<(), Failure> {
    let client = Node::<Client>::builder()
        .peer::<Server>(format!("tcp://{address}"))
        .start()
        .await?;
    let words = [("ada", "modal"), ("bob", "lax"), ("ada", "shamrock")];
    let best = client
        .run(game(
            words
                .map(|(player, word)| (player.into(), word.into()))
                .into(),
        ))
        .await?;
    client
        .run(say(&format!("ada's best word is {best}")))
        .await?;
    Ok(())
}

async fn both() -> Result<(), Failure> {
    let mut command = Command::new(std::env::current_exe()?);
    let mut server = command
        .args(["serve", "127.0.0.1:0"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let mut output =
        BufReader::new(server.stdout.take().ok_or("the server has no output")?).lines();
    let address = output.next().ok_or("the server did not start")??;
    let relay = std::thread::spawn(|| {
        output
            .map_while(Result::ok)
            .for_each(|line| println!("{line}"));
    });
    play(&address).await?;
    server.wait()?;
    relay
        .join()
        .map_err(|_| "the server's output was lost".into())
}

#[tokio::main]
async fn main() -> Result<(), Failure> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<&str>>()[..] {
        [] => both().await,
        ["serve", address] => serve(address).await,
        ["play", address] => play(address).await,
        _ => Err("usage: scoreboard [serve ADDRESS | play ADDRESS]".into()),
    }
}
