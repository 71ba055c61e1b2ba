mod connection;
mod session;
mod show;
mod transfer;
mod watch;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process;

use anyhow::Result;
use clap::{Parser, Subcommand};
use tracker_api::{DEFAULT_ADDRESS, accounts, tasks};

use connection::Connection;
use session::Session;

/// The task tracker's command line.
#[derive(Parser)]
#[command(name = "tracker", version)]
struct Options {
    #[arg(long, global = true, env = "TRACKER_SERVER", default_value = DEFAULT_ADDRESS)]
    server: String,
    /// The file that keeps the login [default: ~/.tracker-session]
    #[arg(long, global = true, env = "TRACKER_SESSION")]
    session: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Add a user. Only the first needs no login.
    AddUser { name: String },
    /// Log in, with a password from the terminal or standard input
    Login { name: String },
    /// End the session
    Logout,
    /// Add a task
    Add { title: String },
    /// List the open tasks
    List,
    /// Show a task and its history
    Show { task: i64 },
    /// Comment on a task
    Comment { task: i64, text: String },
    /// Assign a task to someone, with a note
    HandOver { task: i64, to: String, note: String },
    /// Close a task
    Close { task: i64 },
    /// Print events as they happen
    Watch {
        /// Begin after this event; 0 gives them all
        #[arg(long)]
        after: Option<i64>,
    },
    /// Attach a file to a task
    Attach { task: i64, file: PathBuf },
    /// Save an attachment
    Download { attachment: i64, file: PathBuf },
    /// Save all tasks as CSV
    Export { file: PathBuf },
}

#[tokio::main]
async fn main() {
    let Err(error) = run(Options::parse()).await else {
        return;
    };
    // Returning would wait for any read of a file that is still blocked.
    process::exit(match error.downcast_ref().map(io::Error::kind) {
        // As after `tracker list | head`.
        Some(io::ErrorKind::BrokenPipe) => 0,
        Some(io::ErrorKind::Interrupted) => 130,
        _ => {
            eprintln!("tracker: {error:#}");
            1
        }
    })
}

async fn run(options: Options) -> Result<()> {
    let session = Session::new(options.session, &options.server)?;
    let server = Connection::new(&options.server, session.token()?).await?;
    let out = &mut io::stdout();
    match options.command {
        Command::AddUser { name } => {
            server
                .call(accounts::add_user::get(name, password()?))
                .await?
        }
        Command::Login { name } => {
            let token = server
                .call(accounts::log_in::get(name, password()?))
                .await?;
            session.save(&token)?;
        }
        Command::Logout => {
            server.call(accounts::log_out::get()).await?;
            session.forget()?;
        }
        Command::Add { title } => {
            let id = server.call(tasks::create::get(title)).await?;
            writeln!(out, "added task {id}")?;
        }
        Command::List => list(&server, out).await?,
        Command::Show { task } => {
            show::details(out, &server.call(tasks::details::get(task)).await?)?
        }
        Command::Comment { task, text } => server.call(tasks::comment::get(task, text)).await?,
        Command::HandOver { task, to, note } => {
            show::details(out, &server.call(tasks::hand_over(task, to, note)).await?)?;
        }
        Command::Close { task } => server.call(tasks::close::get(task)).await?,
        Command::Watch { after } => watch::watch(&server, after, out).await?,
        Command::Attach { task, file } => {
            let number = transfer::attach(&server, task, &file).await?;
            writeln!(out, "added attachment {number}")?;
        }
        Command::Download { attachment, file } => {
            transfer::download(&server, attachment, &file).await?
        }
        Command::Export { file } => transfer::export(&server, &file).await?,
    }
    Ok(())
}

async fn list(server: &Connection, out: &mut impl Write) -> Result<()> {
    let mut after = 0;
    loop {
        let page = server.call(tasks::list::get(after)).await?;
        let Some(last) = page.last() else {
            return Ok(());
        };
        after = last.id;
        page.iter().try_for_each(|task| show::task(out, task))?;
    }
}

/// Never an argument, which other users could see.
fn password() -> io::Result<String> {
    if io::stdin().is_terminal() {
        eprint!("Password: ");
        return console::Term::stderr().read_secure_line();
    }
    io::stdin().lines().next().unwrap_or(Ok(String::new()))
}
