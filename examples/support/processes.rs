//! Child processes for the examples that run a whole deployment on loopback.

use std::error::Error;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

/// How `nats-server` is asked to pick a free port.
pub const ANY_PORT: &str = "-1";

/// It is killed when dropped.
pub struct Process(pub Child);

impl Process {
    /// Starts this program again, and waits for its first line.
    pub fn again(arguments: &[&str]) -> Result<(Process, String), Box<dyn Error>> {
        let child = Command::new(std::env::current_exe()?)
            .args(arguments)
            .stdout(Stdio::piped())
            .spawn();
        let mut process = Process(child?);
        let output = BufReader::new(process.0.stdout.as_mut().ok_or("a child has no output")?);
        let first = output
            .lines()
            .next()
            .ok_or("a child process did not start")??;
        Ok((process, first))
    }

    /// Starts a `nats-server`, and gives its port once it listens.
    pub fn broker(port: &str) -> Result<(Process, String), Box<dyn Error>> {
        let arguments = ["--addr", "127.0.0.1", "--port", port];
        let child = Command::new("nats-server")
            .args(arguments)
            .stderr(Stdio::piped())
            .spawn();
        let mut process = Process(child.map_err(|error| {
            format!("cannot run `nats-server` ({error}); install it and put it on the PATH (Debian's is in /usr/sbin)")
        })?);
        let log = BufReader::new(process.0.stderr.take().ok_or("the broker has no log")?);
        let mut lines = log.lines().map_while(Result::ok);
        let port = lines.find_map(|line| {
            Some(
                line.split_once("client connections on 127.0.0.1:")?
                    .1
                    .into(),
            )
        });
        std::thread::spawn(move || lines.count());
        Ok((process, port.ok_or("the broker did not start")?))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
