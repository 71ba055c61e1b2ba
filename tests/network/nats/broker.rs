//! A `nats-server` of one test's own, on loopback.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

pub struct Broker {
    child: Child,
    config: PathBuf,
    log: Arc<Mutex<String>>,
    pub port: u16,
    pub url: String,
}

pub fn scratch_file(text: &str) -> PathBuf {
    static FILES: AtomicUsize = AtomicUsize::new(0);
    let name = format!(
        "nats-{}-{}",
        std::process::id(),
        FILES.fetch_add(1, Ordering::Relaxed)
    );
    let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, text).unwrap();
    path
}

impl Broker {
    pub fn start(config: &str) -> Broker {
        Broker::launch(scratch_file(config), "-1")
    }

    fn launch(config: PathBuf, port: &str) -> Broker {
        let mut command = Command::new("nats-server");
        command
            .args(["--addr", "127.0.0.1", "--port", port, "--config"])
            .arg(&config);
        let mut child = command
            .stderr(Stdio::piped())
            .spawn()
            .expect("`nats-server` should be on the PATH");
        let mut lines = BufReader::new(child.stderr.take().unwrap())
            .lines()
            .map_while(Result::ok);
        let mut start = String::new();
        let port = lines.find_map(|line| {
            start += &line;
            line.split_once("client connections on 127.0.0.1:")?
                .1
                .parse()
                .ok()
        });
        let port = port.unwrap_or_else(|| panic!("the broker did not start: {start}"));
        let log = Arc::new(Mutex::new(start));
        let shared = log.clone();
        std::thread::spawn(move || {
            lines.for_each(|line| *shared.lock().unwrap() += &format!("\n{line}"))
        });
        Broker {
            child,
            config,
            log,
            port,
            url: format!("nats://127.0.0.1:{port}"),
        }
    }

    pub fn url_with(&self, login: &str) -> String {
        self.url.replace("://", &format!("://{login}@"))
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    /// Begins lame duck mode, in which it warns its clients, drops them after a while, and exits.
    pub fn retire(&self) {
        let signal = format!("ldm={}", self.child.id());
        assert!(
            Command::new("nats-server")
                .args(["--signal", &signal])
                .status()
                .unwrap()
                .success()
        );
    }

    pub fn kill(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }

    pub fn restart(&mut self) {
        *self = Broker::launch(self.config.clone(), &self.port.to_string());
    }
}

impl Drop for Broker {
    fn drop(&mut self) {
        self.kill();
    }
}
